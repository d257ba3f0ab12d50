//! The shapes of large and infinite sets, which are tested without being listed.

use std::cell::RefCell;
use std::ops::ControlFlow;
use std::rc::Rc;

use cspe_model::{DefId, recurse};

use super::{Event, Fit, Map, Set, Start, Value};
use crate::hash::mix;
use crate::{Error, Meter, Result};

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Shape {
    Ints,
    Strings,
    Chars,
    Processes,
    Range(i64, i64),
    /// `{n..}`
    From(i64),
    /// The events that start with one of these. Sorted, and none starts with another.
    Starts(Vec<Start>),
    Datatype(Rc<Datatype>),
    /// With a part from each of two sets or more.
    Dotted(Vec<Set>),
    Tuples(Vec<Set>),
    Subsets(Set),
    Sequences(Set),
    Maps(Set, Set),
    /// `{(x, c.x) | x <- S}` for infinitely many events: the order by which a priority observes refusals.
    Shadows(Event, Set),
    Union(Vec<Set>),
    Inter(Set, Set),
    Diff(Set, Set),
}

/// A datatype's set, which its own fields may refer to.
pub struct Datatype {
    pub id: DefId,
    /// It has none while its fields are being evaluated.
    pub(crate) values: RefCell<Option<Set>>,
}

impl Datatype {
    pub(crate) fn values(&self) -> Option<Set> {
        self.values.borrow().clone()
    }
}

impl PartialEq for Datatype {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id
    }
}

impl Eq for Datatype {}

impl PartialOrd for Datatype {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Datatype {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        self.id.cmp(&other.id)
    }
}

impl std::fmt::Debug for Datatype {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.id.fmt(formatter)
    }
}

pub(super) type Visitor<'a> = dyn FnMut(Value) -> Result<ControlFlow<()>> + 'a;
type RowVisitor<'a> = dyn FnMut(&[Value]) -> Result<ControlFlow<()>> + 'a;

impl Shape {
    #[inline]
    pub(super) fn contains(&self, value: &Value) -> bool {
        match (self, value) {
            (Self::Ints, Value::Int(_)) | (Self::Strings, Value::String(_)) => true,
            (Self::Range(low, high), Value::Int(number)) => (low..=high).contains(&number),
            _ => recurse(|| self.holds(value)),
        }
    }

    fn holds(&self, value: &Value) -> bool {
        match (self, value) {
            (Self::Strings, _) => value.is_nil(),
            (Self::Chars, Value::Char(_)) | (Self::Processes, Value::Process(_)) => true,
            (Self::From(low), Value::Int(number)) => low <= number,
            (Self::Starts(starts), Value::Event(event)) => {
                Start::fit(starts, event) == Fit::Whole(event.fields.len())
            }
            (Self::Datatype(it), _) => it.values().is_none_or(|set| set.contains(value)),
            (Self::Dotted(parts), _) => {
                let atoms = value.atoms();
                Fit::all(parts, &atoms) == Fit::Whole(atoms.len())
            }
            (Self::Tuples(sets), Value::Tuple(tuple)) => {
                sets.len() == tuple.parts().len()
                    && sets.iter().zip(tuple.parts()).all(|(set, part)| set.contains(part))
            }
            (Self::Subsets(of), Value::Set(set)) => set.extra().all(|it| of.contains(it)),
            (Self::Sequences(of), Value::Sequence(_) | Value::String(_)) => {
                value.items().all(|it| of.contains(&it))
            }
            (Self::Maps(keys, values), Value::Map(map)) => {
                map.iter().all(|(key, value)| keys.contains(key) && values.contains(value))
            }
            (Self::Shadows(start, events), Value::Tuple(pair)) => {
                matches!(pair.parts(), [event, shadow] if events.contains(event) && *shadow == start.with(event))
            }
            (Self::Union(sets), _) => sets.iter().any(|set| set.contains(value)),
            (Self::Inter(left, right), _) => left.contains(value) && right.contains(value),
            (Self::Diff(left, right), _) => left.contains(value) && !right.contains(value),
            _ => false,
        }
    }

    /// The sets that it is made of. Those of events and datatypes are not among them.
    pub(crate) fn parts(&self) -> impl Iterator<Item = &Set> {
        let (many, few) = match self {
            Self::Dotted(sets) | Self::Tuples(sets) | Self::Union(sets) => (&sets[..], [None; 2]),
            Self::Subsets(of) | Self::Sequences(of) | Self::Shadows(_, of) => {
                (&[][..], [Some(of), None])
            }
            Self::Maps(one, other) | Self::Inter(one, other) | Self::Diff(one, other) => {
                (&[][..], [Some(one), Some(other)])
            }
            _ => (&[][..], [None; 2]),
        };
        many.iter().chain(few.into_iter().flatten())
    }

