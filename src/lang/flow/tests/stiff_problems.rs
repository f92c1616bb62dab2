//! Standard stiff problems, against the values in Mazzia and Magherini's "Test Set for Initial
//! Value Problem Solvers".

use super::*;

/// The errors of some thousands of steps, each within 1e-8, add up.
const GLOBAL_ERROR: f64 = 2e-6;

/// Solves in one output step with each adaptive solver. A stock is its start, its rate and its
/// published end.
#[track_caller]
fn assert_solves(end: f64, vars: &str, stocks: &[(f64, &str, f64)]) {
    for solver in ["adaptive", "stiff"] {
        let mut model = format!("time 0 to {end:e} step {end:e} solver {solver} {vars}");
        for (number, (start, rate, _)) in (1..).zip(stocks) {
            model += &format!(
                "\nstock y{number} {{ {start:e} }} flow f{number} : out -> y{number} {{ {rate} }}"
            );
        }
        let table = run_compiled(&model);
        for (number, &(.., published)) in (1..).zip(stocks) {
            assert_close(table.last(&format!("y{number}")), published, GLOBAL_ERROR);
        }
        assert_eq!(table.warnings, "");
    }
}

#[test]
fn hires() {
    let stocks = [
        (
            1.0,
            "-1.71*y1 + 0.43*y2 + 8.32*y3 + 0.0007",
            7.371312573325668e-4,
        ),
        (0.0, "1.71*y1 - 8.75*y2", 1.442485726316185e-4),
        (0.0, "-10.03*y3 + 0.43*y4 + 0.035*y5", 5.888729740967575e-5),
        (0.0, "8.32*y2 + 1.71*y3 - 1.12*y4", 1.175651343283149e-3),
        (0.0, "-1.745*y5 + 0.43*y6 + 0.43*y7", 2.386356198831331e-3),
        (
            0.0,
            "-280*y6*y8 + 0.69*y4 + 1.71*y5 - 0.43*y6 + 0.69*y7",
            6.238968252742796e-3,
        ),
        (0.0, "280*y6*y8 - 1.81*y7", 2.849998395185769e-3),
        (0.0057, "-280*y6*y8 + 1.81*y7", 2.850001604814231e-3),
    ];
    assert_solves(321.8122, "", &stocks);
}

#[test]
fn oregonator() {
    let stocks = [
        (
            1.0,
            "77.27*(y2 + y1*(1 - 8.375e-6*y1 - y2))",
            1.000814870318523,
        ),
        (2.0, "(y3 - (1 + y1)*y2)/77.27", 1228.178521549917),
        (3.0, "0.161*(y1 - y3)", 132.0554942846706),
    ];
    assert_solves(360.0, "", &stocks);
}

#[test]
fn robertson() {
    let stocks = [
        (1.0, "-0.04*y1 + 1e4*y2*y3", 2.083340149701255e-8),
        (0.0, "0.04*y1 - 1e4*y2*y3 - 3e7*y2^2", 8.333360770334713e-14),
        (0.0, "3e7*y2^2", 0.999999979166505),
    ];
    assert_solves(1e11, "", &stocks);
}

#[test]
fn van_der_pol() {
    let stocks = [
        (2.0, "y2", 1.706167732170483),
        (0.0, "((1 - y1^2)*y2 - y1) / 1e-6", -0.8928097010247975),
    ];
    assert_solves(2.0, "", &stocks);
}

#[test]
fn pollution() {
    #[rustfmt::skip]
    let reactions = [
        "0.35*y1", "26.6*y2*y4", "12300*y5*y2", "8.6e-4*y7", "8.2e-4*y7", "15000*y7*y6", "1.3e-4*y9", "24000*y9*y6",
        "16500*y11*y2", "9000*y11*y1", "0.022*y13", "12000*y10*y2", "1.88*y14", "16300*y1*y6", "4.8e6*y3", "3.5e-4*y4",
        "0.0175*y4", "1e8*y16", "4.44e11*y16", "1240*y17*y6", "2.1*y19", "5.78*y19", "0.0474*y1*y4", "1780*y19*y1",
        "3.12*y20",
    ];
    let vars: String = (1..)
        .zip(reactions)
        .map(|(number, rate)| format!("var r{number} {{ {rate} }} "))
        .collect();
    let stocks = [
        (
            0.0,
            "r2 + r3 + r9 + r11 + r12 + r22 + r25 - r1 - r10 - r14 - r23 - r24",
            5.646255480022769e-2,
        ),
        (0.2, "r1 + r21 - r2 - r3 - r9 - r12", 0.1342484130422339),
        (0.0, "r1 + r17 + r19 + r22 - r15", 4.139734331099427e-9),
        (0.04, "r15 - r2 - r16 - r17 - r23", 5.523140207484359e-3),
        (0.0, "2*r4 + r6 + r7 + r13 + r20 - r3", 2.018977262302196e-7),
        (
            0.0,
            "r3 + 2*r18 - r6 - r8 - r14 - r20",
            1.464541863493966e-7,
        ),
        (0.1, "r13 - r4 - r5 - r6", 7.784249118997964e-2),
        (0.3, "r4 + r5 + r6 + r7", 0.3245075353396018),
        (0.01, "-r7 - r8", 7.494013383880406e-3),
        (0.0, "r7 + r9 - r12", 1.622293157301561e-8),
        (0.0, "r8 + r11 - r9 - r10", 1.135863833257075e-8),
        (0.0, "r9", 2.230505975721359e-3),
        (0.0, "r10 - r11", 2.08716288279863e-4),
        (0.0, "r12 - r13", 1.396921016840158e-5),
        (0.0, "r14", 8.964884856898295e-3),
        (0.0, "r16 - r18 - r19", 4.352846369330103e-18),
        (0.007, "-r20", 6.899219696263405e-3),
        (0.0, "r20", 1.007803037365946e-4),
        (0.0, "r23 + r25 - r21 - r22 - r24", 1.772146513969984e-6),
        (0.0, "r24 - r25", 5.682943292316392e-5),
    ];
    assert_solves(60.0, &vars, &stocks);
}
