//! Folding ranges.

use cspe_analysis::{Analysis, tree};
use cspe_model::{FileId, TextRange};
use cspe_syntax::SyntaxKind::{self, *};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FoldKind {
    Code,
    Comment,
    Includes,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fold {
    pub range: TextRange,
    pub kind: FoldKind,
}

/// What can be folded, in order. Each spans lines, and no two start on the same one.
pub fn folds(analysis: &Analysis, file: FileId) -> Vec<Fold> {
    let source = &analysis.program[file];
    let line = |offset| source.lines.line(offset);
    let mut folds: Vec<Fold> = Vec::new();
    // The last comment line or include, as a place in `folds`, which the next may extend.
    let mut run: Option<(SyntaxKind, usize)> = None;
    let mut code_line = None;
    for element in source.parse.root().descendants_with_tokens() {
        let (syntax, range) = (element.kind(), element.text_range());
        let kind = match syntax {
            LineComment if code_line == Some(line(range.start())) => continue,
            LineComment | BlockComment => FoldKind::Comment,
            IncludeDecl => FoldKind::Includes,
            _ if syntax.is_declaration() => FoldKind::Code,
            Paren
            | Tuple
            | Sequence
            | Set
            | Comprehension
            | SequenceComprehension
            | Productions
            | Map
            | ArgList
            | Renaming
            | If
            | Let
            | Lambda
            | Replicated => FoldKind::Code,
            _ => {
                if element.as_token().is_some() && syntax != Whitespace {
                    code_line = Some(line(range.start()));
                }
                continue;
            }
        };
        match run.filter(|&(of, at)| {
            of == syntax && line(folds[at].range.end()) + 1 == line(range.start())
        }) {
            Some((_, at)) => folds[at].range = folds[at].range.cover(range),
            None => {
                if matches!(syntax, LineComment | IncludeDecl) {
                    run = Some((syntax, folds.len()));
                }
                folds.push(Fold { range, kind });
            }
        }
    }
    folds.retain(|fold| tree::spans_lines(source, fold.range));
    folds.dedup_by_key(|fold| line(fold.range.start()));
    folds
}
