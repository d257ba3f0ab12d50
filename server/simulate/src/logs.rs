//! Logs, as this crate needs them. The binary opens the files.

use std::io::Read;
use std::path::Path;

use cspe_logs::{Options, Reader};

pub trait Logs {
    /// The log's bytes, or the reason that it cannot be read.
    fn source(&self, path: &Path) -> Result<Box<dyn Read + '_>, String>;

    /// The log, to be read by the declaration of this name or else by the only one.
    fn open(&self, path: &Path, declaration: Option<&str>) -> Result<Reader<'_>, String> {
        let options = Options { declaration: declaration.map(str::to_owned), ..Options::default() };
        Ok(Reader::new(self.source(path)?, options))
    }
}
