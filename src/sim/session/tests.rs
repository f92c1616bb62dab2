use std::path::Path;
use std::time::Duration;

use super::*;
use crate::sim::testing::Growth;
use crate::sim::{Element, Selection};

fn plan(steps: u64, assignments: &[&str]) -> Plan {
    let mut plan = Plan::new(Growth::model(steps));
    plan.recording_budget = Some(Recording::DEFAULT_BUDGET);
    for assignment in assignments {
        plan.settings
            .parameters
            .assign_text(&plan.model.description().parameters, assignment)
            .unwrap();
    }
    plan
}

fn writing(steps: u64, folder: &Path) -> Plan {
    let mut plan = plan(steps, &[]);
    plan.output.destination = Destination::Folder(folder.into());
    plan
}

fn series(folder: &Path) -> String {
    std::fs::read_to_string(folder.join("series.csv")).unwrap()
}

fn next(session: &Session) -> Event {
    session
        .events()
        .recv_timeout(Duration::from_secs(60))
        .unwrap()
}

/// Sends a command and gives the event that follows.
fn ask(session: &Session, command: Command) -> Event {
    session.send(command);
    next(session)
}

fn started(plan: Plan, paused: bool) -> (Session, Event) {
    let session = Session::new(|| {}).unwrap();
    let event = ask(&session, Command::Start { plan, paused });
    (session, event)
}

fn total(session: &Session) -> f64 {
    session
        .status()
        .recording
        .as_ref()
        .unwrap()
        .last()
        .unwrap()
        .value(Element {
            output: 0,
            element: 0,
        })
        .unwrap()
}

#[test]
fn a_parameter_applies_from_the_next_step() {
    let (session, _) = started(plan(5, &[]), true);
    assert!(matches!(ask(&session, Command::Step), Event::Paused));
    session.send(Command::SetParameters(
        plan(5, &["rate=10"]).settings.parameters,
    ));
    assert!(
        matches!(ask(&session, Command::Inspect), Event::State(state) if state.values[0] == [1.0])
    );
    assert!(matches!(ask(&session, Command::Run), Event::Finished));
    assert_eq!(total(&session), 41.0);
}

#[test]
fn pause_and_stop_break_into_an_endless_step() {
    let session = Session::new(|| {}).unwrap();
    session.send(Command::Start {
        plan: plan(5, &["stall_at=3"]),
        paused: false,
    });
    assert!(matches!(ask(&session, Command::Pause), Event::Paused));
    session.send(Command::Run);
    assert!(matches!(ask(&session, Command::Stop), Event::Stopped));
    assert!(session.status().step <= 3);
}

#[test]
fn a_burst_of_starts_costs_one_run() {
    // The first wake-up holds the thread until the whole burst is waiting for it.
    let (release, held) = unbounded::<()>();
    let session = Session::new(move || _ = held.recv()).unwrap();
    session.send(Command::Inspect);
    for rate in 1..=50 {
        session.send(Command::Start {
            plan: plan(2, &[&format!("rate={rate}")]),
            paused: false,
        });
    }
    drop(release);
    assert!(matches!(
        (next(&session), next(&session)),
        (Event::Refused(_), Event::Finished)
    ));
    assert_eq!((session.status().starts, total(&session)), (50, 100.0));
}

#[test]
fn a_panic_is_a_failed_run_that_keeps_its_results() {
    let (session, event) = started(plan(9, &["panic_at=4"]), false);
    assert!(
        matches!(event, Event::Failed(report) if report.to_string().contains("as was asked for"))
    );
    assert_eq!(
        (session.status().phase, total(&session)),
        (Phase::Failed, 3.0)
    );
    assert!(matches!(
        ask(
            &session,
            Command::Start {
                plan: plan(9, &[]),
                paused: false
            }
        ),
        Event::Finished
    ));
}

#[test]
fn a_slow_run_waits_between_steps_but_not_for_commands() {
    let (session, _) = started(plan(9, &[]), true);
    session.send(Command::SetSpeed(Some(0.0)));
    session.send(Command::Run);
    assert!(matches!(ask(&session, Command::Inspect), Event::State(state) if state.step <= 1));
    assert!(matches!(
        ask(&session, Command::SetSpeed(None)),
        Event::Finished
    ));
}

#[test]
fn outputs_schedule_and_folder_change_during_a_run() {
    let folder = tempfile::tempdir().unwrap();
    let first = folder.path().join("first");
    let second = folder.path().join("second");
    let mut plan = writing(6, &first);
    plan.output.selection = Selection::only(vec!["spike".into(), "total".into()]);
    let (session, _) = started(plan, true);
    session.send(Command::SetOutput {
        name: "spike".into(),
        on: false,
    });
    session.send(Command::SetOutput {
        name: "share".into(),
        on: true,
    });
    ask(&session, Command::Step);
    session.send(Command::SetSchedule("*-*/3".parse().unwrap()));
    session.send(Command::SetDestination(Destination::Folder(second.clone())));
    ask(&session, Command::Run);
    assert_eq!(
        series(&first),
        "step,time,spike,total,share[north],share[south]\n0,0,0,0,,\n1,1,,1,0.01,0.01\n"
    );
    assert_eq!(
        series(&second),
        "step,time,total,share[north],share[south]\n3,3,3,0.03,0.03\n6,6,6,0.06,0.06\n"
    );
}

#[test]
fn a_resumed_run_writes_the_same_bytes_from_any_step() {
    let folder = tempfile::tempdir().unwrap();
    let out = folder.path().join("out");
    let dump = folder.path().join("state");
    let mut whole = writing(7, &out);
    whole.settings = plan(7, &["rate=0.3", "capacity[south]=7"]).settings;
    whole.output.schedule = "1-*/2".parse().unwrap();
    started(whole.clone(), false);
    let expected = series(&out);
    for step in 0..=7 {
        let (session, _) = started(
            Plan {
                last_step: Some(step),
                ..whole.clone()
            },
            false,
        );
        assert!(
            matches!(ask(&session, Command::Dump(dump.clone())), Event::Dumped { step: at, .. } if at == step)
        );
        // The second time, the folder holds rows past the dump.
        for _ in 0..2 {
            ask(
                &session,
                Command::Resume {
                    plan: writing(7, &out),
                    dump: dump.clone(),
                },
            );
            assert!(
                matches!(next(&session), Event::Resumed { settings, .. } if settings == whole.settings)
            );
            assert!(matches!(ask(&session, Command::Run), Event::Finished));
            assert_eq!(series(&out), expected);
        }
    }
}

#[test]
fn a_dump_of_another_model_or_run_changes_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let out = folder.path().join("out");
    let dump = folder.path().join("state");
    let (session, _) = started(
        Plan {
            last_step: Some(3),
            ..plan(7, &["rate=2"])
        },
        false,
    );
    ask(&session, Command::Dump(dump.clone()));
    ask(
        &session,
        Command::Start {
            plan: writing(7, &out),
            paused: false,
        },
    );
    let before = series(&out);
    for (steps, reason) in [
        (8, "a different model, \"Growth for 7 steps\""),
        (7, "another run"),
    ] {
        let event = ask(
            &session,
            Command::Resume {
                plan: writing(steps, &out),
                dump: dump.clone(),
            },
        );
        assert!(
            matches!(&event, Event::Refused(report) if report.to_string().contains(reason)),
            "{event:?}"
        );
        assert_eq!((series(&out), total(&session)), (before.clone(), 7.0));
    }
}
