//! A rejection in English, for the command, the library and the assertions. No code reads it back.

use cspe_model::{Program, plural};
use cspe_simulate::explain::{self, Wording};

use super::rejection::{Mask, Masked};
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

    /// "it reaches the FAIL on line 9", with the places that show it.
    pub fn words(&self, wording: &Wording) -> explain::Reason {
        if let (Some(explain::Rejection::Failed(failure)), None) = (&self.why, &self.event) {
            return failure.words_about("the process is doomed: before any event it", wording);
        }
        let why = self.why.as_ref().map(|why| why.words(wording));
        let (clause, places) = why
            .map_or(("it is refused".to_owned(), self.waiting.clone()), |it| {
                (it.message, it.places)
            });
        let message = match self.cause {
            Cause::Unfinished if self.key.is_some() => {
                self.with_expected("the events of this key end here, but the process cannot")
            }
            Cause::Unfinished => self.with_expected("the log ends here, but the process cannot"),
            Cause::Fail(_) | Cause::Refused(_) => clause,
        };
        explain::Reason { message, places }
    }

    pub fn in_one_line(&self, wording: &Wording, log: &str) -> String {
        format!("rejected: {}: {}", self.title(log), self.words(wording).message)
    }

    /// The summary and the message of an assertion that it refutes, after so many events.
    /// `position` is such as "line 5 of the log".
    pub fn for_assertion(
        &self,
        wording: &Wording,
        position: &str,
        accepted: usize,
    ) -> (String, explain::Reason) {
        let explain::Reason { message, places } = self.words(wording);
        let summary = match self.cause {
            Cause::Fail(_) => format!("{position} reaches FAIL"),
            Cause::Refused(_) => format!("{position} is refused"),
            Cause::Unfinished => format!("cannot end after {}", plural(accepted, "event")),
        };
        let message = match (&self.event, self.cause) {
            (Some(event), _) => format!("`{event}` ({position}) is rejected: {message}"),
            (None, Cause::Unfinished) => {
                self.with_expected("every event is accepted, but the process cannot end there")
            }
            (None, Cause::Fail(_) | Cause::Refused(_)) => message,
        };
        (summary, explain::Reason { message, places })
    }

    fn with_expected(&self, start: &str) -> String {
        match &self.expected {
            Some(expected) => format!("{start}; {}", expected.describe(false)),
            None => start.to_owned(),
        }
    }
}

impl Masked {
    pub fn words(&self, wording: &Wording) -> explain::Reason {
        let (explain::Reason { message: reaches, places }, line) =
            (self.failure.words(wording), self.line);
        let message = match &self.mask {
            Mask::Alternative => format!(
                "line {line} of the log {reaches}, but another alternative takes its event, so it is accepted; a catch-all branch may be hiding a violation"
            ),
            Mask::Hiding { event, key } => {
                let ends = match key {
                    Some(Key { name, value }) => {
                        format!("the events for {name} {value} end on line {line}")
                    }
                    None => "the log ends".to_owned(),
                };
                format!(
                    "{ends} with the hidden event `{event}` waiting, which {reaches}; hiding disarms a FAIL, so the log is accepted"
                )
            }
        };
        explain::Reason { message, places }
    }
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
