//! A recursive-descent parser. This file is its cursor over the tokens; its siblings are the grammar.

mod assertions;
mod atoms;
mod builder;
mod collections;
mod declarations;
mod expressions;
mod habits;
mod heads;
mod patterns;
mod prefixes;
mod report;
mod sections;
mod tokens;
mod types;

use crate::SyntaxKind::{self, Eof, Error, SourceFile};
use crate::{
    ErrorKind, MAX_ERRORS, MAX_FILE_BYTES, Parse, SyntaxError, TextRange, TextSize, first_token,
};
use builder::{Builder, Checkpoint};
use tokens::Token;

pub(crate) enum Entry {
    File,
    Expression,
}

pub(crate) fn parse(text: &str, entry: Entry) -> Parse {
    if text.len() > MAX_FILE_BYTES {
        let message = format!(
            "this file is past the size limit of {} MiB, so it is not read; split it with `include`",
            MAX_FILE_BYTES >> 20
        );
        return unread(text, TextRange::default(), message);
    }
    let (tokens, unclosed_comment) = tokens::significant(text);
    let mut parser = Parser {
        text,
        tokens,
        position: 0,
        emitted: 0,
        builder: Builder::for_text(text),
        errors: Vec::new(),
        damaged: unclosed_comment.map(|it| it.cover_offset(TextSize::of(text))),
        unclosed_comment,
        declaration: 0,
        failed: false,
        abandoned: false,
        depth: 0,
        sections: Vec::new(),
        has_open_module: false,
        lacks_within: false,
        in_log: false,
        scanned: ((0, 0, 0), Eof),
    };
    match entry {
        Entry::File => parser.declarations(),
        Entry::Expression => parser.lone_expression(),
    }
    if let [first, ..] = &parser.errors[..]
        && parser.errors.len() >= MAX_ERRORS
    {
        let message = format!(
            "this file is past the limit of {MAX_ERRORS} syntax errors, so it is not read; the first is here: {}",
            first.message
        );
        return unread(text, first.range, message);
    }
    parser.report_unclosed_comment(None);
    parser.flush_trivia();
    Parse {
        green: parser.builder.finish(SourceFile),
        errors: parser.errors,
        damaged: parser.damaged,
    }
}

/// The parse of a text that is past a limit: one token, and one error.
fn unread(text: &str, range: TextRange, message: String) -> Parse {
    let token = rowan::GreenToken::new(SyntaxKind::Unknown.into(), text);
    let error = SyntaxError {
        kind: ErrorKind::Limit,
        range,
        message,
        fixes: Vec::new(),
        declaration: None,
    };
    let green = rowan::GreenNode::new(SourceFile.into(), [token.into()]);
    Parse { green, errors: vec![error], damaged: Some(TextRange::up_to(TextSize::of(text))) }
}

struct Parser<'a> {
    text: &'a str,
    tokens: Vec<Token>,
    position: usize,
    /// How much of the text is in the tree.
    emitted: usize,
    builder: Builder,
    errors: Vec<SyntaxError>,
    damaged: Option<TextRange>,
    unclosed_comment: Option<TextRange>,
    /// The first token of the current declaration, not counting those of a `let`.
    declaration: usize,
    /// That declaration has had its one error.
    failed: bool,
    /// That declaration is past a limit, and the rest of it is skipped.
    abandoned: bool,
    depth: usize,
    /// The first token of each module and `Timed` section that is open.
    sections: Vec<usize>,
    /// A module has had the error that it never ends.
    has_open_module: bool,
    /// So has the innermost `let`, or it will.
    lacks_within: bool,
    in_log: bool,
    /// The last look for the end of a value: from and to which token, at what depth, and what it found.
    scanned: ((usize, usize, usize), SyntaxKind),
}

impl<'a> Parser<'a> {
    fn token(&self) -> Token {
        self.tokens[self.position]
    }

    fn token_text(&self) -> &'a str {
        &self.text[self.token().range]
    }

    /// The kind of the token `ahead` from here. The next declaration looks like the end of the text.
    fn nth(&self, ahead: usize) -> SyntaxKind {
        let at = self.position + ahead;
        match self.tokens.get(at) {
            Some(token) if !self.abandoned && (!token.is_boundary || at == self.declaration) => {
                token.kind
            }
            _ => Eof,
        }
    }

    fn current(&self) -> SyntaxKind {
        self.nth(0)
    }

    fn at(&self, kind: SyntaxKind) -> bool {
        self.current() == kind
    }

    /// Whether the current token is this name, and begins no definition.
    fn at_word(&self, word: &str) -> bool {
        self.at(SyntaxKind::Ident) && self.token_text() == word && !self.token().heads_definition
    }

    /// Whether the token `ahead` from here is of this kind, and on the line of the one before.
    fn follows_on_line(&self, ahead: usize, kind: SyntaxKind) -> bool {
        self.nth(ahead) == kind && !self.tokens[self.position + ahead].starts_line
    }

    /// Whether these two tokens come `ahead` from here with nothing between them.
    fn joined(&self, ahead: usize, first: SyntaxKind, second: SyntaxKind) -> bool {
        let at = self.position + ahead;
        self.nth(ahead) == first
            && self.nth(ahead + 1) == second
            && self.tokens[at].range.end() == self.tokens[at + 1].range.start()
    }

    fn previous_end(&self) -> TextSize {
        self.position.checked_sub(1).map_or(0.into(), |at| self.tokens[at].range.end())
    }

    /// From the start of token number `first` to the end of what has been read.
    fn range_from(&self, first: usize) -> TextRange {
        let start = self.tokens[first].range.start();
        TextRange::new(start, self.previous_end().max(start))
    }

    fn flush_trivia(&mut self) {
        let end = usize::from(self.token().range.start());
        while self.emitted < end {
            let (kind, length) = first_token(&self.text[self.emitted..]);
            self.builder.token(kind.into(), &self.text[self.emitted..][..length]);
            self.emitted += length;
        }
    }

    /// Takes the next `count` tokens as one of this kind.
    fn bump_as(&mut self, kind: SyntaxKind, count: usize) {
        self.flush_trivia();
        self.position += count;
        let end = usize::from(self.previous_end());
        self.builder.token(kind.into(), &self.text[self.emitted..end]);
        self.emitted = end;
    }

    fn bump(&mut self) {
        let kind = self.token().kind;
        if kind != Eof {
            self.bump_as(kind, 1);
        }
    }

    fn eat(&mut self, kind: SyntaxKind) -> bool {
        let found = self.at(kind);
        if found {
            self.bump();
        }
        found
    }

    /// A place where a node may turn out to start. Trivia stays outside, so ranges are tight.
    fn checkpoint(&mut self) -> Checkpoint {
        self.flush_trivia();
        self.builder.checkpoint()
    }

    fn wrap(&mut self, start: Checkpoint, kind: SyntaxKind) {
        self.builder.wrap(start, kind);
    }

    fn node(&mut self, kind: SyntaxKind, inside: impl FnOnce(&mut Self)) {
        let start = self.checkpoint();
        inside(self);
        self.wrap(start, kind);
    }

    /// Puts tokens in an error node until `stop` holds or a declaration begins.
    fn skip_until(&mut self, stop: impl Fn(&Self) -> bool) {
        let goes_on = |p: &Self| !p.at(Eof) && !stop(p);
        if goes_on(self) {
            self.node(Error, |p| {
                while goes_on(p) {
                    p.bump();
                }
            });
        }
    }
}
