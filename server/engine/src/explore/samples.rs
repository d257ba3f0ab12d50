//! Values to try for a field that has too many: a fresh one, those in the state, and those in the spec.

use std::cell::OnceCell;
use std::mem::discriminant;

use cspe_eval::{Event, Result, Set, Shape, Value};
use cspe_model::{BinaryOp, ExprId, ExprKind};
use indexmap::IndexSet;

use crate::limits::{SAMPLE_NESTING as NESTING, SAMPLE_POOL as POOL};
use crate::{Alternatives, Engine};

pub(super) struct Sampler<'a> {
    engine: &'a Engine<'a>,
    monitors: [Option<&'a Alternatives>; 2],
    pools: OnceCell<Pools>,
}

#[derive(Default)]
struct Pools {
    state: IndexSet<Value>,
    /// From the definitions that are running.
    nearby: IndexSet<Value>,
}

impl<'a> Sampler<'a> {
    pub fn new(
        engine: &'a Engine<'a>,
        monitor: &'a Alternatives,
        peer: Option<&'a Alternatives>,
    ) -> Self {
        Self { engine, monitors: [Some(monitor), peer], pools: OnceCell::new() }
    }

    fn pools(&self) -> &Pools {
        self.pools.get_or_init(|| {
            let (program, mut pools) = (self.engine.program, Pools::default());
            let mut items = IndexSet::new();
            for offer in self
                .monitors
                .iter()
                .flatten()
                .flat_map(|monitor| monitor.active(self.engine, 2 * POOL))
            {
                self.engine.eval.meter.note(4);
                offer.captured().for_each(|(_, value)| scalars(value, &mut pools.state, 4));
                items.insert(program[offer.expr].item);
            }
            for expr in items.into_iter().take(8).flat_map(|item| program[item].exprs().take(256)) {
                self.engine.eval.meter.note(1);
                literals_at(self.engine, expr, &mut pools.nearby);
            }
            pools
        })
    }

    /// Keeps an input from going on for ever into a recursive datatype. Gives whether it left something out.
    pub fn stop_nesting(&self, partial: &Event, field: &Set, possible: &mut Set) -> bool {
        let nests = |atom: &&Value| self.engine.eval.may_nest(atom);
        // An input that takes anything gives the field's own set back.
        let most = if possible.is(field) { NESTING } else { 64 * NESTING };
        let is_deep = partial.fields.iter().filter(nests).count() >= most
            && (possible.is(field) || possible.extra().nth(1).is_some())
            && possible.extra().any(|atom| nests(&atom));
        if is_deep {
            *possible = Set::of(possible.extra().filter(|atom| !nests(atom)).cloned());
        }
        is_deep
    }

    /// Up to `count` members of `set`, the most telling first.
    pub fn sample(&self, set: &Set, count: usize) -> Result<Vec<Value>> {
        let (engine, pools) = (self.engine, self.pools());
        let literals = engine.caches.literals.get_or_init(|| {
            let mut found = IndexSet::new();
            engine
                .program
                .exprs()
                .take(1 << 16)
                .for_each(|(expr, _)| literals_at(engine, expr, &mut found));
            found.into_iter().collect()
        });
        engine
            .eval
            .meter
            .spend(16 + pools.state.len() + pools.nearby.len() + literals.len() / 2)?;
        let members = if set.bound().is_some() {
            set.first(count, &engine.eval.meter)?
        } else if !matches!(set.examples(1)[..], [] | [Value::Int(_) | Value::String(_)]) {
            set.examples(count)
        } else {
            set.extra().take(count).cloned().collect()
        };
        let ends = match set.shape() {
            Some(&Shape::Range(low, high)) => vec![Value::Int(low), Value::Int(high)],
            _ => Vec::new(),
        };
        // Where the running definitions name every plain value, one that they name will have to do.
        let examples = set.examples(count.min(8));
        let unused = || {
            fresh(set, &examples)
                .filter(|value| !pools.state.contains(value) && set.contains(value))
        };
        let fresh =
            unused().find(|value| !pools.nearby.contains(value)).or_else(|| unused().next());
        // The sources take turns, so that none crowds out the others.
        let mut sources: [Box<dyn Iterator<Item = &Value>>; 4] = [
            Box::new(fresh.iter().chain(&ends)),
            Box::new(pools.state.iter()),
            Box::new(pools.nearby.iter().chain(literals)),
            Box::new(members.iter()),
        ];
        let mut chosen = IndexSet::new();
        for turn in 0..sources.len() * count {
            let source = &mut sources[turn % 4];
            let next = source.find(|value| set.contains(value) && !chosen.contains(*value));
            chosen.extend(next.cloned());
        }
        Ok(chosen.into_iter().take(count).collect())
    }
}

