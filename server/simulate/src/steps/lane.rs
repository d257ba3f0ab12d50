//! Lanes: the sequential processes of a running system, which keep their identity as they move.

use std::rc::Rc;

use cspe_engine::Engine;
use cspe_eval::{Closure, Env};
use cspe_model::{ExprId, ExprKind};

#[derive(Clone, Debug)]
pub struct Lane {
    id: u32,
    start: Option<Rc<Closure>>,
    has_moved: bool,
}

impl PartialEq for Lane {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id
    }
}

impl Eq for Lane {}

impl std::hash::Hash for Lane {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.id.hash(state);
    }
}

impl Lane {
    pub(super) fn new(engine: &Engine, start: Option<Closure>) -> Self {
        Self { id: engine.fresh_id(), has_moved: start.is_none(), start: start.map(Rc::new) }
    }

    /// A later lane has a larger one. Replaying a history on a new engine gives the same ones.
    pub fn id(&self) -> u32 {
        self.id
    }

    /// The process that it began as, unless it was first seen in the middle of a run.
    pub fn start(&self) -> Option<&Closure> {
        self.start.as_deref()
    }

    pub(super) fn moved(&self) -> Self {
        Self { has_moved: true, ..self.clone() }
    }
}

/// Gives each operand of a parallel its lane.
pub(super) struct Split {
    /// The lane that splits, until an operand takes it over.
    parent: Option<Lane>,
    parallel: ExprId,
}

impl Split {
    pub fn new(parent: &Lane, parallel: ExprId) -> Self {
        Self { parent: parent.has_moved.then(|| parent.clone()), parallel }
    }

    /// A process that spawns another goes on as the first operand that calls it again.
    pub fn lane(&mut self, engine: &Engine, operand: ExprId, env: &Env) -> Lane {
        let program = engine.program;
        let goes_on = matches!(program[operand].kind, ExprKind::Name(def) | ExprKind::Call(def, _)
            if program[def].span.contains(program[self.parallel].span));
        let new = || Lane::new(engine, Some(engine.eval.closure(operand, env)));
        self.parent.take_if(|_| goes_on).unwrap_or_else(new)
    }
}
