//! Edits for the editor, which are given only for a text that is known to be the editor's.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use tower_lsp::lsp_types::*;

use super::layout::Layout;
use crate::wire::Offered;

/// Why no edit can be made from `uri`. One who asks has it in a buffer, and we have not seen that.
pub fn require_open(layout: &Layout, uri: &Url) -> Result<(), String> {
    match layout.inputs.documents.contains_key(uri) {
        true => Ok(()),
        false => Err(unseen(&layout.inputs.name(uri))),
    }
}

fn unseen(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default().display();
    format!(
        "The editor has not sent its text of {name}, so an edit could overwrite it. Save the file and open it again."
    )
}

/// A file that is open under several names is edited under each.
pub fn workspace_edit(
    layout: &Layout,
    offered: Offered,
    edits: impl IntoIterator<Item = (PathBuf, TextEdit)>,
) -> Result<WorkspaceEdit, String> {
    let mut files = BTreeMap::<_, Vec<_>>::new();
    edits.into_iter().for_each(|(path, edit)| files.entry(path).or_default().push(edit));
    let mut changes = BTreeMap::new();
    for (path, edits) in files {
        if layout.inputs.is_unknown(&path) {
            return Err(unseen(&path));
        }
        changes.extend(layout.uris(&path).into_iter().map(|uri| (uri, edits.clone())));
    }
    if !offered.versioned_edits {
        return Ok(WorkspaceEdit::new(changes.into_iter().collect()));
    }
    let versioned = |(uri, edits): (Url, Vec<TextEdit>)| {
        let version = layout.inputs.documents.get(&uri).map(|it| it.version);
        TextDocumentEdit {
            text_document: OptionalVersionedTextDocumentIdentifier { uri, version },
            edits: edits.into_iter().map(OneOf::Left).collect(),
        }
    };
    let documents = DocumentChanges::Edits(changes.into_iter().map(versioned).collect());
    Ok(WorkspaceEdit { document_changes: Some(documents), ..Default::default() })
}
