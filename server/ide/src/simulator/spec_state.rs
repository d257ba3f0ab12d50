//! The left side of a refinement, beside the process.

use cspe_engine::explore::Breadth;
use cspe_engine::{Alternatives, Engine, Outcome};
use cspe_monitor::driver::Followed;
use cspe_simulate::Logs;
use cspe_simulate::explain::{self, Names};
use cspe_simulate::lanes::Lanes;
use cspe_simulate::session::{Replay, Session, Stop};
use rustc_hash::FxHashSet;

use super::limits::{ANSWER_STEPS, BREADTH, MOST_GRAPH_STATES};
use super::protocol::{Entry, EntryState, Kind, Rejected, SpecState, View};
use super::resolved::ResolvedProcess;
use super::viewer::sentence;

pub(super) fn add(spec: &ResolvedProcess, view: &mut View, logs: &dyn Logs) {
    let (state, kind) = of(spec, view, logs);
    // The process has done something that it may not, which matters more than what it could do next.
    if let Some(kind) = kind.filter(|_| !matches!(view.status.kind, Kind::Failed | Kind::Refused)) {
        (view.status.kind, view.status.message) = (kind, state.message.clone());
        view.status.places.retain(|_| kind == Kind::Stuck);
    }
    view.spec = Some(state);
}

/// Where `spec` stands after the events that the view has done, or before the one that it rejects; and how it does so.
fn of(spec: &ResolvedProcess, view: &View, logs: &dyn Logs) -> (SpecState, Option<Kind>) {
    let (engine, mut state) =
        (spec.engine, SpecState { title: spec.title(), ..SpecState::default() });
    // The spec is not asked about an event that the process itself did not do.
    let is_undone = |it: &&Entry| !matches!(it.state, EntryState::Taken | EntryState::Ahead);
    let undone = view.history.iter().find(is_undone).map(|it| it.position.saturating_sub(1));
    let position = Some(undone.unwrap_or(view.position));
    let history = Session {
        silent: Vec::new(),
        partway: None,
        accepts: None,
        position,
        ..view.session.clone()
    };
    let replay = Replay::of(spec.subject(), &history, 0, &Followed(logs));
    let Some(run) = &replay.run else {
        let why =
            if let Some(Stop::Doomed(_)) = replay.stop { "is doomed" } else { "cannot be run" };
        return (SpecState { message: format!("The spec {why}."), refuses: true, ..state }, None);
    };
    let names = Names::new(engine);
    for way in run.path.ways.iter().take(4) {
        let lanes = Lanes::of(engine, &way.tree);
        state.states.push(
            lanes
                .standings
                .values()
                .take(6)
                .map(|it| names.state(it))
                .collect::<Vec<_>>()
                .join(", "),
        );
    }
    let expected = explain::expected(engine, &run.monitor, None);
    let allows = |start| expected.describe_with(start, run.monitor.status().ends);
    let event = replay.derivations.last().map_or("", |(event, _)| event);
    state.can_end = run.monitor.status().ends;
    state.rejected = matches!(replay.stop, Some(Stop::Rejected(..)))
        .then(|| Rejected { event: event.to_owned(), position: replay.position() });
    let rejects =
        format!("the spec `{}` does not allow {event} (event {})", state.title, replay.position());
    let (message, kind) = match &replay.stop {
        Some(Stop::Rejected(_, Outcome::Failed(doom))) => (
            format!("{rejects}: it {}", explain::failure(engine, doom).message),
            Some(Kind::Failed),
        ),
        Some(Stop::Rejected(..)) => {
            (format!("{rejects}; {}", allows("it allows")), Some(Kind::Refused))
        }
        Some(_) => ("the spec meets an error on this trace".to_owned(), None),
        None => match refusal(engine, &run.monitor, view, &state.title) {
            Some(why) if view.status.kind == Kind::Stuck => {
                (format!("{} {}", view.status.message, sentence(&why)), Some(Kind::Stuck))
            }
            Some(why) => (why, Some(Kind::Refused)),
            None if view.status.kind.can_end() && !state.can_end => {
                let why =
                    format!("the process can end here, and the spec `{}` cannot", state.title);
                (why, Some(Kind::Refused))
            }
            None => (allows("here the spec allows"), None),
        },
    };
    let allows = expected.events.into_iter().take(BREADTH.per_channel).collect();
    (
        SpecState { allows, message: sentence(&message), refuses: replay.stop.is_some(), ..state },
        kind,
    )
}

/// Why the spec cannot offer as little as the process does, at the state that a failed refinement is
/// about. It is worked out afresh, since an edit may have mended either.
fn refusal(engine: &Engine, spec: &Alternatives, view: &View, title: &str) -> Option<String> {
    let is_settled =
        view.silent.is_empty() && matches!(view.status.kind, Kind::Running | Kind::Stuck);
    let lists_all = view.inputs.is_empty() && view.note.is_none();
    if view.session.accepts.is_none() || view.position < view.length || !is_settled || !lists_all {
        return None;
    }
    let offered: Vec<_> =
        view.offers.iter().filter(|it| !it.fatal).map(|it| it.event.as_str()).collect();
    let missing =
        engine.eval.within_budget(ANSWER_STEPS, || always_beyond(engine, spec, &offered))?;
    let list = |events: &[&str], joint| match events {
        [first @ .., _, _] if first.len() > 2 => format!("{}{joint}others", events[..3].join(", ")),
        _ => events.join(joint),
    };
    let offers = match offered.is_empty() {
        true => "nothing".to_owned(),
        false => format!("only {}", list(&offered, " and ")),
    };
    let missing = list(&missing.iter().map(String::as_str).collect::<Vec<_>>(), " or ");
    Some(format!(
        "the process offers {offers} here, but the spec `{title}` must also offer {missing}"
    ))
}

/// For each stable state of the spec, an event of it that is not `offered`; `None` if one has none.
fn always_beyond(engine: &Engine, spec: &Alternatives, offered: &[&str]) -> Option<Vec<String>> {
    let (mut waiting, mut seen, mut missing) =
        (spec.states().collect::<Vec<_>>(), FxHashSet::default(), Vec::new());
    while let Some(state) = waiting.pop() {
        if state.can_end() || seen.len() > MOST_GRAPH_STATES {
            return None;
        } else if !seen.insert(state.clone()) {
            continue;
        }
        let silent = state.silent_moves(engine).ok()?;
        if silent.is_empty() {
            let moves = state.moves(engine, Breadth::search(0), None).ok()?;
            let events = moves
                .visible
                .iter()
                .filter(|it| it.1.is_ok())
                .map(|it| engine.eval.show_event(&it.0));
            let beyond: Vec<_> = events.filter(|it| !offered.contains(&it.as_str())).collect();
            if !beyond.iter().any(|it| missing.contains(it)) {
                missing.push(beyond.into_iter().next()?);
            }
        }
        for (_, next) in silent {
            waiting.push(next.ok()?);
        }
    }
    missing.sort();
    Some(missing).filter(|it| !it.is_empty())
}
