//! Logs, as this crate needs them. The binary opens the files.

use std::io::Read;
use std::path::{Path, PathBuf};

use cspe_logs::{Options, Reader};

/// The logs that one run left.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Run {
    /// Its one file, or its folder.
    pub name: PathBuf,
    pub files: Vec<PathBuf>,
}

impl Run {
    pub fn of_file(path: &Path) -> Self {
        Self { name: path.to_owned(), files: vec![path.to_owned()] }
    }

    /// The names of a folder's files within it. A run that is just one file has none.
    pub fn file_names(&self) -> Vec<String> {
        let files = self.files.iter().filter(|it| **it != self.name);
        files.map(|it| it.strip_prefix(&self.name).unwrap_or(it).display().to_string()).collect()
    }
}

pub trait Logs {
    /// The runs that a path stands for, of which there is at least one: a file, a folder of files, or
    /// each match of a pattern.
    fn runs(&self, path: &Path) -> Result<Vec<Run>, String> {
        Ok(vec![Run::of_file(path)])
    }

    /// The log's bytes, or the reason that it cannot be read.
    fn source(&self, path: &Path) -> Result<Box<dyn Read + '_>, String>;

    /// The log, to be read by the declaration of this name or else by the only one.
    fn open(&self, path: &Path, declaration: Option<&str>) -> Result<Reader<'_>, String> {
        let options = Options { declaration: declaration.map(str::to_owned), ..Options::default() };
        Ok(Reader::new(self.source(path)?, options))
    }
}
