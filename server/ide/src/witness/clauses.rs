//! Which clause of a function some values come to: the first whose patterns they match.

use cspe_eval::{Env, Set, Value};
use cspe_model::{Clause, ExprId, ExprKind, Match, Pattern, recurse};

use super::Witnesses;

impl<'a> Witnesses<'a> {
    /// If `body` goes by cases, binds the variables of the clause that `call` comes to.
    pub(super) fn bind_clause(&mut self, body: ExprId, arguments: &[Value], call: ExprId) {
        let ExprKind::Match(it) = &self.engine.program[body].kind else { return };
        let takes = |clause: &&Clause| {
            clause.patterns.iter().zip(arguments).all(|(it, value)| self.matches(it, value))
        };
        let patterns = it.clauses.iter().find(takes).into_iter().flat_map(|it| &it.patterns);
        for (pattern, value) in patterns.zip(arguments) {
            self.bind(pattern, value.clone(), Some(call));
        }
    }

    /// Whether the values that a clause's variables have could get past the clauses before it.
    pub(super) fn comes_to(&self, cases: &Match, clause: usize) -> bool {
        let ours = &cases.clauses[clause].patterns;
        !cases.clauses[..clause].iter().any(|earlier| self.takes_all(&earlier.patterns, ours))
    }

    /// Whether the `earlier` patterns surely match whatever `ours` stand for.
    fn takes_all(&self, earlier: &[Pattern], ours: &[Pattern]) -> bool {
        use Pattern::*;
        let takes = |(earlier, ours): (&Pattern, &Pattern)| match (earlier, ours) {
            (Var(_) | Wildcard, _) => true,
            _ if self.value_of(ours).is_some_and(|it| self.matches(earlier, &it)) => true,
            (Tuple(..), Tuple(..)) | (Dotted(..), Dotted(..)) | (Sequence(..), Sequence(..)) => {
                recurse(|| self.takes_all(earlier.parts(), ours.parts()))
            }
            _ => false,
        };
        earlier.len() == ours.len() && earlier.iter().zip(ours).all(takes)
    }

    fn matches(&self, pattern: &Pattern, value: &Value) -> bool {
        self.engine.eval.bind(pattern, value.clone(), &mut Env::default()).unwrap_or(false)
    }

    /// The one value that a pattern stands for, given its variables. With a `_` there is none.
    fn value_of(&self, pattern: &Pattern) -> Option<Value> {
        let part = |it| recurse(|| self.value_of(it));
        let parts = || pattern.parts().iter().map(part).collect::<Option<Vec<_>>>();
        match pattern {
            Pattern::Var(var) => Some(self.found.get(var)?.value.clone()),
            Pattern::Wildcard => None,
            Pattern::Literal(..) | Pattern::Name(..) => self.engine.eval.constant_of(pattern),
            Pattern::Tuple(..) => parts().map(Value::tuple),
            Pattern::Sequence(..) => parts().map(Value::sequence),
            Pattern::Set(..) => parts()
                .filter(|it| it.iter().all(Value::is_listed))
                .map(|it| Value::Set(Set::of(it))),
            Pattern::Dotted(..) => {
                let atoms: Vec<_> =
                    parts()?.iter().flat_map(|it| it.atoms().into_owned()).collect();
                Some(Value::dotted(&atoms))
            }
            Pattern::Joined(..) => {
                let parts = parts().filter(|it| it.iter().all(Value::is_listed))?;
                Some(Value::sequence(parts.iter().flat_map(Value::items)))
            }
            Pattern::Both(_, parts) => parts.iter().find_map(part),
        }
    }
}
