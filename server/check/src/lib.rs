//! Assertions: from a process to a verdict.
//!
//! This crate is a part of the `cspe` binary; its Rust interface is internal.

mod export;
mod flaws;
mod properties;
mod refusals;
mod search;
mod shapes;
mod shown;
mod terms;
mod traces;

use std::path::PathBuf;

use cspe_engine::{Doom, Engine};
use cspe_eval::{Cancelled, Env, Error, ErrorKind};
use cspe_model::{Assertion, Claim, Code, Diagnostic, ExprId, Program, Span, TraceSource};
use cspe_simulate::Logs;
use cspe_simulate::explain::{self, Reason};
use cspe_simulate::session::Session;

pub use cspe_search::{Model, Progress};
pub use export::{Incomplete, Transitions};
pub use flaws::Flaw;
use properties::model;
pub use search::{Counterexample, Finding, Question, SearchSettings, Searcher, Way, Wrong};
pub use traces::Bookmark;
use traces::Ending;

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
    /// The line of a log that was rejected or could not be read.
    pub log: Option<LogLine>,
    /// The simulator, at the step that matters.
    pub session: Session,
}

#[derive(Clone, Debug)]
pub struct LogLine {
    pub path: PathBuf,
    /// Counted from 1.
    pub line: usize,
    pub text: String,
    pub message: String,
}

/// What became of the claim, before any `not`.
enum Answer {
    Holds(String),
    Refuted { summary: String, reason: Reason, place: Option<Span>, flaw: Option<Flaw> },
    Unknown { summary: String, diagnostic: Diagnostic },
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
    let (engine, program) = (searcher.engine, searcher.engine.program);
    let assertion = &program.assertions[index];
    let place = program.obstacle(assertion.item);
    let place =
        place.map_or(String::new(), |it| format!(" on {}", explain::line_of(program, it.span)));
    let report =
        Report::bare(program, index, Verdict::Skipped, format!("it depends on an error{place}"));
    if program[assertion.item].disabled_by.is_some() {
        return Ok(report);
    }
    let span = program[assertion.item].span;
    let mut check = Check { engine, searcher, assertion, span, report, trace: Vec::new() };
    let follow = |trace: &TraceSource, ending, model| match trace {
        TraceSource::Expression(trace) => check.literal(*trace, ending, model),
        TraceSource::Log { span, .. } => {
            let path = log_path(program, index).unwrap_or_default();
            check.log(logs, bookmark, (path, *span), ending, model)
        }
    };
    let answer = match assertion.claim {
        Claim::Skipped(_) => {
            return Ok(Report { summary: "its model is not supported".to_owned(), ..check.report });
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
    let answer = match answer {
        _ if engine.eval.meter.is_cancelled() => return Err(Cancelled),
        Err(error) => check.stopped(&error),
        Ok(answer) => answer,
    };
    Ok(check.finish(answer))
}

impl Report {
    /// One with nothing to show but its summary.
    pub fn bare(program: &Program, index: usize, verdict: Verdict, summary: String) -> Self {
        Self {
            verdict,
            summary,
            diagnostics: Vec::new(),
            counterexample: None,
            flaw: None,
            states: 0,
            log: None,
            session: Session::of_expr(program, program.assertions[index].process),
        }
    }
}

struct Check<'a> {
    engine: &'a Engine<'a>,
    searcher: Searcher<'a>,
    assertion: &'a Assertion,
    span: Span,
    report: Report,
    /// The events that led to the answer.
    trace: Vec<String>,
}

type Checked = Result<Answer, Box<Error>>;

impl Check<'_> {
    fn finish(mut self, answer: Answer) -> Report {
        let (is_negated, report) = (self.assertion.is_negated, &mut self.report);
        let is_whole = report.session.log.as_ref().is_none_or(|log| log.events <= self.trace.len());
        if report.session.log.is_none() && report.session.trace.is_empty() {
            report.session.trace.clone_from(&self.trace);
        }
        let failure = match answer {
            Answer::Unknown { summary, diagnostic } => {
                return Report {
                    verdict: Verdict::Inconclusive,
                    summary,
                    diagnostics: vec![diagnostic],
                    ..self.report
                };
            }
            Answer::Holds(summary) => {
                let message = format!("this says `not`, but the claim holds: {summary}");
                report.summary = summary;
                report.counterexample = (is_negated
                    && is_whole
                    && matches!(self.assertion.claim, Claim::Trace { .. } | Claim::FailsAfter(_)))
                .then_some(self.trace);
                is_negated.then(|| Diagnostic::new(Code::AssertionFailed, self.span, message))
            }
            Answer::Refuted { summary, reason, place, flaw } => {
                report.flaw = flaw;
                (report.summary, report.counterexample) = (summary, is_whole.then_some(self.trace));
                let diagnostic = Diagnostic::new(
                    Code::AssertionFailed,
                    place.unwrap_or(self.span),
                    reason.message,
                );
                (!is_negated).then_some(Diagnostic { related: reason.places, ..diagnostic })
            }
        };
        report.verdict = if failure.is_some() { Verdict::Failed } else { Verdict::Passed };
        report.diagnostics.extend(failure);
        self.report
    }

    fn stopped(&mut self, error: &Error) -> Answer {
        let mut diagnostic = match (&mut self.report.log, &self.report.session.log) {
            (Some(log), Some(_)) => {
                log.message.clone_from(&error.message);
                let mut diagnostic = explain::error(error, self.span);
                diagnostic.message += &format!(" (reached on line {} of the log)", log.line);
                diagnostic
            }

            _ => explain::error_after(error, self.span, &self.trace),
        };
        let what = match error.kind {
            ErrorKind::Evaluation => "an evaluation error",
            ErrorKind::Unsupported => "an unsupported function",
            _ => "a limit",
        };
        let summary = format!(
            "stopped by {what} on {}",
            explain::line_of(self.engine.program, diagnostic.span)
        );
        if !self.span.contains(diagnostic.span) {
            diagnostic = diagnostic.related(self.span, "met while checking this");
        }
        Answer::Unknown { summary, diagnostic }
    }

    fn doomed(&self, process: ExprId, doom: &Doom) -> Answer {
        let (program, reason) = (self.engine.program, explain::failure(self.engine, doom));
        let message = format!(
            "`{}` is doomed, so it has no traces: before any event it {}",
            program.excerpt(program[process].span),
            reason.message
        );
        Answer::Refuted {
            summary: "doomed from the start".to_owned(),
            reason: Reason { message, ..reason },
            place: None,
            flaw: Some(Flaw::Failure),
        }
    }

    fn truth(&self) -> Checked {
        let (program, claim) = (self.engine.program, self.assertion.process);
        if self.engine.eval.evaluate(claim, &Env::default())?.into_bool()? {
            return Ok(Answer::Holds("it is true".to_owned()));
        }
        let message = format!("`{}` is false", program.excerpt(program[claim].span));
        let reason = Reason { message, places: Vec::new() };
        Ok(Answer::Refuted { summary: "it is false".to_owned(), reason, place: None, flaw: None })
    }
}
