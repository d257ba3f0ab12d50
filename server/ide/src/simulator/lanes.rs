//! The part of a view that shows the lanes, and how they are joined.

use cspe_engine::Outcome;
use cspe_engine::explore::Offers;
use cspe_eval::Event;
use cspe_simulate::lanes::{Lanes, Standing, Want};
use cspe_simulate::steps::{self, Run, Way};
use rustc_hash::FxHashSet;

use super::limits::{ANSWER_STEPS, MAX_LANES};
use super::protocol::*;
use super::viewer::Viewer;

impl Viewer<'_> {
    /// Gives the lanes that it lists. `live` is the run and its offers, unless a `FAIL` has ended it.
    pub(super) fn lanes(
        &mut self,
        way: &Way,
        lanes: &Lanes,
        live: Option<(&Run, &Offers<()>)>,
        waits: &[(steps::Lane, Vec<Want>)],
    ) -> Vec<steps::Lane> {
        let first = self.view.history.first().map_or(0, |entry| entry.position);
        let recent = || way.past_steps().take_while(|past| past.position >= first);
        let mut needed: FxHashSet<_> =
            recent().flat_map(|past| &past.lanes).map(steps::Lane::id).collect();
        needed.extend(self.view.history.iter().flat_map(|entry| &entry.refusers));
        needed.extend(self.view.silent.iter().flat_map(|offer| &offer.lanes));
        let changed: FxHashSet<_> = way.past_steps().take(1).flat_map(|it| &it.lanes).collect();
        let mut all: Vec<_> =
            lanes.standings.keys().chain(recent().flat_map(|past| &past.lanes)).cloned().collect();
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
        let moving = live.map(|(run, offers)| self.moving(run, way, offers));
        self.engine.eval.within_budget(ANSWER_STEPS, || {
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
                    column: lane.id(),
                    name: self
                        .names
                        .lane(lane, standing)
                        .or_else(|| self.name_by_past(way, lane))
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
    fn name_by_past(&self, way: &Way, lane: &steps::Lane) -> Option<String> {
        let mut from = way.past_steps().flat_map(|past| past.lanes.iter().zip(&past.prefixes));
        let prefix = from.find(|it| it.0 == lane)?.1.as_ref()?;
        self.names.owner(prefix.expr, &prefix.env)
    }

    /// The lanes that take part in some step on offer, and whether those are all. An event is on offer
    /// even if an internal choice, or another silent step, must come first.
    fn moving(&self, run: &Run, way: &Way, offers: &Offers<()>) -> (FxHashSet<steps::Lane>, bool) {
        let (engine, mut moving) = (self.engine, FxHashSet::default());
        let events = || offers.events.iter().map(|offer| Some(&offer.event));
        let own = [None].into_iter().chain(events()).map(|action| (way, action));
        let others = run.ways.iter().filter(|it| !std::ptr::eq(*it, way));
        let mut all = own.chain(others.flat_map(|it| events().map(move |action| (it, action))));
        let add = |(way, action): (&Way, Option<&Event>)| {
            let steps = way.tree.transitions(engine, action)?.into_iter();
            moving.extend(steps.flat_map(|step| step.lanes).map(|(lane, _)| lane));
            cspe_eval::Result::Ok(())
        };
        let is_all = engine.eval.within_budget(ANSWER_STEPS, || all.try_for_each(add)).is_ok();
        // The ways that silent steps lead to are listed only up to a limit.
        let is_all = is_all && run.ways.len() < cspe_simulate::limits::WAYS;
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
}

fn is_idle(standing: &Standing) -> bool {
    standing.prefixes.is_empty() && standing.choices.is_empty() && !standing.status.is_doomed()
}
