//! `has trace` and `terminates after`, of a literal or of a log.

use super::{Answer, Check, Checked, LogLine};
use crate::Logs;
use crate::explain::{self, Reason};
use crate::simulator::LogPrefix;
use cspe_engine::{Cancel, Event, Monitor, Outcome};
use cspe_model::{Code, Diagnostic, ExprId, Span, plural};
use std::path::PathBuf;

/// A counterexample from a log is kept only up to this many events.
const KEPT_FROM_LOG: usize = 10_000;

impl Check<'_> {
    fn rejected(
        &self,
        monitor: &Monitor,
        event: &Event,
        outcome: &Outcome,
        position: &str,
        place: Span,
    ) -> Answer {
        let (reason, _) = explain::rejection(self.engine, monitor, event, outcome);
        let event = self.engine.show_event(event);
        let does =
            if matches!(outcome, Outcome::Failed(_)) { "reaches FAIL" } else { "is refused" };
        let message = format!("`{event}` ({position}) is rejected: {}", reason.message);
        Answer::Refuted {
            summary: format!("{position} {does}"),
            reason: Reason { message, ..reason },
            place: Some(place),
        }
    }

    fn at_end(&self, monitor: &Monitor, events: usize, must_end: bool, place: Span) -> Answer {
        let events = plural(events, "event");
        match (must_end, monitor.status().ends) {
            (false, _) => Answer::Holds(format!("{events} accepted")),
            (true, true) => Answer::Holds(format!("can end after {events}")),
            (true, false) => {
                let message = format!(
                    "every event is accepted, but the process cannot end there; {}",
                    explain::expected(self.engine, monitor, None).describe(false)
                );
                let reason =
                    Reason { message, places: explain::waiting(self.engine, monitor, None) };
                Answer::Refuted {
                    summary: format!("cannot end after {events}"),
                    reason,
                    place: Some(place),
                }
            }
        }
    }

    pub(super) fn literal(&mut self, trace: ExprId, must_end: bool) -> Checked {
        let (engine, program) = (self.engine, self.engine.program);
        let events = engine.evaluate_trace(trace)?;
        self.report.session.trace =
            events.iter().map(|(event, _)| engine.show_event(event)).collect();
        let mut monitor = match self.start(self.assertion.process)? {
            Ok(monitor) => monitor,
            Err(doomed) => return Ok(doomed),
        };
        for (done, (event, written)) in events.iter().enumerate() {
            self.trace.push(self.report.session.trace[done].clone());
            self.report.session.position = Some(done + 1);
            match engine.advance(&mut monitor, event)? {
                Outcome::Accepted => {}
                outcome => {
                    return Ok(self.rejected(
                        &monitor,
                        event,
                        &outcome,
                        &format!("event {}", done + 1),
                        program[*written].span,
                    ));
                }
            }
        }
        Ok(self.at_end(&monitor, events.len(), must_end, program[trace].span))
    }

    pub(super) fn log(
        &mut self,
        logs: &dyn Logs,
        path: PathBuf,
        span: Span,
        must_end: bool,
        cancel: &Cancel,
    ) -> Checked {
        let (engine, name) = (self.engine, self.engine.program.excerpt(span));
        let unreadable = |summary: &str, problem: String| Answer::Unknown {
            summary: summary.to_owned(),
            diagnostic: Diagnostic::new(
                Code::AssertionInconclusive,
                span,
                format!("{problem}; so there is no verdict"),
            ),
        };
        let mut log = match logs.open(&path) {
            Ok(log) => log,
            Err(reason) => {
                return Ok(unreadable(
                    "the log cannot be read",
                    format!("cannot read {name}, relative to this file: {reason}"),
                ));
            }
        };
        let mut monitor = match self.start(self.assertion.process)? {
            Ok(monitor) => monitor,
            Err(doomed) => return Ok(doomed),
        };
        let mut accepted = 0;
        let stop = loop {
            match log.next(engine) {
                Ok(Some(event)) if !cancel.is_cancelled() => {
                    self.trace
                        .extend((accepted <= KEPT_FROM_LOG).then(|| engine.show_event(&event)));
                    match engine.advance(&mut monitor, &event) {
                        Ok(Outcome::Accepted) => accepted += 1,
                        outcome => break Ok(Some((event, outcome))),
                    }
                }
                other => break other.map(|_| None),
            }
        };
        if accepted > KEPT_FROM_LOG {
            self.trace.clear();
        }
        let line = log.line();
        self.report.session.log =
            Some(LogPrefix { path: path.display().to_string(), events: accepted });
        self.report.session.position = Some(accepted);
        let mut note = |message: &str| {
            self.report.log = Some(LogLine {
                path: path.clone(),
                line,
                text: log.text(),
                message: message.to_owned(),
            })
        };
        match stop {
            Ok(None) => Ok(self.at_end(&monitor, accepted, must_end, span)),
            Err(problem) => {
                note(&problem);
                Ok(unreadable(
                    &format!("line {line} of the log is no event"),
                    format!("line {line} of {name}: {problem}"),
                ))
            }
            Ok(Some((event, outcome))) => {
                note("this event is rejected");
                self.report.session.trace = vec![engine.show_event(&event)];
                Ok(self.rejected(
                    &monitor,
                    &event,
                    &outcome?,
                    &format!("line {line} of the log"),
                    span,
                ))
            }
        }
    }
}
