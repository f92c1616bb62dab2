//! A user who clicks, drags and types at random.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::*;
use crate::gallery::EXAMPLES;
use crate::studio::actions::{Destination, FileAction};

const KEYS: [Key; 20] = {
    use Key::*;
    [
        S, F, V, P, C, A, M, Z, Y, Slash, Enter, Escape, Delete, Backspace, Tab, ArrowLeft,
        ArrowDown, F2, F7, F12,
    ]
};
const TEXTS: [&str; 10] = ["ø", "0", "-1e308", "a b", "{", "# ", "[", "\"", " * ", "ha"];

fn stumble(user: &mut User, random: &mut Pcg64) {
    // Half of the places are those of controls, which a blind hand would seldom find.
    let controls = user.window.ctx.interactive_rects_last_pass();
    let mut place = || match random.random_range(0..2 * controls.len()) {
        control if control < controls.len() => controls[control].center(),
        _ => egui::pos2(
            random.random_range(0.0..1280.0),
            random.random_range(42.0..720.0),
        ),
    };
    let (from, to) = (place(), place());
    let modifiers = [
        Modifiers::NONE,
        Modifiers::NONE,
        Modifiers::SHIFT,
        Modifiers::COMMAND,
    ][random.random_range(0..4)];
    match random.random_range(0..10) {
        0..4 => user.click_at(from, modifiers),
        4..6 => user.drag(from, to),
        6..8 => user.press(modifiers, KEYS[random.random_range(0..KEYS.len())]),
        8 => user.type_text(TEXTS[random.random_range(0..TEXTS.len())]),
        _ => user.send(Event::Paste(DECAY.into())),
    }
}

#[test]
fn nothing_breaks_and_undoing_brings_the_example_back() {
    for seed in 0..2 {
        let (mut user, mut random) = (User::at_start_page(), Pcg64::seed_from_u64(seed as u64));
        user.window
            .state_mut()
            .act(FileAction::Leave(Destination::Example(seed % EXAMPLES.len())).into());
        user.until_open();
        user.until("a run", |user| user.state().runner.recording.is_some());
        let text = user.text().to_owned();
        // Once there is something to lose, nothing closes it unasked.
        user.window
            .state_mut()
            .workspace
            .as_mut()
            .unwrap()
            .state
            .document
            .amend(|project| project.seed = Some(2));
        for _ in 0..120 {
            stumble(&mut user, &mut random);
            // Dialogs lead to the disk.
            user.window.state_mut().dialogs.clear();
        }
        let document = &mut user
            .window
            .state_mut()
            .workspace
            .as_mut()
            .unwrap()
            .state
            .document;
        document.commit(None);
        while document.can_undo() {
            document.undo();
        }
        assert_eq!(document.model().text, text);
    }
}
