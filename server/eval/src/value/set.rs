//! Sets: listed members, and for large and infinite ones a *shape* that is tested and not listed.
//!
//! A set is a shape, less some of its members, plus some others. `union(diff({0..}, {3}), {-1})` is
//! the shape `From(0)` without 3 and with -1, so a monitor that adds or removes one member of a huge
//! set copies nothing. The added members are never in the shape, and the removed ones always are.
//!
//! `==` and the order compare that structure. Equal structure means equal members, so they are safe
//! for telling states apart; the converse holds only for listed sets, and the language's own `==`
//! is in `eval/operators.rs`.

use std::cmp::Ordering;
use std::ops::ControlFlow;
use std::rc::Rc;

use cspe_model::recurse;

use super::members::Members;
use super::shape::{Visitor, each, infinite};
use super::{Coverage, Shape, Start, Value};
use crate::Result;
use crate::hash::mix;
use crate::limits::{LISTED_RANGE, MEMBER_STEPS};
use crate::meter::Meter;

#[derive(Clone, Debug, Default)]
pub struct Set(pub(super) Rc<Parts>);

/// The set is `members`, and what is in the shape but not in its `without`.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Parts {
    /// None of them is in the shape.
    pub members: Members,
    pub shaped: Option<Box<Shaped>>,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Shaped {
    fingerprint: u64,
    pub shape: Rc<Shape>,
    /// All of them are in the shape.
    pub without: Members,
    /// At least the shape's size, if it is finite.
    bound: Option<u128>,
    /// How many shapes a test of membership may visit.
    pub complexity: usize,
}

impl Set {
    /// The members must hold no unlisted set.
    pub fn of(members: impl IntoIterator<Item = Value>) -> Self {
        Self(Rc::new(Parts { members: members.into_iter().collect(), shaped: None }))
    }

    pub fn range(low: i64, high: i64) -> Self {
        if high.saturating_sub(low) < LISTED_RANGE {
            Self::of((low..=high).map(Value::Int))
        } else {
            Self::shaped(Shape::Range(low, high))
        }
    }

    pub fn shaped(shape: Shape) -> Self {
        let (fingerprint, bound, complexity) =
            (shape.fingerprint(), shape.bound(), shape.complexity());
        let shaped = Shaped {
            fingerprint,
            shape: Rc::new(shape),
            without: Members::default(),
            bound,
            complexity,
        };
        Self(Rc::new(Parts { members: Members::default(), shaped: Some(Box::new(shaped)) }))
    }

    pub fn fingerprint(&self) -> u64 {
        let shaped =
            self.0.shaped.as_ref().map_or(0, |it| mix(it.fingerprint, it.without.fingerprint()));
        self.0.members.fingerprint().wrapping_add(shaped)
    }

    /// Whether the two are one copy.
    pub fn is(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }

    pub fn shape(&self) -> Option<&Shape> {
        self.0.shaped.as_ref().map(|shaped| &*shaped.shape)
    }

    /// The shape, if the set is just that.
    pub fn pure_shape(&self) -> Option<&Shape> {
        let shaped = self.0.shaped.as_ref()?;
        (self.0.members.len() + shaped.without.len() == 0).then_some(&shaped.shape)
    }

    /// The members that are not in the shape: all of them, if there is none.
    pub fn extra(&self) -> impl Iterator<Item = &Value> {
        self.0.members.iter()
    }

    /// What is in the shape and not in the set.
    pub fn removed(&self) -> impl Iterator<Item = &Value> {
        self.0.shaped.iter().flat_map(|shaped| shaped.without.iter())
    }

    pub(super) fn complexity(&self) -> usize {
        self.0.shaped.as_ref().map_or(1, |shaped| shaped.complexity)
    }

    /// At least the number of members, unless its structure makes the set infinite.
    pub fn bound(&self) -> Option<u128> {
        let shaped = self
            .0
            .shaped
            .as_ref()
            .map_or(Some(0), |it| Some(it.bound?.saturating_sub(it.without.len() as u128)))?;
        Some(shaped.saturating_add(self.0.members.len() as u128))
    }

    /// Whether it is empty without looking into a shape.
    pub fn is_plainly_empty(&self) -> bool {
        self.0.shaped.is_none() && self.0.members.len() == 0
    }

    #[inline(always)]
    pub fn contains(&self, value: &Value) -> bool {
        match &self.0.shaped {
            Some(shaped)
                if matches!((&*shaped.shape, value), (Shape::Ints, Value::Int(_)))
                    || shaped.shape.contains(value) =>
            {
                shaped.without.len() == 0 || !shaped.without.contains(value)
            }
            _ => self.0.members.contains(value),
        }
    }

    /// An error if the set is infinite by its structure, and that does not show a member.
    pub fn is_empty(&self, meter: &Meter) -> Result<bool> {
        match self.shape() {
            None => Ok(self.is_plainly_empty()),
            Some(_) if self.0.members.len() > 0 => Ok(false),
            Some(Shape::Strings | Shape::Processes) => Ok(false),
            Some(_) => match self.intervals(meter)? {
                Some(integers) => Ok(integers.is_empty()),
                None => Ok(self.first(1, meter)?.is_empty()),
            },
        }
    }

