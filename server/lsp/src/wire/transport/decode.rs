//! From a frame's body to a message, mending what tower-lsp would drop.

use serde_json::Value;
use tower_lsp::jsonrpc::{Error, Id, Request, Response};

use super::frames::Frame;
use super::initialize;
use crate::log::log;

pub enum Incoming {
    /// A request or a notification.
    Call(Request),
    Reply(Response),
    /// With the answer that it gets.
    Malformed(Response),
}

pub fn decode(frame: Frame) -> Incoming {
    let malformed = |id, kind: Error, reason: String| {
        log(format_args!("ignored a message: {reason}"));
        Incoming::Malformed(Response::from_error(id, Error { message: reason.into(), ..kind }))
    };
    let mut message = match frame.map_err(str::to_owned).and_then(|body| parse(&body)) {
        Ok(message) => message,
        Err(reason) => return malformed(Id::Null, Error::parse_error(), reason),
    };
    let id = message.get("id").and_then(|id| serde_json::from_value(id.clone()).ok());
    let has = |key| message.get(key).is_some();
    if !has("method") && (has("result") || has("error")) {
        let id = id.unwrap_or(Id::Null);
        let failure = |_| Response::from_error(id, Error::internal_error());
        return Incoming::Reply(serde_json::from_value(message).unwrap_or_else(failure));
    }
    let call = match has("method") {
        true => {
            normalise(&mut message);
            serde_json::from_value(message).map_err(|error| error.to_string())
        }
        false => Err("a message has no method".to_owned()),
    };
    match call {
        Ok(call) => Incoming::Call(call),
        Err(reason) => malformed(id.unwrap_or(Id::Null), Error::invalid_request(), reason),
    }
}

fn parse(body: &[u8]) -> Result<Value, String> {
    serde_json::from_slice(body)
        .or_else(|_| serde_json::from_str(&without_lone_surrogates(&String::from_utf8_lossy(body))))
        .map_err(|error| error.to_string())
}

/// U+FFFD is one UTF-16 unit too, so later positions in the document still agree with the editor's.
fn without_lone_surrogates(json: &str) -> String {
    let unit = |text: &str| u16::from_str_radix(text.strip_prefix("\\u")?.get(..4)?, 16).ok();
    let (mut mended, mut rest) = (String::new(), json);
    while let Some(at) = rest.find('\\') {
        mended += &rest[..at];
        rest = &rest[at..];
        let (length, is_lone) = match (unit(rest), rest.get(6..).and_then(unit)) {
            (Some(0xD800..=0xDBFF), Some(0xDC00..=0xDFFF)) => (12, false),
            (Some(0xD800..=0xDFFF), _) => (6, true),
            _ => (if rest.starts_with("\\\\") { 2 } else { 1 }, false),
        };
        mended += if is_lone { "\\ufffd" } else { &rest[..length] };
        rest = &rest[length..];
    }
    mended + rest
}

fn normalise(message: &mut Value) {
    let Some(message) = message.as_object_mut() else { return };
    match message.get("method").and_then(Value::as_str) {
        // Editors send `null`, `{}` or `[]` for no parameters.
        Some("shutdown" | "exit") => drop(message.remove("params")),
        Some("initialized") => drop(message.insert("params".into(), serde_json::json!({}))),
        Some("initialize") => {
            message.get_mut("params").into_iter().for_each(|it| *it = initialize::mend(it));
        }
        _ => message.get_mut("params").into_iter().for_each(clamp_positions),
    }
}

/// Some editors say "the end of the line" with the largest number that they have.
fn clamp_positions(value: &mut Value) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(clamp_positions),
        Value::Object(fields) => {
            for (key, field) in fields {
                match field.as_f64() {
                    Some(number) if key == "line" || key == "character" => {
                        *field = (number as u32).into();
                    }
                    _ => clamp_positions(field),
                }
            }
        }
        _ => {}
    }
}
