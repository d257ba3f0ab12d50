//! A spec that is ready to be monitored.

use std::path::Path;
use std::sync::Arc;

use cspe_model::{DefKind, ExprId, NoIncludes, Program, Query, Severity, SourceFile, Wanted};

use crate::{Error, Monitor, Options, SpecError};

/// A spec with no errors. It is cheap to clone, and may be shared between threads.
#[derive(Clone)]
pub struct Spec {
    program: Arc<Program>,
}

impl Spec {
    /// Reads a file, and those that it includes.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, SpecError> {
        let path = path.as_ref();
        let program =
            cspe_files::load(path, cspe_model::Dialect::Cspe).map_err(|reason| SpecError {
                message: format!("cannot read {}: {reason}", path.display()),
                diagnostics: Vec::new(),
            })?;
        Ok(Self { program: checked(program)? })
    }

    /// Reads a spec that includes no file. Its places are in the file `spec`.
    pub fn from_text(text: &str) -> Result<Self, SpecError> {
        let file =
            SourceFile::new("spec", text.strip_prefix('\u{feff}').unwrap_or(text).to_owned());
        Ok(Self { program: checked(Program::load(file, &NoIncludes))? })
    }

    /// Starts a monitor of any process expression, such as `Main` or `Queue(<>)`.
    ///
    /// A process that reaches `FAIL` before any event gives [`Error::Violation`].
    pub fn monitor(&self, process: &str) -> Result<Monitor, Error> {
        self.monitor_with(process, &Options::default())
    }

    /// Like [`Self::monitor`], with what the command's flags would say.
    pub fn monitor_with(&self, process: &str, options: &Options) -> Result<Monitor, Error> {
        if let Some(body) = self.named(process.trim()) {
            return Monitor::start(self.program.clone(), body, options);
        }
        let query = Query {
            label: "the process".to_owned(),
            text: process.to_owned(),
            wanted: Wanted::Process,
        };
        let program = checked(self.program.with_queries(&[query]))?;
        let expression = program.queries[0];
        Monitor::start(program, expression, options)
    }

    /// The body of the process of this name, if it has no parameters.
    fn named(&self, name: &str) -> Option<ExprId> {
        let definition = &self.program[self.program.global(name)?];
        let is_plain = matches!(definition.kind, DefKind::Equation { parameters: None, .. });
        definition.body().filter(|&body| is_plain && self.program.is_process(body))
    }
}

/// What the Python package needs besides. It is no part of the public interface.
#[doc(hidden)]
impl Spec {
    pub fn of_program(program: Program) -> Result<Self, SpecError> {
        Ok(Self { program: checked(program)? })
    }

    pub fn program(&self) -> &Program {
        &self.program
    }
}

fn checked(program: Program) -> Result<Arc<Program>, SpecError> {
    let mut errors = cspe_logs::check_regexes(&program);
    errors
        .extend(program.diagnostics.iter().filter(|it| it.severity() == Severity::Error).cloned());
    errors.sort_by_key(|it| it.span.order());
    match errors.is_empty() {
        true => Ok(Arc::new(program)),
        false => Err(SpecError::new(&program, &errors)),
    }
}

impl std::fmt::Debug for Spec {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.debug_tuple("Spec").field(&self.program[cspe_model::FileId::ROOT].path).finish()
    }
}
