//! What the library answers: plain data that needs no spec at hand.

use std::collections::BTreeMap;
use std::fmt::{self, Display, Formatter};
use std::path::PathBuf;

use cspe_model::{ExprId, Program, Span, TextRange};
use cspe_simulate::explain;
use cspe_simulate::explain::Wording;

use crate::driver::{Driver, Halt, Rejection};

/// What the library's messages call the log, which has no file name.
const LOG: &str = "the log";

/// Why a log is not accepted.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Error {
    /// The log is no trace of the process.
    Violation(Box<Violation>),
    /// A record cannot be read, so there is no verdict.
    Input(InputError),
    /// The spec has an error or met a limit, so there is no verdict.
    Spec(SpecError),
}

/// An event that the process does not take, or an end that comes too soon. It prints as the command does.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Violation {
    /// Which kind it is.
    pub reason: Reason,
    /// The line of the log, or the number of the call of `event`, from 1. It is 0 before any.
    pub line: usize,
    /// As the language spells it. There is none if the log is unfinished or the process fails at once.
    pub event: Option<String>,
    /// The record's value for [`Options::each`](crate::Options::each).
    pub key: Option<String>,
    /// The record's value for [`Options::source_key`](crate::Options::source_key).
    pub source: Option<String>,
    /// Which of its line's records it is, such as the start of a span.
    pub record: Option<String>,
    /// Whether the event is a tick of the log's clock.
    pub tick: bool,
    /// The next record of each other source, and why it cannot come first.
    pub others: Vec<Other>,
    /// Why, in words, which may change between versions.
    pub message: String,
    /// Events that the process would have taken.
    pub expected: Vec<String>,
    /// Whether `expected` has all of them.
    pub expected_exhaustive: bool,
    /// The places in the spec that are to blame.
    pub related: Vec<Note>,
    /// If the log is unfinished, the first processes that cannot end, each with its term as the message.
    pub pending: Vec<Note>,
    /// How many of those there are in all.
    pub pending_count: u64,
    printed: String,
}

/// A record of another source than that of a [`Violation`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Other {
    /// Its value for [`Options::source_key`](crate::Options::source_key).
    pub source: Option<String>,
    /// The line of the log, from 1.
    pub line: usize,
    /// As the language spells it.
    pub event: String,
    /// Whether the event is a tick of the log's clock.
    pub tick: bool,
    /// What keeps it from coming first, as the command's JSON names that.
    pub reason: &'static str,
    /// The same in words.
    pub message: String,
}

/// The kinds of [`Violation`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Reason {
    /// The process reaches `FAIL`.
    Failed,
    /// The process does not offer the event.
    Refused,
    /// The log ends where the process cannot.
    Unfinished,
}

/// A record or an event that cannot be read.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct InputError {
    /// The line of the log, or the number of the call of `event`, from 1. It is 0 if no one line is to blame.
    pub line: usize,
    /// The cause.
    pub message: String,
    is_event: bool,
}

/// A spec that cannot be read or run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SpecError {
    /// The first cause, with its place.
    pub message: String,
    /// All the errors. There is none if the file itself cannot be read.
    pub diagnostics: Vec<Diagnostic>,
}

/// An error in a spec.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Diagnostic {
    /// As `cspe check` gives it, such as `unknown-name`.
    pub code: &'static str,
    /// Where it is.
    pub place: Place,
    /// What is wrong.
    pub message: String,
}

/// A remark on a part of a spec.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Note {
    /// The part.
    pub place: Place,
    /// The remark.
    pub message: String,
}

/// A part of a spec's text.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place {
    /// The spec, or a file that it includes.
    pub file: PathBuf,
    /// Of its start, from 1.
    pub line: usize,
    /// Of its start, in characters from 1.
    pub column: usize,
    /// Of its end.
    pub end_line: usize,
    /// Just past its end.
    pub end_column: usize,
    /// In bytes of the text as UTF-8.
    pub range: std::ops::Range<usize>,
}

/// What there is to say of a log that was accepted.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Summary {
    /// How many were accepted.
    pub events: usize,
    /// Whether the process can end here, for every key, if that is known.
    pub can_terminate: Option<bool>,
    /// Whether it was accepted in another order than that of its time stamps.
    pub reordered: bool,
    /// Whether some ways through the spec were not tried, so that an error on one would not have been seen.
    pub untried: bool,
    /// How many records gave no event.
    pub ignored: usize,
    /// The first names among those, with their counts.
    pub ignored_names: BTreeMap<String, usize>,
    /// With [`Options::each`](crate::Options::each), how many values the key has had.
    pub slices: Option<usize>,
    /// How many records were skipped because they cannot be read.
    pub bad_records: usize,
    /// The line that was taken as a header.
    pub header: Option<usize>,
    /// How many lines were skipped as comments, titles or further headers.
    pub comments: usize,
    /// Signs that a violation may have gone unseen.
    pub warnings: Vec<Warning>,
}

/// A sign that a violation may have gone unseen.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Warning {
    /// As `cspe monitor` gives it, such as `no-events`.
    pub code: &'static str,
    /// What was noticed.
    pub message: String,
}

