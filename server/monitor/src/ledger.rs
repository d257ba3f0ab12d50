//! What a monitor remembers of its run, so that no error is lost with the call that gave it.

use cspe_engine::Engine;
use cspe_eval::Event;

use crate::limits::EVENTS_KEPT_UNASKED;
use crate::{Error, Violation};

#[derive(Default)]
pub(crate) struct Ledger {
    pub violations: Vec<Violation>,
    pub first_error: Option<Error>,
    /// The first that is no violation.
    pub first_fault: Option<Error>,
    /// Why nothing further can be taken.
    pub last_error: Option<Error>,
    /// How many of the keys that met a limit have been told of.
    pub undecided: usize,
    /// Each event that was accepted or rejected, after its key. It is dropped once it is long, unless
    /// it is wanted.
    pub trace: Option<Vec<(String, String)>>,
    pub is_trace_wanted: bool,
}

impl Ledger {
    #[cold]
    pub fn note(&mut self, error: Error) -> Error {
        match &error {
            Error::Violation(it) => self.violations.push(Violation::clone(it)),
            Error::Input(_) | Error::Spec(_) => {
                self.first_fault.get_or_insert_with(|| error.clone());
            }
        }
        self.first_error.get_or_insert_with(|| error.clone());
        error
    }

    #[inline]
    pub fn note_event(&mut self, engine: &Engine, key: &str, event: &Event) {
        if let Some(trace) = &mut self.trace {
            trace.push((key.to_owned(), engine.eval.show_event(event)));
            self.trace.take_if(|trace| !self.is_trace_wanted && trace.len() > EVENTS_KEPT_UNASKED);
        }
    }
}
