//! The results of calls, kept for as long as a search runs.
//!
//! A store that is written as `Store(b) = set?n?v -> Store(over(b, n, v))` calls `over` with the same
//! arguments from many states. Keeping the result saves the work, and the states then share one copy.
//!
//! This is sound because a function of the top level gives what its arguments determine, and those are
//! compared whole. No error is kept, nor a result with a part that is still to be worked out.

use std::cell::{Cell, RefCell};

use cspe_model::DefId;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::limits::{STEPS_OF_KEPT_CALL, STEPS_OF_KEPT_CALLS};
use crate::{Closure, Evaluator, Result, Value};

#[derive(Default)]
pub(crate) struct Results {
    /// It is unset inside a call that may be kept, so that a recursion does not fill the table.
    pub is_wanted: Cell<bool>,
    kept: RefCell<Kept>,
}

#[derive(Default)]
struct Kept {
    /// By a function's body, with its arguments.
    values: FxHashMap<Closure, Value>,
    /// The functions that have had a costly call. No other is looked up.
    costly: FxHashSet<DefId>,
    /// What the values took to work out, which bounds their size.
    steps: u64,
}

impl Results {
    pub fn forget(&self) {
        self.kept.take();
    }
}

impl Evaluator<'_> {
    /// Runs `task`, in which a costly call is evaluated only once.
    pub fn keeping_results<R>(&self, task: impl FnOnce() -> R) -> R {
        let was_wanted = self.results.is_wanted.replace(true);
        let answer = task();
        self.results.is_wanted.set(was_wanted);
        self.results.forget();
        answer
    }

    /// The result of a call of `function`, which `evaluate` gives unless it has been kept.
    pub(super) fn kept_or(
        &self,
        function: DefId,
        call: impl Fn() -> Closure,
        evaluate: impl FnOnce() -> Result<Value>,
    ) -> Result<Value> {
        let Results { is_wanted, kept } = &self.results;
        let key = kept.borrow().costly.contains(&function).then(&call);
        if let Some(known) = key.as_ref().and_then(|it| kept.borrow().values.get(it).cloned()) {
            return Ok(known);
        }
        let before = self.work();
        is_wanted.set(false);
        let value = evaluate();
        is_wanted.set(true);
        let (value, steps) = (value?, self.work().saturating_sub(before));
        if steps >= STEPS_OF_KEPT_CALL && value.is_listed() {
            if kept.borrow().steps > STEPS_OF_KEPT_CALLS {
                tracing::debug!("the results of calls are too many, and are forgotten");
                self.results.forget();
            }
            let mut kept = kept.borrow_mut();
            kept.costly.insert(function);
            kept.values.insert(key.unwrap_or_else(call), value.clone());
            kept.steps += steps;
        }
        Ok(value)
    }
}
