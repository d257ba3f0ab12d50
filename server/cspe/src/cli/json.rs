//! Places and diagnostics as JSON.

use cspe_model::{Diagnostic, FileId, Program, Severity, Span, TextSize};
use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use super::spec::Spec;

pub struct Places<'a> {
    spec: &'a Spec,
    program: &'a Program,
    names: FxHashMap<FileId, String>,
    /// The last place asked for, with its line and column. Counting on from it keeps a very long line cheap.
    last: Option<(FileId, TextSize, usize, usize)>,
}

pub fn severity(diagnostic: &Diagnostic) -> &'static str {
    match diagnostic.severity() {
        Severity::Error => "error",
        Severity::Warning => "warning",
        Severity::Hint => "hint",
    }
}

impl<'a> Places<'a> {
    pub fn new(spec: &'a Spec, program: &'a Program) -> Self {
        Self { spec, program, names: FxHashMap::default(), last: None }
    }

    pub fn name(&mut self, file: FileId) -> String {
        self.names.entry(file).or_insert_with(|| self.spec.name(&self.program[file].path)).clone()
    }

    pub fn path_name(&self, path: &std::path::Path) -> String {
        self.spec.name(path)
    }

    /// The line and the column, from 1.
    pub fn position(&mut self, file: FileId, offset: TextSize) -> (usize, usize) {
        let source = &self.program[file];
        let line = source.lines.line(offset);
        let between =
            |start: TextSize, end: TextSize| source.text[start.into()..end.into()].chars().count();
        let column = match self
            .last
            .filter(|&(other, _, other_line, _)| (other, other_line) == (file, line))
        {
            Some((_, known, _, column)) if known <= offset => column + between(known, offset),
            Some((_, known, _, column)) => column - between(offset, known),
            None => source.lines.column(&source.text, offset),
        };
        self.last = Some((file, offset, line, column));
        (line + 1, column + 1)
    }

    /// `{"file", "range"}`
    pub fn span(&mut self, span: Span) -> Value {
        let [start, end] = [span.range.start(), span.range.end()].map(|offset| {
            let (line, column) = self.position(span.file, offset);
            json!({ "line": line, "column": column, "offset": u32::from(offset) })
        });
        json!({ "file": self.name(span.file), "range": { "start": start, "end": end } })
    }

    pub fn related(&mut self, related: &[cspe_model::Related]) -> Value {
        let one = |related: &cspe_model::Related| {
            let mut object = self.span(related.span);
            object["message"] = related.message.as_str().into();
            object
        };
        related.iter().map(one).collect()
    }

    pub fn diagnostic(&mut self, diagnostic: &Diagnostic) -> Value {
        let mut object = self.span(diagnostic.span);
        object["code"] = diagnostic.code.name().into();
        object["severity"] = severity(diagnostic).into();
        object["message"] = diagnostic.message.as_str().into();
        object["related"] = self.related(&diagnostic.related);
        object
    }
}
