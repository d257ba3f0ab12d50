//! Printing a field or an argument by its value, where that is known: `c.1` for `c.(i + 1)` when `i` is 0.

use cspe_model::{ExprId, ExprKind, Level, recurse};

use super::Printer;
use super::levels::value_level;
use crate::limits::BRIEF_STEPS;
use crate::{Env, Value};

impl Printer<'_> {
    /// Lets it call functions and use constants too, which is safe only outside an evaluation.
    pub fn evaluating(self) -> Self {
        Self { may_call: true, ..self }
    }

    pub(super) fn known(&mut self, id: ExprId, env: &Env, place: Level) {
        let Some(value) = self.known_value(id, env) else { return self.expr(id, env, place) };
        let needs_brackets = value_level(self.evaluator.program, &value) < place;
        self.put(if needs_brackets { "(" } else { "" });
        self.value(&value);
        self.put(if needs_brackets { ")" } else { "" });
    }

    fn known_value(&self, id: ExprId, env: &Env) -> Option<Value> {
        let (evaluator, program) = (self.evaluator, self.evaluator.program);
        let is_closed = program.free(id).iter().all(|&var| env.get(var).is_some());
        let may_evaluate = self.may_call && !program.is_process(id) || self.is_arithmetic(id, env);
        if self.is_full() || !is_closed || !may_evaluate {
            return None;
        }
        let value = evaluator.within_budget(BRIEF_STEPS, || evaluator.eval(id, env)).ok()?;
        // A larger value often says less than its name does.
        matches!(value, Value::Int(_) | Value::Bool(_) | Value::Char(_) | Value::Data(_))
            .then_some(value)
    }

    fn is_arithmetic(&self, id: ExprId, env: &Env) -> bool {
        let is_too = |part| recurse(|| self.is_arithmetic(part, env));
        match self.evaluator.program[id].kind {
            ExprKind::Int(_) => true,
            ExprKind::Var(var) => matches!(env.get(var), Some(Value::Int(_))),
            ExprKind::Unary(_, operand) => is_too(operand),
            ExprKind::Binary(_, left, right) => is_too(left) && is_too(right),
            _ => false,
        }
    }
}
