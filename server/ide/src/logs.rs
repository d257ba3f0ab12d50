//! Logs, as this crate needs them. The binary reads the files.

use std::path::Path;

use cspe_engine::{Engine, Event};

pub trait Logs {
    /// The log, or the reason that it cannot be read.
    fn open(&self, path: &Path) -> Result<Box<dyn Log + '_>, String>;
}

pub trait Log {
    /// The next event, or what is wrong with the line.
    fn next(&mut self, engine: &Engine) -> Result<Option<Event>, String>;

    /// The line last read, counted from 1.
    fn line(&self) -> usize;

    /// The text of that line.
    fn text(&self) -> String;
}
