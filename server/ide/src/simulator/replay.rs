//! Replaying a history. Its older part goes through the monitor alone; the last events are told step by step.

use std::path::Path;

use cspe_engine::steps::{Branch, Run, Step};
use cspe_engine::{Doom, Error, Event, Outcome};

use super::{Session, Target};
use crate::{Log, Logs};

/// How many events after the position are listed.
const AHEAD: usize = 20;
/// The work that telling may take. In a large state only the very last events are told.
const TELLING_STEPS: usize = 4_000_000;

/// Why a replay ended before its position.
pub(super) enum Stop {
    /// The process is doomed before any event.
    Doomed(Doom),
    Rejected(Event, Outcome),
    /// The text is no event of the spec, or the log cannot be read.
    Misfit(String),
    Error(Box<Error>),
}

pub(super) struct Told {
    pub event: String,
    /// `None` if the event was not put to the small steps.
    pub step: Option<Step>,
}

#[derive(Default)]
pub(super) struct Replay {
    /// The state after the accepted events.
    pub run: Option<Run>,
    pub accepted: usize,
    /// How the process starts, if the window reaches back so far.
    pub start: Option<Branch>,
    /// How many events come before those in `told`.
    pub skipped: usize,
    /// The window of the history, ending with the event that stopped it if one did.
    pub told: Vec<Told>,
    pub ahead: Vec<String>,
    pub stop: Option<Stop>,
}

/// The events of a session: those of its log, and then those of its trace.
struct History<'a> {
    target: &'a Target<'a>,
    session: &'a Session,
    log: Option<Result<Box<dyn Log + 'a>, String>>,
    next: usize,
}

impl Session {
    pub(super) fn logged(&self) -> usize {
        self.log.as_ref().map_or(0, |log| log.events)
    }

    pub(super) fn length(&self) -> usize {
        self.logged().saturating_add(self.trace.len())
    }

    pub(super) fn done(&self) -> usize {
        self.position.unwrap_or(usize::MAX).min(self.length())
    }

    /// Drops the history after so many events.
    pub(super) fn truncate(&mut self, events: usize) {
        self.trace.truncate(events.saturating_sub(self.logged()));
        self.log = self
            .log
            .take()
            .filter(|_| events > 0)
            .map(|log| super::LogPrefix { events: log.events.min(events), ..log });
        self.position = None;
    }
}

impl History<'_> {
    /// The next event; or the text of what is none, and why.
    fn next(&mut self) -> Result<Event, (String, String)> {
        let (engine, index) = (self.target.engine, self.next);
        self.next += 1;
        if let Some(written) =
            index.checked_sub(self.session.logged()).and_then(|at| self.session.trace.get(at))
        {
            return engine.read_event(written).map_err(|error| (written.clone(), error.message));
        }
        let problem = match &mut self.log {
            Some(Ok(log)) => match log.next(engine) {
                Ok(Some(event)) => return Ok(event),
                Ok(None) => "the log has become shorter".to_owned(),
                Err(problem) => format!("line {} of the log: {problem}", log.line()),
            },
            Some(Err(reason)) => format!("the log cannot be read: {reason}"),
            None => "the history has no more events".to_owned(),
        };
        Err(("?".to_owned(), problem))
    }
}

impl Replay {
    /// The events done, counting one that stopped the run.
    pub fn position(&self) -> usize {
        self.skipped + self.told.len()
    }

    /// Replays up to the session's position, telling of the last `window` events.
    pub fn of(target: &Target, session: &Session, window: usize, logs: &dyn Logs) -> Self {
        let replay = Self::up_to(target, session, session.done(), window, logs);
        match replay.stop {
            // It stopped before the window, so the window belongs further back.
            Some(_)
                if window > 0
                    && replay.told.len() == 1
                    && replay.accepted < session.done().saturating_sub(window) =>
            {
                Self::up_to(target, session, replay.accepted + 1, window, logs)
            }
            _ => replay,
        }
    }

    fn up_to(
        target: &Target,
        session: &Session,
        position: usize,
        window: usize,
        logs: &dyn Logs,
    ) -> Self {
        let log = session.log.as_ref().map(|log| logs.open(Path::new(&log.path)));
        let mut history = History { target, session, log, next: 0 };
        let mut replay = Self::default();
        replay.stop = replay.run(&mut history, position, window).err();
        let ahead = (session.length() - history.next).min(AHEAD);
        let text = |event: Result<Event, (String, String)>| {
            event.map_or_else(|(text, _)| text, |event| target.engine.show_event(&event))
        };
        replay.ahead = (0..ahead).map(|_| text(history.next())).collect();
        replay
    }

    fn run(&mut self, history: &mut History, position: usize, window: usize) -> Result<(), Stop> {
        let Target { engine, expr, env, .. } = history.target;
        let first_told = position.saturating_sub(window);
        let (start, run) = Run::start(engine, *expr, env).map_err(Stop::Error)?;
        self.start = start;
        let run = self.run.insert(run.map_err(Stop::Doomed)?);
        let mut is_stale = false;
        while self.accepted < position {
            let is_listed = self.accepted >= first_told;
            self.skipped = self.accepted.min(first_told);
            let event = history.next().map_err(|(event, problem)| {
                self.told.push(Told { event, step: None });
                Stop::Misfit(problem)
            })?;
            let cost = || {
                engine
                    .active(&run.monitor, TELLING_STEPS / 16)
                    .len()
                    .saturating_mul(16 * (position - self.accepted - 1))
            };
            let mut step = None;
            let outcome = if is_listed && (window > super::WINDOW || cost() < TELLING_STEPS) {
                if std::mem::take(&mut is_stale) {
                    *run = Run::resume(engine, run.monitor.clone()).map_err(Stop::Error)?;
                }
                run.step(engine, &event).map(|told| step.insert(told).outcome.clone())
            } else {
                is_stale = true;
                engine.advance(&mut run.monitor, &event)
            };
            if is_listed || !matches!(outcome, Ok(Outcome::Accepted)) {
                self.told.push(Told { event: engine.show_event(&event), step });
            }
            match outcome.map_err(Stop::Error)? {
                Outcome::Accepted => self.accepted += 1,
                outcome => {
                    // The small steps were left behind, and the view needs the term.
                    if is_stale {
                        *run = Run::resume(engine, run.monitor.clone()).map_err(Stop::Error)?;
                    }
                    return Err(Stop::Rejected(event, outcome));
                }
            }
        }
        self.skipped = first_told;
        Ok(())
    }
}
