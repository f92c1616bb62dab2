//! Zooming, panning, hiding, reading out and comparing.

use super::*;
use crate::data::figure::{Mapping, Panel, Style};

const PAIR: &str = "time 0 to 10\nparameter rate = 0.5 range 0 to 1\nstock mass { 8 }\n\
                    stock litter { 0 }\nflow decay : mass -> litter { rate * mass }\n";
const TIME_PLOT: usize = 0;
const PHASE_PLANE: usize = 1;

impl User {
    fn shown(&self, plot: usize) -> (&Panel, Mapping) {
        self.workspace().views.plots.views[plot]
            .state
            .shown()
            .unwrap()
    }

    /// The values at the lower left and the upper right of a plot.
    fn corners(&self, plot: usize) -> [[f64; 2]; 2] {
        let (_, mapping) = self.shown(plot);
        [mapping.area.left_bottom(), mapping.area.right_top()].map(|at| mapping.values(at))
    }

    fn spot(&self, plot: usize, point: [f64; 2]) -> Pos2 {
        self.shown(plot).1.place(point).unwrap()
    }

    /// The last value of each line with this name.
    fn line_ends(&self, plot: usize, name: &str) -> Vec<f64> {
        let series = self.shown(plot).0.series.iter();
        let named = series.filter(|series| series.name == name);
        named
            .filter_map(|series| Some(series.points.last()?[1]))
            .collect()
    }

    fn scroll(&mut self, at: Pos2, points: f32) {
        self.send(Event::PointerMoved(at));
        self.send(Event::MouseWheel {
            unit: egui::MouseWheelUnit::Point,
            delta: egui::vec2(0.0, points),
            source: egui::MouseWheelSource::Wheel,
            phase: egui::TouchPhase::Move,
            modifiers: Modifiers::NONE,
        });
        self.window.run_steps(10);
    }

    fn drag_with(&mut self, modifiers: Modifiers, from: Pos2, to: Pos2) {
        self.pointer(from, true, modifiers);
        self.send(Event::PointerMoved(to));
        self.pointer(to, false, modifiers);
        self.window.run_steps(2);
    }

    fn double_click(&mut self, pos: Pos2) {
        self.send(Event::PointerMoved(pos));
        self.window.run_steps(10);
        for pressed in [true, false, true, false] {
            self.window.input_mut().events.push(Event::PointerButton {
                pos,
                button: PointerButton::Primary,
                pressed,
                modifiers: Modifiers::NONE,
            });
        }
        self.window.run_steps(3);
    }

    fn until_scenarios_have_run(&mut self) {
        self.until_settled();
        self.until("the scenarios", |user| {
            user.state().runner.scenarios.running().is_none()
        });
    }

    fn exported_svg(&mut self, plot: usize, folder: &Path) -> String {
        self.pick(
            &format!("Export or remove plot {}", plot + 1),
            "Export as SVG…",
        );
        let path = folder.join("plot.svg");
        self.choose(&path);
        self.until("the export", |_| path.exists());
        std::fs::read_to_string(path).unwrap()
    }
}

#[track_caller]
fn assert_near(found: [[f64; 2]; 2], expected: [[f64; 2]; 2]) {
    let mut pairs = found.as_flattened().iter().zip(expected.as_flattened());
    assert!(
        pairs.all(|(a, b)| (a - b).abs() < 0.01),
        "{found:?} is not {expected:?}"
    );
}

#[test]
fn the_wheel_zooms_time_around_the_pointer_and_stops_at_the_whole_run() {
    let (mut user, _folder) = User::with_model(PAIR);
    let whole = user.corners(TIME_PLOT);
    let pointer = user.spot(TIME_PLOT, [2.0, 4.0]);
    user.scroll(pointer, 250.0);
    let [[from, _], [to, _]] = user.corners(TIME_PLOT);
    assert!(
        (to - from - 10.0 / 1_f64.exp()).abs() < 0.05,
        "{from} to {to}"
    );
    assert!((user.spot(TIME_PLOT, [2.0, 4.0]).x - pointer.x).abs() < 0.1);
    user.scroll(pointer, -600.0);
    assert_eq!(user.corners(TIME_PLOT), whole);
}

