//! The meaning of every process operator and every assertion, as `docs/processes.md` and
//! `docs/assertions.md` give it. Tests hold the monitor, the small steps and the search to it.
//!
//! It is of use only while it cannot share a fault with them, so three things must always hold:
//!
//! - It depends on no crate that runs a process operator. It asks `cspe-eval` for data only.
//! - It simplifies no term. `P [] P` stays a choice, `P ||| SKIP` stays a parallel, and each side
//!   of a parallel ends by a step of its own.
//! - It tells values apart by spelling them out, and never by their own equality or hash.
//!
//! So it is slow, it lists every event of every channel, and a process such as
//! `P = (a -> P) \ {a}` has no end of states here. Where it cannot answer, it gives [`Unknown`].

mod assertions;
mod chase;
mod limits;
mod normal_form;
mod observations;
mod sites;
mod status;
mod terms;
mod transitions;
mod unfold;

use std::rc::Rc;

use cspe_eval::{Cancel, Evaluator, Event, Limits};
use cspe_model::Program;
use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;

pub use assertions::{Flaw, Verdict};
pub use observations::{Offer, Reaction, States};
pub use sites::{Hits, Place};

/// The place of an event among all the program's events, which are in order.
pub type EventId = usize;

/// Why the reference has no answer.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Unknown {
    TooLarge,
    /// The manual allows more than one answer.
    Unspecified,
    Evaluation(String),
}

pub type Result<T> = std::result::Result<T, Unknown>;

impl From<Box<cspe_eval::Error>> for Unknown {
    fn from(error: Box<cspe_eval::Error>) -> Self {
        Self::Evaluation(error.message)
    }
}

/// The transition system of one program, worked out as it is asked for.
pub struct Reference<'p> {
    program: &'p Program,
    evaluator: Evaluator<'p>,
    /// By their text.
    events: IndexMap<String, Event>,
    terms: IndexSet<terms::Term>,
    closures: IndexMap<terms::ClosureKey, cspe_eval::Env>,
    unfolded: FxHashMap<terms::ClosureId, terms::TermId>,
    statuses: FxHashMap<terms::TermId, status::Status>,
    transitions: FxHashMap<terms::TermId, Rc<[transitions::Transition]>>,
    steps: FxHashMap<terms::TermId, Rc<[transitions::Step]>>,
    divergent: FxHashMap<States, bool>,
    verdicts: FxHashMap<cspe_model::ItemId, Verdict>,
    open_chases: usize,
    /// Otherwise no step has any.
    has_sites: bool,
}

impl<'p> Reference<'p> {
    /// Every channel of the program must be finite.
    pub fn new(program: &'p Program) -> Result<Self> {
        let evaluator = Evaluator::new(program, Limits::default(), Cancel::default());
        let mut events = IndexMap::new();
        for value in evaluator.some_members(&evaluator.all_events()?, usize::MAX)? {
            let event = value.into_event()?;
            events.insert(evaluator.show_event(&event), Event::clone(&event));
        }
        Ok(Self {
            program,
            evaluator,
            events,
            terms: IndexSet::new(),
            closures: IndexMap::new(),
            unfolded: FxHashMap::default(),
            statuses: FxHashMap::default(),
            transitions: FxHashMap::default(),
            steps: FxHashMap::default(),
            divergent: FxHashMap::default(),
            verdicts: FxHashMap::default(),
            open_chases: 0,
            has_sites: false,
        })
    }

    /// The text of each event. Its place here is its [`EventId`].
    pub fn events(&self) -> Vec<String> {
        self.events.keys().cloned().collect()
    }

    pub fn event_named(&self, text: &str) -> Option<EventId> {
        self.events.get_index_of(text)
    }

    fn number(&self, event: &Event) -> Result<EventId> {
        let text = self.evaluator.show_event(event);
        self.event_named(&text).ok_or_else(|| Unknown::Evaluation(format!("{text} is no event")))
    }
}
