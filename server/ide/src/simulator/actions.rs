//! What the simulator's controls do to a session.

use cspe_check::{Finding, Model, Question, Searcher};
use cspe_engine::explore::Breadth;
use cspe_engine::{Alternatives, State};
use cspe_eval::ErrorKind;
use cspe_model::plural;
use cspe_simulate::Logs;
use cspe_simulate::session::{Replay, Session, Stop};

use super::protocol::{Action, View};
use super::target::Target;
use super::view;

/// How many events before the position a view tells of.
const WINDOW: usize = 40;

/// What a view is to hold, beyond the current state.
#[derive(Clone, Copy, Debug)]
pub struct Extent {
    pub with_graph: bool,
    /// Every event of the history, and not a window of them.
    pub whole_history: bool,
}

const RANDOM_STEPS: usize = 20;
const MAX_RANDOM_STEPS: usize = 1_000_000;

pub(super) fn perform(
    target: Target,
    action: Option<Action>,
    extent: Extent,
    logs: &dyn Logs,
) -> View {
    let mut session = target.session.clone();
    let window = if extent.whole_history { usize::MAX } else { WINDOW };
    let mut replayed = None;
    let notice = match action {
        None | Some(Action::Bind { .. }) => None,
        Some(Action::Goto { position }) => {
            session.position = Some(position.min(session.length()));
            None
        }
        Some(Action::Silent { step }) => {
            rewind(&target, &mut session, logs);
            session.pick(step);
            None
        }
        Some(Action::Reopen) => {
            let position = rewind(&target, &mut session, logs);
            session.silent.retain(|picks| picks.position != position);
            None
        }
        Some(Action::Reset) => load(&mut session, Vec::new()),
        Some(Action::Load { trace }) => load(&mut session, trace),
        Some(Action::Pick { event }) => match target.engine.eval.read_event(&event) {
            Ok(event) => {
                replayed = Some(pick(
                    &target,
                    &mut session,
                    target.engine.eval.show_event(&event),
                    window,
                    logs,
                ));
                None
            }
            Err(error) => Some(error.message),
        },
        Some(Action::Random { seed, steps }) => {
            random(&target, &mut session, seed, steps.unwrap_or(RANDOM_STEPS), logs)
        }
        Some(Action::FindFailure) => find(&target, &mut session, Question::NeverFails, "failure"),
        Some(Action::FindDeadlock) => {
            find(&target, &mut session, Question::DeadlockFree(Model::Failures), "deadlock")
        }
    };
    let replay = replayed.unwrap_or_else(|| Replay::of(target.subject(), &session, window, logs));
    let view = view::of_replay(&target, session, replay, extent.with_graph);
    View { notice: notice.or(view.notice), ..view }
}

/// Drops the history after the position, and whatever stopped it before that. Gives the events that are left.
fn rewind(target: &Target, session: &mut Session, logs: &dyn Logs) -> usize {
    let replay = Replay::of(target.subject(), session, 0, logs);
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

fn load(session: &mut Session, trace: Vec<String>) -> Option<String> {
    session.load(trace);
    None
}

fn pick(
    target: &Target,
    session: &mut Session,
    event: String,
    window: usize,
    logs: &dyn Logs,
) -> Replay {
    let mut after = session.done();
    loop {
        session.truncate(after);
        session.trace.push(event.clone());
        let replay = Replay::of(target.subject(), session, window, logs);
        // If the history had stopped already, the event takes the place of the one that stopped it.
        if replay.accepted >= after && !matches!(replay.stop, Some(Stop::Fatal(..))) {
            return replay;
        }
        drop_after(session, &replay);
        after = replay.accepted;
    }
}

fn random(
    target: &Target,
    session: &mut Session,
    seed: Option<u64>,
    steps: usize,
    logs: &dyn Logs,
) -> Option<String> {
    let replay = Replay::of(target.subject(), session, 0, logs);
    let mut monitor: Alternatives = replay.run.as_ref()?.monitor.clone();
    drop_after(session, &replay);
    let seed = seed.unwrap_or(replay.accepted as u64);
    let (engine, mut random) = (target.engine, fastrand::Rng::with_seed(seed));
    let mut is_sampled = false;
    for _ in 0..steps.min(MAX_RANDOM_STEPS) {
        let breadth = Breadth { listed: 256, tried: 8, kept: 3, per_channel: 1024 };
        let Ok(offers) = engine
            .eval
            .within_budget(super::viewer::STEPS, || monitor.offers(engine, breadth, None, None))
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
        let Ok(next) = &offer.next else { break };
        monitor = next.clone();
    }
    let events = plural(session.length() - replay.accepted, "event");
    Some(format!(
        "A random run of {events}, with seed {seed}{}.",
        if is_sampled { ", among sampled events" } else { "" }
    ))
}

fn find(target: &Target, session: &mut Session, question: Question, what: &str) -> Option<String> {
    let engine = target.engine;
    let Ok(Ok(start)) = State::start(engine, target.expr, &target.env) else {
        return load(session, Vec::new());
    };
    let texts = |trace: &[cspe_eval::Event]| {
        trace.iter().map(|event| engine.eval.show_event(event)).collect()
    };
    let searcher = Searcher { engine, settings: target.search, on_progress: &|_| {} };
    Some(match searcher.search(&start, question) {
        (Finding::Refuted(found), _) => {
            load(session, texts(&found.trace));
            found.show_in(engine, session);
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
            load(session, texts(&trace));
            format!("The search for a {what} met an error, at the end of this trace.")
        }
    })
}
