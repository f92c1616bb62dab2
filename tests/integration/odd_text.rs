//! Text as other editors save it, as papers print it, and as it could be mistaken for code.

use std::fs;
use std::path::Path;

use crate::examples::write_out;
use crate::folder::Folder;

const ENCODINGS: [fn(&str) -> Vec<u8>; 4] = [
    |text| format!("\u{feff}{text}").into_bytes(),
    |text| {
        format!("\u{feff}{text}")
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect()
    },
    |text| {
        format!("\u{feff}{text}")
            .encode_utf16()
            .flat_map(u16::to_be_bytes)
            .collect()
    },
    |text| encoding_rs::WINDOWS_1252.encode(text).0.into_owned(),
];

/// The first steps of a run: what it prints and the table that it writes.
fn results(folder: &Folder, main: &str) -> String {
    let is_script = main.ends_with(".scl");
    let options: &[&str] = if is_script {
        &[]
    } else {
        &["--steps", "1", "--out", "out"]
    };
    let outcome = folder.launch(["run", main].iter().chain(options).copied());
    assert_eq!(outcome.code, Some(0), "{main}: {}", outcome.stderr);
    outcome.stdout
        + &if is_script {
            String::new()
        } else {
            folder.read("out/series.csv")
        }
}

#[test]
fn each_language_reads_any_encoding_and_line_end() {
    let folder = Folder::with(&[]);
    let mains = write_out(&folder);
    for (example, comment) in [
        ("hares-and-lynx", "#"),
        ("drift", "//"),
        ("epidemic", "//"),
        ("diversity", "#"),
    ] {
        let main = mains
            .iter()
            .find(|main| Path::new(main).parent().unwrap().ends_with(example))
            .unwrap();
        let files = folder
            .path(main)
            .parent()
            .unwrap()
            .read_dir()
            .unwrap()
            .map(|entry| entry.unwrap().path());
        let texts: Vec<_> = files
            .map(|path| (fs::read_to_string(&path).unwrap(), path))
            .collect();
        let expected = results(&folder, main);
        for encode in ENCODINGS {
            for (text, path) in &texts {
                let remark = match path.extension().unwrap().to_str().unwrap() {
                    "csv" => String::new(),
                    "tansley" => "// relevé à Orléans\n".to_owned(),
                    _ => format!("{comment} relevé à Orléans\n"),
                };
                fs::write(
                    path,
                    encode(&format!("{remark}{text}").replace('\n', "\r\n")),
                )
                .unwrap();
            }
            assert_eq!(results(&folder, main), expected, "{main}");
        }
    }
}

const COUNTS: &str =
    "time 0 to 1\nindex site { forêt, pré }\nparameter densité over site = 0\nvar n { densité }";

#[test]
fn a_parameter_file_reads_in_any_encoding_and_line_end() {
    let folder = Folder::with(&[("m.flow", COUNTS)]);
    let file = "relevés d'été/prés salés.txt";
    for encode in ENCODINGS {
        for end in ["\n", "\r\n", "\r"] {
            folder.write(
                file,
                encode(&["densité := 2", "densité[forêt] = 7 # relevé à Orléans", ""].join(end)),
            );
            let outcome = folder.launch(["run", "m.flow", "--params", file]);
            assert!(
                outcome.stdout.ends_with("1,1,7,2\n") && outcome.stderr.is_empty(),
                "{outcome:?}"
            );
        }
    }
}

#[test]
fn pasted_values_are_read_as_if_typed() {
    let folder = Folder::with(&[("m.flow", COUNTS)]);
    for pasted in [
        "densité\u{a0}=\u{a0}−2e−1",
        "densité=–0.2",
        "densité=“−0.2”",
        "\u{feff}densité=‘-0.2’\u{200b}",
    ] {
        folder.write("p.txt", format!("A table in a paper\n{pasted}\n"));
        for options in [["--set", pasted], ["--params", "p.txt"]] {
            let outcome = folder.launch(
                ["run", "m.flow", "--schedule", "1–1"]
                    .into_iter()
                    .chain(options),
            );
            assert!(
                outcome.stdout.ends_with("]\n1,1,-0.2,-0.2\n") && outcome.stderr.is_empty(),
                "{outcome:?}"
            );
        }
    }
    folder.run("sweep m.flow --vary densité=−1:1:2 --out out");
    assert!(folder.read("out/runs.csv").contains("\n1,-1,"));
    assert_eq!(
        folder.launch(["eval", "2[m\u{a0}g] -> [u g]"]).stdout,
        "2000 [u g]\n"
    );

    let spatial = Folder::with(&[
        ("m.rnpl", crate::coupling::GRASS),
        ("p.txt", "out_file := “a # b”"),
    ]);
    spatial.run("run m.rnpl --params p.txt --steps 0");
    assert!(spatial.path("a # b").exists());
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
            ("- 1e−3 -", "\"x\"", Some("Unicode minus")),
            ("–", "\"x\"", Some("a dash")),
            ("\u{200b}-", "\"x\"", Some("invisible character U+200B")),
            ("-", "\"x”", Some("curly quote")),
            ("-", "“x”", Some("curly quote")),
        ] {
            let folder =
                Folder::with(&[(name, &program.replace("SIGN", sign).replace("TEXT", text))]);
            let outcome = folder.launch(["check", name]);
            let is_named = named.is_some_and(|named| outcome.stderr.contains(named));
            assert!(
                outcome.code == Some(0) || is_named,
                "{name}: {}",
                outcome.stderr
            );
        }
    }
}

#[test]
fn names_stay_text_in_the_results_of_experiments() {
    let xmile = r#"<xmile><sim_specs><start>0</start><stop>1</stop></sim_specs><model><variables>
        <aux name="=1+1"><eqn>1</eqn></aux><aux name="&lt;script&gt;"><eqn>2</eqn></aux>
        <stock name="@sum"><eqn>"=1+1" + "&lt;script&gt;"</eqn></stock></variables></model></xmile>"#;
    let folder = Folder::with(&[("a.xmile", xmile)]);
    let vary = "--vary =1+1=0:1:2 --vary <script>=0:1:2";
    folder.run(&format!("sweep a.xmile {vary} --out out"));
    let indices = folder.run(&format!(
        "sensitivity a.xmile {vary} --samples 16 --plot a.svg"
    ));
    for table in [
        folder.read("out/runs.csv"),
        folder.read("out/series.csv"),
        indices,
    ] {
        assert!(
            table.contains("@sum")
                && !table
                    .split([',', '\n'])
                    .any(|cell| cell.starts_with(['=', '@'])),
            "{table}"
        );
    }
    assert!(
        folder.read("a.svg").contains("&lt;script") && !folder.read("a.svg").contains("<script")
    );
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
        let table = folder.read(&format!("{out}/series.csv"));
        let figure = folder.read(&format!("{out}.svg"));
        assert!(
            table.contains("=1+1") && !table.split([',', '\n']).any(|cell| cell.starts_with('=')),
            "{table}"
        );
        assert!(
            figure.contains("&lt;script") && !figure.contains("<script"),
            "{figure}"
        );
    }
}
