//! What a driver does for a monitor that is left running.
//!
//! | file | has |
//! |---|---|
//! | `acks` | one answer for each line |
//! | `forgetting` | dropping the keys that have been silent |
//! | `journal` | what each run has been given since it was last at its start |
//! | `saved` | all of a driver as plain data, and a driver from that |
//! | `silence` | how time passes while a log is silent |

mod acks;
mod forgetting;
mod journal;
pub(super) mod saved;
mod silence;

use cspe_eval::Event;
use cspe_logs::{Problem, Warning, WarningCode};
use cspe_simulate::session::Subject;

use super::rejection::Explainer;
use super::{Driver, Halt, Place, Rejected, Rejection, Route, Step};
use crate::limits::WARNINGS_LISTED;
pub use acks::{Ack, Acks};
pub(super) use forgetting::Forgetting;
pub(super) use journal::Journals;
pub use saved::Saved;

/// What has happened next.
pub enum News {
    /// An event or a tick.
    Accepted(Event),
    Rejected(Box<Rejected>),
    /// A key that could not end has been forgotten.
    Unfinished(Box<Rejection>),
    /// A record that cannot be read has been skipped.
    BadRecord(Place, Warning),
    NeedsBytes,
    End,
}

impl Driver {
    /// As [`Self::step`], but it also tells what is skipped and what is forgotten.
    pub fn serve(&mut self, subject: Subject) -> Result<News, Halt> {
        Ok(match self.step(subject.engine) {
            Ok(Step::Accepted(event)) => News::Accepted(event),
            Ok(Step::Rejected(rejected)) => News::Rejected(rejected),
            Ok(Step::NeedsBytes) => {
                self.take_unfinished(subject).map_or(News::NeedsBytes, News::Unfinished)
            }
            Ok(Step::End) => News::End,
            Err(Halt::BadRecord(problem)) if self.may_skip() => self.skip(problem),
            Err(halt) => return Err(halt),
        })
    }

    /// Whether the last problem is that of one record, and not of the log or of the settings.
    fn may_skip(&self) -> bool {
        let parser = self.parser();
        self.policy.skips_bad_records
            && self.route != Route::Unknown
            && !parser.is_broken()
            && self.input.is_timed.is_none_or(|it| it == parser.settings().is_timed)
    }

    fn skip(&mut self, problem: Problem) -> News {
        let place = Place { file: self.file(), line: self.parser().line(), is_tick: false };
        let message =
            format!("{} is skipped: {}", self.position(place.file, place.line), problem.message);
        self.bad_records += 1;
        if self.bad_records <= WARNINGS_LISTED {
            self.warn(WarningCode::BadRecord, message.clone());
        }
        News::BadRecord(place, Warning { code: WarningCode::BadRecord, message })
    }

    /// How many records have been skipped because they cannot be read.
    pub fn bad_records(&self) -> usize {
        self.bad_records
    }

    /// How many warnings [`Self::notes`] has. It costs far less than they do.
    pub fn warning_count(&self) -> usize {
        let of_files = self.input.files.iter().map(|it| it.parser.notes.warnings.len());
        self.warnings.len() + of_files.sum::<usize>()
    }

    /// Whether each record's verdict is known as soon as it has been read. It is `None` until that can be told.
    pub fn answers_at_once(&self) -> Option<bool> {
        let sorts = self.settings.sorts || self.parser().settings().sorts;
        let may = self.is_ordered && !sorts && !self.settings.has_sources;
        (!may || self.route != Route::Unknown).then_some(may)
    }

    /// Whether it has several sources and no times, so that nothing is settled before all have ended.
    pub fn waits_for_end(&self) -> bool {
        !self.is_ordered && self.input.is_timed == Some(false)
    }

    /// How many records have been read, and wait for their order to be settled.
    pub fn unsettled(&self) -> usize {
        let in_runs: usize = self.keys.running().map(|(_, run, _)| run.records_in_question()).sum();
        in_runs + self.input.entries().filter(|it| it.has_events()).count()
    }

    /// Says that there is time to spare, so rejections are explained in full again.
    pub fn rest(&mut self) {
        self.explainer = Explainer::default();
    }
}
