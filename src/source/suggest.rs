//! Naming things in messages: the nearest known name, and readable lists.

use std::cell::Cell;

/// The limit on comparisons in one pass. Each suggestion looks at every known name, so a file full
/// of errors would take quadratic time.
const MOST_COMPARISONS: usize = 500_000;

thread_local! {
    static LOOKS_LEFT: Cell<usize> = const { Cell::new(usize::MAX) };
}

/// Runs a pass over a file, with a limit on the work spent on suggestions.
pub(super) fn with_suggestion_limit<T>(pass: impl FnOnce() -> T) -> T {
    let outer = LOOKS_LEFT.replace(MOST_COMPARISONS);
    let result = pass();
    LOOKS_LEFT.set(outer);
    result
}

/// Whether the current pass is still within its limit.
pub fn may_suggest() -> bool {
    LOOKS_LEFT.get() > 0
}

/// The known name that `name` is most likely a misspelling of, if any is close. In a tie the first
/// wins.
pub fn closest<S: AsRef<str>>(name: &str, known: impl IntoIterator<Item = S>) -> Option<S> {
    if !may_suggest() {
        return None;
    }
    let wanted = name.to_lowercase();
    let length = wanted.chars().count();
    // Every third letter may be wrong, but never all of them: `a` is not a misspelling of `b`.
    let most_edits = length.div_ceil(3).min(length.saturating_sub(1)).min(4);
    known
        .into_iter()
        .inspect(|_| LOOKS_LEFT.set(LOOKS_LEFT.get().saturating_sub(1)))
        .filter(|candidate| candidate.as_ref() != name)
        .filter(|candidate| candidate.as_ref().chars().count().abs_diff(length) <= most_edits)
        .map(|candidate| {
            (
                strsim::osa_distance(&wanted, &candidate.as_ref().to_lowercase()),
                candidate,
            )
        })
        .filter(|(edits, _)| *edits <= most_edits)
        .min_by_key(|(edits, _)| *edits)
        .map(|(_, candidate)| candidate)
}

/// Names in backticks, as a sentence would list them. A long list is cut short.
pub fn listed<S: AsRef<str>>(names: impl IntoIterator<Item = S>) -> String {
    const MOST: usize = 12;
    let mut names = names.into_iter();
    let mut shown: Vec<_> = names
        .by_ref()
        .take(MOST)
        .map(|name| format!("`{}`", name.as_ref()))
        .collect();
    match names.count() {
        0 => {}
        rest => shown.push(format!("{rest} more")),
    }
    match shown.pop() {
        None => "none".into(),
        Some(only) if shown.is_empty() => only,
        Some(last) => format!("{} and {last}", shown.join(", ")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn suggests_only_near_names() {
        assert_eq!(closest("hraes", ["lynx", "hares"]), Some("hares"));
        assert_eq!(
            closest("birthrate", ["death_rate", "birth_rate"]),
            Some("birth_rate")
        );
        assert_eq!(closest("k", ["r", "K"]), Some("K"));
        assert_eq!(closest("a", ["b"]), None);
        assert_eq!(closest("wolves", ["hares"]), None);
    }

    #[test]
    fn a_pass_runs_out_of_suggestions_and_the_next_starts_afresh() {
        let suggest = || {
            closest(
                "hraes",
                std::iter::repeat_n("x", MOST_COMPARISONS).chain(["hares"]),
            )
        };
        assert_eq!(
            with_suggestion_limit(|| [suggest(), suggest()]),
            [Some("hares"), None]
        );
        assert_eq!(with_suggestion_limit(suggest), Some("hares"));
    }

    #[test]
    fn lists_read_as_sentences() {
        assert_eq!(listed(["a"]), "`a`");
        assert_eq!(listed(["a", "b", "c"]), "`a`, `b` and `c`");
        assert!(listed((0..20).map(|n| n.to_string())).ends_with("`11` and 8 more"));
    }
}
