//! Projects that link several models.

use super::*;
use crate::studio::state::document::Document;

const POND: &str = "time 0 to 10\nparameter food = 0 [g]\nvar seen { food }\n";
const FIELD: &str = "time 0 to 10\nparameter yield = 1\nstock crop [kg] { yield * 2 [kg] }\n";

#[test]
fn a_model_is_added_linked_by_dragging_and_unlinked() {
    let (mut user, folder) = User::with_files(&[("field.flow", FIELD), ("pond.flow", POND)]);
    user.window
        .state_mut()
        .workspace
        .as_mut()
        .unwrap()
        .state
        .document
        .project
        .parameters = [("yield".to_owned(), (&crate::sim::Value::Real(3.0)).into())].into();
    user.click("File");
    user.click("Add model…");
    user.choose(&folder.path().join("pond.flow"));
    user.until_seen("Parameter pond.food");
    user.drag(
        user.rect("Output field.crop").center(),
        user.rect("Parameter pond.food").center(),
    );
    user.until_settled();
    assert_eq!(user.series("pond.seen"), [6000.0; 11]);

    user.enter("To unit", "m");
    user.until_seen("but the link says [m]");
    user.click("Remove link");
    user.enter("Interval", "2");
    user.until_settled();
    assert_eq!(user.series("pond.seen"), [0.0; 6]);
}

#[test]
fn a_broken_link_and_a_missing_model_are_named_and_the_project_opens() {
    let project = r#"(version: 1, models: [(file: "field.flow"), (file: "pond.flow")],
        links: [(from: "field.hay", to: "pond.food")])"#;
    let (mut user, _folder) = User::with_files(&[
        ("p.tansley", project),
        ("field.flow", FIELD),
        ("pond.flow", POND),
    ]);
    assert!(user.sees("link from field.hay to pond.food is broken"));
    user.click("Link from field.hay to pond.food");
    user.press(Modifiers::NONE, Key::Delete);
    user.until_settled();
    assert_eq!(user.series("field.crop"), [2.0; 11]);

    let (user, _folder) = User::with_files(&[("p.tansley", project), ("pond.flow", POND)]);
    assert!(
        user.state()
            .problems()
            .any(|problem| problem.diagnostic.message.contains("field.flow"))
    );
}

#[test]
fn a_coupled_example_is_saved_with_all_its_models() {
    let example = crate::gallery::EXAMPLES
        .iter()
        .find(|example| example.folder == "coupled/grazing")
        .unwrap();
    let (mut document, folder) = (
        Document::example(example).unwrap(),
        tempfile::tempdir().unwrap(),
    );
    let texts = |document: &Document| {
        document
            .sources
            .iter()
            .map(|source| source.text.clone())
            .collect::<Vec<_>>()
    };
    for home in ["first", "second"].map(|name| folder.path().join(name)) {
        std::fs::create_dir(&home).unwrap();
        document.sources[2].text.push_str("// Changed.\n");
        let saving = document.saving(home.join("mine.tansley"), &[]);
        saving.write().unwrap();
        document.saved(saving);
        let copy = Document::open(&home.join("mine.tansley")).unwrap();
        assert!(
            copy.sources
                .iter()
                .all(|source| source.path.starts_with(&home))
                && !document.is_unsaved()
        );
        assert_eq!(texts(&copy), texts(&document));
    }
}

#[test]
fn a_link_is_chosen_from_menus() {
    let project = r#"(version: 1, models: [(file: "field.flow"), (file: "pond.flow")])"#;
    let (mut user, _folder) = User::with_files(&[
        ("p.tansley", project),
        ("field.flow", FIELD),
        ("pond.flow", POND),
    ]);
    user.pick("The output or grid to link from", "field.crop");
    user.pick("The parameter or grid to link to", "pond.food");
    user.until_settled();
    assert_eq!(user.series("pond.seen"), [2000.0; 11]);
}

#[test]
fn a_member_is_edited_in_its_own_diagram_and_its_links_follow() {
    let project = r#"(version: 1, models: [(file: "pond.flow"), (file: "field.flow")],
        links: [(from: "field.crop", to: "pond.food")], parameters: {"field.yield": 3.0})"#;
    let (mut user, _folder) = User::with_files(&[
        ("p.tansley", project),
        ("field.flow", FIELD),
        ("pond.flow", POND),
    ]);
    user.click("Diagram of field");
    user.click("stock crop");
    user.enter("Name", "hay");
    user.click("parameter yield");
    user.enter("Name", "harvest");
    user.until_settled();

    let document = &user.state().document;
    assert_eq!(document.sources[0].text, POND);
    assert_eq!(
        document.sources[1].text,
        FIELD.replace("crop", "hay").replace("yield", "harvest")
    );
    assert_eq!(document.project.links[0].from, "field.hay");
    assert_eq!(user.series("pond.seen"), [6000.0; 11]);
    user.click("Links");
    assert!(user.sees("Link from field.hay to pond.food"));
}
