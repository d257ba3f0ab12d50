//! Quick fixes. Each is tried before it is offered.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use cspe_engine::Cancel;
use cspe_model::{
    Code, Diagnostic, Edit, FileId, Fix, Loader, Program, Severity, SourceFile, TextRange, TextSize,
};

use crate::{Analysis, Cancelled};

/// In a program larger than this, trying a fix would take too long for a menu.
const TRIED_BYTES: usize = 1 << 20;

/// The fixes that remove `diagnostic` and add no error.
pub fn for_diagnostic(analysis: &Analysis, diagnostic: &Diagnostic, cancel: &Cancel) -> Vec<Fix> {
    let is_small =
        analysis.program.files().map(|(_, file)| file.text.len()).sum::<usize>() <= TRIED_BYTES;
    let mut fixes = diagnostic.fixes.clone();
    fixes.extend(silence(&analysis.program, diagnostic));
    fixes.retain(|fix| !is_small || works(analysis, diagnostic, fix, cancel));
    fixes
}

/// The text of a file with those of `edits` that are in it.
pub fn apply(text: &str, file: FileId, edits: &[Edit]) -> String {
    let mut edits: Vec<_> = edits.iter().filter(|edit| edit.span.file == file).collect();
    edits.sort_by_key(|edit| edit.span.order());
    let mut text = text.to_owned();
    edits.iter().rev().for_each(|edit| {
        text.replace_range(std::ops::Range::<usize>::from(edit.span.range), &edit.text)
    });
    text
}

fn silence(program: &Program, diagnostic: &Diagnostic) -> Option<Fix> {
    let file = &program[diagnostic.span.file];
    let start = file
        .lines
        .start(file.lines.line(diagnostic.span.start()))
        .filter(|_| diagnostic.severity() == Severity::Warning)?;
    let start = if start == 0.into() && file.text.starts_with('\u{feff}') {
        TextSize::of('\u{feff}')
    } else {
        start
    };
    let line = &file.text[start.into()..];
    let indent = &line[..line.len() - line.trim_start_matches([' ', '\t']).len()];
    let newline = if file.text.contains("\r\n") { "\r\n" } else { "\n" };
    let text = format!("{indent}-- cspe: allow({}){newline}", diagnostic.code.name());
    let edit = Edit { span: diagnostic.span.with(TextRange::empty(start)), text };
    Some(Fix {
        title: format!("Allow `{}` on this line", diagnostic.code.name()),
        edits: vec![edit],
    })
}

fn works(analysis: &Analysis, diagnostic: &Diagnostic, fix: &Fix, cancel: &Cancel) -> bool {
    // A verdict is no static diagnostic, so there is nothing to compare.
    if diagnostic.code == Code::AssertionInconclusive {
        return true;
    }
    let Ok(after) = edited(analysis, &fix.edits, cancel) else { return false };
    let count = |analysis: &Analysis, code: Code| {
        analysis.diagnostics().iter().filter(|it| it.code == code).count()
    };
    // A definition that could not be read had its other errors held back.
    let may_uncover = matches!(diagnostic.code, Code::Syntax | Code::Unsupported);
    let mut errors = Code::ALL.iter().copied().filter(|code| code.severity() == Severity::Error);
    count(&after, diagnostic.code) < count(analysis, diagnostic.code)
        && (may_uncover || errors.all(|code| count(&after, code) <= count(analysis, code)))
}

/// The analysis as it would be after some edits.
pub(crate) fn edited(
    analysis: &Analysis,
    edits: &[Edit],
    cancel: &Cancel,
) -> Result<Analysis, Cancelled> {
    let files = Edited { program: &analysis.program, edits };
    Analysis::new(Program::load(files.file(FileId::ROOT), &files), analysis.settings, cancel)
}

/// The files of a program, after some edits.
struct Edited<'a> {
    program: &'a Program,
    edits: &'a [Edit],
}

impl Edited<'_> {
    fn file(&self, id: FileId) -> Arc<SourceFile> {
        let (_, file) =
            self.program.files().find(|(other, _)| *other == id).expect("ids are of this program");
        match self.edits.iter().any(|edit| edit.span.file == id) {
            true => SourceFile::new(&file.path, apply(&file.text, id, self.edits)),
            false => file.clone(),
        }
    }
}

impl Loader for Edited<'_> {
    fn resolve(&self, from: &Path, written: &str) -> PathBuf {
        let is_this = |include: &&cspe_model::Include| {
            self.program[include.span.file].path == from
                && cspe_model::unquote(self.program.text(include.span)).as_deref() == Some(written)
        };
        self.program
            .includes
            .iter()
            .find(is_this)
            .map_or_else(|| written.into(), |include| include.path.clone())
    }

    fn read(&self, path: &Path) -> Result<Arc<SourceFile>, String> {
        let known = self.program.files().find(|(_, file)| file.path == path);
        known.map(|(id, _)| self.file(id)).ok_or_else(|| "there is no such file".to_owned())
    }
}
