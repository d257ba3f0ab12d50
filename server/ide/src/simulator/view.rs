//! A replay, as the view that clients draw.

use cspe_engine::Outcome;
use cspe_simulate::explain::{self, Deadlock, Reason, Wording};
use cspe_simulate::lanes::Lanes;
use cspe_simulate::session::{Replay, Session, Stop};
use cspe_simulate::steps::{self, Way, if_affordable};

use super::actions::Extent;
use super::limits::{DIAGRAM_COLUMNS, MOST_BOXES};
use super::protocol::*;
use super::resolved::{Broken, ResolvedProcess};
use super::viewer::{Viewer, sentence};
use super::{columns, diagram, graph, steering};

pub(super) fn of_broken(session: Session, broken: Broken) -> View {
    let places: Vec<_> = broken.cause.iter().map(|cause| cause.span).collect();
    let status = Status {
        kind: Kind::Error,
        message: sentence(&broken.message),
        places: (0..places.len()).collect(),
        flaw: None,
    };
    let title = session.process.split_whitespace().take(12).collect::<Vec<_>>().join(" ");
    // Values that no longer fit stay on show, so that they can be changed.
    let given = |(name, value): (&String, &String)| Binding {
        name: name.clone(),
        of: String::new(),
        value: value.clone(),
        source: Source::Given,
    };
    let bindings = session.bindings.iter().map(given).collect();
    View { title, length: session.length(), session, status, places, bindings, ..View::default() }
}

pub(super) fn of_replay(
    resolved: &ResolvedProcess,
    session: Session,
    replay: Replay,
    extent: Extent,
) -> View {
    let (position, length, bindings) =
        (replay.position(), session.length(), resolved.bindings.clone());
    // What was picked after an event that stopped the run is not done.
    let picked = session.picks(position).filter(|_| position == replay.accepted);
    let picked = picked.unwrap_or_default().to_vec();
    let notice = replay
        .lost_pick
        .as_ref()
        .map(|it| format!("The silent step `{it}` is not possible there, and is left out."));
    let view = View {
        title: resolved.title(),
        session,
        position,
        length,
        bindings,
        picked,
        notice,
        ..View::default()
    };
    let mut viewer = Viewer::new(resolved, view);
    viewer.history(&replay);
    viewer.state(&replay, extent);
    steering::note_rows(&mut viewer.view);
    columns::share(&mut viewer.view);
    viewer.view.diagram = diagram::lines(&viewer.view, DIAGRAM_COLUMNS);
    viewer.view
}

