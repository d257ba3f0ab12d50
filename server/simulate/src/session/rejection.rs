//! A rejection, as the simulator explains it.

use cspe_engine::{Alternatives, Outcome};
use cspe_eval::Event;

use super::record::Session;
use super::replay::Replay;
use super::subject::Subject;
use crate::explain::{self, Expected, Rejection};

/// Why `monitor` rejects an event. Given the events `before`, it knows each lane by the call that started it.
pub fn rejection(
    subject: Subject,
    before: Option<Vec<String>>,
    monitor: &Alternatives,
    event: &Event,
    outcome: &Outcome,
) -> (Rejection, Expected) {
    let before = before.filter(|_| matches!(outcome, Outcome::Refused));
    let run = before
        .and_then(|trace| Replay::run_to_end(subject, &Session { trace, ..Session::default() }));
    match run.filter(|it| !it.ways.is_empty()) {
        Some(run) => {
            let (rejection, expected, _) =
                explain::rejection_in(subject.engine, &run, event, outcome);
            (rejection, expected)
        }
        None => explain::rejection(subject.engine, monitor, event, outcome),
    }
}
