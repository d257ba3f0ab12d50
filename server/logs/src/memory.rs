//! What a parser needs to go on after a restart. It is part of the state file, so its form must stay readable.

use cspe_eval::text::Learnt;
use serde::{Deserialize, Serialize};

use crate::records::Header;

/// All that the bytes fed so far have left, between two records.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Memory {
    pub(crate) cut: Cut,
    pub(crate) shape: Shape,
    pub(crate) has_event: bool,
    /// If the log is OTLP: each resource's attributes, with its service and its name.
    pub(crate) resources: Option<Vec<(String, String, String)>>,
    pub(crate) calendar: Learnt,
}

/// Where the text is being cut into rows.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Cut {
    pub line: usize,
    pub framing: crate::rows::Mode,
    /// If the log is UTF-16.
    pub is_big_endian: Option<bool>,
    pub after_return: bool,
    /// The text that has been fed and is not used up; and its bytes from the first that is not UTF-8.
    pub rest: (String, Vec<u8>),
}

/// What the rows have turned out to be.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Shape {
    Unknown,
    Events,
    Json,
    Text,
    /// Text, perhaps with JSON among it.
    Mixed,
    Csv {
        delimiter: Option<u8>,
        header: Option<Vec<String>>,
    },
}

impl Shape {
    pub fn header(&self) -> Option<Header> {
        let Self::Csv { delimiter, header } = self else { return None };
        Some(Header { delimiter: delimiter.unwrap_or(b','), names: header.clone()? })
    }
}
