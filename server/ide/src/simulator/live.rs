//! The part of a view that shows a running process: its terms, and the events on offer.

use cspe_engine::explore::Offers;
use cspe_engine::{Alternatives, Cause};
use cspe_eval::Event;
use cspe_model::plural;
use cspe_simulate::explain::Reason;
use cspe_simulate::steps::{Run, Way};

use super::limits::{ANSWER_STEPS, BREADTH, MAX_ALTERNATIVES, MAX_OFFERS};
use super::protocol::*;
use super::viewer::{Viewer, breadth_for};

impl Viewer<'_> {
    /// Gives the events on offer, and the first way that is stuck.
    pub(super) fn live<'r>(
        &mut self,
        run: &'r Run,
        near: Option<&Event>,
    ) -> (Offers<()>, Option<&'r Way>) {
        let engine = self.engine;
        let mut offers = engine
            .eval
            .within_budget(ANSWER_STEPS, || {
                run.monitor.offered(engine, breadth_for(engine, &run.monitor), near)
            })
            .unwrap_or_default();
        offers.gaps.is_cut |= offers.events.len() > MAX_OFFERS;
        offers.events.truncate(MAX_OFFERS);
        self.offers(run, &offers);
        self.silent_offers(run);
        let stuck = self.alternatives(run);
        let mut active: Vec<_> =
            run.ways.iter().take(256).flat_map(|way| way.tree.active(8192)).collect();
        active.sort_unstable();
        active.dedup();
        self.view.active = active.into_iter().filter_map(|prefix| self.place_of(prefix)).collect();

        let (can_end, is_dead_end) = (run.monitor.status().ends, offers.is_dead_end());
        let (kind, mut message) = match (can_end, is_dead_end, offers.events.is_empty()) {
            (true, true, true) if stuck.is_none() && self.view.divergence.is_none() => {
                (Kind::Ended, "The process has ended.".to_owned())
            }
            (true, ..) => (Kind::CanEnd, "The process can end here, or go on.".to_owned()),
            (false, true, true) if self.view.divergence.is_some() => {
                (Kind::Running, "No event is possible.".to_owned())
            }
            (false, true, true) => {
                (Kind::Stuck, "No event is possible, and the process cannot end.".to_owned())
            }
            (false, true, false) => (
                Kind::Running,
                "Every event on offer is fatal, and the process cannot end.".to_owned(),
            ),
            _ => {
                let noun = if offers.gaps.is_empty() { "event" } else { "listed event" };
                (Kind::Running, format!("{} on offer.", plural(offers.events.len(), noun)))
            }
        };
        if let Some(stuck) = self
            .view
            .alternatives
            .iter()
            .position(|it| it.stuck)
            .filter(|_| can_end || !is_dead_end)
        {
            message +=
                &format!(" Alternative {} is stuck, so the process can deadlock here.", stuck + 1);
        }
        message.extend(self.view.divergence.as_ref().map(|it| format!(" {it}")));
        self.set_status(kind, Reason { message, places: Vec::new() });
        match &offers.error {
            Some((event, error)) if event.is_none() || offers.events.is_empty() => {
                self.set_error(error, ", in what is on offer")
            }
            Some((Some(event), error)) => {
                let warning = format!(
                    "{} would meet an error: {}.",
                    engine.eval.show_event(event),
                    error.message
                );
                self.view.note = Some(
                    self.view
                        .note
                        .take()
                        .map_or(warning.clone(), |note| format!("{note} {warning}")),
                );
            }
            _ => {}
        }
        (offers, stuck)
    }

    fn silent_offers(&mut self, run: &Run) {
        let engine = self.engine;
        let steps = |way: &Way| way.silent_steps(engine).unwrap_or_default();
        let steps: Vec<_> = engine
            .eval
            .within_budget(ANSWER_STEPS, || run.path.ways.iter().flat_map(steps).collect());
        for step in steps {
            let lanes = step.lanes.iter().map(|it| &it.0);
            let Some(offer) =
                step.cause.as_ref().and_then(|it| self.silent(it, lanes, &step.derivation))
            else {
                continue;
            };
            let is_full = self.view.silent.len() == BREADTH.per_channel;
            match self.view.silent.iter_mut().find(|it| it.step == offer.step) {
                Some(same) => same.fatal &= step.fatal.is_some(),
                None if is_full => {
                    let cut = "The list of silent steps is cut.";
                    self.view.note = Some(
                        self.view.note.take().map_or(cut.to_owned(), |it| format!("{it} {cut}")),
                    );
                    break;
                }
                None => self.view.silent.push(SilentOffer { fatal: step.fatal.is_some(), ..offer }),
            }
        }
        let quiet = engine
            .eval
            .within_budget(ANSWER_STEPS, || run.monitor.silent_behaviour(engine))
            .unwrap_or_default();
        self.view.divergence = quiet.divergence.map(|causes| {
            let hidden = causes.iter().filter(|it| matches!(it, Cause::Hidden(_)));
            let mut names: Vec<_> = hidden.map(|it| it.show(engine)).collect();
            if names.len() > 8 {
                names.splice(8.., ["…".to_owned()]);
            }
            match names.is_empty() {
                true => "It can diverge, by silent steps that go round for ever.".to_owned(),
                false => format!(
                    "It can diverge, by repeating the hidden {} for ever.",
                    names.join(" → ")
                ),
            }
        });
    }

    fn offers(&mut self, run: &Run, offers: &Offers<()>) {
        let (engine, program) = (self.engine, self.engine.program);
        engine.eval.within_budget(ANSWER_STEPS, || {
            for offer in &offers.events {
                let fail = offer.next.as_ref().err().and_then(|doom| doom.fails.first());
                let fail_place = fail.and_then(|(fail, _)| self.place_of(*fail));
                let place = run
                    .monitor
                    .taker(engine, &offer.event)
                    .and_then(|prefix| self.place_of(prefix));
                self.view.offers.push(Offer {
                    event: engine.eval.show_event(&offer.event),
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
                events().next().cloned().unwrap_or_else(|| cspe_eval::Event::new(channel));
            let agreed = (0..start.fields.len())
                .take_while(|&at| {
                    events().all(|event| event.fields.get(at) == start.fields.get(at))
                })
                .count();
            let Ok(declared) = engine.eval.channel(channel) else { continue };
            let mut fields =
                (0..=agreed).rev().map(|atoms| declared.field_at(&start.fields[..atoms]));
            let (agreed, atoms) =
                fields.find(|&(field, _)| field <= first_open).unwrap_or_default();
            start.fields.truncate(atoms);
            let template = engine.eval.show_event(&start) + ".";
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

    /// Lists the ways just after the last step, and a stuck one that their silent steps lead to.
    fn alternatives<'r>(&mut self, run: &'r Run) -> Option<&'r Way> {
        let engine = self.engine;
        let state = |way: &Way| way.tree.state(engine).ok()?.ok();
        let is_stuck =
            |way: &Way| state(way).is_some_and(|it| it.can_halt(engine, BREADTH).unwrap_or(false));
        let stuck: Vec<_> =
            engine.eval.within_budget(ANSWER_STEPS, || run.ways.iter().map(is_stuck).collect());
        let (first_stuck, listed) =
            (stuck.iter().position(|&it| it), run.path.ways.len().min(MAX_ALTERNATIVES));
        for at in (0..listed).chain(first_stuck.filter(|&at| at >= listed)) {
            let (tree, stuck) = (&run.ways[at].tree, stuck[at]);
            let monitor = engine.eval.within_budget(ANSWER_STEPS / 8, || {
                Alternatives::of_states(engine, [state(&run.ways[at])?]).ok()
            });
            let mut variables = Vec::new();
            for (var, value) in monitor
                .iter()
                .flat_map(|it| it.active(engine, 64))
                .flat_map(|offer| offer.captured().collect::<Vec<_>>().into_iter().rev())
            {
                let variable = Variable {
                    name: engine.program[var].name.to_string(),
                    value: engine.eval.show_within(value, 120),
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
        self.view.more_alternatives =
            run.path.ways.len().saturating_sub(self.view.alternatives.len());
        if run.ways.is_empty() {
            let term = vec![Piece {
                text: "(the term is too large to show)".to_owned(),
                role: "plain",
                place: None,
            }];
            self.view.alternatives.push(Alternative { term, variables: Vec::new(), stuck: false });
        }
        first_stuck.map(|at| &run.ways[at])
    }
}
