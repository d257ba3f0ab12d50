//! A rejection in English, for the command, the library and the assertions. No code reads it back.

use cspe_model::{Program, plural};
use cspe_simulate::explain::{self, Wording};

use super::rejection::{Mask, Masked};
use super::{Cause, Key, Obstacle, Other, Rejection, Undecided};
use crate::Reason;

impl Rejection {
    /// "pay.7, on line 5 of run.log, for case b"
    pub fn title(&self, log: &str) -> String {
        let (line, file) = (self.line, self.file.as_deref().unwrap_or(log));
        let mut title = match (&self.event, self.cause) {
            (Some(event), _) if self.is_tick => format!("{event}, a tick by line {line} of {file}"),
            (Some(event), _) => match &self.record {
                Some(record) => format!("{event}, {record}, on line {line} of {file}"),
                None => format!("{event}, on line {line} of {file}"),
            },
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
        let message = self.words(wording).message;
        format!("rejected: {}: {message}{}", self.title(log), self.others_in_one_line(wording, log))
    }

    fn others_in_one_line(&self, wording: &Wording, log: &str) -> String {
        self.others.iter().map(|it| format!("; {}", it.words(wording, log))).collect()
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
            (Some(event), _) => {
                let record = self.record.as_ref().map(|it| format!("{it}, ")).unwrap_or_default();
                let key = self.key.as_ref().map(|it| format!(", for {} {}", it.name, it.value));
                let (key, others) =
                    (key.unwrap_or_default(), self.others_in_one_line(wording, "the log"));
                format!("`{event}` ({record}{position}{key}) is rejected: {message}{others}")
            }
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

impl Other {
    /// "vote.2, on line 3 of b.log, cannot come first: it is refused"
    pub fn words(&self, wording: &Wording, log: &str) -> String {
        let (event, line, file) = (&self.event, self.line, self.file.as_deref().unwrap_or(log));
        let place = match &self.source {
            _ if self.is_tick => "the next tick".to_owned(),
            Some(source) => format!("from {source}, on line {line} of {file}"),
            None => format!("on line {line} of {file}"),
        };
        format!("{event}, {place}, cannot come first: {}", self.obstacle.words(wording))
    }
}

impl Obstacle {
    pub fn words(&self, wording: &Wording) -> String {
        match self {
            Self::Later => "its time is later by more than the skew".to_owned(),
            Self::Refused => "it is refused".to_owned(),
            Self::Failed(failure) => {
                explain::Rejection::Failed(failure.clone()).words(wording).message
            }
        }
    }

    /// As the command's JSON has it.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Later => "later",
            Self::Refused => Reason::Refused.name(),
            Self::Failed(_) => Reason::Failed.name(),
        }
    }
}

impl Undecided {
    pub fn words(&self, log: &str) -> String {
        let Self { key: Key { name, value }, file, line, error, .. } = self;
        let file = file.as_deref().unwrap_or(log);
        format!("no verdict for {name} {value}, from line {line} of {file}: {}", error.message)
    }
}

impl Masked {
    pub fn words(&self, wording: &Wording) -> explain::Reason {
        let (explain::Reason { message: reaches, places }, line) =
            (self.failure.words(wording), self.line);
        let log = self.file.as_deref().unwrap_or("the log");
        let message = match &self.mask {
            Mask::Alternative => format!(
                "line {line} of {log} {reaches}, but another alternative takes its event, so it is accepted; a catch-all branch may be hiding a violation"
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
