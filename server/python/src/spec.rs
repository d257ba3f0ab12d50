//! `cspe._native.Spec`

use std::path::PathBuf;

use cspe_monitor::SpecError;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::answers::raised;
use crate::monitor::Monitor;
use crate::options::Keywords;
use crate::sources::Sources;
use crate::{check, long_work};

#[pyclass(frozen, module = "cspe._native")]
pub(crate) struct Spec(cspe_monitor::Spec);

impl Spec {
    fn load(
        py: Python,
        load: impl FnOnce() -> Result<cspe_monitor::Spec, SpecError>,
    ) -> PyResult<Self> {
        let spec = long_work::run(py, || {
            long_work::release_gil();
            load()
        })?;
        spec.map(Self).map_err(raised)
    }
}

#[pymethods]
impl Spec {
    #[staticmethod]
    fn open(py: Python, path: PathBuf) -> PyResult<Self> {
        Self::load(py, || cspe_monitor::Spec::open(path))
    }

    #[staticmethod]
    fn from_text(py: Python, text: &str) -> PyResult<Self> {
        Self::load(py, || cspe_monitor::Spec::from_text(text))
    }

    #[staticmethod]
    fn from_sources(py: Python, json: &str) -> PyResult<Self> {
        let program = serde_json::from_str::<Sources>(json).ok().and_then(|it| it.load());
        let program = program.ok_or_else(|| PyValueError::new_err("this is no pickled spec"))?;
        Self::load(py, || cspe_monitor::Spec::of_program(program))
    }

    fn sources(&self) -> String {
        serde_json::json!(Sources::of(self.0.program())).to_string()
    }

    fn has_log_declaration(&self) -> bool {
        cspe_logs::declarations(self.0.program()).next().is_some()
    }

    fn monitor(&self, py: Python, process: &str, keywords: &str) -> PyResult<Monitor> {
        let options = Keywords::new(keywords)?.for_monitor()?;
        let monitor = long_work::run(py, || self.0.monitor_with(process, &options))?;
        monitor.map(Monitor::new).map_err(raised)
    }

    fn check(&self, py: Python, keywords: &str) -> PyResult<String> {
        let settings = check::settings(&Keywords::new(keywords)?)?;
        let load = || self.0.program().clone();
        // It is cancelled only by a signal, whose exception is the answer.
        Ok(long_work::run(py, || check::run(load, settings))?.unwrap_or_default().to_string())
    }
}
