//! What comes of expanding some states.

use crate::network::{Need, Parts};
use crate::states::Buckets;
use crate::{Fault, Flaw, Label, Site};

/// What a thread found missing. Only the thread that owns the source can work it out.
#[derive(Clone, Copy)]
pub(super) enum Want {
    Network(Need),
    /// Where an event leads from a node of the normal form.
    Spec(u32, Label),
}

/// Something about a state, or about its move by `event`.
#[derive(Clone)]
pub(super) struct Finding<T> {
    pub key: Vec<u64>,
    pub event: Option<Label>,
    pub what: T,
}

/// The first of each kind.
#[derive(Default)]
pub(super) struct Findings {
    /// In a state, so that no flaw has fewer events.
    pub here: Option<Finding<Flaw>>,
    /// In an event.
    pub next: Option<Finding<Flaw>>,
    pub fault: Option<Finding<Fault>>,
}

#[derive(Default)]
pub(super) struct Job {
    /// The successors by a silent step, and those by an event.
    pub by_silence: Buckets,
    pub by_event: Buckets,
    /// The states that must be expanded again, once `wants` are met.
    pub deferred: Vec<u64>,
    /// The states that there was no room for.
    pub left: Vec<u64>,
    pub wants: Vec<Want>,
    pub findings: Findings,
    /// The sites that were missing, and that a step has hit.
    pub hit: Vec<Site>,
    pub transitions: usize,
    pub is_partial: bool,
    pub can_end: bool,
    /// Room for the state that is being expanded.
    pub parts: Parts,
}

impl Job {
    pub fn reset(&mut self, shards: usize) {
        self.by_silence.reset(shards);
        self.by_event.reset(shards);
        self.deferred.clear();
        self.left.clear();
        self.wants.clear();
        self.hit.clear();
        (self.findings, self.transitions) = (Findings::default(), 0);
        (self.is_partial, self.can_end) = (false, false);
    }
}
