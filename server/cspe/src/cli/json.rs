//! The JSON that several commands print.

use std::rc::Rc;

use serde::Serialize;

/// Lines and columns count from 1.
#[derive(Clone, Copy, Serialize)]
pub struct Position {
    pub line: usize,
    pub column: usize,
    /// A place in a log has none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub offset: Option<u32>,
}

#[derive(Clone, Copy, Serialize)]
pub struct Range {
    pub start: Position,
    pub end: Position,
}

#[derive(Clone, Serialize)]
pub struct Place {
    pub file: Rc<str>,
    pub range: Range,
}

#[derive(Serialize)]
pub struct Related {
    #[serde(flatten)]
    pub place: Place,
    pub message: String,
}

#[derive(Serialize)]
pub struct Diagnostic {
    #[serde(flatten)]
    pub place: Place,
    pub code: &'static str,
    pub severity: &'static str,
    pub message: String,
    pub related: Vec<Related>,
}

/// What went wrong with some of several files.
#[derive(Serialize)]
pub struct Error {
    message: String,
}

impl Error {
    pub fn of(problems: &[String]) -> Option<Self> {
        (!problems.is_empty()).then(|| Self { message: problems.join("\n") })
    }
}
