//! Evaluating expressions, and the part of unfolding that takes no step: calls, `if`, `let` and guards.

use std::borrow::Cow;

use cspe_model::{
    BinaryOp, Builtin, Comprehension, DefId, DefKind, ExprId, ExprKind, Statement, UnaryOp,
};

use crate::value::{Sequence, Shape};
use crate::{Engine, Env, Error, Event, Result, Set, Value};

impl Engine<'_> {
    /// The value of an expression that is not a process.
    pub fn evaluate(&self, expr: ExprId, env: &Env) -> Result<Value> {
        self.begin();
        self.eval(expr, env)
    }

    /// The events of a trace, each with the expression to blame for it.
    pub fn evaluate_trace(&self, expr: ExprId) -> Result<Vec<(Event, ExprId)>> {
        let items = self.evaluate(expr, &Env::default())?.into_sequence()?;
        let written =
            if let ExprKind::Sequence(items) = &self.program[expr].kind { &**items } else { &[] };
        let events = items.iter().enumerate().map(|(index, item)| {
            let (event, place) = (item.clone().into_event()?, *written.get(index).unwrap_or(&expr));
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
    pub(crate) fn eval(&self, id: ExprId, env: &Env) -> Result<Value> {
        let expr = &self.program[id];
        match expr.kind {
            ExprKind::Int(number) => Ok(Value::Int(number)),
            ExprKind::Var(var) => {
                self.meter.note(1 + env.len() / 16);
                env.get(var).cloned().ok_or_else(Error::ill_typed)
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

    pub(crate) fn eval_set(&self, id: ExprId, env: &Env) -> Result<Set> {
        self.eval(id, env)?.into_set()
    }

    pub(crate) fn holds(&self, id: ExprId, env: &Env) -> Result<bool> {
        self.eval(id, env)?.into_bool()
    }

    fn eval_listed(&self, id: ExprId, env: &Env) -> Result<Value> {
        self.eval(id, env)?.listed(&self.meter).map_err(|error| error.at(self.program[id].span))
    }

    /// Follows calls, `if`, `let` and guards to what they stand for. It stops at a constant's
    /// name, which its callers remember the meaning of, and at a guard that does not hold.
    pub(crate) fn resolve<'e>(
        &self,
        mut id: ExprId,
        env: &'e Env,
    ) -> Result<(ExprId, Cow<'e, Env>)> {
        let mut env = Cow::Borrowed(env);
        loop {
            let expr = &self.program[id];
            id = match expr.kind {
                ExprKind::If(condition, yes, no) => {
                    if self.holds(condition, &env)? {
                        yes
                    } else {
                        no
                    }
                }
                ExprKind::Guard(condition, process) if self.holds(condition, &env)? => process,
                ExprKind::Let(_, body) => body,
                ExprKind::Call(def, ref arguments) => {
                    let def = &self.program[def];
                    self.meter
                        .spend(2 + arguments.len() + def.captures.len())
                        .map_err(|error| error.at(expr.span))?;
                    let mut inner = env.only(&def.captures);
                    for (pattern, &argument) in def.parameters().iter().zip(arguments) {
                        inner = inner.bind(pattern, self.eval(argument, &env)?)?;
                    }
                    env = Cow::Owned(inner);
                    def.body().ok_or_else(Error::ill_typed)?
                }
                _ => return Ok((id, env)),
            };
        }
    }

    // Each arm is a call, to keep this frame small: a deep recursion holds one for each level.
    fn compound(&self, id: ExprId, env: &Env) -> Result<Value> {
        match self.program[id].kind {
            ExprKind::Bool(truth) => Ok(Value::Bool(truth)),
            ExprKind::String(ref text) => Ok(Value::String(text.clone())),
            ExprKind::Name(def) => self.constant(def, env),
            ExprKind::If(..) | ExprKind::Let(..) | ExprKind::Call(..) => {
                let (id, env) = self.resolve(id, env)?;
                self.eval(id, &env)
            }
            ExprKind::Builtin(builtin, ref arguments) => {
                self.builtin(builtin, arguments.as_deref().unwrap_or_default(), env)
            }
            ExprKind::Unary(operator, operand) => unary(operator, self.eval(operand, env)?),
            ExprKind::Binary(operator, left, right) => self.binary(operator, left, right, env),
            _ => self.construct(id, env),
        }
    }

    #[inline(never)]
    fn construct(&self, id: ExprId, env: &Env) -> Result<Value> {
        let eval = |&part: &ExprId| self.meter.spend(2).and_then(|()| self.eval(part, env));
        Ok(match self.program[id].kind {
            ExprKind::Dot(channel, field) => {
                let mut event = self.eval(channel, env)?.into_event()?;
                std::rc::Rc::make_mut(&mut event).fields.push(self.eval(field, env)?);
                Value::Event(event)
            }
            ExprKind::Tuple(ref parts) => {
                Value::tuple(parts.iter().map(eval).collect::<Result<_>>()?)
            }
            ExprKind::Sequence(ref items) => {
                items.iter().map(eval).collect::<Result<Sequence>>()?.into()
            }
            ExprKind::Range(low, high) => {
                Value::Set(Set::range(eval(&low)?.into_int()?, eval(&high)?.into_int()?))
            }
            ExprKind::Comprehension(ref it) if it.is_productions => {
                let starts = self
                    .elements(id, env)?
                    .into_iter()
                    .map(|start| Ok((*start.into_event()?).clone()));
                Value::Set(self.productions(starts.collect::<Result<Vec<_>>>()?.into_iter())?)
            }
            ExprKind::Set(_) | ExprKind::Comprehension(_) => {
                let members =
                    self.elements(id, env)?.into_iter().map(|member| member.listed(&self.meter));
                Value::Set(Set::of(members.collect::<Result<Vec<_>>>()?))
            }
            _ => return Err(Error::ill_typed()),
        })
    }

    #[inline(never)]
    fn constant(&self, id: DefId, env: &Env) -> Result<Value> {
        let def = &self.program[id];
        if let (Some(body), Some(_)) = (def.body(), def.scope) {
            self.meter.spend(4 + def.captures.len())?;
            let closure = self.closure(body, &env.only(&def.captures));
            if let Some(value) = self.locals.borrow().get(&closure) {
                return Ok(value.clone());
            }
            let value = self.eval(body, &closure.env)?;
            self.locals.borrow_mut().insert(closure, value.clone());
            return Ok(value);
        }
        if let Some(value) = self.constants.borrow().get(&id) {
            return Ok(value.clone());
        }
        let value = match &def.kind {
            DefKind::Channel(_) => Event::new(id).into(),
            DefKind::Constructor(_) => Value::Data(id),
            DefKind::Datatype(constructors) => {
                Value::Set(Set::of(constructors.iter().copied().map(Value::Data)))
            }
            DefKind::Equation { body, .. } => self.eval(*body, &Env::default())?,
            DefKind::Opaque => return Err(Error::ill_typed()),
        };
        self.constants.borrow_mut().insert(id, value.clone());
        Ok(value)
    }

    #[inline(never)]
    fn binary(&self, operator: BinaryOp, left: ExprId, right: ExprId, env: &Env) -> Result<Value> {
        Ok(match operator {
            BinaryOp::Or => Value::Bool(self.holds(left, env)? || self.holds(right, env)?),
            BinaryOp::And => Value::Bool(self.holds(left, env)? && self.holds(right, env)?),
            BinaryOp::Equal | BinaryOp::NotEqual => {
                let (left, right) = (self.eval_listed(left, env)?, self.eval_listed(right, env)?);
                Value::Bool((left == right) == (operator == BinaryOp::Equal))
            }
            BinaryOp::Join => self.join(self.eval(left, env)?, self.eval(right, env)?)?,
            _ => arithmetic(
                operator,
                self.eval(left, env)?.into_int()?,
                self.eval(right, env)?.into_int()?,
            )?,
        })
    }

    #[inline(never)]
    fn join(&self, left: Value, right: Value) -> Result<Value> {
        let (left, right) = (left.into_sequence()?, right.into_sequence()?);
        self.meter.spend(16 + 2 * left.len().min(right.len()))?;
        Ok(left.join(&right).into())
    }

    #[inline(never)]
    fn builtin(&self, builtin: Builtin, arguments: &[ExprId], env: &Env) -> Result<Value> {
        let meter = &self.meter;
        let set = |&id: &ExprId| self.eval_set(id, env);
        let sequence = |&id: &ExprId| self.eval(id, env)?.into_sequence();
        let is_empty = || {
            Error::evaluation(format!(
                "`{}` of an empty sequence has no value; test `null` first",
                builtin.name()
            ))
        };
        Ok(match (builtin, arguments) {
            (Builtin::Events, []) => Value::Set(self.all_events()?),
            (Builtin::Int, []) => Value::Set(Set::shaped(Shape::Ints)),
            (Builtin::String, []) => Value::Set(Set::shaped(Shape::Strings)),
            (Builtin::Bool, []) => Value::Set(Set::of([false, true].map(Value::Bool))),
            (Builtin::Union | Builtin::Diff, &[left, right])
                if matches!(self.program[right].kind, ExprKind::Set(_)) =>
            {
                Value::Set(self.with_literal(set(&left)?, right, builtin == Builtin::Union, env)?)
            }
            (Builtin::Union, [left, right]) => Value::Set(set(left)?.union(set(right)?, meter)?),
            (Builtin::Inter, [left, right]) => Value::Set(set(left)?.inter(set(right)?, meter)?),
            (Builtin::Diff, [left, right]) => Value::Set(set(left)?.diff(set(right)?, meter)?),
            (Builtin::UnionAll, &[sets]) => {
                let sets = self.elements(sets, env)?.into_iter().map(Value::into_set);
                Value::Set(Set::union_all(sets.collect::<Result<_>>()?, meter)?)
            }
            (Builtin::Member, [value, of]) => {
                let value = self.eval_listed(*value, env)?;
                Value::Bool(set(of)?.contains(&value))
            }
            (Builtin::Card, [of]) => {
                Value::Int(set(of)?.count(meter)?.try_into().map_err(|_| overflow())?)
            }
            (Builtin::Empty, [of]) => {
                let set = set(of)?;
                Value::Bool(if set.shape().is_none() {
                    set.is_plainly_empty()
                } else {
                    set.first(1, meter)?.is_empty()
                })
            }
            (Builtin::Set, &[items]) => {
                let items = self.eval_listed(items, env)?.into_sequence()?;
                Value::Set(Set::default().with(items.iter(), true, meter)?)
            }
            (Builtin::Head, [items]) => sequence(items)?.head().ok_or_else(is_empty)?.clone(),
            (Builtin::Tail, [items]) => {
                meter.spend(16).and(sequence(items))?.tail().ok_or_else(is_empty)?.into()
            }
            (Builtin::Null, [items]) => Value::Bool(sequence(items)?.len() == 0),
            (Builtin::Length, [items]) => Value::Int(sequence(items)?.len() as i64),
            (Builtin::Elem, &[value, items]) => {
                let (value, items) =
                    (self.eval_listed(value, env)?, self.eval_listed(items, env)?.into_sequence()?);
                meter.spend(items.len() / 4)?;
                Value::Bool(items.iter().any(|item| *item == value))
            }
            _ => return Err(Error::ill_typed()),
        })
    }

    /// `union(set, {x})` and `diff(set, {x})`, the usual steps of a monitor, with no set made for `{x}`.
    #[inline]
    fn with_literal(&self, set: Set, literal: ExprId, is_member: bool, env: &Env) -> Result<Set> {
        let ExprKind::Set(members) = &self.program[literal].kind else {
            return Err(Error::ill_typed());
        };
        members.iter().try_fold(set, |set, &member| {
            set.with([self.eval_listed(member, env)?].iter(), is_member, &self.meter)
        })
    }

    /// The members of a set. Those of a literal or a comprehension may be infinite sets, as `Union` needs.
    fn elements(&self, id: ExprId, env: &Env) -> Result<Vec<Value>> {
        match &self.program[id].kind {
            ExprKind::Set(members) => {
                self.meter.spend(6 * members.len())?;
                members.iter().map(|&member| self.eval(member, env)).collect()
            }
            ExprKind::Comprehension(it) => {
                let mut found = Vec::new();
                self.generate(it, &it.statements, env, &mut found)?;
                Ok(found)
            }
            _ => self.members_of(id, env),
        }
    }

    /// The members of the set that a generator or a replicated operator ranges over.
    pub(crate) fn members_of(&self, id: ExprId, env: &Env) -> Result<Vec<Value>> {
        let (set, span) = (self.eval_set(id, env)?, self.program[id].span);
        if set.bound().is_none() {
            let message = format!(
                "`{}` is infinite, so its members cannot be listed; to pick among them, use an input with `when`, as in `c?y when y > 0`",
                self.program.excerpt(span)
            );
            return Err(Error::evaluation(message).at(span));
        }
        set.members(&self.meter).map_err(|error| error.at(span))
    }

    fn generate(
        &self,
        it: &Comprehension,
        statements: &[Statement],
        env: &Env,
        found: &mut Vec<Value>,
    ) -> Result<()> {
        self.meter.deeper(|| match statements.split_first() {
            None => it.elements.iter().try_for_each(|&element| {
                self.meter.spend(6)?;
                self.eval(element, env).map(|value| found.push(value))
            }),
            Some((Statement::Condition(condition), rest)) if self.holds(*condition, env)? => {
                self.generate(it, rest, env, found)
            }
            Some((Statement::Condition(_), _)) => Ok(()),
            Some((Statement::Generator(pattern, set), rest)) => {
                (self.members_of(*set, env)?.into_iter()).try_for_each(|value| {
                    self.generate(it, rest, &env.clone().bind(pattern, value)?, found)
                })
            }
        })
    }
}

fn overflow() -> Box<Error> {
    Error::evaluation("this overflows: integers have 64 bits")
}

fn unary(operator: UnaryOp, operand: Value) -> Result<Value> {
    Ok(match operator {
        UnaryOp::Not => Value::Bool(!operand.into_bool()?),
        UnaryOp::Negate => Value::Int(operand.into_int()?.checked_neg().ok_or_else(overflow)?),
        UnaryOp::Length => Value::Int(operand.into_sequence()?.len() as i64),
    })
}

fn arithmetic(operator: BinaryOp, left: i64, right: i64) -> Result<Value> {
    let rounds_up = || left.wrapping_rem(right) != 0 && (left < 0) != (right < 0);
    let result = match operator {
        BinaryOp::Less => return Ok(Value::Bool(left < right)),
        BinaryOp::LessOrEqual => return Ok(Value::Bool(left <= right)),
        BinaryOp::Greater => return Ok(Value::Bool(left > right)),
        BinaryOp::GreaterOrEqual => return Ok(Value::Bool(left >= right)),
        BinaryOp::Add => left.checked_add(right),
        BinaryOp::Subtract => left.checked_sub(right),
        BinaryOp::Multiply => left.checked_mul(right),
        BinaryOp::Divide | BinaryOp::Remainder if right == 0 => {
            return Err(Error::evaluation(format!("this divides {left} by zero")));
        }
        BinaryOp::Divide => {
            left.checked_div(right).map(|quotient| quotient - i64::from(rounds_up()))
        }
        BinaryOp::Remainder => Some(left.wrapping_rem(right) + if rounds_up() { right } else { 0 }),
        _ => return Err(Error::ill_typed()),
    };
    result.map(Value::Int).ok_or_else(overflow)
}
