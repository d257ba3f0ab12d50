//! The events of a log whose bytes are fed by the caller. It never waits.
//!
//! A row goes through `rows` (bytes to text), `records` (text to keys), and then `rules` or `plain`
//! (keys to events). Once a log has shown that its lines are just events, as in `open.7.3`, they are
//! read straight from their bytes, and any line that fails there takes the long way.
//!
//! The events are the same however the bytes are cut into chunks. So a clone that is closed reads the
//! log so far, with its last line perhaps half written, while the original can be fed the rest.

use std::collections::VecDeque;
use std::rc::Rc;

use cspe_eval::{Evaluator, Event};

use crate::limits::SURVEYED_RECORDS;
use crate::plain::Plain;
use crate::rows::{Pause, Row, Rows};
use crate::rules::{Declaration, Ruled};
use crate::{Format, Notes, Options, Problem, WarningCode};

/// How records become events.
#[derive(Clone)]
enum Mapping {
    Unchosen,
    /// The declaration is chosen, if there is one, but too little has come to show the log's format.
    Chosen(Option<Rc<Declaration>>),
    Plain(Box<Plain>),
    Ruled(Box<Ruled>),
}

/// The number of the rule that takes a record, and its events or why it has none.
pub type Taken = (Option<usize>, Result<Vec<Event>, Problem>);

#[derive(Clone)]
pub struct Parser {
    pub(crate) rows: Rows,
    options: Options,
    mapping: Mapping,
    /// While a row is just a channel and its fields, what stands between them.
    separator: Option<u8>,
    /// The current record's further events.
    queue: VecDeque<Event>,
    key: String,
    has_event: bool,
    /// The first skipped line that looked more like binary data than like text.
    binary_line: Option<usize>,
    /// Why the rest cannot be cut into records.
    fault: Option<Problem>,
    pub notes: Notes,
}

impl Parser {
    pub fn new(options: Options) -> Self {
        Self {
            rows: Rows::default(),
            options,
            mapping: Mapping::Unchosen,
            separator: None,
            queue: VecDeque::new(),
            key: String::new(),
            has_event: false,
            binary_line: None,
            fault: None,
            notes: Notes::default(),
        }
    }

    /// Adds the next bytes of the log, which may end anywhere.
    pub fn feed(&mut self, bytes: &[u8]) {
        self.rows.feed(bytes);
    }

    /// Says that the log ends here.
    pub fn close(&mut self) {
        self.rows.close();
    }

    pub fn is_closed(&self) -> bool {
        self.rows.is_closed()
    }

    /// Takes what a [`Source`](crate::Source) gave: its next chunk, its end or its error.
    pub fn feed_chunk(&mut self, chunk: Result<&[u8], String>) {
        match chunk {
            Ok([]) => self.close(),
            Ok(bytes) => self.feed(bytes),
            Err(fault) => self.rows.break_off(fault),
        }
    }

    /// Whether its last error is one that it cannot read past, unlike that of a single record.
    pub fn is_broken(&self) -> bool {
        self.fault.is_some()
    }

    #[cold]
    fn note_fault(&mut self, pause: Pause) -> Pause {
        if let Pause::Error(problem) = &pause {
            (self.fault, self.separator) = (Some(Problem::clone(problem)), None);
        }
        pause
    }

    /// The next event, or what is wrong with the current line. It is `None` once all that has been fed is used up.
    #[inline]
    pub fn next(&mut self, evaluator: &Evaluator) -> Result<Option<Event>, Problem> {
        let next = match self.separator {
            None => self.next_of_any_form(evaluator, false),
            Some(separator) => match self.rows.advance_raw() {
                Ok(Some(line)) => match evaluator.read_plain(line, separator) {
                    Some(event) => return Ok(Some(event)),
                    None => self.next_of_any_form(evaluator, true),
                },
                Ok(None) => return Ok(None),
                Err(pause) => Err(self.note_fault(pause)),
            },
        };
        next.or_else(|pause| match pause {
            Pause::NeedsBytes => Ok(None),
            Pause::Error(problem) => Err(*problem),
        })
    }

    /// Reads on from the current line, if `has_line`, until it has an event.
    #[inline(never)]
    fn next_of_any_form(
        &mut self,
        evaluator: &Evaluator,
        has_line: bool,
    ) -> Result<Option<Event>, Pause> {
        self.separator = None;
        if let Some(fault) = &self.fault {
            return Err(fault.clone().into());
        }
        self.start(evaluator).map_err(|it| self.note_fault(it))?;
        let mut has_row = has_line
            && self.rows.load().map_err(|it| self.note_fault(it))?
            && !self.rows.row.is_blank();
        while self.queue.is_empty() {
            if !std::mem::take(&mut has_row)
                && !self.rows.advance().map_err(|it| self.note_fault(it))?
            {
                return Ok(None);
            }
            self.read_row(evaluator).inspect_err(|_| self.queue.clear())?;
        }
        self.has_event = true;
        Ok(self.queue.pop_front())
    }

