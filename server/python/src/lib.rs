//! `cspe._native`: `cspe-monitor` and the command, for the Python package in `../cspe`.
//!
//! It is thin and private. Options come as JSON, and answers and errors go back as JSON, of which
//! the package makes its classes. Only an event's fields are read straight from Python's objects.

// The one thread-local, in `long_work`, holds nothing of a monitor.
#![allow(clippy::disallowed_macros)]

mod answers;
mod check;
mod guide;
mod limits;
mod long_work;
mod monitor;
mod options;
mod sources;
mod spec;
mod values;

use std::ffi::OsString;
use std::io::Write;
use std::process::ExitCode;

use pyo3::prelude::*;

/// Runs `cspe` with these arguments, the first being its name, and gives its exit status.
#[pyfunction]
fn command(py: Python, arguments: Vec<OsString>) -> PyResult<u8> {
    let status = long_work::run(py, || {
        long_work::release_gil();
        let status = cspe::main_with(arguments);
        // Rust does this at the end of its own `main` only. A closed pipe is no error.
        let _ = std::io::stdout().flush();
        status
    })?;
    Ok((0..u8::MAX).find(|&it| ExitCode::from(it) == status).unwrap_or(u8::MAX))
}

/// Panics with the GIL released, so that a test can see what a fault of ours does to its host.
#[pyfunction]
fn panic(py: Python) -> PyResult<()> {
    long_work::run(py, || {
        long_work::release_gil();
        panic!("on purpose")
    })
}

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add("Problem", module.py().get_type::<answers::Problem>())?;
    module.add_class::<spec::Spec>()?;
    module.add_class::<monitor::Monitor>()?;
    module.add_class::<guide::Guide>()?;
    module.add_function(wrap_pyfunction!(command, module)?)?;
    module.add_function(wrap_pyfunction!(panic, module)?)
}
