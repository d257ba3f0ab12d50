//! What a caller may say about a monitor.

use std::time::Duration;

use cspe_eval::{Cancel, Limits};
use cspe_logs::{Format, Nanos};

use crate::driver::Policy;

/// How records are read and followed. Each field is the flag of `cspe monitor` with its name.
///
/// ```
/// # use cspe_monitor::{Error, Options, Spec};
/// let spec = Spec::from_text("channel order, pay\nMain = order -> pay -> SKIP")?;
/// let mut options = Options::default();
/// options.each = Some("case".to_owned());
/// options.require_termination = true;
///
/// let mut monitor = spec.monitor_with("Main", &options)?;
/// monitor.record("event=order case=a\nevent=order case=b")?;
/// monitor.event_for("a", "pay", ())?;
/// assert!(monitor.finish().is_err());
/// assert_eq!(monitor.violations()[0].key.as_deref(), Some("b"));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The name of the `log` declaration, if the spec has several.
    pub log: Option<String>,
    /// The records' format, if it is not to be detected.
    pub log_format: Option<LogFormat>,
    /// With no declaration, the key that has the channel's name.
    pub event_key: Option<String>,
    /// With no declaration, the keys that have the fields.
    pub field_keys: Vec<String>,
    /// Follow the process once for each value of this key.
    pub each: Option<String>,
    /// The key of each record's time.
    pub time_key: Option<String>,
    /// The key that says which source a record is from, such as a thread.
    pub source_key: Option<String>,
    /// The most that the clocks of two sources differ.
    pub skew: Option<Duration>,
    /// Sort each source by time first.
    pub sort: bool,
    /// How far behind the latest a record may come, where records are sorted or have sources. Without
    /// it, they all wait for [`Monitor::finish`](crate::Monitor::finish).
    pub late: Option<Duration>,
    /// Drop a key that has been silent so long, by the records' times. One that cannot end is then a violation.
    pub forget: Option<Duration>,
    /// Turn a record that cannot be read into the warning `bad-record`.
    pub skip_bad_records: bool,
    /// Skip the records that no rule takes, or that name no channel. An event is never skipped.
    pub ignore_unknown: bool,
    /// Go on after a violation, from the state before it. Unlike the flag, it is on by default.
    /// Without it, nothing more is checked for that process, or for that key.
    pub keep_going: bool,
    /// It is a violation if the process cannot end where the log does.
    pub require_termination: bool,
    /// The steps of work for one event.
    pub max_evaluation: Option<u64>,
    /// Past so many alternatives there is no verdict. Without it, they are searched.
    pub max_alternatives: Option<usize>,
    /// The bytes that waiting records and searches may take.
    pub max_memory: Option<usize>,
    /// For the pytest fixture: keep the events, in an order that is a trace.
    #[doc(hidden)]
    pub keeps_trace: bool,
    /// For a host such as Python: it is asked every few thousand steps whether to give up.
    #[doc(hidden)]
    pub poll: Option<fn() -> bool>,
}

/// The formats of a log's records.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum LogFormat {
    /// `open.7.3`
    Events,
    /// `open,7,3`
    Csv,
    /// `{"event": "open", "args": [7, 3]}`
    Json,
    /// `event=open pid=7 fd=3`
    Text,
    /// OpenTelemetry's spans and log records, as JSON.
    Otlp,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            log: None,
            log_format: None,
            event_key: None,
            field_keys: Vec::new(),
            each: None,
            time_key: None,
            source_key: None,
            skew: None,
            sort: false,
            late: None,
            forget: None,
            skip_bad_records: false,
            ignore_unknown: false,
            keep_going: true,
            require_termination: false,
            max_evaluation: None,
            max_alternatives: None,
            max_memory: None,
            keeps_trace: false,
            poll: None,
        }
    }
}

fn nanos(duration: Duration) -> Nanos {
    Nanos::from(duration.as_secs()) * 1_000_000_000 + Nanos::from(duration.subsec_nanos())
}

impl Options {
    pub(crate) fn reading(&self) -> cspe_logs::Options {
        cspe_logs::Options {
            format: self.log_format.map(|format| match format {
                LogFormat::Events => Format::Events,
                LogFormat::Csv => Format::Csv,
                LogFormat::Json => Format::Json,
                LogFormat::Text => Format::Text,
                LogFormat::Otlp => Format::Otlp,
            }),
            declaration: self.log.clone(),
            event_key: self.event_key.clone(),
            field_keys: self.field_keys.clone(),
            each: self.each.clone(),
            ignore_unknown: self.ignore_unknown,
            time_key: self.time_key.clone(),
            source_key: self.source_key.clone(),
            skew: self.skew.map(nanos),
            sort: self.sort,
        }
    }

    pub(crate) fn policy(&self) -> Policy {
        Policy {
            keep_going: self.keep_going,
            require_termination: self.require_termination,
            tells_order: self.keeps_trace,
            memory: self.max_memory.unwrap_or(Policy::default().memory),
            most_alternatives: self.max_alternatives,
            late: self.late.map(nanos),
            forget: self.forget.map(nanos),
            skips_bad_records: self.skip_bad_records,
            keeps_journal: false,
        }
    }

    pub(crate) fn limits(&self) -> Limits {
        let usual = Limits::default();
        Limits {
            evaluation: self.max_evaluation.unwrap_or(usual.evaluation),
            alternatives: self.max_alternatives.unwrap_or(usual.alternatives),
            ..usual
        }
    }

    pub(crate) fn cancel(&self) -> Cancel {
        self.poll.map_or_else(Cancel::default, Cancel::polling)
    }
}
