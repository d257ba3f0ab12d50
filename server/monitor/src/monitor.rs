//! A [`Driver`] with an engine of its own, which remembers what went wrong.

use std::sync::Arc;

use cspe_engine::Engine;
use cspe_eval::Env;
use cspe_logs::{Settings, WarningCode};
use cspe_model::{ExprId, Program};
use cspe_simulate::session::Subject;
use serde::Serialize;

use crate::driver::{Driver, Halt, News, Rejected, Rejection, Undecided};
use crate::fields::Tokens;
use crate::ledger::Ledger;
use crate::limits::SUSPECT_BYTES;
use crate::{Error, InputError, Options, Summary, Violation};

self_cell::self_cell!(
    struct OwnEngine {
        owner: Arc<Program>,
        #[covariant]
        dependent: Engine,
    }
);

/// Follows one process through one run. [`Spec::monitor`](crate::Spec::monitor) starts one.
///
/// It may move between threads, and they may share it behind a `Mutex`.
pub struct Monitor {
    driver: Driver,
    engine: OwnEngine,
    process: ExprId,
    has_keys: bool,
    forgets: bool,
    /// As far as they are known before any record.
    settings: Settings,
    tokens: Tokens,
    /// How often `event` has been called.
    events: usize,
    /// Whether the driver has been given any.
    has_events: bool,
    has_records: bool,
    is_finished: bool,
    ledger: Ledger,
}

// SAFETY: only their `Rc`s keep the engine and the driver from being `Send`. Moving all the owners of
// an `Rc` to another thread at once is sound, and every one of these is inside this monitor:
// - They are all made by its own engine. What comes in is the `Program`, which is `Sync`, and text
//   and numbers: a caller's `Serialize` sees only `Tokens`.
// - None gets out. A `Monitor` is not `Clone`, and all that its methods give is `Send + Sync` by the
//   compiler's own judgement, which `is_plain_data` below asks for. A new method must keep to that.
// - None is in a `static`, which must be `Sync`, nor in a thread-local, which `clippy.toml` forbids.
//   No dependency keeps a value of ours: `tracing` formats them at once.
#[allow(unsafe_code)]
unsafe impl Send for Monitor {}

const _: fn() = || {
    fn is_plain_data<T: Send + Sync + 'static>() {}
    is_plain_data::<(Program, Options, Tokens, Ledger, Summary, Settings)>();
};

const UNORDERED: &str = "an event has no time, so it has no place among records that wait to be put in order; give only events, or only records";

/// Whether a record may wait for later ones before it is taken.
fn holds_records(settings: &Settings) -> bool {
    settings.sorts || settings.has_sources || settings.clock.is_some()
}

impl Monitor {
    pub(crate) fn start(
        program: Arc<Program>,
        process: ExprId,
        options: &Options,
    ) -> Result<Self, Error> {
        let engine =
            OwnEngine::new(program, |it| Engine::new(it, options.limits(), options.cancel()));
        let subject =
            Subject { engine: engine.borrow_dependent(), expr: process, env: &Env::default() };
        let program = engine.borrow_owner();
        let settings = match Settings::of(&subject.engine.eval, &options.reading()) {
            Ok(settings) => settings,
            // Events need no declaration, so only a record is refused for the want of a choice among several.
            Err(_) if options.log.is_none() => Settings::default(),
            Err(problem) => return Err(InputError::of_record(0, problem.in_full())),
        };
        if options.forget.is_some() && settings.each.is_none() {
            return Err(InputError::of_record(0, "`forget` drops keys, so it needs `each`".into()));
        }
        let driver = Driver::start(subject, options.reading(), options.policy())
            .map_err(|error| Error::of_halt(program, process, Halt::Evaluation(error, None), 0))?
            .map_err(|doom| Violation::new(program, &Rejection::doomed(subject, &doom)))?;
        let has_keys = driver.key_count().is_some();
        Ok(Self {
            driver,
            engine,
            process,
            has_keys,
            forgets: options.forget.is_some(),
            settings,
            tokens: Tokens::default(),
            events: 0,
            has_events: false,
            has_records: false,
            is_finished: false,
            ledger: Ledger {
                trace: Some(Vec::new()),
                is_trace_wanted: options.keeps_trace,
                ..Ledger::default()
            },
        })
    }

