//! Logs, as this crate needs them. The binary opens the files.

use std::cell::Cell;
use std::io::Read;
use std::path::Path;

use cspe_engine::{Alternatives, Doom};
use cspe_eval::Event;
use cspe_logs::{Options, Problem, Reader};

pub trait Logs {
    /// The log's bytes, or the reason that it cannot be read.
    fn source(&self, path: &Path) -> Result<Box<dyn Read + '_>, String>;

    /// Only where one assertion is checked again and again, on one engine, while its log grows.
    fn kept(&self) -> Option<&Kept> {
        None
    }

    /// The log, to be read by the declaration of this name or else by the only one.
    fn open(&self, path: &Path, declaration: Option<&str>) -> Result<Reader<'_>, String> {
        Ok(reader(self.source(path)?, declaration))
    }
}

pub fn reader<'a>(bytes: Box<dyn Read + 'a>, declaration: Option<&str>) -> Reader<'a> {
    Reader::new(
        bytes,
        Options { declaration: declaration.map(str::to_owned), ..Options::default() },
    )
}

pub type Source<'s, 'bytes> = dyn Fn(&Path) -> Result<Box<dyn Read + 'bytes>, String> + 's;

/// A log that stays open between the checks of an assertion, so that each reads only what was appended.
pub struct Kept {
    pub source: Box<Source<'static, 'static>>,
    pub bookmark: Cell<Option<Bookmark<'static>>>,
}

impl Kept {
    pub fn new(source: Box<Source<'static, 'static>>) -> Self {
        Self { source, bookmark: Cell::new(None) }
    }

    /// Makes the next check start again, as it must if the log has changed and not just grown.
    pub fn forget(&self) {
        self.bookmark.take();
    }
}

impl Logs for Kept {
    fn source(&self, path: &Path) -> Result<Box<dyn Read + '_>, String> {
        (self.source)(path)
    }

    fn kept(&self) -> Option<&Self> {
        Some(self)
    }
}

/// How far an assertion has followed its log.
pub struct Bookmark<'a> {
    pub reader: Reader<'a>,
    /// What was read and not accepted, which is to be met again.
    pub held: Option<Result<Event, Problem>>,
    pub accepted: Accepted,
}

/// The events so far, and what they led to.
#[derive(Clone)]
pub struct Accepted {
    pub monitor: Alternatives,
    pub count: usize,
    /// The first of them.
    pub trace: Vec<String>,
    /// The first `FAIL` that another alternative hid, and its line.
    pub masked: Option<(Doom, usize)>,
}

impl Bookmark<'_> {
    pub fn resumed(mut self) -> Option<Self> {
        (self.held.is_some() || self.reader.resume()).then_some(self)
    }
}
