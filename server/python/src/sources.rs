//! A spec with all that it includes, as text that another machine can load with no file.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use cspe_model::{Loader, Program, SourceFile, unquote};
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub(crate) struct Sources {
    /// Each path and its text. The spec itself is the first.
    files: Vec<(String, String)>,
    /// For each `include`: its file, its path as written, and the file that it was found to be.
    includes: Vec<(String, String, String)>,
}

impl Sources {
    pub fn of(program: &Program) -> Self {
        let name = |path: &Path| path.to_string_lossy().into_owned();
        let includes = program.includes.iter().map(|it| {
            let written = unquote(program.text(it.span)).unwrap_or_default();
            (name(&program[it.span.file].path), written, name(&it.path))
        });
        Self {
            files: program.files().map(|(_, it)| (name(&it.path), it.text.clone())).collect(),
            includes: includes.collect(),
        }
    }

    pub fn load(&self) -> Option<Program> {
        let (path, text) = self.files.first()?;
        Some(Program::load(SourceFile::new(path, text.clone()), self))
    }
}

impl Loader for Sources {
    fn resolve(&self, from: &Path, written: &str) -> PathBuf {
        let found = self.includes.iter().find(|it| Path::new(&it.0) == from && it.1 == written);
        found.map_or_else(PathBuf::new, |it| PathBuf::from(&it.2))
    }

    fn read(&self, path: &Path) -> Result<Arc<SourceFile>, String> {
        let found = self.files.iter().find(|it| Path::new(&it.0) == path);
        found.map(|it| SourceFile::new(path, it.1.clone())).ok_or("there is no such file".into())
    }
}
