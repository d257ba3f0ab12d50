//! The events on offer. Only a field that no output supplies, and that is left infinite, is sampled.

use std::collections::BTreeSet;

use cspe_eval::{Error, ErrorKind, Event, Result, Set};
use cspe_model::{DefId, Program};

use super::samples::Sampler;
use crate::initials::NextField;
use crate::limits::MOST_UNSETTLED;
use crate::{Alternatives, Doom, Engine, Outcome};

/// How many events to consider in one state.
#[derive(Clone, Copy, Debug)]
pub struct Breadth {
    /// A field with more possible values than this is sampled.
    pub listed: usize,
    /// How many values to try for a sampled field.
    pub tried: usize,
    /// How many events to keep of those that differ only in a sampled field.
    pub kept: usize,
    pub per_channel: usize,
}

impl Breadth {
    /// For a search, which can pass only if it lists everything.
    pub fn search(states: usize) -> Self {
        Self { listed: states.max(1024), tried: 16, kept: 16, per_channel: usize::MAX }
    }
}

/// What a list of events, or a search, leaves out.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Gaps {
    /// The channels and field positions whose values were sampled.
    pub sampled: BTreeSet<(DefId, usize)>,
    /// Events were left out for lack of room or of budget.
    pub is_cut: bool,
}

impl Gaps {
    pub fn is_empty(&self) -> bool {
        self.sampled.is_empty() && !self.is_cut
    }

    pub fn add(&mut self, other: &Self) {
        self.sampled.extend(&other.sampled);
        self.is_cut |= other.is_cut;
    }

    /// The sets that were sampled, as their channels' declarations write them: "Int and String".
    pub fn sampled_sets(&self, program: &Program) -> Option<String> {
        let set = |&(channel, field): &(DefId, usize)| {
            Some(program.excerpt(program[*program[channel].fields()?.get(field)?].span))
        };
        let mut sets: Vec<_> =
            self.sampled.iter().filter_map(set).collect::<BTreeSet<_>>().into_iter().collect();
        if sets.len() > 4 {
            sets.splice(3.., ["others".to_owned()]);
        }
        let last = sets.pop()?;
        Some(if sets.is_empty() { last } else { format!("{} and {last}", sets.join(", ")) })
    }
}

/// An event that some alternative takes.
#[derive(Clone, Debug)]
pub struct Offer<T = Alternatives> {
    pub event: Event,
    /// The alternatives after it, or why it is fatal.
    pub next: std::result::Result<T, Doom>,
}

#[derive(Clone, Debug)]
pub struct Offers<T = Alternatives> {
    /// By channel, in the order of their declarations.
    pub events: Vec<Offer<T>>,
    pub gaps: Gaps,
    /// The first evaluation error that an event, or listing the events, meets.
    pub error: Option<(Option<Event>, Box<Error>)>,
    pub unsettled: Unsettled,
}

/// What a part of a network may do if the others let it. Of a whole process there is nothing such.
#[derive(Clone, Debug, Default)]
pub struct Unsettled {
    /// The events that meet an evaluation error.
    pub broken: Vec<(Event, Box<Error>)>,
    /// The starts of events whose next field has too many values to list.
    pub awaited: Vec<Event>,
}

/// What is being listed.
#[derive(Clone, Copy)]
pub enum Role<'a> {
    /// With another process, whose values are worth sampling too.
    Whole(Option<&'a Alternatives>),
    /// Nothing is sampled, and the only error is one that no other part can prevent. The rest is [`Unsettled`].
    Part,
}

impl<T> Default for Offers<T> {
    fn default() -> Self {
        Self {
            events: Vec::new(),
            gaps: Gaps::default(),
            error: None,
            unsettled: Unsettled::default(),
        }
    }
}

impl<T> Offers<T> {
    /// Whether it is certain that no event is accepted.
    pub fn is_dead_end(&self) -> bool {
        self.gaps.is_empty()
            && self.error.is_none()
            && self.events.iter().all(|offer| offer.next.is_err())
    }
}

