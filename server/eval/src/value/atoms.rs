//! Sets of dotted values, read atom by atom. An *atom* is a value with no dot at its top.
//!
//! No member of a set starts with another member, so a row of atoms can be cut into fields from the
//! left, with nothing listed. Given `datatype M = Ack | Data.Int` and `channel c : M.Bool`, the
//! atoms `Data, 7, true` fit `M` with two, which leaves `true` for `Bool`; and `Data` alone is the
//! start of a member. [`Fit`] is that answer.

use cspe_model::recurse;
use smallvec::SmallVec;

use super::members::Members;
use super::{Event, Set, Shape, Start, Value};
use crate::{Meter, Result};

/// The sets of some fields, in order.
pub(crate) type Fields = SmallVec<[Set; 2]>;

/// How a row of atoms stands to a set.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Fit {
    No,
    /// A member may start with all of them.
    Partial,
    /// So many of them are a member.
    Whole(usize),
}

impl Fit {
    /// How the atoms fit a member of each set in turn.
    #[inline]
    pub fn all(sets: &[Set], atoms: &[Value]) -> Self {
        let mut used = 0;
        for set in sets {
            match set.fit(&atoms[used..]) {
                Self::Whole(more) => used += more,
                other => return other,
            }
        }
        Self::Whole(used)
    }

    pub(super) fn after(self, before: usize) -> Self {
        if let Self::Whole(count) = self { Self::Whole(before + count) } else { self }
    }
}

fn as_event(atoms: &[Value]) -> Option<Event> {
    let [Value::Event(head), fields @ ..] = atoms else { return None };
    Some(Event { channel: head.channel, fields: fields.iter().cloned().collect() })
}

impl Members {
    fn fit(&self, atoms: &[Value]) -> Fit {
        for count in 1..=atoms.len() {
            let start = Value::dotted(&atoms[..count]);
            match self.first_from(&start) {
                Some(member) if *member == start => return Fit::Whole(count),
                Some(member) if member.atoms().starts_with(&atoms[..count]) => {}
                _ => return Fit::No,
            }
        }
        Fit::Partial
    }

    /// What follows the atoms in the members that start with them.
    fn after(&self, atoms: &[Value]) -> Vec<Value> {
        let members = self.starting_at(Value::dotted(atoms)).map(Value::atoms);
        members
            .take_while(|member| member.starts_with(atoms))
            .filter(|member| member.len() > atoms.len())
            .map(|member| Value::dotted(&member[atoms.len()..]))
            .collect()
    }
}

impl Shape {
    fn fit(&self, atoms: &[Value]) -> Fit {
        match self {
            Self::Starts(starts) => {
                as_event(atoms).map_or(Fit::No, |event| Start::fit(starts, &event).after(1))
            }
            Self::Datatype(it) => {
                recurse(|| it.values().map_or(Fit::Partial, |set| set.fit(atoms)))
            }
            Self::Dotted(parts) => Fit::all(parts, atoms),
            Self::Union(sets) => {
                recurse(|| sets.iter().map(|set| set.fit(atoms)).max().unwrap_or(Fit::No))
            }
            Self::Inter(left, right) => recurse(|| left.fit(atoms).min(right.fit(atoms))),
            Self::Diff(left, right) => recurse(|| match right.fit(atoms) {
                Fit::Whole(_) => Fit::No,
                _ => left.fit(atoms),
            }),
            _ if self.contains(&atoms[0]) => Fit::Whole(1),
            _ => Fit::No,
        }
    }

    fn after(&self, atoms: &[Value], meter: &Meter) -> Result<Set> {
        let after = |set: &Set| meter.deeper(|| set.after(atoms, meter));
        let rest = |sets: &[Set], atoms: &[Value]| {
            Set::dotted(Set::rest(sets, atoms, meter)?.unwrap_or_default(), meter)
        };
        match (self, as_event(atoms)) {
            (Self::Starts(starts), Some(partial)) => {
                if let Some(start) = Start::of(starts, &partial) {
                    return rest(&start.rest, &partial.fields[start.event.fields.len()..]);
                }
                let longer = Start::after(starts, &partial).map(|start| {
                    let more =
                        Set::of([Value::dotted(&start.event.fields[partial.fields.len()..])]);
                    Set::dotted([more].into_iter().chain(start.rest.iter().cloned()), meter)
                });
                Set::union_all(longer.collect::<Result<_>>()?, meter)
            }
            (Self::Datatype(it), _) => after(&it.values().unwrap_or_default()),
            (Self::Dotted(parts), _) => rest(parts, atoms),
            (Self::Union(sets), _) => {
                Set::union_all(sets.iter().map(after).collect::<Result<_>>()?, meter)
            }
            (Self::Inter(left, right), _) => after(left)?.inter(after(right)?, meter),
            (Self::Diff(left, right), _) => after(left)?.diff(after(right)?, meter),
            _ => Ok(Set::default()),
        }
    }
}

