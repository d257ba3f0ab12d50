//! Why a `FAIL` was reached.
//!
//! A `FAIL`'s message and values are evaluated here and nowhere else, each on a small budget. One that
//! fails or runs out is shown as it is written, so none can change a verdict.

use cspe_engine::{Doom, Engine};
use cspe_eval::{Env, Value};
use cspe_model::{DefSource, ExprId, ExprKind, Program, Span};
use rustc_hash::FxHashSet;

use super::names::Names;
use crate::limits::{MESSAGE_CHARACTERS, MOST_LISTED, QUICK_STEPS, VALUE_CHARACTERS};

#[derive(Clone, Debug)]
pub struct Failure {
    pub(super) fails: Vec<Reached>,
    /// The call that the first is in, such as `Server({})`.
    pub(super) owner: Option<String>,
    /// The condition that leads straight to the first, and its value.
    pub(super) condition: Option<(Span, bool)>,
}

/// One `FAIL`, with what it was reached with.
#[derive(Clone, Debug)]
pub(super) struct Reached {
    pub span: Span,
    /// On one line.
    pub message: Option<String>,
    /// Those that it names after its message, each such as `job = 7`.
    pub values: Vec<String>,
    /// If it names no value, the variables around it.
    pub variables: Vec<String>,
}

impl Failure {
    pub fn of(engine: &Engine, doom: &Doom) -> Self {
        let (program, first) = (engine.program, doom.fails.first());
        let condition = first.and_then(|(fail, _)| condition_before(program, *fail));
        Self {
            fails: doom.fails.iter().map(|(fail, env)| Reached::of(engine, *fail, env)).collect(),
            owner: first.and_then(|(fail, env)| Names::new(engine).owner(*fail, env)),
            condition: condition.map(|(condition, holds)| (program[condition].span, holds)),
        }
    }
}

impl Reached {
    pub fn of(engine: &Engine, fail: ExprId, env: &Env) -> Self {
        let parts = match &engine.program[fail].kind {
            ExprKind::Fail(parts) => &**parts,
            _ => &[],
        };
        let values: Vec<_> = parts.iter().skip(1).map(|&it| named_value(engine, it, env)).collect();
        Self {
            span: engine.program[fail].span,
            message: parts.first().map(|&it| message(engine, it, env)),
            variables: if values.is_empty() { variables(engine, fail, env) } else { Vec::new() },
            values,
        }
    }
}

fn value(engine: &Engine, expr: ExprId, env: &Env) -> Option<Value> {
    let value = engine.eval.within_budget(QUICK_STEPS, || engine.eval.evaluate(expr, env));
    value.inspect_err(|error| tracing::debug!(error.message, "a FAIL's value is not shown")).ok()
}

fn message(engine: &Engine, expr: ExprId, env: &Env) -> String {
    let value = value(engine, expr, env);
    let Some(text) = value.as_ref().and_then(|it| it.as_str().ok()) else {
        return engine.program.excerpt(engine.program[expr].span);
    };
    let (mut line, mut characters) = (String::new(), text.chars());
    for character in characters.by_ref().take(MESSAGE_CHARACTERS) {
        match character.is_control() {
            true => line.extend(character.escape_default()),
            false => line.push(character),
        }
    }
    line.extend(characters.next().map(|_| '…'));
    line
}

/// "now - began = 6000", or just the value of a literal.
fn named_value(engine: &Engine, expr: ExprId, env: &Env) -> String {
    let text = engine.program.excerpt(engine.program[expr].span);
    match value(engine, expr, env).map(|it| engine.eval.show_within(&it, VALUE_CHARACTERS)) {
        Some(shown) if shown == text => shown,
        Some(shown) => format!("{text} = {shown}"),
        None => format!("{text} has no value"),
    }
}

fn condition_before(program: &Program, fail: ExprId) -> Option<(ExprId, bool)> {
    match program[program.parent(fail)?].kind {
        ExprKind::If(condition, yes, _) => Some((condition, yes == fail)),
        ExprKind::Guard(condition, _) => Some((condition, true)),
        _ => None,
    }
}

/// Those of the `FAIL`'s condition as it names them, and then the others from the oldest.
fn variables(engine: &Engine, fail: ExprId, env: &Env) -> Vec<String> {
    let program = engine.program;
    let when = || program[program.parent(fail)?].kind.prefix()?.when;
    let condition = condition_before(program, fail).map(|it| it.0).or_else(when);
    let mut seen = FxHashSet::default();
    let mut show = |name: &str, value: &Value| {
        seen.insert(name.to_owned())
            .then(|| format!("{name} = {}", engine.eval.show_within(value, VALUE_CHARACTERS)))
    };
    let (mut shown, mut pending) = (Vec::new(), Vec::from_iter(condition));
    while let Some(part) = pending.pop().filter(|_| shown.len() < MOST_LISTED) {
        match program[part].kind {
            ExprKind::Var(var) => {
                shown.extend(env.get(var).and_then(|value| show(&program[var].name, value)))
            }
            ExprKind::Name(def) => {
                let def = &program[def];
                let is_local_constant = def.scope.is_some()
                    && def.source == DefSource::Written
                    && def.parameters().is_empty();
                let value = is_local_constant.then(|| value(engine, part, env)).flatten();
                shown.extend(value.and_then(|value| show(&def.name, &value)));
            }
            ref kind => {
                let first = pending.len();
                kind.each_child(|child| pending.push(child));
                pending[first..].reverse();
            }
        }
    }
    let of_condition = shown.len();
    let others = env.iter().filter_map(|(var, value)| show(&program[var].name, value));
    shown.extend(others.take(MOST_LISTED - of_condition));
    shown[of_condition..].reverse();
    shown
}
