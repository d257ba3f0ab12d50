//! Values as they are printed, and JSON's arrays in their place.

use cspe_model::{DefId, DefKind};

use super::split_outside;
use crate::limits::MAX_LITERAL_DEPTH;
use crate::text::whole_number;
use crate::value::Map;
use crate::{Evaluator, Event, Set, Value};

fn inside<'t>(text: &'t str, open: &str, close: &str) -> Option<&'t str> {
    text.strip_prefix(open)?.strip_suffix(close).map(str::trim_ascii)
}

fn items(text: &str) -> impl Iterator<Item = &str> {
    split_outside(text, b',').filter(move |_| !text.is_empty())
}

impl Evaluator<'_> {
    /// The channel or constructor that is printed with this name.
    pub fn head_named(&self, name: &str) -> Option<DefId> {
        let is_head = |id: &DefId| {
            matches!(self.program[*id].kind, DefKind::Channel(_) | DefKind::Constructor(..))
        };
        if let Some(id) = self.program.global(name) {
            return Some(id).filter(is_head);
        }
        let all = self.heads_by_name.get_or_init(|| {
            let defs = self.program.defs().rev().filter(|(id, _)| is_head(id));
            defs.map(|(id, def)| (def.name.to_string(), id)).collect()
        });
        all.get(name).copied()
    }

    /// `like` is a value of the type wanted. It says what a JSON array or string stands for.
    pub(super) fn read_literal(&self, text: &str, like: Option<&Value>) -> Option<Value> {
        self.literal(text, like, MAX_LITERAL_DEPTH)
    }

    fn literal(&self, text: &str, like: Option<&Value>, depth: usize) -> Option<Value> {
        let mut atoms = Vec::new();
        for part in split_outside(text, b'.') {
            atoms.extend_from_slice(&self.atom(part, like, depth.checked_sub(1)?)?.atoms());
        }
        Some(Value::dotted(&atoms))
    }

    fn atom(&self, text: &str, like: Option<&Value>, depth: usize) -> Option<Value> {
        let all = |text: &str| {
            let like = |at: usize| match like? {
                Value::Tuple(tuple) => tuple.parts().get(at).cloned(),
                Value::Set(set) => set.extra().last().cloned(),
                sequence => sequence.items().last(),
            };
            let values =
                items(text).enumerate().map(|(at, it)| self.literal(it, like(at).as_ref(), depth));
            values.collect::<Option<Vec<_>>>()
        };
        let sequence = |items: Vec<Value>| {
            let characters = items.iter().filter(|it| matches!(it, Value::Char(_))).count();
            (characters == 0 || characters == items.len()).then(|| Value::sequence(items))
        };
        match text.bytes().next()? {
            b'"' => match (cspe_model::unquote(text)?, like) {
                (text, None | Some(Value::String(_) | Value::Sequence(_))) => {
                    Some(Value::string(text))
                }
                (text, _) => self.literal(&text, like, depth),
            },
            b'\'' => {
                let text = match text[1..].strip_suffix('\'')? {
                    r"\'" => "'".to_owned(),
                    "\"" => "\"".to_owned(),
                    text => cspe_model::unquote(&format!("\"{text}\""))?,
                };
                text.parse().ok().map(Value::Char)
            }
            b'(' if text.starts_with("(|") => {
                let entry = |text| {
                    let mut sides = split_outside(text, b'=');
                    let (key, value) = (sides.next()?, sides.next()?.strip_prefix('>')?);
                    Some((self.literal(key, None, depth)?, self.literal(value, None, depth)?))
                };
                items(inside(text, "(|", "|)")?)
                    .map(entry)
                    .collect::<Option<Map>>()
                    .map(Value::from)
            }
            b'(' => match all(inside(text, "(", ")")?)? {
                mut parts if parts.len() < 2 => parts.pop(),
                parts => Some(Value::tuple(parts)),
            },
            b'<' => sequence(all(inside(text, "<", ">")?)?),
            b'{' => all(inside(text, "{", "}")?).map(|members| Value::Set(Set::of(members))),
            b'[' => match (all(inside(text, "[", "]")?)?, like) {
                (parts, Some(Value::Tuple(_))) => Some(Value::tuple(parts)),
                (members, Some(Value::Set(_))) => Some(Value::Set(Set::of(members))),
                (items, _) => sequence(items),
            },
            b'0'..=b'9' | b'-' | b'+' => whole_number(text).map(Value::Int),
            _ => match (self.head_named(text), text) {
                (Some(id), _) if self.program[id].fields().is_some() => Some(Event::new(id).into()),
                (Some(id), _) => Some(Value::Data(id)),
                (_, "true" | "True") => Some(Value::Bool(true)),
                (_, "false" | "False") => Some(Value::Bool(false)),
                (_, "emptyMap") => Some(Map::default().into()),
                _ => None,
            },
        }
    }
}
