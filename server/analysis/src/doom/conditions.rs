//! Splitting a symbolic evaluation on a condition, or on a pattern.

use cspe_eval::{Env, Set, Shape, Value};
use cspe_model::{BinaryOp, Builtin, Clause, ExprId, ExprKind, Literal, Pattern, UnaryOp};

use super::always_matches;
use super::known::{Cases, Known, Path, Scope, extended};
use super::symbolic::Symbolic;
use super::zone::{Bound, Term};
use crate::limits::{MOST_MEMBERS_COMPARED, STEPS_PER_FOLLOWED};

impl Symbolic<'_, '_> {
    pub fn truths(&mut self, condition: ExprId, scope: &Scope, path: Path) -> Cases<bool> {
        let cases = self.cases(condition, scope, path);
        self.then(cases, |this, path, known| match known {
            Known::Value(Value::Bool(truth)) => vec![(path, truth)],
            _ => this.guess(condition, path),
        })
    }

    /// Takes a condition both ways. Inside a call its variables are not the caller's, so it is not noted.
    pub fn guess(&self, condition: ExprId, path: Path) -> Cases<bool> {
        let assuming = |truth| {
            let mut path = path.clone();
            match self.entered.is_empty() {
                true => path.guesses.push((condition, truth)),
                false => path.is_rough = true,
            }
            (path, truth)
        };
        vec![assuming(true), assuming(false)]
    }

    /// The cases of a logical operator, a comparison or `member`.
    pub fn test(&mut self, id: ExprId, scope: &Scope, path: Path) -> Cases<bool> {
        match self.program[id].kind {
            ExprKind::Unary(UnaryOp::Not, operand) => negated(self.truths(operand, scope, path)),
            ExprKind::Binary(operator @ (BinaryOp::And | BinaryOp::Or), left, right) => {
                let left = self.truths(left, scope, path);
                self.then(left, |this, path, truth| match truth == (operator == BinaryOp::Or) {
                    true => vec![(path, truth)],
                    false => this.truths(right, scope, path),
                })
            }
            ExprKind::Binary(operator, left, right) => {
                let operands = self.all_cases(&[left, right], scope, path);
                self.then(operands, |this, path, operands| {
                    compare(operator, &operands, &path).unwrap_or_else(|| this.guess(id, path))
                })
            }
            ExprKind::Builtin(Builtin::Member, Some(ref arguments)) if arguments.len() == 2 => {
                let values = self.cases(arguments[0], scope, path);
                self.then(values, |this, path, value| {
                    let cases = this.member(&value, arguments[1], scope, &path);
                    cases.unwrap_or_else(|| this.guess(id, path))
                })
            }
            _ => self.guess(id, path),
        }
    }

    pub fn member(
        &mut self,
        value: &Known,
        set: ExprId,
        scope: &Scope,
        path: &Path,
    ) -> Option<Cases<bool>> {
        let term = value.term()?;
        if let Some(set) = self.value(set, scope) {
            return self.in_set(term, &set.into_set().ok()?, path);
        }
        let (parts, is_range) = match self.program[set].kind {
            ExprKind::Range(low, high) => (vec![low, high], true),
            ExprKind::RangeFrom(low) => (vec![low], true),
            ExprKind::Set(ref members) if members.len() <= MOST_MEMBERS_COMPARED => {
                (members.to_vec(), false)
            }
            _ => return None,
        };
        let mut cases = Vec::new();
        for (path, parts) in self.all_cases(&parts, scope, path.clone()) {
            let parts = parts.iter().map(Known::term).collect::<Option<Vec<_>>>()?;
            cases.extend(match is_range {
                true => between(term, parts[0], parts.get(1).copied(), &path),
                false => among(term, &parts, path),
            });
        }
        Some(cases)
    }

    pub fn in_set(&self, term: Term, set: &Set, path: &Path) -> Option<Cases<bool>> {
        if let (0, Ok(number)) = (term.symbol, term.offset.try_into()) {
            return Some(vec![(path.clone(), set.contains(&Value::Int(number)))]);
        }
        let constant = Term::constant;
        Some(match set.pure_shape() {
            Some(Shape::Ints) => vec![(path.clone(), true)],
            Some(&Shape::From(low)) => between(term, constant(low), None, path),
            Some(&Shape::Range(low, high)) => {
                between(term, constant(low), Some(constant(high)), path)
            }
            _ => {
                set.bound().filter(|&most| most <= MOST_MEMBERS_COMPARED as u128)?;
                let members =
                    self.engine.eval.some_members(set, MOST_MEMBERS_COMPARED).ok()?.into_iter();
                let members = members.map(|it| Known::Value(it).term());
                among(term, &members.collect::<Option<Vec<_>>>()?, path.clone())
            }
        })
    }

