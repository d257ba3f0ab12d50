//! What to say where a log with no declaration seems to be misread.

use cspe_eval::Evaluator;

use super::{Miss, Plain, header};
use crate::draft::{draft, is_channel, key_list, wrapper_key};
use crate::limits::SURVEYED_SKIPS;
use crate::notes::near_channel;
use crate::records::{self, Record};
use crate::rows::Rows;
use crate::settings::Plan;
use crate::{Format, Notes, Problem};

fn unwrap_advice(key: &str) -> String {
    let key = cspe_eval::text::shown(key);
    format!(
        "if the records are the items of the array `{key}`, say so with `records = ${{{key}}}` in a `log` declaration"
    )
}

impl Plain {
    pub(super) fn survey(&mut self, evaluator: &Evaluator, rows: &Rows) {
        if self.has_event || self.surveyed == SURVEYED_SKIPS || rows.row.may_be_comment() {
            return;
        }
        if self.rows == 1 && header::may_be_one(evaluator, &rows.row) {
            self.header = Some(header::any(&rows.row)).filter(|it| it.names.len() > 1);
            return;
        }
        self.surveyed += 1;
        let entries = Record::guess(&rows.row, self.header.as_ref()).entries();
        let mut naming = entries.iter().filter(|(_, text)| is_channel(evaluator, text)).peekable();
        let is_telling = naming.peek().is_some();
        naming.take(8).for_each(|(key, _)| *self.naming.entry(key.clone()).or_default() += 1);
        if is_telling {
            self.wrapper = wrapper_key(evaluator, rows.row.clean());
            self.sample = entries;
        }
    }

    #[cold]
    pub(super) fn with_advice(&self, evaluator: &Evaluator, rows: &Rows, miss: Miss) -> Problem {
        let message = miss.message();
        if let Miss::Unknown(_, name) = &miss
            && let Some(nearest) = near_channel(evaluator.program, name)
        {
            return format!("{message}; did you mean `{nearest}`?").into();
        }
        if self.has_event
            || matches!(miss, Miss::Bad(_))
                && !message.contains("keeps to one format")
                && !message.contains("--field-keys")
        {
            return message.into();
        }
        let entries = Record::guess(&rows.row, self.header.as_ref()).entries();
        if let Some(key) =
            wrapper_key(evaluator, rows.row.clean()).filter(|_| !rows.is_unwrapping())
        {
            return format!("{message}; {}", unwrap_advice(&key)).into();
        }
        let place = entries
            .iter()
            .find(|(_, text)| is_channel(evaluator, text))
            .filter(|_| !matches!(miss, Miss::Bad(_)));
        let place = place.map(|(key, _)| {
            format!("; `{key}` holds a channel's name, so try `--event-key {key}`")
        });
        if rows.is_unwrapping() {
            let (place, keys) = (place.unwrap_or_default(), key_list(&entries));
            return format!(
                "{message}{place}; the rules of a `log` declaration can read this record's {keys}"
            )
            .into();
        }
        Problem {
            message: format!(
                "{message}{}; a `log` declaration reads any log, and this is a first draft of one",
                place.unwrap_or_default()
            ),
            draft: Some(draft(evaluator, &entries)),
        }
    }

    /// Warns of the flags that had nothing to act on. It is an error if the events were looked for in the wrong place.
    pub fn finish(
        &self,
        evaluator: &Evaluator,
        options: &Plan,
        notes: &mut Notes,
    ) -> Result<(), Problem> {
        let most = self.naming.iter().max_by_key(|(_, count)| **count);
        if let Some((key, _)) =
            most.filter(|(_, count)| !self.has_event && 2 * **count > self.surveyed)
        {
            let is_unwrapping = options.records.is_some() || options.format == Some(Format::Otlp);
            if let Some(key) = self.wrapper.as_ref().filter(|_| !is_unwrapping) {
                return Err(format!("no record gave an event; {}", unwrap_advice(key)).into());
            }
            let place = if records::cell_number(key).is_some() {
                format!("column {key}")
            } else {
                format!("`{key}`")
            };
            let declaration = match is_unwrapping {
                true => "rules to a `log` declaration",
                false => "a `log` declaration such as this draft",
            };
            return Err(Problem {
                message: format!(
                    "no record gave an event, but in most of them {place} holds a channel's name; give `--event-key {key}` with `--field-keys`, or add {declaration}"
                ),
                draft: (!is_unwrapping).then(|| draft(evaluator, &self.sample)),
            });
        }
        if let (Some(stamper), Some(Format::Csv)) = (&self.stamper, self.dialect.format) {
            stamper.warn_of_day_numbers(notes);
        }
        let has_keys = matches!(self.dialect.format, Some(Format::Json | Format::Text));
        let reason = |what: &str| match (&self.header, self.dialect.format) {
            _ if has_keys => format!("no record that gave an event has {what}"),
            (Some(_), _) => format!("the header does not have {what}"),
            (_, Some(Format::Events)) => {
                "the log's lines are events, which have no keys".to_owned()
            }
            _ => format!("the log has no header with {what}"),
        };
        let lacks = |key: &Option<String>| {
            self.has_event && key.as_ref().is_some_and(|key| !self.has_key(key))
        };
        let has_field_keys = self.keyed.has_seen_field_key
            || !has_keys && options.field_keys.iter().any(|key| self.has_key(key));
        lacks(&options.event_key).then(|| notes.unused("--event-key", &reason("that key")));
        lacks(&options.each).then(|| notes.unused(options.each_origin, &reason("that key")));
        if self.has_event && !options.field_keys.is_empty() && !has_field_keys {
            notes.unused("--field-keys", &reason("any of those keys"));
        }
        Ok(())
    }
}
