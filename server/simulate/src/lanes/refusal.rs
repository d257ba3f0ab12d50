//! Who refuses an event.

use cspe_eval::{Closure, Event, Result, Value};
use cspe_model::ExprId;

use super::{Lanes, running};
use crate::limits::LANES_LOOKED_INTO;
use crate::steps::{Form, Lane, Tree};

/// An operator that keeps back an event which a lane offers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Obstacle {
    Hidden,
    Renamed,
    Linked,
    Priority,
    /// It is not in the lane's alphabet in this parallel.
    Alphabet(ExprId),
}

#[derive(Clone, Debug, Default)]
pub struct Refusal {
    /// A prefix that would take the event.
    pub willing: Option<Closure>,
    /// The innermost parallel at which one side would take it, and whether the side that will not is the left.
    pub parallel: Option<(ExprId, bool)>,
    pub obstacle: Option<Obstacle>,
    /// One lane of each group must take part, and none of them offers the event.
    groups: Vec<Vec<(Lane, Event)>>,
}

/// The prefix that takes the event, or why none can.
pub(super) type Answer = std::result::Result<Closure, Refusal>;

impl Refusal {
    fn by(obstacle: Obstacle, willing: Closure) -> Self {
        Self { willing: Some(willing), obstacle: Some(obstacle), ..Self::default() }
    }

    /// How many lanes would have to change their minds.
    pub fn distance(&self) -> (bool, usize) {
        (self.willing.is_none(), self.groups.len())
    }

    /// Either would have done.
    fn or(mut self, other: Self) -> Self {
        if self.willing.is_some() || other.willing.is_some() {
            return if other.distance() < self.distance() { other } else { self };
        }
        let mut all = self.groups.pop().unwrap_or_default();
        all.extend(self.groups.into_iter().chain(other.groups).flatten());
        Self { groups: vec![all], ..Self::default() }
    }

    /// Both were needed.
    fn and(mut self, other: Self) -> Self {
        self.groups.extend(other.groups);
        Self {
            willing: self.willing.or(other.willing),
            parallel: self.parallel.or(other.parallel),
            obstacle: self.obstacle.or(other.obstacle),
            groups: self.groups,
        }
    }
}

fn either(answers: impl IntoIterator<Item = Result<Answer>>) -> Result<Answer> {
    let mut refusal = None::<Refusal>;
    for answer in answers {
        match answer? {
            Ok(taker) => return Ok(Ok(taker)),
            Err(more) => {
                refusal = Some(match refusal {
                    Some(earlier) => earlier.or(more),
                    None => more,
                })
            }
        }
    }
    Ok(Err(refusal.unwrap_or_default()))
}

