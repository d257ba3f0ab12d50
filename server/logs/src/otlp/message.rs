//! Protobuf's messages as JSON spells them, and the plain JSON that they are turned into.

use std::borrow::Cow;
use std::fmt::Write;

use cspe_eval::text::{shown, whole_number};
use cspe_model::quote;

use crate::Nanos;
use crate::records::json::{self, Object};

pub(super) struct Message<'a> {
    pub text: &'a str,
    fields: Object<'a>,
}

fn wrong(field: &str, wanted: &str, json: &str) -> String {
    format!("`{field}` must be {wanted}, not `{}`", shown(json))
}

impl<'a> Message<'a> {
    pub fn parse(text: &'a str) -> Result<Self, String> {
        Ok(Self { text, fields: Object::parse(text)? })
    }

    pub fn is_empty(&self) -> bool {
        self.fields.members().is_empty()
    }

    pub fn has(&self, field: &str) -> bool {
        self.fields.members().iter().any(|it| it.0 == field)
    }

    fn json(&self, field: &str) -> Option<&'a str> {
        let last = self.fields.members().iter().rev().find(|it| it.0 == field);
        last.map(|it| it.1).filter(|&it| it != "null")
    }

    pub fn part(&self, field: &str) -> Result<Self, String> {
        let json = self.json(field).unwrap_or("{}");
        Self::parse(json).map_err(|_| wrong(field, "an object", json))
    }

    pub fn list(&self, field: &str) -> Result<Vec<Self>, String> {
        let Some(json) = self.json(field) else { return Ok(Vec::new()) };
        let parsed = |items: Vec<_>| items.into_iter().map(|it| Self::parse(it).ok()).collect();
        json::items(json).and_then(parsed).ok_or_else(|| wrong(field, "an array of objects", json))
    }

    pub fn string(&self, field: &str) -> Result<Cow<'a, str>, String> {
        let json = self.json(field).unwrap_or("\"\"");
        let text = json.starts_with('"').then(|| json::unquoted(json)).flatten();
        text.ok_or_else(|| wrong(field, "a string", json))
    }

    /// The text of a field that may be a number or a string, as an integer and an enumeration may.
    pub fn scalar(&self, field: &str) -> Result<Cow<'a, str>, String> {
        match self.json(field) {
            Some(json) if json.starts_with(['{', '[']) => Err(wrong(field, "a number", json)),
            Some(json) if !json.starts_with('"') => Ok(json.into()),
            _ => self.string(field),
        }
    }

    /// Hex may be in either case, and an id of zeros is none. Another spelling, such as base64, is kept.
    pub fn id(&self, field: &str) -> Result<String, String> {
        let id = self.string(field)?;
        Ok(match id.bytes().all(|byte| byte.is_ascii_hexdigit()) {
            true if id.bytes().all(|byte| byte == b'0') => String::new(),
            true => id.to_ascii_lowercase(),
            false => id.into_owned(),
        })
    }

    /// A time of 0 is none.
    pub fn time(&self, field: &str) -> Result<Option<Nanos>, String> {
        let text = self.scalar(field)?;
        let number = text.parse::<u64>().ok().or_else(|| whole_number(&text)?.try_into().ok());
        match number {
            None if !text.is_empty() => Err(wrong(field, "a whole number of nanoseconds", &text)),
            _ => Ok(number.filter(|&it| it > 0).map(Nanos::from)),
        }
    }

    /// Our word for an enumeration's number or name. A number that a later version adds stays a number.
    pub fn choice(
        &self,
        field: &str,
        words: &[(&'static str, &str)],
    ) -> Result<Cow<'a, str>, String> {
        let text = self.scalar(field)?;
        let number = if text.is_empty() {
            Some(0)
        } else {
            whole_number(&text).and_then(|it| usize::try_from(it).ok())
        };
        match (number, words.iter().find(|it| it.1 == text)) {
            (Some(number), _) => Ok(words.get(number).map_or(text, |it| it.0.into())),
            (None, Some(word)) => Ok(word.0.into()),
            (None, None) => {
                Err(wrong(field, &format!("a number, or a name such as {}", words[1].1), &text))
            }
        }
    }

    /// A list of `KeyValue`s, each value as plain JSON.
    pub fn pairs(&self, field: &str) -> Result<Vec<(String, String)>, String> {
        let pair =
            |it: &Self| Ok((it.string("key")?.into_owned(), it.part("value")?.plain_value()?));
        self.list(field)?.iter().map(pair).collect()
    }

    /// An `AnyValue` as plain JSON. The limit on an export's depth bounds the recursion.
    pub fn plain_value(&self) -> Result<String, String> {
        for (field, json) in self.fields.members().iter().filter(|it| it.1 != "null") {
            let checked = |is_right: bool, wanted: &str| match is_right {
                true => Ok((*json).to_owned()),
                false => Err(wrong(field, wanted, json)),
            };
            return match &**field {
                "stringValue" | "bytesValue" => checked(json.starts_with('"'), "a string"),
                "boolValue" => checked(matches!(*json, "true" | "false"), "true or false"),
                "intValue" => whole_number(&self.scalar(field)?)
                    .map(|it| it.to_string())
                    .ok_or_else(|| wrong(field, "an integer of 64 bits", json)),
                "doubleValue" => checked(self.scalar(field)?.parse::<f64>().is_ok(), "a number"),
                "arrayValue" => {
                    let items = self.part(field)?.list("values")?;
                    let items: Result<Vec<_>, _> = items.iter().map(Self::plain_value).collect();
                    Ok(format!("[{}]", items?.join(",")))
                }
                "kvlistValue" => {
                    let mut keys = Flat::default();
                    keys.all("", &self.part(field)?.pairs("values")?);
                    Ok(keys.record())
                }
                _ => continue,
            };
        }
        Ok("null".to_owned())
    }
}

/// The members of a JSON object, each after a comma.
#[derive(Default)]
pub(super) struct Flat(String);

impl Flat {
    pub fn json(&mut self, key: &str, json: &str) {
        _ = write!(self.0, ",{}:{json}", quote(key));
    }

    /// An empty one is left out.
    pub fn string(&mut self, key: &str, text: &str) {
        if !text.is_empty() {
            self.json(key, &quote(text));
        }
    }

    /// `millis` tells a number's unit by its size, so a time before 1973 is written in seconds.
    pub fn time(&mut self, time: Option<Nanos>) {
        const SECOND: Nanos = 1_000_000_000;
        match time {
            Some(time @ 100_000_000_000_000_000..) => self.json("time", &time.to_string()),
            Some(time) => self.json("time", &format!("{}.{:09}", time / SECOND, time % SECOND)),
            None => {}
        }
    }

    pub fn all(&mut self, prefix: &str, pairs: &[(String, String)]) {
        pairs.iter().for_each(|(key, json)| self.json(&format!("{prefix}{key}"), json));
    }

    pub fn extend(&mut self, other: &Self) {
        self.0 += &other.0;
    }

    pub fn record(&self) -> String {
        format!("{{{}}}", self.0.get(1..).unwrap_or_default())
    }
}