    /// Takes an event of the channel `name`.
    ///
    /// `fields` is `()` for none, a value for one, or a tuple, struct or list of them all; so a lone field
    /// that is itself a tuple or a list is written `(field,)`. Each is read by the channel's type, as
    /// the `args` of a JSON record are. A variant of an enum is the constructor of its name.
    ///
    /// An event that is rejected or cannot be read leaves the process where it was, and is remembered for
    /// [`Self::finish`]. Its error has the number of this call as its line.
    ///
    /// An event has no time, so it moves no clock, and does not mix with records that are put in order.
    ///
    /// ```
    /// # use cspe_monitor::{Error, Spec};
    /// #[derive(serde::Serialize)]
    /// enum Reply { Done(u32), Busy }
    ///
    /// let spec = Spec::from_text(
    ///     "datatype Reply = Done.Int | Busy
    ///      channel reply : String.Reply
    ///      Main = reply?_?Busy -> Main [] reply?_?Done.n -> (n > 0 & Main)",
    /// )?;
    /// let mut monitor = spec.monitor("Main")?;
    /// monitor.event("reply", ("ada", Reply::Busy))?;
    /// monitor.event("reply", ("ada", Reply::Done(3)))?;
    /// assert!(matches!(monitor.event("reply", "ada"), Err(Error::Input(_))));
    /// # Ok::<(), Error>(())
    /// ```
    #[inline]
    pub fn event(&mut self, name: &str, fields: impl Serialize) -> Result<(), Error> {
        let written = self.tokens.fill(fields).map_err(|it| it.0);
        self.take_event(None, name, written)
    }

    /// Like [`Self::event`], for the run of one value of [`Options::each`].
    #[inline]
    pub fn event_for(
        &mut self,
        key: &str,
        name: &str,
        fields: impl Serialize,
    ) -> Result<(), Error> {
        let written = self.tokens.fill(fields).map_err(|it| it.0);
        self.take_event(Some(key), name, written)
    }

    fn take_event(
        &mut self,
        key: Option<&str>,
        name: &str,
        written: Result<(), String>,
    ) -> Result<(), Error> {
        self.require_open()?;
        self.events += 1;
        let (engine, line) = (self.engine.borrow_dependent(), self.events);
        // It must not overtake a record that waits for its place in the order, or for the log's format.
        let is_overtaking = self.has_records && {
            let parser = self.driver.parser_mut();
            !matches!(parser.start(&engine.eval), Ok(true)) || holds_records(parser.settings())
        };
        let event = written.and_then(|()| match (key, self.has_keys) {
            _ if self.forgets => Err("an event has no time, which `forget` goes by".into()),
            _ if is_overtaking => Err(UNORDERED.into()),
            (None | Some(""), true) => Err("with the option `each`, an event needs a key".into()),
            (Some(_), false) => Err("an event has a key only with the option `each`".into()),
            _ => self.tokens.event(&engine.eval, name),
        });
        let event = match event {
            Ok(event) => event,
            Err(message) => return Err(self.ledger.note(InputError::of_event(line, message))),
        };
        let key = key.unwrap_or_default();
        self.has_events = true;
        self.ledger.note_event(engine, key, &event);
        match self.driver.offer(engine, &event, (key, line)) {
            Ok(None) => self.newly_undecided().map_or(Ok(()), Err),
            Ok(Some(rejected)) => Err(self.reject(&rejected)),
            Err(halt) => Err(self.halt(halt, line)),
        }
    }

