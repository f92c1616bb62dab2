//! Models with individuals.

use super::*;

pub const FROGS: &str = "System Pond {
    Space: cells(4, 4);
    Layers: float depth = x;
    Object Frog {
        Qualities: int age;
        States: stage = egg, adult;
        Transitions: stage { egg: if (age > 1) goto adult; }
    }
}
void main() {
    Habitat[0].MoveTo(0, 0);
    Add(Frog).MoveTo(2, 2);
    Habitat[1].age = 70;
    for (Frog frog) frog.updateFSM();
    Tick();
    print(\"croak \" + Count(Frog));
}
";

#[test]
fn states_and_transitions_are_drawn_into_the_text() {
    let (mut user, _folder) = User::with_files(&[("m.eco", FROGS)]);
    user.click("Add a state to stage");
    user.enter("Name of the state", "old");
    user.drag(
        user.rect("State adult").center(),
        user.rect("State old").center(),
    );
    user.enter("Condition", "age > 9");
    assert!(
        user.text().contains("stage = egg, adult, old;")
            && user.text().contains("if (age > 9) goto old;")
    );
    user.click("State egg");
    user.press(Modifiers::NONE, Key::Delete);
    assert!(!user.text().contains("egg"), "{}", user.text());
    user.press(Modifiers::COMMAND, Key::Z);
    assert!(user.sees("Transition from egg to adult"));
}

#[test]
fn the_map_colours_by_state_and_a_click_on_it_inspects() {
    let (mut user, _folder) = User::with_files(&[("m.eco", FROGS)]);
    user.until_phase(Phase::Finished);
    user.until_settled();
    let map = &user.workspace().views.plots.views[0].panel;
    let series: Vec<_> = map
        .series
        .iter()
        .map(|series| (series.name.as_str(), series.points.clone()))
        .collect();
    assert_eq!(
        series,
        [("egg", vec![[0.0, 0.0]]), ("adult", vec![[2.0, 2.0]])]
    );
    assert_eq!(
        map.heat.as_ref().unwrap().cell_at([3.0, 1.0]).unwrap().1,
        3.0
    );
    user.click("Plot of depth, Frog.stage");
    assert!(user.sees("Frog 2"));
    user.click("Previous individual");
    assert!(user.sees("Frog 1"));
    user.click("Console");
    assert!(user.sees("croak 2"));
}

#[test]
fn a_new_model_has_a_histogram_of_a_quality_and_a_map_that_follows_the_scrubber() {
    let mut user = User::at_start_page();
    user.click("New individual-based model");
    user.set_speed(1.0);
    user.until_phase(Phase::Finished);
    user.click("Add a plot");
    user.click("Histogram");
    user.until_settled();
    let results = user.state().runner.results().unwrap();
    let bars = results
        .panel(
            user.state()
                .document
                .project
                .plots
                .as_ref()
                .unwrap()
                .last()
                .unwrap(),
            &Default::default(),
        )
        .series
        .remove(0);
    assert_eq!(bars.name, "Vole.age");
    assert_eq!(
        Some(&bars.points.iter().map(|bar| bar[1]).sum::<f64>()),
        user.series("Vole").last()
    );

    user.slide("Frame", 0.0);
    let (map, voles) = (
        &user.workspace().views.plots.views[0].panel,
        user.series("Vole"),
    );
    assert_ne!(voles.first(), voles.last());
    assert_eq!(
        map.series
            .iter()
            .map(|series| series.points.len() as f64)
            .sum::<f64>(),
        voles[0]
    );
    assert_eq!(map.caption, "t = 0");
}

#[test]
fn observations_of_an_output_that_had_no_plot_get_one() {
    let chosen = r#"(version: 1, models: [(file: "m.eco")], plots: [(kind: Map, series: [])])"#;
    for first in [("m.eco", FROGS), ("p.tansley", chosen)] {
        let (mut user, folder) =
            User::with_files(&[first, ("m.eco", FROGS), ("c.csv", "time,frog\n0,3\n")]);
        user.drop_file(&folder.path().join("c.csv"));
        user.until_seen("Use of frog");
        user.click("Add to the model");
        user.until_seen("RMSE");
    }
}
