//! Models with grids.

use super::*;

const BOX: &str =
    "parameter int iter := 4\nrect coordinates t,x,y,z\nuniform rect grid g [1:3][1:3][1:5] {0:2}{0:2}{0:4}
float u on g at 0,1\ninitialize u { [1:3][1:3][1:5] := x + 10*y + 100*z }\n";

impl User {
    fn heat_at(&self, point: [f64; 2]) -> f64 {
        self.workspace().views.plots.views[0]
            .panel
            .heat
            .as_ref()
            .unwrap()
            .cell_at(point)
            .unwrap()
            .1
    }
}

#[test]
fn a_slice_follows_its_slider_and_the_scrubber() {
    let (mut user, _folder) = User::with_files(&[(
        "m.rnpl",
        &format!("{BOX}residual u {{ [1:3][1:3][1:5] := <1>u[0][0][0] = 2*u }} auto update u"),
    )]);
    assert_eq!(user.heat_at([2.0, 1.0]), 212.0 * 16.0);
    user.slide("Slice of plot 1", 1.0);
    user.slide("Frame", 1.0);
    assert_eq!(user.heat_at([2.0, 1.0]), 412.0 * 2.0);
    user.click("State");
    user.until_seen("At step 4");
    let listed = user
        .window
        .query_all_by_label("u.total")
        .map(|node| node.rect());
    assert!(listed.filter(|rect| rect.left() > 244.0).count() == 1);
}

#[test]
fn a_new_spatial_model_runs_with_a_map_and_its_total() {
    let mut user = User::at_start_page();
    user.click("New spatial model");
    user.set_speed(1.0);
    user.until_phase(Phase::Finished);
    assert!(user.heat_at([20.0, 20.0]) > 0.99 && user.heat_at([1.0, 1.0]) < 0.01);
    assert!(
        user.series("u.total").is_sorted() && user.sees("Plot of u.total") && !user.sees("Diagram")
    );
    assert!(!user.sees("Nx0"));
    user.click("Built-in settings");
    assert!(user.sees("Value of Nx0"));
}

#[cfg(unix)]
#[test]
fn foreign_code_waits_for_consent() {
    let program = format!("{BOX}fill.inc fill updates u header u[next,now]");
    let (mut user, _folder) =
        User::with_files(&[("m.rnpl", &program), ("fill.inc", "next[0] = 7;")]);
    user.until_seen("Trust this project?");
    user.click("Cancel");
    assert!(user.state().runner.recording.is_none());
    user.click("Run");
    user.click("Trust and run");
    user.until_phase(Phase::Finished);
    assert_eq!(user.series("u").last(), Some(&7.0));
}
