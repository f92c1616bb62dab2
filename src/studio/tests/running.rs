//! Running, steering and plotting.

use super::*;
use crate::data::figure::{Scale, Style};
use crate::project::Setting;

impl User {
    fn plotted(&self, plot: usize, style: &Style) -> Vec<&[[f64; 2]]> {
        let series = self.workspace().views.plots.views[plot].panel.series.iter();
        series
            .filter(|series| series.style == *style)
            .map(|series| &series.points[..])
            .collect()
    }

    /// Starts a run, and leaves it paused at `step`.
    fn step_to(&mut self, step: u64) {
        for step in 0..=step {
            self.click("Step");
            self.until("a step", |user| {
                user.state().runner.status.phase == Phase::Paused
                    && user.state().runner.status.step == step
            });
        }
    }
}

#[test]
fn from_one_click_on_the_example_to_resuming_its_dump() {
    let folder = tempfile::tempdir().unwrap();
    let (project, dump) = (
        folder.path().join("study.tansley"),
        folder.path().join("half.dump"),
    );
    let mut user = User::at_start_page();
    user.click("Hares and lynx");
    user.until_open();
    user.set_speed(0.0);

    // The curves grow, over all the pelt counts.
    user.until("curves", |user| {
        user.state().runner.status.step > 0 && !user.workspace().views.plots.views.is_empty()
    });
    let counts = user.plotted(0, &Style::Points);
    assert_eq!(
        (counts[0].len(), counts[0][3], counts[1][4]),
        (21, [1903.0, 77.4], [1904.0, 59.4])
    );
    assert!(user.plotted(0, &Style::Line)[0].len() < 401);
    user.set_speed(1.0);
    user.until_phase(Phase::Finished);
    let before = user.plotted(0, &Style::Line)[0].to_vec();

    let slider = user.rect("birth_rate");
    user.drag(slider.lerp_inside(egui::vec2(0.3, 0.5)), slider.center());
    user.until_settled();
    assert_eq!(
        user.state().document.project.parameters["birth_rate"],
        Setting::Real(1.0)
    );
    let after = user.plotted(0, &Style::Line)[0];
    assert!(after.len() == 401 && after[10][1] > before[10][1] && user.sees("Unsaved"));
    let unbroken = user.series("hares");

    user.set_speed(0.0);
    user.click("Run");
    user.until("a step", |user| {
        user.state().runner.status.phase == Phase::Running && user.state().runner.status.step > 0
    });
    user.click("Pause");
    user.until_phase(Phase::Paused);
    let step = user.state().runner.status.step;
    user.click("Output births");
    user.click("Dump state…");
    user.choose(&dump);
    user.until("the dump", |user| {
        user.state().document.project.dump.is_some()
    });
    user.press(Modifiers::COMMAND, Key::S);
    user.choose(&project);
    user.until_saved();
    user.press(Modifiers::COMMAND, Key::Q);
    assert!(user.window.state().is_quitting);
    drop(user);

    // The folder can be moved.
    let elsewhere = tempfile::tempdir().unwrap();
    let moved = elsewhere.path().join("moved");
    std::fs::rename(folder.path(), &moved).unwrap();
    let mut user = User::opening(&moved.join("study.tansley"));
    user.click("Resume last dump");
    user.until_phase(Phase::Paused);
    assert_eq!(user.state().runner.status.step, step);
    user.click("Run");
    user.until_phase(Phase::Finished);
    assert_eq!(user.series("hares"), unbroken[step as usize..]);
    assert!(user.series("births").is_empty() && !user.state().document.is_unsaved());
}

#[test]
fn changes_while_paused_apply_from_the_next_step_and_only_run_writes_files() {
    let (mut user, folder) = User::with_model(DECAY);
    let table = folder.path().join("results/series.csv");
    user.click("Results folder");
    user.choose(table.parent().unwrap());
    user.until_settled();
    assert!(!table.exists());

    user.step_to(2);
    user.click("State");
    user.until_seen("At step 2");
    user.enter("Value of rate", "0");
    user.enter("Output schedule", "0-*/4");
    user.press(Modifiers::NONE, Key::F5);
    user.until_phase(Phase::Finished);
    let mass = user.series("mass");
    assert!(
        mass.len() == 5 && mass[2] < mass[1] && mass[4] == mass[2],
        "{mass:?}"
    );
    let written = std::fs::read_to_string(&table).unwrap();
    assert_eq!(
        written
            .lines()
            .map(|line| line.split(',').next().unwrap())
            .collect::<Vec<_>>(),
        ["step", "0", "1", "2", "4", "8"]
    );

    user.click("Reset rate");
    user.until_settled();
    assert!(user.series("mass")[2] < mass[2]);
    assert_eq!(std::fs::read_to_string(&table).unwrap(), written);
}