impl Viewer<'_> {
    fn state(&mut self, replay: &Replay, extent: Extent) {
        let engine = self.engine;
        let near =
            if let Some(Stop::Rejected(event, _)) = &replay.stop { Some(event) } else { None };
        let is_dead = matches!(
            replay.stop,
            Some(Stop::Doomed(_) | Stop::Fatal(..) | Stop::Rejected(_, Outcome::Failed(_)))
        );
        let live = replay.run.as_ref().filter(|_| !is_dead).map(|run| (run, self.live(run, near)));
        let blamed = replay.stop.as_ref().and_then(|stop| self.stopped(replay, stop));
        if is_dead {
            let place = self.view.status.places.first().copied();
            let term = vec![Piece { text: "FAIL".to_owned(), role: "fail", place }];
            self.view.alternatives =
                vec![Alternative { term, variables: Vec::new(), stuck: false }];
        }
        // Among the rows of a history, what is shown is that row, and not what may come after it.
        let may_look_ahead = replay.stop.is_none() && self.view.session.partway.is_none();
        let stuck = live.as_ref().and_then(|(_, (_, stuck))| *stuck).filter(|_| may_look_ahead);
        let rested = stuck.and_then(|way| if_affordable(engine, || way.at_rest(engine)).ok()?);
        let fatal =
            replay.fatal.as_ref().and_then(|derivations| Some(&derivations.fatal.as_ref()?.0));
        let doomed = replay
            .start
            .as_ref()
            .filter(|_| replay.run.is_none())
            .map(|it| Way::new(it.term.clone(), 0));
        // While an event is on offer, the lanes are those of a way that is not stuck.
        let goes_on = self.view.offers.iter().any(|it| !it.fatal);
        let is_stuck = |way: &&Way| goes_on && stuck.is_some_and(|it| std::ptr::eq(it, *way));
        let ways = replay.run.as_ref().map_or(&[][..], |run| &run.ways);
        let first = ways.iter().find(|it| !is_stuck(it)).or(ways.first());
        let why_stuck =
            rested.as_ref().map(|it| Deadlock::of(engine, &Lanes::of(engine, &it.tree)));
        let ((deadlock, waits), wording) = (why_stuck.unzip(), Wording::new(engine.program));
        deadlock.into_iter().for_each(|it| self.say_why_stuck(it.words(&wording)));
        let (rested, waits) = rested.zip(waits).filter(|_| !goes_on).unzip();
        let offers = live.as_ref().map(|(run, (offers, _))| (*run, offers));
        // The way that says most about how things stand.
        if let Some(way) = fatal.or(blamed).or(rested.as_ref()).or(first).or(doomed.as_ref()) {
            let lanes = Lanes::of(engine, &way.tree);
            self.past_steps(replay, way);
            let listed = self.lanes(way, &lanes, offers, &waits.unwrap_or_default());
            if extent.with_graph {
                self.network(&lanes, &listed);
            }
        }
        if extent.with_graph {
            self.view.graph = graph::near(self, replay, extent.graph_states.unwrap_or(MOST_BOXES));
        }
    }

    fn say_why_stuck(&mut self, reason: Reason) {
        let (kind, why) = (self.view.status.kind, sentence(&reason.message));
        let message = match kind {
            Kind::Error => return,
            Kind::Stuck => why,
            _ => format!("{} {why}", self.view.status.message),
        };
        self.set_status(kind, Reason { message, ..reason });
    }

    /// Says why the replay stopped. For a refusal, it gives the way that comes nearest to taking the event.
    fn stopped<'r>(&mut self, replay: &'r Replay, stop: &Stop) -> Option<&'r Way> {
        let engine = self.engine;
        let event = replay.derivations.last().map_or("", |(event, _)| event);
        let (mut blamed, mut state) = (None, EntryState::Failed);
        let mut say = |kind, lead: &str, reason: Reason| {
            self.set_status(
                kind,
                Reason { message: format!("{lead} {}.", reason.message), ..reason },
            )
        };
        match stop {
            Stop::Doomed(doom) => {
                say(Kind::Failed, "Before any event, the process", explain::failure(engine, doom))
            }
            Stop::Fatal(step, doom) => {
                say(
                    Kind::Failed,
                    &format!("The silent step `{step}`"),
                    explain::failure(engine, doom),
                );
                return None;
            }
            Stop::Rejected(_, Outcome::Failed(doom)) => {
                say(Kind::Failed, event, explain::failure(engine, doom))
            }
            Stop::Rejected(rejected, outcome) => {
                let (why, _, nearest) =
                    explain::rejection_in(engine, replay.run.as_ref()?, rejected, outcome);
                say(
                    Kind::Refused,
                    &format!("{event} is refused:"),
                    why.words(&Wording::new(engine.program)),
                );
                (blamed, state) = (nearest, EntryState::Refused);
            }
            Stop::Misfit(problem) => {
                say(
                    Kind::Error,
                    &format!("{event} does not fit the spec:"),
                    Reason { message: problem.clone(), places: Vec::new() },
                );
                state = EntryState::Misfit;
            }
            Stop::Error(error) => {
                self.set_error(
                    error,
                    &if event.is_empty() { String::new() } else { format!(", at {event}") },
                );
                state = EntryState::Misfit;
            }
        }
        let (position, message) = (self.view.position, self.view.status.message.clone());
        if let Some(entry) = self.entry(position) {
            (entry.state, entry.message) = (state, Some(message));
            entry.refusers = blamed.iter().flat_map(|it| &it.1).map(steps::Lane::id).collect();
        }
        blamed.map(|(way, _)| way)
    }
}
