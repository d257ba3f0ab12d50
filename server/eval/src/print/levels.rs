//! How tightly what is printed binds, which says where it needs brackets.

use cspe_model::{
    BinaryOp, DefId, DefSource, ExprKind, Level, Operator, Program, UnaryOp, Wrapper, recurse,
};

use crate::{Env, Value};

/// An operator's text, its level, and that of its right operand.
pub(super) fn binary(operator: BinaryOp) -> (&'static str, Level, Level) {
    let comparison = |text| (text, Level::Comparison, Level::Dot);
    match operator {
        BinaryOp::Or => (" or ", Level::Or, Level::And),
        BinaryOp::And => (" and ", Level::And, Level::Not),
        BinaryOp::Equal => comparison(" == "),
        BinaryOp::NotEqual => comparison(" != "),
        BinaryOp::Less => comparison(" < "),
        BinaryOp::LessOrEqual => comparison(" <= "),
        BinaryOp::Greater => comparison(" > "),
        BinaryOp::GreaterOrEqual => comparison(" >= "),
        BinaryOp::Add => (" + ", Level::Sum, Level::Product),
        BinaryOp::Subtract => (" - ", Level::Sum, Level::Product),
        BinaryOp::Join => (" ^ ", Level::Join, Level::Atom),
        BinaryOp::Multiply => (" * ", Level::Product, Level::Unary),
        BinaryOp::Divide => (" / ", Level::Product, Level::Unary),
        BinaryOp::Remainder => (" % ", Level::Product, Level::Unary),
    }
}

/// An operator's level, and that of its right operand.
pub(super) fn levels(operator: Operator) -> (Level, Level) {
    match operator {
        Operator::Interleave => (Level::Interleave, Level::Parallel),
        Operator::InternalChoice => (Level::InternalChoice, Level::Choice),
        Operator::Choice | Operator::SharedChoice(_) => (Level::Choice, Level::Interrupt),
        Operator::Interrupt | Operator::SharedInterrupt(_) => (Level::Interrupt, Level::Timeout),
        Operator::Timeout => (Level::Timeout, Level::Sequence),
        Operator::Sequence => (Level::Sequence, Level::Prefix),
        Operator::Parallel(_)
        | Operator::Alphabetised(..)
        | Operator::EachAlphabet(_)
        | Operator::Linked(_)
        | Operator::Throw(_) => (Level::Parallel, Level::InternalChoice),
    }
}

/// Whether a `let` is one that lowering made, which is not shown.
pub(super) fn is_made(program: &Program, defs: &[DefId]) -> bool {
    defs.iter().all(|&def| program[def].source != DefSource::Written)
}

pub(super) fn level(program: &Program, kind: &ExprKind, env: &Env) -> Level {
    match *kind {
        ExprKind::Let(ref defs, body) if is_made(program, defs) => {
            recurse(|| level(program, &program[body].kind, env))
        }
        ExprKind::If(..) | ExprKind::Let(..) | ExprKind::Replicated(_) => Level::Open,
        ExprKind::Lambda(_) | ExprKind::Match(_) => Level::Open,
        ExprKind::Compose(operator, ..) => levels(operator).0,
        ExprKind::Wrap(Wrapper::Hide(_) | Wrapper::Project(_), _) => Level::Hide,
        ExprKind::Prefix(_) | ExprKind::Guard(..) => Level::Prefix,
        ExprKind::Binary(operator, ..) => binary(operator).1,
        ExprKind::Unary(UnaryOp::Not, _) => Level::Not,
        ExprKind::Unary(..) | ExprKind::Int(..0) => Level::Unary,
        ExprKind::Dot(..) | ExprKind::DotProduct(_) => Level::Dot,
        ExprKind::Var(var) => env.get(var).map_or(Level::Atom, |it| value_level(program, it)),
        ExprKind::Wrap(Wrapper::Rename(_), _)
        | ExprKind::Stop
        | ExprKind::Skip
        | ExprKind::Fail(_) => Level::Atom,
        ExprKind::Error(_)
        | ExprKind::Int(_)
        | ExprKind::Bool(_)
        | ExprKind::Char(_)
        | ExprKind::String(_)
        | ExprKind::Name(_)
        | ExprKind::Call(..)
        | ExprKind::Apply(..)
        | ExprKind::Builtin(..)
        | ExprKind::Key(_)
        | ExprKind::Tuple(_)
        | ExprKind::Sequence(_)
        | ExprKind::Set(_)
        | ExprKind::Map(_)
        | ExprKind::Range(..)
        | ExprKind::RangeFrom(_)
        | ExprKind::SequenceRange(..)
        | ExprKind::TupleProduct(_)
        | ExprKind::NextField(..)
        | ExprKind::Comprehension(_) => Level::Atom,
    }
}

pub(super) fn value_level(program: &Program, value: &Value) -> Level {
    match value {
        Value::Int(..0) => Level::Unary,
        Value::Thunk(it) if matches!(it.outcome.get(), Some(Ok(_))) => Level::Dot,
        Value::Function(it) | Value::Process(it) | Value::Thunk(it) => {
            recurse(|| level(program, &program[it.closure.expr].kind, &it.closure.env))
        }
        _ if !value.is_atom() => Level::Dot,
        _ => Level::Atom,
    }
}
