//! Laziness, by trying first. CSPm is lazy, but a state that holds unevaluated work cannot be told
//! from an equal one. So an argument, a part of a tuple, an item of a sequence and the right of `^`
//! are evaluated at once, and become a thunk only in two cases:
//!
//! - The evaluation fails. The thunk keeps the error, which shows only if the value is used:
//!   `first(1, 1 / 0)` is 1.
//! - It comes round to the same expression again. In `from(n) = <n> ^ from(n + 1)`, trying
//!   `from(n + 1)` meets `from(n + 1)`. The inner try goes back up to the outer one as an error, and
//!   that expression is a thunk from then on.
//!
//! Only an error of the spec is ever put off. A limit, a budget or a cancellation goes straight up,
//! so no thunk keeps an answer that more work would change.

use std::cell::{Cell, RefCell};

use cspe_model::{ExprId, ExprKind};

use crate::limits::QUICK_STEPS;
use crate::paged::Paged;
use crate::value::{Map, Sequence, Suspended};
use crate::{Env, Error, ErrorKind, Evaluator, Result, Value};

#[derive(Clone, Copy, Default)]
enum Attempt {
    #[default]
    Idle,
    Running,
    /// It has come round to itself, so from now on it is put off with no try.
    Recursive,
}

#[derive(Default)]
pub(crate) struct Speculation {
    /// The state of each expression.
    states: RefCell<Paged<Attempt>>,
    /// The expression whose evaluation is being given up, by an error that goes up to it.
    abandoned: Cell<Option<ExprId>>,
    /// How often a constant has needed itself. Such an error may be gone once the constant is finished.
    circles: Cell<u32>,
}

impl Speculation {
    pub fn note_circle(&self) {
        self.circles.set(self.circles.get().wrapping_add(1));
    }
}

impl Evaluator<'_> {
    /// The value of an expression that may never be used, or a thunk.
    #[inline(always)]
    pub(super) fn speculate(&self, id: ExprId, env: &Env) -> Result<Value> {
        match self.program[id].kind {
            ExprKind::Int(number) => Ok(Value::Int(number)),
            ExprKind::Var(var) => {
                self.meter.note(1 + env.len() / 16);
                env.get(var).cloned().ok_or_else(Error::ill_typed)
            }
            _ => self.attempt(id, env),
        }
    }

    #[inline(never)]
    fn attempt(&self, id: ExprId, env: &Env) -> Result<Value> {
        let Speculation { states, abandoned, circles } = &self.speculation;
        {
            let mut states = states.borrow_mut();
            match states.get(id.index()) {
                Attempt::Idle => states.set(id.index(), Attempt::Running),
                Attempt::Running => {
                    abandoned.set(Some(id));
                    return Err(Error::ill_typed());
                }
                Attempt::Recursive => return Ok(Value::Thunk(self.suspend(id, env))),
            }
        }
        let circles_before = circles.get();
        let value = self.eval_deeper(id, env);
        states.borrow_mut().set(id.index(), Attempt::Idle);
        value.or_else(|error| self.put_off(id, env, error, circles.get() != circles_before))
    }

    #[cold]
    fn put_off(&self, id: ExprId, env: &Env, error: Box<Error>, may_pass: bool) -> Result<Value> {
        let Speculation { states, abandoned, .. } = &self.speculation;
        if error.kind != ErrorKind::Evaluation || abandoned.get().is_some_and(|it| it != id) {
            return Err(error);
        }
        let thunk = self.suspend(id, env);
        if abandoned.take().is_some() {
            let text = || self.program.excerpt(self.program[id].span);
            tracing::debug!(expression = %text(), "it needs itself, so it is evaluated lazily");
            states.borrow_mut().set(id.index(), Attempt::Recursive);
        } else if !may_pass {
            thunk.outcome.get_or_init(|| Err(error));
        }
        Ok(Value::Thunk(thunk))
    }

    #[inline(never)]
    pub(crate) fn force(&self, thunk: &Suspended) -> Result<Value> {
        if let Some(outcome) = thunk.outcome.get() {
            return outcome.clone();
        }
        let value = self.eval(thunk.closure.expr, &thunk.closure.env)?;
        thunk.outcome.get_or_init(|| Ok(value)).clone()
    }

    #[inline]
    pub(crate) fn forced(&self, value: Value) -> Result<Value> {
        if let Value::Thunk(thunk) = &value { self.force(thunk) } else { Ok(value) }
    }

    /// The same value, fit to be compared or put in a set.
    #[inline]
    pub fn listed(&self, value: Value) -> Result<Value> {
        if value.is_listed() { Ok(value) } else { self.list_parts(value) }
    }

    fn list_parts(&self, value: Value) -> Result<Value> {
        match value {
            Value::Set(set) => set.listed(&self.meter).map(Value::Set),
            Value::Thunk(thunk) => self.listed(self.force(&thunk)?),
            Value::Stream(_) => self.listed(self.finite(value)?),
            _ => self.map_parts(value, Self::listed),
        }
    }

    /// The same value, with what was put off worked out, but for what fails or seems endless.
    pub(crate) fn settled(&self, value: Value) -> Result<Value> {
        let outcome = match &value {
            _ if value.is_listed() => return Ok(value),
            Value::Thunk(thunk) => self.force(thunk).map(Some),
            Value::Stream(stream) if !stream.seems_endless.get() => {
                let whole = self.finite_within(&value, 2 * QUICK_STEPS);
                if matches!(whole, Ok(None)) {
                    tracing::debug!("no end of a sequence was found, so it stays lazy");
                    stream.seems_endless.set(true);
                }
                whole
            }
            _ => return self.map_parts(value, Self::settled),
        };
        match outcome {
            Ok(Some(value)) => self.settled(value),
            Err(error)
                if error.kind != ErrorKind::Evaluation
                    || self.speculation.abandoned.get().is_some() =>
            {
                Err(error)
            }
            _ => Ok(value),
        }
    }

    /// A tuple, a dotted value, a finite sequence or a map with each part changed. Any other value stays as it is.
    pub(crate) fn map_parts(
        &self,
        value: Value,
        change: impl Fn(&Self, Value) -> Result<Value>,
    ) -> Result<Value> {
        let change = |part: &Value| self.meter.deeper(|| change(self, part.clone()));
        Ok(match &value {
            Value::Tuple(it) => Value::tuple(it.parts().iter().map(change).collect::<Result<_>>()?),
            Value::Dot(it) => {
                Value::dotted(&it.parts().iter().map(change).collect::<Result<Vec<_>>>()?)
            }
            Value::Sequence(it) => it.iter().map(change).collect::<Result<Sequence>>()?.into(),
            Value::Map(it) => {
                let entries = it.iter().map(|(key, value)| Ok((key.clone(), change(value)?)));
                entries.collect::<Result<Map>>()?.into()
            }
            _ => value,
        })
    }
}