/// Plain values like the examples, and then some that are past all that was taken out of `set`.
fn fresh<'a>(set: &'a Set, examples: &'a [Value]) -> impl Iterator<Item = Value> + 'a {
    let highest = std::iter::once_with(|| set.removed().last()).flatten();
    let beyond = highest.filter_map(|value| value.clone().into_int().ok()?.checked_add(1));
    let numbers = (1..=4 * POOL as i64).chain(beyond).chain([-1, 1 << 20, -1 << 20]);
    let strings = ('a'..='z').map(String::from).chain((27..=4 * POOL).map(|it| format!("s{it}")));
    let may_be =
        |like: Value| examples.first().is_none_or(|it| discriminant(it) == discriminant(&like));
    let numbers = may_be(Value::Int(0)).then_some(numbers.map(Value::Int));
    let strings = may_be(Value::string("")).then_some(strings.map(Value::string));
    numbers
        .into_iter()
        .flatten()
        .chain(strings.into_iter().flatten())
        .chain(examples.iter().cloned())
}

fn scalars(value: &Value, found: &mut IndexSet<Value>, depth: usize) {
    if found.len() >= POOL || depth == 0 {
        return;
    }
    if matches!(value, Value::Tuple(_) | Value::Sequence(_) | Value::Map(_)) && value.is_listed() {
        found.insert(value.clone());
    }
    let inner = |part| scalars(part, found, depth - 1);
    match value {
        Value::Int(_) | Value::String(_) | Value::Char(_) => drop(found.insert(value.clone())),
        Value::Event(event) => event.fields.iter().for_each(inner),
        Value::Tuple(tuple) | Value::Dot(tuple) => tuple.parts().iter().take(8).for_each(inner),
        Value::Sequence(items) => items.iter().take(4).for_each(inner),
        Value::Set(set) => set.extra().chain(set.removed()).take(4).for_each(inner),
        Value::Map(map) => map.iter().take(4).flat_map(<[_; 2]>::from).for_each(inner),
        _ => {}
    }
}

/// Adds the literal that `expr` is, or the values on both sides of the bound that it compares with.
fn literals_at(engine: &Engine, expr: ExprId, found: &mut IndexSet<Value>) {
    use BinaryOp::{Greater, GreaterOrEqual, Less, LessOrEqual};
    let number = |expr: ExprId| {
        let constant =
            engine.program[expr].kind.definition().and_then(|def| engine.program[def].body());
        if let ExprKind::Int(number) = engine.program[constant.unwrap_or(expr)].kind {
            Some(number)
        } else {
            None
        }
    };
    match engine.program[expr].kind {
        _ if found.len() >= 2 * POOL => {}
        ExprKind::Char(character) => drop(found.insert(Value::Char(character))),
        ExprKind::String(ref text) => drop(found.insert(Value::String(text.clone()))),
        ExprKind::Binary(Less | LessOrEqual | Greater | GreaterOrEqual, left, right) => {
            let around = [left, right]
                .into_iter()
                .filter_map(number)
                .flat_map(|it| [it.checked_add(1), it.checked_sub(1)]);
            found.extend(around.flatten().map(Value::Int));
        }
        _ => found.extend(number(expr).map(Value::Int)),
    }
}
