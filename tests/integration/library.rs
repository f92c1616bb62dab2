//! The public API.

use tansley::Model;

use crate::folder::Folder;

#[test]
fn clones_of_a_model_run_at_once_with_values_of_their_own() {
    let text = "time 0 to 2\nindex patch { north, south }\nparameter rate over patch = 1\nvar total { rate * time.now }";
    let folder = Folder::with(&[("m.flow", text)]);
    let model = Model::load(folder.path("m.flow")).unwrap();
    let runs = [2.0, 3.0].map(|rate| {
        let mut model = model.clone();
        model.set("rate[south]", rate).unwrap();
        std::thread::spawn(move || model.run().unwrap())
    });
    let [slow, fast] = runs.map(|run| run.join().unwrap());
    assert_eq!(
        slow.names().collect::<Vec<_>>(),
        ["total[north]", "total[south]"]
    );
    assert_eq!(slow.series("total[south]").unwrap(), [0.0, 2.0, 4.0]);
    assert_eq!(fast.series("total[south]").unwrap(), [0.0, 3.0, 6.0]);
    assert_eq!(
        (fast.series("total[north]").as_deref(), fast.series("total")),
        (Some(fast.times()), None)
    );
    assert!(
        model
            .clone()
            .set("rtae", 1)
            .unwrap_err()
            .to_string()
            .contains("did you mean `rate`?")
    );
}

#[test]
fn results_too_large_for_memory_are_refused_before_the_run() {
    let folder = Folder::with(&[("m.flow", "time 0 to 1e12\nvar v { time.now }")]);
    assert!(
        Model::load(folder.path("m.flow"))
            .unwrap()
            .run()
            .unwrap_err()
            .to_string()
            .contains("memory")
    );
}
