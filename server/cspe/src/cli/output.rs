//! Writing to the terminal: colour, progress, and a reader that goes away.

use std::io::{self, BufWriter, IsTerminal, Stdout, Write};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::JoinHandle;
use std::time::Duration;

use ariadne::{Color, Fmt};
use cspe_ide::simulator::Style;
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use serde_json::json;

use super::{Answer, Failure};

pub struct Output {
    pub is_json: bool,
    pub has_colour: bool,
    stdout: BufWriter<Stdout>,
    error: Option<io::Error>,
}

pub fn has_colour(stream: &impl IsTerminal) -> bool {
    let is_set = |name| std::env::var_os(name).is_some_and(|value| !value.is_empty());
    !is_set("NO_COLOR")
        && stream.is_terminal()
        && std::env::var_os("TERM").is_none_or(|term| term != "dumb")
}

/// A user's text with no character that a terminal would obey.
pub fn printable(text: &str) -> String {
    text.chars()
        .map(|c| if c.is_control() && !matches!(c, '\n' | '\t') { '\u{fffd}' } else { c })
        .collect()
}

pub fn to_stderr(text: &str) {
    // There is nowhere left to report a failure of this.
    let _ = writeln!(io::stderr(), "{}", text.trim_end());
}

impl Output {
    pub fn new(is_json: bool) -> Self {
        Self {
            is_json,
            has_colour: has_colour(&io::stdout()),
            stdout: BufWriter::new(io::stdout()),
            error: None,
        }
    }

    pub fn bytes(&mut self, bytes: &[u8]) {
        self.attempt(|stdout| stdout.write_all(bytes));
    }

    pub fn line(&mut self, text: &str) {
        self.attempt(|stdout| writeln!(stdout, "{text}"));
    }

    pub fn json(&mut self, value: &impl serde::Serialize) {
        self.attempt(|stdout| {
            serde_json::to_writer(&mut *stdout, value)
                .map_err(io::Error::from)
                .and_then(|()| writeln!(stdout))
        });
    }

    pub fn flush(&mut self) {
        self.attempt(Write::flush);
    }

    fn attempt(&mut self, write: impl FnOnce(&mut BufWriter<Stdout>) -> io::Result<()>) {
        if self.error.is_none() {
            self.error = write(&mut self.stdout).err();
        }
    }

    pub fn is_closed(&self) -> bool {
        self.error.is_some()
    }

    pub fn paint(&self, style: Style, text: &str) -> String {
        let colour = match style {
            Style::Event => Color::Cyan,
            Style::Faint => Color::Fixed(244),
            Style::Good => Color::Green,
            Style::Bad => Color::Red,
        };
        printable(text).fg(self.has_colour.then_some(colour)).to_string()
    }

    pub fn fail(&mut self, Failure { message, drawing, mut details }: Failure) -> Answer {
        if self.is_json {
            details["message"] = message.into();
            self.json(&json!({ "error": details }));
        } else {
            self.flush();
            to_stderr(&drawing.unwrap_or_else(|| format!("error: {}", printable(&message))));
        }
        Answer::Unknown
    }

    /// A closed pipe leaves the answer as it is; any other failure to write means that none was given.
    pub fn finish(mut self, answer: Answer) -> Answer {
        self.flush();
        match self.error.filter(|error| error.kind() != io::ErrorKind::BrokenPipe) {
            Some(error) => {
                to_stderr(&format!(
                    "error: cannot write the output: {}",
                    crate::text::describe(&error)
                ));
                Answer::Unknown
            }
            None => answer,
        }
    }
}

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

    pub fn doing(&self, what: &str) {
        self.bar.set_prefix(printable(what));
        self.bar.set_message("");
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
