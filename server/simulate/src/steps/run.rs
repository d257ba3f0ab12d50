//! A run for people to watch: the engine decides each event, and the small steps show how.

use cspe_engine::{Alternatives, Doom, Engine, Outcome};
use cspe_eval::{Env, ErrorKind, Event, Result};
use cspe_model::ExprId;

use super::tree::Tree;
use super::ways::{Branch, Derivations, Way, Ways};
use crate::limits::SMALL_STEPS_SHARE;

#[derive(Clone)]
pub struct Run {
    pub monitor: Alternatives,
    /// The ways just after the last step. Empty if the term is too large.
    pub path: Ways,
    /// Those, and then the nearest that their silent steps lead to.
    pub ways: Vec<Way>,
    /// The events done.
    position: usize,
}

#[derive(Clone, Debug)]
pub struct Step {
    pub outcome: Outcome,
    /// It is empty if it was too costly to find.
    pub derivations: Derivations,
}

impl Run {
    /// The collapses with which a process starts, and the run, unless it is doomed.
    pub fn start(
        engine: &Engine,
        process: ExprId,
        env: &Env,
    ) -> Result<(Option<Branch>, std::result::Result<Self, Doom>)> {
        let monitor = Alternatives::start(engine, process, env)?;
        let (branch, path) = if_affordable(engine, || Ways::start(engine, process, env))?.unzip();
        Ok((
            branch,
            match monitor {
                Ok(monitor) => Ok(Self::new(engine, monitor, path.unwrap_or_default(), 0)?),
                Err(doom) => Err(doom),
            },
        ))
    }

    /// A run that has gone one of these ways, of which there is at least one.
    pub fn along(engine: &Engine, path: Ways, position: usize) -> Result<Self> {
        Self::new(engine, Alternatives::of_states(engine, path.states(engine)?)?, path, position)
    }

    /// A run from wherever a monitor has got to, after so many events.
    pub fn resume(engine: &Engine, monitor: Alternatives, position: usize) -> Result<Self> {
        let written = || {
            monitor
                .states()
                .map(|it| Ok(Way::new(Tree::of_state(engine, &it)?, position)))
                .collect()
        };
        let ways: Vec<_> = if_affordable(engine, written)?.unwrap_or_default();
        Ok(Self { monitor, path: Ways { ways: ways.clone() }, ways, position })
    }

    fn new(engine: &Engine, monitor: Alternatives, path: Ways, position: usize) -> Result<Self> {
        let ways =
            if_affordable(engine, || path.opened(engine))?.unwrap_or_else(|| path.clone()).ways;
        Ok(Self { monitor, path, ways, position })
    }

    /// Offers an event. Only an accepted one changes the run.
    pub fn step(&mut self, engine: &Engine, event: &Event) -> Result<Step> {
        let (outcome, monitor) = self.monitor.peek(engine, event)?;
        let open = Ways { ways: self.ways.clone() };
        let (path, derivations) =
            if_affordable(engine, || open.take(engine, event))?.unwrap_or_default();
        if matches!(outcome, Outcome::Accepted) {
            *self = match path.ways.is_empty() {
                true => Self::resume(engine, monitor, self.position + 1)?,
                false => Self::new(engine, monitor, path, self.position + 1)?,
            };
        }
        Ok(Step { outcome, derivations })
    }
}

/// The small steps can be exponentially many where the monitor's are few. Then the run goes on without them.
pub fn if_affordable<T>(engine: &Engine, tell: impl FnOnce() -> Result<T>) -> Result<Option<T>> {
    match engine.eval.within_budget(engine.eval.limits().evaluation / SMALL_STEPS_SHARE, tell) {
        Err(error) if matches!(error.kind, ErrorKind::Budget | ErrorKind::Limit) => {
            tracing::debug!("the small steps cost too much here, and are not shown");
            Ok(None)
        }
        derivations => derivations.map(Some),
    }
}