    pub(super) fn fingerprint(&self) -> u64 {
        match self {
            Self::Range(low, high) => mix(*low as u64, *high as u64),
            Self::From(low) => mix(6, *low as u64),
            Self::Starts(starts) => {
                starts.iter().fold(7, |hash, start| mix(hash, start.event.fingerprint()))
            }
            Self::Shadows(start, events) => mix(start.fingerprint(), events.fingerprint()),
            Self::Datatype(it) => mix(8, it.id.index() as u64),
            _ => {
                use std::hash::BuildHasher;
                let kind = rustc_hash::FxBuildHasher.hash_one(std::mem::discriminant(self));
                self.parts().fold(mix(5, kind), |hash, set| mix(hash, set.fingerprint()))
            }
        }
    }

    /// How many shapes a test of membership may visit.
    pub(super) fn complexity(&self) -> usize {
        let own = usize::from(!matches!(self, Self::Union(_)));
        own + self.parts().map(Set::complexity).sum::<usize>()
    }

    /// At least its size, if it is finite.
    pub(super) fn bound(&self) -> Option<u128> {
        let power = |base: u128, set: &Set| {
            Some(base.saturating_pow(u32::try_from(set.bound()?).unwrap_or(u32::MAX)))
        };
        match self {
            Self::Ints | Self::Strings | Self::Processes | Self::From(_) | Self::Shadows(..) => {
                None
            }
            Self::Chars => Some(0x11_0000 - 0x800),
            Self::Range(low, high) => Some(u128::from(high.abs_diff(*low)) + 1),
            Self::Starts(starts) => total(starts.iter().map(|start| product(&start.rest))),
            Self::Datatype(it) => it.values()?.bound(),
            Self::Dotted(sets) | Self::Tuples(sets) => product(sets),
            Self::Subsets(of) => power(2, of),
            Self::Sequences(of) => of.is_plainly_empty().then_some(1),
            Self::Maps(keys, values) => power(values.bound()?.saturating_add(1), keys),
            Self::Union(sets) => total(sets.iter().map(Set::bound)),
            Self::Inter(left, right) => left.bound().into_iter().chain(right.bound()).min(),
            Self::Diff(left, _) => left.bound(),
        }
    }

    /// Whether `bound` is its size.
    pub(super) fn is_countable(&self) -> bool {
        match self {
            _ if self.bound().is_none() => false,
            Self::Starts(starts) => starts.iter().flat_map(|it| &it.rest).all(Set::is_countable),
            // Its constructors have no value in common.
            Self::Datatype(it) => it.values().is_some_and(|set| match set.shape() {
                Some(Self::Union(sets)) => sets.iter().all(Set::is_countable),
                _ => set.is_countable(),
            }),
            Self::Union(_) | Self::Inter(..) | Self::Diff(..) => false,
            _ => self.parts().all(Set::is_countable),
        }
    }

