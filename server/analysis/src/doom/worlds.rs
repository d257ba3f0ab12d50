//! Going through the values that some facts allow. A *world* is one choice of values, or of
//! bounds on symbols, for which all the facts hold.

use std::ops::ControlFlow::{self, Break, Continue};

use cspe_eval::{Env, Set, Value};
use cspe_model::{Binder, ExprId, Pattern, Prefix, Type, VarId, recurse};

use super::known::{Cases, Known, Path, Scope, env_of, extended, look_up};
use super::surroundings::Fact;
use super::symbolic::Symbolic;
use super::zone::Term;
use crate::limits::{FEW_VALUES, MOST_VALUES_LISTED};

pub(super) enum Halt {
    /// With whether some values surely give what was found.
    Found {
        is_exact: bool,
    },
    Cut,
}

pub(super) type Flow = ControlFlow<Halt>;
type Visit<'v, 'a, 'p> = dyn FnMut(&mut Symbolic<'a, 'p>, &Scope, Path) -> Flow + 'v;

pub(super) struct Worlds<'w, 'a, 'p> {
    pub symbolic: &'w mut Symbolic<'a, 'p>,
    pub visit: &'w mut Visit<'w, 'a, 'p>,
    pub prefers_symbols: bool,
    /// Some values were not listed although they could have been.
    pub has_summarised: bool,
}

/// A symbol is numbered after its place in the scope.
fn with_symbol(scope: &Scope, var: VarId) -> (Scope, Term) {
    let term = Term { symbol: scope.len() + 1, offset: 0 };
    ([&scope[..], &[(var, Known::Number(term))]].concat(), term)
}

