//! Reading logs: three formats, told apart by their content, and streamed.

mod csv;
mod disk;
mod formats;
mod lines;

use std::collections::VecDeque;
use std::io::Read;

use cspe_engine::{BadEvent, Engine, Event};
use cspe_ide::Log;

pub use disk::Files;
use lines::{Lines, MAX_LINE_BYTES};

/// How many lines may stand above a header.
const TITLE_LINES: usize = 5;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    /// open.7.3
    Events,
    /// open,7,3
    Csv,
    /// {"event": "open", "args": [7, 3]}
    #[value(alias = "json", alias = "json-lines", alias = "ndjson")]
    Jsonl,
}

#[derive(Clone, Debug)]
pub struct Options {
    pub format: Option<Format>,
    pub event_key: String,
    pub field_keys: Vec<String>,
    pub ignore_unknown: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            format: None,
            event_key: "event".to_owned(),
            field_keys: Vec::new(),
            ignore_unknown: false,
        }
    }
}

/// What the events so far have shown. One with no fields reads alike as an event and as CSV.
#[derive(Clone, Copy)]
struct Dialect {
    format: Option<Format>,
    delimiter: Option<u8>,
}

pub struct Reader<R> {
    lines: Lines<R>,
    options: Options,
    dialect: Dialect,
    has_started: bool,
    /// Lines read in the search for a header that turned out to be no titles, with their numbers.
    held: VecDeque<(usize, String)>,
    /// The current line, if it is not the one in `lines`.
    own: Option<(usize, String)>,
    /// How many events of undeclared channels were skipped.
    pub ignored: usize,
}

impl<R: Read> Reader<R> {
    pub fn new(source: R, options: Options) -> Self {
        let dialect = Dialect { format: options.format, delimiter: None };
        Self {
            lines: Lines::new(source),
            options,
            dialect,
            has_started: false,
            held: VecDeque::new(),
            own: None,
            ignored: 0,
        }
    }

    /// Skips a header and the titles above it. Lines that are not those are left in `held`.
    fn skip_header(&mut self, engine: &Engine) -> Result<(), String> {
        while self.held.len() <= TITLE_LINES && self.lines.advance()? {
            let line = clean(self.lines.text()?);
            let first = first_cell(line);
            if is_blank(line) {
                continue;
            }
            let is_event = starts_with_channel(engine, first) || line.starts_with('{');
            if !is_event
                && ["event", "name", "channel"]
                    .iter()
                    .any(|header| header.eq_ignore_ascii_case(first))
            {
                self.held.clear();
                break;
            }
            self.held.push_back((self.lines.number, self.lines.text()?.to_owned()));
            if is_event {
                break;
            }
        }
        Ok(())
    }

    /// Joins the lines of a row whose quoted cell holds a line break.
    #[cold]
    fn complete_row(&mut self, delimiter: u8) -> Result<(), String> {
        let mut row = (self.line(), self.text());
        let mut may_be_closed = false;
        while (!may_be_closed || is_unclosed(&row.1, delimiter)) && row.1.len() <= MAX_LINE_BYTES {
            let more = match self.held.pop_front() {
                Some((_, held)) => held,
                None if self.lines.advance()? => self.lines.text()?.to_owned(),
                None => break,
            };
            may_be_closed = more.matches('"').count() % 2 == 1;
            row.1.extend(["\n", &more]);
        }
        self.own = Some(row);
        Ok(())
    }

    #[inline]
    fn current(&self) -> Result<&str, String> {
        Ok(clean(match &self.own {
            Some((_, text)) => text,
            None => self.lines.text()?,
        }))
    }

    /// Reads on from the current line, if `has_line`, until it has an event.
    #[inline(never)]
    fn next_of_any_form(
        &mut self,
        engine: &Engine,
        mut has_line: bool,
    ) -> Result<Option<Event>, String> {
        if !std::mem::replace(&mut self.has_started, true) {
            self.skip_header(engine)?;
        }
        loop {
            if !std::mem::take(&mut has_line) {
                self.own = self.held.pop_front();
                if self.own.is_none() && !self.lines.advance()? {
                    return Ok(None);
                }
            }
            let mut line = self.current()?;
            let dialect = self.dialect.after(line);
            let delimiter = dialect.delimiter.unwrap_or(b',');
            if dialect.format == Some(Format::Csv)
                && line.contains('"')
                && is_unclosed(line, delimiter)
            {
                self.complete_row(delimiter)?;
                line = self.current()?;
            }
            let event = match dialect.format {
                _ if is_blank(line) => Ok(None),
                Some(Format::Csv) => formats::from_csv(engine, line, delimiter),
                Some(Format::Jsonl) => {
                    formats::from_json(engine, line.trim(), &self.options).map(Some)
                }
                None if line.starts_with('"') => formats::from_csv(engine, line, delimiter),
                _ => engine
                    .read_event(line.trim_end())
                    .map(Some)
                    .map_err(|error| formats::unknown(engine, line, error)),
            };
            match event {
                Ok(Some(event)) => {
                    self.dialect = dialect;
                    return Ok(Some(event));
                }
                Ok(None) => {}
                Err(BadEvent { is_unknown: true, .. }) if self.options.ignore_unknown => {
                    self.ignored += 1
                }
                Err(error) => return Err(with_advice(engine, line, error)),
            }
        }
    }
}

