//! Faults, full disks and files that vanish. Each gives a message, and loses nothing.

use std::fs;

use super::*;
use crate::studio::state::Runnable;

#[test]
fn a_fault_in_the_session_thread_is_a_failed_run_and_the_window_lives_on() {
    let (mut user, _folder) = User::with_model(DECAY);
    let work = &mut user.window.state_mut().workspace.as_mut().unwrap().state;
    let model = crate::sim::testing::Growth::model(10);
    work.compiler.runnable = Some(Runnable {
        model,
        observations: [].into(),
        is_quick: true,
    });
    work.document
        .project
        .parameters
        .insert("panic_at".into(), crate::project::Setting::Integer(4));
    user.until_seen("The run broke down");
    assert!(user.sees("Failed after") && user.series("total") == [0.0, 1.0, 2.0, 3.0]);

    user.append("var twice { 2 * mass }");
    user.until_phase(Phase::Finished);
    assert_eq!(user.series("twice").len(), 11);
}

#[test]
fn a_data_file_that_vanishes_is_named_and_the_results_stay_until_it_is_back() {
    let model = format!("{DECAY}observed mass from \"m.csv\" column \"mass\"\n");
    let (mut user, folder) = User::with_files(&[("m.flow", &model), ("m.csv", "time,mass\n1,4\n")]);
    let (here, away) = (folder.path().join("m.csv"), folder.path().join("away"));
    fs::rename(&here, &away).unwrap();
    user.until_seen("m.csv has been moved or deleted");
    user.until_seen("There is no file");
    assert!(user.sees("Stale") && user.series("mass").len() == 11);
    user.append("# more");
    user.save();
    assert_eq!(
        fs::read_to_string(folder.path().join("m.flow")).unwrap(),
        model + "# more"
    );

    fs::rename(&away, &here).unwrap();
    user.until("a run", |user| !user.sees("Stale"));
}

#[test]
fn a_source_that_vanishes_is_unsaved_work() {
    let (mut user, folder) = User::with_model(DECAY);
    fs::remove_file(folder.path().join("model.flow")).unwrap();
    user.until_seen("Saving will write it again");
    user.press(Modifiers::COMMAND, Key::Q);
    user.click("Save changes");
    user.until("the exit", |user| user.window.state().is_quitting);
    assert_eq!(
        fs::read_to_string(folder.path().join("model.flow")).unwrap(),
        DECAY
    );
}

#[test]
fn restored_work_asks_before_it_replaces_a_file_that_has_changed_since() {
    let folder = folder_with(&[("m.flow", DECAY)]);
    let (model, copies) = (folder.path().join("m.flow"), folder.path().join("unsaved"));
    let host = || Host {
        data_folder: Some(folder.path().into()),
        has_file_dialogs: false,
    };
    let mut user = User::launch(host(), Some(&model));
    user.until_open();
    user.append("# mine");
    user.until("a copy", |_| {
        copies.read_dir().is_ok_and(|files| files.count() >= 2)
    });
    drop(user);

    fs::write(&model, format!("{DECAY}# theirs")).unwrap();
    let mut user = User::launch(host(), None);
    user.until_seen("Restore unsaved work?");
    user.click("Restore");
    user.until_seen("Which version");
    user.click("Keep mine");
    assert!(user.text().ends_with("# mine"));
}

/// Permissions do not stop root, so these use a real file system of their own, which only Linux
/// lets anyone mount.
#[cfg(target_os = "linux")]
mod on_a_small_disk {
    use std::process::Command;

    use super::*;

    const DISK: &str = "TANSLEY_TEST_DISK";

