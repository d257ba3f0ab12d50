//! A few members of a set that cannot be listed.

use cspe_model::recurse;

use super::{Map, Set, Shape, Value};
use crate::limits::{EXAMPLE_DEPTH, EXAMPLE_SHAPES};

impl Set {
    /// Up to `most` plain members, the plainest first. Some sets that are not empty give none.
    pub fn examples(&self, most: usize) -> Vec<Value> {
        let mut room = EXAMPLE_SHAPES;
        self.examples_within(most, EXAMPLE_DEPTH, &mut room)
    }

    fn examples_within(&self, most: usize, depth: usize, room: &mut usize) -> Vec<Value> {
        let mut found: Vec<_> = self.extra().take(most).cloned().collect();
        if let Some(shape) = self.shape().filter(|_| found.len() < most && depth > 0 && *room > 0) {
            *room -= 1;
            for value in recurse(|| shape.examples(most, depth - 1, room)) {
                if found.len() < most && self.contains(&value) && !found.contains(&value) {
                    found.push(value);
                }
            }
        }
        found
    }
}

impl Shape {
    /// Values that are likely to be in the shape.
    fn examples(&self, most: usize, depth: usize, room: &mut usize) -> Vec<Value> {
        let mut of = |set: &Set| set.examples_within(most, depth, room);
        let letters = || ('a'..='z').take(most);
        let from = |low: i64| (0..most as i64).filter_map(move |it| low.checked_add(it));
        let dotted = |row: Vec<Value>| {
            Value::dotted(&row.iter().flat_map(|it| it.atoms().into_owned()).collect::<Vec<_>>())
        };
        match self {
            Self::Ints => from(1).map(Value::Int).collect(),
            Self::Range(low, _) | Self::From(low) => from(*low).map(Value::Int).collect(),
            Self::Strings => letters().map(Value::string).collect(),
            Self::Chars => letters().map(Value::Char).collect(),
            Self::Processes => Vec::new(),
            Self::Starts(starts) => (starts.iter().take(most))
                .flat_map(|start| {
                    let head = vec![start.event.clone().into()];
                    rows([head].into_iter().chain(start.rest.iter().map(&mut of)).collect(), most)
                })
                .map(dotted)
                .collect(),
            Self::Datatype(it) => of(&it.values().unwrap_or_default()),
            Self::Dotted(sets) => rows(sets.iter().map(of).collect(), most).map(dotted).collect(),
            Self::Tuples(sets) => {
                rows(sets.iter().map(of).collect(), most).map(Value::tuple).collect()
            }
            Self::Subsets(set) => groups(of(set)).map(|it| Value::Set(Set::of(it))).collect(),
            Self::Sequences(set) => groups(of(set)).map(Value::sequence).collect(),
            Self::Maps(keys, values) => {
                let entries = of(keys).into_iter().zip(of(values).into_iter().cycle());
                groups(entries.collect()).map(|it| Map::from_iter(it).into()).collect()
            }
            Self::Shadows(start, events) => {
                let pair = |event: Value| Value::tuple(vec![event.clone(), start.with(&event)]);
                of(events).into_iter().map(pair).collect()
            }
            Self::Union(sets) => {
                let each: Vec<_> = sets.iter().map(of).collect();
                let turn = |at: usize| each.iter().filter_map(move |it| it.get(at).cloned());
                (0..most).flat_map(turn).collect()
            }
            Self::Inter(left, right) => [of(left), of(right)].concat(),
            Self::Diff(left, _) => left.examples_within(2 * most, depth, room),
        }
    }
}

/// Rows with a value from each column: first with every column's nth, then with the columns out of step.
fn rows(columns: Vec<Vec<Value>>, most: usize) -> impl Iterator<Item = Vec<Value>> {
    (0..2 * most).filter_map(move |number| {
        let pick = |(at, column): (usize, &Vec<Value>)| {
            Some(column[(number / 2 + at * (number % 2)).checked_rem(column.len())?].clone())
        };
        columns.iter().enumerate().map(pick).collect()
    })
}

/// None of the items, the first, the first two, and then each of the others.
fn groups<T: Clone>(items: Vec<T>) -> impl Iterator<Item = Vec<T>> {
    let starts: Vec<_> = (0..3).filter_map(|count| Some(items.get(..count)?.to_vec())).collect();
    starts.into_iter().chain(items.into_iter().skip(1).map(|item| vec![item]))
}
