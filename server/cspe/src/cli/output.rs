//! Writing to the terminal: colour, and a reader that goes away.

use std::io::{self, BufWriter, IsTerminal, Stdout, Write};

use ariadne::{Color, Fmt};
use cspe_ide::simulator::Style;
use serde_json::{Serializer, json};

use super::answer::{Answer, Failure};
use super::args::Format;
use super::printable::{self, escape_wide_controls, printable};

pub struct Output {
    pub is_json: bool,
    /// The JSON is an object for each thing as it happens, with its `kind`.
    pub is_jsonl: bool,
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

pub fn to_stderr(text: &str) {
    // There is nowhere left to report a failure of this.
    let _ = writeln!(io::stderr(), "{}", escape_wide_controls(text.trim_end()));
}

/// Whether the other end of a pipe has gone, which can be asked with nothing to write.
#[cfg(unix)]
fn has_lost_reader(stdout: &Stdout) -> bool {
    use rustix::event::{PollFd, PollFlags, Timespec, poll};
    let mut asked = [PollFd::new(stdout, PollFlags::OUT)];
    poll(&mut asked, Some(&Timespec::default())).is_ok()
        && asked[0].revents().intersects(PollFlags::ERR | PollFlags::HUP)
}

#[cfg(not(unix))]
fn has_lost_reader(_: &Stdout) -> bool {
    false
}

impl Output {
    pub fn of(format: Format) -> Self {
        Self {
            is_json: matches!(format, Format::Json | Format::Jsonl),
            is_jsonl: format == Format::Jsonl,
            has_colour: has_colour(&io::stdout()),
            stdout: BufWriter::new(io::stdout()),
            error: None,
        }
    }

    pub fn bytes(&mut self, bytes: &[u8]) {
        self.attempt(|stdout| stdout.write_all(bytes));
    }

    pub fn line(&mut self, text: &str) {
        self.attempt(|stdout| writeln!(stdout, "{}", escape_wide_controls(text)));
    }

    pub fn json(&mut self, value: &impl serde::Serialize) {
        self.attempt(|stdout| {
            value.serialize(&mut Serializer::with_formatter(&mut *stdout, printable::Json))?;
            writeln!(stdout)
        });
    }

    /// A line of JSON Lines: `kind`, `file` if one is given, and the members of an object that has some.
    pub fn tagged(&mut self, kind: &str, file: Option<&str>, object: &impl serde::Serialize) {
        fn members(value: &impl serde::Serialize) -> io::Result<Vec<u8>> {
            let mut text = Vec::new();
            value.serialize(&mut Serializer::with_formatter(&mut text, printable::Json))?;
            Ok(text)
        }
        self.attempt(|stdout| {
            write!(stdout, r#"{{"kind":"{kind}","#)?;
            if let Some(file) = file {
                stdout.write_all(&[&b"\"file\":"[..], &members(&file)?, b","].concat())?;
            }
            stdout.write_all(&members(object)?[1..])?;
            writeln!(stdout)
        });
    }

    /// The one object, which in JSON Lines is the summary.
    pub fn answer(&mut self, object: &impl serde::Serialize) {
        if self.is_jsonl { self.tagged("summary", None, object) } else { self.json(object) }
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
        self.error.is_some() || has_lost_reader(self.stdout.get_ref())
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
            match self.is_jsonl {
                true => self.tagged("error", None, &details),
                false => self.json(&json!({ "error": details })),
            }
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
                    cspe_logs::encoding::describe(&error)
                ));
                Answer::Unknown
            }
            None => answer,
        }
    }
}
