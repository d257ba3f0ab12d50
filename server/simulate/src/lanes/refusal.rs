//! Who refuses an event.

use cspe_eval::{Closure, Event, Result, Value};
use cspe_model::ExprId;
use indexmap::IndexSet;

use super::{Lanes, running};
use crate::limits::CANDIDATES_TRIED;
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

/// How likely it is that an event was for a lane. The fields are in the order of their weight.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Nearness {
    /// How many of the event's values it holds.
    values: usize,
    is_running: bool,
    /// The first field of an event most often says whose it is.
    holds_first: bool,
    is_on_channel: bool,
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

    /// Up to `most` lanes that must take part and do not offer the event, those that hold its values first.
    pub fn refusers(&self, refusal: &Refusal, most: usize) -> Vec<Lane> {
        let groups = refusal.groups.iter().take(most);
        let mut meant: Vec<_> = groups.flat_map(|group| self.meant(group)).collect();
        meant.sort_by_cached_key(|(lane, event)| self.nearness(lane, event).values == 0);
        let lanes: IndexSet<_> = meant.into_iter().map(|it| it.0.clone()).collect();
        lanes.into_iter().take(most).collect()
    }

    /// Of lanes that would each have done, those that the event was most likely for: those that could take it
    /// at some other time, or else those that hold the most of its values.
    fn meant<'g>(&self, group: &'g [(Lane, Event)]) -> Vec<&'g (Lane, Event)> {
        let mut group: Vec<_> = group.iter().filter(|it| !self.offers(&it.0, &it.1)).collect();
        group.dedup_by_key(|(lane, _)| lane);
        if group.len() <= 1 {
            return group;
        }
        let nearness = |it: &(Lane, Event)| self.nearness(&it.0, &it.1);
        group.sort_by_cached_key(|it| std::cmp::Reverse(nearness(it)));
        group.truncate(CANDIDATES_TRIED);
        // One that could take any event of the channel is not meant where another holds the event's values.
        let is_held = nearness(group[0]).values > 0;
        group.retain(|it| !is_held || nearness(it).values > 0);
        let able = group.iter().filter(|(lane, event)| self.may_take(lane, event).is_some());
        let able: Vec<_> = able.copied().take(2).collect();
        if !able.is_empty() {
            return able;
        }
        let best = nearness(group[0]);
        let is_as_near =
            |it: Nearness| (it.values, it.is_running) == (best.values, best.is_running);
        group.into_iter().filter(|it| is_as_near(nearness(it))).take(3).collect()
    }

    fn offers(&self, lane: &Lane, event: &Event) -> bool {
        self.standings
            .get(lane)
            .is_some_and(|it| it.prefixes.iter().any(|offer| self.accepts(offer, event)))
    }

    fn nearness(&self, lane: &Lane, event: &Event) -> Nearness {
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
        Nearness {
            values: event.fields.iter().filter(holds).count(),
            is_running: !prefixes.is_empty(),
            holds_first: event.fields.first().as_ref().is_some_and(holds),
            is_on_channel: prefixes.iter().any(is_on_channel),
        }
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
