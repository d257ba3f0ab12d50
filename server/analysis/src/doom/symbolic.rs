//! Evaluation where only some variables have values. An integer without one is a symbol, and a comparison
//! of it splits the evaluation into cases. What cannot be followed is opaque, and may be anything.
//!
//! The cases together cover every value. With `n` a symbol, `if n > 3 then FAIL else STOP` has two:
//! doomed where `n >= 4`, and waiting where `n <= 3`. A case is *rough* if perhaps no value takes it.

use cspe_engine::{Engine, Status};
use cspe_eval::Value;
use cspe_model::{
    BinaryOp, Builtin, Clause, DefId, ExprId, ExprKind, Operator, Pattern, Program, Replicated,
    UnaryOp, recurse,
};

use super::known::{Cases, Known, Path, Scope, env_of, extended, look_up};
use super::zone::Term;
use super::{Dooms, Outside, Possible, add_fails, wrapped_by_builtin};
use crate::limits::{MOST_CASES, MOST_FOLLOWED, MOST_REENTRIES, STEPS_PER_FOLLOWED};

pub(super) struct Symbolic<'a, 'p> {
    pub engine: &'a Engine<'p>,
    pub program: &'a Program,
    dooms: Dooms<'a>,
    pub outside: &'a Outside<'a>,
    /// How many more expressions this evaluation may follow.
    fuel: usize,
    /// The calls being followed.
    pub entered: Vec<DefId>,
}

impl<'a, 'p> Symbolic<'a, 'p> {
    pub fn new(engine: &'a Engine<'p>, dooms: Dooms<'a>, outside: &'a Outside<'a>) -> Self {
        let program = dooms.program;
        Self { engine, program, dooms, outside, fuel: MOST_FOLLOWED, entered: Vec::new() }
    }

    /// Starts a new evaluation. Gives whether the engine's budget has room for one.
    pub fn begin(&mut self) -> bool {
        self.fuel = MOST_FOLLOWED;
        self.engine.eval.begin();
        self.has_budget()
    }

    pub fn has_budget(&self) -> bool {
        self.engine.eval.meter.spend(8).is_ok()
    }

    /// The value of an expression, if its variables have values and it has no error.
    pub fn value(&self, id: ExprId, scope: &Scope) -> Option<Value> {
        self.engine.eval.evaluate(id, &env_of(scope, self.program.free(id))?).ok()
    }

    pub fn cases(&mut self, id: ExprId, scope: &Scope, path: Path) -> Cases {
        let (program, possible) = (self.program, self.dooms.possible(id));
        if possible.is_known() {
            return vec![(path, self.by_structure(id))];
        }
        let work = STEPS_PER_FOLLOWED + scope.len() + self.entered.len() + path.zone.bounds().len();
        if self.fuel == 0 || self.engine.eval.meter.spend(work).is_err() {
            return vec![(path.rough(), self.by_structure(id))];
        }
        self.fuel -= 1;
        let known = match env_of(scope, program.free(id)) {
            None => return recurse(|| self.open_cases(id, scope, path)),
            Some(env) if program.is_process(id) => match Status::of(self.engine, id, &env) {
                Ok(Ok(status)) => Known::Process(Possible::just(status), Vec::new()),
                Ok(Err(doom)) => {
                    Known::Process(Possible::DOOMED, doom.fails.iter().map(|it| it.0).collect())
                }
                Err(_) => Known::Opaque,
            },
            Some(env) => self.engine.eval.evaluate(id, &env).map_or(Known::Opaque, Known::Value),
        };
        vec![(path, known)]
    }

    fn by_structure(&self, id: ExprId) -> Known {
        match self.dooms.possible(id) {
            _ if !self.program.is_process(id) => Known::Opaque,
            possible if possible == Possible::default() => Known::Opaque,
            possible if !possible.may_be(Possible::DOOMED) => Known::Process(possible, Vec::new()),
            possible => Known::Process(possible, self.dooms.fails(id)),
        }
    }

