//! Semantic highlighting.

use cspe_analysis::locate::Symbol;
use cspe_analysis::names::Occurrence;
use cspe_analysis::{Analysis, tree};
use cspe_model::{FileId, Span, TextRange, TextSize};
use cspe_syntax::{SyntaxKind, SyntaxToken};
use rustc_hash::FxHashSet;

use super::symbols::SymbolKind;

/// All are standard in LSP. A channel is an `event`, a process is a `class`, and a log's key is a `property`.
pub const TOKEN_TYPES: &[&str] = &[
    "keyword",
    "comment",
    "string",
    "number",
    "operator",
    "event",
    "enum",
    "enumMember",
    "type",
    "class",
    "function",
    "parameter",
    "variable",
    "namespace",
    "property",
];
/// `doomed` is on each token of a doomed term, and `deliberate` on a `FAIL` that states an invariant.
pub const TOKEN_MODIFIERS: &[&str] =
    &["declaration", "readonly", "defaultLibrary", "doomed", "deliberate"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SemanticToken {
    /// Within one line.
    pub range: TextRange,
    /// A place in [`TOKEN_TYPES`].
    pub kind: u32,
    /// A bit for each place in [`TOKEN_MODIFIERS`].
    pub modifiers: u32,
}

/// The tokens of `file`, or those that overlap `range`, in order.
pub fn semantic_tokens(
    analysis: &Analysis,
    file: FileId,
    range: Option<TextRange>,
) -> Vec<SemanticToken> {
    use SyntaxKind::{FailKw, FalseKw, Ident, TrueKw};
    let (program, source) = (&analysis.program, &analysis.program[file]);
    let range = range.unwrap_or(TextRange::up_to(TextSize::of(&source.text)));
    let overlaps = |other: TextRange| other.start() < range.end() && range.start() < other.end();
    let names = analysis.names();
    let mut doomed = analysis.doomed_spans().into_iter().filter(|it| it.file == file).peekable();
    let deliberate: FxHashSet<_> = program
        .exprs()
        .filter(|&(id, _)| analysis.is_deliberate(id))
        .map(|(_, it)| it.span.with(it.handle))
        .collect();
    let parts =
        source.parse.root().children_with_tokens().filter(|part| overlaps(part.text_range()));
    let tokens = parts.flat_map(|part| {
        part.as_node().map(tree::tokens).into_iter().flatten().chain(part.into_token())
    });
    let mut found = Vec::new();
    for token in tokens
        .filter(|token| token.kind() != SyntaxKind::Whitespace && overlaps(token.text_range()))
    {
        let span = Span { file, range: token.text_range() };
        while doomed.next_if(|it| it.range.end() <= span.start()).is_some() {}
        let is_doomed =
            !token.kind().is_comment() && doomed.peek().is_some_and(|it| it.contains(span));
        let may_be_name = matches!(token.kind(), Ident | FailKw | TrueKw | FalseKw);
        let name = may_be_name.then(|| names.within(span).first()).flatten();
        let named = name.map(|&Occurrence { symbol, .. }| SymbolKind::of(program, symbol));
        let Some(kind) = named.map(name_type).or_else(|| token_type(&token, is_doomed)) else {
            continue;
        };
        let flags = [
            name.is_some_and(|it| it.is_declaration),
            named == Some(SymbolKind::Constant),
            name.is_some_and(|it| matches!(it.symbol, Symbol::Builtin(_))),
            is_doomed,
            token.kind() == FailKw && deliberate.contains(&span),
        ];
        let modifiers = flags.iter().rev().fold(0, |bits, &flag| bits << 1 | u32::from(flag));
        let kind = TOKEN_TYPES.iter().take_while(|it| **it != kind).count() as u32;
        found.extend(lines_of(&token).map(|range| SemanticToken { range, kind, modifiers }));
    }
    found
}

fn name_type(kind: SymbolKind) -> &'static str {
    match kind {
        SymbolKind::Channel => "event",
        SymbolKind::Datatype => "enum",
        SymbolKind::Constructor => "enumMember",
        SymbolKind::Set => "type",
        SymbolKind::Process | SymbolKind::Assertion => "class",
        SymbolKind::Function | SymbolKind::Log => "function",
        SymbolKind::Module => "namespace",
        SymbolKind::Parameter => "parameter",
        SymbolKind::Constant | SymbolKind::Variable => "variable",
    }
}

fn token_type(token: &SyntaxToken, is_doomed: bool) -> Option<&'static str> {
    use SyntaxKind::*;
    let parent = token.parent().map_or(Error, |parent| parent.kind());
    Some(match token.kind() {
        kind if kind.is_comment() => "comment",
        kind if kind.is_keyword() => "keyword",
        Ident if matches!(parent, Property | LogSetting) => "keyword",
        Int => "number",
        Ident if matches!(parent, NamedType | Constraint) => "type",
        String | Char => "string",
        Key => "property",
        Ident | Unknown => return None,
        Arrow | Amp | Question | Bang | Dollar | At | LArrow | Tie | Refines | Backslash
        | FatArrow | FatArrowStar | LBracket2 | RBracket2 => "operator",
        // Brackets too, so that a doomed term is marked from end to end.
        _ if is_doomed || matches!(parent, Operator | Unary) => "operator",
        _ => return None,
    })
}

fn lines_of(token: &SyntaxToken) -> impl Iterator<Item = TextRange> {
    let mut start = token.text_range().start();
    let lines = token.text().split(['\n', '\r']).map(move |line| {
        let range = TextRange::at(start, TextSize::of(line));
        start = range.end() + TextSize::of('\n');
        range
    });
    lines.filter(|range| !range.is_empty())
}