    /// Whether it has more than `count` members. It is an error if that cannot be told, since
    /// infinite sets may leave a small one, as in `diff(String, String)`.
    pub(crate) fn has_more_than(&self, count: usize, meter: &Meter) -> Result<bool> {
        if self.bound().is_some() {
            return Ok(self.first(count + 1, meter)?.len() > count);
        }
        // `combined` leaves no set of integers unbounded that has an end on both sides.
        let has_more = !self.may_cancel_out()
            || self.intervals(meter)?.is_some()
            || self.examples(count + 1).len() > count;
        has_more.then_some(true).ok_or_else(infinite)
    }

    /// Whether one infinite set is met with, or taken from, another in its making.
    fn may_cancel_out(&self) -> bool {
        self.shape().filter(|_| self.bound().is_none()).is_some_and(|shape| match shape {
            Shape::Inter(..) => true,
            Shape::Diff(left, right) if right.bound().is_none() => {
                let Some(Shape::Starts(starts)) = left.shape() else { return true };
                let is_infinite = |set: &Self| set.bound().is_none() && !set.may_cancel_out();
                let is_spared = |it: &&Start| right.covers(&it.event) == Coverage::None;
                !starts.iter().filter(is_spared).any(|it| it.rest.iter().any(is_infinite))
            }
            _ => recurse(|| shape.parts().any(Self::may_cancel_out)),
        })
    }

    /// Visits the members of a finite set, perhaps some twice.
    pub(super) fn visit(&self, meter: &Meter, visit: &mut Visitor) -> Result<ControlFlow<()>> {
        self.bound().ok_or_else(infinite)?;
        let flow = each(self.extra(), |value| meter.spend(1).and_then(|()| visit(value.clone())))?;
        let Some(shaped) = self.0.shaped.as_ref().filter(|_| flow.is_continue()) else {
            return Ok(flow);
        };
        shaped.shape.visit(meter, &mut |value| {
            meter.spend(1)?;
            if shaped.without.contains(&value) {
                Ok(ControlFlow::Continue(()))
            } else {
                visit(value)
            }
        })
    }

    /// Up to `most` members of a finite set, in order.
    pub fn first(&self, most: usize, meter: &Meter) -> Result<Vec<Value>> {
        if self.shape().is_none() {
            meter.spend(self.0.members.len().min(most))?;
            return Ok(self.extra().take(most).cloned().collect());
        }
        // A member may be visited twice, so only a hash set of them can tell when there are enough.
        let mut found = indexmap::IndexSet::<Value, rustc_hash::FxBuildHasher>::default();
        let _ = self.visit(meter, &mut |value| {
            meter.spend(MEMBER_STEPS)?;
            found.insert(value);
            Ok(if found.len() >= most { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
        })?;
        let mut found = Vec::from_iter(found);
        found.sort();
        Ok(found)
    }

    /// Every member, in order.
    pub fn members(&self, meter: &Meter) -> Result<Vec<Value>> {
        let size = self.bound();
        meter.allow_for(size.unwrap_or(0));
        if let Some(size) = size.filter(|_| self.shape().is_some() && self.is_countable()) {
            // Paying first refuses a hopeless listing before it starts.
            meter
                .spend(usize::try_from(size).unwrap_or(usize::MAX).saturating_mul(MEMBER_STEPS))?;
        }
        self.first(usize::MAX, meter)
    }

    pub fn listed(&self, meter: &Meter) -> Result<Self> {
        Ok(if self.shape().is_none() { self.clone() } else { Self::of(self.members(meter)?) })
    }

    /// Whether `bound` is the number of members.
    pub(super) fn is_countable(&self) -> bool {
        self.shape().is_none_or(|shape| recurse(|| shape.is_countable()))
    }

    pub fn count(&self, meter: &Meter) -> Result<u128> {
        if self.is_countable() {
            self.bound().ok_or_else(infinite)
        } else {
            Ok(self.members(meter)?.len() as u128)
        }
    }
}

/// Equality of structure. It is equality of meaning for listed sets only.
impl PartialEq for Set {
    fn eq(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.0, &other.0) || recurse(|| self.0 == other.0)
    }
}

impl Eq for Set {}

impl PartialOrd for Set {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Set {
    fn cmp(&self, other: &Self) -> Ordering {
        if Rc::ptr_eq(&self.0, &other.0) {
            return Ordering::Equal;
        }
        recurse(|| {
            // Fingerprints tell most shapes apart at once. Where they are equal, structure decides.
            fn shaped(set: &Set) -> Option<(u64, &Shape)> {
                set.shape().map(|shape| (set.fingerprint(), shape))
            }
            (self.0.members.compare(&other.0.members))
                .then_with(|| shaped(self).cmp(&shaped(other)))
                .then_with(|| self.removed().cmp(other.removed()))
        })
    }
}

impl Drop for Parts {
    fn drop(&mut self) {
        if self.shaped.is_some() || self.members.may_nest() {
            recurse(|| drop((std::mem::take(&mut self.members), self.shaped.take())));
        }
    }
}