    /// Goes on from each case.
    pub fn then<T, U>(
        &mut self,
        mut cases: Cases<T>,
        mut next: impl FnMut(&mut Self, Path, T) -> Cases<U>,
    ) -> Cases<U> {
        self.engine.eval.meter.note(4 * cases.len());
        let Some((path, last)) = cases.pop() else { return Vec::new() };
        let mut all = Vec::new();
        cases.into_iter().for_each(|(path, it)| all.append(&mut next(self, path, it)));
        // There is seldom more than one, and then nothing is copied.
        let last = next(self, path, last);
        if all.is_empty() {
            return last;
        }
        all.extend(last);
        all
    }

    /// The cases of several expressions together.
    pub fn all_cases(&mut self, parts: &[ExprId], scope: &Scope, path: Path) -> Cases<Vec<Known>> {
        parts.iter().fold(vec![(path, Vec::new())], |cases, &part| {
            self.then(cases, |this, path, before| {
                let cases = this.cases(part, scope, path).into_iter();
                cases.map(|(path, known)| (path, [&before[..], &[known]].concat())).collect()
            })
        })
    }

    fn open_cases(&mut self, id: ExprId, scope: &Scope, path: Path) -> Cases {
        use {BinaryOp::*, ExprKind as E};
        match self.program[id].kind {
            E::Var(var) => vec![(path, look_up(scope, var).clone())],
            E::Let(_, body) | E::Wrap(_, body) => self.cases(body, scope, path),
            E::Name(def) if self.program[def].parameters().is_empty() => {
                self.call(id, def, &[], scope, path)
            }
            E::Call(def, ref arguments) => self.call(id, def, arguments, scope, path),
            E::If(condition, yes, no) => {
                let truths = self.truths(condition, scope, path);
                self.then(truths, |this, path, it| {
                    this.cases(if it { yes } else { no }, scope, path)
                })
            }
            E::Guard(condition, process) => {
                let truths = self.truths(condition, scope, path);
                self.then(truths, |this, path, holds| match holds {
                    true => this.cases(process, scope, path),
                    false => vec![(path, Known::Process(Possible::WAITS, Vec::new()))],
                })
            }
            E::Match(ref it) => {
                let subjects = self.all_cases(&it.subjects, scope, path);
                self.then(subjects, |this, path, subjects| {
                    let taken = this.clauses(&it.clauses, &subjects, scope, path);
                    this.then(taken, |this, path, taken| match taken {
                        Some((Clause { body, .. }, scope)) => this.cases(*body, &scope, path),
                        None => vec![(path, Known::Opaque)],
                    })
                })
            }
            E::Compose(operator, left, right) => {
                // A long choice leans to the left, and one branch that waits settles it.
                let (first, second) =
                    if operator == Operator::Choice { (right, left) } else { (left, right) };
                match self.cases(first, scope, path.clone()) {
                    cases if cases.len() > MOST_CASES => {
                        vec![(path.rough(), self.by_structure(id))]
                    }
                    cases => self.compose(cases, operator, second, scope),
                }
            }
            E::Replicated(ref it) => self.replicated(id, it, scope, path),
            E::Binary(operator @ (Add | Subtract), left, right) => {
                let operands = self.all_cases(&[left, right], scope, path).into_iter();
                operands.map(|(path, it)| (path, sum(&it, operator == Add))).collect()
            }
            E::Unary(UnaryOp::Not, _)
            | E::Binary(
                And | Or | Equal | NotEqual | Less | LessOrEqual | Greater | GreaterOrEqual,
                ..,
            )
            | E::Builtin(Builtin::Member, _) => {
                let truths = self.test(id, scope, path).into_iter();
                truths.map(|(path, truth)| (path, Known::Value(Value::Bool(truth)))).collect()
            }
            ref kind => match wrapped_by_builtin(kind) {
                Some(process) => self.cases(process, scope, path),
                None => vec![(path, Known::Opaque)],
            },
        }
    }

