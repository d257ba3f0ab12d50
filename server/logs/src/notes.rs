//! What there is to say of a log, beside its events.

use cspe_eval::text::shown;
use cspe_model::Program;
use indexmap::IndexMap;

use crate::limits::{LISTED, REMEMBERED_NAMES};
use crate::rows::Row;

/// Why a log cannot be read on.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Problem {
    pub message: String,
    /// A `log` declaration to start from.
    pub draft: Option<String>,
}

impl<T: Into<String>> From<T> for Problem {
    fn from(message: T) -> Self {
        Self { message: message.into(), draft: None }
    }
}

impl Problem {
    /// The message, and on further lines the draft.
    pub fn in_full(&self) -> String {
        match &self.draft {
            Some(draft) => format!("{}\n{draft}", self.message),
            None => self.message.clone(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize)]
#[serde(into = "&str")]
pub enum WarningCode {
    NearMiss,
    NoEvents,
    MaskedFailure,
    MixedKeys,
    UnusedFlag,
    DuplicateKey,
    DamagedRecord,
    AmbiguousTime,
    NoTime,
    LateRecord,
    BadRecord,
    LostRecords,
    ChangedSpec,
    UnsavedState,
}

impl From<WarningCode> for &str {
    fn from(code: WarningCode) -> Self {
        match code {
            WarningCode::NearMiss => "near-miss",
            WarningCode::NoEvents => "no-events",
            WarningCode::MaskedFailure => "masked-failure",
            WarningCode::MixedKeys => "mixed-keys",
            WarningCode::UnusedFlag => "unused-flag",
            WarningCode::DuplicateKey => "duplicate-key",
            WarningCode::DamagedRecord => "damaged-record",
            WarningCode::AmbiguousTime => "ambiguous-time",
            WarningCode::NoTime => "no-time",
            WarningCode::LateRecord => "late-record",
            WarningCode::BadRecord => "bad-record",
            WarningCode::LostRecords => "lost-records",
            WarningCode::ChangedSpec => "changed-spec",
            WarningCode::UnsavedState => "unsaved-state",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
pub struct Warning {
    pub code: WarningCode,
    pub message: String,
}

#[derive(Clone, Debug, Default)]
pub struct Notes {
    /// How many records gave no event.
    pub ignored: usize,
    /// The first of their names, each with its count. With a declaration, a record's name is what it
    /// has for the key that the rules most often compare with a string.
    pub ignored_names: IndexMap<String, usize, rustc_hash::FxBuildHasher>,
    /// The line that was taken as a header.
    pub header: Option<usize>,
    /// How many lines were skipped as comments, titles or repeated headers.
    pub comments: usize,
    pub has_declaration: bool,
    pub warnings: Vec<Warning>,
    other_names: rustc_hash::FxHashSet<String>,
    /// What has been warned of already, such as a key.
    subjects: rustc_hash::FxHashSet<(WarningCode, String)>,
}

impl Notes {
    pub(crate) fn warn(&mut self, code: WarningCode, message: String) {
        if self.warnings.iter().filter(|it| it.code == code).count() < LISTED
            && self.warnings.iter().all(|it| it.message != message)
        {
            self.warnings.push(Warning { code, message });
        }
    }

    /// Warns only at the first record that has this trouble with this subject.
    pub(crate) fn warn_once(
        &mut self,
        code: WarningCode,
        subject: &str,
        message: impl FnOnce() -> String,
    ) {
        if self.subjects.insert((code, subject.to_owned())) {
            self.warn(code, message());
        }
    }

    /// Counts a comment, with the reason to doubt that it is one.
    pub(crate) fn comment(&mut self, doubt: Option<String>) {
        self.comments += 1;
        if let Some(doubt) = doubt {
            self.warn_once(WarningCode::DamagedRecord, "comment", || doubt);
        }
    }

    pub(crate) fn duplicate_key(&mut self, key: &str, line: usize) {
        self.warn_once(WarningCode::DuplicateKey, key, || {
            format!("the key `{key}` has two values in one record, first on line {line}, and only one is read: JSON's last, or the first in text")
        });
    }

    /// A stray quote, as in `5" disk`, makes one cell of all the rows up to the next. This warns if a later
    /// line of a row has several cells, as many as it should, and an event's name in its column.
    #[cold]
    pub(crate) fn look_in_quotes(
        &mut self,
        row: &Row,
        delimiter: u8,
        width: Option<usize>,
        (column, is_name): (usize, impl Fn(&str) -> bool),
    ) {
        let is_record = |line: &str| {
            let cells: Vec<_> = line.split(char::from(delimiter)).map(str::trim).collect();
            cells.len() > 1
                && width.is_none_or(|it| it == cells.len())
                && cells.get(column).is_some_and(|it| is_name(it))
        };
        if row.text.split(['\n', '\r']).skip(1).any(is_record) {
            let line = row.number;
            self.warn_once(WarningCode::DamagedRecord, "quote", || format!(
                "a quoted cell that starts on line {line} holds what look like further rows; if its quote is a stray one, they were not read"
            ));
        }
    }

    pub(crate) fn unused(&mut self, flag: &str, reason: &str) {
        self.warn(WarningCode::UnusedFlag, format!("{flag} has no effect, because {reason}"));
    }

    pub(crate) fn ignore_name(&mut self, program: &Program, name: &str, line: usize) {
        if let Some(channel) = self.count(name).then(|| near_channel(program, name)).flatten() {
            self.near_miss(name, line, &format!("the channel `{channel}`"));
        }
    }

    pub(crate) fn near_miss(&mut self, name: &str, line: usize, near: &str) {
        let name = shown(name);
        let message =
            format!("`{name}` is ignored, first on line {line}, but it is close to {near}");
        self.warn(WarningCode::NearMiss, message);
    }

    /// Counts an ignored name, and gives whether it may be new.
    pub(crate) fn count(&mut self, name: &str) -> bool {
        let cut;
        let name = if name.len() <= 60 && !name.contains(char::is_control) {
            name
        } else {
            cut = shown(name);
            &cut
        };
        if let Some(count) = self.ignored_names.get_mut(name) {
            *count += 1;
            return false;
        }
        if self.ignored_names.len() < LISTED {
            self.ignored_names.insert(name.to_owned(), 1);
        } else if self.other_names.contains(name) {
            return false;
        } else if self.other_names.len() < REMEMBERED_NAMES {
            self.other_names.insert(name.to_owned());
        }
        true
    }
}

pub(crate) fn near_channel<'p>(program: &'p Program, name: &str) -> Option<&'p str> {
    let channels = program.channels().map(|(_, def)| def.name.as_str());
    name.contains(char::is_alphabetic)
        .then(|| cspe_model::nearest(name, channels).first().copied())?
}