    /// In each case, the first clause that matches, with the variables for its body.
    pub fn clauses<'c>(
        &mut self,
        clauses: &'c [Clause],
        subjects: &[Known],
        scope: &Scope,
        path: Path,
    ) -> Cases<Option<(&'c Clause, Scope)>> {
        let (mut taken, mut left) = (Vec::new(), vec![path]);
        for clause in clauses {
            if !self.has_budget() {
                break;
            }
            for path in std::mem::take(&mut left) {
                for (path, scope) in self.match_all(&clause.patterns, subjects, scope, path) {
                    match scope {
                        Some(scope) => taken.push((path, Some((clause, scope)))),
                        None => left.push(path),
                    }
                }
            }
            self.thin_out(&mut left);
        }
        taken.extend(left.into_iter().map(|path| (path, None)));
        taken
    }

    /// Stands one rough path for many, so that the cases of many patterns do not multiply.
    fn thin_out(&self, paths: &mut Vec<Path>) {
        paths.dedup_by(|one, other| one.zone == other.zone && one.is_rough && other.is_rough);
        if paths.len() > 4 * MOST_MEMBERS_COMPARED {
            *paths = vec![Path::default().rough()];
        }
    }

    /// In each case, the scope with the patterns' variables, if they all match.
    pub fn match_all(
        &mut self,
        patterns: &[Pattern],
        subjects: &[Known],
        scope: &Scope,
        path: Path,
    ) -> Cases<Option<Scope>> {
        let start = vec![(path, Some(scope.clone()))];
        patterns.iter().zip(subjects).fold(start, |cases, (pattern, subject)| {
            self.then(cases, |this, path, scope| match scope {
                Some(scope) => this.match_one(pattern, subject, scope, path),
                None => vec![(path, None)],
            })
        })
    }

    fn match_one(
        &self,
        pattern: &Pattern,
        subject: &Known,
        mut scope: Scope,
        path: Path,
    ) -> Cases<Option<Scope>> {
        self.engine.eval.meter.note(STEPS_PER_FOLLOWED + scope.len());
        let mut env = Env::default();
        match (pattern, subject) {
            (Pattern::Wildcard, _) => return vec![(path, Some(scope))],
            (Pattern::Var(var), _) => {
                scope.push((*var, subject.clone()));
                return vec![(path, Some(scope))];
            }
            (&Pattern::Literal(_, Literal::Int(number)), &Known::Number(term)) => {
                let cases = among(term, &[Term::constant(number)], path).into_iter();
                return cases.map(|(path, it)| (path, it.then(|| scope.clone()))).collect();
            }
            (_, Known::Value(value)) => {
                if let Ok(matches) = self.engine.eval.bind(pattern, value.clone(), &mut env) {
                    return vec![(path, matches.then(|| extended(&scope, &env)))];
                }
            }
            _ => {}
        }
        scope.extend(pattern.variables().into_iter().map(|var| (var, Known::Opaque)));
        let mismatch = (!always_matches(pattern)).then(|| (path.clone().rough(), None));
        [(path.rough(), Some(scope))].into_iter().chain(mismatch).collect()
    }
}

fn negated(cases: Cases<bool>) -> Cases<bool> {
    cases.into_iter().map(|(path, truth)| (path, !truth)).collect()
}

fn at_most(left: Term, right: Term, path: &Path) -> Cases<bool> {
    let bound = Bound::at_most(left, right);
    let case =
        |(bound, truth)| Some((Path { zone: path.zone.with(bound)?, ..path.clone() }, truth));
    [(bound, true), (bound.opposite(), false)].into_iter().filter_map(case).collect()
}

fn between(term: Term, low: Term, high: Option<Term>, path: &Path) -> Cases<bool> {
    let and_below = |(path, is_above)| match high {
        Some(high) if is_above => at_most(term, high, &path),
        _ => vec![(path, is_above)],
    };
    at_most(low, term, path).into_iter().flat_map(and_below).collect()
}

fn among(term: Term, members: &[Term], path: Path) -> Cases<bool> {
    members.iter().fold(vec![(path, false)], |mut cases, &member| {
        // Members that are symbols can lie in any order, and then the cases multiply.
        if cases.len() > 8 * MOST_MEMBERS_COMPARED {
            cases = [true, false].map(|it| (Path::default().rough(), it)).into();
        }
        let or_this = |(path, is_found)| match is_found {
            true => vec![(path, true)],
            false => between(term, member, Some(member), &path),
        };
        cases.into_iter().flat_map(or_this).collect()
    })
}

fn compare(operator: BinaryOp, operands: &[Known], path: &Path) -> Option<Cases<bool>> {
    use BinaryOp::*;
    if let [Known::Value(Value::Bool(left)), Known::Value(Value::Bool(right))] = operands {
        return Some(vec![(path.clone(), (left == right) == (operator == Equal))]);
    }
    let (left, right) = operands[0].term().zip(operands[1].term())?;
    Some(match operator {
        Less => at_most(left.plus(1), right, path),
        LessOrEqual => at_most(left, right, path),
        Greater => at_most(right.plus(1), left, path),
        GreaterOrEqual => at_most(right, left, path),
        Equal => between(left, right, Some(right), path),
        _ => negated(between(left, right, Some(right), path)),
    })
}
