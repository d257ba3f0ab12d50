//! An event, with where and when a log has it.

use cspe_eval::Event;
use cspe_logs::{Nanos, Rank};

/// A file, or the records of a file that have one value for `source`. They are numbered as they are met.
pub type SourceId = u32;

/// The clock's.
pub const TICKS: SourceId = SourceId::MAX;

/// Where a record is. A tick is at the record whose time moved the clock.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Place {
    /// Which of the run's files, from 0.
    pub file: usize,
    /// From 1. It is 0 before any record.
    pub line: usize,
    pub is_tick: bool,
}

#[derive(Clone)]
pub struct Record {
    pub event: Event,
    /// The greatest in its source so far.
    pub time: Nanos,
    pub source: SourceId,
    /// It is a further event of the record before it, so nothing comes between them.
    pub continues: bool,
    pub file: u32,
    pub line: usize,
    pub text: Box<str>,
    pub rank: Rank,
}

impl Record {
    /// One of a log that is in its true order.
    pub fn untimed(event: Event, line: usize) -> Self {
        let (text, rank) = Default::default();
        Self { event, time: 0, source: 0, continues: false, file: 0, line, text, rank }
    }

    pub fn is_tick(&self) -> bool {
        self.source == TICKS
    }

    pub fn place(&self) -> Place {
        Place { file: self.file as usize, line: self.line, is_tick: self.is_tick() }
    }

    /// About the memory that holding it takes.
    pub fn bytes(&self) -> usize {
        size_of::<Self>() + self.text.len() + size_of_val(&self.event.fields[..])
    }
}
