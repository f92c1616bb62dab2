//! Index sets, connections and compartments.

use super::*;

const GRID: &str = "time 0 to 1 index patch { north, south } index age { 1 to 3 }
    parameter size over patch, age = 1, 2, 3, 10, 20, 30 parameter weight over age = 100, 200, 300
    stock n over patch, age { size }";

#[test]
fn elements_are_picked_by_label_in_any_order() {
    let table = run(&format!(
        "{GRID} var both {{ n[south, 2] + n[3, north] }} var row {{ n[south] }} var column {{ n[2] }} var mass {{ weight*n }}"
    ));
    assert_eq!(
        ["both", "row[3]", "column[north]", "mass[south,2]"].map(|name| table.last(name)),
        [23.0, 30.0, 2.0, 4000.0]
    );
}

#[test]
fn reductions_go_over_one_set_or_all() {
    let table = run(&format!(
        "{GRID} var share {{ n / sum(n, age) }} var average {{ mean(n, patch) }} var spread {{ maximum(n) - minimum(n) }}
         var squares {{ square := n^2, sum(square) }} var mean_age {{ sum(age*n, age) / sum(n, age) }}"
    ));
    let names = [
        "share[south,3]",
        "average[2]",
        "spread",
        "squares",
        "mean_age[north]",
    ];
    assert_eq!(
        names.map(|name| table.last(name)),
        [0.5, 11.0, 29.0, 1414.0, 14.0 / 6.0]
    );
}

#[test]
fn a_flow_sums_into_a_stock_that_lacks_its_sets() {
    let table = run(&format!("{GRID} solver euler stock catch {{ 0 }} stock seed over patch {{ 0 }}
        flow fishing : n -> catch {{ 0.5*n }} flow spawning : out -> seed {{ n }} flow stocking : out -> n[north, 1] {{ 4 }}"));
    assert_eq!(
        ["catch", "seed[south]", "n[north,1]"].map(|name| table.last(name)),
        [33.0, 60.0, 4.5]
    );
}

#[test]
fn flows_along_connections_conserve_and_know_both_ends() {
    for solver in ["adaptive", "rk4", "discrete"] {
        let table = run(&format!(
            "{GRID} solver {solver} connection corridor over patch {{ north -> south, south -> north }} connection older over age chain
             parameter ease over corridor = 0.1, 0.2
             flow moving : n -> n[corridor] {{ ease * max(0, n - n[corridor]) }} flow ageing : n -> n[older] {{ 0.1*n*age[older] }}
             var total {{ sum(n) }} var arriving {{ in_flux(corridor, n) }} var southward {{ moving[south, north] }} var other {{ in_flux(n) }}"
        ));
        assert_close(table.last("total"), 66.0, 1e-14);
        let first_row = [
            "moving[south,north,3]",
            "ageing[south,2,3]",
            "arriving[north,1]",
            "southward[2]",
            "other[north,1]",
        ];
        for (name, value) in first_row.iter().zip([5.4, 6.0, 1.8, 3.6, 0.0]) {
            assert_close(table[*name][0], value, 1e-14);
        }
    }
}

#[test]
fn fluxes_are_amounts_per_step_in_the_stocks_unit() {
    let table = run("time 0 to 4 step 2 [day] stock a [kg] { 9 [kg] } stock b [g] { 0 [g] }
        flow f : a -> out { 50 [g/hr] } flow copy : out -> b { out_flux(a) } var leaving { out_flux(a) }");
    assert_close(table.last("leaving"), 2.4, 1e-14);
    assert_close(table.last("b"), 4800.0, 1e-14);
}

#[test]
fn an_indexed_condition_fires_for_its_own_element() {
    let table =
        run("time 0 to 3 index p { slow, fast } parameter r over p = 1, 2 stock n over p { 0 } stock cuts over p { 0 }
        flow f : out -> n { r } event cut when { n > 2.5 } { n <- 0, cuts <- cuts + 1 }");
    assert_eq!(
        ["cuts[slow]", "cuts[fast]"].map(|name| table.last(name)),
        [1.0, 2.0]
    );
}

#[test]
fn sets_pass_through_last_delay_and_smooth() {
    let table = run("time 0 to 2 solver euler index p { a, b } parameter x over p = 1, 2
        var before { last(total) } var total { before + x } var late { delay(total, 1, 0) } var soft { smooth(5, x, 0) }");
    assert_eq!(
        ["before[b]", "late[b]", "soft[b]"].map(|name| table.last(name)),
        [4.0, 4.0, 3.75]
    );
}

#[test]
fn a_short_name_is_looked_for_from_the_inside_out() {
    let table = run("time 0 to 1 parameter k = 1 compartment lake { parameter k = 2 var own { k }
        compartment shore { var near { k + bed.depth } } compartment bed { var depth { 10 } } } var outer { k + lake.shore.near }");
    assert_eq!(
        ["lake.own", "lake.shore.near", "outer"].map(|name| table.last(name)),
        [2.0, 12.0, 13.0]
    );
}
