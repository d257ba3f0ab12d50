//! An event's fields, as a program is given them.

use cspe_eval::{Evaluator, Event, Value};
use cspe_model::Type;

/// A constructor with its own fields is one argument. Any other dotted field is one for each part.
pub fn arguments(eval: &Evaluator, event: &Event) -> Vec<(Value, Type)> {
    let Ok(channel) = eval.channel(event.channel) else { return Vec::new() };
    let field_of = |at: usize| channel.field_at(&event.fields[..at]).0;
    let (positions, mut arguments) = (Vec::from_iter(0..event.fields.len()), Vec::new());
    for field in positions.chunk_by(|&one, &other| field_of(one) == field_of(other)) {
        let of = channel.types.get(field_of(field[0])).unwrap_or(&Type::Elided);
        match &event.fields[field[0]..][..field.len()] {
            [atom] => arguments.push((atom.clone(), of.clone())),
            atoms @ [Value::Data(_) | Value::Event(_), ..] => {
                arguments.push((Value::dotted(atoms), of.clone()))
            }
            atoms => arguments.extend(
                atoms
                    .iter()
                    .enumerate()
                    .map(|(at, atom)| (atom.clone(), part_type(of, at).clone())),
            ),
        }
    }
    arguments
}

/// The type of a value's part, which tells the empty string from any other empty sequence. The parts of a
/// map are a key and a value.
pub fn part_type(of: &Type, at: usize) -> &Type {
    match of {
        Type::Set(part) | Type::Sequence(part) => part,
        Type::Map(key, value) => {
            if at == 0 {
                key
            } else {
                value
            }
        }
        Type::Tuple(parts) | Type::Dot(parts) => parts.get(at).unwrap_or(&Type::Elided),
        _ => &Type::Elided,
    }
}
