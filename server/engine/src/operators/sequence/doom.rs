//! Whether an expression may be doomed, from its text alone.
//!
//! "No" is certain, for all values of its variables. "Yes" only makes the engine simplify less, so it is
//! the answer wherever the text does not tell.

use cspe_model::{ExprId, ExprKind, Operator, Program};

use crate::Engine;
use crate::limits::MOST_LOOKED_AT;

#[inline]
pub(super) fn may_be_doomed(engine: &Engine, process: ExprId) -> bool {
    engine.program.has_fail() && {
        let mut known = engine.caches.may_be_doomed.borrow_mut();
        *known.entry(process).or_insert_with(|| {
            let mut effort = MOST_LOOKED_AT;
            reaches_fail(engine.program, process, &mut effort)
        })
    }
}

/// This follows the table "Doomed terms" of `docs/processes.md`.
fn reaches_fail(program: &Program, process: ExprId, effort: &mut usize) -> bool {
    let Some(left) = effort.checked_sub(1) else { return true };
    *effort = left;
    let mut doomed = |part| reaches_fail(program, part, effort);
    match &program[process].kind {
        ExprKind::Stop | ExprKind::Skip | ExprKind::Prefix(_) => false,
        ExprKind::Guard(_, body) | ExprKind::Let(_, body) | ExprKind::Wrap(_, body) => {
            doomed(*body)
        }
        ExprKind::Replicated(it) => doomed(it.body),
        ExprKind::If(_, then, otherwise) => doomed(*then) || doomed(*otherwise),
        ExprKind::Name(def) | ExprKind::Call(def, _) => program[*def].body().is_none_or(doomed),
        ExprKind::Compose(operator, left, right) => match operator {
            Operator::Choice
            | Operator::InternalChoice
            | Operator::Timeout
            | Operator::SharedChoice(_) => doomed(*left) && doomed(*right),
            Operator::Throw(_) | Operator::Interrupt | Operator::SharedInterrupt(_) => {
                doomed(*left)
            }
            Operator::Sequence if matches!(program[*left].kind, ExprKind::Prefix(_)) => false,
            Operator::Sequence
            | Operator::Interleave
            | Operator::Parallel(_)
            | Operator::Alphabetised(..)
            | Operator::EachAlphabet(_)
            | Operator::Linked(_) => doomed(*left) || doomed(*right),
        },
        // `FAIL`, or a process that takes an evaluation to know.
        _ => true,
    }
}