type Take<'a, T> = &'a dyn Fn(&Event) -> Result<Option<std::result::Result<T, Doom>>>;

struct Lister<'a, T> {
    take: Take<'a, T>,
    engine: &'a Engine<'a>,
    alternatives: &'a Alternatives,
    breadth: Breadth,
    near: Option<&'a Event>,
    sampler: Sampler<'a>,
    is_part: bool,
    offers: Offers<T>,
    /// How many events there were before this channel's.
    channel_start: usize,
}

impl Alternatives {
    /// The events that they take. Those like `near` come first where there are too many.
    /// Samples also come from the values in `peer`.
    pub fn offers(
        &self,
        engine: &Engine,
        breadth: Breadth,
        near: Option<&Event>,
        peer: Option<&Alternatives>,
    ) -> Result<Offers> {
        self.list(engine, breadth, near, Role::Whole(peer), &|event| {
            Ok(match self.peek(engine, event)? {
                (Outcome::Accepted, next) => Some(Ok(next)),
                (Outcome::Failed(doom), _) => Some(Err(doom)),
                (Outcome::Refused, _) => None,
            })
        })
    }

    /// The same, where what comes after each event is not wanted.
    pub fn offered(
        &self,
        engine: &Engine,
        breadth: Breadth,
        near: Option<&Event>,
    ) -> Result<Offers<()>> {
        self.list(engine, breadth, near, Role::Whole(None), &|event| {
            Ok(match self.clone().take(engine, event)? {
                Outcome::Accepted => Some(Ok(())),
                Outcome::Failed(doom) => Some(Err(doom)),
                Outcome::Refused => None,
            })
        })
    }

    /// The events that `take` gives a result for, of those that they may take.
    pub fn list<T>(
        &self,
        engine: &Engine,
        breadth: Breadth,
        near: Option<&Event>,
        role: Role,
        take: Take<T>,
    ) -> Result<Offers<T>> {
        let sampler =
            Sampler::new(engine, self, if let Role::Whole(it) = role { it } else { None });
        let mut lister = Lister {
            engine,
            alternatives: self,
            breadth,
            near,
            sampler,
            is_part: matches!(role, Role::Part),
            take,
            offers: Offers::default(),
            channel_start: 0,
        };
        match lister.all() {
            Err(error) if error.kind == ErrorKind::Budget => lister.offers.gaps.is_cut = true,
            result => lister.note_error(result, None)?,
        }
        Ok(lister.offers)
    }
}

