//! Reading events from text.

mod fields;
mod literal;

use std::rc::Rc;

use cspe_model::plural;

use crate::text::shown;
use crate::{Channel, Evaluator, Event, Value};
pub use fields::{Cell, Spelling};

/// Why some text is not an event.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct BadEvent {
    /// It does not start with a declared channel.
    pub is_unknown: bool,
    pub message: String,
}

fn bad(message: String) -> BadEvent {
    BadEvent { is_unknown: false, message }
}

impl Evaluator<'_> {
    #[inline]
    pub fn channel_named(&self, name: &str) -> Result<Rc<Channel>, BadEvent> {
        let word = packed(name.as_bytes(), b'.').filter(|(_, rest)| rest.is_empty());
        let known = word.and_then(|(word, _)| self.channels_by_word.borrow().get(&word).cloned());
        known.map_or_else(|| self.look_up_channel(name), Ok)
    }

    fn look_up_channel(&self, name: &str) -> Result<Rc<Channel>, BadEvent> {
        let Some(id) = self.head_named(name).filter(|&id| self.program[id].fields().is_some())
        else {
            return Err(BadEvent {
                is_unknown: true,
                message: format!("`{}` is not a declared channel", shown(name)),
            });
        };
        self.begin();
        let channel = self.channel(id).map_err(|error| {
            bad(format!("the channel `{name}` cannot be used: {}", error.message))
        })?;
        let word = packed(name.as_bytes(), b'.').map(|(word, _)| (word, channel.clone()));
        self.channels_by_word.borrow_mut().extend(word);
        Ok(channel)
    }

    /// An error unless `event`, which was read from so many cells, has all its fields and no more.
    fn check_complete(
        &self,
        channel: &Channel,
        event: &Event,
        given: usize,
    ) -> Result<(), BadEvent> {
        if channel.is_flat() {
            return self.check_field_count(channel, given);
        }
        match channel.is_whole(&event.fields) {
            true => Ok(()),
            false => Err(bad(format!(
                "`{}` is not a whole event: {} is missing or cut short",
                shown(&self.show_event(event)),
                self.field_name(channel, channel.field_at(&event.fields).0)
            ))),
        }
    }

    fn check_field_count(&self, channel: &Channel, given: usize) -> Result<(), BadEvent> {
        if given == channel.sets.len() {
            return Ok(());
        }
        let name = &self.program[channel.id].name;
        Err(bad(format!(
            "`{name}` has {}, but is given {given}",
            plural(channel.sets.len(), "field")
        )))
    }

    /// Reads an event as the language spells it, such as `open."a.txt".3`.
    pub fn read_event(&self, text: &str) -> Result<Event, BadEvent> {
        self.read_plain(text.as_bytes(), b'.').map_or_else(|| self.read_any_event(text), Ok)
    }

    /// The commonest line of a long log, read in one pass: a channel met before, and plain numbers that fit it.
    #[inline]
    pub fn read_plain(&self, line: &[u8], separator: u8) -> Option<Event> {
        let (word, mut rest) = packed(line, separator)?;
        let channels = self.channels_by_word.borrow();
        let channel = channels.get(&word)?;
        let mut event = Event::new(channel.id);
        for set in &channel.sets {
            rest = rest.strip_prefix(&[separator])?;
            let (mut number, before) = (0_i64, rest.len());
            while let [digit @ b'0'..=b'9', more @ ..] = rest {
                (number, rest) =
                    (number.wrapping_mul(10).wrapping_add(i64::from(digit - b'0')), more);
            }
            let value = Value::Int(number);
            if !(1..=18).contains(&(before - rest.len())) || !set.contains(&value) {
                return None;
            }
            event.fields.push(value);
        }
        rest.is_empty().then_some(event)
    }

    fn read_any_event(&self, text: &str) -> Result<Event, BadEvent> {
        let mut parts = split_outside(text, b'.');
        let channel = self.channel_named(parts.next().unwrap_or_default())?;
        let (mut event, mut given) = (Event::new(channel.id), 0);
        for text in parts {
            given += 1;
            if given <= channel.sets.len() || !channel.is_flat() {
                self.read_cell(&channel, &mut event, Cell { text, spelling: Spelling::Literal })?;
            }
        }
        self.check_complete(&channel, &event, given).map(|()| event)
    }

    /// Splits a trace such as `a, b.1` or `<a, b.1>` into the texts of its events.
    pub fn split_trace(text: &str) -> Vec<&str> {
        let text = text.trim();
        let text =
            text.strip_prefix('<').and_then(|rest| rest.strip_suffix('>')).unwrap_or(text).trim();
        if text.is_empty() { Vec::new() } else { split_outside(text, b',').collect() }
    }
}

/// The name that starts a line as one number, if it is short enough, and what follows it.
#[inline]
fn packed(mut line: &[u8], separator: u8) -> Option<(u128, &[u8])> {
    let (mut word, before) = (1_u128, line.len());
    while let Some((&byte, rest)) = line.split_first().filter(|&(&byte, _)| byte != separator) {
        (word, line) = (word << 8 | u128::from(byte), rest);
    }
    (before - line.len() < 16).then_some((word, line))
}

/// The trimmed parts between the separators that are in no quotes or brackets.
#[inline]
fn split_outside(text: &str, separator: u8) -> impl Iterator<Item = &str> {
    let mut rest = Some(text);
    std::iter::from_fn(move || {
        let text = rest?;
        let (mut quote, mut is_escaped, mut depth, mut last) = (None, false, 0_usize, separator);
        let end = text.bytes().position(|byte| {
            let before = std::mem::replace(&mut last, byte);
            match (quote, byte) {
                (Some(_), _) if std::mem::take(&mut is_escaped) => {}
                (Some(_), b'\\') => is_escaped = true,
                (Some(open), _) => quote = quote.filter(|_| open != byte),
                (_, b'"') => quote = Some(byte),
                // After a name it is a prime.
                (_, b'\'') if b" .,(<{[>|".contains(&before) => quote = Some(byte),
                (_, b'(' | b'<' | b'{' | b'[') => depth += 1,
                (_, b'>') if before == b'=' => {}
                (_, b')' | b'>' | b'}' | b']') => depth = depth.saturating_sub(1),
                _ => return byte == separator && depth == 0,
            }
            false
        });
        rest = end.map(|end| &text[end + 1..]);
        Some(text[..end.unwrap_or(text.len())].trim_ascii())
    })
}