    /// Runs the calling test again where it has a disk of 256 kB, and only there gives the disk's
    /// folder.
    fn small_disk() -> Option<PathBuf> {
        if let Some(disk) = std::env::var_os(DISK) {
            return Some(disk.into());
        }
        let folder = tempfile::tempdir().unwrap();
        let with_disk = |program: &Path, arguments: &[&str]| {
            let script = format!(r#"mount -t tmpfs -o size=256k none "${DISK}" && exec "$0" "$@""#);
            let mut unshare = Command::new("unshare");
            unshare
                .args(["--map-root-user", "--mount", "sh", "-c", &script])
                .arg(program)
                .args(arguments);
            unshare.env(DISK, folder.path()).output()
        };
        if !with_disk(Path::new("true"), &[]).is_ok_and(|output| output.status.success()) {
            eprintln!("passed over, as this system does not let a test mount a file system");
            return None;
        }
        let test = std::thread::current().name().unwrap().to_owned();
        let output = with_disk(&std::env::current_exe().unwrap(), &["--exact", &test]).unwrap();
        let report = String::from_utf8_lossy(&output.stdout);
        assert!(report.contains("1 passed"), "{report}");
        None
    }

    /// With a model on the disk, and a change to it that is not saved.
    fn editing(disk: &Path, host: Host) -> User {
        fs::write(disk.join("m.flow"), DECAY).unwrap();
        let mut user = User::launch(host, Some(&disk.join("m.flow")));
        user.until_open();
        user.set_speed(1.0);
        user.append("# mine");
        user.until_settled();
        user
    }

    fn fill(disk: &Path) {
        assert!(fs::write(disk.join("filler"), vec![1; 1 << 20]).is_err());
    }

    impl User {
        #[track_caller]
        fn is_told(&mut self, reason: &str) {
            self.until_seen(reason);
            self.click("Close");
        }

        #[track_caller]
        fn fails_to_write_anything(&mut self, disk: &Path, reason: &str) {
            let names = || {
                disk.read_dir()
                    .unwrap()
                    .map(|entry| entry.unwrap().file_name())
                    .collect::<Vec<_>>()
            };
            let before = names();
            self.press(Modifiers::COMMAND, Key::Q);
            self.click("Save changes");
            self.is_told(reason);
            self.click("Dump state…");
            self.choose(&disk.join("a"));
            self.is_told(reason);
            self.pick("Export all plots", "Export as SVG…");
            self.choose(&disk.join("a"));
            self.is_told(reason);
            assert!(!self.window.state().is_quitting && self.state().document.is_unsaved());
            assert_eq!(
                (fs::read_to_string(disk.join("m.flow")).unwrap(), names()),
                (DECAY.to_owned(), before)
            );
        }
    }

    #[test]
    fn a_full_disk_loses_nothing_and_takes_the_work_once_there_is_room() {
        let Some(disk) = small_disk() else { return };
        let mut user = editing(&disk, Host::default());
        fill(&disk);
        user.fails_to_write_anything(&disk, "No space left");
        user.click("Results folder");
        user.choose(&disk.join("results"));
        user.click("Run");
        user.until_seen("No space left");

        fs::remove_file(disk.join("filler")).unwrap();
        user.save();
        assert!(
            fs::read_to_string(disk.join("m.flow"))
                .unwrap()
                .ends_with("# mine")
        );
    }

    #[test]
    fn a_read_only_folder_loses_nothing_and_the_work_can_go_elsewhere() {
        let Some(disk) = small_disk() else { return };
        let (mut user, elsewhere) = (editing(&disk, Host::default()), folder_with(&[]));
        assert!(
            Command::new("mount")
                .args(["-o", "remount,bind,ro"])
                .arg(&disk)
                .status()
                .unwrap()
                .success()
        );
        user.fails_to_write_anything(&disk, "Read-only file system");

        user.press(Modifiers::COMMAND | Modifiers::SHIFT, Key::S);
        user.choose(&elsewhere.path().join("n"));
        user.until_saved();
        assert!(
            fs::read_to_string(elsewhere.path().join("n.flow"))
                .unwrap()
                .ends_with("# mine")
        );
    }

    #[test]
    fn a_copy_of_unsaved_work_that_cannot_be_kept_is_reported() {
        let Some(disk) = small_disk() else { return };
        let mut user = editing(
            &disk,
            Host {
                data_folder: Some(disk.clone()),
                has_file_dialogs: false,
            },
        );
        fill(&disk);
        user.type_text(&" and more".repeat(1000));
        user.is_told("No copy of your unsaved work is being kept");
    }
}
