//! A coupled run that is stopped between two exchanges.

use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};

use super::*;
use crate::lang::{self, Options};
use crate::project::Project;
use crate::sim::{Advance, Destination, Layout, Plan, Run, Sharing, Simulation};
use crate::source::Files;

/// A model or a run that stalls for ever once the members have taken a given number of steps in
/// all.
struct Stalling<T>(T, Arc<AtomicU64>);

impl Stalling<Arc<dyn Model>> {
    fn wrap(&self, run: Option<Box<dyn Run>>) -> Option<Box<dyn Run>> {
        run.map(|run| Box::new(Stalling(run, self.1.clone())) as _)
    }
}

impl Model for Stalling<Arc<dyn Model>> {
    fn description(&self) -> &Description {
        self.0.description()
    }

    fn start(
        &self,
        settings: &Settings,
        interrupt: &Interrupt,
    ) -> Result<Option<Box<dyn Run>>, Report> {
        Ok(self.wrap(self.0.start(settings, interrupt)?))
    }

    fn restore(
        &self,
        settings: &Settings,
        state: &[u8],
        stop: &Interrupt,
    ) -> Result<Option<Box<dyn Run>>, Report> {
        Ok(self.wrap(self.0.restore(settings, state, stop)?))
    }
}

impl Run for Stalling<Box<dyn Run>> {
    fn advance(&mut self, interrupt: &Interrupt) -> Result<Advance, Report> {
        let steps_left = self
            .1
            .try_update(SeqCst, SeqCst, |left| left.checked_sub(1));
        steps_left.map_or(Ok(Advance::Interrupted), |_| self.0.advance(interrupt))
    }

    fn layout(&self) -> &Arc<Layout> {
        self.0.layout()
    }

    fn step(&self) -> u64 {
        self.0.step()
    }

    fn time(&self) -> f64 {
        self.0.time()
    }

    fn output(&self, index: usize) -> &[f64] {
        self.0.output(index)
    }

    fn sharing(&self, output: usize) -> Option<Sharing> {
        self.0.sharing(output)
    }

    fn shared_mut(&mut self, output: usize) -> &mut [f64] {
        self.0.shared_mut(output)
    }

    fn set_parameters(&mut self, values: &ParameterValues) {
        self.0.set_parameters(values);
    }

    fn take_warnings(&mut self) -> Option<Report> {
        self.0.take_warnings()
    }

    fn save(&self) -> Vec<u8> {
        self.0.save()
    }
}

#[test]
fn a_dump_within_an_interval_resumes_to_the_same_bytes() {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/samples/coupled-1.tansley");
    let project = Project::read(&path, &Files::default()).unwrap();
    let steps_left = Arc::new(AtomicU64::new(0));
    let members = project.models().iter().map(|entry| {
        let model = lang::compile(&entry.file.beside(&path), &Options::default())
            .model
            .unwrap();
        Member {
            name: entry.name(),
            model: Arc::new(Stalling(model, steps_left.clone())),
            step: entry.step,
        }
    });
    let clock = project.clock.clone().unwrap();
    let model = Coupled::new(
        "Pasture".into(),
        members.collect(),
        &project.links,
        clock,
        ParameterValues::defaults,
    );
    let mut plan = Plan::new(Arc::new(model.unwrap()));
    plan.settings
        .parameters
        .assign_text(&plan.model.description().parameters, "grass.growth=0.3")
        .unwrap();

    let folder = tempfile::tempdir().unwrap();
    // Resumes the dump in `name` for this many steps of the members, and says whether the run has
    // ended.
    let go_on = |name: &str, steps| {
        let mut plan = plan.clone();
        let dump = folder.path().join(name).join("dump");
        let never = Interrupt::default();
        if dump.exists() {
            plan.resume_from(&dump).unwrap();
        }
        plan.output.destination = Destination::Folder(folder.path().join(name));
        steps_left.store(steps, SeqCst);
        let mut simulation = Simulation::start(&plan, &never).unwrap().unwrap();
        while simulation.advance(&never).unwrap() == Advance::Stepped {}
        simulation.dump(&dump).unwrap();
        simulation.is_complete()
    };
    assert!(go_on("whole", u64::MAX));
    let stops = (0..1000).take_while(|_| !go_on("cut", 1)).count();
    assert!(
        (50..1000).contains(&stops),
        "ten intervals hold several steps of each member, not {stops}"
    );
    for file in ["series.csv", "grass.plants.csv", "dump"] {
        let [whole, cut] = ["whole", "cut"]
            .map(|name| std::fs::read(folder.path().join(name).join(file)).unwrap());
        assert!(whole == cut, "{file} differs");
    }
}
