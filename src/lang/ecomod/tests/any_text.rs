//! No text makes the compiler panic.

use proptest::prelude::*;

use super::*;
use crate::lang::ecomod::tokens;

const SOUND: &str = include_str!("../../../../examples/ecomod/epidemic/epidemic.eco");

proptest! {
    #![proptest_config(crate::testing::seeded())]

    #[test]
    fn a_program_with_tokens_swapped_compiles_or_is_refused(swaps in prop::collection::vec(any::<[prop::sample::Index; 2]>(), 1..3)) {
        let mut words: Vec<_> = tokens(SOUND).into_iter().map(|token| &SOUND[token.range]).filter(|word| !word.starts_with("//")).collect();
        for [target, source] in swaps {
            // Swapping one name for another gets past the parser.
            let target = target.index(words.len());
            let alike = |word: &&str| word.starts_with(char::is_alphanumeric) == words[target].starts_with(char::is_alphanumeric);
            words[target] = *source.get(&words.iter().copied().filter(alike).collect::<Vec<_>>());
        }
        let text = words.iter().map(|word| if word.starts_with(char::is_alphanumeric) { format!(" {word}") } else { word.to_string() });
        if let Err(report) = compile(&text.collect::<String>(), Backend::Interpreter) {
            prop_assert!(report.diagnostics.iter().all(|error| error.span.is_some()), "{report}");
        }
    }

    #[test]
    fn any_characters_are_coloured_and_compiled(text in "[a-cé0-2e.\"\\\\/ \\n{}();=+<-]{0,30}") {
        prop_assert!(tokens(&text).iter().all(|token| !token.range.is_empty() && text.get(token.range.clone()).is_some()));
        if let Err(report) = compile(&program("", &text), Backend::Interpreter) {
            prop_assert!(report.has_errors());
        }
    }
}
