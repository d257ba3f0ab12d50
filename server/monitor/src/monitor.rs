//! A [`Driver`] with an engine of its own, which remembers what went wrong.

use std::sync::Arc;

use cspe_engine::Engine;
use cspe_eval::{Cancel, Env, Limits};
use cspe_model::{ExprId, Program};
use cspe_simulate::session::Subject;

use crate::driver::{Driver, Halt, Policy, Rejection, Step};
use crate::{Error, InputError, Summary, Violation};

/// How records are read and followed. Each field is the flag of `cspe monitor` with its name.
///
/// ```
/// # use cspe_monitor::{Error, Options, Spec};
/// let spec = Spec::from_text("channel order, pay\nMain = order -> pay -> SKIP")?;
/// let mut options = Options::default();
/// options.each = Some("case".to_owned());
/// options.require_termination = true;
///
/// let mut monitor = spec.monitor_with("Main", &options)?;
/// monitor.record("event=order case=a\nevent=order case=b\nevent=pay case=a")?;
/// assert!(monitor.finish().is_err());
/// assert_eq!(monitor.violations()[0].key.as_deref(), Some("b"));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The name of the `log` declaration, if the spec has several.
    pub log: Option<String>,
    /// With no declaration, the key that has the channel's name.
    pub event_key: Option<String>,
    /// With no declaration, the keys that have the fields.
    pub field_keys: Vec<String>,
    /// Follow the process once for each value of this key.
    pub each: Option<String>,
    /// Skip the records that no rule takes, or that name no channel.
    pub ignore_unknown: bool,
    /// It is a violation if the process cannot end where the log does.
    pub require_termination: bool,
}

self_cell::self_cell!(
    struct OwnEngine {
        owner: Arc<Program>,
        #[covariant]
        dependent: Engine,
    }
);

/// Follows one process through one log. [`Spec::monitor`](crate::Spec::monitor) starts one.
pub struct Monitor {
    driver: Driver,
    engine: OwnEngine,
    process: ExprId,
    violations: Vec<Violation>,
    first_error: Option<Error>,
    /// Why no further record can be taken.
    last_error: Option<Error>,
    is_finished: bool,
}

impl Monitor {
    pub(crate) fn start(
        program: Arc<Program>,
        process: ExprId,
        options: &Options,
    ) -> Result<Self, Error> {
        let Options { log, event_key, field_keys, each, ignore_unknown, require_termination } =
            options.clone();
        let reading = cspe_logs::Options {
            format: None,
            declaration: log,
            event_key,
            field_keys,
            each,
            ignore_unknown,
        };
        let engine =
            OwnEngine::new(program, |it| Engine::new(it, Limits::default(), Cancel::default()));
        let subject =
            Subject { engine: engine.borrow_dependent(), expr: process, env: &Env::default() };
        let program = engine.borrow_owner();
        let driver =
            Driver::start(subject, reading, Policy { keep_going: true, require_termination })
                .map_err(|error| {
                    Error::of_halt(program, process, Halt::Evaluation(error, None), 0)
                })?
                .map_err(|doom| Violation::new(program, &Rejection::doomed(subject, &doom)))?;
        let (violations, first_error, last_error) = (Vec::new(), None, None);
        Ok(Self {
            driver,
            engine,
            process,
            violations,
            first_error,
            last_error,
            is_finished: false,
        })
    }

    /// Takes the next line of the log, or several, in UTF-8, through the spec's `log` declaration if it has one.
    ///
    /// A record that is rejected or cannot be read leaves the process where it was, and is remembered
    /// for [`Self::finish`]. After [`Error::Spec`], or input that cannot be cut into records, every
    /// later call gives that error again.
    ///
    /// The first error is returned. It may be that of an earlier line, which had to wait: the first few
    /// lines of a log do if they may be titles above a header.
    pub fn record(&mut self, line: impl AsRef<[u8]>) -> Result<(), Error> {
        if self.is_finished {
            let (line, message) =
                (0, "the monitor has finished, and takes no more records".to_owned());
            return Err(Error::Input(InputError { line, message }));
        }
        if let Some(error) = &self.last_error {
            return Err(error.clone());
        }
        let line = line.as_ref();
        self.driver.parser.feed(line);
        if !line.ends_with(b"\n") {
            self.driver.parser.feed(b"\n");
        }
        self.catch_up().map_or(Ok(()), Err)
    }

    /// Ends the log. It gives the first error if there has been any, also one that was returned before.
    pub fn finish(&mut self) -> Result<Summary, Error> {
        if !std::mem::replace(&mut self.is_finished, true) {
            self.driver.parser.close();
            self.catch_up();
            if self.last_error.is_none() {
                self.conclude();
            }
        }
        self.first_error.clone().map_or_else(|| Ok(Summary::new(&self.driver)), Err)
    }

    /// All the violations so far, in order.
    pub fn violations(&self) -> &[Violation] {
        &self.violations
    }

    /// Takes all the records that have been fed, and gives the first error among them.
    fn catch_up(&mut self) -> Option<Error> {
        let (program, engine) = (self.engine.borrow_owner(), self.engine.borrow_dependent());
        let subject = Subject { engine, expr: self.process, env: &Env::default() };
        let mut first = None;
        while self.last_error.is_none() {
            let error = match self.driver.step(engine) {
                Ok(Step::Accepted(_)) => continue,
                Ok(Step::NeedsBytes | Step::End) => break,
                Ok(Step::Rejected(rejected)) => {
                    let violation =
                        Violation::new(program, &self.driver.explain(subject, &rejected));
                    self.violations.push(violation.clone());
                    violation.into()
                }
                Err(halt) => {
                    let is_last =
                        matches!(halt, Halt::Evaluation(..)) || self.driver.parser.is_broken();
                    let error =
                        Error::of_halt(program, self.process, halt, self.driver.parser.line());
                    self.last_error = is_last.then(|| error.clone());
                    error
                }
            };
            first.get_or_insert(error);
        }
        self.first_error = self.first_error.take().or_else(|| first.clone());
        first
    }

    fn conclude(&mut self) {
        let (program, engine) = (self.engine.borrow_owner(), self.engine.borrow_dependent());
        let subject = Subject { engine, expr: self.process, env: &Env::default() };
        let error = self
            .driver
            .finish(engine)
            .err()
            .map(|it| Error::Input(InputError { line: 0, message: it.in_full() }));
        if error.is_none() {
            self.violations
                .extend(self.driver.unfinished(subject).map(|it| Violation::new(program, &it)));
        }
        let unfinished = || self.violations.first().cloned().map(Error::from);
        self.first_error = self.first_error.take().or(error).or_else(unfinished);
    }
}

impl std::fmt::Debug for Monitor {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        (formatter.debug_struct("Monitor"))
            .field("events", &self.driver.accepted())
            .field("violations", &self.violations.len())
            .finish_non_exhaustive()
    }
}
