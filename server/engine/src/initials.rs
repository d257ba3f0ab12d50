//! The initials of a term: the events that it may take next.
//!
//! A channel may have infinitely many events, so they are found one field at a time. In
//! `c?x -> P [| {| c |} |] c!3 -> Q`, the channel is `c`; for its field the left side allows any Int
//! and the right allows `{3}`; and the parallel intersects the two. So `c.3` is the one candidate.
//!
//! Every answer here may have too much in it, but never too little. The caller tries each candidate.

use cspe_eval::{Coverage, Error, ErrorKind, Event, Result, Set, Value};
use cspe_model::DefId;

use crate::Engine;
use crate::operators::Behaviour;
use crate::term::{Term, ask_operator};

/// The question: which values come after `partial`, in a field whose type is `field`?
#[derive(Clone, Copy)]
pub(crate) struct NextField<'a> {
    pub partial: &'a Event,
    pub field: &'a Set,
}

/// A union that is being collected.
#[derive(Default)]
pub(crate) struct Values {
    pub single: Vec<Value>,
    pub sets: Vec<Set>,
}

impl Term {
    /// At least the events of `within` that it takes, with none sampled.
    pub fn initials_within(&self, engine: &Engine, within: &Set) -> Result<Vec<Event>> {
        let (meter, mut channels, mut found) = (&engine.eval.meter, Vec::new(), Vec::new());
        if !within.is_plainly_empty() {
            self.channels(engine, &mut channels)?;
        }
        channels.sort_unstable();
        channels.dedup();
        let mut pending: Vec<_> = channels.into_iter().rev().map(Event::new).collect();
        while let Some(partial) = pending.pop() {
            let coverage = within.covers(&partial);
            if coverage == Coverage::None {
                continue;
            }
            let Some(field) = engine.eval.field_after(&partial)? else {
                found.extend(within.has_event(&partial).then_some(partial));
                continue;
            };
            let mut possible =
                NextField { partial: &partial, field: &field }.in_any(engine, [self])?;
            if coverage == Coverage::Some {
                possible = possible.inter(within.next_values(&partial, &field, meter)?, meter)?;
            }
            let values = list_without_sampling(engine, possible, field, &partial)?;
            pending.extend(values.into_iter().rev().map(|value| extended(&partial, value)));
        }
        Ok(found)
    }

    /// Adds at least the channels of the events that it takes.
    pub(crate) fn channels(&self, engine: &Engine, found: &mut Vec<DefId>) -> Result<()> {
        ask_operator!(&self.kind, it => it.channels(engine, found))
    }

    /// Adds at least the values that come next in the events that it takes.
    pub(crate) fn next_values(
        &self,
        engine: &Engine,
        next: NextField,
        found: &mut Values,
    ) -> Result<()> {
        let ask = || ask_operator!(&self.kind, it => it.next_values(engine, next, found));
        engine.eval.meter.deeper(ask)
    }
}

/// At least the events that start so and that all the terms take, with none sampled.
pub(crate) fn initials_of_all(
    engine: &Engine,
    terms: &[&Term],
    start: &Event,
) -> Result<Vec<Event>> {
    engine.eval.check_event(start, engine.program[start.channel].name_span)?;
    let (mut pending, mut found) = (vec![start.clone()], Vec::new());
    while let Some(partial) = pending.pop() {
        let Some(field) = engine.eval.field_after(&partial)? else {
            found.push(partial);
            continue;
        };
        let mut common = Values::default();
        let next = NextField { partial: &partial, field: &field };
        next.in_all(engine, terms.iter().copied(), &mut common)?;
        let possible = common.sets.pop().unwrap_or_default();
        let values = list_without_sampling(engine, possible, field, &partial)?;
        pending.extend(values.into_iter().rev().map(|value| extended(&partial, value)));
    }
    Ok(found)
}

/// Adds the channels of all the parts of an operator.
pub(crate) fn channels_of_parts(
    engine: &Engine,
    operator: &impl Behaviour,
    found: &mut Vec<DefId>,
) -> Result<()> {
    let mut result = Ok(());
    operator.each_part(|part| {
        if result.is_ok() {
            result = engine.eval.meter.deeper(|| part.channels(engine, found));
        }
    });
    result
}

/// The same, where the operator changes them. `add` gets each channel once, as the start of an event.
pub(crate) fn map_channels_of_parts(
    engine: &Engine,
    operator: &impl Behaviour,
    found: &mut Vec<DefId>,
    add: impl Fn(&Event, &mut Vec<DefId>),
) -> Result<()> {
    let first = found.len();
    let result = channels_of_parts(engine, operator, found);
    let mut inner = found.split_off(first);
    inner.sort_unstable();
    inner.dedup();
    inner.into_iter().for_each(|channel| add(&Event::new(channel), found));
    engine.eval.meter.note(found.len() - first);
    result
}

impl NextField<'_> {
    /// The values that some of the terms allow.
    pub fn in_any<'t>(
        self,
        engine: &Engine,
        terms: impl IntoIterator<Item = &'t Term>,
    ) -> Result<Set> {
        let mut found = Values::default();
        terms.into_iter().try_for_each(|term| term.next_values(engine, self, &mut found))?;
        if found.sets.iter().any(|set| set.is(self.field)) {
            return Ok(self.field.clone());
        }
        let union = match found.sets.len() {
            0 | 1 => found.sets.pop().unwrap_or_default(),
            _ => Set::union_all(found.sets, &engine.eval.meter)?,
        };
        union.with(found.single.iter(), true, &engine.eval.meter)
    }

    /// Adds the values that all the terms allow. An error in one counts only if the others allow something.
    pub fn in_all<'t>(
        self,
        engine: &Engine,
        terms: impl IntoIterator<Item = &'t Term>,
        found: &mut Values,
    ) -> Result<()> {
        let (mut common, mut broken) = (None::<Set>, Ok(()));
        for term in terms {
            match (self.in_any(engine, [term]), common.take()) {
                (Err(error), so_far) if error.kind == ErrorKind::Evaluation => {
                    (broken, common) = (Err(error), so_far)
                }
                (allowed, None) => common = Some(allowed?),
                (allowed, Some(so_far)) => {
                    common = Some(so_far.inter(allowed?, &engine.eval.meter)?)
                }
            }
            if common.as_ref().is_some_and(Set::is_plainly_empty) {
                return Ok(());
            }
        }
        found.sets.extend(common);
        broken
    }
}

/// A silent step cannot be sampled: a monitor that missed one would reject a good trace.
pub(crate) fn list_without_sampling(
    engine: &Engine,
    possible: Set,
    field: Set,
    partial: &Event,
) -> Result<Vec<Value>> {
    let possible = possible.inter(field, &engine.eval.meter)?;
    if possible.bound().is_some() {
        return possible.members(&engine.eval.meter);
    }
    let message = format!(
        "the events that start `{}` are hidden, linked or given priority, and their values are past any limit",
        engine.eval.show_event(partial)
    );
    Err(Error::of(ErrorKind::Limit, message)
        .advising("let an output supply the input, or give the field a finite type")
        .at(engine.program[partial.channel].name_span))
}

pub(crate) fn extended(partial: &Event, value: Value) -> Event {
    let mut longer = partial.clone();
    longer.fields.push(value);
    longer
}
