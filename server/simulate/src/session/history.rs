//! The events of a session: those of its log, and then those of its trace.

use std::collections::BTreeMap;

use cspe_engine::Engine;
use cspe_eval::Event;

use super::record::{LogPrefix, Session};
use super::subject::Subject;

/// An event of a log.
pub struct Logged {
    pub event: Event,
    /// Its file and line, where the events are not just those of one file in their order.
    pub origin: Option<String>,
}

/// Each event, or why there is no further one.
pub type LoggedEvents<'a> = Box<dyn Iterator<Item = Result<Logged, String>> + 'a>;

/// Reads a session's log. Its order may take a monitor to find, so that is left to a crate that has one.
pub trait Histories {
    fn open<'a>(
        &'a self,
        subject: Subject<'a>,
        log: &LogPrefix,
    ) -> Result<LoggedEvents<'a>, String>;
}

pub(super) struct History<'a> {
    engine: &'a Engine<'a>,
    session: &'a Session,
    log: Option<Result<LoggedEvents<'a>, String>>,
    pub next: usize,
    /// Those of the last `kept` events, by position.
    pub origins: BTreeMap<usize, String>,
    kept: usize,
}

impl<'a> History<'a> {
    pub fn new(
        subject: Subject<'a>,
        session: &'a Session,
        logs: Option<&'a dyn Histories>,
        kept: usize,
    ) -> Self {
        let log = session.log.as_ref().zip(logs).map(|(log, logs)| logs.open(subject, log));
        Self { engine: subject.engine, session, log, next: 0, origins: BTreeMap::new(), kept }
    }

    fn note(&mut self, origin: Option<String>) {
        self.origins.extend(origin.map(|it| (self.next, it)));
        if self.origins.len() > self.kept {
            self.origins.pop_first();
        }
    }

    /// The next event; or the text of what is none, and why.
    pub fn next(&mut self) -> Result<Event, (String, String)> {
        let (engine, index) = (self.engine, self.next);
        self.next += 1;
        if let Some(written) =
            index.checked_sub(self.session.logged()).and_then(|at| self.session.trace.get(at))
        {
            // The event that the log was stopped at is the first of the trace.
            if index == self.session.logged()
                && let Some(Ok(log)) = &mut self.log
                && let Some(Ok(Logged { event, origin })) = log.next()
                && engine.eval.show_event(&event) == *written
            {
                self.note(origin);
            }
            return engine
                .eval
                .read_event(written)
                .map_err(|error| (written.clone(), error.message));
        }
        let problem = match &mut self.log {
            Some(Ok(log)) => match log.next() {
                Some(Ok(Logged { event, origin })) => {
                    self.note(origin);
                    return Ok(event);
                }
                Some(Err(problem)) => problem,
                None => "the log has become shorter".to_owned(),
            },
            Some(Err(reason)) => reason.clone(),
            None => "the history has no more events".to_owned(),
        };
        Err(("?".to_owned(), problem))
    }
}
