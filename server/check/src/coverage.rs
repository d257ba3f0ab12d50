//! The sites that an assertion hits.
//!
//! Its verdict comes from the ordinary run. A trace or a log is followed a second time, on the recorder's
//! engine. A search is run again there, with no compression and no flaw to stop it, until it has no site
//! left to look for.

use cspe_coverage::{Reach, Recorder};
use cspe_engine::State;
use cspe_eval::{Cancelled, Env, Result};
use cspe_model::{Claim, ExprId, Program, TraceSource};
use cspe_search::{Limits, Missing};
use cspe_simulate::Logs;

use crate::limits::{COVERAGE_STATES, COVERAGE_STATES_FACTOR};
use crate::terms::Terms;
use crate::{Report, Searcher, Verdict};

/// The processes whose sites an assertion may hit.
pub fn covered_processes(program: &Program, index: usize) -> impl Iterator<Item = ExprId> {
    let assertion = &program.assertions[index];
    assertion.operands().filter(|_| !matches!(assertion.claim, Claim::Holds))
}

/// Checks an assertion, and adds its hits.
pub fn check_with_coverage(
    searcher: Searcher,
    index: usize,
    logs: &dyn Logs,
    recorder: &Recorder,
) -> std::result::Result<Report, Cancelled> {
    let assertion = &searcher.engine.program.assertions[index];
    let report = crate::check_in_time(searcher, index, (logs, Some(recorder)), None)?;
    let process = assertion.process;
    let covered = match assertion.claim {
        Claim::Holds => Ok(()),
        _ if report.verdict == Verdict::Skipped => {
            recorder.note_cut("an assertion is skipped");
            Ok(())
        }
        Claim::Trace { trace: TraceSource::Expression(trace), must_end, .. } => {
            cover_trace(recorder, process, trace, must_end)
        }
        Claim::FailsAfter(TraceSource::Expression(trace)) => {
            cover_trace(recorder, process, trace, false)
        }
        Claim::Trace { trace: TraceSource::Log { .. }, .. }
        | Claim::FailsAfter(TraceSource::Log { .. }) => {
            // It has been followed as it was read.
            let mut verdicts = report.runs.iter().map(|run| run.verdict).chain([report.verdict]);
            if verdicts.any(|verdict| verdict == Verdict::Inconclusive) {
                recorder.note_cut("a log has no verdict");
            }
            Ok(())
        }
        Claim::Refines { spec, .. } => {
            cover_search(searcher, recorder, (process, Some(spec)), report.states)
        }
        Claim::NeverFails
        | Claim::DeadlockFree(_)
        | Claim::Deterministic(_)
        | Claim::DivergenceFree
        | Claim::Skipped(_) => cover_search(searcher, recorder, (process, None), report.states),
    };
    covered.unwrap_or_else(|error| recorder.note_cut(&error.message));
    if recorder.engine.eval.meter.is_cancelled() { Err(Cancelled) } else { Ok(report) }
}

fn cover_trace(recorder: &Recorder, process: ExprId, trace: ExprId, must_end: bool) -> Result<()> {
    let mut runs = recorder.runs(process, &Env::default());
    runs.begin("");
    for (event, _) in recorder.engine.eval.evaluate_trace(trace)? {
        runs.offer("", &event, false);
    }
    runs.finish(must_end);
    Ok(())
}

fn cover_search(
    searcher: Searcher,
    recorder: &Recorder,
    (process, spec): (ExprId, Option<ExprId>),
    searched: usize,
) -> Result<()> {
    recorder.sites.require_distinct()?;
    let wanted = recorder.unsearched([process].into_iter().chain(spec));
    let searcher = Searcher { engine: &recorder.engine, compressed: None, ..searcher };
    let start = |expr| State::start(searcher.engine, expr, &Env::default());
    let Ok(process) = start(process)? else { return Ok(()) };
    let spec = spec.map(start).transpose()?.and_then(|it| it.ok());
    let states = searched.saturating_mul(COVERAGE_STATES_FACTOR).max(COVERAGE_STATES);
    let reach = searcher.cover((process, spec), wanted, states);
    (0..).zip(reach.is_hit).filter(|it| it.1).for_each(|(site, _)| recorder.hit_by_search(site));
    if !reach.is_whole {
        recorder.note_cut("a search was not whole");
    }
    Ok(())
}

impl Searcher<'_> {
    /// Which of the wanted sites some step of a process hits. The engine must have sites.
    pub fn reach(&self, process: ExprId, env: &Env, wanted: Vec<bool>) -> Reach {
        match State::start(self.engine, process, env) {
            Ok(Ok(start)) => self.cover((start, None), wanted, COVERAGE_STATES),
            start => Reach { is_hit: vec![false; wanted.len()], is_whole: start.is_ok() },
        }
    }

    fn cover(
        &self,
        (process, spec): (State, Option<State>),
        wanted: Vec<bool>,
        states: usize,
    ) -> Reach {
        let (mut terms, mut missing) =
            (Terms::new(self.engine, &self.settings), Missing::of(wanted.clone()));
        terms.peer.clone_from(&spec);
        let starts = (terms.term(process), spec.map(|spec| terms.term(spec)));
        let limits =
            Limits { states: self.settings.cap.unwrap_or(states), reduces: false, ..self.limits() };
        let is_whole = missing.count() == 0
            || cspe_search::cover(&mut terms, starts, &mut missing, limits, self);
        let is_hit = (0..).zip(wanted).map(|(site, is_wanted)| is_wanted && !missing.has(site));
        Reach { is_hit: is_hit.collect(), is_whole }
    }
}
