//! Assertions: from a process to a verdict.
//!
//! A Bool is evaluated, and a claim about one trace is followed by the monitor (`traces`). Any other is
//! a search (`properties`), for which `shapes` and `terms` show the engine's states to `cspe_search` as a
//! network. Each gives a typed `Conclusion`, which `words` puts into English for the [`Report`].
//!
//! This crate is a part of the `cspe` binary; its Rust interface is internal.

mod behaviour;
mod compressed;
mod conclusion;
mod coverage;
mod effort;
mod export;
mod flaws;
mod limits;
mod listings;
mod names;
mod path;
mod properties;
mod refusals;
mod routes;
mod search;
mod shapes;
mod shown;
mod terms;
mod traces;
mod words;
mod written;

use std::path::PathBuf;
use std::time::Instant;

use cspe_coverage::Recorder;
use cspe_engine::{Doom, Engine};
use cspe_eval::{Cancelled, Env, Error};
use cspe_model::{Assertion, Claim, Code, Diagnostic, ExprId, Program, Span, TraceSource};
use cspe_simulate::explain::{Failure, Wording};
use cspe_simulate::session::Session;
use cspe_simulate::{Logs, Run};

pub use behaviour::{Becoming, Behaviour, Step, Telling};
pub use compressed::CompressedParts;
use conclusion::{Conclusion, Doubt, Evidence, LogTrouble, Position, Refutation};
pub use coverage::{check_with_coverage, covered_processes};
pub use cspe_search::{Model, Progress};
pub use effort::{Effort, Origin};
pub use export::{Incomplete, Transitions};
pub use flaws::Flaw;
pub use names::name;
pub use path::Path;
use properties::model;
pub use search::{Counterexample, Finding, Question, SearchSettings, Searcher, Shortfall, Wrong};
pub use traces::Bookmark;
use traces::Ending;
use words::Reached;

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    Passed,
    Failed,
    Inconclusive,
    Skipped,
}

#[derive(Clone, Debug)]
pub struct Report {
    pub verdict: Verdict,
    /// A few words on what was found.
    pub summary: String,
    pub diagnostics: Vec<Diagnostic>,
    /// The trace that refutes the claim; under `assert not`, that is why it passes.
    pub counterexample: Option<Vec<String>>,
    /// What is wrong after the counterexample.
    pub flaw: Option<Flaw>,
    /// How many were searched.
    pub states: usize,
    pub effort: Effort,
    /// The counterexample of a search, step by step, if the settings ask for that.
    pub behaviour: Option<Box<Behaviour>>,
    /// The line of a log that was rejected or could not be read.
    pub log: Option<LogLine>,
    /// The simulator, at the step that matters.
    pub session: Session,
    /// The places whose line numbers are in its words. Those are false once such a place has moved.
    pub cited: Vec<Span>,
    /// Of each run, if the claim is about a pattern of logs.
    pub runs: Vec<RunVerdict>,
}

#[derive(Clone, Debug)]
pub struct RunVerdict {
    /// Its file or folder, from the folder of the spec.
    pub name: String,
    pub verdict: Verdict,
    pub summary: String,
    /// Why it did not pass.
    pub message: Option<String>,
    pub log: Option<LogLine>,
}

#[derive(Clone, Debug)]
pub struct LogLine {
    pub path: PathBuf,
    /// Counted from 1.
    pub line: usize,
    pub text: String,
    pub message: String,
}

/// The log that an assertion reads.
pub fn log_path(program: &Program, index: usize) -> Option<PathBuf> {
    let (Claim::Trace { trace: TraceSource::Log { written, span, .. }, .. }
    | Claim::FailsAfter(TraceSource::Log { written, span, .. })) = &program.assertions[index].claim
    else {
        return None;
    };
    let spec = &program[span.file].path;
    Some(spec.parent().unwrap_or(spec).join(written))
}

/// Checks the assertion with this index. With a bookmark, it follows only what was appended to its log.
pub fn check(
    searcher: Searcher,
    index: usize,
    logs: &dyn Logs,
    bookmark: Option<&mut Bookmark>,
) -> Result<Report, Cancelled> {
    check_in_time(searcher, index, (logs, None), bookmark)
}

