//! Whether a log that is read by a declaration is JSON, CSV or text, and each of its rows as a record.

use super::declaration::Declaration;
use crate::memory::Shape;
use crate::records::{self, Header, Record, csv, json};
use crate::rows::{Pause, Row, Rows, Sign};
use crate::{Format, Notes};

#[derive(Clone)]
pub(super) enum Layout {
    /// JSON, perhaps with lines of text among it.
    Json,
    /// Text, perhaps with JSON among it. It may yet turn out to be JSON after a long banner.
    Mixed,
    Text,
    /// A row of one cell does not show the delimiter.
    Csv {
        delimiter: Option<u8>,
        header: Option<Header>,
    },
}

impl Layout {
    pub fn detect(
        declaration: &Declaration,
        rows: &mut Rows,
        format: Option<Format>,
    ) -> Result<Self, Pause> {
        let (numbers, names): (Vec<_>, Vec<_>) =
            declaration.asked().partition(|key| records::cell_number(key).is_some());
        let may_be_json = matches!(format, None | Some(Format::Json | Format::Otlp));
        if may_be_json && rows.look_for_json()? || format == Some(Format::Json) {
            return Ok(Self::Json);
        }
        if format == Some(Format::Text) {
            return Ok(Self::Text);
        }
        let mut is_json = false;
        let judge = |row: &Row| {
            let line = row.clean();
            // Rules that ask only for the whole line have no use for what is behind Kubernetes' prefix.
            let is_wanted = row.prefix == 0 || !names.is_empty();
            is_json = may_be_json && is_wanted && json::starts_record(line);
            let has_pair = || records::has_pair(line, &names);
            match Header::with_keys(row, &names) {
                _ if is_json => Sign::Record,
                Some(header) if format.is_some() || !has_pair() => Sign::Header(header),
                _ if row.may_be_comment() => Sign::Neither,
                _ if names.is_empty() || has_pair() => Sign::Record,
                _ => Sign::Neither,
            }
        };
        let refutes = |header: &Header, row: &Row| {
            if format.is_none() { header.is_refuted_by(row, &names) } else { Some(false) }
        };
        Ok(match rows.find_header(judge, refutes)? {
            Some(header) => Self::Csv { delimiter: Some(header.delimiter), header: Some(header) },
            None if is_json => Self::Json,
            None if !numbers.is_empty() || format == Some(Format::Csv) => {
                Self::Csv { delimiter: None, header: None }
            }
            None if names.is_empty() => Self::Text,
            None => Self::Mixed,
        })
    }

    pub fn of_shape(shape: &Shape) -> Self {
        match shape {
            Shape::Json => Self::Json,
            Shape::Text | Shape::Events => Self::Text,
            Shape::Mixed | Shape::Unknown => Self::Mixed,
            Shape::Csv { delimiter, .. } => {
                Self::Csv { delimiter: *delimiter, header: shape.header() }
            }
        }
    }

    pub fn shape(&self) -> Shape {
        match self {
            Self::Json => Shape::Json,
            Self::Text => Shape::Text,
            Self::Mixed => Shape::Mixed,
            Self::Csv { delimiter, header } => Shape::Csv {
                delimiter: *delimiter,
                header: header.as_ref().map(|it| it.names.clone()),
            },
        }
    }

    pub fn name(&self) -> &'static str {
        match self {
            Self::Json => "JSON",
            Self::Csv { .. } => "CSV",
            Self::Mixed | Self::Text => "text",
        }
    }

    pub fn header(&self) -> Option<&Header> {
        if let Self::Csv { header, .. } = self { header.as_ref() } else { None }
    }

    /// Reads on to the end of a CSV row that takes several lines.
    pub fn complete(&mut self, declaration: &Declaration, rows: &mut Rows) -> Result<(), Pause> {
        let Self::Csv { delimiter, .. } = self else { return Ok(()) };
        let of_row = delimiter.or_else(|| numbered_delimiter(declaration, &rows.row));
        // A comment's punctuation says nothing of the rows after it.
        if delimiter.is_none() && !rows.row.may_be_comment() {
            *delimiter = of_row;
        }
        let delimiter = of_row.unwrap_or(b',');
        let is_name =
            |cell: &str| declaration.names.iter().flat_map(|it| &it.1).any(|it| it == cell);
        rows.complete(delimiter, |line| csv::is_row_begun(line, delimiter, is_name))
    }

    /// It is `None` for a further header, which then names the columns.
    pub fn record<'a>(
        &'a mut self,
        declaration: &Declaration,
        row: &'a Row,
        notes: &mut Notes,
    ) -> Result<Option<Record<'a>>, String> {
        let line = row.clean();
        Ok(Some(match self {
            Self::Json => Record::of_line(line, true)?,
            Self::Mixed => Record::of_line(line, false).or_else(|problem| {
                let has_pair = records::has_pair(line, &declaration.asked().collect::<Vec<_>>());
                if has_pair { Ok(Record::text(line)) } else { Err(problem) }
            })?,
            Self::Text => Record::text(line),
            Self::Csv { delimiter, header } => {
                let delimiter = delimiter.or_else(|| numbered_delimiter(declaration, row));
                let cells = csv::cells(row.cells_text(), delimiter.unwrap_or(b','))?;
                if let Some(header) = header {
                    let is_read = |at| {
                        declaration
                            .asked()
                            .any(|key| records::column(Some(&*header), key) == Some(at))
                    };
                    if let Some(another) = header.repeated(row, &cells, is_read, notes) {
                        *header = another;
                        return Ok(None);
                    }
                    header.check_width(&cells)?;
                }
                Record::Csv(cells, header.as_ref())
            }
        }))
    }
}

/// The first in the row that gives all the cells which the rules name, or else the first at all.
fn numbered_delimiter(declaration: &Declaration, row: &Row) -> Option<u8> {
    let (line, last) =
        (row.cells_text(), declaration.asked().filter_map(records::cell_number).max());
    let mut present: Vec<_> = csv::DELIMITERS
        .into_iter()
        .filter_map(|it| Some((line.trim_end().find(char::from(it))?, it)))
        .collect();
    present.sort_unstable();
    let is_enough = |it: &&(usize, u8)| {
        csv::cells(line, it.1).is_ok_and(|cells| cells.len() > last.unwrap_or(0).max(1))
    };
    present.iter().find(is_enough).or(present.first()).map(|it| it.1)
}
