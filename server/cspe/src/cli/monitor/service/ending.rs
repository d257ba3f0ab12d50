//! What a service does once its state has been saved for the last time.
//!
//! It stops when the log that holds the others back has no more, so those may have a long way to go. If the
//! run ends here, each is closed only at its own end. If not, what is left of them is counted.

use std::time::Duration;

use cspe_logs::{Parser, Warning, WarningCode};
use cspe_monitor::driver::Driver;

use super::feed::Feed;
use super::tail::Fetched;
use super::{Flow, Service};
use crate::cli::monitor::report::{Report, Trouble};
use crate::cli::monitor::runs;
use crate::limits::POLL_INTERVAL;

impl Service<'_> {
    /// Feeds the log that is asked for, or closes it. Gives `false` if the run's end cannot be reached.
    pub(super) fn drain(
        &mut self,
        driver: &mut Driver,
        report: &mut Report,
    ) -> Result<bool, Trouble> {
        if self.is_out_of_time() {
            return Ok(self.cut_short(driver, report));
        }
        let file = driver.file();
        if !self.fetch(driver, (file, self.patience(file)), report)? {
            let is_over =
                matches!(self.feeds[file], Feed::Tail(_)) || self.flows[file] == Flow::Ended;
            if self.deadline.is_some() {
                self.cut_off(driver.parser_of(file));
            } else if is_over {
                driver.parser_of(file).close();
            }
        }
        Ok(true)
    }

    /// A pipe's bytes may be on their way from its thread.
    fn patience(&self, file: usize) -> Duration {
        if matches!(self.feeds[file], Feed::Tail(_)) { Duration::ZERO } else { POLL_INTERVAL }
    }

    fn cut_off(&mut self, parser: &mut Parser) {
        self.unsettled += usize::from(parser.has_unfinished_line());
        parser.cut_off();
    }

    /// Ends the run only if nothing is unread, since a missing record could make any verdict wrong.
    fn cut_short(&mut self, driver: &mut Driver, report: &mut Report) -> bool {
        let open: Vec<_> =
            (0..self.feeds.len()).filter(|&it| !driver.parser_of(it).is_closed()).collect();
        let mut is_read = true;
        for &file in &open {
            let patience = self.patience(file);
            if !matches!(self.feeds[file].fetch(patience), Ok(Fetched::Idle | Fetched::End)) {
                let message = format!(
                    "{} was not read to its end before the monitor was stopped, so the rest is not checked, nor whether the run can end",
                    runs::name(&self.run.files[file])
                );
                self.warn(Warning { code: WarningCode::LostRecords, message }, report);
                is_read = false;
            }
        }
        match is_read {
            true => open.into_iter().for_each(|file| self.cut_off(driver.parser_of(file))),
            false => self.count_unsettled(driver),
        }
        is_read
    }

    pub(super) fn count_unsettled(&mut self, driver: &mut Driver) {
        self.unsettled += driver.unsettled();
        for file in 0..self.feeds.len() {
            // A copy reads them, so that the summary says nothing else of records that were not checked.
            self.unsettled += self.count_rest(file, driver.parser_of(file).clone());
        }
    }

    /// The records of a log that the driver has not taken. After a signal, no more of it is read for that.
    fn count_rest(&mut self, file: usize, mut parser: Parser) -> usize {
        let (evaluator, mut events, mut count) = (&self.subject.engine.eval, Vec::new(), 0);
        let mut failed = None;
        loop {
            events.clear();
            match parser.next_events(evaluator, &mut events) {
                Ok(true) => count += usize::from(!events.is_empty()),
                // The next start tells what is wrong. An error that passes no line would come for ever.
                Err(_)
                    if parser.is_broken()
                        || failed.replace(parser.line()) == Some(parser.line()) =>
                {
                    return count.max(1);
                }
                Err(_) => count += 1,
                Ok(false) => match self.fetch_rest(file) {
                    Some(Fetched::Bytes(bytes)) => parser.feed(&bytes),
                    Some(Fetched::EndOfFile) => parser.end_file(),
                    Some(Fetched::NextFile { goes_on }) => _ = parser.begin_file(goes_on),
                    Some(_) => {}
                    None => return count + usize::from(parser.has_unfinished_line()),
                },
            }
        }
    }

    fn fetch_rest(&mut self, file: usize) -> Option<Fetched> {
        let is_signalled = self.is_signalled.load(std::sync::atomic::Ordering::Relaxed);
        match &mut self.feeds[file] {
            Feed::Tail(tail) if !is_signalled => {
                tail.fetch().ok().filter(|it| !matches!(it, Fetched::Idle))
            }
            _ => None,
        }
    }
}
