//! Follows a process through a log: the one monitor behind the library, the command and the assertions.
//!
//! The caller feeds bytes to [`Driver::parser`] and calls [`Driver::step`] until it needs more, so
//! nothing here waits or prints. With `P = a -> b -> P`:
//!
//! ```text
//! feed "a\nb"    step: Accepted(a)    step: NeedsBytes
//! feed "\nb\n"   step: Accepted(b)    step: Rejected(b), which `explain` makes a `Rejection`
//! close          step: End            finish, and then unfinished
//! ```
//!
//! What always holds:
//! - Only an accepted event changes the process.
//! - The steps are the same however the bytes are cut into chunks. So a clone that is closed gives the
//!   verdict on the log so far, while the original can be fed the rest.
//! - A driver borrows nothing, but its terms belong to one engine, which every call must be given.

mod keys;
mod rejection;
mod words;

use std::collections::HashSet;

use cspe_engine::{Alternatives, Doom, Engine, Outcome};
use cspe_eval::{Error, Event};
use cspe_logs::{Options, Parser, Problem, Warning, WarningCode};
use cspe_model::ExprId;
use cspe_simulate::explain::{Failure, Wording};
use cspe_simulate::session::{Subject, TOLD_WHOLE};

use crate::limits::MASKED_LISTED;
use keys::Keys;
pub use rejection::{Cause, Key, Masked, Rejected, Rejection};
use rejection::{Explainer, Mask};

#[derive(Clone, Copy, Default)]
pub struct Policy {
    /// Drop a rejected event, and go on from the state before it.
    pub keep_going: bool,
    pub require_termination: bool,
}

pub enum Step {
    Accepted(Event),
    Rejected(Box<Rejected>),
    NeedsBytes,
    End,
}

/// Why there is no verdict.
#[derive(Clone)]
pub enum Halt {
    /// The parser's current line is to blame, if it has read one.
    BadRecord(Problem),
    /// With the event at which it was met. The driver cannot go on.
    Evaluation(Box<Error>, Option<String>),
}

#[derive(Clone)]
enum Runs {
    One(Alternatives),
    Each(Box<Keys>),
}

impl Runs {
    /// Those of no stopped key, each with its key's value and the line of its last event.
    fn running(&self, last_line: usize) -> impl Iterator<Item = (&str, &Alternatives, usize)> {
        let (one, keys) = match self {
            Self::One(run) => (Some(("", run, last_line)), None),
            Self::Each(keys) => (None, Some(keys)),
        };
        one.into_iter().chain(keys.into_iter().flat_map(|it| it.running()))
    }

    fn key(&self, value: &str) -> Option<Key> {
        match self {
            Self::One(_) => None,
            Self::Each(keys) => keys.key(value),
        }
    }
}

#[derive(Clone)]
pub struct Driver {
    pub parser: Parser,
    policy: Policy,
    runs: Runs,
    accepted: usize,
    unchecked: usize,
    /// The first accepted events, by which a refusal can name its lanes.
    first: Vec<Event>,
    is_stopped: bool,
    explainer: Explainer,
    /// The `FAIL`s that have been warned of, and the first warning.
    masked: Vec<ExprId>,
    first_masked: Option<Masked>,
}

impl Driver {
    /// A driver before any event, unless the process is doomed.
    pub fn start(
        subject: Subject,
        options: Options,
        policy: Policy,
    ) -> Result<Result<Self, Doom>, Box<Error>> {
        let start = Alternatives::start(subject.engine, subject.expr, subject.env)?;
        Ok(start.map(|start| Self {
            runs: match &options.each {
                Some(name) => Runs::Each(Box::new(Keys::new(name, start))),
                None => Runs::One(start),
            },
            parser: Parser::new(options),
            policy,
            accepted: 0,
            unchecked: 0,
            first: Vec::new(),
            is_stopped: false,
            explainer: Explainer::default(),
            masked: Vec::new(),
            first_masked: None,
        }))
    }

    /// Takes the next event of the log.
    #[inline(always)]
    pub fn step(&mut self, engine: &Engine) -> Result<Step, Halt> {
        while !self.is_stopped {
            let Some(event) = self.parser.next(&engine.eval).map_err(Halt::BadRecord)? else {
                return Ok(if self.parser.is_closed() { Step::End } else { Step::NeedsBytes });
            };
            let before = self.accepted;
            match self.offer(engine, &event) {
                Ok(None) if self.accepted == before => {}
                Ok(None) => return Ok(Step::Accepted(event)),
                Ok(Some(rejected)) => return Ok(Step::Rejected(rejected)),
                Err(error) => {
                    return Err(Halt::Evaluation(error, Some(engine.eval.show_event(&event))));
                }
            }
        }
        Ok(Step::End)
    }

    /// Gives an event to the run of the current record's key, unless that has stopped at a rejection.
    #[inline(always)]
    pub fn offer(
        &mut self,
        engine: &Engine,
        event: &Event,
    ) -> Result<Option<Box<Rejected>>, Box<Error>> {
        self.offer_from(engine, event, None)
    }

