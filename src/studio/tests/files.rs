//! Opening, saving and not losing anything.

use std::fs;

use super::*;
use crate::project::Setting;

#[test]
fn closing_asks_and_saving_keeps_line_ends() {
    let (mut user, folder) = User::with_model(&DECAY.replace('\n', "\r\n"));
    user.append("# é\n");
    user.press(Modifiers::COMMAND, Key::Q);
    user.click("Cancel");
    assert!(!user.window.state().is_quitting);
    user.press(Modifiers::COMMAND, Key::Q);
    user.click("Save changes");
    user.until("the exit", |user| user.window.state().is_quitting);
    assert_eq!(
        fs::read_to_string(folder.path().join("model.flow")).unwrap(),
        format!("{DECAY}# é\n").replace('\n', "\r\n")
    );
    assert!(folder.path().join("model.tansley").exists());
}

#[test]
fn saving_asks_before_it_replaces_a_file_that_is_not_its_own() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("pelts.csv"), "mine").unwrap();
    let mut user = User::at_start_page();
    user.click("Hares and lynx");
    user.until_open();
    user.press(Modifiers::COMMAND, Key::S);
    user.choose(&folder.path().join("study"));
    user.until_seen("already holds pelts.csv");
    user.click("Cancel");
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
    assert_eq!(
        fs::read_to_string(folder.path().join("pelts.csv")).unwrap(),
        "mine"
    );
}

#[test]
fn a_save_that_fails_says_so_and_leaves_the_work_unsaved() {
    let (mut user, folder) = User::with_model(DECAY);
    user.enter("Value of rate", "0.25");
    user.press(Modifiers::COMMAND | Modifiers::SHIFT, Key::S);
    user.choose(&folder.path().join("model.flow/inside.tansley"));
    user.until_seen("Cannot write");
    assert!(user.state().document.is_unsaved());
}

#[test]
fn a_file_changed_outside_is_reloaded_or_asked_about() {
    let (mut user, folder) = User::with_model(DECAY);
    let theirs = DECAY.replace("{ 8 }", "{ 16 }");
    fs::write(folder.path().join("model.flow"), &theirs).unwrap();
    user.until("the new run", |user| user.series("mass")[0] == 16.0);
    assert!(!user.state().document.is_unsaved());

    user.append("# mine");
    fs::write(folder.path().join("model.flow"), DECAY).unwrap();
    user.until_seen("Which version");
    user.click("Load the file");
    assert_eq!(user.text(), DECAY);
    user.press(Modifiers::COMMAND, Key::Z);
    assert_eq!(user.text(), theirs + "# mine");
}

#[test]
fn unsaved_work_is_offered_back_after_a_crash_but_not_while_its_window_lives() {
    let folder = tempfile::tempdir().unwrap();
    let (host, copies) = (
        || Host {
            data_folder: Some(folder.path().into()),
            has_file_dialogs: false,
        },
        folder.path().join("unsaved"),
    );
    let mut user = User::launch(host(), None);
    user.click("New flow model");
    user.until_seen("Value of capacity");
    user.enter("Value of capacity", "123");
    user.append("# a thought");
    user.window.run_steps(20);
    user.until("a copy", |_| {
        copies.read_dir().is_ok_and(|files| files.count() >= 2)
    });
    assert!(crate::studio::state::document::Recovery::find_orphan(&copies).is_none());
    let text = user.text().to_owned();
    drop(user);

    let mut user = User::launch(host(), None);
    user.until_seen("Restore unsaved work?");
    user.click("Restore");
    let document = &user.state().document;
    assert!(
        user.text() == text
            && document.is_unsaved()
            && document.project.parameters["capacity"] == Setting::Real(123.0)
    );
    user.press(Modifiers::COMMAND, Key::Q);
    user.click("Discard changes");
    drop(user);
    assert_eq!(copies.read_dir().unwrap().count(), 0);
}

#[test]
fn a_project_cannot_write_outside_its_folder_without_consent() {
    let folder = tempfile::tempdir().unwrap();
    let (home, table) = (
        folder.path().join("home"),
        folder.path().join("away/series.csv"),
    );
    fs::create_dir(&home).unwrap();
    fs::write(home.join("a.flow"), DECAY).unwrap();
    fs::write(
        home.join("a.tansley"),
        r#"(version: 1, models: [(file: "a.flow")], outputs: (folder: "../away"))"#,
    )
    .unwrap();
    let mut user = User::opening(&home.join("a.tansley"));
    user.click("Run");
    assert!(user.sees("Write outside the project?") && !table.exists());
    user.click("Allow");
    user.until("the results", |_| table.exists());
}

