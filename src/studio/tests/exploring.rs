//! Fits, sweeps and the other experiments.

use super::*;
use crate::project::Setting;

#[test]
fn a_fit_moves_the_curve_onto_the_data_in_one_step_that_can_be_undone() {
    let model = format!("{DECAY}observed mass from \"m.csv\" column \"mass\"");
    let (mut user, _folder) =
        User::with_files(&[("m.flow", &model), ("m.csv", "time,mass\n1,4\n2,2\n3,1\n")]);
    let error = |user: &User| {
        user.workspace().views.plots.views[0].fit_measures[0]
            .goodness
            .rmse
    };
    assert!(error(&user) > 0.5 && user.sees("NSE"));
    ["Explore", "Vary rate", "Fit"]
        .into_iter()
        .for_each(|control| user.click(control));
    user.until_seen("Keep as a scenario");
    user.until_settled();
    let Setting::Real(rate) = user.state().document.project.parameters["rate"] else {
        panic!()
    };
    assert!((rate - 2_f64.ln()).abs() < 1e-5 && error(&user) < 1e-4);
    user.window
        .get_by_label("Copy the values")
        .click_accesskit();
    user.window.step();
    let copied = format!("{:?}", user.window.output().platform_output.commands);
    assert!(copied.contains(&format!("rate\\t{rate}\\t")), "{copied}");
    user.press(Modifiers::COMMAND, Key::Z);
    assert!(user.state().document.project.parameters.is_empty());
    user.click("Keep as a scenario");
    assert_eq!(
        user.state().document.project.scenarios["Fit 1"]["rate"],
        Setting::Real(rate)
    );
}

#[test]
fn a_sweep_shows_the_response_and_the_risk_and_the_set_up_is_saved() {
    let (mut user, folder) = User::with_model(DECAY);
    ["Explore", "Sweep page", "Vary rate", "Sweep"]
        .into_iter()
        .for_each(|control| user.click(control));
    user.until_seen("View of the sweep");
    user.pick("View of the sweep", "Response");
    let response = &user
        .workspace()
        .views
        .explorer
        .sweep
        .shown
        .as_ref()
        .unwrap()
        .1
        .panel
        .series[0]
        .points;
    assert!(
        response.len() == 40
            && response
                .iter()
                .all(|[rate, mass]| (mass - 8.0 * (-10.0 * rate).exp()).abs() < 1e-4)
    );
    // The mass falls below 1 at any rate above ln(8)/10, which 31 of the 40 are.
    user.pick("View of the sweep", "Risk");
    assert!(user.sees("77.5% by the end"));
    ["Sensitivity page", "Vary rate"]
        .into_iter()
        .for_each(|control| user.click(control));
    user.pick("Method", "Morris screening");
    user.click("Analyse");
    user.until_seen("Plot of Effect on mass");

    user.save();
    let mut user = User::opening(&folder.path().join("model.tansley"));
    ["Explore", "Sensitivity page"]
        .into_iter()
        .for_each(|control| user.click(control));
    assert!(user.sees("200 runs") && !user.state().document.is_unsaved());
}

#[test]
fn a_spatial_model_takes_observations_and_converges() {
    let program = "parameter int Nx0 := 4\nparameter int iter := 8\nparameter float lambda := 0.1\nrect coordinates t,x
        uniform rect grid g [1:Nx] {0:1}\nfloat u on g at 0,1\ninitialize u { [1:Nx] := 1 }
        residual u { [1:Nx] := <1>u[0] = u - dt*u }\nauto update u";
    let (mut user, folder) =
        User::with_files(&[("m.rnpl", program), ("c.csv", "time,count\n0,3\n")]);
    user.drop_file(&folder.path().join("c.csv"));
    user.until_seen("Use of count");
    user.pick("Use of count", "Observations of u.total");
    user.click("Add to the model");
    user.until_settled();
    assert_eq!(
        user.workspace().views.plots.views[2].fit_measures[0]
            .goodness
            .bias,
        -2.0
    );
    ["Explore", "Convergence page", "Converge"]
        .into_iter()
        .for_each(|control| user.click(control));
    // From the closed form (1 - dt)^steps at the three levels.
    user.until_seen("1.02");
    user.click("Remove the observations of u.total");
    user.until_settled();
    assert!(
        user.state()
            .runner
            .results()
            .unwrap()
            .observations
            .is_empty()
            && !user.sees("c.csv")
    );
}
