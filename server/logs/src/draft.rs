//! A first draft of a `log` declaration, from the keys of one record.

use cspe_eval::Evaluator;
use cspe_eval::text::whole_number;
use cspe_model::{Def, Type, quote};

use crate::limits::{DRAFT_KEYS, DRAFT_RULES};
use crate::records::json::Object;

/// The keys that most often say what kind of record it is.
const KINDS: [&str; 12] = [
    "event",
    "action",
    "op",
    "operation",
    "type",
    "kind",
    "verb",
    "activity",
    "topic",
    "name",
    "msg",
    "message",
];

pub(crate) fn is_channel(evaluator: &Evaluator, name: &str) -> bool {
    evaluator.head_named(name.trim()).is_some_and(|it| evaluator.program[it].fields().is_some())
}

fn is_writable(key: &str) -> bool {
    !key.contains(|c: char| c == '}' || c.is_control())
}

pub(crate) fn key_list<'e>(entries: impl IntoIterator<Item = &'e (String, String)>) -> String {
    let keys = entries.into_iter().filter(|(key, _)| is_writable(key)).take(DRAFT_KEYS);
    keys.map(|(key, _)| format!("${{{key}}}")).collect::<Vec<_>>().join(", ")
}

/// The key of an array of objects that seem to be the real records. A draft would read only the first of them.
pub(crate) fn wrapper_key(evaluator: &Evaluator, line: &str) -> Option<String> {
    let object = Object::parse(line.trim_end()).ok()?;
    let (key, bytes) = object.longest_array_of_objects(3)?;
    let (mut entries, inside) = (Vec::new(), format!("{key}."));
    object.leaves("", 4, &mut entries);
    let named: Vec<_> = entries.iter().filter(|(_, text)| is_channel(evaluator, text)).collect();
    let is_named_outside = named.iter().any(|(key, _)| !key.starts_with(&inside));
    (!is_named_outside && (2 * bytes > line.len() || !named.is_empty())).then_some(key)
}

pub(crate) fn draft(evaluator: &Evaluator, entries: &[(String, String)]) -> String {
    let entries: Vec<_> = entries.iter().filter(|(key, _)| is_writable(key)).collect();
    let named = |kind: &&str| {
        let last = |key: &str| key.rsplit(['.', ':']).next().unwrap_or_default().to_lowercase();
        entries.iter().find(|(key, _)| last(key) == *kind)
    };
    let kind = (entries.iter().find(|(_, text)| is_channel(evaluator, text)))
        .or_else(|| KINDS.iter().find_map(named))
        .or_else(|| entries.iter().find(|(_, text)| text.starts_with(char::is_alphabetic)));
    let rule = |(id, def): (_, &Def)| {
        let types = evaluator.channel(id).map(|it| it.types.clone()).unwrap_or_default();
        match kind {
            Some((kind, _)) => by_keys(&def.name, &types, kind, &entries),
            None => by_regex(&def.name, &types),
        }
    };
    let mut lines = vec!["log Records {".to_owned()];
    if !entries.is_empty() {
        lines.push(format!("  -- The record has {}.", key_list(entries.iter().copied())));
    }
    lines.extend(evaluator.program.channels().take(DRAFT_RULES).map(rule));
    lines.extend(["  else => <>".to_owned(), "}".to_owned()]);
    lines.join("\n")
}

fn by_keys(channel: &str, types: &[Type], kind: &str, entries: &[&(String, String)]) -> String {
    // The last keys are likelier to be data, and the first a time stamp or a level.
    let mut unused: Vec<_> = entries.iter().filter(|(key, _)| key != kind).collect();
    let mut fields: Vec<_> = (types.iter().rev())
        .map(|of| {
            let fits = unused
                .iter()
                .rposition(|(_, text)| whole_number(text).is_some() == (*of == Type::Int));
            format!(".${{{}}}", fits.map_or("key", |at| &unused.remove(at).0))
        })
        .collect();
    fields.reverse();
    format!("  ${{{kind}}} == {} => {channel}{},", quote(channel), fields.concat())
}

fn by_regex(channel: &str, types: &[Type]) -> String {
    let (mut regex, mut fields) = (channel.to_owned(), String::new());
    for (of, number) in types.iter().zip(1..) {
        regex += &match of {
            Type::Int => format!(r"\D+(?<x{number}>\d+)"),
            _ => format!(r"\W+(?<x{number}>\w+)"),
        };
        fields += &format!(".${{x{number}}}");
    }
    format!("  matches(${{0}}, {}) => {channel}{fields},", quote(&regex))
}