#[test]
fn a_newer_project_is_refused_and_what_was_open_stays() {
    let (mut user, folder) = User::with_model(DECAY);
    fs::write(folder.path().join("next.tansley"), "(version: 99)").unwrap();
    user.drop_file(&folder.path().join("next.tansley"));
    user.until_seen("newer Tansley");
    assert_eq!(user.text(), DECAY);
}

#[test]
fn a_dropped_table_gives_inputs_and_observations_and_is_saved_with_the_project() {
    let (mut user, folder) = User::with_model(DECAY);
    let field = tempfile::tempdir().unwrap();
    fs::write(
        field.path().join("bags.csv"),
        "Day;Mass;Air temp (°C)\n0;8,1;4,5\n5;NA;6,5\n10;0,2;9\n",
    )
    .unwrap();
    user.drop_file(&field.path().join("bags.csv"));
    user.until_seen("Use of Air temp (°C)");
    user.click("Use of Air temp (°C)");
    user.click("An input that drives the model");
    user.click("Add to the model");
    user.until_settled();
    assert_eq!(user.series("Air_temp")[5], 6.5);
    assert_eq!(
        user.state().runner.results().unwrap().observations[0].values,
        [8.1, 0.2]
    );
    user.press(Modifiers::COMMAND, Key::S);
    user.until_saved();
    assert!(folder.path().join("bags.csv").exists());
}

#[test]
fn a_stella_file_opens_with_its_positions() {
    let folder = tempfile::tempdir().unwrap();
    let xmile = r#"<xmile version="1.0"><sim_specs><start>0</start><stop>4</stop><dt>1</dt></sim_specs><model><variables>
        <stock name="Tea cup"><eqn>80</eqn><outflow>cooling</outflow></stock><flow name="cooling"><eqn>10</eqn></flow>
        </variables><views><view><stock name="Tea cup" x="300" y="50"/><flow name="cooling" x="100" y="50"/></view></views></model></xmile>"#;
    fs::write(folder.path().join("tea.stmx"), xmile).unwrap();
    let user = User::opening(&folder.path().join("tea.stmx"));
    let board = &user.diagram().board;
    let [stock, valve] = [0, 1].map(|id| board.centre(id).unwrap());
    assert_eq!(stock - valve, egui::vec2(450.0, 0.0));
    assert_eq!(
        user.series(&board.graph().nodes[0].name),
        [80.0, 70.0, 60.0, 50.0, 40.0]
    );
}

#[test]
fn a_copy_of_a_project_still_finds_observations_outside_its_folder() {
    let folder = folder_with(&[("c.csv", "time,mass\n1,4\n")]);
    let project = r#"(version: 1, models: [(file: "a.flow")], observations: [(output: "mass", file: "../c.csv", column: "mass")])"#;
    fs::create_dir(folder.path().join("a")).unwrap();
    fs::write(folder.path().join("a/a.flow"), DECAY).unwrap();
    fs::write(folder.path().join("a/a.tansley"), project).unwrap();
    let (mut user, copy) = (
        User::opening(&folder.path().join("a/a.tansley")),
        folder.path().join("b/deeper/b.tansley"),
    );
    user.press(Modifiers::COMMAND | Modifiers::SHIFT, Key::S);
    user.choose(&copy);
    user.until_seen("Saved b.tansley");
    assert_eq!(
        User::opening(&copy)
            .state()
            .runner
            .results()
            .unwrap()
            .observations[0]
            .values,
        [4.0]
    );
}

#[test]
fn saving_an_edit_keeps_the_encoding_and_line_ends_of_the_source_and_the_project() {
    let encodings: [fn(&str) -> Vec<u8>; 4] = [
        |text| format!("\u{feff}{text}").into_bytes(),
        |text| {
            format!("\u{feff}{text}")
                .encode_utf16()
                .flat_map(u16::to_le_bytes)
                .collect()
        },
        |text| text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        |text| encoding_rs::WINDOWS_1252.encode(text).0.into_owned(),
    ];
    for encoding in encodings {
        let (folder, written) = (folder_with(&[]), |text: &str| {
            encoding(&text.replace('\n', "\r\n"))
        });
        let (model, project) = (
            folder.path().join("été.flow"),
            folder.path().join("p.tansley"),
        );
        fs::write(&model, written(&format!("{DECAY}# Température de l'été\n"))).unwrap();
        fs::write(
            &project,
            written("(version: 1,\nmodels: [(file: \"été.flow\")])\n"),
        )
        .unwrap();
        let mut user = User::opening(&project);
        user.append("# à côté\n");
        user.save();
        assert_eq!(
            fs::read(&model).unwrap(),
            written(&format!("{DECAY}# Température de l'été\n# à côté\n"))
        );
        assert_eq!(
            fs::read(&project).unwrap(),
            written(&user.state().document.project.text())
        );
    }
}