impl Set {
    #[inline]
    pub(crate) fn fit(&self, atoms: &[Value]) -> Fit {
        if atoms.is_empty() {
            return Fit::Partial;
        }
        let shaped = self.0.shaped.as_ref().map_or(Fit::No, |it| match it.shape.fit(atoms) {
            Fit::Whole(count)
                if it.without.len() > 0 && it.without.contains(&Value::dotted(&atoms[..count])) =>
            {
                Fit::No
            }
            fit => fit,
        });
        match shaped {
            Fit::Whole(_) => shaped,
            _ => shaped.max(self.0.members.fit(atoms)),
        }
    }

    /// What follows the atoms in the members that start with them.
    pub(crate) fn after(&self, atoms: &[Value], meter: &Meter) -> Result<Self> {
        if atoms.is_empty() {
            return Ok(self.clone());
        }
        let shaped = match &self.0.shaped {
            Some(it) => {
                it.shape.after(atoms, meter)?.with(it.without.after(atoms).iter(), false, meter)?
            }
            None => Self::default(),
        };
        shaped.with(self.0.members.after(atoms).iter(), true, meter)
    }

    /// The sets that are left of some fields once they have these atoms, unless the atoms do not fit.
    pub(crate) fn rest(
        sets: &[Self],
        mut atoms: &[Value],
        meter: &Meter,
    ) -> Result<Option<Fields>> {
        for (at, set) in sets.iter().enumerate() {
            match set.fit(atoms) {
                Fit::No => return Ok(None),
                Fit::Whole(count) => atoms = &atoms[count..],
                Fit::Partial => {
                    let first = set.after(atoms, meter)?;
                    let fits = atoms.is_empty() || !first.is_plainly_empty();
                    let later = sets[at + 1..].iter().cloned();
                    return Ok(fits.then(|| [first].into_iter().chain(later).collect()));
                }
            }
        }
        Ok(atoms.is_empty().then(Fields::new))
    }

    /// Whether each member is one atom.
    pub(crate) fn is_flat(&self) -> bool {
        self.extra().all(Value::is_atom)
            && recurse(|| match self.shape() {
                Some(Shape::Starts(_) | Shape::Datatype(_) | Shape::Dotted(_)) => false,
                Some(Shape::Union(sets)) => sets.iter().all(Self::is_flat),
                Some(Shape::Inter(left, _) | Shape::Diff(left, _)) => left.is_flat(),
                _ => true,
            })
    }

    /// At least the atoms that its members start with.
    pub(crate) fn firsts(&self, meter: &Meter) -> Result<Self> {
        meter.spend(self.0.members.len() / 4)?;
        if self.is_flat() {
            return Ok(self.clone());
        }
        let firsts = |set: &Self| meter.deeper(|| set.firsts(meter));
        let shaped = match self.shape() {
            None => Self::default(),
            Some(Shape::Starts(starts)) => {
                Self::of(starts.iter().map(|start| Event::new(start.event.channel).into()))
            }
            Some(Shape::Datatype(it)) => firsts(&it.values().unwrap_or_default())?,
            Some(Shape::Dotted(parts)) => firsts(&parts[0])?,
            Some(Shape::Union(sets)) => {
                Self::union_all(sets.iter().map(firsts).collect::<Result<_>>()?, meter)?
            }
            Some(Shape::Inter(left, right)) => firsts(left)?.inter(firsts(right)?, meter)?,
            Some(Shape::Diff(left, _)) => firsts(left)?,
            Some(_) => return Ok(self.clone()),
        };
        let mut listed: Vec<_> = self.extra().map(|member| member.atoms()[0].clone()).collect();
        listed.dedup();
        shaped.with(listed.iter(), true, meter)
    }
}
