//! Running assertions.

use std::path::PathBuf;

use cspe_engine::explore::{Counterexample, Finding, Flaw, Search};
use cspe_engine::{Cancel, Engine, Env, Error, ErrorKind, Event, Monitor, Outcome};
use cspe_model::{Assertion, Claim, Code, Diagnostic, ExprId, Span, TraceSource, plural};

use crate::explain::{self, Reason};
use crate::simulator::{LogPrefix, Session};
use crate::{Analysis, Cancelled, Logs};

/// A counterexample from a log is kept only up to this many events.
const KEPT_FROM_LOG: usize = 10_000;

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
    Refuted { summary: String, reason: Reason, place: Option<Span> },
    Unknown { summary: String, diagnostic: Diagnostic },
}

/// The log that an assertion reads.
pub fn log_path(analysis: &Analysis, index: usize) -> Option<PathBuf> {
    let Claim::Trace { trace: TraceSource::Log { written, span }, .. } =
        &analysis.program.assertions[index].claim
    else {
        return None;
    };
    let spec = &analysis.program[span.file].path;
    Some(spec.parent().unwrap_or(spec).join(written))
}

pub fn check(
    analysis: &Analysis,
    index: usize,
    logs: &dyn Logs,
    cancel: &Cancel,
) -> Result<Report, Cancelled> {
    check_with(analysis, &analysis.engine(cancel), index, logs, cancel)
}

/// Like [`check`], on an engine that has already worked out what the assertions have in common.
pub fn check_with(
    analysis: &Analysis,
    engine: &Engine,
    index: usize,
    logs: &dyn Logs,
    cancel: &Cancel,
) -> Result<Report, Cancelled> {
    let (program, assertion) = (&analysis.program, &analysis.program.assertions[index]);
    let report = Report {
        verdict: Verdict::Skipped,
        summary: "not supported".to_owned(),
        diagnostics: Vec::new(),
        counterexample: None,
        log: None,
        session: Session::of_expr(program, assertion.process),
    };
    if program[assertion.item].disabled_by.is_some() {
        let place = program
            .obstacle(assertion.item)
            .map_or(String::new(), |it| format!(" on {}", explain::line_of(program, it.span)));
        return Ok(Report { summary: format!("it depends on an error{place}"), ..report });
    }
    let mut check =
        Check { engine, assertion, span: program[assertion.item].span, report, trace: Vec::new() };
    let answer = match &assertion.claim {
        Claim::Skipped(_) => return Ok(check.report),
        Claim::Trace { trace: TraceSource::Expression(trace), must_end } => {
            check.literal(*trace, *must_end)
        }
        Claim::Trace { trace: TraceSource::Log { span, .. }, must_end } => {
            check.log(logs, log_path(analysis, index).unwrap_or_default(), *span, *must_end, cancel)
        }
        Claim::NeverFails => check.viable_and(Search::Failure),
        Claim::DeadlockFree => check.viable_and(Search::Deadlock),
        Claim::Refines { spec } => check.refinement(*spec),
    };
    let answer = match answer {
        _ if cancel.is_cancelled() => return Err(Cancelled),
        Err(error) => check.stopped(&error),
        Ok(answer) => answer,
    };
    let mut report = check.finish(answer);
    report.diagnostics.retain(|diagnostic| !analysis.is_allowed(diagnostic));
    Ok(report)
}

