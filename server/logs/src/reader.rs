//! The events of a log that is read from a file or a pipe.

use std::io::Read;

use cspe_eval::{Evaluator, Event};

use crate::limits::OFFERED_KEYS;
use crate::records::{Header, Record, csv};
use crate::rows::{Pause, Rows};
use crate::{Options, Parser, Problem, Source, Taken};

/// A [`Parser`] that is fed from a [`Source`] whenever it needs bytes.
pub struct Reader<'a> {
    source: Source<'a>,
    pub parser: Parser,
}

impl<'a> Reader<'a> {
    pub fn new(bytes: impl Read + 'a, options: Options) -> Self {
        Self { source: Source::new(bytes), parser: Parser::new(options) }
    }

    /// The next event, or what is wrong with the current line. It is `None` at the end of the log.
    #[inline]
    pub fn next(&mut self, evaluator: &Evaluator) -> Result<Option<Event>, Problem> {
        loop {
            match self.parser.next(evaluator) {
                Ok(None) if !self.parser.is_closed() => self.parser.feed_chunk(self.source.chunk()),
                next => return next,
            }
        }
    }

    /// What becomes of the next record, whether or not it gives an event.
    pub fn next_record(&mut self, evaluator: &Evaluator) -> Option<Taken> {
        self.waiting(|parser| parser.next_record(evaluator))?
    }

    /// Tries `step` until it has the bytes that it needs.
    fn waiting<T>(&mut self, mut step: impl FnMut(&mut Parser) -> Result<T, Pause>) -> Option<T> {
        loop {
            match step(&mut self.parser) {
                Err(Pause::NeedsBytes) => self.parser.feed_chunk(self.source.chunk()),
                done => return done.ok(),
            }
        }
    }

    /// The keys of the first records, each with a text that it has, whatever a declaration says.
    /// `array` is the key that holds the records, if one does.
    pub fn keys(mut self, records: usize, array: Option<&str>) -> Vec<(String, String)> {
        match array {
            Some(key) => self.parser.rows.unwrap_array(key),
            None => _ = self.waiting(|it| it.rows.look_for_otlp(false)),
        }
        let (mut found, mut header) = (indexmap::IndexMap::<String, String>::new(), None);
        let is_lines = self.waiting(|it| it.rows.look_for_json()) == Some(false);
        for number in 0..records {
            if self.waiting(|it| Rows::advance(&mut it.rows)) != Some(true) {
                break;
            }
            let row = &self.parser.rows.row;
            let is_name = |cell: &str| cell.contains(char::is_alphabetic) || cell.is_empty();
            let is_header = number == 0
                && is_lines
                && matches!(Record::guess(row, None), Record::Csv(cells, _) if cells.iter().all(|it| is_name(it)));
            if is_header {
                header = csv::delimiter(row.clean()).and_then(|it| Header::of(row, it));
                let names = header.iter().flat_map(|it| &it.names);
                found.extend(names.map(|name| (name.clone(), String::new())));
                continue;
            }
            for (key, text) in Record::guess(row, header.as_ref()).entries() {
                let sample = found.entry(key).or_default();
                if sample.is_empty() {
                    *sample = text;
                }
            }
        }
        found.into_iter().filter(|(key, _)| !key.is_empty()).take(OFFERED_KEYS).collect()
    }
}