    /// Takes the next line of the log, or several, in UTF-8, through the spec's `log` declaration if it has one.
    ///
    /// A record that is rejected or cannot be read leaves the process where it was, and is remembered
    /// for [`Self::finish`]. Input that cannot be cut into records, such as a binary file, is refused
    /// whole. After [`Error::Spec`], every later call gives that error again, unless it is a limit
    /// that one key has met: then the other keys go on.
    ///
    /// The first error is returned. It may be that of an earlier line, which had to wait: the first few
    /// lines of a log do if they may be titles above a header, and so do records that are put in order.
    pub fn record(&mut self, line: impl AsRef<[u8]>) -> Result<(), Error> {
        self.take_lines(line.as_ref())
    }

    fn take_lines(&mut self, lines: &[u8]) -> Result<(), Error> {
        self.require_open()?;
        if self.has_events && holds_records(&self.settings) {
            return Err(self.ledger.note(InputError::of_record(0, UNORDERED.into())));
        }
        // Only such input can stop a reader of lines for good, so only it is worth a copy to go back to.
        let is_suspect = self.driver.parser().line() == 0
            || lines.len() > SUSPECT_BYTES
            || !lines.is_ascii() && str::from_utf8(lines).is_err();
        let before = is_suspect.then(|| {
            let Ledger { violations, trace, .. } = &self.ledger;
            let lengths = (violations.len(), trace.as_ref().map_or(0, Vec::len));
            (self.driver.clone(), self.has_records, lengths)
        });
        self.has_records = true;
        self.driver.parser_mut().feed(lines);
        if !lines.ends_with(b"\n") {
            self.driver.parser_mut().feed(b"\n");
        }
        let first = self.catch_up();
        if let Some((driver, has_records, (violations, events))) = before
            && let Some(error) = self.ledger.last_error.take_if(|it| matches!(it, Error::Input(_)))
        {
            tracing::debug!("the input cannot be cut into records, so it is taken back");
            (self.driver, self.has_records) = (driver, has_records);
            self.ledger.violations.truncate(violations);
            self.ledger.trace.iter_mut().for_each(|trace| trace.truncate(events));
            return Err(error);
        }
        first.map_or(Ok(()), Err)
    }

    /// Ends the run. It gives the first error if there has been any, also one that was returned before.
    pub fn finish(&mut self) -> Result<Summary, Error> {
        if !std::mem::replace(&mut self.is_finished, true) {
            // A spec may have no way to read a log, and still take events.
            if self.has_records || !self.has_events {
                self.driver.parser_mut().close();
                self.catch_up();
            }
            if self.ledger.last_error.is_none() {
                self.conclude();
            }
        }
        self.ledger.first_error.clone().map_or_else(|| Ok(self.summary()), Err)
    }

    /// All the violations so far, in order.
    pub fn violations(&self) -> &[Violation] {
        &self.ledger.violations
    }

    #[inline]
    fn require_open(&self) -> Result<(), Error> {
        if self.is_finished {
            let message = "the monitor has finished, and takes no more".to_owned();
            return Err(InputError::of_record(0, message));
        }
        self.ledger.last_error.as_ref().map_or(Ok(()), |error| Err(error.clone()))
    }

    #[cold]
    fn reject(&mut self, rejected: &Rejected) -> Error {
        let engine = self.engine.borrow_dependent();
        let subject = Subject { engine, expr: self.process, env: &Env::default() };
        let rejection = self.driver.explain(subject, rejected);
        self.ledger.note(Violation::new(engine.program, &rejection).into())
    }

    #[cold]
    fn halt(&mut self, halt: Halt, line: usize) -> Error {
        let is_last = matches!(halt, Halt::Evaluation(..)) || self.driver.parser().is_broken();
        let error = Error::of_halt(self.engine.borrow_owner(), self.process, halt, line);
        self.ledger.last_error = is_last.then(|| error.clone());
        self.ledger.note(error)
    }