impl<R: Read> Log for Reader<R> {
    #[inline]
    fn next(&mut self, engine: &Engine) -> Result<Option<Event>, String> {
        let separator = match self.dialect {
            _ if !self.has_started || self.own.is_some() || !self.held.is_empty() => None,
            Dialect { format: Some(Format::Events), .. } => Some(b'.'),
            Dialect { delimiter, .. } => delimiter,
        };
        let Some(separator) = separator else { return self.next_of_any_form(engine, false) };
        if !self.lines.advance()? {
            return Ok(None);
        }
        engine
            .read_plain(self.lines.bytes(), separator)
            .map_or_else(|| self.next_of_any_form(engine, true), |event| Ok(Some(event)))
    }

    fn text(&self) -> String {
        self.own.as_ref().map_or_else(
            || String::from_utf8_lossy(self.lines.bytes()).into_owned(),
            |(_, text)| text.clone(),
        )
    }

    fn line(&self) -> usize {
        self.own.as_ref().map_or(self.lines.number, |(number, _)| *number)
    }
}

impl Dialect {
    #[inline]
    fn after(self, line: &str) -> Self {
        match self.format {
            Some(Format::Csv) if self.delimiter.is_none() => {
                Self { delimiter: delimiter(line), ..self }
            }
            Some(_) => self,
            None if line.starts_with('{') => Self { format: Some(Format::Jsonl), delimiter: None },
            None if line[cspe_model::first_token(line).1..]
                .trim_start_matches(' ')
                .starts_with('.') =>
            {
                Self { format: Some(Format::Events), delimiter: None }
            }
            None => {
                Self { format: delimiter(line).map(|_| Format::Csv), delimiter: delimiter(line) }
            }
        }
    }
}

/// A line without the spaces before it, or the byte-order mark that joining two files leaves there.
#[inline]
fn clean(line: &str) -> &str {
    match line.as_bytes().first() {
        Some(b'!'..=b'~') => line,
        _ => line.trim_start_matches(|c: char| c.is_whitespace() || c == '\u{feff}'),
    }
}

/// Empty, or a spreadsheet's empty row, or the end-of-file mark of DOS.
#[inline]
fn is_blank(line: &str) -> bool {
    line.chars().all(|c| c.is_whitespace() || matches!(c, ',' | ';' | '"' | '\u{1a}'))
}

fn is_unclosed(row: &str, delimiter: u8) -> bool {
    csv::cells(row, delimiter).any(|cell| matches!(cell, Err(csv::BadRow::Unclosed)))
}

/// Tabs at the end of a line may be white space, and say nothing.
fn delimiter(line: &str) -> Option<u8> {
    line.trim_end().bytes().find(|byte| csv::DELIMITERS.contains(byte))
}

fn first_cell(line: &str) -> &str {
    let end = line.bytes().position(|byte| csv::DELIMITERS.contains(&byte));
    line[..end.unwrap_or(line.len())].trim().trim_matches('"').trim()
}

fn starts_with_channel(engine: &Engine, text: &str) -> bool {
    let name = &text[..cspe_model::first_token(text).1];
    engine.program.global(name).is_some_and(|def| engine.program[def].fields().is_some())
}

#[cold]
fn with_advice(engine: &Engine, line: &str, error: BadEvent) -> String {
    let name = first_cell(line).split('.').next().unwrap_or_default();
    let near =
        || cspe_model::nearest(name, engine.program.channels().map(|(_, def)| def.name.as_str()));
    match error.is_unknown.then(near).as_deref() {
        Some([nearest, ..]) => format!("{}; did you mean `{nearest}`?", error.message),
        _ => error.message,
    }
}
