//! Evaluation during static analysis, rationed so that an explosive definition leaves work for the others.

use std::cell::{Cell, RefCell};

use cspe_engine::Engine;
use cspe_eval::{Env, Error, ErrorKind, Result, Set};
use cspe_model::{Builtin, ExprId, ExprKind, Program};
use rustc_hash::FxHashMap;

/// What any one evaluation may do, even once the shared allowance is gone.
const RATION: u64 = 20_000;
/// After this many evaluations have outrun their ration, it shrinks.
const OVERRUNS: u32 = 500;

/// The evaluation errors and limits met, by the expression that was being evaluated.
type Errors = FxHashMap<ExprId, Box<Error>>;

pub(crate) struct Probe<'a> {
    pub engine: Engine<'a>,
    pub program: &'a Program,
    /// Work that evaluations may still do beyond their rations.
    allowance: Cell<u64>,
    overruns: Cell<u32>,
    pub errors: RefCell<Errors>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Need {
    /// The answer is worth the whole evaluation limit.
    Exact,
    IfCheap,
}

impl<'a> Probe<'a> {
    pub fn new(engine: Engine<'a>) -> Self {
        let allowance = engine.eval.limits().evaluation.saturating_mul(3).into();
        Self {
            program: engine.program,
            engine,
            allowance,
            overruns: 0.into(),
            errors: RefCell::default(),
        }
    }

    /// Runs `task`, which evaluates `expr`, unless that depends on something broken.
    pub fn run<T>(
        &self,
        expr: ExprId,
        need: Need,
        task: impl FnOnce(&Engine<'a>) -> Result<T>,
    ) -> Option<T> {
        if !self.program.can_run(expr) && !self.stands_alone(expr) {
            return None;
        }
        let ration = if self.overruns.get() < OVERRUNS { RATION } else { RATION / 100 };
        let steps = if need == Need::Exact { self.allowance.get().max(ration) } else { ration };
        let before = self.engine.eval.work();
        let result = self.engine.eval.within_budget(steps, || task(&self.engine));
        self.allowance.set(
            self.allowance
                .get()
                .saturating_sub((self.engine.eval.work() - before).saturating_sub(RATION / 100)),
        );
        result
            .map_err(|error| match error.kind {
                ErrorKind::Evaluation | ErrorKind::Limit | ErrorKind::Unsupported => {
                    drop(self.errors.borrow_mut().insert(expr, error))
                }
                ErrorKind::Budget | ErrorKind::Cancelled => {
                    self.overruns.set(self.overruns.get() + 1)
                }
            })
            .ok()
    }

    /// Runs a task that is only worth a ration, and whose errors are none of the spec's.
    pub fn guess<T>(&self, expr: ExprId, task: impl FnOnce(&Engine<'a>) -> Result<T>) -> Option<T> {
        let known = self.errors.borrow_mut().remove(&expr);
        let result = self.run(expr, Need::IfCheap, task);
        let mut errors = self.errors.borrow_mut();
        errors.remove(&expr);
        errors.extend(known.map(|error| (expr, error)));
        result
    }

    pub fn closed_set(&self, set: ExprId) -> Option<Set> {
        let evaluate = |engine: &Engine| engine.eval.evaluate(set, &Env::default())?.into_set();
        self.program.is_closed(set).then(|| self.guess(set, evaluate))?
    }

    /// Whether a small part of a disabled definition uses nothing that is broken.
    fn stands_alone(&self, expr: ExprId) -> bool {
        let (mut pending, mut room) = (vec![expr], 0..64);
        while let Some(part) = pending.pop() {
            let kind = &self.program[part].kind;
            let is_broken = kind.definition().is_some_and(|def| !self.program.can_use(def))
                || matches!(kind, ExprKind::Builtin(Builtin::Events, _));
            if is_broken || room.next().is_none() {
                return false;
            }
            kind.each_child(|child| pending.push(child));
        }
        !self.program[self.program[expr].item].has_error
    }
}
