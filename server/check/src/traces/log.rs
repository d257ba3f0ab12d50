//! A trace assertion whose trace is a log.

use std::cell::Cell;
use std::path::PathBuf;

use cspe_eval::{Error, Event};
use cspe_logs::{Problem, Reader, WarningCode};
use cspe_model::{Claim, Code, Diagnostic, Model, Span, TraceSource};
use cspe_simulate::logs::{self, Accepted, Bookmark, Source};
use cspe_simulate::session::LogPrefix;
use cspe_simulate::{Logs, explain};

use super::{Ending, Run, Stop};
use crate::{Answer, Check, Checked, LogLine};

/// A counterexample from a log is kept only up to this many events.
const KEPT_FROM_LOG: usize = 10_000;

enum End {
    Exhausted,
    Unreadable(Problem),
    Stopped(Event, Result<Stop, Box<Error>>),
}

fn unreadable(span: Span, summary: &str, problem: String, draft: Option<String>) -> Answer {
    let draft = draft.map(|draft| format!("\n{draft}")).unwrap_or_default();
    let message = format!("{problem}; so there is no verdict{draft}");
    Answer::Unknown {
        summary: summary.to_owned(),
        diagnostic: Diagnostic::new(Code::AssertionInconclusive, span, message),
    }
}

impl Check<'_> {
    pub(crate) fn log(
        &mut self,
        logs: &dyn Logs,
        path: PathBuf,
        span: Span,
        ending: Ending,
        model: Option<Model>,
    ) -> Checked {
        match logs.kept() {
            Some(kept) => {
                self.follow(&*kept.source, Some(&kept.bookmark), (path, span), ending, model)
            }
            None => self.follow(&|path| logs.source(path), None, (path, span), ending, model),
        }
    }

    fn follow<'l>(
        &mut self,
        source: &Source<'_, 'l>,
        bookmark: Option<&Cell<Option<Bookmark<'l>>>>,
        (path, span): (PathBuf, Span),
        ending: Ending,
        model: Option<Model>,
    ) -> Checked {
        let program = self.engine.program;
        let declaration = match self.assertion.claim {
            Claim::Trace { trace: TraceSource::Log { reader, .. }, .. }
            | Claim::FailsAfter(TraceSource::Log { reader, .. }) => reader,
            _ => None,
        };
        let declaration = declaration.map(|def| program[def].name.to_string());
        let kept = bookmark.and_then(Cell::take);
        let (mut reader, held, accepted) = match kept.and_then(Bookmark::resumed) {
            Some(it) => (it.reader, it.held, Some(it.accepted)),
            None => match source(&path) {
                Ok(bytes) => (logs::reader(bytes, declaration.as_deref()), None, None),
                Err(reason) => {
                    let problem = format!(
                        "cannot read {}, relative to this file: {reason}",
                        program.excerpt(span)
                    );
                    return Ok(unreadable(span, "the log cannot be read", problem, None));
                }
            },
        };
        let mut run = match self.start(model)? {
            Ok(run) => run,
            Err(doomed) => return Ok(doomed),
        };
        let mut accepted = accepted.unwrap_or_else(|| Accepted {
            monitor: run.monitor.clone(),
            count: 0,
            trace: Vec::new(),
            masked: None,
        });
        let (end, sure) = self.read_on(&mut reader, held, &mut run, &mut accepted);
        if accepted.count <= KEPT_FROM_LOG {
            self.trace.clone_from(&accepted.trace);
        }
        self.report.session.log = Some(LogPrefix {
            path: path.display().to_string(),
            events: accepted.count,
            declaration,
        });
        self.report.session.position = Some(accepted.count);
        let held = match &end {
            End::Unreadable(problem) if sure.is_none() => Some(Err(problem.clone())),
            End::Stopped(event, _) if sure.is_none() => Some(Ok(event.clone())),
            _ => None,
        };
        let can_go_on = run.follower.is_none() && ending != Ending::Fails;
        let answer = self.conclude(&mut reader, &run, &accepted, end, (path, span), ending);
        if let Some(bookmark) = bookmark.filter(|_| can_go_on) {
            bookmark.set(Some(Bookmark { reader, held, accepted: sure.unwrap_or(accepted) }));
        }
        answer
    }

    /// Gives also what had been accepted before a last line that may be half written, if there is one.
    fn read_on(
        &self,
        reader: &mut Reader,
        held: Option<Result<Event, Problem>>,
        run: &mut Run,
        accepted: &mut Accepted,
    ) -> (End, Option<Accepted>) {
        let (engine, mut sure) = (self.engine, None);
        // The monitor is changed in place only while it has one owner.
        std::mem::swap(&mut run.monitor, &mut accepted.monitor);
        engine.take_masked();
        let mut next = held.map_or_else(|| reader.next(&engine.eval), |held| held.map(Some));
        let end = loop {
            if reader.parser.is_provisional() && sure.is_none() {
                sure = Some(Accepted { monitor: run.monitor.clone(), ..accepted.clone() });
            }
            let event = match next {
                Ok(Some(event)) if !engine.eval.meter.is_cancelled() => event,
                Ok(_) => break End::Exhausted,
                Err(problem) => break End::Unreadable(problem),
            };
            if let Some(stop) = run.take(engine, &event).transpose() {
                break End::Stopped(event, stop);
            }
            accepted
                .trace
                .extend((accepted.count < KEPT_FROM_LOG).then(|| engine.eval.show_event(&event)));
            accepted.count += 1;
            if let Some(doom) = engine.take_masked() {
                accepted.masked.get_or_insert((doom, reader.parser.line()));
            }
            next = reader.next(&engine.eval);
        };
        accepted.monitor = run.monitor.clone();
        (end, sure)
    }

    fn conclude(
        &mut self,
        reader: &mut Reader,
        run: &Run,
        accepted: &Accepted,
        end: End,
        (path, span): (PathBuf, Span),
        ending: Ending,
    ) -> Checked {
        let (engine, name) = (self.engine, self.engine.program.excerpt(span));
        let (line, text) = (reader.parser.line(), reader.parser.text());
        let noted = |message: &str| Some(LogLine { path, line, text, message: message.to_owned() });
        match end {
            End::Exhausted => {
                if let Err(Problem { message, draft }) = reader.parser.finish(&engine.eval) {
                    return Ok(unreadable(
                        span,
                        "the log gave no event",
                        format!("{name}: {message}"),
                        draft,
                    ));
                }
                self.warn(reader, accepted, span);
                Ok(self.at_end(&run.monitor, accepted.count, ending, span))
            }
            End::Unreadable(Problem { message, draft }) if line == 0 => {
                Ok(unreadable(span, "the log cannot be read", message, draft))
            }
            End::Unreadable(Problem { message, draft }) => {
                self.report.log = noted(&message);
                let summary = format!("line {line} of the log is no event");
                Ok(unreadable(span, &summary, format!("line {line} of {name}: {message}"), draft))
            }
            End::Stopped(event, stop) => {
                let position = format!("line {line} of the log");
                self.report.session.trace = vec![engine.eval.show_event(&event)];
                if accepted.count <= KEPT_FROM_LOG {
                    self.trace.push(engine.eval.show_event(&event));
                }
                let is_wanted = stop.as_ref().is_ok_and(|stop| stop.is_wanted(ending));
                if is_wanted && matches!(reader.next(&engine.eval), Ok(None)) {
                    return Ok(Answer::Holds(format!("{position} reaches FAIL")));
                }
                self.report.log = noted(match stop {
                    Ok(Stop::NotAssured(_)) => "this event is not assured",
                    _ => "this event is rejected",
                });
                Ok(self.answer(run, &event, stop?, &position, span))
            }
        }
    }

    fn warn(&mut self, reader: &mut Reader, accepted: &Accepted, span: Span) {
        for warning in std::mem::take(&mut reader.parser.notes.warnings) {
            let code = match warning.code {
                WarningCode::NoEvents => Code::NoEvents,
                WarningCode::NearMiss => Code::NearMiss,
                WarningCode::DuplicateKey => Code::DuplicateKey,
                WarningCode::DamagedRecord => Code::DamagedRecord,
                WarningCode::AmbiguousTime => Code::AmbiguousTime,
                WarningCode::MaskedFailure | WarningCode::MixedKeys | WarningCode::UnusedFlag => {
                    continue;
                }
            };
            self.report.diagnostics.push(Diagnostic::new(code, span, warning.message));
        }
        if let Some((doom, line)) = &accepted.masked {
            let reason = explain::masked(self.engine, doom, *line);
            let warning = Diagnostic::new(Code::MaskedFailure, span, reason.message);
            self.report.diagnostics.push(Diagnostic { related: reason.places, ..warning });
        }
    }
}