impl Lanes<'_> {
    /// Why the term cannot take an event; `None` if it can.
    pub fn refusal(&self, event: &Event) -> Result<Option<Refusal>> {
        self.engine.eval.begin();
        Ok(self.answer(&self.tree, event)?.err())
    }

    /// Up to `most` lanes that must take part and do not offer the event. Where any of several
    /// would have done, it is those that could take it at some other time.
    pub fn refusers(&self, refusal: &Refusal, most: usize) -> Vec<Lane> {
        let mut found = Vec::new();
        for group in refusal.groups.iter().take(most) {
            let mut group: Vec<_> =
                group.iter().filter(|(lane, event)| !self.offers(lane, event)).collect();
            group.dedup_by_key(|(lane, _)| lane);
            if group.len() > 1 {
                group.sort_by_cached_key(|(lane, event)| {
                    std::cmp::Reverse(self.nearness(lane, event))
                });
                group.truncate(LANES_LOOKED_INTO);
                let able =
                    group.iter().filter(|(lane, event)| self.may_take(lane, event).is_some());
                let able: Vec<_> = able.copied().take(2).collect();
                group = if able.is_empty() { group.into_iter().take(3).collect() } else { able };
            }
            for (lane, _) in group {
                found.extend((!found.contains(lane)).then(|| lane.clone()));
            }
        }
        found.truncate(most);
        found
    }

    fn offers(&self, lane: &Lane, event: &Event) -> bool {
        self.standings
            .get(lane)
            .is_some_and(|it| it.prefixes.iter().any(|offer| self.accepts(offer, event)))
    }

    /// How many of the event's values the lane holds, and whether it waits on its channel.
    fn nearness(&self, lane: &Lane, event: &Event) -> (usize, bool) {
        let prefixes = self.standings.get(lane).map_or(&[][..], |it| &it.prefixes);
        let holds = |value: &&Value| {
            prefixes
                .iter()
                .take(4)
                .chain(lane.start())
                .any(|it| it.env.iter().any(|(_, own)| own == *value))
        };
        let is_on_channel =
            |offer| self.engine.eval.prefix_of(offer).channel == Some(event.channel);
        (event.fields.iter().filter(holds).count(), prefixes.iter().any(is_on_channel))
    }

    pub(super) fn answer(&self, tree: &Tree, event: &Event) -> Result<Answer> {
        let of = |part: &Tree| self.answer(part, event);
        let kept_back = |part: &Tree, obstacle| {
            Ok(Err(of(part)?.map_or_else(|_| Refusal::default(), |it| Refusal::by(obstacle, it))))
        };
        self.engine.eval.meter.deeper(|| match tree.form() {
            Form::Prefix(offer) if self.accepts(offer, event) => Ok(Ok(offer.clone())),
            Form::Parallel(left, sets, right) => match sets.roles(event) {
                (_, true) => self.both(sets.origin, [left, right], event),
                (alone, _) => {
                    either([left, right].into_iter().zip(alone).map(|(side, may)| match may {
                        true => of(side),
                        false => kept_back(side, Obstacle::Alphabet(sets.origin)),
                    }))
                }
            },
            Form::Interrupt(left, shared, origin, right)
            | Form::SharedChoice(left, shared, origin, right)
                if shared.has_event(event) =>
            {
                self.both(*origin, [left, right], event)
            }
            Form::Link(left, links, _, right) => {
                either([left, right].into_iter().enumerate().map(|(at, side)| {
                    match links.has_on_side(at, event) {
                        true => kept_back(side, Obstacle::Linked),
                        false => of(side),
                    }
                }))
            }
            Form::Hiding(body, events) if events.has_event(event) => {
                kept_back(body, Obstacle::Hidden)
            }
            Form::Renaming(body, renaming) => match renaming.sources(event).as_slice() {
                [] => kept_back(body, Obstacle::Renamed),
                sources => either(sources.iter().map(|source| self.answer(body, source))),
            },
            Form::Priority(body, _) => Ok(match of(body)? {
                Ok(taker) if tree.steps(self.engine, Some(event))?.is_empty() => {
                    Err(Refusal::by(Obstacle::Priority, taker))
                }
                answer => answer,
            }),
            Form::Stop
            | Form::Skip
            | Form::Fail(_)
            | Form::Lost
            | Form::Prefix(_)
            | Form::Choice(..)
            | Form::Sequence(..)
            | Form::Throw(..)
            | Form::Internal(..)
            | Form::Recursion(_)
            | Form::Timeout(..)
            | Form::Chase(..)
            | Form::Compression(..)
            | Form::Hiding(..)
            | Form::Interrupt(..)
            | Form::SharedChoice(..) => match running(tree).as_slice() {
                [] => Ok(Err(Refusal {
                    groups: vec![vec![(tree.lane().clone(), event.clone())]],
                    ..Refusal::default()
                })),
                parts => either(parts.iter().map(|part| of(part))),
            },
        })
    }

    fn both(&self, origin: ExprId, [left, right]: [&Tree; 2], event: &Event) -> Result<Answer> {
        let with = |willing, is_left| Refusal {
            willing: Some(willing),
            parallel: Some((origin, is_left)),
            ..Refusal::default()
        };
        Ok(match (self.answer(left, event)?, self.answer(right, event)?) {
            (Ok(taker), Ok(_)) => Ok(taker),
            (Err(ours), Err(theirs)) => Err(ours.and(theirs)),
            (Err(refusal), Ok(willing)) => Err(refusal.and(with(willing, true))),
            (Ok(willing), Err(refusal)) => Err(refusal.and(with(willing, false))),
        })
    }
}
