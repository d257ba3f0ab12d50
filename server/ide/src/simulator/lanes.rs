//! The part of a view that shows the lanes, and how they are joined.

use cspe_engine::Outcome;
use cspe_engine::explore::Offers;
use cspe_eval::Event;
use cspe_model::plural;
use cspe_simulate::lanes::{Lanes, Standing, Want};
use cspe_simulate::steps::{self, Run, Way};
use rustc_hash::FxHashSet;

use super::protocol::*;
use super::viewer::{STEPS, Viewer};

const MAX_LANES: usize = 2000;
const NETWORK_LANES: usize = 48;

impl Viewer<'_> {
    /// Gives the lanes that it lists. `live` is the run and its offers, unless a `FAIL` has ended it.
    pub(super) fn lanes(
        &mut self,
        way: &Way,
        lanes: &Lanes,
        live: Option<(&Run, &Offers)>,
        waits: &[(steps::Lane, Vec<Want>)],
    ) -> Vec<steps::Lane> {
        let first = self.view.history.first().map_or(0, |entry| entry.position);
        let recent = || way.past_steps().take_while(|deed| deed.position >= first);
        let mut needed: FxHashSet<_> =
            recent().flat_map(|deed| &deed.lanes).map(steps::Lane::id).collect();
        needed.extend(self.view.history.iter().flat_map(|entry| &entry.refusers));
        needed.extend(self.view.silent.iter().flat_map(|offer| &offer.lanes));
        let changed: FxHashSet<_> = way.past_steps().take(1).flat_map(|it| &it.lanes).collect();
        let mut all: Vec<_> =
            lanes.standings.keys().chain(recent().flat_map(|deed| &deed.lanes)).cloned().collect();
        all.sort_by_key(steps::Lane::id);
        all.dedup();
        // What has ended in a run that was taken up from a monitor has no name, and nothing to tell.
        let is_nameless =
            |it: &steps::Lane| it.start().is_none() && lanes.standings.get(it).is_some_and(is_idle);
        all.retain(|lane| needed.contains(&lane.id()) || !is_nameless(lane));
        let (total, mut room) = (all.len(), MAX_LANES.saturating_sub(needed.len()));
        all.retain(|lane| {
            needed.contains(&lane.id()) || room.checked_sub(1).map(|left| room = left).is_some()
        });
        self.view.more_lanes = total - all.len();
        let moving = live.map(|(_, offers)| self.moving(way, offers));
        self.engine.eval.within_budget(STEPS, || {
            for lane in &all {
                let standing = lanes.standings.get(lane);
                let is_ready = |standing: &Standing| match (&moving, live) {
                    (Some((moving, is_all)), Some((run, _))) => {
                        moving.contains(lane) || !is_all && self.may_move(run, lanes, standing)
                    }
                    _ => false,
                };
                let status = match standing {
                    Some(it) if it.status.is_doomed() => LaneStatus::Doomed,
                    Some(it) if is_idle(it) && it.status.ends => LaneStatus::Ended,
                    Some(it) if is_ready(it) => LaneStatus::Ready,
                    Some(_) => LaneStatus::Blocked,
                    None => LaneStatus::Ended,
                };
                let place = standing.and_then(|it| {
                    it.prefixes.first().map(|it| it.expr).or(it.choices.first().map(|it| it.0))
                });
                let wants = waits.iter().filter(|it| it.0 == *lane).flat_map(|it| &it.1);
                let wait = |want: &Want| Wait {
                    event: self.engine.eval.show_event(&want.event),
                    lanes: want.blockers.iter().map(steps::Lane::id).collect(),
                };
                let shown = Lane {
                    id: lane.id(),
                    name: self
                        .names
                        .lane(lane, standing)
                        .or_else(|| self.name_by_deeds(way, lane))
                        .unwrap_or_else(|| "a process".to_owned()),
                    state: standing.map_or("ended".to_owned(), |it| self.names.state(it)),
                    status,
                    changed: changed.contains(lane),
                    waits: wants.map(wait).collect(),
                    place: place
                        .or(lane.start().map(|it| it.expr))
                        .and_then(|it| self.place_of(it)),
                };
                self.view.lanes.push(shown);
            }
        });
        all
    }

    /// For a lane with no start that has since ended: where it last moved from.
    fn name_by_deeds(&self, way: &Way, lane: &steps::Lane) -> Option<String> {
        let mut from = way.past_steps().flat_map(|deed| deed.lanes.iter().zip(&deed.prefixes));
        let prefix = from.find(|it| it.0 == lane)?.1.as_ref()?;
        self.names.owner(prefix.expr, &prefix.env)
    }

    /// The lanes that take part in some step on offer, and whether those are all.
    fn moving(&self, way: &Way, offers: &Offers) -> (FxHashSet<steps::Lane>, bool) {
        let (engine, mut moving) = (self.engine, FxHashSet::default());
        let actions =
            [None].into_iter().chain(offers.events.iter().map(|offer| Some(&offer.event)));
        let mut add = |action: Option<&Event>| {
            let steps = way.tree.transitions(engine, action)?.into_iter();
            moving.extend(steps.flat_map(|step| step.lanes).map(|(lane, _)| lane));
            cspe_eval::Result::Ok(())
        };
        let is_all =
            engine.eval.within_budget(STEPS, || actions.into_iter().try_for_each(&mut add)).is_ok();
        (moving, is_all && offers.gaps.is_empty())
    }

    /// Whether some event that a lane offers is taken. With no time to find out, it is not called blocked.
    fn may_move(&self, run: &Run, lanes: &Lanes, standing: &Standing) -> bool {
        let is_taken =
            |event| !matches!(run.monitor.peek(self.engine, &event), Ok((Outcome::Refused, _)));
        standing.prefixes.iter().any(|prefix| {
            let (events, is_all) = lanes.events_of(prefix);
            events.is_empty() && !is_all || events.into_iter().any(is_taken)
        })
    }

    pub(super) fn network(&mut self, lanes: &Lanes, listed: &[steps::Lane]) {
        let mut drawn: Vec<_> =
            listed.iter().filter(|it| lanes.standings.contains_key(*it)).cloned().collect();
        let total = drawn.len() + self.view.more_lanes;
        let recent: FxHashSet<_> =
            self.view.history.iter().flat_map(|it| it.lanes.iter().chain(&it.refusers)).collect();
        if drawn.len() > NETWORK_LANES {
            drawn.sort_by_key(|lane| !recent.contains(&lane.id()));
            drawn.truncate(NETWORK_LANES);
        }
        let links = self.engine.eval.within_budget(4 * STEPS, || lanes.links(&drawn));
        let note = match &links {
            Err(_) => "The channels that the lanes share were too costly to find.".to_owned(),
            Ok(_) if drawn.len() < total => format!("Cut at {} of {total} lanes.", drawn.len()),
            Ok(_) => format!(
                "{}, joined by the channels that a short run of each shows.",
                plural(total, "lane")
            ),
        };
        let links = links.unwrap_or_default().into_iter().map(|link| Link {
            from: link.from.id(),
            to: link.to.id(),
            channel: self.engine.program[link.channel].name.to_string(),
            directed: link.is_directed,
            hidden: link.is_hidden,
        });
        self.view.network = Some(Network {
            lanes: drawn.iter().map(steps::Lane::id).collect(),
            links: links.collect(),
            note,
        });
    }
}

fn is_idle(standing: &Standing) -> bool {
    standing.prefixes.is_empty() && standing.choices.is_empty() && !standing.status.is_doomed()
}
