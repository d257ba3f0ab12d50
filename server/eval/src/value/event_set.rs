//! Sets of events: `{| … |}`, and what a set says about an event whose last fields are not known yet.

use std::rc::Rc;

use cspe_model::{DefId, recurse};

use super::members::Members;
use super::{Event, Fields, Fit, Set, Shape, Value};
use crate::Result;
use crate::meter::Meter;

/// A channel with some of its atoms, standing for all the events that start so.
#[derive(Clone, Debug)]
pub struct Start {
    pub event: Event,
    /// The sets of what follows.
    pub(crate) rest: Fields,
}

/// How many of the events that start some way are in a set. `Some` is also "cannot tell".
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Coverage {
    None,
    Some,
    All,
}

/// The event decides, since what follows it comes from its channel's type.
impl PartialEq for Start {
    fn eq(&self, other: &Self) -> bool {
        self.event == other.event
    }
}

impl Eq for Start {}

impl PartialOrd for Start {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Start {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        self.event.cmp(&other.event)
    }
}

impl Start {
    /// The set of all the events of the starts, whose own fields must be in their types.
    pub fn set(mut starts: Vec<Self>) -> Set {
        starts.sort_by(|one, other| one.event.cmp(&other.event));
        starts.dedup_by(|later, earlier| later.event.starts_with(&earlier.event));
        let (whole, open): (Vec<_>, Vec<_>) =
            starts.into_iter().partition(|start| start.rest.is_empty());
        let mut set =
            if open.is_empty() { Set::default() } else { Set::shaped(Shape::Starts(open)) };
        Rc::make_mut(&mut set.0).members =
            whole.into_iter().map(|start| start.event.into()).collect();
        set
    }

    /// The one that `event` starts with.
    #[inline]
    pub(super) fn of<'a>(starts: &'a [Self], event: &Event) -> Option<&'a Self> {
        // The channel alone decides for most events, with no look at a field.
        let starts = &starts[starts.partition_point(|start| start.event.channel < event.channel)..];
        match starts.first().filter(|first| first.event.channel == event.channel)? {
            first if first.event.fields.is_empty() => Some(first),
            _ => Self::by_fields(starts, event),
        }
    }

    fn by_fields<'a>(starts: &'a [Self], event: &Event) -> Option<&'a Self> {
        let after = starts.partition_point(|start| start.event <= *event);
        starts[..after].last().filter(|start| event.starts_with(&start.event))
    }

    /// Those that go on from `partial`.
    pub(super) fn after<'a>(
        starts: &'a [Self],
        partial: &'a Event,
    ) -> impl Iterator<Item = &'a Self> {
        let first = starts.partition_point(|start| start.event <= *partial);
        starts[first..].iter().take_while(|start| start.event.starts_with(partial))
    }

    /// How the atoms of `event`, without its channel, fit the events of the starts.
    pub(super) fn fit(starts: &[Self], event: &Event) -> Fit {
        match Self::of(starts, event) {
            Some(start) => {
                let given = start.event.fields.len();
                Fit::all(&start.rest, &event.fields[given..]).after(given)
            }
            None if Self::after(starts, event).next().is_some() => Fit::Partial,
            None => Fit::No,
        }
    }
}

fn as_event(value: &Value) -> Option<&Event> {
    if let Value::Event(event) = value { Some(event) } else { None }
}

fn events_after<'a>(members: &'a Members, partial: &'a Event) -> impl Iterator<Item = &'a Event> {
    let rest = (members.len() > 0).then(|| members.starting_at(partial.clone().into()));
    rest.into_iter().flatten().filter_map(as_event).take_while(|event| event.starts_with(partial))
}

impl Set {
    /// Membership of an event whose fields are known to be in their types.
    #[inline]
    pub fn has_event(&self, event: &Event) -> bool {
        let Some(shaped) = &self.0.shaped else { return self.0.members.has_event(event) };
        match &*shaped.shape {
            Shape::Starts(starts) if Start::of(starts, event).is_some() => {
                !shaped.without.has_event(event)
            }
            Shape::Starts(_) => self.0.members.has_event(event),
            _ => self.contains(&event.clone().into()),
        }
    }

    pub fn covers(&self, partial: &Event) -> Coverage {
        let shape = recurse(|| match self.shape() {
            Some(Shape::Starts(starts)) if Start::of(starts, partial).is_some() => Coverage::All,
            Some(Shape::Starts(starts)) if Start::after(starts, partial).next().is_some() => {
                Coverage::Some
            }
            Some(Shape::Union(sets)) => {
                sets.iter().map(|set| set.covers(partial)).max().unwrap_or(Coverage::None)
            }
            Some(Shape::Inter(left, right)) => left.covers(partial).min(right.covers(partial)),
            Some(Shape::Diff(left, right)) => match right.covers(partial) {
                Coverage::None => left.covers(partial),
                Coverage::Some => left.covers(partial).min(Coverage::Some),
                Coverage::All => Coverage::None,
            },
            Some(Shape::Dotted(_)) => Coverage::Some,
            _ => Coverage::None,
        });
        let touches = |members: &Members| events_after(members, partial).next().is_some();
        match shape {
            Coverage::All if self.0.shaped.as_ref().is_some_and(|it| touches(&it.without)) => {
                Coverage::Some
            }
            Coverage::None if touches(&self.0.members) => Coverage::Some,
            _ => shape,
        }
    }

    /// At least the channels of its events, in no order and with repeats.
    pub fn channels(&self, found: &mut Vec<DefId>) {
        found.extend(self.extra().filter_map(as_event).map(|event| event.channel));
        recurse(|| match self.shape() {
            Some(Shape::Starts(starts)) => {
                found.extend(starts.iter().map(|start| start.event.channel))
            }
            Some(Shape::Union(sets)) => sets.iter().for_each(|set| set.channels(found)),
            Some(Shape::Inter(left, _) | Shape::Diff(left, _)) => left.channels(found),
            Some(Shape::Dotted(parts)) => parts[0].channels(found),
            _ => {}
        });
    }

    /// At least the values that come after `partial` in its events; `field` is the type of that field.
    pub fn next_values(&self, partial: &Event, field: &Set, meter: &Meter) -> Result<Self> {
        let next = |event: &Event| {
            meter.note(1);
            event.fields.get(partial.fields.len()).cloned()
        };
        let of = |set: &Self| meter.deeper(|| set.next_values(partial, field, meter));
        let shaped = match self.shape() {
            Some(Shape::Starts(starts)) if Start::of(starts, partial).is_some() => field.clone(),
            Some(Shape::Starts(starts)) => {
                Self::of(Start::after(starts, partial).filter_map(|start| next(&start.event)))
            }
            Some(Shape::Union(sets)) => {
                Self::union_all(sets.iter().map(of).collect::<Result<_>>()?, meter)?
            }
            Some(Shape::Inter(left, right)) => of(left)?.inter(of(right)?, meter)?,
            Some(Shape::Diff(left, right)) if right.covers(partial) != Coverage::All => of(left)?,
            Some(Shape::Dotted(_)) => field.clone(),
            _ => Self::default(),
        };
        shaped.union(Self::of(events_after(&self.0.members, partial).filter_map(next)), meter)
    }
}