    /// The error of the first key that has met a limit since the last call. The other keys go on.
    #[inline]
    fn newly_undecided(&mut self) -> Option<Error> {
        let all = self.driver.undecided();
        let Undecided { error, event, line, .. } = all.get(self.ledger.undecided)?.clone();
        self.ledger.undecided = all.len();
        let halt = Halt::Evaluation(error, event);
        Some(self.ledger.note(Error::of_halt(self.engine.borrow_owner(), self.process, halt, line)))
    }

    /// Takes all the records that have been fed, and gives the first error among them.
    fn catch_up(&mut self) -> Option<Error> {
        let mut first = None;
        while self.ledger.last_error.is_none() {
            let engine = self.engine.borrow_dependent();
            let subject = Subject { engine, expr: self.process, env: &Env::default() };
            let error = match self.driver.serve(subject) {
                Ok(News::Accepted(event)) => {
                    self.ledger.note_event(engine, self.driver.key(), &event);
                    continue;
                }
                Ok(News::BadRecord(..)) => continue,
                Ok(News::NeedsBytes | News::End) => break,
                Ok(News::Unfinished(rejection)) => {
                    self.ledger.note(Violation::new(engine.program, &rejection).into())
                }
                Ok(News::Rejected(rejected)) => {
                    self.ledger.note_event(
                        engine,
                        rejected.key().unwrap_or_default(),
                        rejected.event(),
                    );
                    self.reject(&rejected)
                }
                Err(halt) => self.halt(halt, self.driver.halted_at().0.line),
            };
            first.get_or_insert(error);
        }
        first.or(self.newly_undecided())
    }

    fn conclude(&mut self) {
        if let Err(halt) = self.driver.conclude(self.engine.borrow_dependent()) {
            self.halt(halt, self.driver.halted_at().0.line);
            return;
        }
        self.catch_up();
        let engine = self.engine.borrow_dependent();
        let subject = Subject { engine, expr: self.process, env: &Env::default() };
        if let Err(problem) = self.driver.finish(engine) {
            self.ledger.note(InputError::of_record(0, problem.in_full()));
        } else {
            for mut rejection in self.driver.unfinished(subject) {
                if !self.has_records && !self.has_keys {
                    rejection.line = self.events;
                }
                self.ledger.note(Violation::new(engine.program, &rejection).into());
            }
        }
        if self.has_events {
            self.driver.parser_mut().notes.warnings.retain(|it| it.code != WarningCode::NoEvents);
        }
    }
}

/// What the Python package needs besides. It is no part of the public interface.
#[doc(hidden)]
impl Monitor {
    pub fn require_termination(&mut self) {
        self.driver.require_termination();
    }

    /// `finish` fails all the same.
    pub fn take_violations(&mut self) -> Vec<Violation> {
        std::mem::take(&mut self.ledger.violations)
    }

    /// The first error that was no violation.
    pub fn fault(&self) -> Option<&Error> {
        self.ledger.first_fault.as_ref()
    }

    pub fn summary(&self) -> Summary {
        Summary::new(&self.driver)
    }

    /// Keeps the trace, and gives what another engine needs to follow it, unless its start is gone.
    pub fn subject_of_trace(&mut self) -> Option<(Arc<Program>, ExprId, cspe_eval::Limits)> {
        self.ledger.is_trace_wanted = true;
        let limits = self.engine.borrow_dependent().eval.limits();
        let subject = (self.engine.borrow_owner().clone(), self.process, limits);
        self.ledger.trace.is_some().then_some(subject)
    }

    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    pub fn trace(&self) -> &[(String, String)] {
        self.ledger.trace.as_deref().unwrap_or_default()
    }
}

impl std::fmt::Debug for Monitor {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        (formatter.debug_struct("Monitor"))
            .field("events", &self.driver.accepted())
            .field("violations", &self.ledger.violations.len())
            .finish_non_exhaustive()
    }
}
