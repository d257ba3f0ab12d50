//! The events of a session: those of its log, and then those of its trace.

use std::path::Path;

use cspe_engine::Engine;
use cspe_eval::Event;

use super::record::Session;
use crate::Logs;

pub(super) struct History<'a> {
    engine: &'a Engine<'a>,
    session: &'a Session,
    log: Option<Result<cspe_logs::Reader<'a>, String>>,
    pub next: usize,
}

impl<'a> History<'a> {
    pub fn new(engine: &'a Engine<'a>, session: &'a Session, logs: Option<&'a dyn Logs>) -> Self {
        let log = session
            .log
            .as_ref()
            .zip(logs)
            .map(|(log, logs)| logs.open(Path::new(&log.path), log.declaration.as_deref()));
        Self { engine, session, log, next: 0 }
    }

    /// The next event; or the text of what is none, and why.
    pub fn next(&mut self) -> Result<Event, (String, String)> {
        let (engine, index) = (self.engine, self.next);
        self.next += 1;
        if let Some(written) =
            index.checked_sub(self.session.logged()).and_then(|at| self.session.trace.get(at))
        {
            return engine
                .eval
                .read_event(written)
                .map_err(|error| (written.clone(), error.message));
        }
        let problem = match &mut self.log {
            Some(Ok(log)) => match log.next(&engine.eval) {
                Ok(Some(event)) => return Ok(event),
                Ok(None) => "the log has become shorter".to_owned(),
                Err(problem) => {
                    format!("line {} of the log: {}", log.parser.line(), problem.message)
                }
            },
            Some(Err(reason)) => format!("the log cannot be read: {reason}"),
            None => "the history has no more events".to_owned(),
        };
        Err(("?".to_owned(), problem))
    }
}
