//! From rows to events with no declaration: each row names its channel, and then its fields.

mod advice;
mod header;
mod keyed;

use cspe_eval::text::Learnt;
use cspe_eval::{BadEvent, Evaluator, Event};
use indexmap::IndexMap;

use crate::draft::is_channel;
use crate::memory::{Memory, Shape};
use crate::records::{self, Field, Header, Record, csv};
use crate::rows::{Pause, Row, Rows};
use crate::rules::Stamper;
use crate::settings::{Plan, Stamp};
use crate::{Format, Notes};
use header::{Top, leading_name};

/// Why a row is no event.
enum Miss {
    /// With the name that is no channel's.
    Unknown(String, String),
    Nameless(String),
    Bad(String),
}

impl Miss {
    fn message(&self) -> &str {
        let (Self::Unknown(message, _) | Self::Nameless(message) | Self::Bad(message)) = self;
        message
    }
}

/// What the events so far have shown. One with no fields reads alike as an event and as CSV.
#[derive(Clone, Copy)]
struct Dialect {
    format: Option<Format>,
    delimiter: Option<u8>,
}

#[derive(Clone)]
pub(crate) struct Plain {
    dialect: Dialect,
    header: Option<Header>,
    /// The flags name columns, so a row is more than a channel and its fields.
    has_columns: bool,
    keyed: keyed::Keyed,
    /// There is one if a time or a source is to be read.
    stamper: Option<Stamper>,
    has_event: bool,
    rows: usize,
    /// Until there is an event: how many records were skipped, and how many had a channel's name under each key.
    surveyed: usize,
    naming: IndexMap<String, usize>,
    /// The keys of one of those, with their texts.
    sample: Vec<(String, String)>,
    /// The key under which that one seems to hold the real records.
    wrapper: Option<String>,
}

impl Plain {
    pub fn start(
        evaluator: &Evaluator,
        stamper: Option<Stamper>,
        rows: &mut Rows,
        options: &Plan,
        notes: &mut Notes,
    ) -> Result<Self, Pause> {
        let mut dialect = Dialect { format: options.format, delimiter: None };
        let top = match options.format {
            None | Some(Format::Json | Format::Otlp) if rows.look_for_json()? => {
                dialect.format = Some(Format::Json);
                Top::Nothing
            }
            Some(Format::Text) => Top::Pairs,
            _ => header::find(evaluator, rows, options)?,
        };
        let header = match top {
            Top::Header(header) => Some(header),
            Top::Pairs => {
                dialect.format = Some(Format::Text);
                None
            }
            Top::Json => {
                dialect.format = Some(Format::Json);
                None
            }
            Top::Nothing => None,
        };
        let has_columns = header::has_columns(header.as_ref(), options);
        if let Some(header) = &header {
            notes.header = Some(rows.line());
            if has_columns && options.format.is_none_or(|it| it == Format::Csv) {
                header.check_unique(&header::keys(options))?;
                dialect = Dialect { format: Some(Format::Csv), delimiter: Some(header.delimiter) };
            }
        }
        Ok(Self::new(dialect, header, has_columns, stamper))
    }

    fn new(
        dialect: Dialect,
        header: Option<Header>,
        has_columns: bool,
        stamper: Option<Stamper>,
    ) -> Self {
        Self {
            dialect,
            rows: usize::from(header.is_some()),
            header,
            has_columns,
            keyed: keyed::Keyed::default(),
            has_event: false,
            surveyed: 0,
            naming: IndexMap::new(),
            sample: Vec::new(),
            wrapper: None,
            stamper,
        }
    }

    pub fn resume(stamper: Option<Stamper>, plan: &Plan, memory: &Memory) -> Self {
        let (format, delimiter) = match memory.shape {
            Shape::Unknown => (plan.format, None),
            Shape::Events => (Some(Format::Events), None),
            Shape::Json => (Some(Format::Json), None),
            Shape::Text | Shape::Mixed => (Some(Format::Text), None),
            Shape::Csv { delimiter, .. } => (Some(Format::Csv), delimiter),
        };
        let header = memory.shape.header();
        let has_columns = header::has_columns(header.as_ref(), plan);
        let mut plain = Self::new(Dialect { format, delimiter }, header, has_columns, stamper);
        (plain.has_event, plain.keyed.has_seen_field_key) = (memory.has_event, true);
        plain.rows = plain.rows.max(usize::from(memory.has_event));
        plain
    }

    pub fn learnt(&self) -> (Shape, Option<Learnt>) {
        let header = self.header.as_ref().map(|it| it.names.clone());
        let shape = match self.dialect.format {
            None => Shape::Unknown,
            Some(Format::Events) => Shape::Events,
            Some(Format::Json | Format::Otlp) => Shape::Json,
            Some(Format::Text) => Shape::Text,
            Some(Format::Csv) => Shape::Csv { delimiter: self.dialect.delimiter, header },
        };
        (shape, self.stamper.as_ref().map(Stamper::learnt))
    }

