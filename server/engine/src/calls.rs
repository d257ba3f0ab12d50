//! Not unfolding a call twice, while a search works out its components.
//!
//! Each state of `Memory(m) = ([] n:Names @ get.n!m(n) -> Memory(m)) [] ([] n:Names @ set.n?v -> Memory(put(m, n, v)))` is
//! the target of as many moves as it has. Recalling its term saves building that again, and comparing it with the first.
//!
//! A term depends only on its expression, the values that are free in that, and the observer. The exception is a
//! recursion that is cut while an outer call is being unfolded, so nothing is kept or recalled then.

use std::cell::RefCell;

use cspe_eval::{Closure, Env, Result};
use cspe_model::ExprId;
use rustc_hash::FxHashMap;

use crate::limits::{CALLS_KEPT_ON_CREDIT, RECALLED_CALLS, STEPS_OF_RECALLED_CALL};
use crate::term::{Term, Unfolded};
use crate::{Engine, Observer};

#[derive(Default)]
pub(crate) struct Calls {
    /// For each expression of which a term has been kept, how many more may be before one is found again. No other
    /// is looked for, and none whose credit is used up.
    credits: RefCell<FxHashMap<ExprId, u32>>,
    /// Closures that are written alike are equal, but an error in their terms has its own place.
    terms: RefCell<FxHashMap<(ExprId, Closure, Observer), Term>>,
}

impl Calls {
    pub fn forget(&self) {
        self.credits.take();
        self.terms.take();
    }
}

/// What `unfold` gives, which is the term of this expression.
#[inline(always)]
pub(crate) fn recalled(
    engine: &Engine,
    (id, env): (ExprId, &Env),
    unfold: impl Fn() -> Result<Unfolded>,
) -> Result<Unfolded> {
    let may_recall = engine.eval.is_recalling() && engine.in_progress.depth() == 0;
    if may_recall { look_up(engine, id, env, &unfold) } else { unfold() }
}

#[inline(never)]
fn look_up(
    engine: &Engine,
    id: ExprId,
    env: &Env,
    unfold: &dyn Fn() -> Result<Unfolded>,
) -> Result<Unfolded> {
    let Calls { credits, terms } = &engine.caches.calls;
    let key = || (id, engine.eval.closure(id, env), engine.observer());
    let credit = credits.borrow().get(&id).copied();
    if credit == Some(0) {
        return unfold();
    }
    let known_key = credit.map(|_| key());
    let credit = credit.unwrap_or(CALLS_KEPT_ON_CREDIT);
    if let Some(known) = known_key.as_ref().and_then(|key| terms.borrow().get(key).cloned()) {
        credits.borrow_mut().insert(id, credit.saturating_add(1));
        return Ok(Ok(known));
    }
    let before = engine.eval.work();
    let unfolded = unfold()?;
    if let Ok(term) = &unfolded
        && engine.eval.work().saturating_sub(before) >= STEPS_OF_RECALLED_CALL
    {
        let (key, mut terms) = (known_key.unwrap_or_else(key), terms.borrow_mut());
        if terms.len() >= RECALLED_CALLS {
            tracing::debug!("the recalled calls are too many, and start again");
            terms.clear();
        }
        terms.insert(key, term.clone());
        credits.borrow_mut().insert(id, credit - 1);
    }
    Ok(unfolded)
}
