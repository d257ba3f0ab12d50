//! `cspe._native.Guide`, which picks the events for `cspe.testing.drive`.

use std::sync::Arc;

use cspe_coverage::Aim;
use cspe_eval::{Cancel, Evaluator, Event, Limits, Value};
use cspe_model::{ExprId, Program, Type};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyFrozenSet, PyTuple};

use crate::long_work;

type Picker<'p> = cspe_coverage::Guide<'p>;

self_cell::self_cell!(
    struct OwnPicker {
        owner: Arc<Program>,
        #[covariant]
        dependent: Picker,
    }
);

/// `drive` makes one, uses it and drops it, all on one thread.
#[pyclass(unsendable, module = "cspe._native")]
pub(crate) struct Guide(OwnPicker);

fn run<T>(py: Python, work: impl FnOnce() -> cspe_eval::Result<T>) -> PyResult<T> {
    long_work::run(py, work)?.map_err(|error| {
        PyValueError::new_err(format!("no event can be picked: {}", error.message))
    })
}

impl Guide {
    pub fn new(
        py: Python,
        (program, process, limits): (Arc<Program>, ExprId, Limits),
    ) -> PyResult<Self> {
        run(py, || {
            OwnPicker::try_new(program, |it| Picker::new(it, process, limits, &Cancel::default()))
        })
        .map(Self)
    }
}

#[pymethods]
impl Guide {
    fn follow(&mut self, py: Python, text: &str) -> PyResult<()> {
        let event = self.0.borrow_dependent().engine.eval.read_event(text);
        let event = event.map_err(|bad| PyValueError::new_err(bad.message))?;
        run(py, || self.0.with_dependent_mut(|_, picker| picker.follow(event)))
    }

    fn require_channel(&self, name: &str) -> PyResult<()> {
        let channel = self.0.borrow_dependent().engine.eval.channel_named(name);
        channel.map(drop).map_err(|bad| PyValueError::new_err(bad.message))
    }

    /// The event's text, and its fields.
    fn pick(
        &self,
        py: Python,
        aim: &str,
        name: &str,
        numbers: Vec<usize>,
    ) -> PyResult<Option<(String, Vec<Py<PyAny>>)>> {
        let aim = match aim {
            "unhit" => Aim::Unhit,
            "rejected" => Aim::Rejected,
            _ => Aim::Accepted,
        };
        let picker = self.0.borrow_dependent();
        let eval = &picker.engine.eval;
        let channel = eval.channel_named(name).map_err(|bad| PyValueError::new_err(bad.message))?;
        let event = run(py, || picker.pick(aim, channel.id, &numbers))?;
        event.map(|event| Ok((eval.show_event(&event), fields(py, eval, &event)?))).transpose()
    }
}

fn fields(py: Python, eval: &Evaluator, event: &Event) -> PyResult<Vec<Py<PyAny>>> {
    cspe_coverage::arguments(eval, event)
        .iter()
        .map(|(value, of)| object(py, eval, value, of, false))
        .collect()
}

/// A value as `Monitor.event` takes it. A member of a set, or a key, must be hashable.
fn object(
    py: Python,
    eval: &Evaluator,
    value: &Value,
    of: &Type,
    is_frozen: bool,
) -> PyResult<Py<PyAny>> {
    let all = |parts: &mut dyn Iterator<Item = &Value>, is_frozen| -> PyResult<Vec<_>> {
        parts
            .enumerate()
            .map(|(at, part)| object(py, eval, part, cspe_coverage::part_type(of, at), is_frozen))
            .collect()
    };
    match value {
        Value::Int(number) => number.into_py_any(py),
        Value::Bool(truth) => truth.into_py_any(py),
        Value::Char(character) => character.into_py_any(py),
        Value::String(text) => text.as_str().into_py_any(py),
        Value::Sequence(items) if items.is_empty() && *of == Type::String => "".into_py_any(py),
        Value::Sequence(items) if is_frozen => {
            PyTuple::new(py, all(&mut items.iter(), true)?)?.into_py_any(py)
        }
        Value::Sequence(items) => all(&mut items.iter(), false)?.into_py_any(py),
        Value::Tuple(tuple) | Value::Dot(tuple) => {
            PyTuple::new(py, all(&mut tuple.parts().iter(), is_frozen)?)?.into_py_any(py)
        }
        Value::Set(set) if set.shape().is_none() => {
            PyFrozenSet::new(py, all(&mut set.extra(), true)?)?.into_py_any(py)
        }
        Value::Map(map) => {
            let dict = PyDict::new(py);
            for (key, value) in map.iter() {
                let key = object(py, eval, key, cspe_coverage::part_type(of, 0), true)?;
                dict.set_item(
                    key,
                    object(py, eval, value, cspe_coverage::part_type(of, 1), false)?,
                )?;
            }
            dict.into_py_any(py)
        }
        _ => eval.show_within(value, usize::MAX).into_py_any(py),
    }
}
