//! Why a `FAIL` was reached.

use cspe_engine::{Doom, Engine};
use cspe_eval::Env;
use cspe_model::{ExprId, ExprKind, Related};
use rustc_hash::FxHashSet;

use super::names::Names;
use super::places::{Reason, line_of};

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

/// "reaches the FAIL on line 9, where pid = 7"
pub fn failure(engine: &Engine, doom: &Doom) -> Reason {
    let program = engine.program;
    let place = |(fail, env): &(ExprId, Env)| {
        let values = variables(engine, env);
        (program[*fail].span, if values.is_empty() { values } else { format!(", where {values}") })
    };
    let places: Vec<_> = doom.fails.iter().map(place).collect();
    let message = match places.as_slice() {
        [] => "reaches FAIL".to_owned(),
        [(span, values)] => format!("reaches the FAIL on {}{values}", line_of(program, *span)),
        [(span, values), others @ ..] => format!(
            "reaches the FAIL on {}{values}, and {} more",
            line_of(program, *span),
            others.len()
        ),
    };
    let cause = doom.fails.first().and_then(|(fail, env)| cause(engine, *fail, env));
    Reason {
        message: message + &cause.unwrap_or_default(),
        places: places
            .into_iter()
            .map(|(span, values)| Related {
                span,
                message: format!("this FAIL is reached{values}"),
            })
            .collect(),
    }
}

/// ": `Server({})` fails because `member(c, open)` is false"
fn cause(engine: &Engine, fail: ExprId, env: &Env) -> Option<String> {
    let program = engine.program;
    let mut later = program[program[fail].item].exprs().filter(|&it| it > fail).take(4096);
    let condition = later.find_map(|it| match program[it].kind {
        ExprKind::If(condition, yes, no) if yes == fail || no == fail => {
            Some((condition, yes == fail))
        }
        ExprKind::Guard(condition, process) if process == fail => Some((condition, true)),
        _ => None,
    });
    let who = Names::new(engine).owner(fail, env)?;
    Some(match condition {
        Some((it, holds)) => {
            format!(": `{who}` fails because `{}` is {holds}", program.excerpt(program[it].span))
        }
        None => format!(", in `{who}`"),
    })
}
