//! What following a log finds.

use cspe_eval::Error;
use cspe_logs::{Notes, Problem};
use cspe_model::Span;
use cspe_simulate::explain::{Expected, Reason, Unfinished};

#[derive(Clone, Copy, PartialEq, Eq, Hash, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    Failed,
    Refused,
    Unfinished,
}

/// What rejections are grouped by.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Cause {
    Fail(Span),
    /// With its name.
    Channel(String),
    Unfinished,
}

pub struct Rejection {
    pub kind: Kind,
    pub cause: Cause,
    pub line: usize,
    pub text: String,
    pub event: Option<String>,
    /// Its value of the key of `--each`.
    pub key: Option<String>,
    pub reason: Reason,
    pub expected: Expected,
    /// Some of the processes that cannot end, and their number.
    pub pending: Option<(Vec<Unfinished>, u64)>,
}

/// Why there is no verdict.
pub enum Halt {
    BadLine(Problem),
    BadLog(Problem),
    /// With the event at which it was met.
    Error(Box<Error>, Option<String>),
}

pub struct Summary {
    pub accepted: usize,
    pub can_end: bool,
    /// With `--each`, the number of monitors.
    pub slices: Option<usize>,
    pub notes: Notes,
    /// The last line that was read, and its text.
    pub line: (usize, String),
}
