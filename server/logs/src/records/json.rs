//! A JSON record. Its values are checked for form but left as text, so what is not used cannot fail.

use std::borrow::Cow;

use cspe_eval::Spelling;
use jiter::{Jiter, JiterError, JiterErrorType};

use super::escapes::unescape;
use super::{Field, Found, Record, Unreadable};
use crate::limits::{JSON_DEPTH, SURVEYED_KEYS};

/// Each key with the JSON of its value.
pub(crate) struct Object<'a>(Vec<(Cow<'a, str>, &'a str)>);

/// Reads the whole of `text` by `parse`, which must take the parts that it keeps from `text` itself.
fn read<T>(
    text: &str,
    parse: impl Fn(&mut Jiter) -> Result<T, JiterError>,
) -> Result<T, JiterError> {
    let whole = |text: &str| {
        // Python writes `NaN` and `Infinity`.
        let mut parser = Jiter::new(text.as_bytes()).with_allow_inf_nan();
        parse(&mut parser).and_then(|found| parser.finish().map(|()| found))
    };
    // The parser refuses half of a surrogate pair, so it is shown other characters in their places.
    whole(text).or_else(|_| {
        tracing::trace!("JSON is parsed again, without its surrogates");
        whole(&text.replace("\\ud", "\\u0").replace("\\uD", "\\u0"))
    })
}

#[inline]
fn next_value<'a>(parser: &mut Jiter, text: &'a str) -> Result<&'a str, JiterError> {
    let (peek, start) = (parser.peek()?, parser.current_index());
    parser.known_skip(peek)?;
    Ok(&text[start..parser.current_index()])
}

/// What a JSON string holds, unless that has half of a surrogate pair.
#[inline]
pub(crate) fn unquoted(string: &str) -> Option<Cow<'_, str>> {
    Some(match string.as_bytes().contains(&b'\\') {
        false => string[1..string.len() - 1].into(),
        true => Jiter::new(string.as_bytes()).next_str().ok()?.to_owned().into(),
    })
}

fn is_too_deep(text: &str) -> bool {
    let (mut depth, mut in_string, mut is_escaped) = (0_usize, false, false);
    // Counting in bytes lets the compiler take many at once.
    let opened =
        |piece: &[u8]| piece.iter().map(|byte| u8::from(matches!(byte, b'{' | b'['))).sum::<u8>();
    text.as_bytes().chunks(128).map(|piece| usize::from(opened(piece))).sum::<usize>() > JSON_DEPTH
        && text.bytes().any(|byte| {
            match (in_string, byte) {
                _ if std::mem::take(&mut is_escaped) => {}
                (_, b'"') => in_string = !in_string,
                (true, b'\\') => is_escaped = true,
                (false, b'{' | b'[') => depth += 1,
                (false, b'}' | b']') => depth = depth.saturating_sub(1),
                _ => {}
            }
            depth > JSON_DEPTH
        })
}

#[cold]
fn problem(text: &str, error: &JiterError) -> String {
    let place = error.get_position(&Jiter::new(text.as_bytes()));
    match &error.error_type {
        JiterErrorType::WrongType { .. } => match read(text, |parser| parser.next_skip()) {
            Ok(()) => {
                r#"this is not a JSON object such as {"event": "open", "args": [7, 3]}"#.to_owned()
            }
            Err(error) => problem(text, &error),
        },
        cause if place.line <= 1 => format!(
            "this is not JSON: {cause} at column {}; each record must be one whole object",
            place.column
        ),
        cause => format!("this is not JSON: {cause}, on line {} of the record", place.line),
    }
}

impl<'a> Object<'a> {
    pub fn parse(text: &'a str) -> Result<Self, String> {
        if is_too_deep(text) {
            return Err(format!(
                "this record is nested too deep, past the limit of {JSON_DEPTH} levels"
            ));
        }
        let members = read(text, |parser| {
            let (mut members, mut from) = (Vec::with_capacity(24), 0);
            let mut length = parser.next_object_bytes()?.map(<[u8]>::len);
            while let Some(key_length) = length {
                from += text.as_bytes()[from..].iter().take_while(|&&byte| byte != b'"').count();
                let key = &text[from..from + key_length + 2];
                members.push((unquoted(key).unwrap_or(key.into()), next_value(parser, text)?));
                from = parser.current_index();
                length = parser.next_key_bytes()?.map(<[u8]>::len);
            }
            Ok(members)
        });
        members.map(Self).map_err(|error| problem(text, &error))
    }

