//! A run of the process for each value of a key. In a log that has no such key, the one value is empty.

use indexmap::IndexMap;

use super::{Alternatives, Key};

#[derive(Clone)]
struct Slice {
    /// It has none once it has stopped at a rejection.
    run: Option<Alternatives>,
    /// Of its last event.
    line: usize,
}

#[derive(Clone)]
pub(super) struct Keys {
    name: String,
    start: Alternatives,
    /// The first run that ended.
    ended: Option<Alternatives>,
    slices: IndexMap<Box<str>, Slice>,
}

impl Keys {
    pub fn new(name: &str, start: Alternatives) -> Self {
        Self { name: name.to_owned(), start, ended: None, slices: IndexMap::new() }
    }

    /// The run for an event on this line, and its number, unless it has stopped.
    pub fn run(&mut self, value: &str, line: usize) -> Option<(&mut Alternatives, usize)> {
        let at = self.slices.get_index_of(value).unwrap_or_else(|| {
            self.slices.insert_full(value.into(), Slice { run: Some(self.start.clone()), line }).0
        });
        let slice = &mut self.slices[at];
        slice.line = line;
        Some((slice.run.as_mut()?, at))
    }

    /// Runs that have ended all refuse every event and can end, so one stands for all and costs no memory.
    pub fn share_if_ended(&mut self, at: usize) {
        if let Some(run) = self.slices[at].run.as_mut().filter(|it| !it.status().waits) {
            *run = self.ended.get_or_insert_with(|| run.clone()).clone();
        }
    }

    pub fn stop(&mut self, at: usize) {
        self.slices[at].run = None;
    }

    pub fn key(&self, value: &str) -> Option<Key> {
        (!value.is_empty()).then(|| Key { name: self.name.clone(), value: value.to_owned() })
    }

    pub fn count(&self) -> usize {
        self.slices.len()
    }

    /// Those that have not stopped, each with its value and the line of its last event.
    pub fn running(&self) -> impl Iterator<Item = (&str, &Alternatives, usize)> {
        self.slices.iter().filter_map(|(value, it)| Some((&**value, it.run.as_ref()?, it.line)))
    }
}
