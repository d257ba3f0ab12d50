//! A row as a record: something with keys, whether it is JSON, CSV or text.

pub(crate) mod csv;
mod escapes;
mod header;
pub(crate) mod json;
mod pairs;

use std::borrow::Cow;
use std::cell::OnceCell;

use cspe_eval::{Cell, Spelling};

use crate::limits::SURVEYED_KEYS;
use crate::rows::Row;
pub(crate) use escapes::unescape;
pub(crate) use header::Header;
pub(crate) use pairs::{Pair, pairs};

#[derive(Clone, Debug)]
pub(crate) struct Field<'a> {
    pub text: Cow<'a, str>,
    pub spelling: Spelling,
}

impl<'a> Field<'a> {
    pub fn cell(&self) -> Cell<'_> {
        Cell { text: &self.text, spelling: self.spelling }
    }

    /// Its text, also where that is spelt as an array of bytes.
    pub fn into_text(self) -> Cow<'a, str> {
        self.cell().text_of_bytes().map_or(self.text, Cow::Owned)
    }

    fn into_owned<'b>(self) -> Field<'b> {
        Field { text: Cow::Owned(self.text.into_owned()), spelling: self.spelling }
    }
}

/// Why a key that is there has no text.
pub(crate) struct Unreadable {
    pub message: String,
    /// Where only some escapes are at fault: the text with those as they are spelt.
    pub spelt: Option<String>,
}

impl From<String> for Unreadable {
    fn from(message: String) -> Self {
        Self { message, spelt: None }
    }
}

/// What a record has for a key. It is `None` if the key is missing or null.
pub(crate) type Found<'a> = Option<Result<Field<'a>, Unreadable>>;

/// The cell that a key such as `2` names, counted from 0.
pub(crate) fn cell_number(key: &str) -> Option<usize> {
    key.bytes()
        .all(|byte| byte.is_ascii_digit())
        .then(|| key.parse::<usize>().ok()?.checked_sub(1))?
}

pub(crate) fn column(header: Option<&Header>, key: &str) -> Option<usize> {
    cell_number(key).or_else(|| header?.position(key))
}

/// Whether a line has a `key=value` pair with one of these keys.
pub(crate) fn has_pair(line: &str, keys: &[&str]) -> bool {
    pairs(line).any(|pair| keys.contains(&pair.key))
}

// One is made for each row and never stored, so its size does not matter.
#[allow(clippy::large_enum_variant)]
pub(crate) enum Record<'a> {
    Json(json::Object<'a>),
    Csv(csv::Cells<'a>, Option<&'a Header>),
    /// With its pairs, once a key has been asked for.
    Text(&'a str, OnceCell<smallvec::SmallVec<[Pair<'a>; 12]>>),
}

impl<'a> Record<'a> {
    pub fn text(line: &'a str) -> Self {
        Self::Text(line, OnceCell::new())
    }

    /// A line of a log in which JSON and text may be mixed. JSON that is torn is an error.
    pub fn of_line(line: &'a str, is_among_json: bool) -> Result<Self, String> {
        let trimmed = line.trim_end();
        match is_among_json && json::is_meant(trimmed) || json::starts_record(line) {
            true => json::Object::parse(trimmed).map(Self::Json).map_err(|problem| {
                match matches!(trimmed, "[" | "{") || trimmed.starts_with("[{") {
                    true => "JSON that is an array, or takes several lines, must be all that the log holds; remove what stands before this line".to_owned(),
                    false => problem,
                }
            }),
            false => Ok(Self::text(line)),
        }
    }

    pub fn pairs(&self) -> &[Pair<'a>] {
        match self {
            Self::Text(line, found) => found.get_or_init(|| pairs(line).collect()),
            Self::Json(_) | Self::Csv(..) => &[],
        }
    }

    /// It sets `is_ambiguous` if the record has the key twice, with two values.
    pub fn get(&self, key: &str, is_ambiguous: &mut bool) -> Found<'a> {
        let (text, spelling) = match self {
            Self::Json(object) => return object.get(key, is_ambiguous),
            Self::Csv(cells, header) => (cells.get(column(*header, key)?)?.clone(), Spelling::Csv),
            Self::Text(..) => {
                let mut values = self.pairs().iter().filter(|it| it.key == key).map(Pair::value);
                let first = values.next()?;
                *is_ambiguous |= values.any(|other| other != first);
                (first, Spelling::Plain)
            }
        };
        Some(Ok(Field { text, spelling }))
    }

    /// Its first keys, each with its text.
    pub fn entries(&self) -> Vec<(String, String)> {
        let mut found = Vec::new();
        match self {
            Self::Json(object) => object.leaves("", 4, &mut found),
            Self::Csv(cells, header) => {
                found.extend(cells.iter().take(SURVEYED_KEYS).enumerate().map(|(at, cell)| {
                    let name =
                        header.and_then(|it| it.names.get(at)).filter(|name| !name.is_empty());
                    (name.cloned().unwrap_or_else(|| (at + 1).to_string()), cell.to_string())
                }))
            }
            Self::Text(..) => found.extend(
                self.pairs()
                    .iter()
                    .take(SURVEYED_KEYS)
                    .map(|it| (it.key.into(), it.value().into())),
            ),
        }
        found
    }

    /// A row of a log of which nothing is known but its first row, taken for what it looks like.
    pub fn guess(row: &'a Row, first: Option<&'a Header>) -> Self {
        let line = row.clean();
        if let Ok(object) = json::Object::parse(line) {
            return Self::Json(object);
        }
        let delimiter = first.map(|it| it.delimiter).or_else(|| csv::delimiter(line));
        let cells =
            delimiter.and_then(|it| csv::cells(row.cells_text(), it).ok()).unwrap_or_default();
        let is_short = |cell: &str| cell.split_whitespace().count() <= 3 && !cell.contains('=');
        let header = first
            .filter(|it| it.names.len() >= cells.len() && it.names.iter().all(|it| is_short(it)));
        match cells.len() > 1 && (header.is_some() || is_short(&cells[0])) {
            true => Self::Csv(cells, header),
            false => Self::text(line),
        }
    }
}