impl<T> Lister<'_, T> {
    /// Keeps the first evaluation error or limit, so that the other events can still be listed.
    fn note_error(&mut self, result: Result<()>, event: Option<&Event>) -> Result<()> {
        match result {
            Err(error) if matches!(error.kind, ErrorKind::Evaluation | ErrorKind::Limit) => {
                let is_costly = error.kind == ErrorKind::Limit;
                self.offers.error.get_or_insert((event.cloned(), error));
                // Each further try could cost the whole limit again.
                if is_costly && event.is_some() {
                    return Err(Error::of(ErrorKind::Budget, "a limit was reached"));
                }
                Ok(())
            }
            result => result,
        }
    }

    fn all(&mut self) -> Result<()> {
        self.engine.eval.begin();
        let mut channels = Vec::new();
        self.alternatives
            .terms
            .iter()
            .try_for_each(|term| term.channels(self.engine, &mut channels))?;
        channels.sort_unstable_by_key(|&channel| {
            (self.near.is_none_or(|near| near.channel != channel), channel)
        });
        channels.dedup();
        for channel in channels {
            self.channel_start = self.offers.events.len();
            let listed = self.complete(&mut Event::new(channel));
            match listed.as_ref().map_err(|error| error.kind) {
                Err(ErrorKind::Evaluation | ErrorKind::Limit) if self.is_part => {
                    return Err(Error::of(ErrorKind::Budget, "the error may be prevented"));
                }
                Err(ErrorKind::Limit) => return listed,
                _ => self.note_error(listed, None)?,
            }
        }
        Ok(())
    }

    fn complete(&mut self, partial: &mut Event) -> Result<()> {
        let engine = self.engine;
        let Some(field) = &engine.eval.field_after(partial)? else { return self.offer(partial) };
        engine.eval.begin();
        match (NextField { partial, field }).in_any(engine, &self.alternatives.terms) {
            // As in `c!(1 / 0)`, which is an error on whichever event of `c` the others offer.
            Err(error) if self.is_part && error.kind == ErrorKind::Evaluation => {
                let count = |it: &Unsettled| it.broken.len() + it.awaited.len();
                let before = count(&self.offers.unsettled);
                self.try_values(partial, field, field.clone())?;
                if count(&self.offers.unsettled) > before { Ok(()) } else { Err(error) }
            }
            possible => self.try_values(partial, field, possible?),
        }
    }

    /// Goes on with each value that the next field may have.
    fn try_values(&mut self, partial: &mut Event, field: &Set, mut possible: Set) -> Result<()> {
        let (engine, channel, position) = (self.engine, partial.channel, partial.fields.len());
        let is_cut = self.sampler.stop_nesting(partial, field, &mut possible);
        let possible = possible.inter(field.clone(), &engine.eval.meter)?;
        let is_listed = possible.bound().is_some_and(|size| size <= self.breadth.listed as u128);
        if self.is_part && (!is_listed || is_cut) {
            self.offers.unsettled.awaited.push(partial.clone());
            return self.check_unsettled();
        }
        let mut values = match is_listed {
            true => possible.members(&engine.eval.meter)?,
            false => self.sampler.sample(&possible, self.breadth.tried)?,
        };
        if !is_listed || is_cut {
            let declared = engine.eval.channel(channel)?.field_at(&partial.fields).0;
            self.offers.gaps.sampled.insert((channel, declared));
        }
        let near = self
            .near
            .filter(|near| near.channel == channel)
            .and_then(|near| near.fields.get(position));
        if let Some(near) = near.filter(|near| possible.contains(near)) {
            values.retain(|value| value != near);
            values.insert(0, near.clone());
        }
        // Of samples, so many that lead on are kept, and as many that are fatal.
        let (mut leading_on, mut fatal) = (0, 0);
        let kept = if is_listed { usize::MAX } else { self.breadth.kept };
        for value in values {
            if self.offers.events.len() - self.channel_start >= self.breadth.per_channel {
                self.offers.gaps.is_cut = true;
                break;
            }
            let before = self.offers.events.len();
            partial.fields.push(value);
            let has_more = !is_listed && engine.eval.field_after(partial)?.is_some();
            let completed = engine.eval.meter.deeper(|| self.complete(partial));
            partial.fields.pop();
            completed?;
            let added = &self.offers.events[before..];
            let count = if added.iter().all(|offer| offer.next.is_err()) {
                &mut fatal
            } else {
                &mut leading_on
            };
            *count += usize::from(!added.is_empty());
            if *count > kept {
                self.offers.events.truncate(before);
            }
            if leading_on >= kept && has_more {
                break;
            }
        }
        Ok(())
    }

    fn check_unsettled(&self) -> Result<()> {
        let Unsettled { broken, awaited } = &self.offers.unsettled;
        match broken.len() + awaited.len() > MOST_UNSETTLED {
            true => Err(Error::of(ErrorKind::Budget, "too much is unsettled")),
            false => Ok(()),
        }
    }

    fn offer(&mut self, event: &Event) -> Result<()> {
        self.engine.eval.meter.spend(8)?;
        let next = match (self.take)(event) {
            Ok(Some(next)) => next,
            Ok(None) => return Ok(()),
            Err(error) if self.is_part && error.kind == ErrorKind::Evaluation => {
                self.offers.unsettled.broken.push((event.clone(), error));
                return self.check_unsettled();
            }
            Err(error) if self.is_part => return Err(error),
            Err(error) => return self.note_error(Err(error), Some(event)),
        };
        self.offers.events.push(Offer { event: event.clone(), next });
        Ok(())
    }
}
