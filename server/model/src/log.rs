//! A `log` declaration: its rules and its settings.

use crate::{ExprId, Span};

#[derive(Clone, Debug, Default)]
pub struct Log {
    pub rules: Vec<LogRule>,
    pub settings: Vec<LogSetting>,
}

#[derive(Clone, Debug)]
pub struct LogRule {
    /// `else` has none.
    pub condition: Option<ExprId>,
    /// An event, or a sequence of them.
    pub events: ExprId,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct LogSetting {
    /// It is `None` if there is no setting of that name, which is an error.
    pub name: Option<Setting>,
    pub value: ExprId,
    pub span: Span,
}

impl Log {
    pub fn get(&self, name: Setting) -> Option<&LogSetting> {
        self.settings.iter().find(|it| it.name == Some(name))
    }
}

macro_rules! settings {
    ($($setting:ident $name:literal $example:literal $meaning:literal;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Setting { $($setting,)* }

        impl Setting {
            pub const ALL: &[Self] = &[$(Self::$setting,)*];

            pub fn name(self) -> &'static str {
                match self { $(Self::$setting => $name,)* }
            }

            /// A value that it may have.
            pub fn example(self) -> &'static str {
                match self { $(Self::$setting => $example,)* }
            }

            /// What it does, in Markdown.
            pub fn meaning(self) -> &'static str {
                match self { $(Self::$setting => $meaning,)* }
            }
        }
    };
}

settings! {
    Each "each" "${id}" "Runs a monitor of its own for each value of this key. `--each` overrides it.";
    Time "time" "${ts}" "The record's time. A key is read as `millis` reads it, but to the nanosecond; any other Int is in milliseconds. `--time-key` overrides it.";
    Skew "skew" "20" "The most that the clocks of two sources differ, in milliseconds. Records of different sources that are no further apart may come in either order. `--skew` overrides it.";
    Source "source" "${thread}" "Records of a file with the same value of this key are one source, and keep their order. Without it, the file is one source. `--source-key` overrides it.";
    Sort "sort" "true" "Sorts each source by time first. Records with one time keep their order. `--sort` turns it on.";
    Records "records" "${Records}" "The key of the JSON array that holds the records.";
    Clock "clock" "tick" "The channel on which each monitor is told that time passes, at each multiple of `period`. It has no field, or one Int for the time in milliseconds.";
    Period "period" "1000" "The milliseconds from one tick of the `clock` to the next.";
}

impl Setting {
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|it| it.name() == name)
    }

    /// Why it cannot be this number of milliseconds.
    pub fn refusal(self, millis: i64) -> Option<String> {
        match self {
            Self::Skew if millis < 0 => Some(format!(
                "`skew` is {millis}, but cannot be negative: it is how far two clocks may differ, either way"
            )),
            Self::Period if millis <= 0 => {
                Some(format!("`period` is {millis}, but must be at least 1 millisecond"))
            }
            _ => None,
        }
    }
}
