//! What the simulator's controls do to a session.

use cspe_check::{Finding, Model, Question, Searcher};
use cspe_engine::{Alternatives, State};
use cspe_eval::ErrorKind;
use cspe_model::plural;
use cspe_monitor::driver::Followed;
use cspe_simulate::Logs;
use cspe_simulate::session::{Replay, Route, Session, Stop};

use super::limits::{ANSWER_STEPS, MAX_RANDOM_EVENTS, OFFERS_BREADTH, RANDOM_EVENTS, WINDOW};
use super::protocol::{Action, View};
use super::resolved::ResolvedProcess;
use super::{steering, view};

/// What a view is to hold, beyond the current state.
#[derive(Clone, Copy, Debug, Default)]
pub struct Extent {
    pub with_graph: bool,
    /// How many states the graph may fill up to, beyond the current one's path and successors.
    pub graph_states: Option<usize>,
    /// Every event of the history, and not a window of them.
    pub whole_history: bool,
    /// The steps of work after which it is an error, for a view that no one has asked for.
    pub budget: Option<u64>,
}

pub(super) fn perform(
    resolved: ResolvedProcess,
    action: Option<Action>,
    extent: Extent,
    logs: &dyn Logs,
) -> View {
    let mut session = resolved.session.clone();
    let window = if extent.whole_history { usize::MAX } else { WINDOW };
    let mut replayed = None;
    if !matches!(action, None | Some(Action::Expand(_))) {
        session.expanded.clear();
    }
    let notice = match action {
        None | Some(Action::Bind { .. }) => None,
        Some(Action::Goto { position, silent, by }) => {
            steering::go_to(&mut session, position, silent, by);
            None
        }
        Some(Action::Expand(route)) => {
            match session.expanded.iter().position(|it| *it == route) {
                Some(at) => _ = session.expanded.remove(at),
                None => session.expanded.push(route),
            }
            None
        }
        Some(Action::Silent { step }) => {
            rewind(&resolved, &mut session, logs);
            session.pick(step);
            None
        }
        Some(Action::Reopen) => {
            let position = rewind(&resolved, &mut session, logs);
            session.silent.retain(|picks| picks.position != position);
            None
        }
        Some(Action::Reset) => load(&mut session, Route::default()),
        Some(Action::Load(route)) => load(&mut session, route),
        Some(Action::Pick { event }) => match resolved.engine.eval.read_event(&event) {
            Ok(event) => {
                replayed = Some(pick(
                    &resolved,
                    &mut session,
                    resolved.engine.eval.show_event(&event),
                    window,
                    logs,
                ));
                None
            }
            Err(error) => Some(error.message),
        },
        Some(Action::Random { seed, steps }) => {
            random(&resolved, &mut session, seed, steps.unwrap_or(RANDOM_EVENTS), logs)
        }
        Some(Action::FindFailure) => find(&resolved, &mut session, Question::NeverFails, "failure"),
        Some(Action::FindDeadlock) => {
            find(&resolved, &mut session, Question::DeadlockFree(Model::Failures), "deadlock")
        }
    };
    let replay = replayed
        .unwrap_or_else(|| Replay::of(resolved.subject(), &session, window, &Followed(logs)));
    let view = view::of_replay(&resolved, session, replay, extent);
    View { notice: notice.or(view.notice), ..view }
}

/// Drops the history after the position, and whatever stopped it before that. Gives the events that are left.
fn rewind(resolved: &ResolvedProcess, session: &mut Session, logs: &dyn Logs) -> usize {
    let replay = Replay::of(resolved.subject(), session, 0, &Followed(logs));
    drop_after(session, &replay);
    replay.accepted
}

fn drop_after(session: &mut Session, replay: &Replay) {
    session.truncate(replay.accepted);
    if let Some(Stop::Fatal(step, _)) = &replay.stop {
        for picks in session.silent.iter_mut().filter(|it| it.position == replay.accepted) {
            picks.steps.truncate(picks.steps.iter().rposition(|it| it == step).unwrap_or(0));
        }
    }
}

fn load(session: &mut Session, route: Route) -> Option<String> {
    steering::load(session, route);
    None
}

