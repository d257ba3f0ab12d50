//! A trace assertion whose trace is a log.

use cspe_coverage::Runs;
use cspe_engine::Engine;
use cspe_eval::{Env, Error, Event};
use cspe_logs::{Options, Problem, Source, WarningCode};
use cspe_model::{Claim, Code, Diagnostic, Model, Span, TraceSource};
use cspe_monitor::driver::{Driver, Halt, Place, Rejected, Step};
use cspe_simulate::Run as Files;
use cspe_simulate::session::LogPrefix;

use super::bookmark::{Bookmark, Progress};
use super::{Ending, Run, Stop, at_end};
use crate::conclusion::{Conclusion, Doubt, Evidence, LogTrouble, Position};
use crate::limits::LONGEST_TRACE_KEPT;
use crate::{Check, Checked, LogLine, Reader};

enum End {
    Exhausted,
    NotOneTrace,
    Unreadable(Problem),
    Stopped(Event, Stop),
    /// With the event at which it was met.
    Error(Box<Error>, Option<String>),
}

impl From<Result<Box<Rejected>, Halt>> for End {
    fn from(stop: Result<Box<Rejected>, Halt>) -> Self {
        match stop {
            Ok(rejected) => Self::Stopped(rejected.event().clone(), Stop::Rejected(rejected)),
            Err(Halt::BadRecord(problem)) => Self::Unreadable(problem),
            Err(Halt::Evaluation(error, event)) => Self::Error(error, event),
        }
    }
}

struct Reading<'a, 's> {
    run: Run<'a>,
    sources: Vec<Source<'s>>,
    /// The first events that both the monitor and the model have accepted, each after its key.
    trace: Vec<(String, String)>,
    /// Where to leave the progress, with the digest of what has been fed.
    keeping: Option<(&'s mut Bookmark, blake3::Hasher)>,
    covered: Option<Runs<'s>>,
}

impl Reading<'_, '_> {
    fn read_on(&mut self, engine: &Engine) -> End {
        while !engine.eval.meter.is_cancelled() {
            let stop = match self.run.driver.step(engine) {
                Ok(_) if self.run.follower.is_some() && !self.run.driver.is_one_trace() => {
                    return End::NotOneTrace;
                }
                Ok(Step::Accepted(event)) => {
                    self.covered
                        .iter_mut()
                        .for_each(|it| it.accepted(self.run.driver.key(), &event));
                    match self.run.assure(&event) {
                        Ok(None) => {}
                        Ok(Some(stop)) => return End::Stopped(event, stop),
                        Err(error) => {
                            return End::Error(error, Some(engine.eval.show_event(&event)));
                        }
                    }
                    if self.trace.len() < LONGEST_TRACE_KEPT {
                        let key = self.run.driver.key().to_owned();
                        self.trace.push((key, engine.eval.show_event(&event)));
                    }
                    continue;
                }
                Ok(Step::NeedsBytes) => {
                    self.feed();
                    continue;
                }
                Ok(Step::End) => break,
                Ok(Step::Rejected(rejected)) => {
                    let (key, event) = (rejected.key().unwrap_or_default(), rejected.event());
                    self.covered.iter_mut().for_each(|it| it.rejected(key, event, false));
                    Ok(rejected)
                }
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
        let chunk = self.sources[self.run.driver.file()].chunk();
        if let Ok(bytes @ [_, ..]) = chunk {
            self.keeping.iter_mut().for_each(|(_, digest)| _ = digest.update(bytes));
        } else if let Some((bookmark, digest)) = self.keeping.take() {
            let (driver, trace) = (self.run.driver.clone(), self.trace.clone());
            bookmark.0 = Some(Progress { driver, trace, stop: None, digest });
        }
        self.run.driver.parser_mut().feed_chunk(chunk);
    }

    /// Whether the rest of the log can be read, and gives no event.
    fn is_at_last_event(&mut self, engine: &Engine) -> bool {
        loop {
            match self.run.driver.has_more(engine) {
                Ok(None) => self.feed(),
                has_more => return has_more == Ok(Some(false)),
            }
        }
    }
}

impl Check<'_> {
    pub(crate) fn log(
        &mut self,
        (logs, recorder): Reader,
        bookmark: Option<&mut Bookmark>,
        (files, span): (&Files, Span),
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
        let is_kept = ending != Ending::Fails && model.is_none_or(|it| it <= Model::Traces);
        let names = files.file_names();
        let mut bookmark = bookmark.filter(|_| is_kept && names.is_empty());
        let open = || {
            let open = |path| logs.source(path).map(Source::new);
            files.files.iter().map(|it| open(it.as_path())).collect::<Result<Vec<_>, _>>()
        };
        let (mut sources, mut kept) = (open(), bookmark.as_mut().and_then(|it| it.0.take()));
        if let (Ok(bytes), Some(progress)) = (&mut sources, &mut kept)
            && !progress.catch_up(&mut bytes[0])
        {
            tracing::debug!(log = %files.name.display(), "the log has not just grown, so it is followed afresh");
            (sources, kept) = (open(), None);
        }
        let sources = match sources {
            Ok(sources) => sources,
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
                match self.start((options, &names, self.searcher.settings.memory), ending, model)? {
                    Ok(run) => (run, Vec::new(), None, blake3::Hasher::new()),
                    Err(doomed) => return Ok(doomed),
                }
            }
        };
        let keeping = bookmark.map(|it| (it, digest));
        let covered = recorder.map(|it| it.runs(self.assertion.process, &Env::default()));
        let mut reading = Reading { run, sources, trace, keeping, covered };
        let end = match stop {
            Some(stop) => reading.stop(stop),
            None => reading.read_on(self.engine),
        };
        let (path, must_end) = (files.name.display().to_string(), ending == Ending::Ends);
        if let Some(mut covered) = reading.covered.take() {
            if reading.run.driver.key_count().is_none() {
                covered.begin("");
            }
            let undecided = reading.run.driver.undecided().iter();
            undecided.for_each(|it| covered.give_up(&it.key.value, &it.error.message));
            covered.finish(must_end);
        }
        self.report.session.log =
            Some(LogPrefix { path, declaration, must_end, ..LogPrefix::default() });
        let first = reading.run.driver.first_key().map(str::to_owned);
        self.open_on(&reading, first, 0);
        self.conclude(&mut reading, end, (files, span), ending)
    }

