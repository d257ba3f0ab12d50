//! The limits of a search, and what its parts share.

use std::fmt;
use std::rc::Rc;
use std::time::{Duration, Instant};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::headroom::Headroom;
use crate::network::Quotient;
use crate::workers::Workers;
use crate::{Compression, Cut, Event, Halt, Missing, Moves, Site, Source, Term, limits};

#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// The states that a search may keep.
    pub states: usize,
    /// The states of any one component.
    pub component_states: usize,
    /// In bytes.
    pub memory: usize,
    pub threads: usize,
    /// Whether [`crate::check`] may split a process, or must leave it as one component.
    pub splits: bool,
    /// Whether it uses partial-order reduction where it can.
    pub reduces: bool,
    /// Past so many states, the components are minimised unasked.
    pub minimises_after: usize,
    /// Whether a counterexample says what each part did.
    pub divides: bool,
    /// The search stops a little sooner, to look depth first and to give its answer.
    pub time: Option<Duration>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Progress {
    pub states: usize,
    pub transitions: u64,
    /// The events in the traces that are being searched.
    pub depth: usize,
    pub seconds: f64,
}

impl fmt::Display for Progress {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let rounded = |count: f64| match count {
            1e6.. => format!("{:.1} million", count / 1e6),
            _ => format!("{count:.0}"),
        };
        let states = self.states as f64;
        let rate = rounded(states / self.seconds.max(1e-3));
        write!(f, "{} states, {rate} a second, depth {}", rounded(states), self.depth)
    }
}

/// Whoever waits for a search. It is asked every few milliseconds.
pub trait Watcher {
    fn is_cancelled(&self) -> bool;

    fn report(&self, progress: Progress);
}

pub(crate) struct Context<'a> {
    pub source: &'a mut dyn Source,
    pub limits: Limits,
    pub watcher: &'a dyn Watcher,
    pub workers: Workers,
    pub started: Instant,
    /// The terms that are not to be split.
    pub indivisible: FxHashSet<Term>,
    /// Whether a format may run under a choice that is not settled yet, or on the right of an interrupt.
    pub hosts_open_choices: bool,
    /// The states of each compressed term, unless there were too many; apart, where silent steps are kept.
    pub compressed: FxHashMap<(Term, bool), Option<Rc<[Moves]>>>,
    /// About the bytes in components, rules and normal forms.
    pub memory: usize,
    /// The bytes in the search's own tables.
    pub table_memory: usize,
    /// Only in a search for coverage.
    pub missing: Option<&'a mut Missing>,
    /// Only this trace of the process is followed, with nothing in the process compressed.
    pub along: Option<Vec<Event>>,
    /// There is a verdict already, so a cut ends this search.
    pub is_second_look: bool,
    /// The states that a second look may keep, however wide they are.
    pub states_owed: usize,
    pub compressions: Vec<Compression>,
    /// Until the search is seen to need them, large compressions are put off where their scope allows.
    pub is_putting_off: bool,
    /// The keys in `compressed` of those that have been.
    pub put_off: FxHashSet<(Term, bool)>,
    pub quotient: Quotient,
    /// How many more times the components may be minimised.
    pub minimisings_left: u32,
    /// How many shares of the time limit are still held back.
    pub time_spared: u32,
    headroom: Headroom,
    /// About the bytes charged since the limits were last looked at.
    unchecked: usize,
}

impl<'a> Context<'a> {
    pub fn new(source: &'a mut dyn Source, limits: Limits, watcher: &'a dyn Watcher) -> Self {
        Self {
            source,
            limits,
            watcher,
            workers: Workers::new(limits.threads),
            started: Instant::now(),
            indivisible: FxHashSet::default(),
            hosts_open_choices: true,
            compressed: FxHashMap::default(),
            memory: 0,
            table_memory: 0,
            missing: None,
            along: None,
            is_second_look: false,
            states_owed: 0,
            compressions: Vec::new(),
            is_putting_off: true,
            put_off: FxHashSet::default(),
            quotient: Quotient::default(),
            minimisings_left: limits::MINIMISINGS,
            time_spared: 2,
            headroom: Headroom::new(limits.memory),
            unchecked: 0,
        }
    }

    /// Runs `attempt` again each time that it finds a term which must stay whole, or minimises
    /// something. No term is found twice, no spec compressed twice, and components minimised only a few times.
    pub fn with_retries<T>(
        &mut self,
        mut attempt: impl FnMut(&mut Self) -> Result<T, Halt>,
    ) -> Result<T, Halt> {
        let memory = self.memory;
        loop {
            let result = attempt(self);
            (self.memory, self.table_memory) = (memory, 0);
            match result {
                Err(Halt::Indivisible(term)) if self.indivisible.insert(term) => {
                    tracing::debug!(term, "starting again, with a term left whole");
                }
                Err(Halt::Restart) => {
                    tracing::debug!("starting again")
                }
                result => return result,
            }
        }
    }

    pub fn is_missing(&self, site: Site) -> bool {
        self.missing.as_ref().is_some_and(|missing| missing.has(site))
    }

    pub fn hit(&mut self, site: Site) {
        self.missing.iter_mut().for_each(|missing| missing.remove(site));
    }

    pub fn memory_left(&self) -> usize {
        self.limits.memory.saturating_sub(self.memory + self.table_memory + self.source.memory())
    }

    /// Counts memory that has been taken, and says whether to go on.
    pub fn charge(&mut self, bytes: usize) -> Result<(), Halt> {
        self.memory += bytes;
        self.unchecked += bytes.max(limits::BYTES_BETWEEN_LOOKS / 64);
        if self.unchecked < limits::BYTES_BETWEEN_LOOKS { Ok(()) } else { self.check_limits() }
    }

    pub fn check_limits(&mut self) -> Result<(), Halt> {
        self.unchecked = 0;
        let percent = 100 - self.time_spared * limits::PERCENT_OF_TIME_SPARED;
        if self.watcher.is_cancelled() {
            Err(Halt::Cancelled)
        } else if self.limits.time.is_some_and(|it| self.started.elapsed() > it / 100 * percent) {
            Err(Halt::Cut(Cut::Time))
        } else if self.memory_left() == 0
            || self.headroom.is_short(self.memory + self.source.memory())
        {
            Err(Halt::Cut(Cut::Memory))
        } else {
            Ok(())
        }
    }
}

/// Runs one level of a recursion that is as deep as the spec makes it.
pub(crate) fn recurse<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(limits::STACK_LEFT, limits::STACK_GROWTH, level)
}
