//! The built-in functions. Their names, types and documentation are in the model's table.

use std::ops::ControlFlow;
use std::rc::Rc;

use cspe_model::{Builtin, Collection, ExprId, ExprKind};

use crate::value::Map;
use crate::{Env, Error, Evaluator, Result, Set, Shape, Value, text};

impl Evaluator<'_> {
    // The commonest are here, and the rest are kept out of this frame.
    #[inline(never)]
    pub(super) fn builtin(
        &self,
        id: ExprId,
        builtin: Builtin,
        arguments: &[ExprId],
        env: &Env,
    ) -> Result<Value> {
        let meter = &self.meter;
        let set = |&id: &ExprId| self.eval_set(id, env);
        Ok(match (builtin, arguments) {
            (Builtin::Union | Builtin::Diff, &[left, right])
                if matches!(self.program[right].kind, ExprKind::Set(_)) =>
            {
                Value::Set(self.with_literal(set(&left)?, right, builtin == Builtin::Union, env)?)
            }
            (Builtin::Union, [left, right]) => Value::Set(set(left)?.union(set(right)?, meter)?),
            (Builtin::Inter, [left, right]) => Value::Set(set(left)?.inter(set(right)?, meter)?),
            (Builtin::Diff, [left, right]) => Value::Set(set(left)?.diff(set(right)?, meter)?),
            (Builtin::Member, &[value, of]) => {
                Value::Bool(self.is_member(&self.eval_listed(value, env)?, of, env)?)
            }
            _ => return self.of_sets(id, builtin, arguments, env),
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

    #[inline(never)]
    fn of_sets(
        &self,
        id: ExprId,
        builtin: Builtin,
        arguments: &[ExprId],
        env: &Env,
    ) -> Result<Value> {
        let meter = &self.meter;
        let set = |&id: &ExprId| self.eval_set(id, env);
        let sets = |id: ExprId| {
            self.elements(id, env)?.into_iter().map(Value::into_set).collect::<Result<Vec<_>>>()
        };
        Ok(Value::Set(match (builtin, arguments) {
            (Builtin::Events, []) => self.all_events()?,
            (Builtin::Int, []) => Set::shaped(Shape::Ints),
            (Builtin::String, []) => Set::shaped(Shape::Strings),
            (Builtin::Char, []) => Set::shaped(Shape::Chars),
            (Builtin::Proc, []) => Set::shaped(Shape::Processes),
            (Builtin::Bool, []) => Set::of([false, true].map(Value::Bool)),
            (Builtin::UnionAll, &[of]) => Set::union_all(sets(of)?, meter)?,
            (Builtin::InterAll, &[of]) => {
                let mut sets = sets(of)?.into_iter();
                let first = sets.next().unwrap_or_default();
                sets.try_fold(first, |common, set| common.inter(set, meter))?
            }
            (Builtin::Card, [of]) => {
                return self.integer(set(of)?.count(meter)?.try_into().ok());
            }
            (Builtin::Empty, [of]) => {
                if let ExprKind::Comprehension(it) = &self.program[*of].kind
                    && it.collection == Collection::Set
                {
                    return Ok(Value::Bool(!self.has_binding(&it.statements, env)?));
                }
                return set(of)?.is_empty(meter).map(Value::Bool);
            }
            (Builtin::Set, &[items]) => {
                let items: Vec<_> = self.eval_listed(items, env)?.items().collect();
                Set::default().with(items.iter(), true, meter)?
            }
            (Builtin::Subsets, [of]) => Set::combined(Shape::Subsets(set(of)?), meter)?,
            (Builtin::Sequences, [of]) => match set(of)? {
                of if of.pure_shape() == Some(&Shape::Chars) => Set::shaped(Shape::Strings),
                of => Set::combined(Shape::Sequences(of), meter)?,
            },
            (Builtin::Maps, [keys, values]) => {
                Set::combined(Shape::Maps(set(keys)?, set(values)?), meter)?
            }
            (Builtin::Extensions, &[start]) => self.extensions(&self.eval(start, env)?)?,
            (Builtin::Productions, &[start]) => self.values_of([self.eval(start, env)?])?,
            (Builtin::Transpose, &[relation]) => self.transpose(relation, env)?,
            (Builtin::TransitiveClosure, &[relation, of]) => {
                self.representatives(relation, of, env)?
            }
            (Builtin::Image | Builtin::InverseImage, [_]) => {
                return Ok(Value::Function(self.suspend(id, env)));
            }
            _ => return self.of_sequences(id, builtin, arguments, env),
        }))
    }

    #[inline(never)]
    fn of_sequences(
        &self,
        id: ExprId,
        builtin: Builtin,
        arguments: &[ExprId],
        env: &Env,
    ) -> Result<Value> {
        let eval = |&id: &ExprId| self.eval(id, env);
        let is_empty = || {
            let name = builtin.name();
            Error::evaluation(format!("`{name}` of an empty sequence has no value"))
                .advising("test `null` first")
        };
        match (builtin, arguments) {
            (Builtin::Seq, &[set]) => Ok(Value::sequence(self.members_of(set, env)?)),
            (Builtin::Head, [items]) => self.head(&eval(items)?)?.ok_or_else(is_empty),
            (Builtin::Tail, [items]) => Ok(self.uncons(&eval(items)?)?.ok_or_else(is_empty)?.1),
            (Builtin::Null, [items]) => self.is_null(&eval(items)?).map(Value::Bool),
            (Builtin::Length, [items]) => self.length(eval(items)?),
            (Builtin::Concat, [sequences]) => self.concat(eval(sequences)?),
            (Builtin::Elem, [value, items]) => {
                let value = eval(value)?;
                let is_absent = self.each_run(&eval(items)?, |run| {
                    self.meter.spend(run.length() / 4)?;
                    for item in run.items() {
                        if self.equals(&value, &item)? {
                            return Ok(ControlFlow::Break(()));
                        }
                    }
                    Ok(ControlFlow::Continue(()))
                })?;
                Ok(Value::Bool(!is_absent))
            }
            _ => self.of_maps(id, builtin, arguments, env),
        }
    }

    #[inline(never)]
    fn of_maps(
        &self,
        id: ExprId,
        builtin: Builtin,
        arguments: &[ExprId],
        env: &Env,
    ) -> Result<Value> {
        let map = |&id: &ExprId| self.meter.spend(4).and_then(|()| self.eval(id, env)?.into_map());
        let key = |&id: &ExprId| self.eval_listed(id, env);
        let with = |mut map: Rc<Map>, key: Value, value: Option<Value>| {
            self.meter.note(8);
            Rc::make_mut(&mut map).set(key, value);
            map
        };
        let with_all = |map: Rc<Map>, pairs: ExprId| {
            let mut pairs = self.members_of(pairs, env)?;
            // Of two pairs with one key the last wins, but here FDR takes the first.
            if builtin == Builtin::MapUpdateMultiple && self.program.dialect().is_fdr() {
                pairs.reverse();
            }
            pairs.into_iter().try_fold(map, |map, pair| {
                let (key, value) = pair.as_pair()?;
                Ok::<_, Box<Error>>(with(
                    map,
                    self.listed(key.clone())?,
                    Some(self.forced(value.clone())?),
                ))
            })
        };
        Ok(Value::Map(match (builtin, arguments) {
            (Builtin::EmptyMap, []) => Rc::default(),
            (Builtin::MapDelete, [of, at]) => with(map(of)?, key(at)?, None),
            (Builtin::MapUpdate, [of, at, value]) => {
                with(map(of)?, key(at)?, Some(self.eval(*value, env)?))
            }
            (Builtin::MapFromList, &[pairs]) => with_all(Rc::default(), pairs)?,
            (Builtin::MapUpdateMultiple, [of, pairs]) => with_all(map(of)?, *pairs)?,
            (Builtin::MapMember, [of, at]) => {
                return Ok(Value::Bool(map(of)?.get(&key(at)?).is_some()));
            }
            (Builtin::MapLookup, [of, at]) => {
                let (map, key) = (map(of)?, key(at)?);
                return map.get(&key).cloned().ok_or_else(|| {
                    let key = self.show(&key);
                    Error::evaluation(format!("the map has no key {key}"))
                        .advising("test `mapMember` first")
                });
            }
            (Builtin::MapToList, [of]) => {
                let map = map(of)?;
                self.meter.spend(6 * map.size())?;
                let pairs =
                    map.iter().map(|(key, value)| Value::tuple(vec![key.clone(), value.clone()]));
                return Ok(Value::sequence(pairs));
            }
            _ => return self.of_text(id, builtin, arguments, env),
        }))
    }

    #[inline(never)]
    fn of_text(
        &self,
        id: ExprId,
        builtin: Builtin,
        arguments: &[ExprId],
        env: &Env,
    ) -> Result<Value> {
        if let (Builtin::Show, &[value]) = (builtin, arguments) {
            return self
                .show_whole(self.eval(value, env)?, &self.program.type_of(value))
                .map(Value::string);
        }
        let values = arguments.iter().map(|&argument| self.eval_listed(argument, env));
        let values = values.collect::<Result<smallvec::SmallVec<[Value; 2]>>>()?;
        self.meter.spend(8 + values.iter().map(Value::copying_steps).sum::<usize>())?;
        let number = match (builtin, &values[..]) {
            (Builtin::Error, [message]) => return Err(Error::raised(message.as_str()?)),
            (Builtin::Matches, [text, regex]) => {
                return self.matches(id, text.as_str()?, regex).map(Value::Bool);
            }
            (Builtin::Millis, [time]) => {
                let time = time.as_str()?;
                self.time(arguments[0], |calendar| text::millis(time, calendar))
            }
            (Builtin::MillisAs, [time, format]) => {
                let (time, format) = (time.as_str()?, format.as_str()?);
                self.time(arguments[0], |calendar| {
                    let source = self.program.text(self.program[arguments[0]].span);
                    text::millis_as(time, format, calendar.map(|it| it.reading(source)))
                })
            }
            (Builtin::Scaled, [decimal, Value::Int(factor)]) => {
                text::scaled(decimal.as_str()?, *factor)
            }
            _ => return Err(Error::ill_typed()),
        };
        number.map(Value::Int).map_err(Error::evaluation)
    }
}
