//! Python's values, as serde sees them. `cspe-monitor` reads them by the channel's types, and bounds their depth.

use pyo3::intern;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{
    PyBool, PyDict, PyFloat, PyFrozenSet, PyInt, PyList, PySet, PyString, PyTuple, PyType,
};
use serde::ser::{Error, SerializeMap, SerializeSeq};
use serde::{Serialize, Serializer};

pub(crate) struct Field<'a, 'py>(pub &'a Bound<'py, PyAny>);

impl Serialize for Field<'_, '_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (value, failed) = (self.0, S::Error::custom::<PyErr>);
        let integer = |serializer: S| match value.extract() {
            Ok(number) => serializer.serialize_i64(number),
            Err(_) => Err(S::Error::custom("a whole number does not fit in 64 bits")),
        };
        if value.is_exact_instance_of::<PyInt>() {
            return integer(serializer);
        }
        if let Ok(tuple) = value.cast_exact::<PyTuple>() {
            let mut parts = serializer.serialize_seq(Some(tuple.len()))?;
            tuple.iter_borrowed().try_for_each(|it| parts.serialize_element(&Field(&it)))?;
            return parts.end();
        }
        // An `IntEnum` is an int too, and a `StrEnum` a str, but a member stands for its name.
        if !value.is_exact_instance_of::<PyString>() && is_enum(value).map_err(failed)? {
            let name = value.getattr(intern!(value.py(), "name")).map_err(failed)?;
            Field(&name).serialize(serializer)
        } else if let Ok(text) = value.cast::<PyString>() {
            serializer.serialize_str(text.to_str().map_err(failed)?)
        } else if let Ok(truth) = value.cast::<PyBool>() {
            serializer.serialize_bool(truth.is_true())
        } else if let Ok(number) = value.cast::<PyFloat>() {
            serializer.serialize_f64(number.value())
        } else if let Ok(dict) = value.cast::<PyDict>() {
            let mut map = serializer.serialize_map(None)?;
            // Reading an entry may run Python code, and so let another thread change the original.
            for (key, value) in dict.copy().map_err(failed)? {
                map.serialize_entry(&Field(&key), &Field(&value))?;
            }
            map.end()
        } else if value.is_instance_of::<PyList>()
            || value.is_instance_of::<PyTuple>()
            || value.is_instance_of::<PySet>()
            || value.is_instance_of::<PyFrozenSet>()
        {
            let mut items = serializer.serialize_seq(None)?;
            for item in value.try_iter().map_err(failed)? {
                items.serialize_element(&Field(&item.map_err(failed)?))?;
            }
            items.end()
        } else if value.hasattr(intern!(value.py(), "__index__")).map_err(failed)? {
            integer(serializer)
        } else {
            let name = value.get_type().name().map_err(failed)?;
            Err(S::Error::custom(format!(
                "a field is of the type `{name}`; give an int, bool, str, Enum, tuple, list, set or dict"
            )))
        }
    }
}

fn is_enum(value: &Bound<PyAny>) -> PyResult<bool> {
    static ENUM: PyOnceLock<Py<PyType>> = PyOnceLock::new();
    value.is_instance(ENUM.import(value.py(), "enum", "Enum")?)
}