/// Where logs are read from, and what counts their hits if that is wanted.
type Reader<'a> = (&'a dyn Logs, Option<&'a Recorder<'a>>);

/// Checks an assertion within its time, and with the reduction that it asks for.
fn check_in_time(
    mut searcher: Searcher,
    index: usize,
    logs: Reader,
    bookmark: Option<&mut Bookmark>,
) -> Result<Report, Cancelled> {
    let deadline = &searcher.engine.eval.meter.deadline;
    searcher.settings.reduces |= searcher.engine.program.assertions[index].is_reduced;
    deadline.set(searcher.settings.time.and_then(|it| Instant::now().checked_add(it)));
    let report = check_runs(searcher, index, logs, bookmark);
    deadline.set(None);
    report
}

fn check_runs(
    searcher: Searcher,
    index: usize,
    logs: Reader,
    bookmark: Option<&mut Bookmark>,
) -> Result<Report, Cancelled> {
    let program = searcher.engine.program;
    let item = &program[program.assertions[index].item];
    let path = log_path(program, index).filter(|_| item.disabled_by.is_none());
    let runs = match path.as_ref().map(|path| logs.0.runs(path)) {
        Some(Ok(runs)) => runs,
        Some(Err(why)) => return check_run(searcher, index, logs, Err(why), None),
        None => Vec::new(),
    };
    if runs.iter().all(|run| Some(&run.name) == path.as_ref()) {
        return check_run(searcher, index, logs, runs.first().ok_or_else(String::new), bookmark);
    }
    let mut reports = Vec::new();
    for run in &runs {
        let name = traces::runs::name(&run.name, &program[item.span.file].path);
        reports.push((name, check_run(searcher, index, logs, Ok(run), None)?));
    }
    traces::runs::combine(reports).ok_or(Cancelled)
}

/// The same for one run, if the claim is about a log, or for the reason that there is none.
fn check_run(
    searcher: Searcher,
    index: usize,
    logs: Reader,
    run: Result<&Run, String>,
    bookmark: Option<&mut Bookmark>,
) -> Result<Report, Cancelled> {
    let (engine, program) = (searcher.engine, searcher.engine.program);
    let assertion = &program.assertions[index];
    let wording = Wording::new(program);
    if program[assertion.item].disabled_by.is_some() {
        let summary = words::disabled(&wording, program.obstacle(assertion.item).map(|it| it.span));
        let skipped = Report::bare(program, index, Verdict::Skipped, summary);
        return Ok(Report { cited: wording.into_cited(), ..skipped });
    }
    let report = Report::bare(program, index, Verdict::Skipped, String::new());
    let span = program[assertion.item].span;
    let (trace, reached) = Default::default();
    let mut check = Check { engine, searcher, assertion, span, wording, report, trace, reached };
    engine.ignore_unread(!matches!(assertion.claim, Claim::Trace { .. } | Claim::FailsAfter(_)));
    let follow = |trace: &TraceSource, ending, model| match trace {
        TraceSource::Expression(trace) => check.literal(*trace, ending, model),
        TraceSource::Log { span, .. } => match run {
            Ok(run) => check.log(logs, bookmark, (run, *span), ending, model),
            Err(why) => Ok(Conclusion::Unknown(Doubt::Log(*span, LogTrouble::CannotOpen(why)))),
        },
    };
    let conclusion = match assertion.claim {
        Claim::Skipped(_) => {
            return Ok(Report { summary: words::UNSUPPORTED_MODEL.to_owned(), ..check.report });
        }
        Claim::Trace { ref trace, must_end: false, model } => follow(trace, Ending::Any, model),
        Claim::Trace { ref trace, must_end: true, model } => follow(trace, Ending::Ends, model),
        Claim::FailsAfter(ref trace) => follow(trace, Ending::Fails, None),
        Claim::NeverFails => check.viable_and(Question::NeverFails),
        Claim::DeadlockFree(under) => check.viable_and(Question::DeadlockFree(model(under))),
        Claim::Deterministic(under) => check.viable_and(Question::Deterministic(model(under))),
        Claim::DivergenceFree => check.viable_and(Question::DivergenceFree),
        Claim::Refines { spec, model } => check.refinement(spec, model),
        Claim::Holds => check.truth(),
    };
    let conclusion = match conclusion {
        _ if engine.eval.meter.is_cancelled() => match engine.eval.meter.is_out_of_time() {
            true => Conclusion::Unknown(Doubt::OutOfTime),
            false => return Err(Cancelled),
        },
        Err(error) => Conclusion::Unknown(Doubt::Stopped(error)),
        Ok(conclusion) => conclusion,
    };
    Ok(check.finish(conclusion))
}

