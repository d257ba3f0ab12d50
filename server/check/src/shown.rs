//! A counterexample as the simulator shows it, so that an assertion and the simulator say the same.

use cspe_engine::explore::Breadth;
use cspe_engine::lanes::Lanes;
use cspe_engine::steps::{Run, if_affordable};
use cspe_engine::{Engine, Env, Event};
use cspe_model::ExprId;
use cspe_simulate::explain::{self, Reason};
use cspe_simulate::session::{Replay, Session, Subject};

use super::search::{Counterexample, Way, Wrong};

impl Counterexample {
    /// Sets a session, whose history starts with the trace, to the state that is wrong.
    pub fn show_in(&self, engine: &Engine, session: &mut Session) {
        let Some(way) = &self.way else { return };
        session.follow(engine, &way.start, &way.steps);
        let is_at_end = session.length() == self.trace.len();
        let shown = |event: &Event| engine.show_event(event);
        match &self.wrong {
            Wrong::Deadlock => session.accepts = Some(Vec::new()),
            Wrong::Refusal { accepted, .. } if is_at_end => {
                session.accepts = accepted.iter().map(|it| it.as_ref().map(shown)).collect()
            }
            Wrong::Nondeterminism(_) => {
                let rested = engine.at_rest(way.end()).ok().and_then(|mut all| all.pop());
                let moves =
                    rested.and_then(|it| engine.moves_of(&it, Breadth::search(0), None).ok());
                session.accepts = moves.map(|it| {
                    it.visible.iter().filter(|it| it.1.is_ok()).map(|it| shown(&it.0)).collect()
                });
            }
            Wrong::FatalSilence => {
                let moves = engine.silent_moves(way.end()).unwrap_or_default();
                moves
                    .iter()
                    .filter(|it| it.1.is_err())
                    .take(1)
                    .for_each(|it| session.pick(engine.show_cause(&it.0)));
            }
            _ => {}
        }
    }
}

fn run(engine: &Engine, process: ExprId, session: &Session) -> Option<Run> {
    Replay::run_to_end(Subject { engine, expr: process, env: &Env::default() }, session)
}

/// Who waits for whom in the deadlock that a session is set to.
pub(super) fn stuck(
    engine: &Engine,
    process: ExprId,
    session: &Session,
    way: Option<&Way>,
) -> Option<Reason> {
    let halts = |state| engine.can_halt(&state, Breadth::search(0)).ok().filter(|&it| it);
    let replayed = run(engine, process, session).and_then(|run| {
        run.ways
            .into_iter()
            .map(|it| it.tree)
            .next()
            .filter(|it| engine.state_of(it).is_ok_and(|it| it.ok().and_then(halts).is_some()))
    });
    let written = || {
        let rested =
            engine.at_rest(way?.end()).ok()?.into_iter().find(|it| halts(it.clone()).is_some())?;
        if_affordable(engine, || engine.tree_of(&rested)).ok()?
    };
    Some(explain::stuck(engine, &Lanes::of(engine, &replayed.or_else(written)?)).0)
}