    /// Makes the events of a key the trace and the session, but for the last `unassured`.
    fn open_on(&mut self, reading: &Reading, key: Option<String>, unassured: usize) {
        let value = key.as_deref().unwrap_or_default();
        let events = reading.run.driver.taken(value) - unassured;
        self.trace =
            reading.trace.iter().filter(|it| it.0 == value).map(|it| it.1.clone()).collect();
        if self.trace.len() < events {
            self.trace.clear();
        }
        let session = &mut self.report.session;
        session.log = session.log.take().map(|log| LogPrefix { events, key, ..log });
        session.position = Some(events);
    }

    /// Adds the event at which the reading stopped.
    fn stop_at(&mut self, event: String) {
        let is_whole = self.trace.len() == self.report.session.logged();
        self.trace.extend(is_whole.then(|| event.clone()));
        self.report.session.trace = vec![event];
    }

    /// Points at a record, and gives where it is.
    fn point_at(
        &mut self,
        files: &Files,
        (place, text): (Place, String),
        message: &str,
    ) -> Position {
        let (path, line) = (files.files[place.file].clone(), place.line);
        self.report.log = Some(LogLine { path, line, text, message: message.to_owned() });
        let position = Position::LogLine(line, files.file_names().get(place.file).cloned());
        self.reached = Some(position.clone());
        position
    }

    fn conclude(
        &mut self,
        reading: &mut Reading,
        end: End,
        (files, span): (&Files, Span),
        ending: Ending,
    ) -> Checked {
        let engine = self.engine;
        let trouble = |trouble| Ok(Conclusion::Unknown(Doubt::Log(span, trouble)));
        let driver = &mut reading.run.driver;
        let (place, text) = driver.halted_at();
        match end {
            End::Exhausted => {
                if let Err(problem) = driver.finish(engine) {
                    return trouble(LogTrouble::NoEvent(problem));
                }
                self.warn(driver, span);
                let unfinished = driver.unfinished(self.subject(&Env::default())).next();
                if let Some(key) = unfinished.as_ref().and_then(|it| it.key.as_ref()) {
                    self.open_on(reading, Some(key.value.clone()), 0);
                } else if let Some(it) = reading.run.driver.undecided().first() {
                    self.open_on(reading, Some(it.key.value.clone()), 0);
                    self.reached = Some(Position::LogLine(it.line, it.file.clone()));
                    return Err(it.error.clone());
                }
                Ok(at_end(&reading.run.driver, unfinished, ending, span))
            }
            End::NotOneTrace => trouble(LogTrouble::NotOneTrace),
            End::Unreadable(problem) if place.line == 0 => trouble(LogTrouble::Unreadable(problem)),
            End::Unreadable(problem) => {
                let file = driver.name(place.file).map(str::to_owned);
                self.point_at(files, (place, text), &problem.message);
                trouble(LogTrouble::BadRecord { line: place.line, file, problem })
            }
            End::Error(error, event) => {
                if let Some(event) = event.filter(|_| driver.is_one_trace()) {
                    self.stop_at(event);
                }
                self.point_at(files, (place, text), &error.message);
                Err(error)
            }
            End::Stopped(event, stop) => {
                let (record, message, is_last) = match &stop {
                    Stop::NotAssured(_) => {
                        let place = driver.place();
                        self.open_on(reading, None, 1);
                        ((place, text), "this event is not assured", false)
                    }
                    Stop::Rejected(it) => {
                        self.open_on(reading, it.key().map(str::to_owned), 0);
                        ((it.place(), it.text().to_owned()), "this event is rejected", it.is_last())
                    }
                };
                self.stop_at(engine.eval.show_event(&event));
                let position = self.point_at(files, record, message);
                if stop.is_wanted(ending) && is_last && reading.is_at_last_event(engine) {
                    self.report.log = None;
                    return Ok(Conclusion::Holds(Evidence::ReachesFail(position)));
                }
                Ok(self.stopped_at(&mut reading.run.driver, &event, stop, position, span))
            }
        }
    }

    fn warn(&mut self, driver: &Driver, span: Span) {
        for warning in &driver.notes().warnings {
            let code = match warning.code {
                WarningCode::NoEvents => Code::NoEvents,
                WarningCode::NearMiss => Code::NearMiss,
                WarningCode::DuplicateKey => Code::DuplicateKey,
                WarningCode::DamagedRecord => Code::DamagedRecord,
                WarningCode::AmbiguousTime => Code::AmbiguousTime,
                WarningCode::NoTime => Code::NoTime,
                WarningCode::MaskedFailure
                | WarningCode::MixedKeys
                | WarningCode::UnusedFlag
                | WarningCode::BadRecord
                | WarningCode::LostRecords
                | WarningCode::ChangedSpec
                | WarningCode::UnsavedState
                | WarningCode::LateRecord => {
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
