//! The source editor.

use super::*;

fn editing(text: &str) -> (User, tempfile::TempDir) {
    let (mut user, folder) = User::with_model(text);
    user.click("Source");
    user.click("Source text");
    user.press(Modifiers::COMMAND, Key::End);
    (user, folder)
}

#[test]
fn a_slip_is_reported_as_it_is_typed_and_the_last_plots_stay() {
    let (mut user, _folder) = editing(DECAY);
    user.type_text("var twice { 2 * msas }");
    user.until_seen("Did you mean mass?");
    assert!(user.sees("Stale") && user.series("mass").len() == 11);

    // A click on the problem selects its place.
    let problem = user.window.get_by_label_contains("Go to: ").rect();
    user.click_at(problem.center(), Modifiers::NONE);
    user.type_text("ma");
    assert!(user.sees("Complete as mass"));
    user.press(Modifiers::NONE, Key::Tab);
    user.until_settled();
    assert_eq!(user.text(), format!("{DECAY}var twice {{ 2 * mass }}"));
    assert!(!user.sees("Stale") && user.series("twice")[0] == 16.0);
}

#[test]
fn lines_indent_and_comment_and_it_can_all_be_undone() {
    let (mut user, _folder) = editing(DECAY);
    user.type_text("var a {");
    user.press(Modifiers::NONE, Key::Enter);
    user.type_text("1 }");
    user.press(Modifiers::COMMAND, Key::Slash);
    let edited = format!("{DECAY}var a {{\n    # 1 }}");
    assert_eq!(user.text(), edited);
    (0..6).for_each(|_| user.press(Modifiers::COMMAND, Key::Z));
    assert!(user.text() == DECAY && !user.state().document.is_unsaved());
    (0..6).for_each(|_| user.press(Modifiers::COMMAND | Modifiers::SHIFT, Key::Z));
    assert_eq!(user.text(), edited);
}

#[test]
fn find_replaces_in_any_letter_case_and_a_name_leads_to_its_declaration() {
    let (mut user, _folder) = editing(DECAY);
    (0..4).for_each(|_| user.press(Modifiers::NONE, Key::ArrowLeft));
    user.press(Modifiers::NONE, Key::F12);
    user.type_text("Mass");
    assert_eq!(user.text(), DECAY.replace("stock mass", "stock Mass"));

    user.press(Modifiers::COMMAND, Key::F);
    user.type_text("mass");
    user.press(Modifiers::NONE, Key::Enter);
    assert!(user.sees("3 of 3"));
    user.enter("Replace with", "løv");
    user.click("Replace all");
    assert_eq!(user.text(), DECAY.replace("mass", "løv"));
}
