//! A trace assertion whose trace is a log.

use std::path::PathBuf;

use cspe_engine::Engine;
use cspe_eval::{Env, Error, Event};
use cspe_logs::{Options, Problem, Source, WarningCode};
use cspe_model::{Claim, Code, Diagnostic, Model, Span, TraceSource};
use cspe_monitor::driver::{Driver, Halt, Rejected, Step};
use cspe_simulate::Logs;
use cspe_simulate::session::LogPrefix;

use super::bookmark::{Bookmark, Progress};
use super::{Ending, Run, Stop, at_end};
use crate::conclusion::{Conclusion, Doubt, Evidence, LogTrouble, Position};
use crate::limits::LONGEST_TRACE_KEPT;
use crate::{Check, Checked, LogLine};

enum End {
    Exhausted,
    Unreadable(Problem),
    Stopped(Event, Stop),
    /// With the event at which it was met.
    Error(Box<Error>, Option<String>),
}

impl From<Result<Box<Rejected>, Halt>> for End {
    fn from(stop: Result<Box<Rejected>, Halt>) -> Self {
        match stop {
            Ok(rejected) => Self::Stopped(rejected.event.clone(), Stop::Rejected(rejected)),
            Err(Halt::BadRecord(problem)) => Self::Unreadable(problem),
            Err(Halt::Evaluation(error, event)) => Self::Error(error, event),
        }
    }
}

struct Reading<'a, 's> {
    run: Run<'a>,
    source: Source<'s>,
    /// How many events both the monitor and the model have accepted, and the first of them.
    count: usize,
    trace: Vec<String>,
    /// Where to leave the progress, with the digest of what has been fed.
    keeping: Option<(&'s mut Bookmark, blake3::Hasher)>,
}

impl Reading<'_, '_> {
    fn read_on(&mut self, engine: &Engine) -> End {
        while !engine.eval.meter.is_cancelled() {
            let stop = match self.run.driver.step(engine) {
                Ok(Step::Accepted(event)) => {
                    match self.run.assure(&event) {
                        Ok(None) => self.count += 1,
                        Ok(Some(stop)) => return End::Stopped(event, stop),
                        Err(error) => {
                            return End::Error(error, Some(engine.eval.show_event(&event)));
                        }
                    }
                    self.trace.extend(
                        (self.count <= LONGEST_TRACE_KEPT).then(|| engine.eval.show_event(&event)),
                    );
                    continue;
                }
                Ok(Step::NeedsBytes) => {
                    self.feed();
                    continue;
                }
                Ok(Step::End) => break,
                Ok(Step::Rejected(rejected)) => Ok(rejected),
                Err(halt) => Err(halt),
            };
            // An evaluation that was cancelled says nothing of the log.
            self.keeping.take_if(|_| engine.eval.meter.is_cancelled());
            return self.stop(stop);
        }
        End::Exhausted
    }

    fn stop(&mut self, stop: Result<Box<Rejected>, Halt>) -> End {
        if let Some((bookmark, digest)) = self.keeping.take() {
            let (driver, trace) = (self.run.driver.clone(), self.trace.clone());
            bookmark.0 = Some(Progress { driver, trace, stop: Some(stop.clone()), digest });
        }
        stop.into()
    }

    fn feed(&mut self) {
        let chunk = self.source.chunk();
        if let Ok(bytes @ [_, ..]) = chunk {
            self.keeping.iter_mut().for_each(|(_, digest)| _ = digest.update(bytes));
        } else if let Some((bookmark, digest)) = self.keeping.take() {
            let (driver, trace) = (self.run.driver.clone(), self.trace.clone());
            bookmark.0 = Some(Progress { driver, trace, stop: None, digest });
        }
        self.run.driver.parser.feed_chunk(chunk);
    }

