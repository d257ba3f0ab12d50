//! A rejection, in the words that the simulator has for it.

use cspe_engine::{Alternatives, Outcome};
use cspe_eval::Event;

use super::record::Session;
use super::replay::Replay;
use super::subject::Subject;
use crate::explain::{self, Expected, Reason};

/// Why `monitor` rejects an event. Given the events `before`, it knows each lane by the call that started it.
pub fn rejection(
    subject: Subject,
    before: Option<Vec<String>>,
    monitor: &Alternatives,
    event: &Event,
    outcome: &Outcome,
) -> (Reason, Expected) {
    let before = before.filter(|_| matches!(outcome, Outcome::Refused));
    let run = before
        .and_then(|trace| Replay::run_to_end(subject, &Session { trace, ..Session::default() }));
    match run.filter(|it| !it.ways.is_empty()) {
        Some(run) => {
            let (reason, expected, _) = explain::rejection_in(subject.engine, &run, event, outcome);
            (reason, expected)
        }
        None => explain::rejection(subject.engine, monitor, event, outcome),
    }
}
