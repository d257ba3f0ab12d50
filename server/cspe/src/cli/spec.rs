//! Loading the specs and the process that a command names.

use std::io;
use std::path::{Path, PathBuf};

use cspe_analysis::{Analysis, Settings};
use cspe_eval::Cancel;
use cspe_files::logs::Files;
use cspe_ide::simulator::{Action, Extent, ResolvedProcess, Session, View, simulate, with_process};
use cspe_model::{Code, Diagnostic, Program};

use super::answer::Failure;
use super::args::{LimitArgs, Subject};
use super::draw::Drawer;
use super::output;
use super::places::Places;
use super::printable::printable;
use super::progress::Progress;

pub struct Spec {
    pub analysis: Analysis,
    /// The path as it was given.
    given: PathBuf,
}

pub fn unreadable(path: &Path, reason: &str) -> String {
    format!("cannot read {}: {reason}", path.display())
}

pub fn load(path: &Path, limits: &LimitArgs) -> Result<Program, String> {
    cspe_files::load(path, limits.dialect()).map_err(|reason| unreadable(path, &reason))
}

/// Their indices, in the order of the text.
pub fn assertions_in_order(program: &Program) -> Vec<usize> {
    let mut indices = Vec::from_iter(0..program.assertions.len());
    indices.sort_by_key(|&index| program[program.assertions[index].item].span.order());
    indices
}

impl Spec {
    pub fn new(given: &Path, program: Program, settings: Settings) -> Self {
        Self::unless_cancelled(given, program, settings, &Cancel::default())
            .expect("nothing cancels it")
    }

    pub fn unless_cancelled(
        given: &Path,
        program: Program,
        settings: Settings,
        cancel: &Cancel,
    ) -> Result<Self, String> {
        let analysis =
            Analysis::new(program, settings, cancel).ok().filter(|_| !cancel.is_cancelled());
        let interrupted = || format!("interrupted before {} was checked", given.display());
        Ok(Self { analysis: analysis.ok_or_else(interrupted)?, given: given.to_owned() })
    }

    pub fn open(subject: &Subject, limits: &LimitArgs) -> Result<Self, Failure> {
        Ok(Self::new(&subject.file, load(&subject.file, limits)?, limits.settings()))
    }

    pub fn places<'a>(&'a self, program: &'a Program) -> Places<'a> {
        Places::new(&self.given, program)
    }

    pub fn drawer<'a>(&'a self, program: &'a Program, has_colour: bool) -> Drawer<'a> {
        Drawer::new(self.places(program), has_colour)
    }

    /// No answer, because of an error in the spec.
    pub fn failure(&self, program: &Program, diagnostic: &Diagnostic) -> Failure {
        let drawing =
            self.drawer(program, output::has_colour(&io::stderr())).diagnostic(diagnostic, None);
        Failure {
            message: diagnostic.message.clone(),
            drawing: Some(drawing),
            details: serde_json::json!(self.places(program).diagnostic(diagnostic)),
        }
    }

    /// An error if the spec is too large to have been read at all.
    pub fn require_parsed(&self) -> Result<(), Failure> {
        let program = &self.analysis.program;
        let mut limits = program.diagnostics.iter().filter(|it| it.code == Code::Limit);
        match limits.next().filter(|_| program.items().len() == 0) {
            Some(too_large) => Err(self.failure(program, too_large)),
            None => Ok(()),
        }
    }

    /// A session of a process, after the events of `--trace`.
    pub fn session(
        &self,
        process: &str,
        trace: Option<&str>,
        may_be_open: bool,
    ) -> Result<Session, Failure> {
        let trace = self.with_process(process, may_be_open, |target| {
            let written = trace.into_iter().flat_map(cspe_eval::Evaluator::split_trace).enumerate();
            let read = written.map(|(at, text)| match target.engine.eval.read_event(text) {
                Ok(event) => Ok(target.engine.eval.show_event(&event)),
                Err(error) => Err(format!("event {} of --trace: {}", at + 1, error.message).into()),
            });
            read.collect()
        })?;
        Ok(Session { trace, ..Session::new(process) })
    }

    pub fn simulate(&self, session: Session, action: Option<Action>, extent: Extent) -> View {
        let (_progress, logs) = (Progress::new("simulating"), Files::new(|_, _| {}));
        simulate(&self.analysis, session, action, extent, &logs, &Cancel::default())
            .expect("nothing cancels it")
    }

    /// Runs `task` on a process that needs no values for parameters, unless `may_be_open`.
    pub fn with_process<R>(
        &self,
        process: &str,
        may_be_open: bool,
        task: impl FnOnce(ResolvedProcess) -> Result<R, Failure>,
    ) -> Result<R, Failure> {
        let program = &self.analysis.program;
        self.require_parsed()?;
        let outcome =
            with_process(&self.analysis, &Session::new(process), &Cancel::default(), |target| {
                match target.definition {
                    Some(def) if !may_be_open => {
                        let signature = cspe_analysis::locate::describe(
                            program,
                            cspe_analysis::locate::Symbol::Def(def),
                        );
                        Err(format!("`{process}` needs its arguments: it is {signature}").into())
                    }
                    _ => task(target),
                }
            });
        outcome.unwrap_or_else(|broken| {
            let mut failure = broken.cause.map_or_else(
                || Failure::from(String::new()),
                |cause| self.failure(program, &cause),
            );
            failure.drawing = failure.drawing.map(|drawing| {
                format!(
                    "{drawing}error: `{}` cannot run, because of that error",
                    printable(process)
                )
            });
            Err(Failure { message: broken.message, ..failure })
        })
    }
}