    /// What stands between a channel and its fields, if the rows to come are just those.
    pub fn separator(&self) -> Option<u8> {
        match self.dialect.format {
            _ if self.stamper.is_some() => None,
            Some(Format::Events) => Some(b'.'),
            _ => self.dialect.delimiter.filter(|_| !self.has_columns),
        }
    }

    /// Whether its records have the key of `--each`.
    pub fn has_key(&self, key: &str) -> bool {
        matches!(self.dialect.format, Some(Format::Json | Format::Text))
            || self.dialect.format == Some(Format::Csv)
                && records::column(self.header.as_ref(), key).is_some()
    }

    /// The event of the current row, unless it is skipped.
    pub fn read(
        &mut self,
        evaluator: &Evaluator,
        rows: &mut Rows,
        options: &Plan,
        notes: &mut Notes,
        stamp: &mut Stamp,
    ) -> Result<Option<Event>, Pause> {
        let line = rows.row.clean();
        if line.is_empty() {
            return Ok(None);
        }
        let dialect = match self.dialect.format {
            None if !line.starts_with('{') && header::is_pairs(evaluator, line, options) => {
                Dialect { format: Some(Format::Text), delimiter: None }
            }
            _ => self.dialect.after(line),
        };
        if dialect.format.map_or(rows.row.clean().starts_with('"'), |it| it == Format::Csv) {
            let delimiter = dialect.delimiter.unwrap_or(b',');
            let is_name = |cell: &str| is_channel(evaluator, cell);
            rows.complete(delimiter, |line| {
                self.has_columns && csv::is_row_begun(line, delimiter, is_name)
            })?;
        }
        let row = &rows.row;
        if row.is_joined {
            let header = self.header.as_ref().filter(|_| self.has_columns);
            let column = options.event_key.as_ref().and_then(|key| records::column(header, key));
            let name = (column.unwrap_or(0), |cell: &str| is_channel(evaluator, cell));
            notes.look_in_quotes(
                row,
                dialect.delimiter.unwrap_or(b','),
                header.map(|it| it.names.len()),
                name,
            );
        }
        let is_aside = row.is_title || row.may_be_comment();
        self.rows += usize::from(!is_aside);
        self.keyed.has_named_channel = false;
        let event = self.event(evaluator, rows, dialect, (options, notes), stamp);
        if is_aside && !self.is_record(row, &event, options) {
            let header = self.header.as_ref().filter(|_| self.has_columns);
            notes.comment(header.and_then(|it| it.misfit(row, |cell| is_channel(evaluator, cell))));
            return Ok(None);
        }
        let is_spoilt = match &event {
            _ if row.damage.is_none() => false,
            _ if !options.ignore_unknown => true,
            Ok(event) => event.iter().any(|it| row.damage_in(&evaluator.show_event(it)).is_some()),
            // Its name may be a channel's in another encoding.
            Err(Miss::Unknown(_, name)) => {
                row.damage_in(name).is_some()
                    && evaluator.program.channels().any(|(_, def)| !def.name.is_ascii())
            }
            Err(miss) => matches!(miss, Miss::Bad(_)),
        };
        match event {
            _ if is_spoilt => Err(row.damage.clone().unwrap_or_default().into()),
            Ok(event) => {
                (self.dialect, self.has_event) = (dialect, self.has_event || event.is_some());
                Ok(event)
            }
            Err(miss @ (Miss::Unknown(..) | Miss::Nameless(_))) if options.ignore_unknown => {
                notes.ignored += 1;
                if let Miss::Unknown(_, name) = miss {
                    notes.ignore_name(evaluator.program, &name, row.number);
                }
                self.survey(evaluator, rows);
                Ok(None)
            }
            // Line 1 comes again in each file of a log that is rotated.
            Err(_)
                if (self.rows == 1 || row.number == 1 && !self.has_columns)
                    && dialect.format != Some(Format::Text)
                    && options.format != Some(Format::Json)
                    && !self.keyed.has_named_channel
                    && header::may_be_one(evaluator, row) =>
            {
                tracing::debug!(line = row.number, "the first row is no event, so it is a header");
                (self.header, notes.header) = (Some(header::any(row)), Some(row.number));
                Ok(None)
            }
            Err(miss) => Err(self.with_advice(evaluator, rows, miss).into()),
        }
    }

    /// Whether a row that starts with `#`, or stands above the header, is a record all the same.
    fn is_record(&self, row: &Row, event: &Result<Option<Event>, Miss>, options: &Plan) -> bool {
        let fits = self.header.as_ref().filter(|_| self.has_columns).map(|it| it.fits(row));
        match event {
            Ok(None) => true,
            _ if row.is_title => fits == Some(true) && self.keyed.has_named_channel,
            Ok(Some(_)) => fits != Some(false) || row.starts_with_tag(),
            Err(Miss::Bad(_)) => {
                self.keyed.has_named_channel && fits.unwrap_or(row.starts_with_tag())
            }
            Err(Miss::Unknown(..) | Miss::Nameless(_)) => options.ignore_unknown,
        }
    }

