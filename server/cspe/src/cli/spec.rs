//! Loading the specs and the process that a command names.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use cspe_engine::Cancel;
use cspe_ide::simulator::{Session, Target, with_target};
use cspe_ide::{Analysis, Settings};
use cspe_model::{Code, Diagnostic, FileId, Program, SourceFile};

use super::args::{LimitArgs, Subject};
use super::draw::Drawer;
use super::{Failure, json, output};
use crate::files::{Disk, identity};

pub struct Spec {
    pub analysis: Analysis,
    /// The path as it was given.
    given: PathBuf,
}

/// The files that paths stand for, and what went wrong in looking for them.
pub fn expand(paths: &[PathBuf]) -> (Vec<PathBuf>, Vec<String>) {
    let (mut files, mut problems) = (Vec::new(), Vec::new());
    for path in paths {
        if !path.is_dir() {
            files.push(path.clone());
            continue;
        }
        let is_visible = |entry: &walkdir::DirEntry| {
            entry.depth() == 0 || !entry.file_name().as_encoded_bytes().starts_with(b".")
        };
        let before = files.len();
        for entry in
            walkdir::WalkDir::new(path).sort_by_file_name().into_iter().filter_entry(is_visible)
        {
            match entry.map(walkdir::DirEntry::into_path) {
                Ok(file) if file.extension().is_some_and(|it| it == "cspe") && file.is_file() => {
                    files.push(file)
                }
                Ok(_) => {}
                Err(error) => problems.push(error.to_string()),
            }
        }
        problems.extend(
            (files.len() == before)
                .then(|| format!("there is no .cspe file in {}", path.display())),
        );
    }
    let mut seen = rustc_hash::FxHashSet::default();
    files.retain(|file| seen.insert(identity(file)));
    (files, problems)
}

pub fn unreadable(path: &Path, reason: &str) -> String {
    format!("cannot read {}: {reason}", path.display())
}

pub fn read(path: &Path) -> Result<Arc<SourceFile>, String> {
    let text = crate::text::read(path).map_err(|reason| unreadable(path, &reason))?;
    Ok(SourceFile::new(identity(path), text))
}

impl Spec {
    pub fn new(given: &Path, program: Program, settings: Settings) -> Self {
        let analysis =
            Analysis::new(program, settings, &Cancel::default()).expect("nothing cancels it");
        Self { analysis, given: given.to_owned() }
    }

    pub fn open(subject: &Subject, limits: &LimitArgs) -> Result<Self, Failure> {
        Ok(Self::new(&subject.file, Program::load(read(&subject.file)?, &Disk), limits.settings()))
    }

    /// What to call a file: from where the spec was named, if it is beside that.
    pub fn name(&self, path: &Path) -> String {
        let root = &self.analysis.program[FileId::ROOT].path;
        let beside_root = root
            .parent()
            .and_then(|folder| path.strip_prefix(folder).ok())
            .map(|rest| self.given.with_file_name(rest));
        let shown = if path == root {
            Some(self.given.clone())
        } else {
            beside_root.filter(|it| identity(it) == identity(path))
        };
        shown.as_deref().unwrap_or(path).display().to_string()
    }

    /// No answer, because of an error in the spec.
    pub fn failure(&self, program: &Program, diagnostic: &Diagnostic) -> Failure {
        let drawing = Drawer::new(self, program, output::has_colour(&io::stderr()))
            .diagnostic(diagnostic, None);
        Failure {
            message: diagnostic.message.clone(),
            drawing: Some(drawing),
            details: json::Places::new(self, program).diagnostic(diagnostic),
        }
    }

    /// Runs `task` on a process that needs no values for parameters, unless `may_be_open`.
    pub fn with_process<R>(
        &self,
        process: &str,
        may_be_open: bool,
        task: impl FnOnce(Target) -> Result<R, Failure>,
    ) -> Result<R, Failure> {
        let program = &self.analysis.program;
        if let Some(too_large) = program
            .diagnostics
            .iter()
            .find(|it| it.code == Code::Limit && program.items().len() == 0)
        {
            return Err(self.failure(program, too_large));
        }
        let outcome =
            with_target(&self.analysis, &Session::new(process), &Cancel::default(), |target| {
                match target.definition {
                    Some(def) if !may_be_open => {
                        let signature =
                            cspe_ide::locate::describe(program, cspe_ide::locate::Symbol::Def(def));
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
                    output::printable(process)
                )
            });
            Err(Failure { message: broken.message, ..failure })
        })
    }
}
