//! The one case in which telling sites apart would change what a process does.
//!
//! A set holds processes that are written alike as one member, so `||| p : {a -> STOP, a -> STOP} @ p`
//! takes one `a`. On an engine with sites it would take two, and could hit what the process never does.
//! So a spec that has both a set of processes and such *twins* among its values gets no coverage.

use cspe_eval::{Cancel, Env, Evaluator, Limits};
use cspe_model::{ExprId, ExprKind, Program, Span, Type};
use rustc_hash::FxHashMap;

use crate::Site;

fn has_process(of: &Type, is_member: bool) -> bool {
    match of {
        Type::Process => is_member,
        Type::Set(member) => has_process(member, true),
        Type::Map(key, value) => has_process(key, true) || has_process(value, is_member),
        Type::Sequence(item) => has_process(item, is_member),
        Type::Tuple(parts) | Type::Dot(parts) => parts.iter().any(|it| has_process(it, is_member)),
        _ => false,
    }
}

/// The second of two twins among these expressions, if there is also a set of processes.
pub fn find(program: &Program, exprs: &[ExprId]) -> Option<Span> {
    exprs.iter().find(|&&expr| has_process(&program.type_of(expr), false))?;
    let is_operand = |expr| {
        use ExprKind::{Compose, Guard, Prefix, Replicated, Wrap};
        let parent = program.parent(expr).map(|parent| &program[parent].kind);
        matches!(parent, Some(Prefix(_) | Guard(..) | Compose(..) | Wrap(..) | Replicated(_)))
    };
    let has_site = |expr: ExprId| {
        let mut pending = vec![expr];
        let mut parts = std::iter::from_fn(|| {
            pending.pop().inspect(|&part| program[part].kind.each_child(|it| pending.push(it)))
        });
        parts.any(|part| Site::of(program, part).is_some())
    };
    let (plain, mut places) =
        (Evaluator::new(program, Limits::default(), Cancel::default()), FxHashMap::default());
    let mut values = exprs.iter().filter(|&&it| program.is_process(it) && !is_operand(it));
    let twin = values.find(|&&expr| {
        let place = program[expr].span;
        *places.entry(plain.closure(expr, &Env::default())).or_insert(place) != place
            && has_site(expr)
    });
    twin.map(|&expr| program[expr].span)
}