impl Report {
    /// That of an assertion which was stopped, or never started, at the user's wish.
    pub fn interrupted(program: &Program, index: usize) -> Self {
        Self::bare(program, index, Verdict::Inconclusive, words::INTERRUPTED.to_owned())
    }

    /// One with nothing to show but its summary.
    pub fn bare(program: &Program, index: usize, verdict: Verdict, summary: String) -> Self {
        Self {
            verdict,
            summary,
            diagnostics: Vec::new(),
            counterexample: None,
            flaw: None,
            states: 0,
            effort: Effort::default(),
            behaviour: None,
            log: None,
            cited: Vec::new(),
            runs: Vec::new(),
            session: Session::of_expr(program, program.assertions[index].process),
        }
    }
}

struct Check<'a> {
    engine: &'a Engine<'a>,
    searcher: Searcher<'a>,
    assertion: &'a Assertion,
    span: Span,
    wording: Wording<'a>,
    report: Report,
    /// The events that led to the conclusion.
    trace: Vec<String>,
    /// The record of a log at which it was come to.
    reached: Option<Position>,
}

type Checked = Result<Conclusion, Box<Error>>;

impl Check<'_> {
    /// Applies any `not`, and words the conclusion.
    fn finish(self, conclusion: Conclusion) -> Report {
        let Self { assertion, span, wording, mut report, trace, reached, .. } = self;
        // Of a long log, only the first events are kept.
        let is_whole = report.session.log.as_ref().is_none_or(|log| log.events <= trace.len());
        if report.session.log.is_none() && report.session.trace.is_empty() {
            report.session.trace.clone_from(&trace);
        }
        let failed = |span, message: String| Diagnostic::new(Code::AssertionFailed, span, message);
        let (verdict, diagnostic) = match conclusion {
            Conclusion::Unknown(doubt) => {
                let reached = reached.map_or(Reached::Trace(&trace), Reached::Log);
                let (summary, diagnostic) = doubt.words(&wording, span, reached);
                report.summary = summary;
                (Verdict::Inconclusive, Some(diagnostic))
            }
            Conclusion::Holds(evidence) if assertion.is_negated => {
                report.summary = evidence.summary();
                let is_of_trace =
                    matches!(assertion.claim, Claim::Trace { .. } | Claim::FailsAfter(_));
                report.counterexample = (is_whole && is_of_trace).then_some(trace);
                (Verdict::Failed, Some(failed(span, words::holds_after_all(&report.summary))))
            }
            Conclusion::Holds(evidence) => {
                report.summary = evidence.summary();
                (Verdict::Passed, None)
            }
            Conclusion::Refuted(refutation) => {
                let (summary, reason, place) = refutation.words(&wording);
                (report.summary, report.flaw) = (summary, refutation.flaw());
                report.counterexample = is_whole.then_some(trace);
                let diagnostic = Diagnostic {
                    related: reason.places,
                    ..failed(place.unwrap_or(span), reason.message)
                };
                if assertion.is_negated {
                    (Verdict::Passed, None)
                } else {
                    (Verdict::Failed, Some(diagnostic))
                }
            }
        };
        report.diagnostics.extend(diagnostic);
        report.summary.extend(report.effort.reduction.as_ref().map(words::reduction));
        Report { verdict, cited: wording.into_cited(), ..report }
    }

    fn doomed(&self, process: ExprId, doom: &Doom) -> Conclusion {
        Refutation::Doomed(process, Failure::of(self.engine, doom)).into()
    }

    fn truth(&self) -> Checked {
        let claim = self.assertion.process;
        Ok(match self.engine.eval.evaluate(claim, &Env::default())?.into_bool()? {
            true => Conclusion::Holds(Evidence::True),
            false => Refutation::False(claim).into(),
        })
    }
}