    /// The last value of a key.
    #[inline]
    fn member(&self, key: &str, is_ambiguous: &mut bool) -> Option<&'a str> {
        let mut values = self.0.iter().rev().filter(|(it, _)| it == key).map(|it| it.1);
        let last = values.next()?;
        let text = |value| field(value).map_or(Cow::Borrowed(value), |it| it.text);
        *is_ambiguous |= values.any(|other| text(other) != text(last));
        Some(last)
    }

    /// What is at a dotted path, unless that is nothing or null. A key that has dots itself wins.
    pub fn get(&self, path: &str, is_ambiguous: &mut bool) -> Found<'a> {
        if let Some(value) = self.member(path, is_ambiguous) {
            return (value != "null").then(|| field(value));
        }
        path.rmatch_indices('.').find_map(|(at, _)| {
            within(self.member(&path[..at], is_ambiguous)?, &path[at + 1..], is_ambiguous)
        })
    }

    /// Each key with the JSON of its value, which is a part of the text that was parsed.
    pub fn members(&self) -> &[(Cow<'a, str>, &'a str)] {
        &self.0
    }

    /// Its path and its length in bytes, if there is one within so many levels.
    pub fn longest_array_of_objects(&self, depth: usize) -> Option<(String, usize)> {
        let found = self.0.iter().filter_map(|(key, value)| match value.strip_prefix('[') {
            Some(rest) => {
                rest.trim_start().starts_with('{').then(|| (key.to_string(), value.len()))
            }
            None => {
                let inner = Object::parse(value).ok()?;
                let (path, bytes) = inner.longest_array_of_objects(depth.checked_sub(1)?)?;
                Some((format!("{key}.{path}"), bytes))
            }
        });
        found.max_by_key(|it| it.1)
    }

    /// The texts of the keys that differ from this one only in case, or in the spaces around them.
    pub fn alike(&self, key: &str) -> impl Iterator<Item = Cow<'a, str>> {
        let alike = self.0.iter().filter(move |(it, _)| it.trim().eq_ignore_ascii_case(key));
        alike.filter_map(|(_, value)| field(value).ok()).map(|it| it.text)
    }

    /// Adds the paths to some of its values that have no parts.
    pub fn leaves(&self, above: &str, depth: usize, found: &mut Vec<(String, String)>) {
        for (key, value) in &self.0 {
            leaves(format!("{above}{key}"), value, depth, found);
        }
    }
}

/// A path goes into an object, an array, or a string that holds a record, as Docker's `log` does.
fn within<'a>(value: &'a str, path: &str, is_ambiguous: &mut bool) -> Found<'a> {
    if value.starts_with('{') {
        return Object::parse(value).ok()?.get(path, is_ambiguous);
    }
    let (first, rest) = path.split_once('.').map_or((path, None), |(it, rest)| (it, Some(rest)));
    if let (Ok(index), true) = (first.parse::<usize>(), value.starts_with('[')) {
        let item = *items(value)?.get(index)?;
        return match rest {
            Some(rest) => within(item, rest, is_ambiguous),
            None => (item != "null").then(|| field(item)),
        };
    }
    let mut text = match field(value) {
        Ok(field) if matches!(value.as_bytes()[0], b'"' | b'[') => field.into_text().into_owned(),
        Ok(_) => return None,
        Err(unreadable) => unreadable.spelt?,
    };
    crate::terminal::drop_colours(&mut text);
    let text = text.trim();
    let found = match Record::of_line(text, false) {
        _ if first.parse::<usize>().is_ok() && items(text).is_some() => {
            within(text, path, is_ambiguous)?
        }
        Ok(record) => record.get(path, is_ambiguous)?,
        Err(problem) => Err(format!("in the string that holds it, {problem}").into()),
    };
    Some(found.map(Field::into_owned))
}

