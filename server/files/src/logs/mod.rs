//! Logs on disk.

pub mod runs;

use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::rc::Rc;

use cspe_logs::encoding::describe;
use cspe_simulate::{Logs, Run};

pub struct Files<'a> {
    progress: Rc<dyn Fn(u64, u64) + 'a>,
}

impl<'a> Files<'a> {
    /// `progress` is told now and then how many bytes have been read, and of how many.
    pub fn new(progress: impl Fn(u64, u64) + 'a) -> Self {
        Self { progress: Rc::new(progress) }
    }

    /// Any file, a named pipe too.
    pub fn stream(&self, path: &Path) -> Result<Box<dyn Read + 'a>, String> {
        let file = File::open(path).map_err(|error| describe(&error))?;
        let size = file.metadata().map_or(0, |metadata| metadata.len());
        Ok(Box::new(Watched { file, read: 0, size, progress: self.progress.clone() }))
    }
}

impl Logs for Files<'_> {
    fn runs(&self, path: &Path) -> Result<Vec<Run>, String> {
        runs::of(path)
    }

    fn source(&self, path: &Path) -> Result<Box<dyn Read + '_>, String> {
        crate::require_regular(path)?;
        self.stream(path)
    }
}

/// A file that says how far it has been read.
struct Watched<'a> {
    file: File,
    read: u64,
    size: u64,
    progress: Rc<dyn Fn(u64, u64) + 'a>,
}

impl Read for Watched<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let count = self.file.read(buffer)?;
        self.read += count as u64;
        (self.progress)(self.read, self.size.max(self.read));
        Ok(count)
    }
}
