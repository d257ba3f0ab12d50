//! Showing that a long command is at work.

use std::io::{self, IsTerminal};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::JoinHandle;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use super::printable::printable;

/// A spinner on a terminal's stderr. It appears only once the work has taken a moment.
pub struct Progress {
    bar: ProgressBar,
    ticker: Option<(Sender<()>, JoinHandle<()>)>,
}

impl Progress {
    pub fn new(doing: impl Into<String>) -> Self {
        let style = ProgressStyle::with_template("{spinner} {elapsed} {prefix} {wide_msg}")
            .unwrap_or_else(|_| ProgressStyle::default_spinner());
        let bar = ProgressBar::hidden().with_style(style).with_prefix(printable(&doing.into()));
        let ticker = io::stderr().is_terminal().then(|| {
            let ((stop, stopped), bar) = (mpsc::channel(), bar.clone());
            let waits = move |millis| {
                stopped.recv_timeout(Duration::from_millis(millis))
                    == Err(RecvTimeoutError::Timeout)
            };
            let thread = std::thread::spawn(move || {
                if waits(400) {
                    bar.set_draw_target(ProgressDrawTarget::stderr());
                    while waits(100) {
                        bar.tick();
                    }
                }
            });
            (stop, thread)
        });
        Self { bar, ticker }
    }

    /// Takes the spinner off the terminal while something else is written there.
    pub fn aside(&self, write: impl FnOnce()) {
        self.bar.suspend(write);
    }

    pub fn doing(&self, what: &str) {
        self.bar.set_prefix(printable(what));
        self.bar.set_message("");
    }

    pub fn searched(&self, progress: cspe_check::Progress) {
        if self.ticker.is_some() && progress.seconds > 0.3 {
            self.bar.set_message(progress.to_string());
        }
    }

    pub fn bytes(&self, read: u64, total: u64) {
        self.bar.set_message(format!(
            "{} of {}",
            indicatif::HumanBytes(read),
            indicatif::HumanBytes(total)
        ));
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.ticker.take() {
            drop(stop);
            let _ = thread.join();
        }
        self.bar.finish_and_clear();
    }
}
