//! The compiler on randomly altered text.

use proptest::prelude::*;

use crate::lang::{Language, Options, compile};
use crate::sim::{Interrupt, Settings};

const PROGRAM: &str = include_str!("../../../tests/samples/dump-1.rnpl");
const PIECES: &[&str] = &[
    "",
    "0",
    "-1",
    "<2>",
    "[0]",
    "{1}",
    "(",
    "}",
    "^",
    "Nx",
    "h",
    "x",
    "t",
    "1e308",
    "expand",
    "if",
    ":=",
    ";",
    "é",
    "\"",
    "9999999999999999999",
    "D(h,x,x)",
];

proptest! {
    #![proptest_config(crate::testing::seeded())]

    #[test]
    fn a_damaged_program_runs_or_says_where_it_is_wrong(
        edits in prop::collection::vec((any::<prop::sample::Index>(), prop::sample::select(PIECES)), 1..3),
    ) {
        let mut words: Vec<_> = PROGRAM.split_inclusive(|c: char| !c.is_alphanumeric()).collect();
        for (at, piece) in &edits {
            *at.get_mut(&mut words) = piece;
        }
        let text = words.concat();
        let mut options = Options::default();
        prop_assert!(Language::Rnpl.tokens(&text).iter().all(|token| text.get(token.range.clone()).is_some()));
        options.files.hold("m.rnpl", text.as_bytes());
        let interrupt = Interrupt::default();
        match compile("m.rnpl".as_ref(), &options).model {
            Err(report) => prop_assert!(report.diagnostics.iter().any(|problem| problem.span.is_some()), "{text}"),
            Ok(model) => {
                if let Ok(Some(mut run)) = model.start(&Settings::defaults(model.description()), &interrupt) {
                    prop_assert!(run.advance(&interrupt).is_err() || run.step() <= 1);
                }
            }
        }
    }
}
