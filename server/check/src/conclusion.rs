//! What became of a claim, as a typed value. [`words`](crate::words) alone puts it into English.
//!
//! Events are held as they are written, so that a conclusion needs no engine to be worded.

use cspe_eval::Error;
use cspe_logs::Problem;
use cspe_model::{ExprId, Span};
use cspe_monitor::driver::{self, Rejection};
use cspe_simulate::explain::Failure;

use crate::flaws::{Acceptance, Defect, Flaw, SilentLoop};
use crate::search::Shortfall;

/// Before any `not`.
pub(crate) enum Conclusion {
    Holds(Evidence),
    Refuted(Box<Refutation>),
    Unknown(Doubt),
}

/// Where an event is in its trace. Both count from 1.
#[derive(Clone)]
pub(crate) enum Position {
    Event(usize),
    /// With the name of its file, unless the run is just one.
    LogLine(usize, Option<String>),
}

pub(crate) enum Evidence {
    True,
    /// A whole search. FDR differs if the claim is deadlock freedom and the process can end.
    Searched {
        states: usize,
        fdr_differs: bool,
    },
    RightSideDoomed,
    /// With the first event that FDR would not take as assured.
    Accepted {
        events: usize,
        unassured: Option<Position>,
    },
    CanEnd {
        events: usize,
    },
    ReachesFail(Position),
}

pub(crate) enum Refutation {
    False(ExprId),
    Doomed(ExprId, Failure),
    /// The monitor rejects the event at a position, or else the end, after accepting so many.
    Rejected {
        rejection: Box<Rejection>,
        position: Option<Position>,
        accepted: usize,
        place: Span,
    },
    /// The last event was to reach a `FAIL`.
    AllAccepted {
        events: usize,
        place: Span,
    },
    /// The event is in a trace of the process, but the model demands more.
    NotAssured {
        event: String,
        position: Position,
        place: Span,
        doubt: Unassured,
    },
    /// A search found this after the trace.
    Counterexample {
        trace: Vec<String>,
        defect: Defect,
        is_refinement: bool,
        is_shortest: bool,
    },
}

pub(crate) enum Unassured {
    Refusal(Acceptance),
    Divergence(SilentLoop),
}

/// Why there is no verdict.
pub(crate) enum Doubt {
    Incomplete(Shortfall),
    OutOfTime,
    /// By an evaluation error or a limit.
    Stopped(Box<Error>),
    /// With the log's name in the assertion.
    Log(Span, LogTrouble),
}

pub(crate) enum LogTrouble {
    /// With what the system said.
    CannotOpen(String),
    /// Before its first record.
    Unreadable(Problem),
    NoEvent(Problem),
    BadRecord {
        line: usize,
        file: Option<String>,
        problem: Problem,
    },
    /// The model asks what each state refuses, along one trace.
    NotOneTrace,
}

impl From<Refutation> for Conclusion {
    fn from(refutation: Refutation) -> Self {
        Self::Refuted(Box::new(refutation))
    }
}

impl Refutation {
    pub fn flaw(&self) -> Option<Flaw> {
        Some(match self {
            Self::False(_) => return None,
            Self::Doomed(..) => Flaw::Failure,
            Self::Rejected { rejection, .. } => match rejection.cause {
                driver::Cause::Fail(_) => Flaw::Failure,
                driver::Cause::Refused(_) => Flaw::Trace,
                driver::Cause::Unfinished => Flaw::Termination,
            },
            Self::AllAccepted { .. } => Flaw::Trace,
            Self::NotAssured { event, doubt: Unassured::Refusal(acceptance), .. } => {
                acceptance.flaw(&[vec![Some(event.clone())]])
            }
            Self::NotAssured { doubt: Unassured::Divergence(silent), .. } => silent.flaw(),
            Self::Counterexample { defect, .. } => defect.flaw(),
        })
    }
}
