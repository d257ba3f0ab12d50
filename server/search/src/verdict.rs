//! What a search is asked, and what it answers.

use crate::{Cut, Event, Fault, Label, Progress, Statistics, Term};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Model {
    Traces,
    Failures,
    FailuresDivergences,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Property {
    Refines(Term, Model),
    DeadlockFree(Model),
    /// As FDR has deadlock freedom: the process must not end either.
    NeverStops(Model),
    Deterministic(Model),
    DivergenceFree,
    NeverFails,
}

#[derive(Clone, Debug)]
pub struct SearchReport {
    pub verdict: Verdict,
    pub progress: Progress,
    /// Some state that was searched can end.
    pub can_end: bool,
    pub statistics: Statistics,
}

#[derive(Clone, Debug)]
pub enum Verdict {
    Holds,
    Refuted(Counterexample),
    /// Nothing was found, but the search met this limit, or else left some moves out.
    Open(Option<Cut>),
    Broken {
        fault: Fault,
        trace: Vec<Event>,
    },
    Cancelled,
}

#[derive(Clone, Debug)]
pub struct Counterexample {
    pub trace: Vec<Event>,
    pub flaw: Flaw,
    /// It is not known through a compressed part of a large network.
    pub path: Option<Path>,
    /// It is unless it was found depth first, after a cut.
    pub is_shortest: bool,
    /// Only if [`Limits::divides`](crate::Limits::divides).
    pub division: Option<Box<Division>>,
}

/// A counterexample as each part of the process saw it.
#[derive(Clone, Debug)]
pub struct Division {
    pub whole: Part,
    /// The last step is an event that is itself the flaw.
    pub ends_in_error: bool,
    /// So many of the last steps are the loop of a divergence.
    pub cycle: usize,
}

/// What a component did, or an operator with its parts.
#[derive(Clone, Debug, Default)]
pub struct Part {
    pub start: Term,
    /// Its label in each step that it took part in.
    pub steps: Vec<Option<Label>>,
    /// Of a component, its term after each step but an error, unless it is compressed.
    pub terms: Vec<Option<Term>>,
    /// In the state that has the flaw.
    pub offers: Vec<Event>,
    pub parts: Vec<Part>,
}

/// Every step to the state that has the flaw. An event that is itself the flaw comes after them.
#[derive(Clone, Debug)]
pub struct Path {
    /// Each with the term after it.
    pub steps: Vec<(Label, Term)>,
    /// So many of the last steps are the loop of a divergence.
    pub cycle: usize,
}

/// In a set of events, [`Label::END`] stands for ending.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Flaw {
    /// The spec does not take the last event.
    Trace,
    /// The process can end, and the spec cannot.
    Termination,
    /// The process offers only `accepted`, and the spec all of one of the sets `required`.
    Refusal {
        accepted: Vec<Label>,
        required: Vec<Vec<Label>>,
    },
    Deadlock,
    /// The process can end, and was never to stop.
    Ending,
    Divergence,
    /// This can be both accepted and refused.
    Nondeterminism(Label),
    /// The last event is fatal.
    FatalEvent,
    /// A silent step after the trace is fatal.
    FatalSilence,
}
