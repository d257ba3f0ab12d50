//! How time passes while a log is silent.
//!
//! A file that has had nothing for as long as a record may be late no longer holds back the others, nor
//! its own waiting records. With a clock, it is taken to have reached the machine's time, less that
//! lateness. Without one it goes no further than settles the records so far, so that a log whose times
//! are not the machine's can still be added to.

use cspe_logs::Nanos;

use crate::driver::Driver;
use crate::driver::merge::DAWN;
use crate::limits::MADE_UP_TIMES;

impl Driver {
    /// Whether a file's parser has used up its bytes.
    pub fn is_starved(&self, file: usize) -> bool {
        self.input.files[file].is_starved || file == self.file()
    }

    /// See [`Parser::hurry`](cspe_logs::Parser::hurry).
    pub fn hurry(&mut self, file: usize) -> bool {
        self.input.files[file].parser.hurry()
    }

    /// See [`Parser::has_unfinished_line`](cspe_logs::Parser::has_unfinished_line).
    pub fn has_unfinished_line(&self, file: usize) -> bool {
        self.input.files[file].parser.has_unfinished_line()
    }

    /// The greatest time that any record has had.
    pub fn latest(&self) -> Nanos {
        self.input.latest()
    }

    /// `silences` has, for each file that has been read to its present end, how long ago it was written.
    /// `now` is the machine's time, which moves the ticks if it `is_live`.
    pub fn heed_silence(&mut self, silences: &[Option<Nanos>], now: Nanos, is_live: bool) {
        let (latest, Some(late)) = (self.input.latest(), self.policy.late) else { return };
        if latest == DAWN || self.input.is_timed != Some(true) {
            return;
        }
        // Nothing waits in one ordered file with no clock, and its next record may have the same time.
        if self.answers_at_once() == Some(true) && self.settings.clock.is_none() {
            return;
        }
        let settled = latest + self.settings.skew + 1;
        let of_all = silences.iter().min().copied().flatten().filter(|&it| it >= late);
        let time = match (is_live && self.settings.clock.is_some(), of_all) {
            (true, Some(_)) if latest >= MADE_UP_TIMES => latest.max(now - late),
            (true, None) if latest >= MADE_UP_TIMES => now - late,
            (true, Some(silence)) => latest + silence - late,
            (false, Some(_)) => settled,
            (_, None) => settled.min(now - late),
        };
        for (file, silence) in silences.iter().enumerate() {
            if silence.is_some_and(|it| it >= late) {
                self.input.pass_time(file, time);
                self.timeline.count_ticks_anew();
            }
        }
    }
}
