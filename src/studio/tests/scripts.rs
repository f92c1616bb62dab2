//! Scripts, their views, and the console.

use super::*;

#[test]
fn a_script_runs_when_it_opens_and_the_console_sees_its_variables() {
    let script = "s = (mass: 1., 3.) [kg]\nprint(sum(s) [g])\nview lineplot (s, (day: 1, 2))";
    let (mut user, _folder) = User::with_script(&[("a.scl", script)]);
    user.until_seen("4000.0 [gram]");
    user.until_seen("View 1");
    user.enter("Console input", "s[1] * 7");
    user.until_seen("21.0 [kilogram]");
    user.enter("Console input", "s[1] + 1");
    user.until_seen("Dimensionality error");
}

#[test]
fn a_script_that_exports_waits_to_be_run_and_asks_before_leaving_its_folder() {
    let elsewhere = tempfile::tempdir().unwrap();
    let target = elsewhere.path().join("n.json");
    let (mut user, _folder) =
        User::with_script(&[("a.scl", &format!("true to file '{}'", target.display()))]);
    assert!(user.sees("Ready to run"));
    user.click("Run");
    user.until("the question", |user| {
        !user.window.state().dialogs.is_empty()
    });
    assert!(!target.exists());
    user.click("Trust and run");
    user.until_seen("Finished");
    user.until_settled();
    assert!(target.exists() && user.sees("Finished"));
}

#[test]
fn a_quick_script_runs_again_as_it_is_edited_and_keeps_its_views_while_broken() {
    let (mut user, _folder) = User::with_script(&[("a.scl", "view lineplot ([1, 2], [3, 4])")]);
    user.until_seen("View 1");
    user.click("Source text");
    user.type_text("; print(6 *");
    user.until_seen("Stale");
    assert!(user.sees("View 1"));
    user.type_text(" 707)");
    user.until_seen("4242");
    assert!(!user.sees("Stale"));
}

#[test]
fn dragging_turns_a_structure() {
    let files = [
        ("a.scl", "view structure (Structure from file 'w.xyz')"),
        ("w.xyz", "2\n\nO 0 0 0\nH 0 1 0\n"),
    ];
    let (mut user, _folder) = User::with_script(&files);
    user.until_seen("View 1");
    let atoms = |user: &User| -> Vec<_> {
        let centre = |shape: &egui::epaint::ClippedShape| match &shape.shape {
            egui::Shape::Circle(circle) if circle.radius > 10.0 => Some(circle.center),
            _ => None,
        };
        user.window
            .output()
            .shapes
            .iter()
            .filter_map(centre)
            .collect()
    };
    let (before, centre) = (atoms(&user), user.rect("View 1").center());
    user.drag(centre, centre + egui::vec2(60.0, 20.0));
    assert_eq!(before.len(), 2);
    assert_ne!(atoms(&user), before);
}

#[test]
fn the_console_follows_the_current_run() {
    let (mut user, _folder) = User::with_model(DECAY);
    user.click("Console");
    user.enter(
        "Console input",
        "left = current_run.mass[-1]; print('decayed', left < 1)",
    );
    user.until_seen("'decayed' true");
    user.enter("Value of rate", "0");
    user.until_settled();
    user.enter("Console input", "print('left', left)");
    user.until_seen("'left' 8.0");
}

impl User {
    fn with_script(files: &[(&str, &str)]) -> (Self, tempfile::TempDir) {
        let folder = folder_with(files);
        let mut user = Self::launch(Host::default(), Some(&folder.path().join(files[0].0)));
        user.until_open();
        user.until_settled();
        (user, folder)
    }
}
