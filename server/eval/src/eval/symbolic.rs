//! Comprehensions over very many events that need not be listed.
//!
//! | written | kept as |
//! |---|---|
//! | `{e \| e <- Events, e != tock, not member(e, A)}` | `diff(diff(Events, {tock}), A)` |
//! | `{c.x.y \| x <- A, y <- T}`, where T is the type of that field | `{\| c.x \| x <- A \|}` |
//!
//! Anything else is listed, and so is one with a part that fails or meets the limit, since listing may never come to that part.

use std::rc::Rc;

use cspe_model::{
    BinaryOp, Builtin, Collection, Comprehension, DefId, ExprId, ExprKind, Pattern, Statement,
    Type, UnaryOp, VarId,
};

use crate::limits::LISTED_COMPREHENSION;
use crate::{Channel, Env, Error, ErrorKind, Evaluator, Result, Set, Value};

fn is_huge(size: Option<u128>) -> bool {
    size.is_none_or(|it| it > LISTED_COMPREHENSION)
}

impl Evaluator<'_> {
    /// The set of a comprehension, which `list` gives where it is not symbolic.
    pub(super) fn symbolic_or(
        &self,
        (id, it): (ExprId, &Comprehension),
        env: &Env,
        list: impl FnOnce() -> Result<Set>,
    ) -> Result<Set> {
        let before = self.work();
        let attempt = if self.meter.has_given_up(id) { Ok(None) } else { self.symbolic(it, env) };
        match attempt {
            Ok(Some(events)) => Ok(events),
            Ok(None) => list(),
            Err(limit) if limit.kind == ErrorKind::Limit && self.meter.give_up(id, before) => {
                tracing::debug!("a comprehension is listed, since a part of it is past the limit");
                // That a generator is too large to list is not what the user must mend.
                let is_of_generator = |error: &Error| {
                    it.statements.iter().any(|it| {
                        matches!(*it, Statement::Generator(_, set) if error.span == Some(self.program[set].span))
                    })
                };
                list().map_err(|it| {
                    if it.kind == ErrorKind::Evaluation && is_of_generator(&it) {
                        limit
                    } else {
                        it
                    }
                })
            }
            Err(error) => Err(error),
        }
    }

    fn symbolic(&self, it: &Comprehension, env: &Env) -> Result<Option<Set>> {
        let &[element] = &it.elements[..] else { return Ok(None) };
        match (&self.program[element].kind, &it.statements[..]) {
            (
                &ExprKind::Var(kept),
                &[Statement::Generator(Pattern::Var(var), events), ref rest @ ..],
            ) if kept == var => {
                let Some(mut events) = self.plain_set(events, env)?.filter(|it| {
                    it.shape().is_some()
                        && is_huge(it.bound())
                        && self.program.type_of(element) == Type::Event
                }) else {
                    return Ok(None);
                };
                for statement in rest {
                    let &Statement::Condition(condition) = statement else { return Ok(None) };
                    let Some(fewer) = self.satisfying(events, var, condition, env)? else {
                        return Ok(None);
                    };
                    events = fewer;
                }
                Ok(Some(events))
            }
            (ExprKind::Dot(..), statements) => self.whole_fields(element, statements, env),
            _ => Ok(None),
        }
    }

    /// A set that has all its variables in `env`, and is cheap enough to be evaluated again if it must be listed.
    fn plain_set(&self, set: ExprId, env: &Env) -> Result<Option<Set>> {
        let mut pending = smallvec::SmallVec::<[_; 4]>::from_slice(&[set]);
        while let Some(part) = pending.pop() {
            match &self.program[part].kind {
                ExprKind::Var(_)
                | ExprKind::Name(_)
                | ExprKind::Builtin(_, None)
                | ExprKind::Range(..) => {}
                ExprKind::Comprehension(it)
                    if it.collection == Collection::Productions && it.statements.is_empty() => {}
                ExprKind::Set(_) if part != set => {}
                ExprKind::Builtin(Builtin::Union | Builtin::Inter | Builtin::Diff, Some(sides)) => {
                    pending.extend_from_slice(sides)
                }
                _ => return Ok(None),
            }
        }
        Ok(self.tried(set, env)?.and_then(|it| it.into_set().ok()))
    }

    /// The value of an expression, if it has all its variables in `env` and does not fail.
    fn tried(&self, id: ExprId, env: &Env) -> Result<Option<Value>> {
        if !self.program.free(id).iter().all(|&var| env.get(var).is_some()) {
            return Ok(None);
        }
        Ok(Some(self.speculate(id, env)?).filter(|it| !matches!(it, Value::Thunk(_))))
    }

    /// Those of the events for which a condition on `var` holds.
    fn satisfying(
        &self,
        events: Set,
        var: VarId,
        condition: ExprId,
        env: &Env,
    ) -> Result<Option<Set>> {
        let meter = &self.meter;
        let is_var = |id: ExprId| matches!(self.program[id].kind, ExprKind::Var(it) if it == var);
        let of = |events, part| meter.deeper(|| self.satisfying(events, var, part, env));
        match self.program[condition].kind {
            ExprKind::Unary(UnaryOp::Not, part) => {
                of(events.clone(), part)?.map(|it| events.diff(it, meter))
            }
            ExprKind::Binary(BinaryOp::And, left, right) => {
                of(events, left)?.and_then(|it| of(it, right).transpose())
            }
            ExprKind::Binary(BinaryOp::Or, left, right) => {
                let sides = of(events.clone(), left)?.zip(of(events, right)?);
                sides.map(|(left, right)| left.union(right, meter))
            }
            ExprKind::Binary(test @ (BinaryOp::Equal | BinaryOp::NotEqual), left, right)
                if is_var(left) || is_var(right) =>
            {
                let other = self.tried(if is_var(left) { right } else { left }, env)?;
                other.filter(Value::is_listed).map(|it| match test {
                    BinaryOp::Equal => events.inter(Set::of([it]), meter),
                    _ => events.diff(Set::of([it]), meter),
                })
            }
            ExprKind::Builtin(Builtin::Member, Some(ref it)) if it.len() == 2 && is_var(it[0]) => {
                self.tried(it[1], env)?.map(|it| events.inter(it.into_set()?, meter))
            }
            _ => None,
        }
        .transpose()
    }

    /// A channel whose fields are one atom each. Listing events does not need their types, so those are worked out only
    /// where that is cheap and does not fail.
    fn channel_if_plain(&self, id: DefId) -> Result<Option<Rc<Channel>>> {
        for &field in self.field_sets(id) {
            if self.plain_set(field, &Env::default())?.is_none() {
                return Ok(None);
            }
        }
        Ok(Some(self.channel(id)?).filter(|it| it.is_flat()))
    }

    /// The events `element`, if the last generators each go through the whole type of one of its last fields.
    fn whole_fields(
        &self,
        element: ExprId,
        mut statements: &[Statement],
        env: &Env,
    ) -> Result<Option<Set>> {
        let left_of = |&it: &ExprId| match self.program[it].kind {
            ExprKind::Dot(left, _) => Some(left),
            _ => None,
        };
        let starts: smallvec::SmallVec<[_; 4]> =
            std::iter::successors(Some(element), left_of).collect();
        let head = match self.program[starts[starts.len() - 1]].kind {
            ExprKind::Name(head)
                if self.program[head].fields().is_some_and(|it| it.len() == starts.len() - 1) =>
            {
                head
            }
            _ => return Ok(None),
        };
        // The set of the last generator, if that is what fills a field and nothing before it.
        let generator_of = |start: ExprId, statements: &[Statement]| match (
            statements.last()?,
            &self.program[start].kind,
        ) {
            (&Statement::Generator(Pattern::Var(var), set), &ExprKind::Dot(left, right))
                if matches!(self.program[right].kind, ExprKind::Var(it) if it == var)
                    && !self.program.free(left).contains(&var) =>
            {
                Some(set)
            }
            _ => None,
        };
        if generator_of(element, statements).is_none() {
            return Ok(None);
        }
        let Some(channel) = self.channel_if_plain(head)? else { return Ok(None) };
        let mut sizes = channel.sets.iter().map(Set::bound);
        if !is_huge(sizes.try_fold(1_u128, |size, it| size.checked_mul(it?))) {
            return Ok(None);
        }
        let mut whole = 0;
        for field in channel.sets.iter().rev() {
            if let Some(set) = generator_of(starts[whole], statements)
                && self.plain_set(set, env)?.as_ref() == Some(field)
                && !field.is_plainly_empty()
            {
                (statements, whole) = (&statements[..statements.len() - 1], whole + 1);
            } else {
                break;
            }
        }
        let (mut found, mut all_fit) = (Vec::new(), true);
        if whole > 0 {
            self.each_binding(statements, env, &mut |env| {
                let start = self.eval(starts[whole], env)?.into_event()?;
                all_fit &= start.fields.len() + whole == channel.sets.len() && channel.has(&start);
                self.meter.spend(6).map(|()| found.push((*start).clone()))
            })?;
        }
        (whole > 0 && all_fit).then(|| self.productions(found.into_iter())).transpose()
    }
}
