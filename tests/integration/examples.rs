//! The examples as a user gets them, and as other editors and systems would save them.

use std::fs;
use std::path::Path;

use crate::folder::Folder;

const HOME: &str = "études de terrain";

/// The first steps of a run: what it prints and the table that it writes.
fn results(folder: &Folder, main: &str) -> String {
    let is_script = main.ends_with(".scl");
    let options: &[&str] = if is_script { &[] } else { &["--steps", "1", "--out", "out"] };
    let outcome = folder.launch(["run", main].iter().chain(options).copied());
    assert_eq!(outcome.code, Some(0), "{main}: {}", outcome.stderr);
    outcome.stdout + &if is_script { String::new() } else { folder.read("out/series.csv") }
}

fn write_out(folder: &Folder) -> Vec<String> {
    folder.launch(["examples", HOME]).stdout.lines().map(str::to_owned).collect()
}

#[test]
fn every_example_is_written_out_whole_and_changes_are_kept() {
    let folder = Folder::with(&[]);
    let mains = write_out(&folder);
    assert!(mains.len() > 10);
    for main in &mains {
        let outcome = folder.launch(["check", main]);
        assert_eq!(outcome.code, Some(0), "{main}: {}", outcome.stderr);
    }
    folder.write(&mains[0], "mine");
    assert_eq!(write_out(&folder), mains);
    assert_eq!(folder.read(&mains[0]), "mine");
}

#[test]
fn each_language_reads_any_encoding_and_line_end() {
    let encodings: [fn(&str) -> Vec<u8>; 4] = [
        |text| format!("\u{feff}{text}").into_bytes(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect(),
        |text| encoding_rs::WINDOWS_1252.encode(text).0.into_owned(),
    ];
    let folder = Folder::with(&[]);
    let mains = write_out(&folder);
    for (example, comment) in [("hares-and-lynx", "#"), ("drift", "//"), ("epidemic", "//"), ("diversity", "#")] {
        let main = mains.iter().find(|main| Path::new(main).parent().unwrap().ends_with(example)).unwrap();
        let files = folder.path(main).parent().unwrap().read_dir().unwrap().map(|entry| entry.unwrap().path());
        let texts: Vec<_> = files.map(|path| (fs::read_to_string(&path).unwrap(), path)).collect();
        let expected = results(&folder, main);
        for encode in encodings {
            for (text, path) in &texts {
                let remark = match path.extension().unwrap().to_str().unwrap() {
                    "csv" => String::new(),
                    "tansley" => "// relevé à Orléans\n".to_owned(),
                    _ => format!("{comment} relevé à Orléans\n"),
                };
                fs::write(path, encode(&format!("{remark}{text}").replace('\n', "\r\n"))).unwrap();
            }
            assert_eq!(results(&folder, main), expected, "{main}");
        }
    }
}

#[test]
fn what_is_pasted_from_a_paper_is_accepted_or_named() {
    let programs = [
        ("a.flow", "time 0 to 1\nvar a { 3 SIGN 1 }\nparameter b = 1 TEXT"),
        (
            "a.rnpl",
            "parameter float b := 1 TEXT\nrect coordinates t,x\nuniform rect grid g [1:Nx] {0:1}
            float n on g at 0,1\nresidual n { [1:Nx] := <1>n[0] = 3 SIGN 1 }\nlooper standard\nauto update n",
        ),
        ("a.eco", "System S { Object A { } }\nvoid main() { int a = 3 SIGN 1; print(TEXT); }"),
        ("a.scl", "print(3 SIGN 1, TEXT)"),
    ];
    for (name, program) in programs {
        for (sign, text, named) in [
            ("-", "\"x\"", None),
            ("\u{a0}-\u{202f}", "\"x\"", Some("no-break space")),
            ("−", "\"x\"", Some("Unicode minus")),
            ("-", "“x”", Some("curly quote")),
        ] {
            let folder = Folder::with(&[(name, &program.replace("SIGN", sign).replace("TEXT", text))]);
            let outcome = folder.launch(["check", name]);
            let is_named = named.is_some_and(|named| outcome.stderr.contains(named));
            assert!(outcome.code == Some(0) || is_named, "{name}: {}", outcome.stderr);
        }
    }
}

#[test]
fn names_stay_text_in_tables_and_figures() {
    let xmile = r#"<xmile><sim_specs><start>0</start><stop>1</stop></sim_specs><model><variables>
        <stock name="=1+1"><eqn>1</eqn></stock><stock name="&lt;script&gt;"><eqn>2</eqn></stock></variables></model></xmile>"#;
    let script = "t = (('=1+1': 1, 2), ('<script>': '=2+2', '<script>'))
        t to file 'script/series.csv'; view scatterplot (t, '<script>', '=1+1')";
    let folder = Folder::with(&[("a.xmile", xmile), ("a.scl", script)]);
    for (file, out) in [("a.xmile", "model"), ("a.scl", "script")] {
        folder.run(&format!("run {file} --out {out} --plot {out}.svg"));
        let (table, figure) = (folder.read(&format!("{out}/series.csv")), folder.read(&format!("{out}.svg")));
        assert!(table.contains("=1+1") && !table.split([',', '\n']).any(|cell| cell.starts_with('=')), "{table}");
        assert!(figure.contains("&lt;script") && !figure.contains("<script"), "{figure}");
    }
}
