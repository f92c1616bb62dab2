//! One undo history for the text, the diagram and the rest of the project.

use std::collections::VecDeque;
use std::sync::Arc;

use super::Source;
use crate::project::Project;

const MOST_STEPS: usize = 1000;
const MOST_BYTES: usize = 128 << 20;
/// A pause in typing that starts a new step.
const PAUSE_SECONDS: f64 = 1.0;

pub struct History {
    /// Never empty.
    states: VecDeque<State>,
    current: usize,
    /// When the current state was typed, if it was.
    typed_at: Option<f64>,
    changes: u64,
}

/// States share what did not change between them.
#[derive(Clone)]
struct State {
    project: Arc<Project>,
    texts: Vec<Arc<str>>,
}

impl History {
    pub fn new(project: &Project, sources: &[Source]) -> Self {
        let state = State {
            project: Arc::new(project.clone()),
            texts: sources
                .iter()
                .map(|source| source.text.as_str().into())
                .collect(),
        };
        Self {
            states: [state].into(),
            current: 0,
            typed_at: None,
            changes: 0,
        }
    }

    pub fn commit(&mut self, project: &Project, sources: &[Source], typing_at: Option<f64>) {
        let mut state = self.states[self.current].clone();
        let mut changed = *state.project != *project;
        if changed {
            state.project = Arc::new(project.clone());
        }
        for (text, source) in state
            .texts
            .iter_mut()
            .zip(sources)
            .filter(|(text, source)| ***text != source.text)
        {
            (*text, changed) = (source.text.as_str().into(), true);
        }
        if !changed {
            return;
        }
        let runs_on = self
            .typed_at
            .zip(typing_at)
            .is_some_and(|(then, now)| now - then < PAUSE_SECONDS);
        let most = (MOST_BYTES
            / state
                .texts
                .iter()
                .map(|text| text.len())
                .sum::<usize>()
                .max(1))
        .clamp(8, MOST_STEPS);
        self.states.truncate(self.current + usize::from(!runs_on));
        self.states.push_back(state);
        self.states.drain(..self.states.len().saturating_sub(most));
        (self.current, self.typed_at) = (self.states.len() - 1, typing_at);
        self.changes += 1;
    }

    /// Grows with every change of any kind.
    pub fn changes(&self) -> u64 {
        self.changes
    }

    pub fn can_undo(&self) -> bool {
        self.current > 0
    }

    pub fn can_redo(&self) -> bool {
        self.current + 1 < self.states.len()
    }

    pub fn undo(&mut self, project: &mut Project, sources: &mut [Source]) {
        self.go_to(self.current.saturating_sub(1), project, sources);
    }

    pub fn redo(&mut self, project: &mut Project, sources: &mut [Source]) {
        self.go_to(
            self.current + usize::from(self.can_redo()),
            project,
            sources,
        );
    }

    fn go_to(&mut self, position: usize, project: &mut Project, sources: &mut [Source]) {
        (self.current, self.typed_at) = (position, None);
        self.changes += 1;
        let state = &self.states[position];
        project.clone_from(&state.project);
        sources
            .iter_mut()
            .zip(&state.texts)
            .for_each(|(source, text)| source.text = text.to_string());
    }

    pub fn amend(&mut self, change: impl Fn(&mut Project)) {
        self.changes += 1;
        self.states
            .iter_mut()
            .for_each(|state| change(Arc::make_mut(&mut state.project)));
    }

    pub fn add_source(&mut self, source: &Source) {
        let text: Arc<str> = source.text.as_str().into();
        self.states
            .iter_mut()
            .for_each(|state| state.texts.push(text.clone()));
    }
}
