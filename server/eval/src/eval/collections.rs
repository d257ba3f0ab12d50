//! Sets and maps as they are written, and the statements of comprehensions and replicated operators.

use std::rc::Rc;

use cspe_model::{Builtin, Collection, ExprId, ExprKind, Statement};

use crate::value::Map;
use crate::{Env, Error, Evaluator, Event, Result, Set, Shape, Value};

impl Evaluator<'_> {
    pub(super) fn set_of(&self, id: ExprId, env: &Env) -> Result<Set> {
        let number = |id: ExprId| self.eval(id, env)?.into_int();
        match self.program[id].kind {
            ExprKind::Range(low, high) => Ok(Set::range(number(low)?, number(high)?)),
            ExprKind::RangeFrom(low) => Ok(Set::shaped(Shape::From(number(low)?))),
            ExprKind::DotProduct(ref parts) => self.dot_product(parts, env),
            ExprKind::TupleProduct(ref parts) => {
                let sets = parts.iter().map(|&part| self.eval_type(part, env));
                Set::tuples(sets.collect::<Result<_>>()?, &self.meter)
            }
            ExprKind::NextField(start, takes_all) => self.next_field(start, takes_all, env),
            ExprKind::Comprehension(ref it) if it.collection == Collection::Productions => {
                self.values_of(self.elements(id, env)?)
            }
            _ => {
                if let Some(shadows) = self.shadows(id, env) {
                    return Ok(Set::shaped(shadows));
                }
                let list = || {
                    let members =
                        self.elements(id, env)?.into_iter().map(|member| self.listed(member));
                    Ok(Set::of(members.collect::<Result<Vec<_>>>()?))
                };
                match self.program[id].kind {
                    ExprKind::Comprehension(ref it) => self.symbolic_or((id, it), env, list),
                    _ => list(),
                }
            }
        }
    }

    pub(super) fn map_of(&self, parts: &[ExprId], env: &Env) -> Result<Value> {
        self.meter.spend(6 * parts.len())?;
        let entry =
            |pair: &[ExprId]| Ok((self.eval_listed(pair[0], env)?, self.eval(pair[1], env)?));
        Ok(parts.chunks_exact(2).map(entry).collect::<Result<Map>>()?.into())
    }

    #[inline(never)]
    pub(super) fn is_member_by_parts(&self, value: &Value, set: ExprId, env: &Env) -> Result<bool> {
        match &self.program[set].kind {
            ExprKind::Builtin(Builtin::Int, _) => Ok(true),
            ExprKind::Builtin(
                builtin @ (Builtin::Union | Builtin::Inter | Builtin::Diff),
                Some(sides),
            ) if sides.len() == 2 => {
                let is_in = |side: ExprId| self.meter.deeper(|| self.is_member(value, side, env));
                let (left, right) = (is_in(sides[0])?, is_in(sides[1])?);
                Ok(match builtin {
                    Builtin::Union => left || right,
                    Builtin::Inter => left && right,
                    _ => left && !right,
                })
            }
            _ => Ok(self.eval_set(set, env)?.contains(value)),
        }
    }

    /// The members of a set. Those of a literal or a comprehension may be infinite sets, as `Union` needs.
    pub(super) fn elements(&self, id: ExprId, env: &Env) -> Result<Vec<Value>> {
        match &self.program[id].kind {
            ExprKind::Set(members) => {
                self.meter.spend(6 * members.len())?;
                members.iter().map(|&member| self.eval(member, env)).collect()
            }
            ExprKind::Comprehension(it) => {
                let mut found = Vec::new();
                self.each_binding(&it.statements, env, &mut |env| {
                    it.elements.iter().try_for_each(|&element| {
                        self.meter.spend(6)?;
                        self.eval(element, env).map(|value| found.push(value))
                    })
                })?;
                Ok(found)
            }
            _ => self.members_of(id, env),
        }
    }

    /// The members of a set, or the items of a sequence.
    pub fn members_of(&self, id: ExprId, env: &Env) -> Result<Vec<Value>> {
        self.generated_by(id, env)?.into_iter().map(|it| self.forced(it)).collect()
    }

    /// The same, as a generator binds them: an item of a sequence may be a thunk.
    fn generated_by(&self, id: ExprId, env: &Env) -> Result<Vec<Value>> {
        let span = self.program[id].span;
        let members = match self.eval(id, env)? {
            Value::Set(set) if set.bound().is_none() => Err(Error::evaluation(format!(
                "`{}` is infinite, so its members cannot be listed",
                self.program.excerpt(span)
            ))
            .advising("to pick among them, use an input with `when`, as in `c?y when y > 0`")),
            Value::Set(set) => set.members(&self.meter),
            sequence => self.finite(sequence).and_then(|items| {
                self.meter.spend(items.length()).map(|()| items.items().collect())
            }),
        };
        members.map_err(|error| error.at(span))
    }

    /// What a renaming or a link relates: events, or the starts of events.
    pub fn pairs(&self, id: ExprId, env: &Env) -> Result<Vec<(Event, Event)>> {
        let event = |value: &Value| value.clone().into_event().map(Rc::unwrap_or_clone);
        let sides = self.elements(id, env)?;
        sides.chunks_exact(2).map(|pair| Ok((event(&pair[0])?, event(&pair[1])?))).collect()
    }

    /// Visits each way of binding the generators that the conditions allow, in order.
    pub fn each_binding(
        &self,
        statements: &[Statement],
        env: &Env,
        visit: &mut dyn FnMut(&Env) -> Result<()>,
    ) -> Result<()> {
        self.any_binding(statements, env, 1, &mut |env| visit(env).map(|()| false)).map(drop)
    }

    pub(super) fn has_binding(&self, statements: &[Statement], env: &Env) -> Result<bool> {
        self.any_binding(statements, env, 1, &mut |_| Ok(true))
    }

    /// The generators before these have so many bindings.
    fn any_binding(
        &self,
        statements: &[Statement],
        env: &Env,
        bindings: u128,
        test: &mut dyn FnMut(&Env) -> Result<bool>,
    ) -> Result<bool> {
        self.meter.deeper(|| match statements.split_first() {
            None => test(env),
            Some((Statement::Condition(condition), rest)) => {
                Ok(self.holds(*condition, env)? && self.any_binding(rest, env, bindings, test)?)
            }
            Some((Statement::Generator(pattern, set), rest)) => {
                let values = self.generated_by(*set, env)?;
                let bindings = bindings.saturating_mul(values.len() as u128);
                self.meter.allow_for(bindings);
                let is_excused = self.meter.excuses(*set, values.len());
                for value in values {
                    let (mut env, before) = (env.clone(), self.work());
                    if self.bind(pattern, value, &mut env)?
                        && self.any_binding(rest, &env, bindings, test)?
                    {
                        return Ok(true);
                    } else if is_excused {
                        self.meter.excuse_member(before);
                    }
                }
                Ok(false)
            }
        })
    }

    /// The bindings of a replicated operator.
    pub fn bindings(&self, statements: &[Statement], env: &Env) -> Result<Vec<Env>> {
        let mut found = Vec::new();
        self.each_binding(statements, env, &mut |env| {
            self.meter.spend(2).map(|()| found.push(env.clone()))
        })?;
        Ok(found)
    }
}
