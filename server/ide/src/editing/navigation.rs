//! Definition, references and highlights.

use cspe_analysis::Analysis;
use cspe_analysis::locate::Symbol;
use cspe_model::{FileId, Span, TextRange, TextSize};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Definition {
    /// What the cursor is on.
    pub origin: TextRange,
    pub name: Span,
    /// The declaration that holds the name.
    pub whole: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reference {
    pub span: Span,
    pub is_declaration: bool,
}

/// Where the name at `offset` is declared. An included path leads to the start of its file.
pub fn definition(analysis: &Analysis, file: FileId, offset: TextSize) -> Option<Definition> {
    let program = &analysis.program;
    let mut includes = program.includes.iter();
    if let Some(include) =
        includes.find(|it| it.span.file == file && it.span.range.contains_inclusive(offset))
    {
        let start = Span { file: include.file.clone().ok()?, range: TextRange::default() };
        return Some(Definition { origin: include.span.range, name: start, whole: start });
    }
    let found = analysis.names().at(file, offset)?;
    let (name, whole) = match found.symbol {
        Symbol::Def(def) => (program[def].name_span, program[def].span),
        Symbol::Var(var) => (program[var].span, program[var].span),
        Symbol::Builtin(_) => return None,
    };
    Some(Definition { origin: found.span.range, name, whole })
}

/// The declaration and every use of the name at `offset`, in all files, in order.
pub fn references(analysis: &Analysis, file: FileId, offset: TextSize) -> Vec<Reference> {
    let names = analysis.names();
    let Some(found) = names.at(file, offset) else { return Vec::new() };
    let same = names.known.iter().filter(|it| it.symbol == found.symbol);
    same.map(|it| Reference { span: it.span, is_declaration: it.is_declaration }).collect()
}

/// The references that are in `file`.
pub fn highlights(analysis: &Analysis, file: FileId, offset: TextSize) -> Vec<Reference> {
    let mut found = references(analysis, file, offset);
    found.retain(|it| it.span.file == file);
    found
}
