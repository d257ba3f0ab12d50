//! What a caller may say about a monitor.

use cspe_eval::{Cancel, Limits};
use cspe_logs::Format;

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
    /// Skip the records that no rule takes, or that name no channel. An event is never skipped.
    pub ignore_unknown: bool,
    /// Go on after a violation, from the state before it. Unlike the flag, it is on by default.
    /// Without it, nothing more is checked for that process, or for that key.
    pub keep_going: bool,
    /// It is a violation if the process cannot end where the log does.
    pub require_termination: bool,
    /// The steps of work for one event.
    pub max_evaluation: Option<u64>,
    /// The alternatives that may be followed at once.
    pub max_alternatives: Option<usize>,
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
}

impl Default for Options {
    fn default() -> Self {
        Self {
            log: None,
            log_format: None,
            event_key: None,
            field_keys: Vec::new(),
            each: None,
            ignore_unknown: false,
            keep_going: true,
            require_termination: false,
            max_evaluation: None,
            max_alternatives: None,
            poll: None,
        }
    }
}

impl Options {
    pub(crate) fn reading(&self) -> cspe_logs::Options {
        cspe_logs::Options {
            format: self.log_format.map(|format| match format {
                LogFormat::Events => Format::Events,
                LogFormat::Csv => Format::Csv,
                LogFormat::Json => Format::Json,
                LogFormat::Text => Format::Text,
            }),
            declaration: self.log.clone(),
            event_key: self.event_key.clone(),
            field_keys: self.field_keys.clone(),
            each: self.each.clone(),
            ignore_unknown: self.ignore_unknown,
            ..Default::default()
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
