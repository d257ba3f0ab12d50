//! Values with which a place can be reached: they meet each `when`, guard and `if` on the way to
//! it, and on the way to the call that gives a parameter, and no earlier clause takes them.
//!
//! It is a small backtracking search over a list of goals. For `Below(x)` in
//! `n?x when x > 1 -> Below(x)` they are "know x" and "`x > 1` holds". The first becomes a choice
//! among the members of the field's set, and the second turns down 0 and 1. Besides the first
//! members, it tries the constants that the conditions name and their neighbours, so that
//! `x > 1000` is met in few tries. It may find nothing where there is something.

use cspe_eval::{Env, Set, Value};
use cspe_model::{
    Binder, DefId, DefKind, ExprId, ExprKind, Match, Pattern, Statement, Type, VarId, recurse,
};
use rustc_hash::FxHashMap;

use super::Witnesses;
use crate::limits::{MOST_FIELD_VALUES, QUICK_STEPS, WITNESS_CALLS, WITNESS_GOALS};

#[derive(Clone, Copy)]
enum Goal<'a> {
    Know(VarId),
    /// The call that was chosen has given this variable a value, so it has come to its clause.
    Bound(VarId),
    Holds(ExprId, bool),
    /// No clause before this one takes its values.
    Clause(&'a Match, usize),
    /// Bind a definition's parameters to the arguments of this call.
    Arguments(DefId, ExprId),
    /// Bind the pattern, which has this variable, to a member of the set.
    Member(VarId, &'a Pattern, ExprId),
}

struct Search<'w, 'a> {
    witnesses: &'w mut Witnesses<'a>,
    goals_left: usize,
    constants: Vec<Value>,
    parents: FxHashMap<ExprId, ExprId>,
}

impl Witnesses<'_> {
    /// Gives `vars` values with which `place` is reached, if it finds any.
    pub fn reach(&mut self, place: ExprId, vars: &[VarId]) -> bool {
        let engine = self.engine;
        // A condition on other variables may be the only one that no sample meets.
        let is_about_vars = |it: ExprId| engine.program.free(it).iter().any(|it| vars.contains(it));
        let filters: [&dyn Fn(ExprId) -> bool; 2] = [&|_| true, &is_about_vars];
        vars.is_empty()
            || filters.into_iter().any(|counts| {
                let (constants, parents) = Default::default();
                let mut search =
                    Search { witnesses: self, goals_left: WITNESS_GOALS, constants, parents };
                engine.eval.within_budget(QUICK_STEPS, || {
                    let mut goals = search.way_to(place, counts);
                    goals.extend(vars.iter().copied().map(Goal::Know));
                    search.attempt(&goals, &[], |_| {})
                })
            })
    }
}

