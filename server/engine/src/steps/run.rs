//! A run for people to watch: the monitor decides each event, and the small steps show how.

use cspe_model::ExprId;
use rustc_hash::FxHashSet;

use super::{Inference, Transition, Tree};
use crate::{Doom, Engine, Env, ErrorKind, Event, Monitor, Outcome, Result};

/// Of the ways in which one event is taken, this many are told.
const BRANCHES: usize = 4;
/// The τ steps told after one event. A viable term takes any others after the next.
const SILENT_STEPS: usize = 64;

pub struct Run {
    pub monitor: Monitor,
    /// What the process may be, as the small steps write it. Empty if that is too large.
    pub alternatives: Vec<Tree>,
}

/// One way in which an event was taken, or the start of a run.
#[derive(Clone, Debug)]
pub struct Branch {
    pub derivation: Vec<Inference>,
    pub term: Tree,
    /// The τ steps from `term`.
    pub silent: Vec<Transition>,
    /// More τ steps follow those.
    pub is_cut: bool,
}

#[derive(Clone, Debug)]
pub struct Step {
    pub outcome: Outcome,
    /// The first few; viable ones before doomed ones. Empty if they were too costly to find.
    pub branches: Vec<Branch>,
    pub more_branches: usize,
}

impl Branch {
    fn settled(&self) -> &Tree {
        self.silent.last().map_or(&self.term, |step| &step.target)
    }
}

impl Run {
    /// The τ steps with which a process starts, and the run, unless it is doomed.
    pub fn start(
        engine: &Engine,
        process: ExprId,
        env: &Env,
    ) -> Result<(Option<Branch>, std::result::Result<Self, Doom>)> {
        let monitor = engine.start(process, env)?;
        let first = || {
            settle(
                engine,
                Transition { derivation: Vec::new(), target: engine.tree(process, env)? },
            )
        };
        let branch = if_affordable(engine, first)?;
        let alternatives = branch.iter().map(|branch| branch.settled().clone()).collect();
        Ok((branch, monitor.map(|monitor| Self { monitor, alternatives })))
    }

    /// A run from wherever a monitor has got to.
    pub fn resume(engine: &Engine, monitor: Monitor) -> Result<Self> {
        engine.begin();
        let written =
            || monitor.alternatives.iter().map(|term| engine.written_form(term)).collect();
        Ok(Self { alternatives: if_affordable(engine, written)?.unwrap_or_default(), monitor })
    }

    /// Offers an event. Only an accepted one changes the run.
    pub fn step(&mut self, engine: &Engine, event: &Event) -> Result<Step> {
        let (outcome, monitor) = engine.peek(&self.monitor, event)?;
        let told = if_affordable(engine, || self.tell(engine, event))?;
        let (alternatives, branches, total) = told.unwrap_or_default();
        if matches!(outcome, Outcome::Accepted) {
            *self = if alternatives.is_empty() {
                Self::resume(engine, monitor)?
            } else {
                Self { monitor, alternatives }
            };
        }
        Ok(Step { outcome, more_branches: total - branches.len(), branches })
    }

    /// The alternatives after an event, the first few ways of taking it, and how many ways there are.
    fn tell(&self, engine: &Engine, event: &Event) -> Result<(Vec<Tree>, Vec<Branch>, usize)> {
        let mut transitions = Vec::new();
        for tree in &self.alternatives {
            transitions.extend(engine.transitions(tree, Some(event))?);
        }
        let (mut viable, doomed): (Vec<_>, Vec<_>) =
            transitions.into_iter().partition(|it| !it.target.status().is_doomed());
        if viable.len() > 1 {
            let mut seen = FxHashSet::default();
            let forms =
                viable.iter().map(|it| Ok(seen.insert(engine.normal_form(&it.target)?.ok())));
            let mut is_new = forms.collect::<Result<Vec<_>>>()?.into_iter();
            viable.retain(|_| is_new.next() == Some(true));
        }
        let total = viable.len() + doomed.len();
        let mut branches =
            viable.into_iter().map(|it| settle(engine, it)).collect::<Result<Vec<_>>>()?;
        let alternatives = branches.iter().map(|branch| branch.settled().clone()).collect();
        branches.truncate(BRANCHES);
        for transition in doomed.into_iter().take(BRANCHES - branches.len()) {
            branches.push(settle(engine, transition)?);
        }
        Ok((alternatives, branches, total))
    }
}

/// The small steps can be exponentially many where the monitor's are few. Then the run goes on untold.
fn if_affordable<T>(engine: &Engine, tell: impl FnOnce() -> Result<T>) -> Result<Option<T>> {
    match engine.within_budget(engine.limits().evaluation / 8, tell) {
        Err(error) if matches!(error.kind, ErrorKind::Budget | ErrorKind::Limit) => Ok(None),
        told => told.map(Some),
    }
}

fn settle(engine: &Engine, Transition { derivation, target }: Transition) -> Result<Branch> {
    let mut branch = Branch { derivation, term: target, silent: Vec::new(), is_cut: false };
    while let Some(step) = engine.silent_step(branch.settled())? {
        branch.is_cut = branch.silent.len() == SILENT_STEPS;
        if branch.is_cut {
            break;
        }
        branch.silent.push(step);
    }
    Ok(branch)
}
