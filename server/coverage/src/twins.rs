//! The one case in which telling sites apart would change what a process does.
//!
//! A set holds processes that are written alike as one member, so `||| p : {a -> STOP, a -> STOP} @ p`
//! takes one `a`. On an engine with sites it would take two, and could hit what the process never does.
//! So a spec that has both a set of processes and such *twins* among its values gets no coverage.

use cspe_eval::{Cancel, Env, Evaluator, Limits};
use cspe_model::{ExprId, ExprKind, Program, Span, Type};
use rustc_hash::FxHashMap;

use crate::Site;

/// How processes are used as values, by which they can get where no type shows them.
#[derive(Clone, Copy)]
struct Uses {
    as_argument: bool,
    as_field: bool,
}

/// Whether a value of this type may hold a process in a set, or as the key of a map.
fn has_process(of: &Type, is_member: bool, uses: Uses) -> bool {
    let inside = |part: &Type, is_member| has_process(part, is_member, uses);
    match of {
        Type::Process => is_member,
        Type::Unknown(_) | Type::Elided => is_member && uses.as_argument,
        Type::Data(_) => is_member && uses.as_field,
        Type::Set(member) => inside(member, true),
        Type::Map(key, value) => inside(key, true) || inside(value, is_member),
        Type::Sequence(item) => inside(item, is_member),
        Type::Tuple(parts) | Type::Dot(parts) => parts.iter().any(|it| inside(it, is_member)),
        _ => false,
    }
}

/// The second of two twins among these expressions, if there is also a set of processes.
pub fn find(program: &Program, exprs: &[ExprId]) -> Option<Span> {
    let is_part_of = |is_whole: fn(&ExprKind) -> bool| {
        let is_part = |&expr: &ExprId| {
            program.parent(expr).is_some_and(|it| is_whole(&program[it].kind))
                && has_process(
                    &program.type_of(expr),
                    true,
                    Uses { as_argument: false, as_field: false },
                )
        };
        exprs.iter().any(is_part)
    };
    let uses = Uses {
        as_argument: is_part_of(|it| matches!(it, ExprKind::Call(..) | ExprKind::Apply(..))),
        as_field: is_part_of(|it| matches!(it, ExprKind::Dot(..))),
    };
    exprs.iter().find(|&&expr| has_process(&program.type_of(expr), false, uses))?;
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
