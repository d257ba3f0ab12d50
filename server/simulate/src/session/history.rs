//! The events of a session: those of its log, and then those of its trace.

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
    /// That of the last event.
    pub origin: Option<String>,
}

impl<'a> History<'a> {
    pub fn new(
        subject: Subject<'a>,
        session: &'a Session,
        logs: Option<&'a dyn Histories>,
    ) -> Self {
        let log = session.log.as_ref().zip(logs).map(|(log, logs)| logs.open(subject, log));
        Self { engine: subject.engine, session, log, next: 0, origin: None }
    }

    /// The next event; or the text of what is none, and why.
    pub fn next(&mut self) -> Result<Event, (String, String)> {
        let (engine, index) = (self.engine, self.next);
        (self.next, self.origin) = (index + 1, None);
        if let Some(written) =
            index.checked_sub(self.session.logged()).and_then(|at| self.session.trace.get(at))
        {
            return engine
                .eval
                .read_event(written)
                .map_err(|error| (written.clone(), error.message));
        }
        let problem = match &mut self.log {
            Some(Ok(log)) => match log.next() {
                Some(Ok(Logged { event, origin })) => {
                    self.origin = origin;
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
