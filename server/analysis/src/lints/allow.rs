//! `-- cspe: allow(code)`, on the line above a warning or at the end of its line.

use cspe_model::{Code, Diagnostic, FileId, Program, Severity, SourceFile, TextSize};
use cspe_syntax::{SyntaxKind, SyntaxToken};
use rustc_hash::FxHashSet;

use crate::tree;

#[derive(Debug, Default)]
pub(crate) struct Allowed(FxHashSet<(FileId, usize, Code)>);

impl Allowed {
    pub fn find(program: &Program) -> Self {
        let mut allowed = FxHashSet::default();
        for (id, file) in program.files() {
            // Where the run of comments that was met last ends, and the line that it is for.
            let mut run = (TextSize::default(), None);
            for at in memchr::memmem::find_iter(file.text.as_bytes(), "cspe:") {
                let comment = tree::token_after(file, (at as u32).into());
                let comment = comment.filter(|it| it.kind() == SyntaxKind::LineComment);
                let is_first = |it: &SyntaxToken| {
                    it.text().find("cspe:") == Some(at - usize::from(it.text_range().start()))
                };
                let Some(comment) = comment.filter(is_first) else { continue };
                let start = comment.text_range().start();
                let line = if follows_code(file, start) {
                    Some(file.lines.line(start))
                } else {
                    run = if start < run.0 { run } else { next_line_of_code(file, start) };
                    run.1
                };
                allowed
                    .extend(codes(comment.text()).filter_map(|code| Some((id, line? + 1, code))));
            }
        }
        Self(allowed)
    }

    pub fn silences(&self, program: &Program, diagnostic: &Diagnostic) -> bool {
        diagnostic.severity() != Severity::Error
            && !self.0.is_empty()
            && self.0.contains(&(
                diagnostic.span.file,
                program.line(diagnostic.span),
                diagnostic.code,
            ))
    }
}

fn follows_code(file: &SourceFile, offset: TextSize) -> bool {
    let earlier = |token: &SyntaxToken| tree::token_before(file, token.text_range().start());
    let mut tokens = std::iter::successors(tree::token_before(file, offset), earlier);
    let nearest = tokens.find(|it| !it.kind().is_trivia() || it.text().contains(['\n', '\r']));
    nearest.is_some_and(|it| !it.kind().is_trivia())
}

/// Where the comments from `offset` on end, and the line of the code there, unless a blank line ends them.
fn next_line_of_code(file: &SourceFile, offset: TextSize) -> (TextSize, Option<usize>) {
    let later = |token: &SyntaxToken| tree::token_after(file, token.text_range().end());
    let is_blank = |it: &SyntaxToken| {
        it.kind() == SyntaxKind::Whitespace && it.text().matches('\n').count() > 1
    };
    let mut tokens = std::iter::successors(tree::token_after(file, offset), later);
    let Some(end) = tokens.find(|it| !it.kind().is_trivia() || is_blank(it)) else {
        return (TextSize::of(&file.text), None);
    };
    let start = end.text_range().start();
    (start, (!is_blank(&end)).then(|| file.lines.line(start)))
}

fn codes(comment: &str) -> impl Iterator<Item = Code> {
    let lists = comment
        .split("cspe:")
        .skip(1)
        .filter_map(|rest| rest.trim_start().strip_prefix("allow(")?.split_once(')'));
    let names = lists.flat_map(|(list, _)| list.split(','));
    names.flat_map(|name| Code::ALL.iter().copied().filter(|code| code.name() == name.trim()))
}
