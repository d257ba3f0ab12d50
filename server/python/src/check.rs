//! A spec's assertions, as `cspe check` runs them.

use std::sync::mpsc;

use cspe_analysis::{Analysis, Settings};
use cspe_eval::{Cancel, Cancelled};
use cspe_files::logs::Files;
use cspe_model::Program;
use pyo3::PyResult;
use serde_json::{Value, json};

use crate::limits::{BETWEEN_SIGNAL_CHECKS, STACK_BYTES};
use crate::long_work;
use crate::options::Keywords;

pub(crate) fn settings(keywords: &Keywords) -> PyResult<Settings> {
    let mut settings = Settings::default();
    let Settings { limits, search, .. } = &mut settings;
    search.cap = keywords.positive("max_states")?;
    search.memory = keywords.positive("max_memory")?.unwrap_or(search.memory);
    search.threads = keywords.positive::<u16>("threads")?.map_or(search.threads, usize::from);
    limits.states = search.cap.unwrap_or(limits.states);
    limits.evaluation = keywords.positive("max_evaluation")?.unwrap_or(limits.evaluation);
    limits.alternatives = keywords.positive("max_alternatives")?.unwrap_or(limits.alternatives);
    Ok(settings)
}

/// A search has threads of its own, and may not poll for long. So it runs apart, and this thread polls.
pub(crate) fn run(load: impl FnOnce() -> Program + Send, settings: Settings) -> Option<Value> {
    let (cancel, (running, has_ended)) = (&Cancel::default(), mpsc::channel::<()>());
    long_work::release_gil();
    std::thread::scope(|scope| {
        let worker =
            std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, || {
                let _running = running;
                verdicts(&Analysis::new(load(), settings, cancel)?, cancel)
            });
        let worker = worker.expect("a thread can be started");
        while has_ended.recv_timeout(BETWEEN_SIGNAL_CHECKS) == Err(mpsc::RecvTimeoutError::Timeout)
        {
            long_work::poll().then(|| cancel.cancel());
        }
        worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)).ok()
    })
}

/// In the order of the text.
fn verdicts(analysis: &Analysis, cancel: &Cancel) -> Result<Value, Cancelled> {
    let (program, engine) = (&analysis.program, analysis.engine(cancel));
    let spans = program.assertions.iter().map(|assertion| program[assertion.item].span);
    let mut order: Vec<_> = spans.enumerate().collect();
    order.sort_by_key(|(_, span)| span.order());
    let logs = Files::new(|_, _| {});
    let verdicts = order.into_iter().map(|(index, span)| {
        let report = analysis.check_with(&engine, index, &logs, &|_| {})?;
        Ok(json!({
            "assertion": program.text(span),
            "file": program[span.file].path.to_string_lossy(),
            "line": program.line(span),
            "verdict": report.verdict,
            "summary": report.summary,
            "counterexample": report.counterexample.unwrap_or_default(),
            "messages": Vec::from_iter(report.diagnostics.iter().map(|it| &it.message)),
            "states": report.states,
        }))
    });
    verdicts.collect()
}
