//! Not evaluating a call or a set twice, while a search works out its components.
//!
//! Listing the events of `c?x:diff(S, {n})` asks for that set once for each start of an event, and again for
//! each whole one. And state after state calls the same function on the same part of its memory.
//!
//! An expression's value depends only on its free variables, except while a log is read or a datatype is being
//! built, when nothing is recalled. So a value that is kept is used again where those are equal. They must be
//! small, which bounds both that comparison and what they keep alive. Only values that are worked out to their
//! ends are kept, and never an error.

use std::cell::{Cell, RefCell};

use cspe_model::ExprId;
use smallvec::SmallVec;

use crate::hash::mix;
use crate::limits::{RECALLED_SIZE, RECALLED_VALUES, SMALL_VALUE, STEPS_WORTH_RECALLING};
use crate::{Env, Evaluator, Result, Value};

#[derive(Default)]
pub(crate) struct Recall {
    is_on: Cell<bool>,
    kept: RefCell<Kept>,
}

#[derive(Default)]
struct Kept {
    /// For each expression, whether a value of it has ever been kept. No other is looked for.
    was_kept: Vec<bool>,
    /// By a hash. A newer one takes the place of an older.
    values: Vec<Option<Box<Entry>>>,
    /// That of them all.
    size: u64,
}

struct Entry {
    expr: ExprId,
    hash: u64,
    /// The values of its free variables.
    variables: SmallVec<[Value; 3]>,
    value: Value,
    /// About how many values it keeps alive.
    size: u64,
}

impl Evaluator<'_> {
    /// Runs `task`, in which calls and sets are recalled from any such task since [`Self::forget_recalled`].
    pub fn recalling<R>(&self, task: impl FnOnce() -> R) -> R {
        let is_on = self.record.borrow().is_none();
        self.with_recall(is_on, task)
    }

    pub(super) fn with_recall<R>(&self, is_on: bool, task: impl FnOnce() -> R) -> R {
        let was_on = self.recall.is_on.replace(is_on);
        let result = task();
        self.recall.is_on.set(was_on);
        result
    }

    #[inline]
    pub fn is_recalling(&self) -> bool {
        self.recall.is_on.get()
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
        let known_hash = (kept.was_kept.get(expr.index()) == Some(&true)).then(hash);
        let known = known_hash.and_then(|hash| {
            let entry = kept.values[place(hash)].as_ref()?;
            let is_same =
                (entry.hash, entry.expr) == (hash, expr) && entry.variables.iter().eq(variables());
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
        let (mut room, mut room_for_value) = (SMALL_VALUE, SMALL_VALUE);
        if is_worth_it
            && variables().count() == self.program.free(expr).len()
            && variables().all(|it| fits(it, &mut room))
        {
            // A large value that is not a constant's took at least a step for each of its parts.
            let own =
                if fits(&value, &mut room_for_value) { SMALL_VALUE - room_for_value } else { work };
            let (hash, variables) =
                (known_hash.unwrap_or_else(hash), variables().cloned().collect());
            let entry = Entry {
                expr,
                hash,
                variables,
                value: value.clone(),
                size: own + SMALL_VALUE - room,
            };
            self.recall.kept.borrow_mut().put(place(hash), entry);
        }
        Ok(value)
    }
}

impl Kept {
    fn put(&mut self, place: usize, entry: Entry) {
        if self.size > RECALLED_SIZE {
            (self.values, self.size) = (Vec::new(), 0);
        }
        self.values.resize_with(RECALLED_VALUES, || None);
        self.was_kept.resize(self.was_kept.len().max(entry.expr.index() + 1), false);
        self.was_kept[entry.expr.index()] = true;
        self.size += entry.size;
        match &mut self.values[place] {
            Some(older) => self.size -= std::mem::replace(&mut **older, entry).size,
            free => *free = Some(Box::new(entry)),
        }
    }
}

/// Whether a value is plain data with no more than `room` parts, which are taken from that.
fn fits(value: &Value, room: &mut u64) -> bool {
    use Value::*;
    let own = if let String(text) = value { 1 + text.len() as u64 / 16 } else { 1 };
    let Some(left) = room.checked_sub(own) else { return false };
    *room = left;
    match value {
        Int(_) | Bool(_) | Char(_) | Data(_) | String(_) => true,
        Event(event) => event.fields.iter().all(|it| fits(it, room)),
        Tuple(tuple) | Dot(tuple) => tuple.parts().iter().all(|it| fits(it, room)),
        Sequence(items) => items.iter().all(|it| fits(it, room)),
        Set(set) => set.shape().is_none() && set.extra().all(|it| fits(it, room)),
        Map(map) => map.iter().all(|(key, it)| fits(key, room) && fits(it, room)),
        Function(_) | Process(_) | Stream(_) | Thunk(_) => false,
    }
}