    fn event(
        &mut self,
        evaluator: &Evaluator,
        rows: &Rows,
        dialect: Dialect,
        (options, notes): (&Plan, &mut Notes),
        stamp: &mut Stamp,
    ) -> Result<Option<Event>, Miss> {
        let (row, line) = (&rows.row, rows.row.clean());
        let event_key = options.event_key.as_deref().unwrap_or("event");
        let record = match dialect.format {
            Some(Format::Text) if options.format.is_some() => Record::text(line),
            Some(format @ (Format::Json | Format::Text)) => {
                let is_json = format == Format::Json;
                match Record::of_line(line, is_json) {
                    Ok(Record::Text(..)) | Err(_)
                        if records::has_pair(line, &[event_key])
                            && !(is_json && line.starts_with('{')) =>
                    {
                        Record::text(line)
                    }
                    Ok(Record::Text(..)) if is_json => {
                        return Err(among_json(evaluator, line, event_key));
                    }
                    record => record.map_err(Miss::Bad)?,
                }
            }
            Some(Format::Events) | None if dialect.format.is_some() || !line.starts_with('"') => {
                let event = evaluator.read_event(line.trim_end());
                return event.map(Some).map_err(|error| match unknown(evaluator, line, error) {
                    Miss::Unknown(message, _) => Miss::Unknown(
                        message,
                        line.split('.').next().unwrap_or_default().trim().to_owned(),
                    ),
                    miss => miss,
                });
            }
            _ => {
                let delimiter = dialect.delimiter.unwrap_or(b',');
                let text = if self.has_columns { row.cells_text() } else { line };
                let cells = csv::cells(text, delimiter).map_err(|problem| {
                    // Only the name of a row that is skipped has to be well formed, unless its
                    // stray quote has taken in other lines.
                    let name = csv::first_cell(text, delimiter)
                        .filter(|it| !self.has_columns && !row.is_joined && !it.is_empty());
                    let error = name.and_then(|name| {
                        Some(unknown(evaluator, &name, evaluator.channel_named(name.trim()).err()?))
                    });
                    error.unwrap_or(Miss::Bad(problem))
                })?;
                if cells.iter().all(|cell| cell.is_empty()) {
                    return Ok(None);
                }
                let header = self.header.as_ref().filter(|_| self.has_columns);
                if let Some(another) = header.and_then(|it| {
                    it.repeated(row, &cells, |at| header::is_read(it, options, at), notes)
                }) {
                    (self.header, notes.comments) = (Some(another), notes.comments + 1);
                    return Ok(None);
                }
                let header = self.header.as_ref().filter(|_| self.has_columns);
                header.map_or(Ok(()), |it| it.check_width(&cells)).map_err(Miss::Bad)?;
                Record::Csv(cells, header)
            }
        };
        if let Some(stamper) = &self.stamper {
            stamper.stamp(evaluator, (row, &record), notes, stamp);
        }
        let event = self.keyed.event(evaluator, (&record, row.number), options, notes)?;
        if let Some(each) = &options.each {
            stamp.key.clear();
            let field = keyed::get((&record, row.number), each, notes)?;
            stamp.key.push_str(&field.map(Field::into_text).unwrap_or_default());
        }
        Ok(Some(event))
    }
}

/// A line of text among JSON lines may be skipped as a banner, unless it starts with a channel's name
/// or has the event's key, as a record does that a banner is glued to.
#[cold]
fn among_json(evaluator: &Evaluator, line: &str, event_key: &str) -> Miss {
    let message = records::json::Object::parse(line.trim_end()).err().unwrap_or_default();
    match is_channel(evaluator, leading_name(line.trim_start_matches('"')))
        || records::json::spells_key(line, event_key)
    {
        true => Miss::Bad(message),
        false => Miss::Nameless(message),
    }
}

/// A line that starts with a declared channel, but is in some other format, must never be skipped as unknown.
#[cold]
fn unknown(evaluator: &Evaluator, text: &str, error: BadEvent) -> Miss {
    let text = text.trim_start_matches(['"', ' ']);
    let (name, rest) = text.split_at(leading_name(text).len());
    let is_cut = rest.starts_with([' ', '\t', '.', ',', ';', '|', '(', '"']);
    if !error.is_unknown {
        Miss::Bad(error.message)
    } else if text.starts_with(['{', '[']) || is_cut && is_channel(evaluator, name) {
        Miss::Bad(format!(
            "{}; a log keeps to one format: `open.7.3`, `open,7,3` or JSON",
            error.message
        ))
    } else {
        Miss::Unknown(error.message, text.trim().to_owned())
    }
}

impl Dialect {
    #[inline]
    fn after(self, line: &str) -> Self {
        match self.format {
            Some(Format::Csv) if self.delimiter.is_none() => {
                Self { delimiter: csv::delimiter(line), ..self }
            }
            Some(_) => self,
            None if line.starts_with('{') => Self { format: Some(Format::Json), delimiter: None },
            None if line.starts_with(|c: char| !c.is_ascii_digit())
                && line[leading_name(line).len()..].trim_start_matches(' ').starts_with('.') =>
            {
                Self { format: Some(Format::Events), delimiter: None }
            }
            None => Self {
                format: csv::delimiter(line).map(|_| Format::Csv),
                delimiter: csv::delimiter(line),
            },
        }
    }
}
