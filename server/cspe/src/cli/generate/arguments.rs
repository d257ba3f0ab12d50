//! An event's fields as JSON, which `cspe monitor` reads back as that event.

use cspe_eval::{Cell, Evaluator, Event, Spelling, Value};
use cspe_model::Type;
use serde_json::{Value as Json, json};

/// Tuples, sequences and sets are arrays, unless those would read back as something else.
pub fn of(eval: &Evaluator, event: &Event) -> Vec<Json> {
    let fields = cspe_coverage::arguments(eval, event);
    let all =
        |with_arrays| fields.iter().map(|(it, of)| value(eval, it, of, with_arrays)).collect();
    let arrays: Vec<_> = all(true);
    if reads_back(eval, &arrays, event) { arrays } else { all(false) }
}

fn value(eval: &Evaluator, it: &Value, of: &Type, with_arrays: bool) -> Json {
    let part = |(at, part)| value(eval, part, cspe_coverage::part_type(of, at), with_arrays);
    match it {
        Value::Int(number) => json!(number),
        Value::Bool(truth) => json!(truth),
        Value::Char(character) => json!(character),
        Value::String(text) => json!(**text),
        Value::Sequence(items) if items.is_empty() && *of == Type::String => json!(""),
        Value::Tuple(tuple) if with_arrays => tuple.parts().iter().enumerate().map(part).collect(),
        Value::Sequence(items) if with_arrays => items.iter().enumerate().map(part).collect(),
        Value::Set(set) if with_arrays && set.shape().is_none() => {
            set.extra().enumerate().map(part).collect()
        }
        _ => eval.show_within(it, usize::MAX).into(),
    }
}

fn reads_back(eval: &Evaluator, arguments: &[Json], event: &Event) -> bool {
    let Ok(channel) = eval.channel(event.channel) else { return false };
    let texts: Vec<_> = arguments
        .iter()
        .map(|it| it.as_str().map_or_else(|| it.to_string(), str::to_owned))
        .collect();
    let cells = arguments.iter().zip(&texts).map(|(argument, text)| Cell {
        text,
        spelling: match argument {
            Json::Number(_) => Spelling::Number,
            Json::Array(_) => Spelling::Json,
            _ => Spelling::Plain,
        },
    });
    eval.read_cells(&channel, &cells.collect::<Vec<_>>()).is_ok_and(|read| read == *event)
}
