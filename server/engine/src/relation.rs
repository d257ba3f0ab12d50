//! The relation of a renaming or a link. It pairs starts of events, and what follows a start is kept:
//! `a.1 <- b` turns `a.1.7` into `b.7`. An event that starts with no left side stays as it is.

use std::rc::Rc;

use cspe_eval::hash::mix;
use cspe_eval::{Env, Error, Event, Result, Set};
use cspe_model::ExprId;
use smallvec::SmallVec;

use crate::Engine;

#[derive(Debug)]
pub struct Relation {
    forwards: Direction,
    backwards: Direction,
    fingerprint: u64,
    pub(crate) origin: ExprId,
}

/// The pairs, sorted by the start that they are looked up by.
#[derive(Debug)]
pub(crate) struct Direction(Vec<Pair>);

#[derive(Debug)]
pub(crate) struct Pair {
    pub from: Event,
    pub to: Event,
    /// All the events that start with `to`.
    images: Set,
}

impl PartialEq for Relation {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
            || self.fingerprint == other.fingerprint && self.pairs().eq(other.pairs())
    }
}

impl Pair {
    /// An event that starts with `from`, started with `to` instead.
    pub fn swap(&self, event: &Event) -> Event {
        let mut swapped = self.to.clone();
        swapped.fields.extend(event.fields[self.from.fields.len()..].iter().cloned());
        swapped
    }

    fn whole(&self, event: &Event) -> Option<Event> {
        let swapped = self.swap(event);
        self.images.contains(&swapped.clone().into()).then_some(swapped)
    }
}

impl Direction {
    /// The pairs whose `from` is `partial`, or goes on from it.
    pub fn extending<'a>(&'a self, partial: &'a Event) -> impl Iterator<Item = &'a Pair> {
        let first = self.0.partition_point(|pair| pair.from < *partial);
        self.0[first..].iter().take_while(|pair| pair.from.starts_with(partial))
    }

    /// The pairs whose `from` `event` starts with.
    pub fn starting<'a>(&'a self, event: &'a Event) -> impl Iterator<Item = &'a Pair> {
        (0..=event.fields.len()).flat_map(move |length| {
            let wanted = (event.channel, &event.fields[..length]);
            let first =
                self.0.partition_point(|it| (it.from.channel, &it.from.fields[..]) < wanted);
            self.0[first..]
                .iter()
                .take_while(move |it| (it.from.channel, &it.from.fields[..]) == wanted)
        })
    }

    pub fn has(&self, event: &Event) -> bool {
        self.starting(event).next().is_some()
    }
}

impl Relation {
    pub(crate) fn fingerprint(&self) -> u64 {
        self.fingerprint
    }

    pub fn pairs(&self) -> impl Iterator<Item = (&Event, &Event)> {
        self.forwards.0.iter().map(|pair| (&pair.from, &pair.to))
    }

    pub(crate) fn forwards(&self) -> &Direction {
        &self.forwards
    }

    pub(crate) fn backwards(&self) -> &Direction {
        &self.backwards
    }

    /// Whether an event is on the left of some pair.
    pub fn has_left(&self, event: &Event) -> bool {
        self.forwards.has(event)
    }

    /// Whether an event of this side of a link, 0 or 1, is linked.
    pub fn has_on_side(&self, side: usize, event: &Event) -> bool {
        [&self.forwards, &self.backwards][side].has(event)
    }

    pub fn has_right(&self, event: &Event) -> bool {
        self.backwards.has(event)
    }

    /// What an event becomes: itself, if it is on the left of no pair. `None` if a field does not fit its new channel.
    pub fn images(&self, event: &Event) -> Option<SmallVec<[Event; 1]>> {
        let mut images: SmallVec<_> =
            self.forwards.starting(event).map(|it| it.whole(event)).collect::<Option<_>>()?;
        images.extend(images.is_empty().then(|| event.clone()));
        images.sort();
        images.dedup();
        Some(images)
    }