impl Worlds<'_, '_, '_> {
    pub fn each(&mut self, facts: &[Fact], scope: &Scope, path: Path) -> Flow {
        if !self.symbolic.begin() {
            return Break(Halt::Cut);
        }
        let Some((&fact, rest)) = facts.split_first() else {
            return (self.visit)(self.symbolic, scope, path);
        };
        let is_open = |var: &VarId| matches!(look_up(scope, *var), Known::Opaque);
        recurse(|| match fact {
            Fact::Typed(var) if is_open(&var) => self.typed(var, rest, scope, path),
            Fact::Drawn { pattern, declared, written }
                if pattern.variables().iter().all(is_open) =>
            {
                self.drawn(pattern, [declared, written], rest, scope, path)
            }
            Fact::Typed(_) | Fact::Drawn { .. } => self.each(rest, scope, path),
            Fact::Condition(condition, truth) => {
                let cases = self.symbolic.truths(condition, scope, path);
                self.each_where(cases, truth, rest, scope)
            }
            Fact::Clause(it, at) => {
                let subjects = self.symbolic.all_cases(&it.subjects, scope, path);
                let taken = self.symbolic.then(subjects, |symbolic, path, subjects| {
                    symbolic.clauses(&it.clauses[..=at], &subjects, scope, path)
                });
                if !self.symbolic.has_budget() {
                    return Break(Halt::Cut);
                }
                taken.into_iter().try_for_each(|(path, taken)| match taken {
                    Some((clause, scope)) if clause.body == it.clauses[at].body => {
                        self.each(rest, &scope, path)
                    }
                    _ => Continue(()),
                })
            }
            Fact::Event(prefix) => {
                let env = env_of(scope, &fact.uses(self.symbolic.program));
                match env.and_then(|env| Some((self.events(prefix, &env)?, env))) {
                    Some((events, env)) => self.accepted(prefix, &events, &env, rest, scope, path),
                    None => self.each(rest, scope, path.rough()),
                }
            }
        })
    }

    fn each_where(
        &mut self,
        cases: Cases<bool>,
        truth: bool,
        rest: &[Fact],
        scope: &Scope,
    ) -> Flow {
        let mut paths = cases.into_iter().filter(|case| case.1 == truth);
        paths.try_for_each(|(path, _)| self.each(rest, scope, path))
    }

    fn typed(&mut self, var: VarId, rest: &[Fact], scope: &Scope, path: Path) -> Flow {
        let program = self.symbolic.program;
        let values = match program.type_of_var(var) {
            Type::Int => return self.each(rest, &with_symbol(scope, var).0, path),
            Type::Unknown(_) if self.is_given_only_numbers(var) => {
                return self.each(rest, &with_symbol(scope, var).0, path);
            }
            Type::Bool => vec![Value::Bool(false), Value::Bool(true)],
            Type::Data(datatype) => match self.symbolic.outside.plain_constructors(datatype) {
                Some(all) => all.iter().copied().map(Value::Data).collect(),
                None => return self.each(rest, scope, path),
            },
            _ => return self.each(rest, scope, path),
        };
        values.into_iter().try_for_each(|value| {
            self.each(rest, &[&scope[..], &[(var, Known::Value(value))]].concat(), path.clone())
        })
    }

    /// Whether a polymorphic parameter may be taken for an integer, although `<` on sets is no total order.
    fn is_given_only_numbers(&self, var: VarId) -> bool {
        let program = self.symbolic.program;
        let Binder::Parameter(def) = program[var].binder else { return false };
        program[def].scope.is_none()
            && program[def]
                .parameters()
                .iter()
                .any(|it| matches!(*it, Pattern::Var(it) if it == var))
            && self.symbolic.outside.is_given_only_numbers(def)
    }

    fn drawn(
        &mut self,
        pattern: &Pattern,
        sources: [Option<ExprId>; 2],
        rest: &[Fact],
        scope: &Scope,
        path: Path,
    ) -> Flow {
        let (engine, program) = (self.symbolic.engine, self.symbolic.program);
        let (mut sets, mut unknown) = (Vec::new(), None);
        for source in sources.into_iter().flatten() {
            match self.symbolic.value(source, scope) {
                Some(Value::Set(set)) => sets.push(set),
                Some(Value::Sequence(items)) if items.iter().all(Value::is_listed) => {
                    sets.push(Set::of(items.iter().cloned()))
                }
                _ => unknown = Some(source),
            }
        }
        sets.sort_by_key(|set| set.bound().unwrap_or(u128::MAX));
        let count = sets.first().and_then(Set::bound).filter(|&count| count <= MOST_VALUES_LISTED);
        let number = match *pattern {
            Pattern::Var(var) => Some(var).filter(|&var| program.type_of_var(var) == Type::Int),
            _ => None,
        };
        let is_symbol = count.is_none_or(|count| self.prefers_symbols && count > FEW_VALUES);
        if let Some(var) = number.filter(|_| is_symbol) {
            self.has_summarised |= count.is_some();
            let (scope, term) = with_symbol(scope, var);
            let cases = sets.iter().fold(vec![(path, true)], |cases, set| {
                self.symbolic.then(cases, |symbolic, path, is_in| match is_in {
                    true => symbolic.in_set(term, set, &path).unwrap_or(vec![(path.rough(), true)]),
                    false => Vec::new(),
                })
            });
            let mut paths = cases.into_iter().filter(|case| case.1);
            return paths
                .try_for_each(|it| self.within(Known::Number(term), unknown, rest, &scope, it.0));
        }
        let Some((least, others)) = sets.split_first().filter(|_| count.is_some()) else {
            return self.each(rest, scope, path.rough());
        };
        self.each_member(least, |this, value| {
            let mut env = Env::default();
            match others
                .iter()
                .all(|set| set.contains(&value))
                .then(|| engine.eval.bind(pattern, value.clone(), &mut env))
            {
                Some(Ok(true)) => this.within(
                    Known::Value(value),
                    unknown,
                    rest,
                    &extended(scope, &env),
                    path.clone(),
                ),
                Some(Err(_)) => Break(Halt::Cut),
                _ => Continue(()),
            }
        })
    }

    /// Goes on where `value` is in a set that has no value itself, such as `{0..n}`.
    fn within(
        &mut self,
        value: Known,
        set: Option<ExprId>,
        rest: &[Fact],
        scope: &Scope,
        path: Path,
    ) -> Flow {
        match set.map(|set| self.symbolic.member(&value, set, scope, &path)) {
            None => self.each(rest, scope, path),
            Some(None) => self.each(rest, scope, path.rough()),
            Some(Some(cases)) => self.each_where(cases, true, rest, scope),
        }
    }

    /// Most searches end at one of the first members, so the rest are listed only if those did not do.
    fn each_member(&mut self, set: &Set, mut visit: impl FnMut(&mut Self, Value) -> Flow) -> Flow {
        let mut seen = Vec::new();
        for most in [2, 2 * FEW_VALUES as usize, MOST_VALUES_LISTED as usize] {
            let Ok(members) = self.symbolic.engine.eval.some_members(set, most) else {
                return Break(Halt::Cut);
            };
            // A shorter listing is in order, but need not be of the least members.
            let mut new = members.iter().filter(|it| seen.binary_search(*it).is_err());
            match most == MOST_VALUES_LISTED as usize {
                // A bound that is passed only at the far end is the next most likely.
                true => new.rev().try_for_each(|member| visit(self, member.clone()))?,
                false => new.try_for_each(|member| visit(self, member.clone()))?,
            }
            if members.len() < most {
                break;
            }
            seen = members;
        }
        Continue(())
    }

    /// At least the events that a prefix takes, if they can be listed.
    fn events(&self, prefix: &Prefix, env: &Env) -> Option<Set> {
        let engine = self.symbolic.engine;
        let events = match prefix.head {
            None => engine.eval.events_of(prefix, env),
            Some(head) => {
                let start = engine.eval.evaluate(head, env).ok()?.into_event().ok()?;
                engine.eval.productions(std::iter::once((*start).clone()))
            }
        };
        events.ok().filter(|events| events.bound().is_some_and(|count| count <= MOST_VALUES_LISTED))
    }

    fn accepted(
        &mut self,
        prefix: &Prefix,
        events: &Set,
        env: &Env,
        rest: &[Fact],
        scope: &Scope,
        path: Path,
    ) -> Flow {
        let engine = self.symbolic.engine;
        self.each_member(events, |this, event| {
            match event.into_event().and_then(|event| engine.eval.accepts(prefix, env, &event)) {
                Ok(Some(env)) => this.each(rest, &extended(scope, &env), path.clone()),
                Ok(None) => Continue(()),
                Err(_) => Break(Halt::Cut),
            }
        })
    }
}