fn leaves(path: String, value: &str, depth: usize, found: &mut Vec<(String, String)>) {
    match value.as_bytes()[0] {
        _ if found.len() >= SURVEYED_KEYS => {}
        b'{' | b'[' if depth == 0 => {}
        b'{' => Object::parse(value)
            .iter()
            .for_each(|it| it.leaves(&format!("{path}."), depth - 1, found)),
        b'[' => {
            for (at, item) in items(value).unwrap_or_default().into_iter().take(4).enumerate() {
                leaves(format!("{path}.{at}"), item, depth - 1, found);
            }
        }
        _ => found.extend(field(value).ok().map(|it| (path, it.text.into_owned()))),
    }
}

pub(crate) fn items(value: &str) -> Option<Vec<&str>> {
    let items = read(value.starts_with('[').then_some(value)?, |parser| {
        let (mut items, mut next) = (Vec::new(), parser.next_array()?);
        while next.is_some() {
            items.push(next_value(parser, value)?);
            next = parser.array_step()?;
        }
        Ok(items)
    });
    items.ok()
}

/// The items of a field that is an array.
pub(crate) fn array<'a>(array: &Field<'a>) -> Option<Result<Vec<Field<'a>>, Unreadable>> {
    Some(match (&array.text, array.spelling) {
        (Cow::Borrowed(text), Spelling::Json) => items(text)?.into_iter().map(field).collect(),
        (Cow::Owned(text), Spelling::Json) => {
            items(text)?.into_iter().map(|it| field(it).map(Field::into_owned)).collect()
        }
        _ => return None,
    })
}

/// A value as it is written, or the text that a string holds.
fn field(value: &str) -> Result<Field<'_>, Unreadable> {
    let (text, spelling) = match value.as_bytes()[0] {
        b'"' => (unquoted(value).ok_or_else(|| half_surrogate(value))?, Spelling::Plain),
        b'{' | b'[' | b'n' => (value.into(), Spelling::Json),
        _ => (value.into(), Spelling::Number),
    };
    Ok(Field { text, spelling })
}

#[cold]
fn half_surrogate(string: &str) -> Unreadable {
    let shown = cspe_eval::text::shown(string);
    Unreadable {
        message: format!("{shown} holds half of a surrogate pair, which is no character"),
        spelt: unescape(&string[1..string.len() - 1]),
    }
}

/// Whether a line starts as an object with keys does, or an array of them.
pub(crate) fn starts_record(line: &str) -> bool {
    let line = line.strip_prefix('[').map_or(line, str::trim_start);
    line.strip_prefix('{').is_some_and(|rest| rest.trim_start().starts_with(['"', '}']))
}

/// Whether a line among JSON lines is JSON or a piece of it, and not a banner or a stack trace.
pub(crate) fn is_meant(line: &str) -> bool {
    let is_end_of_record = || {
        let first_key = line.find("\":").filter(|_| line.ends_with('}'));
        first_key.is_some_and(|at| !line[..at].contains('{'))
    };
    starts_record(line)
        || ["[{", "[\"", "\"{"].iter().any(|start| line.starts_with(start))
        || matches!(line, "[" | "{")
        || items(line).is_some()
        || is_end_of_record()
}

/// Whether a line has a path, or its first part, as the key of an object: `"op":`, `'op':` or `{ op:`.
pub(crate) fn spells_key(line: &str, path: &str) -> bool {
    const QUOTES: [char; 3] = ['"', '\'', '\\'];
    let first = path.split('.').next().filter(|it| it.len() < path.len());
    first.into_iter().chain([path]).flat_map(|key| line.match_indices(key)).any(|(at, key)| {
        let (before, after) = (&line[..at], &line[at + key.len()..]);
        let is_quoted = before.ends_with(QUOTES) && after.starts_with(QUOTES);
        let is_bare = line.starts_with('{') && before.trim_end().ends_with(['{', ',']);
        (is_quoted || is_bare) && after.trim_start_matches(QUOTES).trim_start().starts_with(':')
    })
}