#[test]
fn a_phase_plane_zooms_to_a_box_pans_pinches_and_resets() {
    let (mut user, _folder) = User::with_model(PAIR);
    let whole = user.corners(PHASE_PLANE);
    let [from, to] = [[2.0, 6.0], [6.0, 2.0]].map(|point| user.spot(PHASE_PLANE, point));
    user.drag_with(Modifiers::SHIFT, from, to);
    assert_near(user.corners(PHASE_PLANE), [[2.0, 2.0], [6.0, 6.0]]);

    let [from, to] = [[4.0, 4.0], [3.0, 5.0]].map(|point| user.spot(PHASE_PLANE, point));
    user.drag_with(Modifiers::NONE, from, to);
    assert_near(user.corners(PHASE_PLANE), [[3.0, 1.0], [7.0, 5.0]]);

    user.send(Event::PointerMoved(from));
    user.send(Event::Zoom(2.0));
    assert_near(user.corners(PHASE_PLANE), [[4.0, 2.0], [6.0, 4.0]]);

    user.double_click(from);
    assert_eq!(user.corners(PHASE_PLANE), whole);
    assert!(!user.state().document.is_unsaved());
}

#[test]
fn plots_against_time_share_their_zoom_and_their_cursor() {
    let project = r#"(version: 1, models: [(file: "m.flow")],
        plots: [(kind: Time, series: ["mass"]), (kind: Stacked, series: ["mass", "litter"])])"#;
    let (mut user, _folder) = User::with_files(&[("p.tansley", project), ("m.flow", PAIR)]);
    user.drag_with(
        Modifiers::NONE,
        user.spot(0, [5.0, 4.0]),
        user.spot(0, [3.0, 4.0]),
    );
    let [[from, _], [to, _]] = user.corners(1);
    assert!((from - 2.0).abs() < 0.01 && (to - 12.0).abs() < 0.01);

    user.send(Event::PointerMoved(user.spot(1, [4.2, 4.0])));
    // The stack reads out each layer's own value, 8 - 8/e², and the other plot tags its 8/e².
    assert!(user.sees("6.9173"));
    let shapes = format!("{:?}", user.window.output().shapes);
    assert_eq!(shapes.matches("text: \"1.0827\"").count(), 2);
    assert_eq!(user.window.run(), 1, "a resting pointer asks for no frames");
}

#[test]
fn a_hidden_series_and_a_zoom_are_exported_as_they_are_shown() {
    let (mut user, folder) = User::with_model(PAIR);
    user.click("Show litter in this plot");
    assert!(user.line_ends(TIME_PLOT, "litter").is_empty());
    let [from, to] = [[6.1, 1.1], [7.1, 0.1]].map(|point| user.spot(TIME_PLOT, point));
    user.drag_with(Modifiers::SHIFT, from, to);
    let svg = user.exported_svg(TIME_PLOT, folder.path());
    assert!(svg.contains(">6.4<") && !svg.contains(">10<") && !svg.contains("litter"));

    user.click("Reset the zoom");
    user.click("Show litter in this plot");
    assert!(user.line_ends(TIME_PLOT, "litter")[0] > 7.9);
}

#[test]
fn a_small_series_gets_an_axis_of_its_own() {
    let (mut user, folder) = User::with_model(&format!("{DECAY}stock trace {{ 0.002 }}"));
    let (panel, mapping) = user.shown(TIME_PLOT);
    let place = panel
        .mapping_of(&panel.series[1], &mapping)
        .place([5.0, 0.002]);
    assert!(place.unwrap().y < mapping.area.bottom() - 0.3 * mapping.area.height());
    assert!(
        user.exported_svg(TIME_PLOT, folder.path())
            .contains(">trace (right axis)<")
    );
}

#[test]
fn a_zoomed_map_keeps_its_shape_and_shows_every_cell_of_a_fine_grid() {
    let program = "parameter int iter := 1\nrect coordinates t,x,y
        uniform rect grid g [1:1201][1:301] {0:1200}{0:300}\nfloat u on g at 0,1
        initialize u { [1:1201][1:301] := x }
        residual u { [1:1201][1:301] := <1>u[0][0] = u }\nauto update u";
    let (mut user, _folder) = User::with_files(&[("m.rnpl", program)]);
    let [from, to] = [[600.0, 100.0], [700.0, 150.0]].map(|point| user.spot(0, point));
    user.drag_with(Modifiers::SHIFT, from, to);
    let ([[left, bottom], [right, top]], (panel, mapping)) = (user.corners(0), user.shown(0));
    let shape = f64::from(mapping.area.aspect_ratio());
    assert!(right - left < 250.0 && ((right - left) / (top - bottom) - shape).abs() < 1e-3);
    for x in [640.0, 641.0, 642.0] {
        let cell = panel.heat.as_ref().unwrap().cell_at([x, 120.0]);
        assert_eq!(cell, Some(([x, 120.0], x)));
    }
}