    /// The event of the other side that a linked event of this side, 0 or 1, goes with.
    pub fn partner(&self, side: usize, event: &Event) -> Option<Event> {
        [&self.forwards, &self.backwards][side].starting(event).find_map(|it| it.whole(event))
    }

    /// What the pairs make of the events of this side that start so, as starts. `None` unless the fields that
    /// follow have the same types on both sides, so that each such event has its image.
    pub fn images_of_start(
        &self,
        engine: &Engine,
        side: usize,
        start: &Event,
    ) -> Option<Vec<Event>> {
        let rest = |start: &Event| {
            let channel = engine.eval.channel(start.channel).ok()?;
            (start.fields.len() <= channel.flat)
                .then(|| channel.sets[start.fields.len()..].to_vec())
        };
        let pairs = [&self.forwards, &self.backwards][side];
        let shorter = pairs.starting(start).map(|pair| (pair, pair.swap(start)));
        let longer = pairs.extending(start).map(|pair| (pair, pair.to.clone()));
        let image =
            |(pair, image): (&Pair, Event)| (rest(&pair.from)? == rest(&pair.to)?).then_some(image);
        shorter.chain(longer).map(image).collect()
    }

    /// The events that become this one.
    pub fn sources(&self, event: &Event) -> SmallVec<[Event; 1]> {
        let mut sources: SmallVec<_> =
            self.backwards.starting(event).filter_map(|it| it.whole(event)).collect();
        sources.extend((!self.has_left(event)).then(|| event.clone()));
        sources.sort();
        sources.dedup();
        sources
    }

    pub fn of(engine: &Engine, id: ExprId, env: &Env) -> Result<Rc<Self>> {
        let key = engine.eval.closure(id, &env.only(engine.program.free(id)));
        engine.caches.relations.get_or(key, || Self::new(engine, id, env))
    }

    fn new(engine: &Engine, id: ExprId, env: &Env) -> Result<Self> {
        let mut pairs = engine.eval.pairs(id, env)?;
        let side = |pairs: &mut Vec<(Event, Event)>| -> Result<Direction> {
            pairs.sort();
            pairs.dedup();
            let pair = |(from, to): &(Event, Event)| {
                engine.eval.check_event(from, engine.program[id].span)?;
                let images = engine.eval.productions([to.clone()].into_iter())?;
                Ok(Pair { from: from.clone(), to: to.clone(), images })
            };
            pairs.iter().map(pair).collect::<Result<_>>().map(Direction)
        };
        let forwards = side(&mut pairs)?;
        let fingerprint = pairs
            .iter()
            .fold(0, |hash, (from, to)| mix(mix(hash, from.fingerprint()), to.fingerprint()));
        let backwards = side(&mut pairs.into_iter().map(|(from, to)| (to, from)).collect())?;
        Ok(Self { forwards, backwards, fingerprint, origin: id })
    }

    pub fn of_links(engine: &Engine, id: ExprId, env: &Env) -> Result<Rc<Self>> {
        let links = Self::of(engine, id, env)?;
        for side in [&links.forwards, &links.backwards] {
            engine.eval.meter.spend(side.0.len())?;
            if let Some(twice) = side.0.windows(2).find(|it| it[1].from.starts_with(&it[0].from)) {
                let message =
                    format!("`{}` is linked twice", engine.eval.show_event(&twice[1].from));
                return Err(Error::evaluation(message)
                    .advising("an event can have only one partner")
                    .at(engine.program[id].span));
            }
        }
        Ok(links)
    }

    /// The error for an event that a renaming takes outside its new channel's type.
    pub fn misfit(&self, engine: &Engine, event: &Event) -> Box<Error> {
        let event = engine.eval.show_event(event);
        let message =
            format!("this renames {event} to something outside the type of its new channel");
        Error::evaluation(message).at(engine.program[self.origin].span)
    }
}
