//! A set of integers, of any shape, as the intervals that it covers. That form is unique, so it
//! decides equality, inclusion and emptiness with nothing listed, for infinite sets too.
//!
//! It is kept as the points at which membership changes, in order. `diff({3..}, {5})` starts at 3,
//! stops at 5, starts again at 6, and stops after the greatest integer.

use super::{Set, Shape, Value};
use crate::{Meter, Result};

#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct Intervals(Vec<i128>);

impl Intervals {
    fn range(low: i64, high: i64) -> Self {
        Self(if low <= high { vec![low.into(), i128::from(high) + 1] } else { Vec::new() })
    }

    /// Of values in order, if they are integers.
    fn of<'a>(values: impl Iterator<Item = &'a Value>) -> Option<Self> {
        let mut points = Vec::new();
        for value in values {
            let &Value::Int(number) = value else { return None };
            let number = i128::from(number);
            if points.pop_if(|end| *end == number).is_none() {
                points.push(number);
            }
            points.push(number + 1);
        }
        Some(Self(points))
    }

    /// The integers for which `keeps` holds, given whether each side has them.
    fn merged(&self, other: &Self, keeps: fn(bool, bool) -> bool) -> Self {
        let mut points = [&self.0[..], &other.0].concat();
        points.sort();
        let has = |side: &Self, point: i128| side.0.partition_point(|&it| it <= point) % 2 == 1;
        let mut is_inside = false;
        points.retain(|&point| {
            let is_kept = keeps(has(self, point), has(other, point));
            std::mem::replace(&mut is_inside, is_kept) != is_kept
        });
        Self(points)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn is_within(&self, other: &Self) -> bool {
        self.merged(other, DIFFERENCE).is_empty()
    }

    /// Each interval as a set.
    pub(super) fn ranges(&self) -> Vec<Set> {
        self.0
            .chunks_exact(2)
            .map(|ends| Set::range(ends[0] as i64, (ends[1] - 1) as i64))
            .collect()
    }
}

const UNION: fn(bool, bool) -> bool = |left, right| left || right;
const INTERSECTION: fn(bool, bool) -> bool = |left, right| left && right;
const DIFFERENCE: fn(bool, bool) -> bool = |left, right| left && !right;

impl Set {
    /// `None` unless it is a set of integers.
    pub(crate) fn intervals(&self, meter: &Meter) -> Result<Option<Intervals>> {
        let listed = Intervals::of(self.extra()).zip(Intervals::of(self.removed()));
        let Some((extra, removed)) = listed else { return Ok(None) };
        meter.spend(self.0.members.len() + removed.0.len())?;
        let Some(shape) = self.shape() else { return Ok(Some(extra)) };
        let shaped = meter.deeper(|| shape.intervals(meter))?;
        Ok(shaped.map(|it| it.merged(&removed, DIFFERENCE).merged(&extra, UNION)))
    }
}

impl Shape {
    fn intervals(&self, meter: &Meter) -> Result<Option<Intervals>> {
        let keeps = match *self {
            Self::Ints => return Ok(Some(Intervals::range(i64::MIN, i64::MAX))),
            Self::From(low) => return Ok(Some(Intervals::range(low, i64::MAX))),
            Self::Range(low, high) => return Ok(Some(Intervals::range(low, high))),
            Self::Union(_) => UNION,
            Self::Inter(..) => INTERSECTION,
            Self::Diff(..) => DIFFERENCE,
            _ => return Ok(None),
        };
        let mut whole = None::<Intervals>;
        for part in self.parts() {
            let Some(part) = part.intervals(meter)? else { return Ok(None) };
            meter.spend(whole.as_ref().map_or(0, |it| it.0.len()) + part.0.len())?;
            whole = Some(match whole {
                Some(earlier) => earlier.merged(&part, keeps),
                None => part,
            });
        }
        Ok(whole)
    }
}