impl<'a> Search<'_, 'a> {
    /// Makes a choice and goes on to `first` and then `rest`. It undoes all that if they fail.
    fn attempt(
        &mut self,
        first: &[Goal<'a>],
        rest: &[Goal<'a>],
        choose: impl FnOnce(&mut Witnesses<'a>),
    ) -> bool {
        if self.goals_left == 0 {
            return false;
        }
        let before = (self.witnesses.found.clone(), self.witnesses.entered.clone());
        choose(self.witnesses);
        let is_met = self.meet(&[first, rest].concat());
        if !is_met {
            (self.witnesses.found, self.witnesses.entered) = before;
        }
        is_met
    }

    fn meet(&mut self, goals: &[Goal<'a>]) -> bool {
        let Some((&goal, rest)) = goals.split_first() else { return true };
        let Some(left) = self.goals_left.checked_sub(1) else { return false };
        self.goals_left = left;
        recurse(|| match goal {
            Goal::Know(var) if self.witnesses.found.contains_key(&var) => self.meet(rest),
            Goal::Know(var) => self.know(var, rest),
            Goal::Holds(condition, wanted) => {
                self.witnesses.evaluate(condition) == Some(Value::Bool(wanted)) && self.meet(rest)
            }
            Goal::Bound(var) => self.witnesses.found.contains_key(&var) && self.meet(rest),
            Goal::Clause(cases, clause) => {
                self.witnesses.comes_to(cases, clause) && self.meet(rest)
            }
            Goal::Arguments(def, call) => {
                self.witnesses.bind_arguments(def, call) && self.meet(rest)
            }
            Goal::Member(var, pattern, set) => self.member(var, pattern, set, rest),
        })
    }

    fn know(&mut self, var: VarId, rest: &[Goal<'a>]) -> bool {
        let program = self.witnesses.engine.program;
        let needs = |expr: ExprId| program.free(expr).iter().copied().map(Goal::Know);
        if let Binder::Parameter(def) = program[var].binder {
            let entered = &self.witnesses.entered;
            let may_enter = !entered.contains(&def) && entered.len() < WITNESS_CALLS;
            for call in self.witnesses.calls_of(def).into_iter().filter(|_| may_enter) {
                let mut goals = self.way_to(call, &|_| true);
                goals.extend(needs(call).chain([Goal::Arguments(def, call), Goal::Bound(var)]));
                if self.attempt(&goals, rest, |it| it.entered.push(def)) {
                    return true;
                }
            }
        } else if let Some((pattern, set)) = self.witnesses.range_of(var) {
            let goals: Vec<_> = needs(set).chain([Goal::Member(var, pattern, set)]).collect();
            return self.attempt(&goals, rest, |_| {});
        }
        self.sample(var, rest)
    }

    fn sample(&mut self, var: VarId, rest: &[Goal<'a>]) -> bool {
        let samples = self.samples(var);
        samples.into_iter().any(|value| self.attempt(&[], rest, |it| it.sample(var, value)))
    }

    fn member(&mut self, var: VarId, pattern: &Pattern, set: ExprId, rest: &[Goal<'a>]) -> bool {
        let Some(Value::Set(set)) = self.witnesses.evaluate(set) else {
            return self.sample(var, rest);
        };
        let engine = self.witnesses.engine;
        let samples = if let Pattern::Var(_) = pattern { self.samples(var) } else { Vec::new() };
        let samples = samples.into_iter().filter(|it| set.contains(it));
        let members: Vec<_> = match engine.eval.some_members(&set, MOST_FIELD_VALUES) {
            Ok(first) => first.into_iter().chain(samples).collect(),
            Err(_) => samples.chain(set.examples(MOST_FIELD_VALUES)).collect(),
        };
        let fits = |it: &Value| {
            engine.eval.bind(pattern, it.clone(), &mut Env::default()).unwrap_or(false)
        };
        let members: Vec<_> = distinct(members).filter(fits).collect();
        members.into_iter().any(|value| self.attempt(&[], rest, |it| it.bind(pattern, value, None)))
    }

    /// What the variable would get if there were no conditions, and then others of its type.
    fn samples(&mut self, var: VarId) -> Vec<Value> {
        let (program, witnesses) = (self.witnesses.engine.program, &mut *self.witnesses);
        let before = (witnesses.found.clone(), witnesses.entered.clone());
        let mut samples = vec![witnesses.of(var).value];
        (witnesses.found, witnesses.entered) = before;
        let known = witnesses.found.values().map(|it| &it.value).chain(&self.constants);
        match program.type_of_var(var) {
            Type::Bool => samples.extend([false, true].map(Value::Bool)),
            Type::Int => {
                let numbers = known.filter_map(|it| it.clone().into_int().ok());
                let near =
                    numbers.flat_map(|it| [0, 1, -1, 2, -2].map(|step| it.saturating_add(step)));
                samples.extend(near.chain(0..MOST_FIELD_VALUES as i64).map(Value::Int));
            }
            Type::String => {
                samples.extend(known.filter(|it| matches!(it, Value::String(_))).cloned());
                samples.extend(["b", ""].map(Value::string));
            }
            Type::Data(datatype) => {
                if let DefKind::Datatype(constructors) = &program[datatype].kind {
                    let is_whole = |it: &&DefId| matches!(&program[**it].kind, DefKind::Constructor(_, fields) if fields.is_empty());
                    samples.extend(constructors.iter().filter(is_whole).map(|it| Value::Data(*it)));
                }
            }
            Type::Set(member) => {
                let member = witnesses.of_type(&member);
                samples.extend(member.is_listed().then(|| Value::Set(Set::of([member]))));
            }
            Type::Sequence(item) => samples.push(Value::sequence([witnesses.of_type(&item)])),
            _ => {}
        }
        distinct(samples).collect()
    }

    /// The conditions around `place` that count, outermost first, each after its variables.
    fn way_to(&mut self, place: ExprId, counts: &dyn Fn(ExprId) -> bool) -> Vec<Goal<'a>> {
        let program = self.witnesses.engine.program;
        if !self.parents.contains_key(&place) {
            self.note_parents(place);
        }
        let (mut part, mut conditions, mut goals) = (place, Vec::new(), Vec::new());
        while let Some(&whole) = self.parents.get(&part) {
            match &program[whole].kind {
                ExprKind::Prefix(it) if it.next == part => {
                    conditions.extend(it.when.map(|it| (it, true)))
                }
                &ExprKind::Guard(condition, _) if condition != part => {
                    conditions.push((condition, true))
                }
                &ExprKind::If(condition, yes, _) if condition != part => {
                    conditions.push((condition, yes == part))
                }
                ExprKind::Replicated(it) if it.body == part => {
                    let tests = it.statements.iter().filter(|it| it.pattern().is_none());
                    conditions.extend(tests.rev().map(|it| (Statement::expression(it), true)));
                }
                ExprKind::Match(it) if counts(part) => {
                    if let Some(at @ 1..) = it.clauses.iter().position(|it| it.body == part) {
                        let vars = it.clauses[at].patterns.iter().flat_map(Pattern::variables);
                        goals.extend(vars.map(Goal::Know).chain([Goal::Clause(it, at)]));
                    }
                }
                _ => {}
            }
            part = whole;
        }
        // One with no variables is the same whatever is chosen.
        conditions.retain(|&(it, _)| !program.is_closed(it) && counts(it));
        for (condition, wanted) in conditions.into_iter().rev() {
            self.note_constants(condition);
            goals.extend(program.free(condition).iter().copied().map(Goal::Know));
            goals.push(Goal::Holds(condition, wanted));
        }
        goals
    }

    /// For all of the item that `place` is in.
    fn note_parents(&mut self, place: ExprId) {
        let program = self.witnesses.engine.program;
        for whole in program[program[place].item].exprs() {
            let (kind, mut note) = (&program[whole].kind, |it| _ = self.parents.insert(it, whole));
            kind.each_child(&mut note);
            if let ExprKind::Let(defs, _) = kind {
                defs.iter().filter_map(|&def| program[def].body()).for_each(note);
            }
        }
    }

    fn note_constants(&mut self, condition: ExprId) {
        let (engine, mut pending) = (self.witnesses.engine, vec![condition]);
        while let Some(part) = pending.pop().filter(|_| self.constants.len() < MOST_FIELD_VALUES) {
            if !engine.program.is_closed(part) {
                engine.program[part].kind.each_child(|child| pending.push(child));
                continue;
            }
            let values = match self.witnesses.evaluate(part) {
                Some(Value::Set(set)) => set.examples(2),
                value => value.into_iter().collect(),
            };
            self.constants = distinct([&self.constants[..], &values].concat()).collect();
        }
    }
}

fn distinct(values: Vec<Value>) -> impl Iterator<Item = Value> {
    let mut seen = Vec::new();
    values.into_iter().filter(move |it| {
        let is_new = !seen.contains(it);
        seen.extend(is_new.then(|| it.clone()));
        is_new
    })
}