    pub(super) fn visit(&self, meter: &Meter, visit: &mut Visitor) -> Result<ControlFlow<()>> {
        let filtered = |listed: &Set, tested: &Set, wanted: bool, visit: &mut Visitor| {
            listed.visit(meter, &mut |value| {
                meter.spend(tested.complexity())?;
                if tested.contains(&value) == wanted {
                    visit(value)
                } else {
                    Ok(ControlFlow::Continue(()))
                }
            })
        };
        let size = |set: &Set| set.bound().map_or((true, 0), |bound| (false, bound));
        let dotted = |row: &[Value]| {
            let mut atoms = Vec::new();
            row.iter().for_each(|part| atoms.extend_from_slice(&part.atoms()));
            Value::dotted(&atoms)
        };
        meter.deeper(|| match self {
            Self::Ints | Self::Strings | Self::Processes | Self::From(_) | Self::Shadows(..) => {
                Err(infinite())
            }
            Self::Chars => each('\0'..=char::MAX, |it| visit(Value::Char(it))),
            Self::Range(low, high) => each(*low..=*high, |number| visit(Value::Int(number))),
            Self::Starts(starts) => each(starts, |start| {
                rows(&start.rest, &mut Vec::new(), meter, &mut |row| {
                    let mut event = start.event.clone();
                    row.iter().for_each(|part| event.fields.extend(part.atoms().iter().cloned()));
                    visit(event.into())
                })
            }),
            Self::Datatype(it) => it.values().ok_or_else(infinite)?.visit(meter, visit),
            Self::Dotted(sets) => rows(sets, &mut Vec::new(), meter, &mut |row| visit(dotted(row))),
            Self::Tuples(sets) => {
                rows(sets, &mut Vec::new(), meter, &mut |row| visit(Value::tuple(row.to_vec())))
            }
            Self::Subsets(of) => {
                let members = of.members(meter)?;
                // They come in the order that sets are kept in, which spares a large listing its sort.
                let mut chosen = Vec::<usize>::new();
                loop {
                    meter.spend(1 + chosen.len())?;
                    let subset = Set::of(chosen.iter().map(|&at| members[at].clone()));
                    if visit(Value::Set(subset))?.is_break() {
                        return Ok(ControlFlow::Break(()));
                    }
                    let next = chosen.last().map_or(0, |last| last + 1);
                    if next < members.len() {
                        chosen.push(next);
                    } else if chosen.pop().is_some()
                        && let Some(last) = chosen.last_mut()
                    {
                        *last += 1;
                    } else {
                        return Ok(ControlFlow::Continue(()));
                    }
                }
            }
            Self::Sequences(_) => visit(Value::sequence([])),
            Self::Maps(keys, values) => {
                let (keys, values) = (keys.members(meter)?, values.members(meter)?);
                choices(&keys, values.len(), meter, |chosen| {
                    let entries = chosen.iter().map(|&(key, at)| (key.clone(), values[at].clone()));
                    visit(entries.collect::<Map>().into())
                })
            }
            Self::Union(sets) => each(sets, |set| set.visit(meter, visit)),
            Self::Inter(left, right) if size(right) < size(left) => {
                filtered(right, left, true, visit)
            }
            Self::Inter(left, right) => filtered(left, right, true, visit),
            Self::Diff(left, right) => filtered(left, right, false, visit),
        })
    }
}

/// Visits each way of going on from `row` with a member of each set.
fn rows(
    sets: &[Set],
    row: &mut Vec<Value>,
    meter: &Meter,
    visit: &mut RowVisitor,
) -> Result<ControlFlow<()>> {
    let Some((set, rest)) = sets.split_first() else { return visit(row) };
    set.visit(meter, &mut |value| {
        row.push(value);
        let flow = meter.deeper(|| rows(rest, row, meter, visit));
        row.pop();
        flow
    })
}

/// Visits each way of leaving each key out or giving it one of so many options.
fn choices(
    keys: &[Value],
    options: usize,
    meter: &Meter,
    mut visit: impl FnMut(&[(&Value, usize)]) -> Result<ControlFlow<()>>,
) -> Result<ControlFlow<()>> {
    let mut digits = vec![0_usize; keys.len()];
    loop {
        meter.spend(2 * keys.len())?;
        let chosen =
            keys.iter().zip(&digits).filter_map(|(key, it)| Some((key, it.checked_sub(1)?)));
        if visit(&chosen.collect::<Vec<_>>())?.is_break() {
            return Ok(ControlFlow::Break(()));
        }
        let Some(at) = digits.iter().position(|&digit| digit < options) else {
            return Ok(ControlFlow::Continue(()));
        };
        digits[..at].fill(0);
        digits[at] += 1;
    }
}

pub(super) fn each<T>(
    items: impl IntoIterator<Item = T>,
    mut visit: impl FnMut(T) -> Result<ControlFlow<()>>,
) -> Result<ControlFlow<()>> {
    for item in items {
        if visit(item)?.is_break() {
            return Ok(ControlFlow::Break(()));
        }
    }
    Ok(ControlFlow::Continue(()))
}

fn total(mut bounds: impl Iterator<Item = Option<u128>>) -> Option<u128> {
    bounds.try_fold(0, |sum: u128, bound| Some(sum.saturating_add(bound?)))
}

fn product(sets: &[Set]) -> Option<u128> {
    sets.iter().try_fold(1_u128, |product, set| Some(product.saturating_mul(set.bound()?)))
}

pub(super) fn infinite() -> Box<Error> {
    Error::evaluation(
        "this needs an infinite set to be listed, counted or compared",
    ).advising("`member`, `union`, `inter`, `diff` and `Union` work on any, and comparisons on those of Int")
}
