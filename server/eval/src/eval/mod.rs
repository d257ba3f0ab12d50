//! Evaluating expressions, and the part of unfolding that takes no step: calls, `if`, `let` and guards.

mod builtins;
mod calls;
mod collections;
mod definitions;
mod dots;
mod generators;
mod laziness;
mod operators;
mod patterns;
mod recall;
mod relations;
mod sequences;
mod spread;
mod symbolic;

use cspe_model::{BinaryOp, Builtin, ExprId, ExprKind, UnaryOp};

use crate::value::Suspended;
use crate::{Env, Error, Evaluator, Event, Result, Set, Value};
pub(crate) use definitions::Definitions;
pub(crate) use laziness::Speculation;
pub(crate) use recall::Recall;
pub use spread::Spread;

impl Evaluator<'_> {
    /// The value of an expression. Parts of it that fail, or that seem endless, are left as they are.
    pub fn evaluate(&self, expr: ExprId, env: &Env) -> Result<Value> {
        self.begin();
        self.settled(self.eval(expr, env)?)
    }

    /// The events of a trace, each with the expression to blame for it.
    pub fn evaluate_trace(&self, expr: ExprId) -> Result<Vec<(Event, ExprId)>> {
        self.begin();
        let items = self.eval_listed(expr, &Env::default())?;
        let written =
            if let ExprKind::Sequence(items) = &self.program[expr].kind { &**items } else { &[] };
        let events = items.items().enumerate().map(|(index, item)| {
            let (event, place) = (item.into_event()?, *written.get(index).unwrap_or(&expr));
            self.check_event(&event, self.program[place].span)?;
            Ok(((*event).clone(), place))
        });
        events.collect()
    }

    /// Up to `most` members of a finite set, in order.
    pub fn some_members(&self, set: &Set, most: usize) -> Result<Vec<Value>> {
        self.begin();
        set.first(most, &self.meter)
    }

    #[inline(always)]
    pub fn eval(&self, id: ExprId, env: &Env) -> Result<Value> {
        let expr = &self.program[id];
        match expr.kind {
            ExprKind::Int(number) => Ok(Value::Int(number)),
            ExprKind::Var(var) => {
                self.meter.note(1 + env.len() / 16);
                match env.get(var) {
                    Some(Value::Thunk(thunk)) => self.force(thunk),
                    value => value.cloned().ok_or_else(Error::ill_typed),
                }
            }
            _ => self.eval_deeper(id, env),
        }
    }

    #[inline(never)]
    fn eval_deeper(&self, id: ExprId, env: &Env) -> Result<Value> {
        self.meter
            .deeper(|| self.compound(id, env))
            .map_err(|error| error.at(self.program[id].span))
    }

    /// Looks at a value. A variable's is not cloned, which spares a write to memory that may be cold.
    #[inline(always)]
    pub fn inspect<R>(&self, id: ExprId, env: &Env, look: impl FnOnce(&Value) -> R) -> Result<R> {
        if let ExprKind::Var(var) = self.program[id].kind
            && let Some(value) = env.get(var).filter(|it| !matches!(it, Value::Thunk(_)))
        {
            self.meter.note(1 + env.len() / 16);
            return Ok(look(value));
        }
        self.eval(id, env).map(|value| look(&value))
    }

    /// Whether a listed value is in a set, which is not made if its parts can be asked instead.
    #[inline(always)]
    pub fn is_member(&self, value: &Value, set: ExprId, env: &Env) -> Result<bool> {
        if let ExprKind::Var(_) = self.program[set].kind {
            return self.inspect(
                set,
                env,
                |set| matches!(set, Value::Set(set) if set.contains(value)),
            );
        }
        self.is_member_by_parts(value, set, env)
    }

    pub fn eval_set(&self, id: ExprId, env: &Env) -> Result<Set> {
        match self.program[id].kind {
            ExprKind::Var(_) | ExprKind::Name(_) | ExprKind::Call(..) => self.eval(id, env),
            _ => self.recalled(id, env, || self.eval(id, env)),
        }?
        .into_set()
    }

    /// The usual conditions are decided with no value made for them.
    pub fn holds(&self, id: ExprId, env: &Env) -> Result<bool> {
        let (test, wanted) = match self.program[id].kind {
            ExprKind::Unary(UnaryOp::Not, test) => (test, false),
            _ => (id, true),
        };
        let number = |id: ExprId| match self.program[id].kind {
            ExprKind::Int(number) => Some(number),
            ExprKind::Var(var) => {
                if let Some(&Value::Int(number)) = env.get(var) {
                    Some(number)
                } else {
                    None
                }
            }
            _ => None,
        };
        let quick = match self.program[test].kind {
            ExprKind::Binary(operator @ (BinaryOp::Equal | BinaryOp::NotEqual), left, right) => {
                number(left)
                    .zip(number(right))
                    .map(|(left, right)| (left == right) == (operator == BinaryOp::Equal))
            }
            ExprKind::Builtin(Builtin::Member, Some(ref arguments)) => match **arguments {
                [value, set] if matches!(self.program[set].kind, ExprKind::Var(_)) => number(value)
                    .map(|value| self.is_member(&Value::Int(value), set, env))
                    .transpose()?,
                _ => None,
            },
            _ => None,
        };
        self.meter.note(2);
        Ok(wanted
            == match quick {
                Some(truth) => truth,
                None => self.eval(test, env)?.into_bool()?,
            })
    }

    #[inline(always)]
    pub fn eval_listed(&self, id: ExprId, env: &Env) -> Result<Value> {
        match self.eval(id, env)? {
            number @ Value::Int(_) => Ok(number),
            value => self.listed(value).map_err(|error| error.at(self.program[id].span)),
        }
    }

    // Each arm is a call, to keep this frame small: a deep recursion holds one for each level.
    fn compound(&self, id: ExprId, env: &Env) -> Result<Value> {
        use ExprKind::*;
        match self.program[id].kind {
            Bool(truth) => Ok(Value::Bool(truth)),
            String(ref text) => Ok(Value::String(text.clone())),
            Unary(operator, operand) => self.unary(operator, operand, env),
            Binary(operator, left, right) => self.binary(operator, left, right, env),
            Builtin(builtin, ref arguments) if !builtin.is_process() => {
                self.builtin(id, builtin, arguments.as_deref().unwrap_or_default(), env)
            }
            Name(def) => self.name(id, def, env),
            Call(..) if !self.program.is_process(id) => {
                self.recalled(id, env, || self.call_value(id, env))
            }
            If(..) | Let(..) | Apply(..) | Match(_) if !self.program.is_process(id) => {
                self.call_value(id, env)
            }
            _ => self.construct(id, env),
        }
    }

    #[inline(never)]
    fn construct(&self, id: ExprId, env: &Env) -> Result<Value> {
        use ExprKind::*;
        let number = |id: ExprId| self.eval(id, env)?.into_int();
        match self.program[id].kind {
            Char(character) => Ok(Value::Char(character)),
            Key(_) => self.key(id),
            Lambda(_) => Ok(Value::Function(self.suspend(id, env))),
            Dot(left, right) => self.dot(left, right, env),
            Tuple(ref parts) => {
                let part =
                    |&part: &ExprId| self.meter.spend(2).and_then(|()| self.speculate(part, env));
                Ok(Value::tuple(parts.iter().map(part).collect::<Result<_>>()?))
            }
            Sequence(ref items) => self.sequence_of(items, env),
            SequenceRange(low, high) => {
                self.sequence_range(number(low)?, high.map(number).transpose()?)
            }
            Map(ref parts) => self.map_of(parts, env),
            Comprehension(ref it) if it.collection == cspe_model::Collection::Sequence => {
                self.generate(id, 0, env)
            }
            Range(..) | RangeFrom(_) | Set(_) | Comprehension(_) | DotProduct(_)
            | TupleProduct(_) | NextField(..) => self.set_of(id, env).map(Value::Set),
            Error(_) | Int(_) | Bool(_) | String(_) | Var(_) | Name(_) | Unary(..) | Binary(..) => {
                Err(crate::Error::ill_typed())
            }
            If(..) | Let(..) | Call(..) | Apply(..) | Match(_) | Builtin(..) | Stop | Skip
            | Fail(_) | Prefix(_) | Guard(..) | Compose(..) | Wrap(..) | Replicated(_) => {
                Ok(Value::Process(self.suspend(id, env)))
            }
        }
    }

    fn suspend(&self, id: ExprId, env: &Env) -> std::rc::Rc<Suspended> {
        self.meter.note(4);
        Suspended::new(self.closure_but(0, id, env))
    }
}
