//! Logs on disk.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use cspe_ide::{Log, Logs};

use super::{Options, Reader};

pub struct Files<F> {
    progress: F,
}

impl<F: Fn(u64, u64)> Files<F> {
    /// `progress` is told now and then how many bytes have been read, and of how many.
    pub fn new(progress: F) -> Self {
        Self { progress }
    }

    pub fn source(&self, path: &Path) -> Result<impl Read + use<'_, F>, String> {
        let file = File::open(path).map_err(|error| crate::text::describe(&error))?;
        let size = file.metadata().map_or(0, |metadata| metadata.len());
        Ok(Watched { file, read: 0, size, progress: &self.progress })
    }
}

impl<F: Fn(u64, u64)> Logs for Files<F> {
    fn open(&self, path: &Path) -> Result<Box<dyn Log + '_>, String> {
        crate::files::require_regular(path)?;
        Ok(Box::new(Reader::new(self.source(path)?, Options::default())))
    }
}

/// A file that says how far it has been read.
struct Watched<'a, F> {
    file: File,
    read: u64,
    size: u64,
    progress: &'a F,
}

impl<F: Fn(u64, u64)> Read for Watched<'_, F> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let count = self.file.read(buffer)?;
        self.read += count as u64;
        (self.progress)(self.read, self.size.max(self.read));
        Ok(count)
    }
}
