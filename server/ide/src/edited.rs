//! The program as it would be after some edits, for questions that only the real analysis can answer.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use cspe_analysis::Analysis;
use cspe_eval::{Cancel, Cancelled};
use cspe_model::{Edit, FileId, Loader, Program, SourceFile, unquote};
use rustc_hash::FxHashMap;

/// The text of a file with those of `edits` that are in it, which must not overlap.
pub fn text(text: &str, file: FileId, edits: &[Edit]) -> String {
    let mut edits: Vec<_> = edits.iter().filter(|edit| edit.span.file == file).collect();
    edits.sort_by_key(|edit| edit.span.order());
    let (mut edited, mut copied) = (String::with_capacity(text.len()), 0);
    for edit in edits {
        edited.extend([&text[copied..edit.span.start().into()], &edit.text]);
        copied = edit.span.range.end().into();
    }
    edited + &text[copied..]
}

/// Files keep their ids unless an `include` is edited.
pub(crate) fn program(program: &Program, edits: &[Edit]) -> Program {
    let files = program.files().map(|(id, file)| {
        let is_edited = edits.iter().any(|edit| edit.span.file == id);
        let edited = is_edited.then(|| file.revised(text(&file.text, id, edits)));
        (file.path.as_path(), edited.unwrap_or_else(|| file.clone()))
    });
    let includes = program.includes.iter().filter_map(|include| {
        let from = program[include.span.file].path.as_path();
        Some(((from, unquote(program.text(include.span))?), include.path.as_path()))
    });
    let snapshot = Snapshot { files: files.collect(), includes: includes.collect() };
    program.clone().revised(snapshot.files[program[FileId::ROOT].path.as_path()].clone(), &snapshot)
}

/// It may be incomplete: no request waits for a costly evaluation.
pub(crate) fn analysis(
    analysis: &Analysis,
    edits: &[Edit],
    cancel: &Cancel,
) -> Result<Analysis, Cancelled> {
    if cancel.is_cancelled() {
        return Err(Cancelled);
    }
    Ok(analysis.followed_by(program(&analysis.program, edits), analysis.settings))
}

struct Snapshot<'a> {
    files: FxHashMap<&'a Path, Arc<SourceFile>>,
    /// From the file that includes and the path as written, to the file's identity.
    includes: FxHashMap<(&'a Path, String), &'a Path>,
}

impl Loader for Snapshot<'_> {
    fn resolve(&self, from: &Path, written: &str) -> PathBuf {
        self.includes.get(&(from, written.to_owned())).map_or_else(PathBuf::new, PathBuf::from)
    }

    fn read(&self, path: &Path) -> Result<Arc<SourceFile>, String> {
        self.files.get(path).cloned().ok_or_else(|| "there is no such file".to_owned())
    }
}