    fn call(
        &mut self,
        id: ExprId,
        callee: DefId,
        arguments: &[ExprId],
        scope: &Scope,
        path: Path,
    ) -> Cases {
        let def = &self.program[callee];
        let entries = self.entered.iter().filter(|&&it| it == callee).count();
        let Some(body) = def.body().filter(|_| entries <= MOST_REENTRIES) else {
            return vec![(path.rough(), self.by_structure(id))];
        };
        let captured = def.captures.iter().map(|&var| (var, look_up(scope, var).clone())).collect();
        let arguments = self.all_cases(arguments, scope, path);
        self.entered.push(callee);
        let cases = self.then(arguments, |this, path, arguments| {
            let matched = this.match_all(def.parameters(), &arguments, &captured, path);
            this.then(matched, |this, path, scope| match scope {
                Some(scope) => this.cases(body, &scope, path),
                None => vec![(path, Known::Opaque)],
            })
        });
        self.entered.pop();
        cases
    }

    fn compose(&mut self, left: Cases, operator: Operator, right: ExprId, scope: &Scope) -> Cases {
        self.then(left, |this, path, left| {
            if left.possible().settles(operator) {
                return vec![(path, left)];
            }
            let both = |(path, right): (Path, Known)| {
                let (possible, mut fails) =
                    (left.possible().combine(operator, right.possible()), Vec::new());
                if possible.may_be(Possible::DOOMED) {
                    [&left, &right].into_iter().for_each(|it| add_fails(&mut fails, it.fails()));
                }
                (path, Known::Process(possible, fails))
            };
            this.cases(right, scope, path).into_iter().map(both).collect()
        })
    }

    fn replicated(&mut self, id: ExprId, it: &Replicated, scope: &Scope, path: Path) -> Cases {
        let own: Vec<_> = it
            .statements
            .iter()
            .filter_map(|it| it.pattern())
            .flat_map(Pattern::variables)
            .collect();
        let used = it.statements.iter().flat_map(|it| self.program.free(it.expression()));
        let outer: Vec<_> = used.copied().filter(|var| !own.contains(var)).collect();
        let bindings = env_of(scope, &outer)
            .and_then(|env| self.engine.eval.bindings(&it.statements, &env).ok())
            .filter(|bindings| bindings.len() < self.fuel);
        match bindings.as_deref() {
            None => vec![(path.rough(), self.by_structure(id))],
            Some([]) => vec![(path, Known::Process(Possible::of_none(it.operator), Vec::new()))],
            Some([first, others @ ..]) => {
                let first = self.cases(it.body, &extended(scope, first), path.clone());
                let all = others.iter().try_fold(first, |left, env| {
                    (left.len() <= MOST_CASES && self.has_budget())
                        .then(|| self.compose(left, it.operator, it.body, &extended(scope, env)))
                });
                all.unwrap_or_else(|| vec![(path.rough(), self.by_structure(id))])
            }
        }
    }
}

fn sum(operands: &[Known], is_addition: bool) -> Known {
    let term = match operands[0].term().zip(operands[1].term()) {
        Some((left, right)) if is_addition && left.symbol == 0 => right.plus(left.offset),
        Some((left, right)) if is_addition && right.symbol == 0 => left.plus(right.offset),
        Some((left, right)) if !is_addition && right.symbol == 0 => left.plus(-right.offset),
        Some((left, right)) if !is_addition && left.symbol == right.symbol => {
            Term { symbol: 0, offset: left.offset - right.offset }
        }
        _ => return Known::Opaque,
    };
    match i64::try_from(term.offset) {
        Ok(number) if term.symbol == 0 => Known::Value(Value::Int(number)),
        Ok(_) => Known::Number(term),
        Err(_) => Known::Opaque,
    }
}