    /// Whether the rest of the log can be read, and gives no event.
    fn is_at_last_event(&mut self, engine: &Engine) -> bool {
        loop {
            match self.run.driver.parser.next(&engine.eval) {
                Ok(None) if !self.run.driver.parser.is_closed() => self.feed(),
                next => return matches!(next, Ok(None)),
            }
        }
    }
}

impl Check<'_> {
    pub(crate) fn log(
        &mut self,
        logs: &dyn Logs,
        bookmark: Option<&mut Bookmark>,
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
        // A follower's states are not kept, and what is appended changes which event is the last.
        let mut bookmark = bookmark
            .filter(|_| ending != Ending::Fails && model.is_none_or(|it| it <= Model::Traces));
        let (mut source, mut kept) =
            (logs.source(&path).map(Source::new), bookmark.as_mut().and_then(|it| it.0.take()));
        if let (Ok(bytes), Some(progress)) = (&mut source, &mut kept)
            && !progress.catch_up(bytes)
        {
            tracing::debug!(log = %path.display(), "the log has not just grown, so it is followed afresh");
            (source, kept) = (logs.source(&path).map(Source::new), None);
        }
        let source = match source {
            Ok(source) => source,
            Err(why) => {
                return Ok(Conclusion::Unknown(Doubt::Log(span, LogTrouble::CannotOpen(why))));
            }
        };
        let (run, trace, stop, digest) = match kept {
            Some(Progress { driver, trace, stop, digest }) => {
                (Run { driver, follower: None }, trace, stop, digest)
            }
            None => {
                let options = Options { declaration: declaration.clone(), ..Options::default() };
                match self.start(options, ending, model)? {
                    Ok(run) => (run, Vec::new(), None, blake3::Hasher::new()),
                    Err(doomed) => return Ok(doomed),
                }
            }
        };
        let (count, keeping) = (run.driver.accepted(), bookmark.map(|it| (it, digest)));
        let mut reading = Reading { run, source, count, trace, keeping };
        let end = match stop {
            Some(stop) => reading.stop(stop),
            None => reading.read_on(self.engine),
        };
        if reading.count <= LONGEST_TRACE_KEPT {
            self.trace = std::mem::take(&mut reading.trace);
        }
        let (events, shown) = (reading.count, path.display().to_string());
        self.report.session.log = Some(LogPrefix { path: shown, events, declaration });
        self.report.session.position = Some(events);
        self.conclude(&mut reading, end, (path, span), ending)
    }

    fn conclude(
        &mut self,
        reading: &mut Reading,
        end: End,
        (path, span): (PathBuf, Span),
        ending: Ending,
    ) -> Checked {
        let engine = self.engine;
        let trouble = |trouble| Ok(Conclusion::Unknown(Doubt::Log(span, trouble)));
        let driver = &mut reading.run.driver;
        let (line, text) = (driver.parser.line(), driver.parser.text());
        let noted = |message: &str| Some(LogLine { path, line, text, message: message.to_owned() });
        let mut stop_at = |event: String| {
            self.trace.extend((reading.count <= LONGEST_TRACE_KEPT).then(|| event.clone()));
            self.report.session.trace = vec![event];
        };
        match end {
            End::Exhausted => {
                if let Err(problem) = driver.finish(engine) {
                    return trouble(LogTrouble::NoEvent(problem));
                }
                self.warn(driver, span);
                let unfinished = driver.unfinished(self.subject(&Env::default())).next();
                Ok(at_end(driver, unfinished, ending, span))
            }
            End::Unreadable(problem) if line == 0 => trouble(LogTrouble::Unreadable(problem)),
            End::Unreadable(problem) => {
                self.report.log = noted(&problem.message);
                trouble(LogTrouble::BadRecord { line, problem })
            }
            End::Error(error, event) => {
                event.into_iter().for_each(stop_at);
                self.report.log = noted(&error.message);
                Err(error)
            }
            End::Stopped(event, stop) => {
                stop_at(engine.eval.show_event(&event));
                let position = Position::LogLine(line);
                if stop.is_wanted(ending) && reading.is_at_last_event(engine) {
                    return Ok(Conclusion::Holds(Evidence::ReachesFail(position)));
                }
                self.report.log = noted(match stop {
                    Stop::NotAssured(_) => "this event is not assured",
                    Stop::Rejected(_) => "this event is rejected",
                });
                Ok(self.stopped_at(&mut reading.run.driver, &event, stop, position, span))
            }
        }
    }

    fn warn(&mut self, driver: &Driver, span: Span) {
        for warning in &driver.parser.notes.warnings {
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
            self.report.diagnostics.push(Diagnostic::new(code, span, &warning.message));
        }
        if let Some(masked) = driver.first_masked() {
            let reason = masked.words(&self.wording);
            let warning = Diagnostic::new(Code::MaskedFailure, span, reason.message);
            self.report.diagnostics.push(Diagnostic { related: reason.places, ..warning });
        }
    }
}
