//! A counterexample as the simulator shows it, so that an assertion and the simulator say the same.

use cspe_engine::explore::Breadth;
use cspe_engine::{Engine, State};
use cspe_eval::{Env, Event};
use cspe_model::ExprId;
use cspe_simulate::explain::Deadlock;
use cspe_simulate::lanes::Lanes;
use cspe_simulate::session::{Replay, Session, Subject};
use cspe_simulate::steps::{Run, Tree, if_affordable};

use super::path::Path;
use super::search::{Counterexample, Wrong};
use crate::limits::LONG_STEPS;

impl Counterexample {
    /// Sets a session, whose history starts with the trace, to the state that is wrong.
    pub fn show_in(&self, engine: &Engine, session: &mut Session) {
        let Some(path) = &self.path else { return };
        session.follow(engine, &path.start, &path.steps);
        let is_at_end = session.length() == self.trace.len();
        let shown = |event: &Event| engine.eval.show_event(event);
        match &self.wrong {
            Wrong::Deadlock => session.accepts = Some(Vec::new()),
            Wrong::Refusal { accepted, .. } if is_at_end => {
                session.accepts = accepted.iter().map(|it| it.as_ref().map(shown)).collect()
            }
            Wrong::Nondeterminism(_) => {
                let rested = path.end().at_rest(engine).ok().and_then(|mut all| all.pop());
                let moves = rested.and_then(|it| it.moves(engine, Breadth::search(0), None).ok());
                session.accepts = moves.map(|it| {
                    it.visible.iter().filter(|it| it.1.is_ok()).map(|it| shown(&it.0)).collect()
                });
            }
            Wrong::FatalSilence => {
                let moves = path.end().silent_moves(engine).unwrap_or_default();
                moves
                    .iter()
                    .filter(|it| it.1.is_err())
                    .take(1)
                    .for_each(|it| session.pick(it.0.show(engine)));
            }
            _ => {}
        }
    }
}

fn run(engine: &Engine, process: ExprId, session: &Session) -> Option<Run> {
    // The verdict is known, and a monitor may take far longer over a process than a search with compressions.
    let subject = Subject { engine, expr: process, env: &Env::default() };
    engine.eval.within_budget(LONG_STEPS, || Replay::run_to_end(subject, session))
}

/// Who waits for whom in the deadlock that a session is set to.
pub(super) fn deadlock(
    engine: &Engine,
    process: ExprId,
    session: &Session,
    path: Option<&Path>,
) -> Option<Deadlock> {
    let halts = |state: &State| state.can_halt(engine, Breadth::search(0)).unwrap_or(false);
    let halted = |state: &State| state.at_rest(engine).ok()?.into_iter().find(halts);
    let tree =
        run(engine, process, session).and_then(|run| Some(run.ways.into_iter().next()?.tree));
    let state = tree.as_ref().and_then(|it| it.state(engine).ok()?.ok());
    // While a side can still end, the events that it waits for are not the cause.
    let replayed = tree.filter(|_| state.is_some() && state.as_ref().and_then(halted) == state);
    let written = || {
        let rested = halted(path.map(Path::end).or(state.as_ref())?)?;
        if_affordable(engine, || Tree::of_state(engine, &rested)).ok()?
    };
    Some(Deadlock::of(engine, &Lanes::of(engine, &replayed.or_else(written)?)).0)
}
