//! Evaluation during analysis, rationed so that an item's result does not depend on the others.
//!
//! An engine remembers what it has worked out, so what fits in a budget depends on what was asked
//! before. Each item therefore gets a [`Probe`] with a new engine and a small budget. What it finds
//! that way follows from its own text and what it uses, and can be kept while those stand.
//!
//! An item that needs more is *costly*. Costly items go on with one shared engine and one shared
//! allowance, so that a large constant is evaluated once, and a hundred endless recursions take no
//! longer than three. Their results do depend on each other, so they are kept or redone all together.
//!
//! An evaluation that is refused or runs out gives `None`, and every caller is then silent.

use std::cell::{Cell, OnceCell, RefCell};
use std::collections::{BTreeMap, BTreeSet};

use cspe_engine::Engine;
use cspe_eval::{Cancel, Env, Error, ErrorKind, Limits, Result, Set};
use cspe_model::{Builtin, ExprId, ExprKind, ItemId, Program};

use crate::limits::*;

/// What all the probes of one pass share.
pub(crate) struct Resources<'a> {
    pub program: &'a Program,
    limits: Limits,
    cancel: Cancel,
    /// Steps that probes may still take in this pass.
    pub quota: Cell<u64>,
    /// Whether this pass redoes every costly item, and so has the allowance to give.
    may_share: bool,
    shared: OnceCell<Engine<'a>>,
    evaluation_steps: Cell<u64>,
    search_steps: Cell<u64>,
    /// The items that have asked for the shared engine.
    pub costly: RefCell<BTreeSet<ItemId>>,
    /// Those that were refused something that a later pass will give them.
    pub postponed: RefCell<BTreeSet<ItemId>>,
}

impl<'a> Resources<'a> {
    pub fn new(program: &'a Program, limits: Limits, cancel: &Cancel, may_share: bool) -> Self {
        Self {
            program,
            limits,
            cancel: cancel.clone(),
            quota: u64::MAX.into(),
            may_share,
            shared: OnceCell::new(),
            evaluation_steps: limits.evaluation.saturating_mul(SHARED_EVALUATIONS).into(),
            search_steps: LONG_STEPS.into(),
            costly: RefCell::default(),
            postponed: RefCell::default(),
        }
    }

    pub fn probe(&'a self, item: ItemId) -> Probe<'a> {
        let (own, overruns, shared_overruns, errors) = Default::default();
        Probe {
            resources: self,
            program: self.program,
            item,
            own,
            overruns,
            shared_overruns,
            errors,
        }
    }

    fn engine(&self) -> Engine<'a> {
        Engine::new(self.program, self.limits, self.cancel.clone())
    }
}

/// Evaluates for one item, or for a few that need each other before any event.
pub(crate) struct Probe<'a> {
    resources: &'a Resources<'a>,
    pub program: &'a Program,
    item: ItemId,
    own: OnceCell<Engine<'a>>,
    overruns: Cell<u32>,
    /// Cheap evaluations that ran out on the shared engine too.
    shared_overruns: Cell<u32>,
    /// The evaluation errors and limits met, by the expression that was being evaluated.
    pub errors: RefCell<BTreeMap<ExprId, Box<Error>>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Need {
    /// The answer is worth the whole evaluation limit.
    Exact,
    IfCheap,
}

/// What `task` gives within so many steps, and how many it took.
fn metered<'a, T>(
    engine: &Engine<'a>,
    steps: u64,
    task: impl FnOnce(&Engine<'a>) -> T,
) -> (T, u64) {
    let before = engine.eval.work();
    let result = engine.eval.within_budget(steps, || task(engine));
    (result, engine.eval.work() - before)
}

fn spend(account: &Cell<u64>, steps: u64) {
    account.set(account.get().saturating_sub(steps));
}

