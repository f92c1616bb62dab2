//! The error reports for faulty programs.

use super::*;

#[test]
fn slips_in_syntax() {
    insta::assert_snapshot!(run(VOLE, "int a = 1\nint b = 2;\nfloat c = 1.;\nif a > 0 { print(a); } else { a++; }\nprint(\"\\q\");\nint _d;\ngoto end;").error);
}

#[test]
fn slips_in_names_and_types() {
    let system = "Parameters: float birth = 0.1;\nObject Vole { Qualities: int age; States: life = young, old;\nint twice() { return 2 * age; } }";
    let main = "int n = birth;\nbrith = 2;\nbirth = 2;\nVole v;\nv.twice();\nv.life = v.life;\nprint(v.life == yuong);\nage++;\nv.Wander();\nfor (Vole w) Tick();\nbreak;\nint n;";
    insta::assert_snapshot!(run(system, main).error);
}

#[test]
fn an_error_in_a_run_shows_its_line_and_calls() {
    let system = "Object Vole { States: life = young, old;\nTransitions: life { young: if true goto old;\nold: onEntrance { share(0); } }\nint share(int n) { return 1 % n; } }";
    insta::assert_snapshot!(run(system, "Habitat[0].updateFSM();").error);
}

#[test]
fn faults_in_a_run_are_named() {
    for (main, expected) in [
        ("int n = -2147483648; n = -n;", "overflow"),
        ("int n = -2147483648; n /= -1;", "overflow"),
        ("int n = 2147483647; n++;", "overflow"),
        ("Round(1e300);", "overflow"),
        ("print(1.5 / 0);", "zero"),
        ("Vole v = none; v.age++;", "`none`"),
        ("Habitat[-1];", "index -1"),
        ("Normal(0, -1);", "standard deviation"),
        ("Habitat[0].aeg++;", "no Object has a member `aeg`"),
        ("owes();", "without returning"),
        ("string s = \"ab\"; while (true) s += s;", "limit of 16 MB"),
    ] {
        fails(&format!("{VOLE} int owes() {{ }}"), main, expected);
    }
    fails("Space: cells(0, 5);", "", "cannot be 0 by 5");
}