fn pick(
    resolved: &ResolvedProcess,
    session: &mut Session,
    event: String,
    window: usize,
    logs: &dyn Logs,
) -> Replay {
    let mut after = session.done();
    loop {
        session.truncate(after);
        session.trace.push(event.clone());
        let replay = Replay::of(resolved.subject(), session, window, &Followed(logs));
        // If the history had stopped already, the event takes the place of the one that stopped it.
        if replay.accepted >= after && !matches!(replay.stop, Some(Stop::Fatal(..))) {
            return replay;
        }
        drop_after(session, &replay);
        after = replay.accepted;
    }
}

fn random(
    resolved: &ResolvedProcess,
    session: &mut Session,
    seed: Option<u64>,
    steps: usize,
    logs: &dyn Logs,
) -> Option<String> {
    let replay = Replay::of(resolved.subject(), session, 0, &Followed(logs));
    let mut monitor: Alternatives = replay.run.as_ref()?.monitor.clone();
    drop_after(session, &replay);
    let seed = seed.unwrap_or(replay.accepted as u64);
    let (engine, mut random) = (resolved.engine, fastrand::Rng::with_seed(seed));
    let mut is_sampled = false;
    for _ in 0..steps.min(MAX_RANDOM_EVENTS) {
        let Ok(offers) = engine
            .eval
            .within_budget(ANSWER_STEPS, || monitor.offered(engine, OFFERS_BREADTH, None))
        else {
            break;
        };
        is_sampled |= !offers.gaps.is_empty();
        // A fatal event is taken only when there is no other, or most runs would be very short.
        let is_cornered = offers.events.iter().all(|offer| offer.next.is_err());
        let choices: Vec<_> =
            offers.events.into_iter().filter(|offer| offer.next.is_ok() || is_cornered).collect();
        let channels: Vec<_> =
            choices.chunk_by(|one, other| one.event.channel == other.event.channel).collect();
        let mut choose = |count: usize| random.u32(..count.max(1) as u32) as usize;
        let Some(channel) = channels.get(choose(channels.len())) else {
            session
                .trace
                .extend(offers.error.and_then(|(event, _)| Some(engine.eval.show_event(&event?))));
            break;
        };
        let offer = &channel[choose(channel.len())];
        session.trace.push(engine.eval.show_event(&offer.event));
        if !matches!(monitor.advance(engine, &offer.event), Ok(cspe_engine::Outcome::Accepted)) {
            break;
        }
    }
    let events = plural(session.length() - replay.accepted, "event");
    Some(format!(
        "A random run of {events}, with seed {seed}{}.",
        if is_sampled { ", among sampled events" } else { "" }
    ))
}

fn find(
    resolved: &ResolvedProcess,
    session: &mut Session,
    question: Question,
    what: &str,
) -> Option<String> {
    let engine = resolved.engine;
    let Ok(Ok(start)) = State::start(engine, resolved.expr, &resolved.env) else {
        return load(session, Route::default());
    };
    let texts = |trace: &[cspe_eval::Event]| {
        trace.iter().map(|event| engine.eval.show_event(event)).collect()
    };
    let searcher = Searcher::new(engine, resolved.search);
    let before = session.clone();
    Some(match searcher.search(&start, question) {
        (Finding::Refuted(found), _) => {
            session.load(texts(&found.trace));
            found.show_in(engine, session);
            steering::keep_for_undoing(session, before);
            format!("Found a {what} after {}.", plural(found.trace.len(), "event"))
        }
        (Finding::Holds { .. }, states) => {
            format!("There is no {what}: all states were searched ({states}).")
        }
        (Finding::Open(shortfall), _) => {
            let (why, _) = shortfall.words(engine.program);
            format!("No {what} was found, but there may be one: {why}.")
        }
        (Finding::Stopped(error, _), _) if error.kind == ErrorKind::Cancelled => return None,
        (Finding::Stopped(_, trace), _) => {
            session.load(texts(&trace));
            steering::keep_for_undoing(session, before);
            format!("The search for a {what} met an error, at the end of this trace.")
        }
    })
}
