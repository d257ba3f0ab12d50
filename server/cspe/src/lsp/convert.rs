//! From a program's spans and edits to the editor's.

use std::collections::HashMap;

use cspe_model::{Edit, FileId, Program, Span};
use rustc_hash::FxHashMap;
use tower_lsp::lsp_types::*;

use super::capabilities::Offered;
use super::positions::Positions;
use super::projects::Layout;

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

    pub fn workspace_edit(&self, edits: &[Edit]) -> WorkspaceEdit {
        let placed = |edit: &Edit| Some((self.location(edit.span)?, edit.text.clone()));
        workspace_edit(self.layout, self.offered, edits.iter().filter_map(placed).collect())
    }
}

pub fn workspace_edit(
    layout: &Layout,
    offered: Offered,
    edits: Vec<(Location, String)>,
) -> WorkspaceEdit {
    let mut changes = HashMap::<Url, Vec<TextEdit>>::new();
    for (Location { uri, range }, text) in edits {
        changes.entry(uri).or_default().push(TextEdit::new(range, text));
    }
    if !offered.versioned_edits {
        return WorkspaceEdit::new(changes);
    }
    let versioned = |(uri, edits): (Url, Vec<TextEdit>)| {
        let version = layout.inputs.document(&uri).map(|it| it.version);
        TextDocumentEdit {
            text_document: OptionalVersionedTextDocumentIdentifier { uri, version },
            edits: edits.into_iter().map(OneOf::Left).collect(),
        }
    };
    let mut documents: Vec<_> = changes.into_iter().map(versioned).collect();
    documents.sort_by(|a, b| a.text_document.uri.cmp(&b.text_document.uri));
    WorkspaceEdit {
        document_changes: Some(DocumentChanges::Edits(documents)),
        ..Default::default()
    }
}
