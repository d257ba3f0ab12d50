//! Completion. A stand-in name is put at the cursor and the program is read again, so the parser
//! and the types say what belongs there even in half-typed text.

mod keywords;
mod scope;
mod settings;
mod symbols;
mod values;

use cspe_analysis::{Analysis, tree};
use cspe_eval::Cancel;
use cspe_model::{Code, Edit, FileId, Program, Severity, SourceFile, Span, TextRange, TextSize};
use cspe_syntax::{SyntaxKind, SyntaxNode, SyntaxToken};
use rustc_hash::FxHashSet;

use super::symbols::SymbolKind;
use crate::edited;

const STAND_IN: &str = "_cursor'";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CompletionKind {
    Symbol(SymbolKind),
    /// One that the process of an assertion can do next.
    Event,
    /// A member of a field's set.
    Value,
    Keyword,
    /// Of no use but as a snippet.
    Snippet,
    File,
    Folder,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Completion {
    /// Also the text to insert, where the snippet is not used.
    pub label: String,
    pub kind: CompletionKind,
    pub detail: String,
    pub documentation: Option<String>,
    /// In LSP's snippet syntax.
    pub snippet: Option<String>,
}

impl Completion {
    pub fn new(label: impl Into<String>, kind: CompletionKind, detail: impl Into<String>) -> Self {
        Self {
            label: label.into(),
            kind,
            detail: detail.into(),
            documentation: None,
            snippet: None,
        }
    }

    /// What typing is matched against. A snippet's label only describes it, and if its spaces
    /// matched, `assert Lock` would still pick "assert deadlock free".
    pub fn filter_text(&self) -> String {
        match self.kind {
            CompletionKind::Snippet => self.label.replace(' ', "_"),
            _ => self.label.clone(),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Completions {
    /// What an item replaces: the word so far.
    pub range: TextRange,
    /// Best first.
    pub items: Vec<Completion>,
    /// There were too many, so typing on must ask again.
    pub is_incomplete: bool,
}

/// The cursor, in the program that has the stand-in.
struct Site<'a> {
    analysis: &'a Analysis,
    cancel: &'a Cancel,
    program: &'a Program,
    span: Span,
    token: SyntaxToken,
    /// The word so far.
    typed: &'a str,
}

/// What could be written at `offset`.
pub fn completions(
    analysis: &Analysis,
    file: FileId,
    offset: TextSize,
    cancel: &Cancel,
) -> Completions {
    let source = &analysis.program[file];
    let mut found =
        Completions { range: TextRange::empty(offset), items: Vec::new(), is_incomplete: false };
    if !source.text.is_char_boundary(offset.into()) {
        return found;
    }
    let before = tree::token_before(source, offset);
    if let Some(token) = before.as_ref().filter(|token| is_in_prose(token, offset)) {
        return allowed_codes(token, offset).unwrap_or(found);
    }
    let word = before.filter(is_word).or_else(|| tree::token_after(source, offset).filter(is_word));
    let word = Span { file, range: word.map_or(found.range, |it| it.text_range()) };
    found.range = TextRange::new(word.start(), offset);
    let program =
        edited::program(&analysis.program, &[Edit { span: word, text: STAND_IN.to_owned() }]);
    // The word may have been an `include`, without which the files are others.
    if program.files().count() != analysis.program.files().count() {
        found.items = keywords::declarations();
    } else if let Some(token) =
        tree::token_after(&program[file], word.start()).filter(|it| it.text() == STAND_IN)
    {
        let (span, typed) = (word.with(token.text_range()), &source.text[found.range]);
        (found.items, found.is_incomplete) =
            Site { analysis, cancel, program: &program, span, token, typed }.items();
    }
    let mut seen = FxHashSet::default();
    found
        .items
        .retain(|item| seen.insert((item.label.clone(), item.kind == CompletionKind::Snippet)));
    found
}

fn is_word(token: &SyntaxToken) -> bool {
    matches!(token.kind(), SyntaxKind::Ident | SyntaxKind::Int | SyntaxKind::Underscore)
        || token.kind().is_keyword()
}

/// Whether `offset` is in this comment or string, or just after the string.
fn is_in_prose(token: &SyntaxToken, offset: TextSize) -> bool {
    match token.kind() {
        SyntaxKind::BlockComment => offset < token.text_range().end(),
        kind => kind.is_comment() || kind == SyntaxKind::String,
    }
}

/// The codes, inside `-- cspe: allow(…)`.
fn allowed_codes(comment: &SyntaxToken, offset: TextSize) -> Option<Completions> {
    let before = &comment.text()[..(offset - comment.text_range().start()).into()];
    let list = before
        .strip_prefix("--")?
        .trim_start()
        .strip_prefix("cspe:")?
        .trim_start()
        .strip_prefix("allow(")?;
    let typed = list.rsplit([',', ' ']).next().filter(|_| !list.contains(')'))?;
    let codes = Code::ALL.iter().filter(|code| code.severity() != Severity::Error);
    let items = codes.map(|code| Completion::new(code.name(), CompletionKind::Value, "")).collect();
    Some(Completions {
        range: TextRange::new(offset - TextSize::of(typed), offset),
        items,
        is_incomplete: false,
    })
}

impl Site<'_> {
    fn source(&self) -> &SourceFile {
        &self.program[self.span.file]
    }

    fn ancestor(&self, steps: usize) -> Option<SyntaxNode> {
        self.token.parent_ancestors().nth(steps)
    }

    fn kind_before(&self) -> Option<SyntaxKind> {
        tree::code_before(self.source(), self.span.start()).map(|token| token.kind())
    }

    /// The items, and whether some were left out.
    fn items(&self) -> (Vec<Completion>, bool) {
        if let Some(items) = self.settings_alone().or_else(|| self.keywords_alone()) {
            return (items, false);
        }
        if let Some(items) = self.names_alone() {
            return (items, false);
        }
        let mut items = self.settings_among_rules().unwrap_or_default();
        items.extend(self.next_events().unwrap_or_default());
        items.extend(self.field_values().unwrap_or_default());
        let is_cut = self.add_symbols(&mut items);
        (items, is_cut)
    }
}
