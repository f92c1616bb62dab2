//! Loading and exporting.

use super::*;

#[test]
fn every_type_comes_back_from_json_and_yaml_as_it_was() {
    let values = [
        ("Quantity", "1e-7 [kg/m**2]"),
        ("Quantity", "2**70"),
        ("Quantity", "-1e999"),
        ("Quantity", "1 - 2 j [m**0.5]"),
        ("Quantity", "3 [hare/ha]"),
        ("Bool", "true"),
        ("String", "'1.5'"),
        ("String", "'null: # \"é\"'"),
        ("Tuple", "(1, 'no', (2.5 [degC], false))"),
        ("Series", "(s: 0.1, null, 1e22) [degC*day]"),
        ("Series", "(s: null, 2) [m]"),
        ("Series", "(s: [1, 2], [3, 4]) [m]"),
        (
            "Table",
            "((w: 'a', null), (b: true, false), (x: 1., 2.) [1/s])",
        ),
        ("IntArray", "[[1, 2], [3, 4]] [m]"),
        ("FloatArray", "[1., null]"),
        ("ComplexArray", "[1e-9 + 2 j, 3 - 4e-9 j]"),
        ("BoolArray", "[true, false]"),
        ("StrArray", "[['a'], ['true']]"),
    ];
    for (class, value) in values {
        for file in ["v.json", "v.yaml"] {
            let text = format!(
                "unit hare; v = {value}; v to file '{file}'; v; {class} from file '{file}'"
            );
            let printed = Desk::new().enter(&text);
            let (before, after) = printed.split_once('\n').unwrap();
            assert_eq!(before, after, "{file}");
        }
    }
}

#[test]
fn a_table_keeps_its_units_in_csv_and_its_text_stays_text() {
    let mut desk = Desk::new();
    desk.enter("t = ((w: 'oak, old', 'ash'), (n: null, 2), (npp: 1.5, 2.) [g/m**2/day], (temp: 4., 5.) [degC])");
    desk.enter("t to file 't.csv'; (w: '=1+1') to file 'w.csv'");
    assert_eq!(
        desk.read("t.csv"),
        "w,n,npp [g/(m²·day)],temp [°C]\n\"oak, old\",NA,1.5,4.0\nash,2,2.0,5.0\n"
    );
    assert_eq!(desk.enter("Table from file 't.csv'"), desk.enter("t"));
    assert_eq!(desk.read("w.csv"), "w\n'=1+1\n");
    desk.refuses("t select w to file 't.csv'", "File exists error");
    assert!(desk.read("t.csv").contains("npp"));
}

#[test]
fn tables_are_read_as_people_save_them() {
    for (text, printed) in [
        (
            "Plot survey\n\nDate;Body mass (g)\n31.01.2021;1,5\n",
            "((Date: '2021-01-31'), (Body mass: 1.5) [gram])",
        ),
        (
            "site,no3\n,mg l-1\na,2\nb,3\nc,4\n",
            "((site: 'a', 'b', 'c'), (no3: 2, 3, 4) [milligram / liter])",
        ),
        (
            "tree,bark\noak,rough\nash,pale\n",
            "((tree: 'oak', 'ash'), (bark: 'rough', 'pale'))",
        ),
        (
            "site,2020,2021\na,1,2\n",
            "((site: 'a'), (2020: 1), (2021: 2))",
        ),
    ] {
        assert_eq!(
            Desk::with(&[("t.csv", text)], false).enter("Table from file 't.csv'"),
            printed
        );
    }
    let mut desk = Desk::with(
        &[("t.csv", "a,body mass\n1,1\n2,2\n3,3\n4,4\n5,x5\n")],
        false,
    );
    desk.refuses("Table from file 't.csv'", "row 6, cell B6");
    std::fs::write(
        desk.path("notes.xlsx"),
        include_bytes!("../../../../tests/samples/field_notes.xlsx"),
    )
    .unwrap();
    assert!(desk.enter("use len from builtins; len(Table from file 'notes.xlsx') > 0") == "true");
}

#[test]
fn a_structure_is_read_viewed_and_written() {
    let water = "3\nwater\nO 0 0 0.12\nH 0 0.76 -0.48\nH 0 -0.76 -0.48\n";
    let mut desk = Desk::with(&[("w.xyz", water), ("short.xyz", "2\n\nO 0 0 0\n")], false);
    desk.enter("s = Structure from file 'w.xyz'; view structure (s); s to file 'copy.xyz'; s to file 'copy.json'");
    assert!(matches!(&desk.views[..], [View::Structure(atoms)] if atoms.kinds == ["O", "H"]));
    assert_eq!(desk.read("copy.xyz"), water.replace("water", ""));
    assert_eq!(
        desk.enter("Structure from file 'copy.json'"),
        desk.enter("s")
    );
    assert_eq!(
        desk.enter("s.atoms[0].y"),
        "(y: 0.0, 0.76, -0.76) [angstrom]"
    );
    desk.refuses("Structure from file 'short.xyz'", "on line 4");
}

#[test]
fn writing_outside_the_folder_needs_consent() {
    let elsewhere = tempfile::tempdir().unwrap();
    let path = elsewhere.path().join("n.json");
    let text = format!("1 to file '{}'", path.display());
    Desk::new().refuses(&text, "needs your consent");
    assert!(!path.exists());
    Desk::with(&[], true).enter(&text);
    assert!(path.exists());
}
