//! `-- cspe: allow(code)`, on the line above a warning or at the end of its line.

use cspe_model::{Code, Diagnostic, FileId, Program, Severity, first_token};
use cspe_syntax::SyntaxKind;
use rustc_hash::FxHashSet;

#[derive(Debug, Default)]
pub(crate) struct Allowed(FxHashSet<(FileId, usize, Code)>);

impl Allowed {
    pub fn find(program: &Program) -> Self {
        let mut allowed = FxHashSet::default();
        for (id, file) in program.files().filter(|(_, file)| file.text.contains("cspe:")) {
            let (mut at, mut line_has_code) = (0, false);
            // Those on lines of their own, which wait for the next line that is no comment.
            let mut above = Vec::new();
            while at < file.text.len() {
                let (kind, length) = first_token(&file.text[at..]);
                let text = &file.text[at..at + length];
                let line = || file.lines.line((at as u32).into()) + 1;
                match kind {
                    SyntaxKind::LineComment if line_has_code => {
                        allowed.extend(codes(text).map(|code| (id, line(), code)))
                    }
                    SyntaxKind::LineComment => above.extend(codes(text)),
                    _ if kind.is_trivia() => line_has_code &= !text.contains(['\n', '\r']),
                    _ => {
                        line_has_code = true;
                        allowed.extend(above.drain(..).map(|code| (id, line(), code)));
                    }
                }
                if kind == SyntaxKind::Whitespace && text.matches('\n').count() > 1 {
                    above.clear();
                }
                at += length;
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

fn codes(comment: &str) -> impl Iterator<Item = Code> {
    let lists = comment
        .split("cspe:")
        .skip(1)
        .filter_map(|rest| rest.trim_start().strip_prefix("allow(")?.split_once(')'));
    let names = lists.flat_map(|(list, _)| list.split(','));
    names.flat_map(|name| Code::ALL.iter().copied().filter(|code| code.name() == name.trim()))
}
