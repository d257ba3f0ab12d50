//! The values that are worth giving to a field.

use cspe_engine::explore::Among;
use cspe_engine::{Engine, Ways};
use cspe_eval::{Event, Result, Value};
use cspe_model::{ExprId, ExprKind, Literal, Pattern, Program, UnaryOp};
use indexmap::IndexSet;

use crate::limits::{DRAWING, RECENT_VALUES};
use crate::sites::called_by;

pub fn extended(partial: &Event, value: Value) -> Event {
    // The empty string fits a field of any sequence, where it would be printed with the wrong type.
    // The empty sequence is printed by its field's type.
    let is_empty = matches!(&value, Value::String(text) if text.is_empty());
    let value = if is_empty { Value::sequence([]) } else { value };
    Event {
        channel: partial.channel,
        fields: partial.fields.iter().cloned().chain([value]).collect(),
    }
}

/// Those to draw from after the start of an event: the preferred ones, unless none of them fits.
/// `None` if the event is whole.
pub fn to_draw(
    engine: &Engine,
    ways: &Ways,
    asked: (&Event, Among),
    preferred: &IndexSet<Value>,
) -> Result<Option<Vec<Value>>> {
    Ok(ways.values_after(engine, asked, DRAWING, preferred)?.map(|mut next| {
        if next.values.iter().any(|value| preferred.contains(value)) {
            next.values.retain(|value| preferred.contains(value));
        }
        next.values
    }))
}

/// The last few different values of some events, which come newest first.
pub fn recent_values<'e>(events: impl Iterator<Item = &'e Event>) -> IndexSet<Value> {
    let mut values = IndexSet::new();
    for value in events.take(4 * RECENT_VALUES).flat_map(|event| &event.fields) {
        if values.len() < RECENT_VALUES {
            values.insert(value.clone());
        }
    }
    values
}

/// A number and a string that none of these events has.
pub fn unseen_values(events: &[Event]) -> IndexSet<Value> {
    let seen: IndexSet<_> = events.iter().flat_map(|event| &event.fields).collect();
    let number = (1..).map(Value::Int).find(|it| !seen.contains(it));
    let text = (1..).map(|it| Value::string(format!("s{it}"))).find(|it| !seen.contains(it));
    number.into_iter().chain(text).collect()
}

/// The literals of the definitions that a process can call, and each number's two neighbours.
pub fn literals(program: &Program, process: ExprId) -> IndexSet<Value> {
    let mut found = Vec::new();
    for expr in called_by(program, [process]) {
        let kind = &program[expr].kind;
        match *kind {
            ExprKind::Int(number) => found.push(Literal::Int(number)),
            ExprKind::Char(character) => found.push(Literal::Char(character)),
            ExprKind::String(ref text) => found.push(Literal::String(text.clone())),
            ExprKind::Unary(UnaryOp::Negate, operand) => {
                if let ExprKind::Int(number) = program[operand].kind {
                    found.extend(number.checked_neg().map(Literal::Int));
                }
            }
            _ => {}
        }
        let mut patterns =
            Vec::from_iter(kind.definition().into_iter().flat_map(|def| program[def].parameters()));
        kind.each_pattern(|pattern| patterns.push(pattern));
        while let Some(pattern) = patterns.pop() {
            patterns.extend(pattern.parts());
            if let Pattern::Literal(_, literal) = pattern {
                found.push(literal.clone());
            }
        }
    }
    let values = |literal| match literal {
        Literal::Int(it) => {
            [0, 1, -1].into_iter().filter_map(|by| it.checked_add(by)).map(Value::Int).collect()
        }
        Literal::Bool(truth) => vec![Value::Bool(truth)],
        Literal::Char(character) => vec![Value::Char(character)],
        Literal::String(text) => vec![Value::string(text.as_str())],
    };
    found.into_iter().flat_map(values).collect()
}
