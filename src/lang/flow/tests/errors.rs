//! Whole error reports, as a modeller reads them.

use super::*;

#[test]
fn slips_in_syntax() {
    let report = failure(
        "time 0 to 10
stok hares { 30 }
stock lynx { 4,5 }
parameter r = 1/3
var a { 1 if lynx == 2, 3 otherwise }
var b { if lynx > 2 then 1 else 0 }
var c { 1 if lynx > 2 }
var d { 2 − 1 }
var e { (1 + 2
var top { 1 }
flow f hares -> out { 1 }
var uses_them_all { hares + lynx + r + a + e }
compartment lake {
  var g { 1 + }
  var h { g*lynx [kg/m^2] }
}
solver rk5
",
    );
    insta::assert_snapshot!(report);
}

#[test]
fn slips_in_units() {
    let report = failure(
        "time 0 to 10 [day]
unit hare
unit lynx
parameter depth = 2 [m]
parameter rate = 0.5 [1/year]
stock hares [hare] { 30 }
var a { depth + 30 [cm] }
var b { 1 [hare] + 1 [lynx] }
var c [km] { depth }
var d { exp(depth) }
var e { 3 [hares] }
var f { depth^0.5 }
flow births : out -> hares { rate * hares }
flow deaths : hares -> out { 0.1 * hares }
warm : function(t : [deg_c]) { t + 1 [K] }
var g { warm(300 [K]) }
",
    );
    insta::assert_snapshot!(report);
}

#[test]
fn slips_in_names() {
    let report = failure(
        "time 0 to 10
parameter growth = 1
stock hares { }
stock hares { 1 }
compartment lake { stock algae { 1 } }
flow f : growth -> lake.alga { algae * log(groth) }
peek : function(x) { x * growth }
var a { peek(b) + time.yaer + time.month }
var b { c }
var c { a }
",
    );
    insta::assert_snapshot!(report);
}

#[test]
fn a_failed_load_excuses_the_names_it_might_have_brought() {
    let report = failure("time 0 to 1 load(library(\"ecology\")) var v { monod(1, 2) }");
    assert_says(&report, &["did you mean `Ecology`?"]);
    assert!(!report.contains("not a known function"), "{report}");
}

#[test]
fn slips_in_index_sets() {
    let report = failure(
        "time 0 to 10
index patch { north, south }
index age { 0 to 4 }
parameter capacity over patch = 1, 2, 3
parameter rate = 0,5
stock voles over patch { 1 }
stock owls { 1 }
var a { voles[nroth] + rate[kg] }
var b { sum(voles, age) }
event e at 1 { owls <- voles }
",
    );
    insta::assert_snapshot!(report);
}
