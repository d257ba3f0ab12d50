//! Why a log is no trace of its process, as a typed value. `words` puts it into English.

use cspe_engine::{Alternatives, Doom, Engine, Outcome};
use cspe_eval::{Error, Event};
use cspe_model::{DefId, Related, Span};
use cspe_simulate::explain::{self, Expected, Failure, Unfinished};
use cspe_simulate::session::{self, Subject};

use super::Place;
use super::order::{Run, Stuck};
use crate::Reason;
use crate::limits::{EXPLAINED_STATES, EXPLAINING_STEPS, PENDING_LISTED, STEPS_OF_WORDING};

/// An event that was not accepted, with all that it takes to say why.
#[derive(Clone)]
pub struct Rejected {
    pub(super) stuck: Stuck,
    /// That of its record, and then of each other source's next.
    pub(super) origins: Vec<Origin>,
    /// How many events its run had accepted, if the driver may have kept them all.
    pub(super) before: Option<usize>,
    pub(super) key: Option<Key>,
}

/// The names of a record's file and source, where the run has several.
#[derive(Clone)]
pub(super) struct Origin {
    pub file: Option<String>,
    pub source: Option<String>,
}

/// The next record of another source, which cannot come first either.
pub struct Other {
    pub file: Option<String>,
    /// Its value for `source`.
    pub source: Option<String>,
    pub line: usize,
    pub event: String,
    pub is_tick: bool,
    pub obstacle: Obstacle,
}

pub enum Obstacle {
    /// Its time is too late for it to come first.
    Later,
    Refused,
    Failed(Failure),
}

/// A key whose run met a limit, and has no verdict.
#[derive(Clone)]
pub struct Undecided {
    pub key: Key,
    pub file: Option<String>,
    pub line: usize,
    pub event: Option<String>,
    pub error: Box<Error>,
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
    /// The name of its file and its value for `source`, where the run has several.
    pub file: Option<String>,
    pub source: Option<String>,
    pub line: usize,
    /// Which of its line's records it is, such as the start of a span.
    pub record: Option<String>,
    pub is_tick: bool,
    /// The next record of each other source.
    pub others: Vec<Other>,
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
    pub(super) file: Option<String>,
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
        matches!(self.stuck.outcome, Outcome::Failed(_))
    }

    pub fn event(&self) -> &Event {
        &self.stuck.record.event
    }

    pub fn place(&self) -> Place {
        self.stuck.record.place()
    }

    pub fn text(&self) -> &str {
        &self.stuck.record.text
    }

    /// Its value for `each`.
    pub fn key(&self) -> Option<&str> {
        self.key.as_ref().map(|key| key.value.as_str())
    }

    /// Whether its run had no other record in question.
    pub fn is_last(&self) -> bool {
        self.stuck.is_last
    }
}

impl Rejection {
    fn of(cause: Cause) -> Self {
        Self {
            cause,
            file: None,
            source: None,
            record: None,
            is_tick: false,
            others: Vec::new(),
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
    searched: usize,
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

    /// Whether so many held records may be looked through for one rejection, of `most` for all.
    pub fn may_search(&mut self, records: usize, most: usize) -> bool {
        let may = self.searched < most;
        self.searched += records;
        may
    }

    pub fn rejected(
        &mut self,
        subject: Subject,
        rejected: &Rejected,
        before: Option<&[Event]>,
    ) -> Rejection {
        let (engine, Rejected { stuck, origins, .. }) = (subject.engine, rejected);
        let Stuck { record, outcome, states, is_closed, others, .. } = stuck;
        let event = &record.event;
        let explained = self.if_affordable(subject, || {
            let before = before.map(|it| it.iter().map(|it| engine.eval.show_event(it)).collect());
            let (states, is_whole) = closed(engine, states, *is_closed);
            let (mut why, mut expected) =
                session::rejection(subject, before, &states, event, outcome);
            if !is_whole {
                why.may_expect_more();
                expected.is_exhaustive = false;
            }
            (why, expected)
        });
        let (mut why, expected) = explained.unzip();
        let cause = match outcome {
            Outcome::Failed(doom) => {
                why.get_or_insert_with(|| explain::Rejection::Failed(Failure::of(engine, doom)));
                fail(subject, doom)
            }
            Outcome::Refused | Outcome::Accepted => Cause::Refused(event.channel),
        };
        let others = others.iter().zip(&origins[1..]).map(|((record, outcome), origin)| Other {
            file: origin.file.clone(),
            source: origin.source.clone(),
            line: record.line,
            event: engine.eval.show_event(&record.event),
            is_tick: record.is_tick(),
            obstacle: match outcome {
                Some(Outcome::Failed(doom)) => Obstacle::Failed(Failure::of(engine, doom)),
                Some(Outcome::Refused | Outcome::Accepted) => Obstacle::Refused,
                None => Obstacle::Later,
            },
        });
        Rejection {
            file: origins[0].file.clone(),
            source: origins[0].source.clone(),
            line: record.line,
            text: record.text.to_string(),
            record: record.rank.title(),
            is_tick: record.is_tick(),
            event: Some(engine.eval.show_event(event)),
            key: rejected.key.clone(),
            why,
            expected,
            others: others.collect(),
            ..Rejection::of(cause)
        }
    }

    pub fn unfinished(&mut self, subject: Subject, run: &Run) -> Rejection {
        let (engine, is_behind, (run, is_closed)) = (subject.engine, run.is_behind(), run.states());
        let explain = || {
            let (states, is_whole) = closed(engine, &run, is_closed);
            let mut expected = explain::expected(engine, &states, None);
            expected.is_exhaustive &= is_whole && !is_behind;
            (expected, explain::waiting(engine, &states, None))
        };
        let (expected, waiting) = self.if_affordable(subject, explain).unzip();
        let (pending, pending_count) =
            explain::unfinished(engine, &run, subject.expr, PENDING_LISTED);
        let waiting = waiting.unwrap_or_default();
        Rejection { expected, waiting, pending, pending_count, ..Rejection::of(Cause::Unfinished) }
    }
}

/// Some states with what their silent steps reach, and whether that is all.
fn closed(engine: &Engine, states: &Alternatives, is_closed: bool) -> (Alternatives, bool) {
    if is_closed {
        return (states.clone(), true);
    }
    let first = || states.states().take(EXPLAINED_STATES);
    let (found, is_whole) = Alternatives::within(engine, first(), EXPLAINED_STATES)
        .unwrap_or_else(|_| (Alternatives::just(first()), false));
    (found, is_whole && states.states().len() <= EXPLAINED_STATES)
}
