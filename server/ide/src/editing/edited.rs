//! The program as it would be after some edits, for questions that only the real analysis can answer.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use cspe_model::{Edit, FileId, Loader, Program, SourceFile, unquote};
use rustc_hash::FxHashMap;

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
        self.files.get(path).cloned().ok_or_else(String::new)
    }
}

/// The edits must be in order and apart. Files keep their ids unless an `include` is edited.
pub(super) fn edited(program: &Program, edits: &[Edit]) -> Program {
    let mut files: FxHashMap<_, _> =
        program.files().map(|(_, it)| (it.path.as_path(), it.clone())).collect();
    for edits in edits.chunk_by(|left, right| left.span.file == right.span.file) {
        let source = &program[edits[0].span.file];
        let (mut text, mut copied) = (String::with_capacity(source.text.len()), 0);
        for edit in edits {
            text.extend([&source.text[copied..edit.span.start().into()], &edit.text]);
            copied = edit.span.range.end().into();
        }
        files.insert(&source.path, SourceFile::new(&source.path, text + &source.text[copied..]));
    }
    let includes = program.includes.iter().filter_map(|include| {
        let from = program[include.span.file].path.as_path();
        Some(((from, unquote(program.text(include.span))?), include.path.as_path()))
    });
    let root = files[program[FileId::ROOT].path.as_path()].clone();
    Program::load(root, &Snapshot { files, includes: includes.collect() })
}
