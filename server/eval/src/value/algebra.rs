//! Union, intersection and difference. Adding or removing a few members never copies a large set.

use std::rc::Rc;

use super::set::Parts;
use super::{Set, Shape, Start, Value};
use crate::limits::{LISTED_COMBINATION, MAX_SET_COMPLEXITY, MEMBER_STEPS};
use crate::meter::Meter;
use crate::{Error, ErrorKind, Result};

impl Parts {
    fn set(&mut self, value: &Value, is_member: bool) {
        let (members, insert) = match &mut self.shaped {
            Some(shaped) if shaped.shape.contains(value) => (&mut shaped.without, !is_member),
            _ => (&mut self.members, is_member),
        };
        if insert { members.insert(value.clone()) } else { members.remove(value) }
    }
}

impl Set {
    /// The set with these values in it, or out of it.
    pub fn with<'a>(
        mut self,
        values: impl Iterator<Item = &'a Value>,
        is_member: bool,
        meter: &Meter,
    ) -> Result<Self> {
        for value in values {
            meter.spend(MEMBER_STEPS + self.complexity())?;
            Rc::make_mut(&mut self.0).set(value, is_member);
        }
        Ok(self)
    }

    /// The set with a few more listed values in it.
    pub fn including<'a>(mut self, values: impl Iterator<Item = &'a Value>) -> Self {
        values.for_each(|value| Rc::make_mut(&mut self.0).set(value, true));
        self
    }

    pub(crate) fn any_member(&self) -> Option<&Value> {
        self.0.members.ends().map(|(least, _)| least)
    }

    /// Whether it can be told at once that all the members of a listed set are in a field's type.
    pub fn is_plainly_within(&self, field: &Self) -> bool {
        match (field.pure_shape(), self.0.members.ends()) {
            (Some(Shape::Ints | Shape::Strings), _) => true,
            (Some(Shape::Range(..) | Shape::From(_)), Some((least, greatest))) => {
                field.contains(least) && field.contains(greatest)
            }
            _ => false,
        }
    }

    fn filter(&self, other: &Self, wanted: bool, meter: &Meter) -> Result<Self> {
        meter.spend(self.0.members.len().saturating_mul(MEMBER_STEPS + other.complexity()))?;
        Ok(Self::of(self.extra().filter(|value| other.contains(value) == wanted).cloned()))
    }

    /// Whether it is listed, and cheaper to go through than `other`.
    fn is_lighter(&self, other: &Self) -> bool {
        self.shape().is_none()
            && (other.shape().is_some() || self.0.members.len() <= other.0.members.len())
    }

    pub fn union(self, other: Self, meter: &Meter) -> Result<Self> {
        if other.is_lighter(&self) {
            return self.with(other.extra(), true, meter);
        }
        if self.is_lighter(&other) {
            return other.with(self.extra(), true, meter);
        }
        Self::union_all(vec![self, other], meter)
    }

    pub fn union_all(sets: Vec<Self>, meter: &Meter) -> Result<Self> {
        let (mut listed, mut starts, mut shaped) = (Self::default(), Vec::new(), Vec::new());
        let mut pending = sets;
        while let Some(set) = pending.pop() {
            meter.spend(1)?;
            match set.shape().filter(|_| set.removed().next().is_none()) {
                Some(Shape::Starts(more)) => starts.extend(more.iter().cloned()),
                Some(Shape::Union(more)) => pending.extend(more.iter().cloned()),
                _ if set.shape().is_none() => {
                    listed = listed.union(set, meter)?;
                    continue;
                }
                _ => {
                    shaped.push(set);
                    continue;
                }
            }
            listed = listed.with(set.extra(), true, meter)?;
        }
        meter.spend(starts.len() * MEMBER_STEPS)?;
        shaped.extend((!starts.is_empty()).then(|| Start::set(starts)));
        shaped.sort_by_key(Self::fingerprint);
        shaped.dedup();
        match shaped.len() {
            0 => Ok(listed),
            1 => shaped.remove(0).union(listed, meter),
            _ => Self::combined(Shape::Union(shaped), meter)?.union(listed, meter),
        }
    }

    pub fn inter(self, other: Self, meter: &Meter) -> Result<Self> {
        match (self.pure_shape(), other.pure_shape()) {
            (Some(Shape::Ints | Shape::Strings), _) => Ok(other),
            (_, Some(Shape::Ints | Shape::Strings)) => Ok(self),
            (Some(Shape::Range(low, high)), Some(Shape::Range(from, to))) => {
                Ok(Self::range(*low.max(from), *high.min(to)))
            }
            _ if self == other => Ok(self),
            _ if self.is_lighter(&other) => self.filter(&other, true, meter),
            _ if other.is_lighter(&self) => other.filter(&self, true, meter),
            _ => Self::combined(Shape::Inter(self, other), meter),
        }
    }

    pub fn diff(self, other: Self, meter: &Meter) -> Result<Self> {
        if other.is_lighter(&self) {
            return self.with(other.extra(), false, meter);
        }
        match self.pure_shape() {
            _ if self.shape().is_none() => self.filter(&other, false, meter),
            // Taking one shape away after another must not nest.
            Some(Shape::Diff(whole, gone)) => {
                Self::combined(Shape::Diff(whole.clone(), gone.clone().union(other, meter)?), meter)
            }
            _ => Self::combined(Shape::Diff(self, other), meter),
        }
    }

    /// The dotted values with a part from each set.
    pub fn dotted(parts: impl IntoIterator<Item = Self>, meter: &Meter) -> Result<Self> {
        let mut flat = Vec::new();
        for part in parts {
            match part.pure_shape() {
                Some(Shape::Dotted(inner)) => flat.extend(inner.iter().cloned()),
                _ if part.is_plainly_empty() => return Ok(part),
                _ => flat.push(part),
            }
        }
        match flat.len() {
            0 | 1 => Ok(flat.pop().unwrap_or_default()),
            _ => Self::combined(Shape::Dotted(flat), meter),
        }
    }

    pub(crate) fn tuples(parts: Vec<Self>, meter: &Meter) -> Result<Self> {
        match parts.iter().any(Self::is_plainly_empty) {
            true => Ok(Self::default()),
            false => Self::combined(Shape::Tuples(parts), meter),
        }
    }

    /// The set of a shape, listed if it is small.
    pub(crate) fn combined(shape: Shape, meter: &Meter) -> Result<Self> {
        meter.spend(MEMBER_STEPS)?;
        let set = Self::shaped(shape);
        // Infinite sets of integers may leave a finite one, as in `diff({3..}, {5..})`.
        let is_endless = || [i64::MAX, i64::MIN].iter().any(|&end| set.contains(&Value::Int(end)));
        if set.bound().is_none()
            && matches!(set.shape(), Some(Shape::Inter(..) | Shape::Diff(..)))
            && !is_endless()
            && let Some(integers) = set.intervals(meter)?
        {
            return Self::union_all(integers.ranges(), meter);
        }
        let is_complex = set.complexity() > MAX_SET_COMPLEXITY;
        match set.bound() {
            Some(bound) if bound <= LISTED_COMBINATION => set.listed(meter),
            Some(bound) if is_complex => {
                tracing::debug!(
                    bound,
                    "a finite set is listed, since it is made of too many shapes"
                );
                set.listed(meter)
            }
            None if is_complex => {
                let message = format!(
                    "this infinite set is past the limit of {MAX_SET_COMPLEXITY} operations in its making"
                );
                Err(Error::of(ErrorKind::Limit, message)
                    .advising("keep a finite set of the exceptions instead"))
            }
            _ => Ok(set),
        }
    }
}
