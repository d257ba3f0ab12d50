//! `cspe eval`

use cspe_engine::Engine;
use cspe_eval::Cancel;
use cspe_ide::prints;
use cspe_model::{Query, Wanted};
use serde_json::json;

use super::answer::{Answer, Failure};
use super::args::Eval;
use super::output::Output;
use super::printable::printable;
use super::spec::{self, Spec};

pub fn run(args: &Eval, out: &mut Output) -> Result<Answer, Failure> {
    let spec = Spec::new(&args.file, spec::load(&args.file, &args.limits)?, args.limits.settings());
    spec.require_parsed()?;
    let program = &spec.analysis.program.with_queries(&[Query {
        label: "the expression".to_owned(),
        text: args.expression.clone(),
        wanted: Wanted::Anything,
    }]);
    let expr = program.queries[0];
    if !program.can_run(expr) {
        return Err(match program.obstacle(program[expr].item) {
            Some(error) => spec.failure(program, error),
            None => "the expression depends on something that cannot run".to_owned().into(),
        });
    }
    let engine = Engine::new(program, spec.analysis.settings.limits, Cancel::default());
    let value = prints::value(&engine, expr).map_err(|error| spec.failure(program, &error))?;
    let of = program.type_of(expr).display(program);
    match out.is_json {
        true => out.json(&json!({ "value": value, "type": of })),
        false => out.line(&printable(&format!("{value} :: {of}"))),
    }
    Ok(Answer::Yes)
}
