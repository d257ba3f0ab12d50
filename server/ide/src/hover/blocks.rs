//! A hover's parts, as Markdown and as plain text.

use crate::limits::LONGEST_EXCERPT;
use crate::markdown;
use crate::simulator::Session;

#[derive(Clone, Debug)]
pub(super) enum Block {
    Source(String),
    /// A person's own words.
    Comment(String),
    /// Ours, with code between backticks.
    Note(String),
    /// Lines whose layout matters.
    Lines(Vec<String>),
    Rows(Vec<Row>),
    /// A note, with the simulator at its start.
    Footer(String, Box<Session>),
}

/// A trace and how it comes out.
#[derive(Clone, Debug)]
pub(super) struct Row {
    pub mark: char,
    pub trace: String,
    pub label: String,
    pub session: Session,
}

/// Gives the address that opens the simulator on a session.
pub type Link<'a> = &'a dyn Fn(&Session) -> String;

fn table(rows: &[Row]) -> String {
    let widths = rows.iter().map(|row| row.trace.chars().count());
    let width = widths.filter(|&width| width <= LONGEST_EXCERPT).max().unwrap_or(0);
    let line = |row: &Row| format!("{} {:width$}   {}", row.mark, row.trace, row.label);
    rows.iter().map(line).collect::<Vec<_>>().join("\n")
}

impl Block {
    pub fn plain(&self) -> String {
        match self {
            Self::Source(text) | Self::Comment(text) | Self::Footer(text, _) => text.clone(),
            Self::Note(text) => text.replace('`', ""),
            Self::Lines(lines) => lines.join("\n"),
            Self::Rows(rows) => table(rows),
        }
    }

    pub fn markdown(&self, link: Option<Link>) -> String {
        match (self, link) {
            (Self::Source(text), _) => markdown::code_block("cspe", text),
            (Self::Footer(text, session), Some(link)) => {
                format!("{} [▶ Simulate]({})", markdown::escape(text), link(session))
            }
            (Self::Comment(text) | Self::Note(text) | Self::Footer(text, _), _) => {
                markdown::escape(text)
            }
            (Self::Rows(rows), Some(link)) => {
                let line = |Row { mark, trace, label, session }: &Row| {
                    let (trace, label) = (markdown::code(trace), markdown::escape(label));
                    format!(
                        "{mark} [{trace}]({} \"Open in the simulator\") &nbsp; {label}",
                        link(session)
                    )
                };
                rows.iter().map(line).collect::<Vec<_>>().join("  \n")
            }
            (Self::Lines(_) | Self::Rows(_), _) => markdown::code_block("text", &self.plain()),
        }
    }
}