    #[inline]
    fn start(&mut self, evaluator: &Evaluator) -> Result<(), Pause> {
        let Self { rows, options, notes, mapping, .. } = self;
        if let Mapping::Unchosen = mapping {
            *mapping = Mapping::Chosen(match (options.format, options.declaration.as_deref()) {
                (Some(Format::Events), None) => None,
                (_, name) => Declaration::choose(evaluator, name, options.each.as_deref())?,
            });
        }
        if let Mapping::Chosen(declaration) = mapping {
            *mapping = match declaration {
                Some(it) => Mapping::Ruled(Box::new(Ruled::start(it, rows, options, notes)?)),
                None => Mapping::Plain(Box::new(Plain::start(evaluator, rows, options, notes)?)),
            };
        }
        Ok(())
    }

    fn read_row(&mut self, evaluator: &Evaluator) -> Result<(), Pause> {
        let Self { rows, options, notes, queue, key, .. } = self;
        let read = match &mut self.mapping {
            Mapping::Unchosen | Mapping::Chosen(_) => Ok(false),
            Mapping::Plain(plain) => {
                plain.read(evaluator, rows, options, notes, key).map(|event| {
                    queue.extend(event);
                    self.separator =
                        plain.separator().filter(|_| !queue.is_empty() && !rows.holds_rows());
                    options.each.as_ref().is_some_and(|each| plain.has_key(each))
                })
            }
            Mapping::Ruled(ruled) => {
                ruled.read(evaluator, rows, options, notes, (queue, key)).map(|()| true)
            }
        };
        if !matches!(read, Err(Pause::NeedsBytes)) {
            self.check_bytes(read.is_ok() && !self.queue.is_empty())?;
        }
        let has_key = read? && !self.queue.is_empty();
        match self.options.each.as_ref().filter(|_| has_key) {
            Some(each) if self.key.is_empty() => {
                Err(format!("the key `{each}` of --each is missing, null or empty").into())
            }
            Some(_) => self.rows.row.damage_in(&self.key).map_or(Ok(()), |it| Err(it.into())),
            None => Ok(()),
        }
    }

    /// Bytes that are not text may hide records, so a row that has them is never passed over in silence.
    #[inline]
    fn check_bytes(&mut self, gave_event: bool) -> Result<(), Problem> {
        let row = &self.rows.row;
        let is_suspect =
            row.damage.is_some() || row.is_misdecoded || row.number <= SURVEYED_RECORDS;
        if row.nul_runs == 0 && (gave_event || !is_suspect) {
            return Ok(());
        }
        let (line, code) = (row.number, WarningCode::DamagedRecord);
        if row.is_binary() && line == 1 {
            return Err(binary_file(row, line));
        } else if row.is_binary() {
            self.notes.warn_once(code, "binary", || format!(
                "line {line} is binary data, or text in another encoding, so records in it may have been missed"
            ));
        } else if row.nul_runs > 0 {
            self.notes.warn_once(code, "NUL", || format!(
                "NUL bytes were dropped from the middle of line {line}, so it may be parts of two records"
            ));
        }
        if row.is_binary() || row.may_be_binary() {
            self.binary_line.get_or_insert(line);
        }
        Ok(())
    }

    /// Adds the warnings about the log as far as it has been read. It is an error if it was misread.
    pub fn finish(&mut self, evaluator: &Evaluator) -> Result<(), Problem> {
        if let Some(line) = self.binary_line.filter(|_| !self.has_event) {
            return Err(binary_file(&self.rows.row, line));
        }
        let cause = match &self.mapping {
            Mapping::Unchosen | Mapping::Chosen(_) => return Ok(()),
            Mapping::Plain(plain) => {
                plain.finish(evaluator, &self.options, &mut self.notes).map(|()| String::new())?
            }
            Mapping::Ruled(ruled) => ruled.finish(&mut self.notes)?,
        };
        if !self.has_event {
            let message = format!("the log gave no event, so nothing was checked{cause}");
            self.notes.warn(WarningCode::NoEvents, message);
        }
        Ok(())
    }

    /// The line on which the current record starts, counted from 1. It is 0 if none has been read.
    pub fn line(&self) -> usize {
        self.rows.line()
    }

    pub fn text(&self) -> String {
        self.rows.text()
    }

    /// What the current record has for the key of `--each`. It is empty in a log that has no such key.
    pub fn key(&self) -> &str {
        &self.key
    }

    pub(crate) fn next_record(&mut self, evaluator: &Evaluator) -> Result<Option<Taken>, Pause> {
        self.start(evaluator)?;
        if !self.rows.advance()? {
            return Ok(None);
        }
        let read = match self.read_row(evaluator) {
            Ok(()) => Ok(self.queue.iter().cloned().collect()),
            Err(Pause::Error(problem)) => Err(*problem),
            Err(Pause::NeedsBytes) => return Err(Pause::NeedsBytes),
        };
        self.queue.clear();
        let rule = if let Mapping::Ruled(ruled) = &self.mapping { ruled.rule } else { None };
        Ok(Some((rule, read)))
    }
}

fn binary_file(row: &Row, line: usize) -> Problem {
    let what = match row.text.contains("ustar") {
        true => "this looks like a tar archive; extract the log from it".to_owned(),
        false => format!(
            "this looks like a binary file, from the bytes on line {line}; save it as UTF-8 text"
        ),
    };
    what.into()
}