impl<'a> Probe<'a> {
    /// Runs `task`, which evaluates `expr`, unless that depends on something broken. Keeps its error.
    pub fn run<T>(
        &self,
        expr: ExprId,
        need: Need,
        task: impl Fn(&Engine<'a>) -> Result<T>,
    ) -> Option<T> {
        let keep = |error: Box<Error>| match error.kind {
            ErrorKind::Evaluation | ErrorKind::Limit | ErrorKind::Unsupported => {
                drop(self.errors.borrow_mut().insert(expr, error))
            }
            ErrorKind::Budget | ErrorKind::Cancelled => {}
        };
        self.evaluate(expr, need, task)?.map_err(keep).ok()
    }

    /// Runs a task that is worth little, and whose errors are none of the spec's.
    pub fn guess<T>(&self, expr: ExprId, task: impl Fn(&Engine<'a>) -> Result<T>) -> Option<T> {
        self.evaluate(expr, Need::IfCheap, task)?.ok()
    }

    pub fn closed_set(&self, set: ExprId) -> Option<Set> {
        let evaluate = |engine: &Engine| engine.eval.evaluate(set, &Env::default())?.into_set();
        self.program.is_closed(set).then(|| self.guess(set, evaluate))?
    }

    fn evaluate<T>(
        &self,
        expr: ExprId,
        need: Need,
        task: impl Fn(&Engine<'a>) -> Result<T>,
    ) -> Option<Result<T>> {
        if !self.program.can_run(expr) && !self.stands_alone(expr) {
            return None;
        }
        let (result, used) = metered(self.own_engine()?, self.own_steps(), &task);
        spend(&self.resources.quota, used);
        if !matches!(&result, Err(error) if error.kind == ErrorKind::Budget) {
            return Some(result);
        }
        // The shared engine may know a costly constant already, and then a few steps will do.
        let (engine, left) = (self.shared_engine()?, &self.resources.evaluation_steps);
        let most = match need {
            Need::Exact => u64::MAX,
            Need::IfCheap if self.shared_overruns.get() < SHARED_OVERRUNS => BRIEF_STEPS,
            Need::IfCheap => STEPS_AFTER_OVERRUNS,
        };
        let (result, used) = metered(engine, left.get().clamp(STEPS_AFTER_OVERRUNS, most), &task);
        spend(left, used);
        if need == Need::IfCheap && matches!(&result, Err(error) if error.kind == ErrorKind::Budget)
        {
            self.shared_overruns.set(self.shared_overruns.get() + 1);
        }
        Some(result)
    }

    /// Runs a task that gives the best answer that it has when its steps run out.
    pub fn search<T>(&self, task: impl Fn(&Engine<'a>) -> T) -> Option<T> {
        let own = self.own_engine()?;
        if own.eval.work() < OWN_SEARCH_STEPS {
            let steps = self.own_steps();
            let (found, used) = metered(own, steps, &task);
            spend(&self.resources.quota, used);
            if used < steps {
                return Some(found);
            }
        }
        let (engine, left) = (self.shared_engine()?, &self.resources.search_steps);
        let steps = Some(left.get().min(ANSWER_STEPS)).filter(|&it| it > 0)?;
        let (found, used) = metered(engine, steps, &task);
        spend(left, used);
        Some(found)
    }

    fn own_steps(&self) -> u64 {
        if self.overruns.get() < OWN_OVERRUNS { BRIEF_STEPS } else { STEPS_AFTER_OVERRUNS }
    }

    fn own_engine(&self) -> Option<&Engine<'a>> {
        if self.resources.quota.get() == 0 || self.resources.cancel.is_cancelled() {
            self.resources.postponed.borrow_mut().insert(self.item);
            return None;
        }
        Some(self.own.get_or_init(|| self.resources.engine()))
    }

    fn shared_engine(&self) -> Option<&'a Engine<'a>> {
        let resources = self.resources;
        self.overruns.set(self.overruns.get() + 1);
        if resources.costly.borrow_mut().insert(self.item) {
            let line = self.program.line(self.program[self.item].span);
            tracing::debug!(line, "an item needs more than its own budget for evaluation");
        }
        if !resources.may_share {
            resources.postponed.borrow_mut().insert(self.item);
            return None;
        }
        Some(resources.shared.get_or_init(|| resources.engine()))
    }

    /// Whether a small part of a disabled definition uses nothing that is broken.
    fn stands_alone(&self, expr: ExprId) -> bool {
        let (mut pending, mut room) = (vec![expr], 0..MOST_LOOKED_AT);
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
