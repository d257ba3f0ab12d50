//! What a lane may ever do, found by running it alone for a while. It only ranks and draws, so it may miss some.

use std::rc::Rc;

use cspe_engine::{Alternatives, State};
use cspe_eval::{Closure, Event};
use cspe_model::Field;
use indexmap::IndexSet;

use super::Lanes;
use crate::limits::{MOST_ASKED, REPERTOIRE_BREADTH, REPERTOIRE_WORK};
use crate::steps::Lane;
use cspe_engine::explore::Space;

pub(super) struct Repertoire {
    pub prefixes: IndexSet<Closure>,
}

impl Lanes<'_> {
    pub(super) fn repertoire(&self, lane: &Lane) -> Rc<Repertoire> {
        let mut known = self.repertoires.borrow_mut();
        known.entry(lane.clone()).or_insert_with(|| Rc::new(self.explore(lane))).clone()
    }

    fn explore(&self, lane: &Lane) -> Repertoire {
        let engine = self.engine;
        let now = self.standings.get(lane).map_or(&[][..], |it| &it.prefixes);
        let mut prefixes: IndexSet<_> = now.iter().take(MOST_ASKED).cloned().collect();
        let starts = lane.start().map_or(now, std::slice::from_ref);
        engine.eval.within_budget(REPERTOIRE_WORK, || {
            let mut starts = starts
                .iter()
                .take(8)
                .filter_map(|it| Alternatives::start(engine, it.expr, &it.env).ok()?.ok());
            let mut space = Space::new(engine, starts.next()?, REPERTOIRE_BREADTH);
            starts.for_each(|start| _ = space.add(start));
            let explored = space.explore(usize::MAX, MOST_ASKED, REPERTOIRE_WORK / 2).ok();
            for id in 0..space.states().len() {
                prefixes
                    .extend(space.alternatives(id).active(engine, MOST_ASKED).into_iter().cloned());
            }
            explored
        });
        Repertoire { prefixes }
    }

    /// Whether the lane may take the event, and if so whether by an input.
    pub(super) fn may_take(&self, lane: &Lane, event: &Event) -> Option<bool> {
        let repertoire = self.repertoire(lane);
        let taker = repertoire.prefixes.iter().find(|offer| self.accepts(offer, event))?;
        Some(
            self.engine
                .eval
                .prefix_of(taker)
                .fields
                .iter()
                .any(|field| matches!(field, Field::Input(..))),
        )
    }

    pub(super) fn accepts(&self, offer: &Closure, event: &Event) -> bool {
        self.engine.eval.meter.note(1);
        matches!(
            self.engine.eval.accept(self.engine.eval.prefix_of(offer), &offer.env, event),
            Ok(Some(_))
        )
    }

    /// Some or all of the events that a prefix accepts, and whether that is all.
    pub fn events_of(&self, offer: &Closure) -> (Vec<Event>, bool) {
        let engine = self.engine;
        let take = |event: &Event| Ok(self.accepts(offer, event).then_some(Ok(())));
        let listed = State::start(engine, offer.expr, &offer.env).ok().and_then(|state| {
            Alternatives::of(state.ok()?.term().clone())
                .list(
                    engine,
                    REPERTOIRE_BREADTH,
                    None,
                    cspe_engine::explore::Role::Whole(None),
                    &take,
                )
                .ok()
        });
        listed.map_or_else(Default::default, |it| {
            (it.events.into_iter().map(|it| it.event).collect(), it.gaps.is_empty())
        })
    }
}
