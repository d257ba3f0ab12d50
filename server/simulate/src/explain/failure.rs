//! Why a `FAIL` was reached.

use cspe_engine::{Doom, Engine};
use cspe_eval::Env;
use cspe_model::{ExprId, ExprKind, Program, Span};
use rustc_hash::FxHashSet;

use super::names::Names;

#[derive(Clone, Debug)]
pub struct Failure {
    /// Each `FAIL`, with the [`variables`] around it.
    pub(super) fails: Vec<(Span, String)>,
    /// The call that the first is in, such as `Server({})`.
    pub(super) owner: Option<String>,
    /// The condition that leads straight to the first, and its value.
    pub(super) condition: Option<(Span, bool)>,
}

impl Failure {
    pub fn of(engine: &Engine, doom: &Doom) -> Self {
        let (program, first) = (engine.program, doom.fails.first());
        let place = |(fail, env): &(ExprId, Env)| (program[*fail].span, variables(engine, env));
        Self {
            fails: doom.fails.iter().map(place).collect(),
            owner: first.and_then(|(fail, env)| Names::new(engine).owner(*fail, env)),
            condition: first.and_then(|(fail, _)| condition_before(program, *fail)),
        }
    }
}

fn condition_before(program: &Program, fail: ExprId) -> Option<(Span, bool)> {
    // An expression is numbered after its parts.
    let mut later = program[program[fail].item].exprs().filter(|&it| it > fail);
    later.find_map(|it| match program[it].kind {
        ExprKind::If(condition, yes, no) if yes == fail || no == fail => {
            Some((program[condition].span, yes == fail))
        }
        ExprKind::Guard(condition, process) if process == fail => {
            Some((program[condition].span, true))
        }
        _ => None,
    })
}

/// "fds = {3}, pid = 7"
pub fn variables(engine: &Engine, env: &Env) -> String {
    let mut seen = FxHashSet::default();
    let visible = env.iter().filter(|&(var, _)| seen.insert(&engine.program[var].name)).take(8);
    let mut shown: Vec<_> = visible
        .map(|(var, value)| {
            format!("{} = {}", engine.program[var].name, engine.eval.show_within(value, 80))
        })
        .collect();
    shown.reverse();
    shown.join(", ")
}
