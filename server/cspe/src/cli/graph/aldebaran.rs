//! Every transition of a process, in the format that LTSmin, mCRL2 and CADP read.

use cspe_check::{Incomplete, Searcher};
use cspe_engine::State;
use cspe_ide::simulator::ResolvedProcess;
use cspe_simulate::explain;

use super::dialect::Dialect;
use crate::cli::answer::Failure;
use crate::cli::args;
use crate::cli::output::Output;
use crate::cli::progress::Progress;
use crate::cli::spec::Spec;

/// The format cannot say that a graph is cut, so only a whole one is written.
pub fn write(
    spec: &Spec,
    target: &ResolvedProcess,
    args: &args::Graph,
    out: &mut Output,
) -> Result<(), Failure> {
    let (engine, program) = (target.engine, target.engine.program);
    let failure =
        |error: Box<_>| spec.failure(program, &explain::error(&error, program[target.expr].span));
    let Ok(start) = State::start(engine, target.expr, &target.env).map_err(failure)? else {
        return Err("the process is doomed, so it has no states".to_owned().into());
    };
    let (progress, mut settings) = (Progress::new("exploring"), target.search);
    settings.cap = settings.cap.into_iter().chain(args.states).min();
    let searcher =
        Searcher { on_progress: &|it| progress.searched(it), ..Searcher::new(engine, settings) };
    let graph = searcher.transitions(&start).map_err(|incomplete| match incomplete {
        Incomplete::Error(error) => failure(error),
        Incomplete::Cut(why) => format!("the graph would not be whole: {why}").into(),
    })?;
    drop(progress);
    let dialect = Dialect(args.tool);
    let label = |(number, text): (usize, &String)| match number {
        0 => Ok(dialect.silent().to_owned()),
        1 => Ok(format!("\"{}\"", dialect.ending())),
        _ => dialect.event(text).map(|label| format!("\"{label}\"")),
    };
    let labels = graph.labels.iter().enumerate().map(label).collect::<Result<Vec<_>, _>>()?;
    out.line(&format!("des (0, {}, {})", graph.edges.len(), graph.states));
    for (from, label, to) in graph.edges {
        out.line(&format!("({from}, {}, {to})", labels[label as usize]));
    }
    Ok(())
}
