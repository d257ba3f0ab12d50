//! Signs that a record which was skipped was meant to be taken.
//!
//! A key that is missing only makes a condition false, so a slip in a key, or a line in another format,
//! would lose a violation in silence. A record's *name* is what it has for the key that the rules most
//! often compare with a string. A skipped record is a near miss if its name is nearly a rule's string,
//! or if it has no name but spells one out where no key is looked for: `INFO {"action": "login"}`.

use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::declaration::Declaration;
use super::slots::Slots;
use crate::limits::SURVEYED_RECORDS;
use crate::records::{self, Header, Record, csv, json};
use crate::rows::Row;
use crate::{Notes, Problem, WarningCode, terminal};

#[derive(Clone, Default)]
pub(super) struct Misses {
    pub has_event: bool,
    records: usize,
    /// The keys of the first records that no rule asks for.
    unasked_keys: IndexSet<String>,
    /// Once the first records are past, the slots of the keys that they lacked but had a near one for.
    suspects: Option<Vec<usize>>,
    strings: FxHashSet<String>,
    strings_by_lowercase: FxHashMap<String, String>,
    /// What was said of the first record that spelt out a name.
    first_hidden: Option<String>,
}

impl Misses {
    pub fn new(declaration: &Declaration) -> Self {
        let strings = declaration.names.iter().flat_map(|(_, strings)| strings).cloned();
        let lowercase = |string: String| (string.to_ascii_lowercase(), string);
        Self {
            strings_by_lowercase: strings.clone().rev().map(lowercase).collect(),
            strings: strings.collect(),
            ..Self::default()
        }
    }

    /// Looks for the keys of which it may have to say that no record has them.
    #[inline]
    pub fn survey(&mut self, slots: &Slots, row: &Row, record: &Record) {
        self.records += usize::from(!row.is_title);
        let keys = &slots.declaration.keys[..slots.declaration.record_keys];
        if self.records <= SURVEYED_RECORDS && !row.is_title {
            let seen = record.entries().into_iter().map(|(key, _)| key);
            self.unasked_keys.extend(seen.filter(|key| !slots.declaration.keys.contains(key)));
        } else if self.suspects.is_none() && !row.is_title {
            let absent = slots.never_there().into_iter();
            self.suspects = Some(absent.filter(|&it| self.near(&keys[it]).is_some()).collect());
        }
        match &self.suspects {
            Some(suspects) => suspects.iter().for_each(|&slot| slots.load(slot, (row, record))),
            None => (0..keys.len()).for_each(|slot| slots.load(slot, (row, record))),
        }
    }

    fn near(&self, key: &str) -> Option<&str> {
        let near = cspe_model::nearest(key, self.unasked_keys.iter().map(String::as_str));
        near.first().copied().filter(|_| key.len() > 2)
    }

    /// Counts a record that gave no event, and warns if a rule nearly took it.
    pub fn ignore(&mut self, slots: &Slots, row: &Row, record: &Record, notes: &mut Notes) {
        notes.ignored += 1;
        let Some((slot, _)) = slots.declaration.names else { return };
        slots.load(slot, (row, record));
        let (key, name) = (&slots.declaration.keys[slot], slots.text(slot));
        if !name.is_empty()
            && notes.count(&name)
            && !self.strings.contains(&*name)
            && let Some(string) = self.nearly(&terminal::without_colours(&name))
        {
            notes.near_miss(&name, row.number, &format!("a rule's `{string}`"));
        }
        let hidden = match record {
            Record::Json(object) if name.is_empty() => {
                object.alike(key).find_map(|it| self.string(&it))
            }
            Record::Text(line, _) if name.is_empty() || name.contains('=') => {
                self.spelt_out(line, record, key).or_else(|| {
                    let plain = terminal::without_visible_colours(line)?;
                    self.spelt_out(&plain, &Record::text(&plain), key)
                })
            }
            Record::Csv(cells, Some(header)) if cells.len() == 1 && header.names.len() > 1 => {
                let mut cut = row.clean().split(csv::DELIMITERS.map(char::from));
                cut.find_map(|cell| self.string(cell.trim_matches(['"', ' '])))
                    .or_else(|| self.spelt_out(row.clean(), &Record::text(row.clean()), key))
            }
            _ => None,
        };
        if let Some(string) =
            hidden.filter(|_| !row.may_be_comment() && !self.strings.contains(&*name))
        {
            let (line, shown) = (row.number, cspe_eval::text::shown(string));
            let said = || {
                format!(
                    "line {line} is ignored, but it has a rule's `{shown}` in a form that is not read as the key `{key}`"
                )
            };
            notes.warn_once(WarningCode::NearMiss, &shown, said);
            self.first_hidden.get_or_insert_with(said);
        }
    }

    /// A line of text that no condition took may be a JSON record with a banner glued to it, or with its
    /// head torn off. In a log of JSON that is an error, if the line ends as a record does.
    pub fn look_for_json(
        slots: &Slots,
        row: &Row,
        is_json: bool,
        notes: &mut Notes,
    ) -> Result<(), String> {
        let (declaration, line) = (&slots.declaration, row.clean());
        // In a log of text, `ignore` warns of the records that have a rule's string.
        if row.may_be_comment() || !is_json && declaration.names.is_some() || !line.contains(':') {
            return Ok(());
        }
        let Some(key) = declaration.asked().find(|key| json::spells_key(line, key)) else {
            return Ok(());
        };
        let has_pair = records::has_pair(line, &declaration.asked().collect::<Vec<_>>());
        if is_json && row.prefix == 0 && !has_pair && line.trim_end().ends_with('}') {
            return Err(format!(
                "this is not JSON, but it has the key `{key}` of a record; put the record on a line of its own, or skip such lines by a rule with `matches(${{0}}, …)`"
            ));
        }
        if is_json || !has_pair {
            notes.warn_once(WarningCode::DamagedRecord, "JSON", || format!(
                "line {} is ignored as text, but it has the key `{key}` as JSON spells it, so it may hold a record", row.number
            ));
        }
        Ok(())
    }

