//! The tokens that the parser reads, with the facts that layout and error recovery need.
//!
//! CSPm has no mark between declarations, so a few linear passes settle where they begin before
//! any is parsed: they pair the brackets, find the unreserved words that are keywords, and find the
//! heads of definitions. In `P = a ->` with `Q = STOP` on the next line, `Q` is a *boundary*. The
//! parser never reads past one, so `P` gets the error and `Q` keeps its meaning.

use super::heads;
use crate::SyntaxKind::{self, *};
use crate::{TextRange, first_token};

#[derive(Clone, Copy)]
pub(super) struct Token {
    pub kind: SyntaxKind,
    pub range: TextRange,
    pub starts_line: bool,
    pub in_column_one: bool,
    /// The first token of `Name =`, `Name(…) =`, `pattern =` or `Name ::`.
    pub heads_definition: bool,
    /// Begins a declaration, whatever was left unfinished before it.
    pub is_boundary: bool,
    /// For a round or curly bracket, a `module` or a `let`: the number of the token at its other end.
    partner: u32,
}

const ALONE: u32 = u32::MAX;

impl Token {
    pub fn partner(self) -> Option<usize> {
        (self.partner != ALONE).then_some(self.partner as usize)
    }

    pub fn touches(self, next: Self) -> bool {
        self.range.end() == next.range.start()
    }
}

/// Every token but trivia, then `Eof`; and where a comment that never closes starts.
pub(super) fn significant(text: &str) -> (Vec<Token>, Option<TextRange>) {
    let (mut tokens, mut unclosed) = (Vec::<Token>::new(), None);
    let mut at = if text.starts_with('\u{feff}') { 3 } else { 0 };
    let (mut starts_line, mut in_column_one) = (true, true);
    loop {
        let is_field =
            |last: &Token| last.kind.ends_operand() && usize::from(last.range.end()) == at;
        let (kind, length) =
            match text[at..].starts_with('$') && tokens.last().is_some_and(is_field) {
                // `c${x}` chooses a set.
                true => (Dollar, 1),
                false => first_token(&text[at..]),
            };
        let range = TextRange::at((at as u32).into(), (length as u32).into());
        if kind.is_trivia() {
            starts_line |= text[range].contains(['\n', '\r']);
            in_column_one = text[range].ends_with(['\n', '\r']);
            if kind == UnclosedComment {
                unclosed = Some(TextRange::at(range.start(), 2.into()));
            }
        } else {
            tokens.push(Token {
                kind,
                range,
                starts_line,
                in_column_one,
                heads_definition: false,
                is_boundary: kind == Eof,
                partner: ALONE,
            });
            (starts_line, in_column_one) = (false, false);
        }
        if kind == Eof {
            break;
        }
        at += length;
    }
    pair_brackets(&mut tokens);
    mark_keywords(text, &mut tokens);
    heads::mark(&mut tokens);
    heads::unmark_settings(&mut tokens);
    mark_boundaries(&mut tokens);
    (tokens, unclosed)
}

fn pair(tokens: &mut [Token], opener: Option<usize>, closer: usize) {
    if let Some(opener) = opener {
        (tokens[opener].partner, tokens[closer].partner) = (closer as u32, opener as u32);
    }
}

fn pair_brackets(tokens: &mut [Token]) {
    let (mut round, mut curly) = (Vec::new(), Vec::new());
    for at in 0..tokens.len() {
        match tokens[at].kind {
            LParen | LParenBar => round.push(at),
            LBrace | LBraceBar => curly.push(at),
            RParen | BarRParen => pair(tokens, round.pop(), at),
            RBrace | BarRBrace => pair(tokens, curly.pop(), at),
            _ => {}
        }
    }
}

/// Makes a keyword of each unreserved word that stands where no name could.
fn mark_keywords(text: &str, tokens: &mut [Token]) {
    let mut modules = Vec::new();
    for at in 0..tokens.len() - 1 {
        let (token, next) = (tokens[at], tokens[at + 1]);
        let before = at.checked_sub(1).map(|at| tokens[at]);
        if token.kind == Colon2
            && next.kind == Ident
            && before.is_some_and(|it| it.kind == Ident && it.touches(token))
            && token.touches(next)
        {
            tokens[at].kind = Scope;
        }
        if token.kind != Ident || !token.starts_line && !before.is_some_and(may_end_declaration) {
            continue;
        }
        let kind_at = |at: usize| tokens.get(at).map_or(Eof, |it| it.kind);
        // After a `>` or a `]` this may be an operand, and the next word may begin a definition.
        let is_placed =
            token.starts_line || before.is_some_and(|it| !matches!(it.kind, Gt | RBracket));
        let is_word = next.kind == Ident && &text[next.range] != "when";
        let names = is_placed && is_word && !next.starts_line;
        let is_alone = !modules.is_empty()
            && (is_word
                || next.starts_line && next.kind != Eq
                || next.kind == Eof
                || next.kind.is_declaration_keyword());
        tokens[at].kind = match &text[token.range] {
            "subtype" if names => SubtypeKw,
            "module" if names => ModuleKw,
            "instance" if names => InstanceKw,
            "transparent" if names => TransparentKw,
            "external" if names => ExternalKw,
            "print" if names && token.starts_line => PrintKw,
            "log" if next.kind == Ident && kind_at(at + 2) == LBrace => LogKw,
            "Timed" if next.kind == LBrace => TimedKw,
            "Timed" if next.partner().is_some_and(|end| end > at && kind_at(end + 1) == LBrace) => {
                TimedKw
            }
            "exports" if is_alone => ExportsKw,
            "endmodule" if is_alone => EndmoduleKw,
            _ => continue,
        };
        match tokens[at].kind {
            ModuleKw => modules.push(at),
            EndmoduleKw => pair(tokens, modules.pop(), at),
            _ => {}
        }
    }
}

/// Whether a declaration may begin after this token.
pub(super) fn may_end_declaration(token: Token) -> bool {
    token.kind.ends_operand()
        || matches!(token.kind, Gt | RBracket | LetKw | LBrace | ExportsKw | EndmoduleKw)
}

fn mark_boundaries(tokens: &mut [Token]) {
    // The boundaries so far; and each `let` still open, with how many there were before it.
    let (mut boundaries, mut lets) = (Vec::new(), Vec::new());
    for at in 0..tokens.len() {
        let token = tokens[at];
        match token.kind {
            LetKw => lets.push((at, boundaries.len())),
            WithinKw => {
                let open = lets.pop();
                boundaries.truncate(open.map_or(usize::MAX, |(_, count)| count));
                pair(tokens, open.map(|(opener, _)| opener), at);
            }
            kind if token.in_column_one && (token.heads_definition || kind.is_local_keyword()) => {
                boundaries.push(at)
            }
            kind if kind.is_declaration_keyword() && token.starts_line
                || matches!(kind, ExportsKw | EndmoduleKw) =>
            {
                lets.clear();
                boundaries.push(at);
            }
            _ => {}
        }
    }
    for at in boundaries {
        tokens[at].is_boundary = true;
    }
}
