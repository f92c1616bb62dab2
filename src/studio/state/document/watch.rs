//! Noticing files that another program has changed.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender, unbounded};
use egui::Context;

use super::{Document, Source};
use crate::project::Project;
use crate::source::{Files, Report};

/// Asking costs microseconds, and unlike the system's notices it works on network drives.
const INTERVAL: Duration = Duration::from_millis(if cfg!(test) { 20 } else { 1000 });

/// What a file holds now.
#[derive(Clone)]
pub enum Change {
    Source(Source),
    Project(Box<Project>),
    Data(PathBuf, Presence),
    /// A source or the project.
    Unreadable(PathBuf, Report),
}

#[derive(Clone, PartialEq)]
pub enum Presence {
    There,
    Gone,
}

#[derive(Clone, Default, PartialEq)]
struct Watched {
    project: Option<PathBuf>,
    sources: Vec<PathBuf>,
    data: Vec<PathBuf>,
}

/// A thread that looks at a document's files, and wakes the window only if one has changed.
pub struct Watcher {
    watched: Watched,
    orders: Sender<Watched>,
    changes: Receiver<Change>,
}

impl Watcher {
    pub fn new(ctx: &Context) -> Self {
        let ((orders, inbox), (outbox, changes), ctx) = (unbounded(), unbounded(), ctx.clone());
        // Without the thread there are no notices, and everything else still works.
        let _ = std::thread::Builder::new()
            .name("watcher".into())
            .spawn(move || watch(&inbox, &outbox, &ctx));
        Self {
            watched: Watched::default(),
            orders,
            changes,
        }
    }

    pub fn follow(&mut self, document: &Document, dependencies: &[PathBuf]) {
        let sources = document
            .sources
            .iter()
            .filter(|_| document.has_home)
            .map(|source| source.path.clone())
            .collect();
        let watched = Watched {
            project: document.has_home.then(|| document.path.clone()),
            sources,
            data: dependencies.to_vec(),
        };
        if watched != self.watched {
            let _ = self.orders.send(watched.clone());
            self.watched = watched;
        }
    }

    pub fn next_change(&self) -> Option<Change> {
        self.changes.try_recv().ok()
    }
}

fn stamp(path: &Path) -> Option<(SystemTime, u64)> {
    path.metadata()
        .and_then(|metadata| Ok((metadata.modified()?, metadata.len())))
        .ok()
}

fn watch(orders: &Receiver<Watched>, changes: &Sender<Change>, ctx: &Context) {
    let (mut watched, mut stamps, disk) = (Watched::default(), BTreeMap::new(), Files::default());
    loop {
        let order = if watched == Watched::default() {
            orders.recv().map_err(Into::into)
        } else {
            orders.recv_timeout(INTERVAL)
        };
        match order {
            Ok(order) => watched = order,
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => return,
        }
        for path in watched
            .project
            .iter()
            .chain(&watched.sources)
            .chain(&watched.data)
        {
            let (now, is_own) = (
                stamp(path),
                watched.project.as_ref() == Some(path) || watched.sources.contains(path),
            );
            // Work that was restored after a crash may be older than its files, so they are read at
            // first sight too.
            if !stamps
                .insert(path.clone(), now)
                .map_or(is_own && now.is_some(), |before| before != now)
            {
                continue;
            }
            let change = if watched.project.as_ref() == Some(path) {
                Project::read(path, &disk).map(|project| Change::Project(Box::new(project)))
            } else if is_own {
                Source::read(path, &disk).map(Change::Source)
            } else {
                Ok(Change::Data(
                    path.clone(),
                    if now.is_some() {
                        Presence::There
                    } else {
                        Presence::Gone
                    },
                ))
            };
            let _ = changes
                .send(change.unwrap_or_else(|report| Change::Unreadable(path.clone(), report)));
            ctx.request_repaint();
        }
    }
}

impl Document {
    /// The file, if taking up `change` would lose changes made here.
    pub fn conflict(&self, change: &Change) -> Option<PathBuf> {
        match change {
            Change::Source(new) => {
                let own = self.sources.iter().find(|source| source.path == new.path)?;
                (own.is_unsaved() && new.text != own.saved && new.text != own.text)
                    .then(|| own.path.clone())
            }
            Change::Project(new) => {
                let differ = self.project != self.saved_project
                    && **new != self.saved_project
                    && **new != self.project;
                differ.then(|| self.path.clone())
            }
            Change::Data(..) | Change::Unreadable(..) => None,
        }
    }

    /// Takes note of what is on disk now, and with `reload` takes it up. Like any change, that can
    /// be undone.
    pub fn accept(&mut self, change: Change, reload: bool) {
        match change {
            Change::Source(new) => {
                self.lost.remove(&new.path);
                for own in self
                    .sources
                    .iter_mut()
                    .filter(|own| own.path == new.path && own.saved != new.text)
                {
                    let text = if reload {
                        new.text.clone()
                    } else {
                        std::mem::take(&mut own.text)
                    };
                    *own = Source {
                        text,
                        ..new.clone()
                    };
                }
            }
            Change::Project(new) => {
                self.lost.remove(&self.path);
                if reload && *new != self.saved_project {
                    self.project.clone_from(&new);
                    // A lone model stays the project's until the project is opened again.
                    if !self.is_coupled() {
                        self.project.model_mut().file = self.relative(&self.model().path);
                    }
                }
                self.saved_project = *new;
            }
            Change::Unreadable(path, _) => _ = self.lost.insert(path),
            Change::Data(..) => {}
        }
    }
}
