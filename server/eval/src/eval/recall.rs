//! Not evaluating a call or a set twice, while a search works out its components.
//!
//! Listing the events of `c?x:diff(S, {n})` asks for that set once for each start of an event, and again for
//! each whole one. And state after state calls the same function on the same part of its memory.
//!
//! An expression's value depends only on its free variables, since no log is read in a search. So a value that
//! is kept is used again where each of them is *plainly* the same: the same copy, or small and equal. That
//! comparison is bounded, so a look-up never costs much. Only values that are worked out to their ends are kept,
//! and never an error. All that a recall can change is that a limit on work is met later.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use cspe_model::ExprId;
use smallvec::SmallVec;

use crate::hash::mix;
use crate::limits::{PLAINLY_COMPARED, RECALLED_VALUES, STEPS_WORTH_RECALLING, WORK_RECALLED};
use crate::{Env, Evaluator, Result, Value};

#[derive(Default)]
pub(crate) struct Recall {
    is_on: Cell<bool>,
    kept: RefCell<Kept>,
}

#[derive(Default)]
struct Kept {
    /// For each expression, whether it has ever been worth keeping.
    is_costly: Vec<bool>,
    /// By a hash. A newer one takes the place of an older.
    values: Vec<Option<Box<Entry>>>,
    /// What those took to evaluate, which bounds their memory.
    work: u64,
}

struct Entry {
    expr: ExprId,
    hash: u64,
    /// The values of its free variables.
    variables: SmallVec<[Value; 3]>,
    value: Value,
    work: u64,
}

impl Evaluator<'_> {
    /// Runs `task`, in which calls and sets are recalled from any such task since [`Self::forget_recalled`].
    pub fn recalling<R>(&self, task: impl FnOnce() -> R) -> R {
        let was_on = self.recall.is_on.replace(self.record.borrow().is_none());
        let result = task();
        self.recall.is_on.set(was_on);
        result
    }

    pub fn forget_recalled(&self) {
        self.recall.kept.take();
    }

    /// What `evaluate` gives, which is the value of this expression.
    #[inline(always)]
    pub(super) fn recalled(
        &self,
        expr: ExprId,
        env: &Env,
        mut evaluate: impl FnMut() -> Result<Value>,
    ) -> Result<Value> {
        if self.recall.is_on.get() { self.look_up(expr, env, &mut evaluate) } else { evaluate() }
    }

    #[inline(never)]
    fn look_up(
        &self,
        expr: ExprId,
        env: &Env,
        evaluate: &mut dyn FnMut() -> Result<Value>,
    ) -> Result<Value> {
        let variables = || self.program.free(expr).iter().filter_map(|&var| env.get(var));
        let hash =
            || variables().fold(mix(9, expr.index() as u64), |it, v| mix(it, v.fingerprint()));
        let place = |hash: u64| (hash >> 32) as usize % RECALLED_VALUES;
        let kept = self.recall.kept.borrow();
        let known_hash = (kept.is_costly.get(expr.index()) == Some(&true)).then(hash);
        let known = known_hash.and_then(|hash| {
            let entry = kept.values[place(hash)].as_ref()?;
            let budget = &mut { PLAINLY_COMPARED };
            let is_same = (entry.hash, entry.expr) == (hash, expr)
                && are_plainly_same(entry.variables.iter(), variables(), budget);
            is_same.then(|| entry.value.clone())
        });
        drop(kept);
        if let Some(value) = known {
            return self.meter.spend(2).map(|()| value);
        }
        let before = self.work();
        let value = evaluate()?;
        let work = self.work().saturating_sub(before);
        let is_worth_it = match &value {
            Value::Set(_) => true,
            value => work >= STEPS_WORTH_RECALLING && value.is_listed(),
        };
        if is_worth_it && variables().count() == self.program.free(expr).len() {
            let (hash, variables) =
                (known_hash.unwrap_or_else(hash), variables().cloned().collect());
            let entry = Entry { expr, hash, variables, value: value.clone(), work };
            self.recall.kept.borrow_mut().put(place(hash), entry);
        }
        Ok(value)
    }
}

impl Kept {
    fn put(&mut self, place: usize, entry: Entry) {
        if self.work > WORK_RECALLED {
            (self.values, self.work) = (Vec::new(), 0);
        }
        self.values.resize_with(RECALLED_VALUES, || None);
        self.is_costly.resize(self.is_costly.len().max(entry.expr.index() + 1), false);
        self.is_costly[entry.expr.index()] = true;
        self.work += entry.work;
        match &mut self.values[place] {
            Some(older) => self.work -= std::mem::replace(&mut **older, entry).work,
            free => *free = Some(Box::new(entry)),
        }
    }
}

/// If this says so they are equal. It looks at no more than `budget` values.
fn are_plainly_same<'o, 't>(
    ours: impl Iterator<Item = &'o Value>,
    mut theirs: impl Iterator<Item = &'t Value>,
    budget: &mut usize,
) -> bool {
    for one in ours {
        if !theirs.next().is_some_and(|other| is_plainly_same(one, other, budget)) {
            return false;
        }
    }
    theirs.next().is_none()
}

fn is_plainly_same(one: &Value, other: &Value, budget: &mut usize) -> bool {
    use Value::*;
    let Some(left) = budget.checked_sub(1) else { return false };
    *budget = left;
    match (one, other) {
        (Int(_) | Bool(_) | Char(_) | Data(_), Int(_) | Bool(_) | Char(_) | Data(_)) => {
            one == other
        }
        (String(one), String(other)) => one == other,
        (Event(one), Event(other)) => {
            one.channel == other.channel
                && are_plainly_same(one.fields.iter(), other.fields.iter(), budget)
        }
        (Tuple(one), Tuple(other)) | (Dot(one), Dot(other)) => {
            Rc::ptr_eq(one, other)
                || are_plainly_same(one.parts().iter(), other.parts().iter(), budget)
        }
        (Sequence(one), Sequence(other)) => {
            Rc::ptr_eq(one, other) || are_plainly_same(one.iter(), other.iter(), budget)
        }
        (Set(one), Set(other)) => {
            one.is(other)
                || one.shape().or(other.shape()).is_none()
                    && are_plainly_same(one.extra(), other.extra(), budget)
        }
        (Map(one), Map(other)) => Rc::ptr_eq(one, other),
        (Stream(one), Stream(other)) => Rc::ptr_eq(one, other),
        (Function(one), Function(other))
        | (Process(one), Process(other))
        | (Thunk(one), Thunk(other)) => Rc::ptr_eq(one, other),
        _ => false,
    }
}
