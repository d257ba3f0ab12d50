//! A rejection in English, for the command, the library and the assertions. No code reads it back.

use cspe_engine::{Doom, Engine};
use cspe_eval::Event;
use cspe_model::{Program, plural};
use cspe_simulate::explain;

use super::{Cause, Key, Rejection};
use crate::Reason;

impl Rejection {
    /// "pay.7, on line 5 of run.log, for case b"
    pub fn title(&self, log: &str) -> String {
        let mut title = match (&self.event, self.cause) {
            (Some(event), _) => format!("{event}, on line {} of {log}", self.line),
            (None, Cause::Unfinished) => format!("{log} is no complete trace of the process"),
            (None, Cause::Fail(_) | Cause::Refused(_)) => {
                format!("{log} is no trace of the process")
            }
        };
        title.extend(self.key.as_ref().map(|key| format!(", for {} {}", key.name, key.value)));
        title
    }

    /// "it reaches the FAIL on line 9"
    pub fn message(&self) -> String {
        let clause = self.clause.as_deref().unwrap_or("it is refused");
        match self.cause {
            Cause::Unfinished if self.key.is_some() => {
                self.with_expected("the events of this key end here, but the process cannot")
            }
            Cause::Unfinished => self.with_expected("the log ends here, but the process cannot"),
            Cause::Fail(_) if self.event.is_none() => {
                format!("the process is doomed: before any event it {clause}")
            }
            Cause::Fail(_) | Cause::Refused(_) => clause.to_owned(),
        }
    }

    pub fn in_one_line(&self, log: &str) -> String {
        format!("rejected: {}: {}", self.title(log), self.message())
    }

    /// The summary and the message of an assertion that it refutes, after so many events.
    /// `position` is such as "line 5 of the log".
    pub fn for_assertion(&self, position: &str, accepted: usize) -> (String, String) {
        let summary = match self.cause {
            Cause::Fail(_) => format!("{position} reaches FAIL"),
            Cause::Refused(_) => format!("{position} is refused"),
            Cause::Unfinished => format!("cannot end after {}", plural(accepted, "event")),
        };
        let message = match (&self.event, self.cause) {
            (Some(event), _) => format!("`{event}` ({position}) is rejected: {}", self.message()),
            (None, Cause::Unfinished) => {
                self.with_expected("every event is accepted, but the process cannot end there")
            }
            (None, Cause::Fail(_) | Cause::Refused(_)) => self.message(),
        };
        (summary, message)
    }

    fn with_expected(&self, start: &str) -> String {
        match &self.expected {
            Some(expected) => format!("{start}; {}", expected.describe(false)),
            None => start.to_owned(),
        }
    }
}

/// The warning for a run that ends on this line, with a hidden event waiting that can only fail.
pub(super) fn hidden_failure(
    engine: &Engine,
    event: &Event,
    doom: &Doom,
    key: Option<Key>,
    line: usize,
) -> explain::Reason {
    let (event, reason) = (engine.eval.show_event(event), explain::failure(engine, doom));
    let ends = match key {
        Some(Key { name, value }) => format!("the events for {name} {value} end on line {line}"),
        None => "the log ends".to_owned(),
    };
    let message = format!(
        "{ends} with the hidden event `{event}` waiting, which {}; hiding disarms a FAIL, so the log is accepted",
        reason.message
    );
    explain::Reason { message, ..reason }
}

impl Cause {
    /// What follows the number of rejections that have it.
    pub fn describe(self, program: &Program) -> String {
        match self {
            Self::Fail(span) => format!("at the FAIL on {}", explain::line_of(program, span)),
            Self::Refused(channel) => format!("refused on `{}`", program[channel].name),
            Self::Unfinished => "unfinished".to_owned(),
        }
    }
}

impl Reason {
    /// As the command's JSON has it: `failed`, `refused` or `unfinished`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Failed => "failed",
            Self::Refused => "refused",
            Self::Unfinished => "unfinished",
        }
    }
}