#[test]
fn a_failed_run_keeps_its_results_and_points_at_its_line() {
    let (mut user, _folder) = User::with_model("time 0 to 10\nvar root { sqrt(3 - time.now) }\n");
    assert_eq!(
        (user.state().runner.status.phase, user.series("root").len()),
        (Phase::Failed, 4)
    );
    user.until_seen("model.flow:2:");
}

#[test]
fn a_damaged_dump_is_refused_and_the_results_stay() {
    let (mut user, folder) = User::with_model(DECAY);
    std::fs::write(folder.path().join("bad.dump"), "nonsense").unwrap();
    user.drop_file(&folder.path().join("bad.dump"));
    user.until_seen("bad.dump");
    user.click("Close");
    user.enter("Value of rate", "0");
    user.until_settled();
    assert_eq!(user.series("mass"), [8.0; 11]);
}

#[test]
fn scenarios_keep_values_and_pinned_runs_keep_curves() {
    let (mut user, _folder) = User::with_model(DECAY);
    user.click("Pin this run");
    user.enter("Value of rate", "0,1");
    user.click("Choose or keep a scenario");
    user.enter("Name of a new scenario", "Slow");
    user.until_settled();
    let ends = [Style::Faint, Style::Line].map(|style| user.plotted(0, &style)[0][10][1]);
    assert!(
        (ends[0] - 8.0 * f64::exp(-5.0)).abs() < 1e-6
            && (ends[1] - 8.0 * f64::exp(-1.0)).abs() < 1e-6
    );
    for (scenario, changed) in [("Source values", 0), ("Slow", 1)] {
        user.click("Choose or keep a scenario");
        user.click(scenario);
        assert_eq!(user.state().document.project.parameters.len(), changed);
    }
}

#[test]
fn a_plot_takes_a_log_axis_reads_out_and_is_exported() {
    let (mut user, folder) = User::with_model(DECAY);
    user.click("Kind and axes of plot 1");
    user.click("Log y axis");
    user.enter("Label of the y axis", "Leaf litter (g)");
    user.press(Modifiers::NONE, Key::Escape);
    assert_eq!(
        user.workspace().views.plots.views[0].panel.y.scale,
        Scale::Log
    );
    user.send(Event::PointerMoved(user.rect("Plot of mass").center()));
    user.until_seen("0.65668");

    for (item, name, start) in [
        ("Export as SVG…", "a.svg", &b"<svg"[..]),
        ("Export as PNG…", "a.png", b"\x89PNG"),
        ("Export as CSV…", "a.csv", b"step,time,mass\n0,0,8\n"),
    ] {
        user.click("Export or remove plot 1");
        user.click(item);
        user.choose(&folder.path().join("a"));
        user.until(name, |_| folder.path().join(name).exists());
        assert!(
            std::fs::read(folder.path().join(name))
                .unwrap()
                .starts_with(start)
        );
    }
    assert!(
        std::fs::read_to_string(folder.path().join("a.svg"))
            .unwrap()
            .contains(">Leaf litter (g)</text>")
    );
}

#[test]
fn an_idle_window_asks_for_no_more_frames() {
    let (mut user, _folder) = User::with_model(DECAY);
    user.click("Source");
    user.click("Source text");
    user.window.run_steps(10);
    assert_eq!(user.window.run(), 1);
}

#[test]
fn help_shows_the_manual_and_the_shortcuts() {
    let mut user = User::at_start_page();
    user.press(Modifiers::NONE, Key::F1);
    for (page, phrase) in [
        ("Projects", "Damaged and newer files"),
        ("Shortcuts", "Toggle comment"),
    ] {
        user.click(page);
        assert!(user.sees(phrase));
    }
    user.click("Tutorial");
    user.until_seen("The preview of counts.csv");
}