    #[cold]
    pub fn look_in_quotes(&self, slots: &Slots, row: &Row, header: &Header, notes: &mut Notes) {
        let named = slots.declaration.names.as_ref().map(|it| &slots.declaration.keys[it.0]);
        if let Some(column) = named.and_then(|key| records::column(Some(header), key)) {
            let is_name = |cell: &str| self.strings.contains(cell);
            notes.look_in_quotes(
                row,
                header.delimiter,
                Some(header.names.len()),
                (column, is_name),
            );
        }
    }

    /// Whether a cell may say what its row is. Where no rule has a string, a first cell such as `#1002` does.
    pub fn may_be_name(&self, cell: &str, row: &Row) -> bool {
        self.strings.contains(cell) || self.strings.is_empty() && row.starts_with_tag()
    }

    fn string(&self, text: &str) -> Option<&str> {
        self.strings.get(text).map(String::as_str)
    }

    /// The rule's string that a name is but for case or punctuation, or is a JSON array of.
    fn nearly(&self, name: &str) -> Option<&str> {
        let core = name.trim_matches(|c: char| !c.is_alphanumeric());
        let alike = |text: &str| self.strings_by_lowercase.get(&text.to_ascii_lowercase());
        let mut items = name.starts_with("[\"").then(|| name.split('"')).into_iter().flatten();
        (alike(core).or_else(|| alike(name.trim())).map(String::as_str))
            .or_else(|| items.find_map(|item| self.string(item)))
    }

    /// A rule's string that follows the key and a `:` or `=`, but not in a URL or a properly quoted value.
    fn spelt_out(&self, line: &str, record: &Record, key: &str) -> Option<&str> {
        const PADDING: [char; 5] = [' ', '\t', '"', '\'', '\\'];
        let mut quoted = record.pairs().iter().filter(|it| it.has_double_quotes).filter_map(|it| {
            let start = it.spelt.as_ptr() as usize - line.as_ptr() as usize;
            let end = start + it.spelt.len();
            (!line[end + 1..].starts_with(char::is_alphanumeric)).then_some(start..end)
        });
        let mut value = Some(0..0);
        memchr::memchr2_iter(b':', b'=', line.as_bytes()).find_map(|at| {
            let before = line[..at].trim_end_matches(PADDING);
            let (before, written) =
                before.split_at_checked(before.len().checked_sub(key.len())?)?;
            let is_longer = |c: char| c.is_alphanumeric() || "_.-?&".contains(c);
            (written.eq_ignore_ascii_case(key) && !before.ends_with(is_longer)).then_some(())?;
            while value.as_ref().is_some_and(|it| it.end <= at) {
                value = quoted.next();
            }
            value.as_ref().is_none_or(|it| !it.contains(&at)).then_some(())?;
            let after = line[at + 1..].trim_start_matches(PADDING);
            let text = after.split(|c| "\"'\\,;|)]}:=".contains(c)).next()?;
            self.string(text.trim_end()).or_else(|| self.string(text.split_whitespace().next()?))
        })
    }

    /// Warns of a key that may be a slip, and says what may be why there was no event.
    pub fn finish(
        &self,
        slots: &Slots,
        read_as: &str,
        notes: &mut Notes,
    ) -> Result<String, Problem> {
        let (declaration, absent) = (&slots.declaration, slots.never_there());
        let lacks_names = declaration.names.as_ref().is_some_and(|it| absent.contains(&it.0));
        if let Some(hidden) = self.first_hidden.as_ref().filter(|_| !self.has_event && lacks_names)
            && read_as != "JSON"
        {
            return Err(format!(
                "no record gave an event; the log is read as {read_as}, and {hidden}; remove what stands before JSON, or find the value with `matches(${{0}}, …)`"
            )
            .into());
        }
        for key in absent.iter().map(|&slot| &declaration.keys[slot]) {
            if let Some(near) = self.near(key) {
                let name = &declaration.name;
                let message = format!(
                    "no record has the key `{key}` that `log {name}` asks for, but some have `{near}`"
                );
                notes.warn(WarningCode::NearMiss, message);
            }
        }
        Ok(self.cause(slots, read_as))
    }

    pub fn cause_at_first_record(&self, slots: &Slots, read_as: &str) -> String {
        if self.records == 1 { self.cause(slots, read_as) } else { String::new() }
    }

    fn cause(&self, slots: &Slots, read_as: &str) -> String {
        let lacking = slots.never_there().into_iter().find(|&slot| slots.was_sought_in_all(slot));
        match lacking.filter(|_| self.records > 0).map(|slot| &slots.declaration.keys[slot]) {
            Some(key) => {
                format!("; the log is read as {read_as}, and no record so far has the key `{key}`")
            }
            None => String::new(),
        }
    }
}