    /// The same for an event that may be no record's, and then comes with its own key and line.
    #[inline(always)]
    pub fn offer_from(
        &mut self,
        engine: &Engine,
        event: &Event,
        own: Option<(&str, usize)>,
    ) -> Result<Option<Box<Rejected>>, Box<Error>> {
        let (key, line) = own.unwrap_or_else(|| (self.parser.key(), self.parser.line()));
        let (run, at) = match &mut self.runs {
            Runs::One(_) if self.is_stopped => return Ok(None),
            Runs::One(run) => (run, 0),
            Runs::Each(keys) => match keys.run(key, line) {
                Some(found) => found,
                None => {
                    self.unchecked += 1;
                    return Ok(None);
                }
            },
        };
        // Other work on this engine, such as an explanation, may have met a FAIL that the log does not.
        engine.take_masked();
        let outcome = run.advance(engine, event)?;
        if !matches!(outcome, Outcome::Accepted) {
            let run = run.clone();
            return Ok(Some(self.reject(event, outcome, (run, at), own)));
        }
        if let Runs::Each(keys) = &mut self.runs {
            keys.share_if_ended(at);
        }
        self.accepted += 1;
        if self.accepted <= TOLD_WHOLE {
            self.first.push(event.clone());
        }
        if let Some(doom) = engine.take_masked() {
            self.warn_of_masked(engine, doom, Mask::Alternative, line);
        }
        Ok(None)
    }

    #[cold]
    fn reject(
        &mut self,
        event: &Event,
        outcome: Outcome,
        (run, at): (Alternatives, usize),
        own: Option<(&str, usize)>,
    ) -> Box<Rejected> {
        let (value, line) = own.unwrap_or_else(|| (self.parser.key(), self.parser.line()));
        let (key, before) = match &mut self.runs {
            Runs::One(_) => (None, (self.accepted <= TOLD_WHOLE).then_some(self.accepted)),
            Runs::Each(keys) => {
                if !self.policy.keep_going {
                    keys.stop(at);
                }
                (keys.key(value), None)
            }
        };
        self.is_stopped = !self.policy.keep_going && key.is_none();
        let text = if own.is_none() { self.parser.text() } else { String::new() };
        Box::new(Rejected { event: event.clone(), outcome, run, before, line, text, key })
    }

    #[cold]
    fn warn_of_masked(&mut self, engine: &Engine, mut doom: Doom, mask: Mask, line: usize) {
        doom.fails.retain(|(fail, _)| !self.masked.contains(fail));
        if !doom.fails.is_empty() && self.masked.len() < MASKED_LISTED {
            self.masked.extend(doom.fails.iter().map(|(fail, _)| *fail));
            let masked = Masked { failure: Failure::of(engine, &doom), mask, line };
            let message = masked.words(&Wording::new(engine.program)).message;
            self.parser.notes.warnings.push(Warning { code: WarningCode::MaskedFailure, message });
            self.first_masked.get_or_insert(masked);
        }
    }

    /// Says why. It is apart from [`Self::step`] because it may cost far more.
    pub fn explain(&mut self, subject: Subject, rejected: &Rejected) -> Rejection {
        self.explainer.rejected(
            subject,
            rejected,
            rejected.before.map(|count| &self.first[..count]),
        )
    }

    /// Adds the warnings about the whole log. It is an error if that was misread.
    pub fn finish(&mut self, engine: &Engine) -> Result<(), Problem> {
        self.parser.finish(&engine.eval)?;
        let running = self.runs.running(self.parser.line()).filter(|_| !self.is_stopped);
        let mut seen = HashSet::new();
        let hidden = running.filter_map(|(value, run, line)| {
            // The log is accepted either way, so an error in looking further must not take its verdict.
            let found = run.hidden_failure(engine).inspect_err(|error| {
                tracing::debug!(error = error.message, "no hidden FAIL can be looked for");
            });
            let (event, doom) = found.ok().flatten()?;
            let key = self.runs.key(value);
            seen.insert(doom.fails.first().map(|it| it.0)).then_some((event, doom, key, line))
        });
        for (event, doom, key, line) in hidden.take(MASKED_LISTED).collect::<Vec<_>>() {
            let event = engine.eval.show_event(&event);
            self.warn_of_masked(engine, doom, Mask::Hiding { event, key }, line);
        }
        Ok(())
    }

    /// At the end of the log, the runs that must end and cannot.
    pub fn unfinished(&mut self, subject: Subject) -> impl Iterator<Item = Rejection> {
        let must_end = self.policy.require_termination && !self.is_stopped;
        let (parser, runs, explainer) = (&self.parser, &self.runs, &mut self.explainer);
        let running = runs.running(parser.line()).take_while(move |_| must_end);
        running.filter(|(_, run, _)| !run.status().ends).map(move |(value, run, line)| Rejection {
            line,
            text: if line == parser.line() { parser.text() } else { String::new() },
            key: runs.key(value),
            ..explainer.unfinished(subject, run)
        })
    }

    pub fn accepted(&self) -> usize {
        self.accepted
    }

    /// How many events came for a key that had stopped at a rejection.
    pub fn unchecked(&self) -> usize {
        self.unchecked
    }

    /// Whether every run can end here.
    pub fn can_end(&self) -> bool {
        match &self.runs {
            Runs::One(run) => run.status().ends,
            Runs::Each(keys) => {
                keys.running().filter(|it| it.1.status().ends).count() == keys.count()
            }
        }
    }

    /// How many values the key has had, if there is a run for each.
    pub fn key_count(&self) -> Option<usize> {
        match &self.runs {
            Runs::One(_) => None,
            Runs::Each(keys) => Some(keys.count()),
        }
    }

    /// The first `masked-failure`.
    pub fn first_masked(&self) -> Option<&Masked> {
        self.first_masked.as_ref()
    }
}
