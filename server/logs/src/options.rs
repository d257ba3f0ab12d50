//! What a user may say about a log.

use crate::Nanos;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Events,
    Csv,
    /// JSON Lines, or one array.
    Json,
    Text,
    /// OpenTelemetry's spans and log records, as JSON.
    Otlp,
}

/// Where one has the name of a setting, it overrides that of the declaration.
#[derive(Clone, Debug, Default)]
pub struct Options {
    pub format: Option<Format>,
    /// The name of a `log` declaration.
    pub declaration: Option<String>,
    pub event_key: Option<String>,
    pub field_keys: Vec<String>,
    /// The key that says which monitor a record is for.
    pub each: Option<String>,
    pub time_key: Option<String>,
    pub source_key: Option<String>,
    pub skew: Option<Nanos>,
    pub sort: bool,
    pub ignore_unknown: bool,
}
