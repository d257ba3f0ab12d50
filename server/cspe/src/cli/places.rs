//! Naming the places of a program: a file, a line and a column.

use std::path::Path;
use std::rc::Rc;

use cspe_files::identity;
use cspe_model::{Diagnostic, FileId, Program, Related, Severity, Span, TextSize};
use rustc_hash::FxHashMap;

use super::json;

pub struct Places<'a> {
    /// The spec's path as it was given.
    given: &'a Path,
    pub program: &'a Program,
    names: FxHashMap<FileId, Rc<str>>,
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
    pub fn new(given: &'a Path, program: &'a Program) -> Self {
        Self { given, program, names: FxHashMap::default(), last: None }
    }

    pub fn name(&mut self, file: FileId) -> Rc<str> {
        if !self.names.contains_key(&file) {
            self.names.insert(file, self.path_name(&self.program[file].path).into());
        }
        self.names[&file].clone()
    }

    /// What to call a file: from where the spec was named, if it is beside that.
    pub fn path_name(&self, path: &Path) -> String {
        let root = &self.program[FileId::ROOT].path;
        if path == root {
            return self.given.display().to_string();
        }
        let folders = [root.with_file_name(""), identity(&self.given.with_file_name("."))];
        let beside = (folders.iter().filter_map(|folder| path.strip_prefix(folder).ok()))
            .map(|rest| self.given.with_file_name(rest))
            .find(|it| identity(it) == identity(path));
        beside.as_deref().unwrap_or(path).display().to_string()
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

    pub fn span(&mut self, span: Span) -> json::Place {
        let [start, end] = [span.range.start(), span.range.end()].map(|offset| {
            let (line, column) = self.position(span.file, offset);
            json::Position { line, column, offset: Some(offset.into()) }
        });
        json::Place { file: self.name(span.file), range: json::Range { start, end } }
    }

    pub fn related(&mut self, related: &[Related]) -> Vec<json::Related> {
        let one =
            |it: &Related| json::Related { place: self.span(it.span), message: it.message.clone() };
        related.iter().map(one).collect()
    }

    pub fn diagnostic(&mut self, diagnostic: &Diagnostic) -> json::Diagnostic {
        json::Diagnostic {
            place: self.span(diagnostic.span),
            code: diagnostic.code.name(),
            severity: severity(diagnostic),
            message: diagnostic.message.clone(),
            related: self.related(&diagnostic.related),
        }
    }
}
