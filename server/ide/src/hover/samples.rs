//! Telling the samples in a trace apart, so that two fields are equal only where the spec makes them so.

use cspe_engine::explore::Gaps;
use cspe_engine::{Alternatives, Engine, Outcome};
use cspe_eval::{Env, Event, Value};
use cspe_model::{DefId, ExprId, ExprKind, Field};

use super::outcomes::{Ending, Line};
use crate::limits::MOST_EXAMPLES;

/// The literals that the spec puts in sampled fields, each with its channel and its place.
pub(super) fn literals(engine: &Engine, gaps: &Gaps) -> Vec<(DefId, usize, Value)> {
    let program = engine.program;
    let mut found = Vec::new();
    let mut note = |channel, at, value: ExprId| {
        if gaps.sampled.contains(&(channel, at))
            && matches!(program[value].kind, ExprKind::Int(_) | ExprKind::String(_))
            && found.len() < 64
        {
            found.extend(engine.eval.evaluate(value, &Env::default()).map(|it| (channel, at, it)));
        }
    };
    for (_, expr) in program.exprs().take(if gaps.sampled.is_empty() { 0 } else { 1 << 16 }) {
        match expr.kind {
            ExprKind::Prefix(ref prefix) => {
                for (at, field) in prefix.fields.iter().enumerate() {
                    if let (Some(channel), &Field::Output(value)) = (prefix.channel, field) {
                        note(channel, at, value);
                    }
                }
            }
            ExprKind::Dot(start, value) => {
                let inner = |&it: &ExprId| {
                    if let ExprKind::Dot(left, _) = program[it].kind { Some(left) } else { None }
                };
                let head = std::iter::successors(Some(start), inner).take(8).enumerate().last();
                if let Some((at, channel)) =
                    head.and_then(|(at, it)| Some((at, program[it].kind.definition()?)))
                {
                    note(channel, at, value);
                }
            }
            _ => {}
        }
    }
    found
}

/// Whether another trace comes out as `line` does, which reaches `reached`.
fn comes_out_alike(
    engine: &Engine,
    start: &Alternatives,
    line: &Line,
    trace: &[Event],
    reached: &Alternatives,
) -> bool {
    let Some((states, last)) = replay(engine, start, trace) else { return false };
    let end = &states[states.len() - 1];
    match (&line.ending, last) {
        (Ending::Fails(wanted, None), Outcome::Failed(doom)) => {
            doom.fails.iter().any(|fail| fail.0 == wanted.fails[0].0)
        }
        (Ending::Fails(_, None), _) | (_, Outcome::Failed(_) | Outcome::Refused) => false,
        (Ending::GoesOn, _) => true,
        (Ending::Ends, _) => end.status().ends,
        (&Ending::Loops(after), _) => *end == states[after],
        _ => end == reached,
    }
}

/// The monitor at the start and after each event, and what became of the last, if all before it are accepted.
fn replay(
    engine: &Engine,
    start: &Alternatives,
    trace: &[Event],
) -> Option<(Vec<Alternatives>, Outcome)> {
    let (mut states, mut last) = (vec![start.clone()], Outcome::Accepted);
    for event in trace {
        if !matches!(last, Outcome::Accepted)
            || !engine.eval.channel(event.channel).ok()?.has(event)
        {
            return None;
        }
        let (outcome, next) = states.last()?.peek(engine, event).ok()?;
        states.push(next);
        last = outcome;
    }
    Some((states, last))
}

pub(super) fn tell_apart(
    engine: &Engine,
    start: &Alternatives,
    gaps: &Gaps,
    literals: &[(DefId, usize, Value)],
    line: &mut Line,
) -> Option<()> {
    let mut places = Vec::new();
    for (number, event) in line.trace.iter().enumerate() {
        let channel = engine.eval.channel(event.channel).ok()?;
        let is_sample = |&at: &usize| {
            gaps.sampled.contains(&(event.channel, channel.field_at(&event.fields[..at]).0))
        };
        places.extend((0..event.fields.len()).filter(is_sample).map(|at| (number, at)));
    }
    let reached = replay(engine, start, &line.trace)?.0.pop()?;
    for (count, &(number, at)) in places.iter().enumerate() {
        let value = |&(number, at): &(usize, usize)| line.trace[number].fields[at].clone();
        let (old, channel) = (value(&(number, at)), line.trace[number].channel);
        let is_repeated = places[..count].iter().any(|place| value(place) == old);
        let own = literals.iter().filter(|it| (it.0, it.1) == (channel, at)).map(|it| it.2.clone());
        if !is_repeated && own.clone().any(|it| it == old) {
            continue;
        }
        let plain = (1..=26).filter(|_| is_repeated).filter_map(|it| match old {
            Value::Int(_) => Some(Value::Int(it.into())),
            Value::String(_) => Some(Value::string(char::from(b'a' - 1 + it))),
            _ => None,
        });
        let is_unused = |new: &Value| line.trace.iter().all(|event| !event.fields.contains(new));
        // Later fields that have the old value may have it only because this one has.
        let tries = own
            .chain(plain)
            .filter(is_unused)
            .take(MOST_EXAMPLES)
            .flat_map(|new| [false, true].map(|all| (new.clone(), all)));
        let mut traces = tries.map(|(new, with_later)| {
            let mut trace = line.trace.clone();
            trace[number].fields[at] = new.clone();
            let atoms = trace.iter_mut().enumerate().skip(number).flat_map(|(it, event)| {
                event.fields.iter_mut().skip(if it == number { at } else { 0 })
            });
            atoms.filter(|atom| with_later && **atom == old).for_each(|atom| *atom = new.clone());
            trace
        });
        if let Some(trace) =
            traces.find(|trace| comes_out_alike(engine, start, line, trace, &reached))
        {
            line.trace = trace;
        }
    }
    Some(())
}
