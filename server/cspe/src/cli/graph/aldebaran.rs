//! Every transition of a process, in the format that LTSmin, mCRL2 and CADP read.

use cspe_check::{Incomplete, Searcher};
use cspe_ide::simulator::Target;
use cspe_simulate::explain;

use crate::cli::answer::Failure;
use crate::cli::output::Output;
use crate::cli::printable::printable;
use crate::cli::progress::Progress;
use crate::cli::spec::Spec;

/// The format cannot say that a graph is cut, so only a whole one is written.
pub fn write(
    spec: &Spec,
    target: &Target,
    most: Option<usize>,
    out: &mut Output,
) -> Result<(), Failure> {
    let (engine, program) = (target.engine, target.engine.program);
    let failure =
        |error: Box<_>| spec.failure(program, &explain::error(&error, program[target.expr].span));
    let Ok(start) = engine.state(target.expr, &target.env).map_err(failure)? else {
        return Err("the process is doomed, so it has no states".to_owned().into());
    };
    let (progress, mut settings) = (Progress::new("exploring"), target.search);
    settings.cap = settings.cap.into_iter().chain(most).min();
    let searcher = Searcher { engine, settings, on_progress: &|it| progress.searched(it) };
    let graph = searcher.transitions(&start).map_err(|incomplete| match incomplete {
        Incomplete::Error(error) => failure(error),
        Incomplete::Cut(why) => format!("the graph would not be whole: {why}").into(),
    })?;
    drop(progress);
    let labels: Vec<_> = graph.labels.iter().enumerate().map(label).collect();
    out.line(&format!("des (0, {}, {})", graph.edges.len(), graph.states));
    for (from, label, to) in graph.edges {
        out.line(&format!("({from}, {}, {to})", labels[label as usize]));
    }
    Ok(())
}

fn label((number, text): (usize, &String)) -> String {
    match text.as_str() {
        _ if number == 0 => text.clone(),
        // These tools take both for the silent step, even in quotes. No event has a `!` in its name.
        "i" | "tau" => format!("\"{text}!\""),
        // A label has no way to escape a quote.
        _ => format!("\"{}\"", printable(&text.replace('\'', "\\'").replace('"', "'"))),
    }
}
