//! Rust work inside a Python call: it gives up the GIL once it proves long, heeds Ctrl-C, and turns
//! a panic into an exception.
//!
//! Whether an event will take a microsecond or a second is not known beforehand, and a step cannot be
//! given up and begun again. So work starts with the GIL, and the engine calls [`poll`] every few
//! thousand steps, which lets the GIL go in the middle of the call.
//!
//! What must hold: work given to [`run`] touches no Python object once it may have polled. A
//! monitor reads an event's fields before it starts the engine, and keeps none of them.

#![allow(unsafe_code)]

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Instant;

use pyo3::exceptions::PyRuntimeError;
use pyo3::ffi;
use pyo3::prelude::*;

use crate::limits::{BETWEEN_SIGNAL_CHECKS, GIL_KEPT};

#[derive(Clone, Copy)]
enum Call {
    /// No work is running, or Python code is running inside it.
    None,
    /// It has the GIL, and first polled at this time.
    Attached(Option<Instant>),
    /// It last looked for signals at this time.
    Detached(*mut ffi::PyThreadState, Instant),
    /// It has the GIL again, and the exception of a signal's handler is set.
    Interrupted,
}

thread_local! {
    static CALL: Cell<Call> = const { Cell::new(Call::None) };
}

/// The error is that of a signal's handler, or a `RuntimeError` for a panic.
#[inline]
pub(crate) fn run<T>(py: Python, work: impl FnOnce() -> T) -> PyResult<T> {
    let outer = CALL.replace(Call::Attached(None));
    let outcome = catch_unwind(AssertUnwindSafe(work));
    match CALL.replace(outer) {
        // SAFETY: `release_gil` saved this state on this thread, and it is restored once.
        Call::Detached(state, _) => unsafe { ffi::PyEval_RestoreThread(state) },
        Call::Interrupted => return Err(PyErr::fetch(py)),
        Call::None | Call::Attached(_) => {}
    }
    outcome.map_err(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        let text = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("a panic");
        PyRuntimeError::new_err(format!("an internal error of cspe: {text}"))
    })
}

/// Inside [`run`], lets other threads run for the rest of the call.
pub(crate) fn release_gil() {
    if let Call::Attached(_) = CALL.get() {
        // SAFETY: in this state the thread has the GIL, and `run` takes it back before any use of Python.
        CALL.set(Call::Detached(unsafe { ffi::PyEval_SaveThread() }, Instant::now()));
    }
}

/// Whether the work must stop.
pub(crate) fn poll() -> bool {
    match CALL.get() {
        Call::Attached(None) => CALL.set(Call::Attached(Some(Instant::now()))),
        Call::Attached(Some(start)) if start.elapsed() >= GIL_KEPT => release_gil(),
        Call::Detached(state, checked) if checked.elapsed() >= BETWEEN_SIGNAL_CHECKS => {
            CALL.set(Call::None);
            // SAFETY: as in `run`; the handlers then run with the GIL.
            let is_raised = unsafe {
                ffi::PyEval_RestoreThread(state);
                ffi::PyErr_CheckSignals() != 0
            };
            CALL.set(if is_raised { Call::Interrupted } else { Call::Attached(None) });
            release_gil();
        }
        Call::None | Call::Attached(_) | Call::Detached(..) | Call::Interrupted => {}
    }
    matches!(CALL.get(), Call::Interrupted)
}
