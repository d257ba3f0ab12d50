//! Why a log is no trace of its process, as a typed value. `words` puts it into English.

use cspe_engine::{Doom, Outcome};
use cspe_eval::Event;
use cspe_model::{DefId, Related, Span};
use cspe_simulate::explain::{self, Expected, Failure, Unfinished};
use cspe_simulate::session::{self, Subject};

use super::Alternatives;
use crate::Reason;
use crate::limits::{EXPLAINING_STEPS, PENDING_LISTED, STEPS_OF_WORDING};

/// An event that was not accepted, with all that it takes to say why.
#[derive(Clone)]
pub struct Rejected {
    pub event: Event,
    pub(super) outcome: Outcome,
    pub(super) run: Alternatives,
    /// How many events its run had accepted, if the driver has kept them all.
    pub(super) before: Option<usize>,
    pub(super) line: usize,
    pub(super) text: String,
    pub(super) key: Option<Key>,
}

/// Which of the runs it is, where there is one for each value of a key.
#[derive(Clone)]
pub struct Key {
    pub name: String,
    pub value: String,
}

/// What rejections are grouped by.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Cause {
    Fail(Span),
    /// With the event's channel.
    Refused(DefId),
    Unfinished,
}

pub struct Rejection {
    pub cause: Cause,
    pub line: usize,
    /// That of the record, if it is still at hand.
    pub text: String,
    /// There is none if the log is unfinished or the process is doomed.
    pub event: Option<String>,
    pub key: Option<Key>,
    /// What the simulator says of the event or the `FAIL`, unless that was too costly to find.
    pub(super) why: Option<explain::Rejection>,
    /// Where an unfinished process waits.
    pub(super) waiting: Vec<Related>,
    /// It is not sought once too much work has gone into explanations.
    pub expected: Option<Expected>,
    /// The first of the processes that cannot end, and their number.
    pub pending: Vec<Unfinished>,
    pub pending_count: u64,
}

/// A `FAIL` that a log reaches, and is accepted all the same.
#[derive(Clone)]
pub struct Masked {
    pub(super) failure: Failure,
    pub(super) mask: Mask,
    pub(super) line: usize,
}

#[derive(Clone)]
pub(super) enum Mask {
    /// Another alternative takes the event.
    Alternative,
    /// The run ends with this hidden event waiting.
    Hiding { event: String, key: Option<Key> },
}

impl Rejected {
    pub fn reaches_fail(&self) -> bool {
        matches!(self.outcome, Outcome::Failed(_))
    }
}

impl Rejection {
    fn of(cause: Cause) -> Self {
        Self {
            cause,
            line: 0,
            text: String::new(),
            event: None,
            key: None,
            why: None,
            waiting: Vec::new(),
            expected: None,
            pending: Vec::new(),
            pending_count: 0,
        }
    }

    /// The process reaches `FAIL` before any event.
    pub fn doomed(subject: Subject, doom: &Doom) -> Self {
        Self {
            why: Some(explain::Rejection::Failed(Failure::of(subject.engine, doom))),
            expected: Some(Expected { events: Vec::new(), is_exhaustive: true }),
            ..Self::of(fail(subject, doom))
        }
    }

    pub fn reason(&self) -> Reason {
        match self.cause {
            Cause::Fail(_) => Reason::Failed,
            Cause::Refused(_) => Reason::Refused,
            Cause::Unfinished => Reason::Unfinished,
        }
    }
}

fn fail(subject: Subject, doom: &Doom) -> Cause {
    Cause::Fail(subject.engine.program[doom.fails.first().map_or(subject.expr, |it| it.0)].span)
}

/// Explains in full until its budget is spent, and briefly after that.
#[derive(Clone, Default)]
pub(super) struct Explainer {
    spent: u64,
}

impl Explainer {
    fn if_affordable<T>(&mut self, subject: Subject, explain: impl FnOnce() -> T) -> Option<T> {
        if self.spent >= EXPLAINING_STEPS {
            return None;
        }
        let (before, explanation) = (subject.engine.eval.work(), explain());
        self.spent += subject.engine.eval.work() - before + STEPS_OF_WORDING;
        if self.spent >= EXPLAINING_STEPS {
            tracing::debug!(steps = self.spent, "later rejections will not say what was expected");
        }
        Some(explanation)
    }

    pub fn rejected(
        &mut self,
        subject: Subject,
        rejected: &Rejected,
        before: Option<&[Event]>,
    ) -> Rejection {
        let (engine, Rejected { event, outcome, run, .. }) = (subject.engine, rejected);
        let explained = self.if_affordable(subject, || {
            let before = before.map(|it| it.iter().map(|it| engine.eval.show_event(it)).collect());
            session::rejection(subject, before, run, event, outcome)
        });
        let (mut why, expected) = explained.unzip();
        let cause = match outcome {
            Outcome::Failed(doom) => {
                why.get_or_insert_with(|| explain::Rejection::Failed(Failure::of(engine, doom)));
                fail(subject, doom)
            }
            Outcome::Refused | Outcome::Accepted => Cause::Refused(event.channel),
        };
        Rejection {
            line: rejected.line,
            text: rejected.text.clone(),
            event: Some(engine.eval.show_event(event)),
            key: rejected.key.clone(),
            why,
            expected,
            ..Rejection::of(cause)
        }
    }

    pub fn unfinished(&mut self, subject: Subject, run: &Alternatives) -> Rejection {
        let engine = subject.engine;
        let explain =
            || (explain::expected(engine, run, None), explain::waiting(engine, run, None));
        let (expected, waiting) = self.if_affordable(subject, explain).unzip();
        let (pending, pending_count) =
            explain::unfinished(engine, run, subject.expr, PENDING_LISTED);
        let waiting = waiting.unwrap_or_default();
        Rejection { expected, waiting, pending, pending_count, ..Rejection::of(Cause::Unfinished) }
    }
}
