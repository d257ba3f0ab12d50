//! Printing values.

use cspe_model::{Level, Type, recurse};

use super::Printer;
use crate::limits::SHOWN_ITEMS;
use crate::value::Shape;
use crate::{Env, Event, Set, Value};

impl Printer<'_> {
    pub fn value(&mut self, value: &Value) {
        self.typed(value, &Type::Elided);
    }

    /// The type tells the empty string from any other empty sequence.
    pub(super) fn typed(&mut self, value: &Value, of: &Type) {
        let part = |at: usize| -> &Type {
            match of {
                Type::Set(it) | Type::Sequence(it) => it,
                Type::Map(key, value) => [key, value][at],
                Type::Tuple(parts) => parts.get(at).unwrap_or(&Type::Elided),
                _ => &Type::Elided,
            }
        };
        match value {
            Value::Int(number) => self.put(&number.to_string()),
            Value::Bool(truth) => self.put(&truth.to_string()),
            Value::Char('\'') => self.put(r"'\''"),
            Value::Char('"') => self.put("'\"'"),
            Value::Char(character) => {
                let quoted = cspe_model::quote(&character.to_string());
                self.put(&format!("'{}'", &quoted[1..quoted.len() - 1]));
            }
            Value::String(text) => self.put(&cspe_model::quote(text)),
            Value::Sequence(items) if items.is_empty() && *of == Type::String => self.put("\"\""),
            Value::Data(constructor) => self.put(&self.evaluator.program[*constructor].name),
            Value::Event(event) => self.event(event),
            Value::Dot(_) => {
                let atoms = value.atoms();
                self.atom(&atoms[0], &Type::Elided);
                self.fields(atoms[0].head(), &atoms[1..]);
            }
            Value::Tuple(tuple) => {
                let parts = tuple.parts().iter().enumerate();
                self.list("(", parts, ")", |printer, (at, it)| printer.typed(it, part(at)));
            }
            Value::Sequence(items) => {
                self.list("<", items.iter(), ">", |printer, it| printer.typed(it, part(0)))
            }
            Value::Set(set) if set.shape().is_none() => {
                self.list("{", set.extra(), "}", |printer, it| printer.typed(it, part(0)))
            }
            Value::Set(set) => self.set(set),
            Value::Map(map) if map.size() == 0 => self.put("emptyMap"),
            Value::Map(map) => self.list("(| ", map.iter(), " |)", |printer, (key, value)| {
                printer.typed(key, part(0));
                printer.put(" => ");
                printer.typed(value, part(1));
            }),
            Value::Stream(_) => self.stream(value),
            Value::Function(it) | Value::Process(it) | Value::Thunk(it) => match it.outcome.get() {
                Some(Ok(known)) if matches!(value, Value::Thunk(_)) => self.typed(known, of),
                _ => self.suspended(it.closure.expr, &it.closure.env),
            },
        }
    }

    fn suspended(&mut self, expr: cspe_model::ExprId, env: &Env) {
        recurse(|| self.expr(expr, env, Level::Open));
    }

    fn stream(&mut self, stream: &Value) {
        let (items, has_ended) = self.evaluator.first_items(stream, SHOWN_ITEMS);
        let close = match (has_ended, items.is_empty()) {
            (true, _) => return self.value(&Value::sequence(items)),
            (_, true) => "…>",
            _ => ", …>",
        };
        self.list("<", &items, close, Self::value);
    }

    fn atom(&mut self, atom: &Value, of: &Type) {
        let needs_brackets = super::levels::value_level(self.evaluator.program, atom) < Level::Sum;
        self.put(if needs_brackets { "(" } else { "" });
        recurse(|| self.typed(atom, of));
        self.put(if needs_brackets { ")" } else { "" });
    }

    fn fields(&mut self, head: Option<cspe_model::DefId>, atoms: &[Value]) {
        for (at, atom) in atoms.iter().enumerate().take(self.room) {
            self.put(".");
            let head =
                head.filter(|_| atom.is_nil()).and_then(|it| self.evaluator.channel(it).ok());
            let is_text = head.is_some_and(|head| self.evaluator.is_text_next(&head, &atoms[..at]));
            self.atom(atom, if is_text { &Type::String } else { &Type::Elided });
        }
    }

    pub fn event(&mut self, event: &Event) {
        self.put(&self.evaluator.program[event.channel].name);
        self.fields(Some(event.channel), &event.fields);
    }

    pub fn set(&mut self, set: &Set) {
        let Some(shape) = set.shape() else { return self.list("{", set.extra(), "}", Self::value) };
        let (has_extra, has_removed) =
            (set.extra().next().is_some(), set.removed().next().is_some());
        if let (Shape::Starts(starts), false) = (shape, has_removed) {
            let whole = set.extra().filter_map(|value| {
                if let Value::Event(event) = value { Some(&**event) } else { None }
            });
            return self.list(
                "{| ",
                starts.iter().map(|start| &start.event).chain(whole),
                " |}",
                Self::event,
            );
        }
        self.put(if has_extra { "union(" } else { "" });
        self.put(if has_removed { "diff(" } else { "" });
        match shape {
            Shape::Ints => self.put("Int"),
            Shape::Strings => self.put("String"),
            Shape::Range(low, high) => self.put(&format!("{{{low}..{high}}}")),
            Shape::Chars => self.put("Char"),
            Shape::Processes => self.put("Proc"),
            Shape::From(low) => self.put(&format!("{{{low}..}}")),
            Shape::Datatype(it) => self.put(&self.evaluator.program[it.id].name),
            Shape::Dotted(sets) => {
                for (at, set) in sets.iter().enumerate() {
                    self.put(if at == 0 { "" } else { "." });
                    recurse(|| self.set(set));
                }
            }
            Shape::Tuples(sets) => self.list("(", sets, ")", Self::set),
            Shape::Subsets(of) => self.list("Set(", [of], ")", Self::set),
            Shape::Sequences(of) => self.list("Seq(", [of], ")", Self::set),
            Shape::Maps(keys, values) => self.list("Map(", [keys, values], ")", Self::set),
            Shape::Shadows(start, events) => {
                self.put("{(x, ");
                self.event(start);
                self.list(".x) | x <- ", [events], "}", Self::set);
            }
            Shape::Starts(starts) => {
                self.list("{| ", starts.iter().map(|start| &start.event), " |}", Self::event)
            }
            Shape::Union(sets) => self.list("Union({", sets, "})", Self::set),
            Shape::Inter(left, right) => self.list("inter(", [left, right], ")", Self::set),
            Shape::Diff(left, right) => self.list("diff(", [left, right], ")", Self::set),
        }
        if has_removed {
            self.list(", {", set.removed(), "})", Self::value);
        }
        if has_extra {
            self.list(", {", set.extra(), "})", Self::value);
        }
    }
}
