//! From a program's spans and edits to the editor's.

use cspe_model::{Edit, FileId, Program, Span};
use rustc_hash::FxHashMap;
use tower_lsp::lsp_types::*;

use super::edits;
use super::layout::Layout;
use crate::wire::{Offered, Positions};

pub struct Convert<'a> {
    pub layout: &'a Layout,
    pub program: &'a Program,
    pub offered: Offered,
    files: FxHashMap<FileId, (Positions<'a>, Option<Url>)>,
}

impl<'a> Convert<'a> {
    pub fn new(layout: &'a Layout, program: &'a Program, offered: Offered) -> Self {
        let files = (program.files())
            .map(|(id, file)| {
                (id, (Positions::new(file, offered.encoding), layout.uri(&file.path)))
            })
            .collect();
        Self { layout, program, offered, files }
    }

    /// Calls a file by the name that a request used.
    pub fn naming(mut self, file: FileId, uri: &Url) -> Self {
        self.files.entry(file).and_modify(|it| it.1 = Some(uri.clone()));
        self
    }

    pub fn positions(&self, file: FileId) -> &Positions<'a> {
        &self.files[&file].0
    }

    pub fn range(&self, span: Span) -> Range {
        self.positions(span.file).range(span.range)
    }

    /// `None` for a span in text that is no file, such as a process typed into the simulator.
    pub fn location(&self, span: Span) -> Option<Location> {
        let (positions, uri) = self.files.get(&span.file)?;
        Some(Location::new(uri.clone()?, positions.range(span.range)))
    }

    pub fn workspace_edit(&self, edits: &[Edit]) -> Result<WorkspaceEdit, String> {
        let placed = |edit: &Edit| {
            let change = TextEdit::new(self.location(edit.span)?.range, edit.text.clone());
            Some((self.program[edit.span.file].path.clone(), change))
        };
        edits::workspace_edit(self.layout, self.offered, edits.iter().filter_map(placed))
    }
}
