//! The part of a view that shows a running process: its terms, and the events on offer.

use super::protocol::*;
use super::replay::Stop;
use super::view::{STEPS, Viewer};
use crate::explain::Reason;
use cspe_engine::explore::{Breadth, Offers};
use cspe_engine::steps::Run;
use cspe_model::plural;

const BREADTH: Breadth = Breadth { listed: 48, tried: 8, kept: 3, per_channel: 48 };
const MAX_OFFERS: usize = 300;
const MAX_ALTERNATIVES: usize = 12;

impl Viewer<'_> {
    pub(super) fn live(&mut self, run: &Run, stop: Option<&Stop>) {
        let engine = self.engine;
        let near = if let Some(Stop::Rejected(event, _)) = stop { Some(event) } else { None };
        let mut offers = engine
            .within_budget(STEPS, || engine.offers(&run.monitor, BREADTH, near, None))
            .unwrap_or_default();
        offers.gaps.is_cut |= offers.events.len() > MAX_OFFERS;
        offers.events.truncate(MAX_OFFERS);
        self.offers(run, &offers);
        self.alternatives(run, &offers);
        let mut active: Vec<_> =
            run.alternatives.iter().take(256).flat_map(|tree| tree.active(8192)).collect();
        active.sort_unstable();
        active.dedup();
        self.view.active = active.into_iter().filter_map(|prefix| self.place_of(prefix)).collect();

        let (can_end, is_dead_end) = (run.monitor.status().ends, offers.is_dead_end());
        let (kind, mut message) = match (can_end, is_dead_end, offers.events.is_empty()) {
            (true, true, true) => (Kind::Ended, "The process has ended.".to_owned()),
            (true, ..) => (Kind::CanEnd, "The process can end here, or go on.".to_owned()),
            (false, true, true) => {
                (Kind::Stuck, "No event is possible, and the process cannot end.".to_owned())
            }
            (false, true, false) => (
                Kind::Running,
                "Every event on offer is fatal, and the process cannot end.".to_owned(),
            ),
            _ => (
                Kind::Running,
                format!(
                    "{} on offer.",
                    plural(
                        offers.events.len(),
                        if offers.gaps.is_empty() { "event" } else { "listed event" }
                    )
                ),
            ),
        };
        if let Some(stuck) =
            self.view.alternatives.iter().position(|it| it.stuck).filter(|_| !is_dead_end)
        {
            message +=
                &format!(" Alternative {} is stuck, so the process may deadlock here.", stuck + 1);
        }
        self.set_status(kind, Reason { message, places: Vec::new() });
        match &offers.error {
            Some((event, error)) if event.is_none() || offers.events.is_empty() => {
                self.set_error(error, ", in what is on offer")
            }
            Some((Some(event), error)) => {
                let warning =
                    format!("{} would meet an error: {}.", engine.show_event(event), error.message);
                self.view.note = Some(
                    self.view
                        .note
                        .take()
                        .map_or(warning.clone(), |note| format!("{note} {warning}")),
                );
            }
            _ => {}
        }
    }

    fn offers(&mut self, run: &Run, offers: &Offers) {
        let (engine, program) = (self.engine, self.engine.program);
        engine.within_budget(STEPS, || {
            for offer in &offers.events {
                let fail = offer.next.as_ref().err().and_then(|doom| doom.fails.first());
                let fail_place = fail.and_then(|(fail, _)| self.place_of(*fail));
                let place = engine
                    .taker(&run.monitor, &offer.event)
                    .and_then(|prefix| self.place_of(prefix));
                self.view.offers.push(Offer {
                    event: engine.show_event(&offer.event),
                    fatal: offer.next.is_err(),
                    place,
                    fail_place,
                });
            }
        });
        let mut sampled: Vec<_> = offers.gaps.sampled.iter().copied().collect();
        sampled.dedup_by_key(|(channel, _)| *channel);
        for (channel, first_open) in sampled {
            // The fields before the first sampled one are filled in, where all the events agree on them.
            let events = || {
                offers
                    .events
                    .iter()
                    .map(|offer| &offer.event)
                    .filter(|event| event.channel == channel)
            };
            let mut start =
                events().next().cloned().unwrap_or_else(|| cspe_engine::Event::new(channel));
            let agreed = (0..first_open.min(start.fields.len()))
                .take_while(|&at| events().all(|event| event.fields[at] == start.fields[at]))
                .count();
            start.fields.truncate(agreed);
            let template = engine.show_event(&start) + ".";
            let open = program[channel].fields().unwrap_or_default().iter().skip(agreed);
            let label = template.clone()
                + &open
                    .map(|&set| program.excerpt(program[set].span))
                    .collect::<Vec<_>>()
                    .join(".");
            self.view.inputs.push(Input { label, template });
        }
        let sampled = offers
            .gaps
            .sampled_sets(program)
            .map(|sets| format!("Values of {sets} are sampled; type an event for any other."));
        let cut =
            offers.gaps.is_cut.then(|| "The list is cut; any other event can be typed.".to_owned());
        self.view.note = sampled.into_iter().chain(cut).reduce(|all, more| format!("{all} {more}"));
    }

    fn alternatives(&mut self, run: &Run, offers: &Offers) {
        let engine = self.engine;
        for tree in run.alternatives.iter().take(MAX_ALTERNATIVES) {
            let monitor =
                engine.within_budget(STEPS / 8, || engine.monitor_of(tree)).ok().flatten();
            let is_dead_end = |monitor| {
                engine
                    .within_budget(STEPS / 8, || engine.offers(monitor, BREADTH, None, None))
                    .is_ok_and(|it| it.is_dead_end())
            };
            let stuck = !tree.status().ends
                && (offers.is_dead_end()
                    || run.alternatives.len() > 1 && monitor.as_ref().is_some_and(is_dead_end));
            let mut variables = Vec::new();
            for (var, value) in monitor
                .iter()
                .flat_map(|it| engine.active(it, 64))
                .flat_map(|offer| offer.captured().collect::<Vec<_>>().into_iter().rev())
            {
                let variable = Variable {
                    name: engine.program[var].name.to_string(),
                    value: engine.show_within(value, 120),
                };
                if !variables.contains(&variable) {
                    variables.push(variable);
                }
            }
            // Where processes give one name several values, the term itself says which is whose.
            let is_plain =
                |it: &Variable| variables.iter().filter(|other| other.name == it.name).count() == 1;
            let variables = variables.iter().filter(|it| is_plain(it)).take(12).cloned().collect();
            let term = self.term(tree, 6000);
            self.view.alternatives.push(Alternative { term, variables, stuck });
        }
        self.view.more_alternatives = run.alternatives.len().saturating_sub(MAX_ALTERNATIVES);
        if run.alternatives.is_empty() {
            let term = vec![Piece {
                text: "(the term is too large to show)".to_owned(),
                role: "plain",
                place: None,
            }];
            self.view.alternatives.push(Alternative { term, variables: Vec::new(), stuck: false });
        }
    }
}
