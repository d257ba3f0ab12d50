//! The keywords of `Spec.monitor`, which come as a JSON object.

use std::time::Duration;

use cspe_monitor::{LogFormat, Options};
use pyo3::PyResult;
use pyo3::exceptions::PyValueError;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum Format {
    Events,
    Csv,
    Jsonl,
    Json,
    Text,
    Otlp,
}

pub(crate) struct Keywords(Map<String, Value>);

impl Keywords {
    pub fn new(json: &str) -> PyResult<Self> {
        serde_json::from_str(json).map(Self).map_err(|it| PyValueError::new_err(it.to_string()))
    }

    /// Its value, unless that is `None`.
    pub fn get<T: DeserializeOwned>(&self, name: &str) -> PyResult<Option<T>> {
        let value = self.0.get(name).unwrap_or(&Value::Null);
        Deserialize::deserialize(value).map_err(|it| PyValueError::new_err(format!("{name}: {it}")))
    }

    pub fn positive<T: DeserializeOwned + Default + PartialEq>(
        &self,
        name: &str,
    ) -> PyResult<Option<T>> {
        match self.get(name)? {
            Some(zero) if zero == T::default() => {
                Err(PyValueError::new_err(format!("{name}: expected a number above 0")))
            }
            value => Ok(value),
        }
    }

    fn duration(&self, name: &str) -> PyResult<Option<Duration>> {
        let Some(text) = self.get::<String>(name)? else { return Ok(None) };
        let nanos = cspe_logs::duration(&text).and_then(|it| it.try_into().ok());
        let wrong =
            || format!("{name}: expected a duration such as 20ms or 1h, but it is {text:?}");
        nanos.map(|it| Some(Duration::from_nanos(it))).ok_or_else(|| PyValueError::new_err(wrong()))
    }

    pub fn for_monitor(&self) -> PyResult<Options> {
        let mut options = Options::default();
        options.log = self.get("log")?;
        options.log_format = self.get("log_format")?.map(|format| match format {
            Format::Events => LogFormat::Events,
            Format::Csv => LogFormat::Csv,
            Format::Jsonl | Format::Json => LogFormat::Json,
            Format::Text => LogFormat::Text,
            Format::Otlp => LogFormat::Otlp,
        });
        options.event_key = self.get("event_key")?;
        options.field_keys = self.get("field_keys")?.unwrap_or_default();
        options.each = self.get("each")?;
        options.time_key = self.get("time_key")?;
        options.source_key = self.get("source_key")?;
        options.skew = self.duration("skew")?;
        options.sort = self.get("sort")?.unwrap_or_default();
        options.late = self.duration("late")?;
        options.forget = self.duration("forget")?;
        options.skip_bad_records = self.get("skip_bad_records")?.unwrap_or_default();
        options.ignore_unknown = self.get("ignore_unknown")?.unwrap_or_default();
        options.keep_going = self.get("keep_going")?.unwrap_or(true);
        options.require_termination = self.get("require_termination")?.unwrap_or_default();
        options.max_evaluation = self.positive("max_evaluation")?;
        options.max_alternatives = self.positive("max_alternatives")?;
        options.max_memory = self.positive("max_memory")?;
        options.keeps_trace = self.get("keeps_trace")?.unwrap_or_default();
        options.poll = Some(crate::long_work::poll);
        Ok(options)
    }
}
