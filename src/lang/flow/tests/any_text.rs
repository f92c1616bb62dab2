//! Whatever the text, there is a model or a message, and never a panic.

use proptest::prelude::*;

use super::*;
use crate::source::Code;

/// Uses every kind of declaration, so that changes to it reach every stage.
const SOUND: &str = r#"model "All" time 0 to 2 step 0.5 [ day ] solver rk4 substeps 2 unit vole load ( library ( "Ecology" ) )
index patch { north , south } index age { 0 to 2 } connection way over patch { north -> south } connection older over age chain
parameter r over patch = 0.1 , 0.2 [ 1/day ] range 0 to 1 parameter k : integer = 3
curve g [ day ] -> [ ] { ( 0 , 1 ) , ( 2 , 3 ) } half : function ( x ) { x / 2 }
input rain from "d.csv" column "rain" hold observed total from "d.csv" column "rain"
compartment field { stock n [ vole ] over patch , age nonnegative { 5 [ vole ] } }
flow births : out -> field.n [ 0 ] { r * sum ( field.n , age ) * g ( time.now ) * monod ( rain , 2 ) }
flow ageing : field.n -> field.n [ older ] { r * delay ( field.n , 1 [ day ] ) }
flow moving : field.n -> field.n [ way ] { r * smooth ( half ( field.n ) , 1 [ day ] ) }
var total { a := sum ( last ( field.n ) ) , m := 0 , i:{ m <- m + 1 , a * poisson ( 2 ) if m > k % 2 , iterate i otherwise } }
event cull at 1 every 0.75 { field.n <- field.n * 0.5 } event boom when { total > 90 [ vole ] } { field.n [ north ] <- 1 [ vole ] }"#;

const DATA: [(&str, &str); 1] = [("d.csv", "time,rain\n0,1\n1.2,4\n2,2\n")];

/// Compiles and takes a few steps, with a time limit, since an edit can make a loop endless.
fn try_out(text: &str) -> Result<(), TestCaseError> {
    let tokens = super::super::tokens(text);
    let is_text = |range| text.get(range).is_some_and(|part: &str| !part.is_empty());
    prop_assert!(tokens.iter().all(|token| is_text(token.range.clone())));
    prop_assert!(tokens.is_sorted_by(|a, b| a.range.end <= b.range.start));
    let outcome = compile(text, &DATA, Backend::Interpreter).and_then(|model| {
        crate::kernel::Interrupt::after(std::time::Duration::from_millis(200), |interrupt| {
            let run = model.start(&Settings::defaults(model.description()), interrupt)?;
            run.map_or(Ok(()), |mut run| {
                (0..4).try_for_each(|_| run.advance(interrupt).map(drop))
            })
        })
    });
    if let Err(report) = outcome {
        let message = report.to_string();
        prop_assert!(
            report.has_errors()
                && !report
                    .diagnostics
                    .iter()
                    .any(|problem| problem.code == Code::Internal),
            "{message}"
        );
    }
    Ok(())
}

#[test]
fn the_model_that_is_changed_is_sound() {
    assert!(run_beside(SOUND, &DATA).last("field.n[south,2]") > 0.0);
}

proptest! {
    #![proptest_config(crate::testing::seeded())]

    #[test]
    fn with_words_moved_about(edits in prop::collection::vec((any::<prop::sample::Index>(), any::<prop::sample::Index>(), 0..3), 1..3)) {
        let mut words: Vec<_> = SOUND.split(' ').collect();
        for (place, source, kind) in edits {
            let place = place.index(words.len());
            let word = *source.get(&words);
            match kind {
                0 => words[place] = word,
                1 => words.insert(place, word),
                _ => drop(words.drain(place..=place)),
            }
        }
        try_out(&words.join(" "))?;
    }

    #[test]
    fn with_a_name_swapped_for_another(place in any::<prop::sample::Index>(), name in any::<prop::sample::Index>()) {
        let names = ["r", "k", "rain", "total", "field.n", "births", "ageing", "moving", "age", "patch", "way", "older", "north", "0"];
        let mut words: Vec<_> = SOUND.split(' ').collect();
        let places: Vec<_> = (0..words.len()).filter(|&at| names.contains(&words[at])).collect();
        words[*place.get(&places)] = *name.get(&names);
        // Without units, most swaps get as far as index sets and the run.
        try_out(&words.join(" ").replace("[ vole ]", "").replace("[ day ]", "").replace("[ 1/day ]", ""))?;
    }

    #[test]
    fn with_anything_at_all(cut in 0..SOUND.len(), noise in "[ -~\\n\\r\\tøµ°²−“\\u{0}\\u{a0}]{0,12}") {
        try_out(&format!("{}{noise}", &SOUND[..cut]))?;
    }

    #[test]
    fn with_a_damaged_saved_state(place in any::<prop::sample::Index>(), byte in any::<u8>()) {
        static MODEL: std::sync::OnceLock<Arc<dyn Model>> = std::sync::OnceLock::new();
        let model = MODEL.get_or_init(|| compile(SOUND, &DATA, Backend::default()).unwrap());
        let mut run = start(&**model).unwrap();
        let never = Interrupt::default();
        run.advance(&never).unwrap();
        let mut state = run.save();
        *place.get_mut(&mut state) = byte;
        if let Ok(Some(mut run)) = model.restore(&Settings::defaults(model.description()), &state, &never) {
            let step = run.step();
            prop_assert!(run.advance(&never).is_err() || run.step() >= step);
        }
    }
}
