//! A run of the process for each value of a key. With no such key, the one value is empty.

use std::rc::Rc;

use indexmap::IndexMap;

use super::Key;
use super::order::Run;

#[derive(Clone)]
pub(super) struct Slice {
    /// It has none once it has stopped at a rejection or a limit.
    pub run: Option<Run>,
    /// The file and the line of its last record, if it has had one.
    pub file: u32,
    pub line: usize,
    pub has_begun: bool,
    /// How many events and ticks it has accepted.
    pub taken: usize,
}

#[derive(Clone)]
pub(super) struct Keys {
    name: Option<String>,
    start: Run,
    /// The first run that ended.
    ended: Option<Run>,
    pub slices: IndexMap<Rc<str>, Slice>,
}

impl Keys {
    pub fn new(name: Option<String>, start: Run) -> Self {
        let mut keys = Self { name, start, ended: None, slices: IndexMap::new() };
        if keys.name.is_none() {
            keys.add("");
        }
        keys
    }

    pub fn start(&self) -> &Run {
        &self.start
    }

    pub fn is_keyed(&self) -> bool {
        self.name.is_some()
    }

    /// The number of a value's slice, which is started if it is new.
    #[inline]
    pub fn find(&mut self, value: &str) -> usize {
        match self.name {
            None => 0,
            Some(_) => self.slices.get_index_of(value).unwrap_or_else(|| self.add(value)),
        }
    }

    fn add(&mut self, value: &str) -> usize {
        let slice =
            Slice { run: Some(self.start.clone()), file: 0, line: 0, has_begun: false, taken: 0 };
        self.slices.insert_full(value.into(), slice).0
    }

    pub fn value(&self, at: usize) -> &Rc<str> {
        self.slices.get_index(at).expect("it is the number of a slice").0
    }

    /// Runs that have ended all refuse every event and can end, so one stands for all and costs no memory.
    #[inline]
    pub fn share_if_ended(&mut self, at: usize) {
        if self.name.is_some()
            && let Some(run @ Run::Settled(_)) = &mut self.slices[at].run
            && run.has_ended()
        {
            *run = self.ended.get_or_insert_with(|| run.clone()).clone();
        }
    }

    pub fn key(&self, value: &str) -> Option<Key> {
        let name = self.name.clone().filter(|_| !value.is_empty())?;
        Some(Key { name, value: value.to_owned() })
    }

    /// Those that have not stopped.
    pub fn running(&self) -> impl Iterator<Item = (&str, &Run, &Slice)> {
        self.slices.iter().filter_map(|(value, it)| Some((&**value, it.run.as_ref()?, it)))
    }
}
