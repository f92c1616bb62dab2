//! A copy of unsaved work, to offer back after a crash.
//!
//! Each window keeps one copy, and holds a lock beside it for as long as it lives. A copy whose
//! lock can be taken has lost its window.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::{Duration, SystemTime};

use crossbeam_channel::{Receiver, Sender, unbounded};
use egui::Context;
use serde::{Deserialize, Serialize};

use super::{Document, Source};
use crate::project::Project;
use crate::source::{Diagnostic, save, unwritable};

/// Names the format, too: a release that changes [`Work`] takes another.
const EXTENSION: &str = "unsaved1";
const INTERVAL_SECONDS: f64 = 1.0;

#[derive(Clone, PartialEq, Serialize, Deserialize)]
struct Work {
    path: PathBuf,
    has_home: bool,
    /// As it is and as it was saved, in RON.
    projects: [String; 2],
    sources: Vec<Source>,
    held: BTreeMap<PathBuf, Arc<[u8]>>,
}

/// Work that a window left behind.
pub struct Orphan {
    pub document: Document,
    file: PathBuf,
    /// Keeps another window from offering it too.
    _lock: File,
}

enum Order {
    Keep(Option<Box<Work>>),
    Remove(PathBuf),
}

pub struct Recovery {
    /// Taken only when dropped, to end the thread.
    orders: Option<Sender<Order>>,
    thread: Option<JoinHandle<()>>,
    failures: Receiver<Diagnostic>,
    /// The history's count of changes at the last look, and whether there was unsaved work.
    seen: Option<(u64, bool)>,
    next_look_at: f64,
}

impl Recovery {
    pub fn new(ctx: &Context, folder: PathBuf) -> Self {
        let ((orders, inbox), (outbox, failures), ctx) = (unbounded(), unbounded(), ctx.clone());
        let complain = move |error| {
            let _ = outbox.send(error);
            ctx.request_repaint();
        };
        let thread = std::thread::Builder::new()
            .name("recovery".into())
            .spawn(move || keep(&folder, &inbox, complain));
        Self {
            orders: Some(orders),
            thread: thread.ok(),
            failures,
            seen: None,
            next_look_at: 0.0,
        }
    }

    /// Why copies have stopped being written. It is said once, until one has been written again.
    pub fn failure(&self) -> Option<Diagnostic> {
        self.failures.try_recv().ok()
    }

    fn send(&self, order: Order) {
        let _ = self.orders.as_ref().map(|orders| orders.send(order));
    }

    /// Brings the copy up to date, at most once a second.
    pub fn follow(&mut self, ctx: &Context, document: Option<&Document>) {
        let state = document.map(|document| (document.history.changes(), document.is_unsaved()));
        let (now, unsaved) = (
            ctx.time(),
            document.filter(|_| state.is_some_and(|(_, unsaved)| unsaved)),
        );
        if state == self.seen {
            return;
        }
        if unsaved.is_some() && now < self.next_look_at {
            return ctx.request_repaint_after(Duration::from_secs_f64(self.next_look_at - now));
        }
        (self.seen, self.next_look_at) = (state, now + INTERVAL_SECONDS);
        self.send(Order::Keep(unsaved.map(Work::of)));
    }

    /// The orphan's document, which is now this window's to keep.
    pub fn adopt(&mut self, orphan: Orphan) -> Document {
        self.send(Order::Keep(Some(Work::of(&orphan.document))));
        self.send(Order::Remove(orphan.file));
        orphan.document
    }

    pub fn discard(&self, orphan: Orphan) {
        self.send(Order::Remove(orphan.file));
    }

    /// The newest work in `folder` that has lost its window.
    pub fn find_orphan(folder: &Path) -> Option<Orphan> {
        let mut files: Vec<_> = folder
            .read_dir()
            .ok()?
            .flatten()
            .map(|entry| entry.path())
            .collect();
        files.retain(|file| {
            file.extension()
                .is_some_and(|extension| extension == EXTENSION)
        });
        files.sort();
        files.into_iter().rev().find_map(|file| {
            let lock = lock(&file)?;
            let document = postcard::from_bytes::<Work>(&fs::read(&file).ok()?)
                .ok()?
                .restore()?;
            Some(Orphan {
                document,
                file,
                _lock: lock,
            })
        })
    }
}

/// Waits for the last order, which after a clean exit is to remove the copy.
impl Drop for Recovery {
    fn drop(&mut self) {
        self.orders = None;
        let _ = self.thread.take().map(JoinHandle::join);
    }
}

fn lock(file: &Path) -> Option<File> {
    let lock = File::create(file.with_extension("lock")).ok()?;
    (!matches!(lock.try_lock(), Err(fs::TryLockError::WouldBlock))).then_some(lock)
}

fn remove(file: &Path) {
    let _ = (
        fs::remove_file(file),
        fs::remove_file(file.with_extension("lock")),
    );
}

/// While its own copy cannot be written, it removes no other.
fn keep(folder: &Path, orders: &Receiver<Order>, complain: impl Fn(Diagnostic)) {
    let started = SystemTime::UNIX_EPOCH
        .elapsed()
        .unwrap_or_default()
        .as_micros();
    let own = folder.join(format!("{started}-{}.{EXTENSION}", std::process::id()));
    let (mut held_lock, mut failed) = (None, false);
    for order in orders {
        match order {
            Order::Keep(Some(work)) => {
                held_lock =
                    held_lock.or_else(|| fs::create_dir_all(folder).ok().and_then(|()| lock(&own)));
                let bytes = postcard::to_stdvec(&work)
                    .map_err(|error| unwritable(&own, &std::io::Error::other(error.to_string())));
                let error = bytes.and_then(|bytes| save(&own, &bytes)).err();
                let had_failed = std::mem::replace(&mut failed, error.is_some());
                error
                    .filter(|_| !had_failed)
                    .into_iter()
                    .for_each(&complain);
            }
            Order::Keep(None) => {
                if held_lock.take().is_some() {
                    remove(&own);
                }
            }
            Order::Remove(_) if failed => {}
            Order::Remove(file) => remove(&file),
        }
    }
}

impl Work {
    fn of(document: &Document) -> Box<Self> {
        Box::new(Self {
            path: document.path.clone(),
            has_home: document.has_home,
            projects: [&document.project, &document.saved_project].map(Project::text),
            sources: document.sources.clone(),
            held: document.held.clone(),
        })
    }

    fn restore(self) -> Option<Document> {
        let [project, saved] = self
            .projects
            .map(|text| Project::parse(&self.path, &text).ok());
        let mut sources = self.sources.into_iter();
        let mut document = Document::new(self.path, self.has_home, project?, sources.next()?);
        sources.for_each(|source| document.add_source(source));
        Some(Document {
            saved_project: saved?,
            held: self.held,
            ..document
        })
    }
}
