//! Whom a lane meets on an event: the other sides of the parallels around it.

use cspe_eval::{Closure, Event, Result};
use cspe_model::{DefId, recurse};
use indexmap::IndexSet;
use smallvec::SmallVec;

use super::{Lanes, Obstacle, running};
use crate::steps::{Form, Lane, Tree};

/// An event that a lane offers, and what keeps it from happening.
#[derive(Clone, Debug)]
pub struct Want {
    /// By the name that it has outside all renamings, or where it is hidden.
    pub event: Event,
    pub prefix: Closure,
    /// They must share it, and do not offer it.
    pub blockers: Vec<Lane>,
    pub obstacle: Option<Obstacle>,
}

/// Two lanes that share a channel.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Link {
    pub from: Lane,
    pub to: Lane,
    pub channel: DefId,
    /// `from` outputs what `to` inputs.
    pub is_directed: bool,
    pub is_hidden: bool,
}

/// An event's way out from a lane.
#[derive(Default)]
struct Journey<'t> {
    /// Each term that must take it too, with its name there.
    meetings: Vec<(&'t Tree, Event)>,
    /// Each priority that it passes, with its name there.
    priorities: Vec<(&'t Tree, Event)>,
    is_hidden: bool,
    obstacle: Option<Obstacle>,
}

/// The terms around a part, innermost first, each with the position of the part in it.
type Around<'t> = Vec<(&'t Tree, usize)>;

fn around<'t>(tree: &'t Tree, is_wanted: &impl Fn(&Tree) -> bool) -> Option<Around<'t>> {
    let parts = tree.form().parts();
    if parts.is_empty() {
        return is_wanted(tree).then(Vec::new);
    }
    parts.into_iter().enumerate().find_map(|(at, part)| {
        let mut found = recurse(|| around(part, is_wanted))?;
        found.push((tree, at));
        Some(found)
    })
}

/// It leaves in `event` the last name that it has.
fn journey<'t>(around: &Around<'t>, event: &mut Event) -> Journey<'t> {
    let mut journey = Journey::default();
    for &(tree, at) in around {
        let other = || tree.form().parts()[1 - at];
        match tree.form() {
            Form::Parallel(_, sets, _) => match sets.roles(event) {
                (_, true) => journey.meetings.push((other(), event.clone())),
                (alone, _) if alone[at] => {}
                _ => return Journey { obstacle: Some(Obstacle::Alphabet(sets.origin)), ..journey },
            },
            Form::Interrupt(_, shared, ..) | Form::SharedChoice(_, shared, ..)
                if shared.has_event(event) =>
            {
                journey.meetings.push((other(), event.clone()))
            }
            Form::Link(_, links, ..) => {
                if let Some(partner) = links.partner(at, event) {
                    journey.meetings.push((other(), partner));
                    return Journey { is_hidden: true, ..journey };
                }
            }
            Form::Hiding(_, events) if events.has_event(event) => {
                return Journey { is_hidden: true, ..journey };
            }
            Form::Priority(..) => journey.priorities.push((tree, event.clone())),
            Form::Renaming(_, renaming) => {
                if let Some(image) = renaming.images(event).and_then(|it| it.into_iter().next()) {
                    *event = image;
                }
            }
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
            | Form::SharedChoice(..) => {}
        }
    }
    journey
}

impl Lanes<'_> {
    /// The first `most` events that a lane offers.
    pub fn wants(&self, lane: &Lane, most: usize) -> Result<Vec<Want>> {
        let mut wants = Vec::new();
        for prefix in self.standings.get(lane).into_iter().flat_map(|it| &it.prefixes).take(most) {
            let is_it = |leaf: &Tree| {
                leaf.lane() == lane && matches!(leaf.form(), Form::Prefix(it) if it == prefix)
            };
            let around = around(&self.tree, &is_it).unwrap_or_default();
            for mut event in self.events_of(prefix).0.into_iter().take(most - wants.len()) {
                let Journey { meetings, priorities, obstacle, .. } = journey(&around, &mut event);
                let mut want =
                    Want { event, prefix: prefix.clone(), blockers: Vec::new(), obstacle };
                for (other, event) in meetings {
                    if let Err(refusal) = self.answer(other, &event)? {
                        want.blockers = self.refusers(&refusal, 3);
                        break;
                    }
                }
                for (priority, event) in priorities {
                    let obstacle = self.answer(priority, &event)?.err().and_then(|it| it.obstacle);
                    want.obstacle =
                        want.obstacle.or(obstacle.filter(|&it| it == Obstacle::Priority));
                }
                wants.push(want);
            }
        }
        Ok(wants)
    }

    /// The channels that these lanes share with each other, as far as running each alone shows.
    pub fn links(&self, lanes: &[Lane]) -> Result<Vec<Link>> {
        let mut links = IndexSet::new();
        for (position, lane) in lanes.iter().enumerate() {
            let around = around(&self.tree, &|leaf| leaf.lane() == lane).unwrap_or_default();
            let repertoire = self.repertoire(lane);
            let events: IndexSet<_> =
                repertoire.prefixes.iter().flat_map(|it| self.events_of(it).0).collect();
            for mut event in events {
                let (channel, is_input) =
                    (event.channel, self.may_take(lane, &event) == Some(true));
                let Journey { meetings, is_hidden, .. } = journey(&around, &mut event);
                let mut partners = Vec::new();
                meetings.iter().try_for_each(|(other, event)| {
                    self.partners(other, event, lanes, &mut partners)
                })?;
                for (at, they_input) in partners.into_iter().filter(|&(at, _)| at != position) {
                    let is_directed = is_input != they_input;
                    let is_from = if is_directed { they_input } else { position < at };
                    let [from, to] = if is_from { [position, at] } else { [at, position] }
                        .map(|it| lanes[it].clone());
                    links.insert(Link { from, to, channel, is_directed, is_hidden });
                }
            }
        }
        Ok(links.into_iter().collect())
    }

    /// Adds the positions in `lanes` of those in `tree` that may take an event, and whether by an input.
    fn partners(
        &self,
        tree: &Tree,
        event: &Event,
        lanes: &[Lane],
        found: &mut Vec<(usize, bool)>,
    ) -> Result<()> {
        let parts = running(tree);
        if parts.is_empty() {
            let position = lanes.iter().position(|it| it == tree.lane());
            found.extend(position.and_then(|at| Some((at, self.may_take(tree.lane(), event)?))));
            return Ok(());
        }
        // The names that the event has in the part at this position; none if it cannot get there.
        let names_in = |at: usize| -> SmallVec<[Event; 1]> {
            let passes = match tree.form() {
                Form::Renaming(_, relation) => return relation.sources(event),
                Form::Hiding(_, hidden) => !hidden.has_event(event),
                Form::Parallel(_, sets, _) => {
                    matches!(sets.roles(event), (alone, together) if together || alone[at])
                }
                Form::Link(_, links, ..) => !links.has_on_side(at, event),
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
                | Form::Priority(..)
                | Form::Interrupt(..)
                | Form::SharedChoice(..) => true,
            };
            passes.then(|| event.clone()).into_iter().collect()
        };
        for (at, part) in parts.into_iter().enumerate() {
            for name in names_in(at) {
                self.engine.eval.meter.deeper(|| self.partners(part, &name, lanes, found))?;
            }
        }
        Ok(())
    }
}
