//! `cspe._native.Monitor`. The package takes turns on it, with a lock that waits without the GIL.

use std::sync::Mutex;

use cspe_logs::Settings;
use cspe_monitor::Error;
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use serde_json::{Value, json};

use crate::answers::{self, raised};
use crate::guide::Guide;
use crate::limits::PIECE_BYTES;
use crate::long_work;
use crate::values::Field;

#[pyclass(frozen, module = "cspe._native")]
pub(crate) struct Monitor(Mutex<State>);

struct State {
    monitor: cspe_monitor::Monitor,
    /// A panic or Ctrl-C has ended a call half way, so no later verdict can be trusted.
    is_cut_short: bool,
}

impl Monitor {
    pub fn new(monitor: cspe_monitor::Monitor) -> Self {
        Self(Mutex::new(State { monitor, is_cut_short: false }))
    }

    /// Waiting here would never end: the holder is this thread, or needs the GIL.
    #[inline]
    fn state(&self) -> PyResult<std::sync::MutexGuard<'_, State>> {
        self.0.try_lock().map_err(|_| {
            PyRuntimeError::new_err("the monitor was called from inside one of its own calls")
        })
    }

    #[inline]
    fn call<T>(
        &self,
        py: Python,
        call: impl FnOnce(&mut cspe_monitor::Monitor) -> Result<T, Error>,
    ) -> PyResult<T> {
        let mut state = self.state()?;
        if state.is_cut_short {
            let message = "an earlier call of this monitor was cut short, so it has no verdict";
            return Err(PyRuntimeError::new_err(message));
        }
        let outcome = long_work::run(py, || call(&mut state.monitor));
        state.is_cut_short = outcome.is_err();
        outcome?.map_err(raised)
    }
}

#[pymethods]
impl Monitor {
    fn event(&self, name: &str, fields: &Bound<PyAny>, key: Option<&str>) -> PyResult<()> {
        self.call(fields.py(), |monitor| match key {
            Some(key) => monitor.event_for(key, name, Field(fields)),
            None => monitor.event(name, Field(fields)),
        })
    }

    /// Lines that give no event do no work in the engine, so this polls too.
    fn record(&self, py: Python, mut lines: &[u8]) -> PyResult<()> {
        self.call(py, |monitor| {
            let mut outcome = Ok(());
            loop {
                let beyond = lines.iter().skip(PIECE_BYTES).position(|&byte| byte == b'\n');
                let (piece, rest) =
                    lines.split_at(beyond.map_or(lines.len(), |at| PIECE_BYTES + at + 1));
                (outcome, lines) = (outcome.and(monitor.record(piece)), rest);
                if lines.is_empty() || long_work::poll() {
                    return outcome;
                }
            }
        })
    }

    fn finish(&self, py: Python, require_termination: bool) -> PyResult<String> {
        let summary = self.call(py, |monitor| {
            require_termination.then(|| monitor.require_termination());
            monitor.finish()
        })?;
        Ok(answers::summary(&summary).to_string())
    }

    /// Those since the last call.
    fn take_violations(&self) -> PyResult<String> {
        let taken = self.state()?.monitor.take_violations();
        Ok(Value::from_iter(taken.iter().map(answers::violation)).to_string())
    }

    /// The first error that was no violation.
    fn fault(&self) -> PyResult<Option<String>> {
        Ok(self.state()?.monitor.fault().map(|it| answers::error(it).to_string()))
    }

    /// Those so far, also where there is a violation.
    fn summary(&self) -> PyResult<String> {
        Ok(answers::summary(&self.state()?.monitor.summary()).to_string())
    }

    /// Which of those that bear on order it has, from its options or its `log` declaration.
    fn settings(&self) -> PyResult<Vec<&'static str>> {
        let state = self.state()?;
        let Settings { clock, has_sources, skew, sorts, .. } = *state.monitor.settings();
        let all = [
            ("clock", clock.is_some()),
            ("source", has_sources),
            ("skew", skew > 0),
            ("sort", sorts),
        ];
        Ok(all.into_iter().filter_map(|(name, is_set)| is_set.then_some(name)).collect())
    }

    fn guide(&self, py: Python) -> PyResult<Guide> {
        let subject = self.state()?.monitor.subject_of_trace();
        let message = "the monitor has taken too many events to be driven; drive a new one";
        Guide::new(py, subject.ok_or_else(|| PyValueError::new_err(message))?)
    }

    /// The events of the trace from this one on.
    fn events_from(&self, first: usize) -> PyResult<Vec<String>> {
        Ok(self.state()?.monitor.trace().iter().skip(first).map(|it| it.1.clone()).collect())
    }

    fn trace(&self) -> PyResult<String> {
        Ok(json!(self.state()?.monitor.trace()).to_string())
    }
}