#[test]
fn an_overlaid_scenario_follows_the_model_and_is_saved() {
    let (mut user, folder) = User::with_model(DECAY);
    user.enter("Value of rate", "0.1");
    user.click("Choose or keep a scenario");
    user.enter("Name of a new scenario", "Slow");
    user.enter("Value of rate", "0.2");
    user.pick("Scenarios overlaid on plot 1", "Slow");
    user.click("Source values");
    user.press(Modifiers::NONE, Key::Escape);
    let check = |user: &mut User, inflow: f64| {
        user.until_scenarios_have_run();
        for (name, rate) in [
            ("Values in use", 0.2),
            ("Slow", 0.1),
            ("Source values", 0.5_f64),
        ] {
            let expected = inflow / rate + (8.0 - inflow / rate) * (-10.0 * rate).exp();
            assert!(
                (user.line_ends(0, name)[0] - expected).abs() < 1e-4,
                "{name}"
            );
            assert!(user.sees(&format!("Show {name} in this plot")));
        }
    };
    check(&mut user, 0.0);
    user.append("flow supply : out -> mass { 1 }");
    check(&mut user, 1.0);
    user.save();
    check(
        &mut User::opening(&folder.path().join("model.tansley")),
        1.0,
    );
}

#[test]
fn scenarios_of_several_series_are_dashed_and_one_that_cannot_run_says_so() {
    let project = r#"(version: 1, models: [(file: "m.flow")],
        scenarios: {"Fast": {"rate": 1.0}, "Old": {"speed": 2.0}},
        plots: [(kind: Time, series: ["mass", "litter"], scenarios: ["Fast", "Gone", "Old"])])"#;
    let (mut user, _folder) = User::with_files(&[("p.tansley", project), ("m.flow", PAIR)]);
    user.until_scenarios_have_run();
    let dashed = user.shown(0).0.series.iter();
    let dashed = dashed.filter(|series| series.style == Style::Dashed { pattern: 0 });
    assert_eq!(
        dashed.map(|series| series.colour).collect::<Vec<_>>(),
        [0, 1]
    );
    assert!(user.sees("“Old” warns") && !user.sees("Gone"));
    user.click("Show litter in this plot");
    assert_eq!(user.line_ends(0, "Fast").len(), 1);
}

#[test]
fn the_measures_of_fit_say_when_the_steps_are_too_coarse() {
    let observations: String = [0.5_f64, 1.5, 2.5, 3.5]
        .map(|time| format!("{time},{}\n", (2.0 * time).sin()))
        .concat();
    for (step, is_coarse) in [(1.0, true), (0.03, false)] {
        let model = format!(
            "time 0 to 6 step {step}\nvar wave {{ sin(2 * time.now) }}\n\
             observed wave from \"w.csv\" column \"wave\""
        );
        let table = format!("time,wave\n{observations}");
        let (user, _folder) = User::with_files(&[("m.flow", &model), ("w.csv", &table)]);
        assert!(user.sees("RMSE"));
        assert_eq!(user.sees("too coarse"), is_coarse);
    }
}

#[test]
fn the_curves_of_a_sweep_are_coloured_by_their_parameter() {
    let (mut user, _folder) = User::with_model(DECAY);
    for control in ["Explore", "Sweep page", "Vary rate", "Sweep"] {
        user.click(control);
    }
    user.until_seen("View of the sweep");
    let panel = &user
        .workspace()
        .views
        .explorer
        .sweep
        .shown
        .as_ref()
        .unwrap()
        .1
        .panel;
    let bar = panel.bar().unwrap();
    assert_eq!((bar.label.as_str(), panel.series.len()), ("rate", 40));
    assert_ne!(bar.colour(0.0), bar.colour(1.0));
    for series in &panel.series {
        let Style::Shaded { value, colour } = series.style else {
            panic!("{:?} has no colour of its own", series.style);
        };
        assert_eq!(colour, bar.colour(value));
        assert!((series.points[1][1] - 8.0 * (-value).exp()).abs() < 1e-4);
    }
}

#[test]
fn the_map_of_a_coupled_project_has_the_individuals_of_every_model() {
    let project = r#"(version: 1, models: [(file: "a.eco"), (file: "b.eco")],
        clock: (start: 0.0, end: 1.0, interval: 1.0))"#;
    let pond = super::individuals::FROGS;
    let lake = pond
        .replace("cells(4, 4)", "cells(8, 8)")
        .replace("2, 2", "7, 6");
    let files = [("p.tansley", project), ("a.eco", pond), ("b.eco", &lake)];
    let (user, _folder) = User::with_files(&files);
    assert_eq!(user.line_ends(0, "a.Frog"), [2.0]);
    assert_eq!(user.line_ends(0, "b.Frog"), [6.0]);
}
