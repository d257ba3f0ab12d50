//! Drawing diagnostics on their source lines. This is the only place that knows ariadne.

use std::ops::Range;

use ariadne::{Cache, Color, Config, Fmt, IndexType, Label, Report, ReportKind, Source};
use cspe_model::{Diagnostic, Related, Severity, Span};
use rustc_hash::FxHashMap;

use super::places::{Places, severity};
use super::printable::{is_wide_control, printable};
use crate::limits::LONGEST_LINE_DRAWN;

type Place = (String, Range<usize>);

/// A line of a log, to draw beside the spec.
pub struct LogLine {
    pub file: String,
    /// Counted from 1.
    pub number: usize,
    pub text: String,
    pub message: String,
}

impl LogLine {
    pub fn of(log: &cspe_check::LogLine, places: &Places) -> Self {
        Self {
            file: places.path_name(&log.path),
            number: log.line,
            text: log.text.clone(),
            message: log.message.clone(),
        }
    }
}

pub struct Drawer<'a> {
    pub places: Places<'a>,
    sources: Sources,
    has_colour: bool,
}

#[derive(Default)]
struct Sources(FxHashMap<String, Source>);

impl Cache<String> for Sources {
    type Storage = String;

    fn fetch(&mut self, name: &String) -> Result<&Source, impl std::fmt::Debug> {
        self.0.get(name).ok_or("every source is added before it is drawn")
    }

    fn display<'a>(&self, name: &'a String) -> Option<impl std::fmt::Display + 'a> {
        Some(printable(name))
    }
}

/// The text with a harmless character of the same length for each that ariadne would end a line at,
/// or a terminal would obey.
fn source(text: &str) -> Source {
    let harmless = |c: char| match c {
        '\n' | '\r' | '\t' => c,
        '\u{2028}' | '\u{2029}' => '␤',
        _ if c.is_ascii_control() => ' ',
        _ if is_wide_control(c) && c.len_utf8() == 2 => '·',
        _ if is_wide_control(c) => '\u{fffd}',
        _ => c,
    };
    // The last space gives what is missing at the very end a place to be drawn at.
    Source::from(text.chars().map(harmless).chain([' ']).collect::<String>())
}

impl<'a> Drawer<'a> {
    pub fn new(places: Places<'a>, has_colour: bool) -> Self {
        Self { places, sources: Sources::default(), has_colour }
    }

    /// "file:line:column"
    pub fn name(&mut self, span: Span) -> String {
        let (line, column) = self.places.position(span.file, span.start());
        format!("{}:{line}:{column}", self.places.name(span.file))
    }

    pub fn one_line(&mut self, diagnostic: &Diagnostic) -> String {
        printable(&format!(
            "{}: {}[{}]: {}",
            self.name(diagnostic.span),
            severity(diagnostic),
            diagnostic.code.name(),
            diagnostic.message
        ))
    }

    fn place(&mut self, span: Span) -> Option<Place> {
        let file = &self.places.program[span.file];
        let (first, last) = (file.lines.line(span.start()), file.lines.line(span.range.end()));
        let start = |line| file.lines.start(line).map_or(file.text.len(), usize::from);
        // A long range is drawn by its first line.
        let last = if last - first > 12 { first } else { last };
        if (first..=last).any(|line| start(line + 1) - start(line) > LONGEST_LINE_DRAWN) {
            return None;
        }
        let end = usize::from(span.range.end())
            .min(file.text[..start(last + 1)].trim_end().len())
            .max(span.start().into());
        let name = self.places.name(span.file).to_string();
        self.sources.0.entry(name.clone()).or_insert_with(|| source(&file.text));
        Some((name, span.start().into()..end))
    }

    pub fn diagnostic(&mut self, diagnostic: &Diagnostic, log: Option<&LogLine>) -> String {
        let log = log.map(|log| self.log(log)).unwrap_or_default();
        let Some(place) = self.place(diagnostic.span) else {
            return format!("{}\n{log}", self.one_line(diagnostic));
        };
        let colour =
            if diagnostic.severity() == Severity::Error { Color::Red } else { Color::Yellow };
        let kind =
            self.paint(format!("{}[{}]", severity(diagnostic), diagnostic.code.name()), colour);
        let places = self.places(Some((place, "here".to_owned(), colour)), &diagnostic.related);
        // The message stands whole above the drawing, where a terminal can wrap it without harm.
        format!("{kind}: {}\n{places}{log}", printable(&diagnostic.message))
    }

    /// A report about a line of a log, with places in the spec.
    pub fn log_line(
        &mut self,
        kind: &str,
        title: &str,
        log: &LogLine,
        related: &[Related],
    ) -> String {
        let (kind, line) = (self.paint(kind.to_owned(), Color::Red), self.log(log));
        format!("{kind}: {}\n{line}{}", printable(title), self.places(None, related))
    }

    fn paint(&self, text: String, colour: Color) -> String {
        text.fg(self.has_colour.then_some(colour)).to_string()
    }

    /// ariadne numbers a line by counting those before it, and a streamed log has none of them left.
    fn log(&self, log: &LogLine) -> String {
        let text: String = log.text.lines().next().unwrap_or_default().chars().take(200).collect();
        let (number, text) = (log.number.to_string(), self.paint(printable(&text), Color::Red));
        let (margin, rule) = (" ".repeat(number.len() + 2), "─".repeat(number.len() + 2));
        let (file, message) = (printable(&log.file), printable(&log.message));
        format!(
            "{margin}╭─[ {file}:{number} ]\n{margin}│\n {number} │ {text}\n{margin}│ ╰── {message}\n{rule}╯\n"
        )
    }

    /// The source lines of the labels, with no heading.
    fn places(&mut self, main: Option<(Place, String, Color)>, related: &[Related]) -> String {
        let (mut labels, mut notes) = (Vec::from_iter(main), Vec::new());
        for related in related.iter().take(8) {
            match self.place(related.span) {
                Some(place) if labels.iter().any(|(other, ..)| *other == place) => {}
                Some(place) => labels.push((place, related.message.clone(), Color::Blue)),
                None => notes.push(printable(&format!(
                    "{}: {}",
                    self.name(related.span),
                    related.message
                ))),
            }
        }
        let Some((first, ..)) = labels.first().cloned() else {
            return notes.into_iter().map(|line| line + "\n").collect();
        };
        labels.sort_by_key(|((name, range), ..)| (*name != first.0, name.clone(), range.start));
        let config = Config::default().with_index_type(IndexType::Byte).with_color(self.has_colour);
        let mut report = Report::build(ReportKind::Error, first).with_config(config);
        let label = |(place, message, colour): (Place, String, Color)| {
            Label::new(place).with_message(printable(&message)).with_color(colour)
        };
        report.add_labels(labels.into_iter().map(label));
        notes.iter().for_each(|note| report.add_note(note));
        let mut drawn = Vec::new();
        // Writing to memory does not fail.
        let _ = report.finish().write(&mut self.sources, &mut drawn);
        String::from_utf8_lossy(&drawn).split_once('\n').unwrap_or_default().1.to_owned()
    }
}
