//! Which row of a log with no declaration is its header, and which columns the flags name.

use cspe_eval::Evaluator;
use cspe_eval::text::scaled;

use crate::Format;
use crate::draft::is_channel;
use crate::notes::near_channel;
use crate::records::{self, Header, csv, json};
use crate::rows::{Pause, Row, Rows, Sign};
use crate::settings::Plan;

const USUAL_NAMES: [&str; 3] = ["event", "name", "channel"];

pub(super) enum Top {
    Header(Header),
    /// `key=value` pairs, of which one has the event's key.
    Pairs,
    /// JSON, after some lines of text.
    Json,
    Nothing,
}

fn first_cell(line: &str) -> &str {
    let end = line.bytes().position(|byte| csv::DELIMITERS.contains(&byte));
    line[..end.unwrap_or(line.len())].trim().trim_matches('"').trim()
}

/// The name that a text starts with, with the modules that qualify it.
pub(super) fn leading_name(text: &str) -> &str {
    let mut end = cspe_model::first_token(text).1;
    while let Some(rest) = text[end..].strip_prefix("::").filter(|rest| !rest.is_empty()) {
        end += 2 + cspe_model::first_token(rest).1;
    }
    &text[..end]
}

pub(super) fn keys(options: &Plan) -> Vec<&str> {
    let keys = options.event_key.iter().chain(&options.field_keys).chain(options.stamp_keys());
    keys.map(String::as_str).filter(|key| records::cell_number(key).is_none()).collect()
}

/// Whether the flags name any column.
pub(super) fn has_columns(header: Option<&Header>, options: &Plan) -> bool {
    let mut keys = options.event_key.iter().chain(&options.field_keys).chain(options.stamp_keys());
    keys.any(|key| records::column(header, key).is_some())
}

/// Whether a column holds the channel, a field or the key of `--each`.
pub(super) fn is_read(header: &Header, options: &Plan, at: usize) -> bool {
    let column = |key: &str| records::column(Some(header), key);
    column(options.event_key.as_deref().unwrap_or("event")).unwrap_or(0) == at
        || options.field_keys.iter().chain(options.stamp_keys()).any(|key| column(key) == Some(at))
}

/// Skips a header that is known by its first cell or by the flags' keys.
pub(super) fn find(evaluator: &Evaluator, rows: &mut Rows, options: &Plan) -> Result<Top, Pause> {
    let may_be_csv = matches!(options.format, None | Some(Format::Csv));
    let (keys, mut top) = (if may_be_csv { keys(options) } else { Vec::new() }, Top::Nothing);
    let (event_key, mut is_first) = (options.event_key.as_deref(), true);
    let judge = |row: &Row| {
        let (line, is_first) = (row.clean(), std::mem::take(&mut is_first));
        if line.starts_with('{') {
            if !is_first && options.format.is_none() && json::starts_record(line) {
                top = Top::Json;
            }
            return Sign::Record;
        }
        let first = first_cell(line);
        if is_pairs(evaluator, line, options) && !row.may_be_comment() {
            top = Top::Pairs;
            return Sign::Record;
        }
        let by_keys = Header::with_keys(row, &keys);
        let names_event = by_keys
            .as_ref()
            .zip(event_key)
            .is_some_and(|(it, key)| it.names.len() > 1 && it.position(key).is_some());
        let numbered = event_key.and_then(records::cell_number).filter(|_| by_keys.is_none());
        let has_channel =
            |at: usize| any(row).names.get(at).is_some_and(|it| is_channel(evaluator, it));
        if !names_event && is_channel(evaluator, leading_name(first))
            || numbered.is_some_and(has_channel)
        {
            return Sign::Record;
        }
        let is_usual = USUAL_NAMES.iter().any(|name| name.eq_ignore_ascii_case(first));
        match by_keys.or_else(|| is_usual.then(|| any(row))) {
            Some(header) => Sign::Header(header),
            None => Sign::Neither,
        }
    };
    let refutes = |header: &Header, row: &Row| {
        if options.format.is_none() { header.is_refuted_by(row, &keys) } else { Some(false) }
    };
    Ok(rows.find_header(judge, refutes)?.map_or(top, Top::Header))
}

/// Whether a line shows that the log is `key=value` pairs.
pub(super) fn is_pairs(evaluator: &Evaluator, line: &str, options: &Plan) -> bool {
    let names_channel =
        |pair: records::Pair| pair.key == "event" && is_channel(evaluator, pair.spelt);
    let has_event_key = match &options.event_key {
        Some(key) => records::has_pair(line, &[key]),
        None => records::pairs(line).any(names_channel),
    };
    options.format.is_none()
        && has_event_key
        && (!is_channel(evaluator, leading_name(first_cell(line)))
            || line[leading_name(line).len()..].starts_with('='))
}

pub(super) fn any(row: &Row) -> Header {
    let delimiter = csv::delimiter(row.clean()).unwrap_or(b',');
    Header::of(row, delimiter).unwrap_or(Header { delimiter, names: Vec::new() })
}

/// Whether a first row that is no event is likelier to be a header than a mistake.
pub(super) fn may_be_one(evaluator: &Evaluator, row: &Row) -> bool {
    let (line, header) = (row.clean(), any(row));
    let cells: Vec<_> = match header.names.len() {
        0 | 1 => line.split('.').collect(),
        _ => header.names.iter().map(String::as_str).collect(),
    };
    let first = cells[0].trim_matches(['"', ' ']);
    let is_number = |cell: &&str| scaled(&cell.replace(',', "."), 0).is_ok();
    row.damage.is_none()
        && !line.starts_with(['{', '['])
        && !line.contains(|c: char| c.is_control() && c != '\t')
        && !is_channel(evaluator, leading_name(first))
        && near_channel(evaluator.program, first).is_none()
        && !cells[1..].iter().any(is_number)
}