impl Place {
    fn new(program: &Program, span: Span) -> Self {
        let file = &program[span.file];
        Self {
            file: file.path.clone(),
            line: program.line(span),
            column: file.lines.column(&file.text, span.start()) + 1,
            end_line: program.line(span.with(TextRange::empty(span.range.end()))),
            end_column: file.lines.column(&file.text, span.range.end()) + 1,
            range: span.range.into(),
        }
    }
}

impl Violation {
    pub(crate) fn new(program: &Program, rejection: &Rejection) -> Self {
        let note = |span, message: &str| Note {
            place: Place::new(program, span),
            message: message.into(),
        };
        let wording = Wording::new(program);
        let words = rejection.words(&wording);
        let expected = rejection.expected.clone().unwrap_or_default();
        let others = rejection.others.iter().map(|it| Other {
            source: it.source.clone(),
            line: it.line,
            event: it.event.clone(),
            tick: it.is_tick,
            reason: it.obstacle.name(),
            message: it.obstacle.words(&wording),
        });
        Self {
            source: rejection.source.clone(),
            record: rejection.record.clone(),
            tick: rejection.is_tick,
            others: others.collect(),
            reason: rejection.reason(),
            line: rejection.line,
            event: rejection.event.clone(),
            key: rejection.key.as_ref().map(|key| key.value.clone()),
            message: words.message,
            expected: expected.events,
            expected_exhaustive: expected.is_exhaustive,
            related: words.places.iter().map(|it| note(it.span, &it.message)).collect(),
            pending: rejection.pending.iter().map(|it| note(it.place, &it.term)).collect(),
            pending_count: rejection.pending_count,
            printed: rejection.in_one_line(&wording, LOG),
        }
    }
}

impl InputError {
    pub(crate) fn of_record(line: usize, message: String) -> Error {
        Error::Input(Self { line, message, is_event: false })
    }

    pub(crate) fn of_event(line: usize, message: String) -> Error {
        Error::Input(Self { line, message, is_event: true })
    }
}

impl SpecError {
    /// There must be an error.
    pub(crate) fn new(program: &Program, errors: &[cspe_model::Diagnostic]) -> Self {
        let public = |it: &cspe_model::Diagnostic| Diagnostic {
            code: it.code.name(),
            place: Place::new(program, it.span),
            message: it.message.clone(),
        };
        let diagnostics: Vec<_> = errors.iter().map(public).collect();
        Self { message: diagnostics[0].to_string(), diagnostics }
    }
}

impl Error {
    pub(crate) fn of_halt(program: &Program, process: ExprId, halt: Halt, line: usize) -> Self {
        match halt {
            Halt::BadRecord(problem) => InputError::of_record(line, problem.in_full()),
            Halt::Evaluation(error, event) => {
                let mut error =
                    SpecError::new(program, &[explain::error(&error, program[process].span)]);
                error
                    .message
                    .extend(event.map(|it| format!(" (at {it}, on line {line} of {LOG})")));
                Self::Spec(error)
            }
        }
    }
}

impl Summary {
    pub(crate) fn new(driver: &Driver) -> Self {
        let notes = driver.notes();
        let public =
            |it: &cspe_logs::Warning| Warning { code: it.code.into(), message: it.message.clone() };
        Self {
            events: driver.accepted(),
            can_terminate: driver.can_end(),
            reordered: driver.is_reordered(),
            untried: driver.has_untried_ways(),
            ignored: notes.ignored,
            ignored_names: notes.ignored_names.iter().map(|(it, &n)| (it.clone(), n)).collect(),
            slices: driver.key_count(),
            bad_records: driver.bad_records(),
            header: notes.header,
            comments: notes.comments,
            warnings: notes.warnings.iter().map(public).collect(),
        }
    }
}

impl From<Violation> for Error {
    fn from(violation: Violation) -> Self {
        Self::Violation(Box::new(violation))
    }
}

impl From<SpecError> for Error {
    fn from(error: SpecError) -> Self {
        Self::Spec(error)
    }
}

impl Display for Error {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        match self {
            Self::Violation(it) => it.fmt(formatter),
            Self::Input(it) => it.fmt(formatter),
            Self::Spec(it) => it.fmt(formatter),
        }
    }
}

impl Display for Violation {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        formatter.write_str(&self.printed)
    }
}

impl Display for InputError {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        match self.line {
            line if self.is_event => write!(formatter, "event {line}: {}", self.message),
            0 => write!(formatter, "cannot read {LOG}: {}", self.message),
            line => write!(formatter, "line {line} of {LOG}: {}", self.message),
        }
    }
}

impl Display for SpecError {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        formatter.write_str(&self.message)
    }
}

impl Display for Diagnostic {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        let Self { code, place: Place { file, line, column, .. }, message } = self;
        write!(formatter, "{}:{line}:{column}: error[{code}]: {message}", file.display())
    }
}

impl std::error::Error for Error {}
impl std::error::Error for Violation {}
impl std::error::Error for InputError {}
impl std::error::Error for SpecError {}