struct Check<'a> {
    engine: &'a Engine<'a>,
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
                report.counterexample =
                    (is_negated && is_whole && matches!(self.assertion.claim, Claim::Trace { .. }))
                        .then_some(self.trace);
                is_negated.then(|| Diagnostic::new(Code::AssertionFailed, self.span, message))
            }
            Answer::Refuted { summary, reason, place } => {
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
        let what =
            if error.kind == ErrorKind::Evaluation { "an evaluation error" } else { "a limit" };
        let summary = format!(
            "stopped by {what} on {}",
            explain::line_of(self.engine.program, diagnostic.span)
        );
        if !self.span.contains(diagnostic.span) {
            diagnostic = diagnostic.related(self.span, "met while checking this");
        }
        Answer::Unknown { summary, diagnostic }
    }

    /// The monitor of a process, or the answer that it is doomed.
    fn start(&self, process: ExprId) -> Result<Result<Monitor, Answer>, Box<Error>> {
        let program = self.engine.program;
        Ok(self.engine.start(process, &Env::default())?.map_err(|doom| {
            let reason = explain::failure(self.engine, &doom);
            let message = format!(
                "`{}` is doomed, so it has no traces: before any event it {}",
                program.excerpt(program[process].span),
                reason.message
            );
            Answer::Refuted {
                summary: "doomed from the start".to_owned(),
                reason: Reason { message, ..reason },
                place: None,
            }
        }))
    }

    fn rejected(
        &self,
        monitor: &Monitor,
        event: &Event,
        outcome: &Outcome,
        position: &str,
        place: Span,
    ) -> Answer {
        let (reason, _) = explain::rejection(self.engine, monitor, event, outcome);
        let event = self.engine.show_event(event);
        let does =
            if matches!(outcome, Outcome::Failed(_)) { "reaches FAIL" } else { "is refused" };
        let message = format!("`{event}` ({position}) is rejected: {}", reason.message);
        Answer::Refuted {
            summary: format!("{position} {does}"),
            reason: Reason { message, ..reason },
            place: Some(place),
        }
    }

    fn at_end(&self, monitor: &Monitor, events: usize, must_end: bool, place: Span) -> Answer {
        let events = plural(events, "event");
        match (must_end, monitor.status().ends) {
            (false, _) => Answer::Holds(format!("{events} accepted")),
            (true, true) => Answer::Holds(format!("can end after {events}")),
            (true, false) => {
                let message = format!(
                    "every event is accepted, but the process cannot end there; {}",
                    explain::expected(self.engine, monitor, None).describe(false)
                );
                let reason =
                    Reason { message, places: explain::waiting(self.engine, monitor, None) };
                Answer::Refuted {
                    summary: format!("cannot end after {events}"),
                    reason,
                    place: Some(place),
                }
            }
        }
    }

    fn literal(&mut self, trace: ExprId, must_end: bool) -> Checked {
        let (engine, program) = (self.engine, self.engine.program);
        let events = engine.evaluate_trace(trace)?;
        self.report.session.trace =
            events.iter().map(|(event, _)| engine.show_event(event)).collect();
        let mut monitor = match self.start(self.assertion.process)? {
            Ok(monitor) => monitor,
            Err(doomed) => return Ok(doomed),
        };
        for (done, (event, written)) in events.iter().enumerate() {
            self.trace.push(self.report.session.trace[done].clone());
            self.report.session.position = Some(done + 1);
            match engine.advance(&mut monitor, event)? {
                Outcome::Accepted => {}
                outcome => {
                    return Ok(self.rejected(
                        &monitor,
                        event,
                        &outcome,
                        &format!("event {}", done + 1),
                        program[*written].span,
                    ));
                }
            }
        }
        Ok(self.at_end(&monitor, events.len(), must_end, program[trace].span))
    }

    fn log(
        &mut self,
        logs: &dyn Logs,
        path: PathBuf,
        span: Span,
        must_end: bool,
        cancel: &Cancel,
    ) -> Checked {
        let (engine, name) = (self.engine, self.engine.program.excerpt(span));
        let unreadable = |summary: &str, problem: String| Answer::Unknown {
            summary: summary.to_owned(),
            diagnostic: Diagnostic::new(
                Code::AssertionInconclusive,
                span,
                format!("{problem}; so there is no verdict"),
            ),
        };
        let mut log = match logs.open(&path) {
            Ok(log) => log,
            Err(reason) => {
                return Ok(unreadable(
                    "the log cannot be read",
                    format!("cannot read {name}, relative to this file: {reason}"),
                ));
            }
        };
        let mut monitor = match self.start(self.assertion.process)? {
            Ok(monitor) => monitor,
            Err(doomed) => return Ok(doomed),
        };
        let mut accepted = 0;
        let stop = loop {
            match log.next(engine) {
                Ok(Some(event)) if !cancel.is_cancelled() => {
                    self.trace
                        .extend((accepted <= KEPT_FROM_LOG).then(|| engine.show_event(&event)));
                    match engine.advance(&mut monitor, &event) {
                        Ok(Outcome::Accepted) => accepted += 1,
                        outcome => break Ok(Some((event, outcome))),
                    }
                }
                other => break other.map(|_| None),
            }
        };
        if accepted > KEPT_FROM_LOG {
            self.trace.clear();
        }
        let line = log.line();
        self.report.session.log =
            Some(LogPrefix { path: path.display().to_string(), events: accepted });
        self.report.session.position = Some(accepted);
        let mut note = |message: &str| {
            self.report.log = Some(LogLine {
                path: path.clone(),
                line,
                text: log.text(),
                message: message.to_owned(),
            })
        };
        match stop {
            Ok(None) => Ok(self.at_end(&monitor, accepted, must_end, span)),
            Err(problem) => {
                note(&problem);
                Ok(unreadable(
                    &format!("line {line} of the log is no event"),
                    format!("line {line} of {name}: {problem}"),
                ))
            }
            Ok(Some((event, outcome))) => {
                note("this event is rejected");
                self.report.session.trace = vec![engine.show_event(&event)];
                Ok(self.rejected(
                    &monitor,
                    &event,
                    &outcome?,
                    &format!("line {line} of the log"),
                    span,
                ))
            }
        }
    }

    fn viable_and(&mut self, search: Search) -> Checked {
        match self.start(self.assertion.process)? {
            Ok(monitor) => self.search(monitor, &search),
            Err(doomed) => Ok(doomed),
        }
    }

    fn refinement(&mut self, spec: ExprId) -> Checked {
        let Ok(process) = self.start(self.assertion.process)? else {
            return Ok(Answer::Holds("the right side is doomed, so it has no traces".to_owned()));
        };
        let answer = match self.start(spec)? {
            Ok(spec) => self.search(process, &Search::Refinement(spec))?,
            Err(doomed) => doomed,
        };
        if let Answer::Refuted { .. } = answer {
            self.report.session = Session::of_expr(self.engine.program, spec);
        }
        Ok(answer)
    }

    fn search(&mut self, monitor: Monitor, search: &Search) -> Checked {
        let engine = self.engine;
        let finding = engine.search(monitor, search).map_err(|stopped| {
            self.trace = stopped.trace.iter().map(|event| engine.show_event(event)).collect();
            stopped.error
        });
        Ok(match finding? {
            Finding::Found(counterexample) => self.refuted(counterexample),
            Finding::Nothing { states, gaps } if gaps.is_empty() => {
                Answer::Holds(format!("{} searched", plural(states, "state")))
            }
            Finding::Nothing { states, gaps } => {
                let summary = explain::gaps(engine.program, &gaps, states);
                let advice = match gaps.sampled.is_empty() {
                    true => {
                        "Bound the process, or raise the budget (`--max-states`, `cspe.search.budget`)"
                    }
                    false => "Give the channels small finite types to have a verdict",
                };
                let message = format!(
                    "no counterexample was found, but there may be one: {summary}. {advice}"
                );
                Answer::Unknown {
                    summary,
                    diagnostic: Diagnostic::new(Code::AssertionInconclusive, self.span, message),
                }
            }
        })
    }

    fn refuted(&mut self, Counterexample { trace, flaw }: Counterexample) -> Answer {
        self.trace = trace.iter().map(|event| self.engine.show_event(event)).collect();
        let (shown, events) = (explain::trace(&self.trace), plural(trace.len(), "event"));
        let is_refinement = matches!(self.assertion.claim, Claim::Refines { .. });
        let outside =
            format!("the right side has the trace {shown}, and the left does not: its last event");
        let (summary, message, places) = match flaw {
            Flaw::Fails(doom) => {
                let Reason { message, places } = explain::failure(self.engine, &doom);
                let message = if is_refinement {
                    format!("{outside} {message}")
                } else {
                    format!("the trace {shown} {message}")
                };
                (format!("reaches FAIL after {events}"), message, places)
            }
            Flaw::Deadlocks => (
                format!("deadlocks after {events}"),
                format!("after {shown} the process may be unable to end or to go on"),
                Vec::new(),
            ),
            Flaw::SpecRefuses => (
                format!("the left side refuses event {}", trace.len()),
                format!("{outside} is refused"),
                Vec::new(),
            ),
            Flaw::SpecCannotEnd => (
                format!("the left side cannot end after {events}"),
                format!("the right side can end after {shown}, and the left cannot"),
                Vec::new(),
            ),
        };
        Answer::Refuted { summary, reason: Reason { message, places }, place: None }
    }
}
