//! Indenting the line that is being typed. It reads only the lines above, so it waits for no analysis
//! and works in half-typed text.

use cspe_syntax::{SyntaxKind, first_token};
use tower_lsp::lsp_types::{DocumentOnTypeFormattingParams, Position, Range, TextEdit};

use crate::limits::{LINE_WIDTH, MOST_LOOKED_AT};
use crate::workspace::Inputs;

/// A new line, and the space after an operator that starts one.
pub const TRIGGERS: [&str; 2] = ["\n", " "];

const LEADING: [&str; 14] =
    ["[]", "□", "|", "[|", "[>", "[+", "/\\", "/+", "\\", ";", "->", "→", "[T=", "[F"];

pub fn answer(inputs: &Inputs, params: &DocumentOnTypeFormattingParams) -> Option<Vec<TextEdit>> {
    let at = &params.text_document_position;
    let text = &inputs.documents.get(&at.text_document.uri)?.text;
    let number = at.position.line as usize;
    let typed = text.get_line(number)?.to_string();
    let step = (params.options.tab_size as usize).clamp(1, LINE_WIDTH);
    let line = Line::new(&typed, step);
    let is_leading_operator = line.continues() && !typed.trim().contains(' ');
    if params.ch != "\n" && !is_leading_operator {
        return None;
    }
    let above = (number.saturating_sub(MOST_LOOKED_AT)..number).map(|it| text.line(it).to_string());
    let above = without_block_comments(&above.collect::<String>())?;
    let above = above.split(['\n', '\r']).rev().map(|it| Line::new(it, step));
    let above: Vec<_> = above.filter(|it| !it.tokens.is_empty()).collect();
    let wanted = indent(&line, &above, step)?;
    let tabs = if params.options.insert_spaces { 0 } else { wanted / step };
    let wanted = "\t".repeat(tabs) + &" ".repeat(wanted - tabs * step);
    let written = margin(&typed);
    let [start, end] = [0, written.len()].map(|it| Position::new(at.position.line, it as u32));
    (wanted != written).then(|| vec![TextEdit::new(Range::new(start, end), wanted)])
}

/// The code alone. `None` if the text ends inside a comment, whose prose has no rules.
fn without_block_comments(mut text: &str) -> Option<String> {
    let mut code = String::new();
    while let (kind, length @ 1..) = first_token(text) {
        match kind {
            SyntaxKind::UnclosedComment => return None,
            SyntaxKind::BlockComment if code.ends_with(|it: char| !it.is_whitespace()) => {
                code.push(' ')
            }
            SyntaxKind::BlockComment => {}
            _ => code += &text[..length],
        }
        text = &text[length..];
    }
    Some(code)
}

fn margin(line: &str) -> &str {
    &line[..line.len() - line.trim_start_matches([' ', '\t']).len()]
}

/// In columns, of which one level has `step`. `above` starts with the nearest line.
fn indent(line: &Line, above: &[Line], step: usize) -> Option<usize> {
    let previous = above.first()?;
    let partner = match line.tokens.first().map(String::as_str) {
        Some("within") => opener(above, "let", "within", step),
        Some("else") => opener(above, "if", "else", step),
        _ => None,
    };
    if let Some(partner) = partner {
        return Some(partner);
    }
    let is_head = |at: usize| {
        let carries_on = |it: &Line| it.is_unfinished() && !it.ends_with(&["let"]);
        !above[at].continues() && !above.get(at + 1).is_some_and(carries_on)
    };
    if previous.is_unfinished() {
        let opens =
            is_head(0) || previous.depth() > 0 || previous.ends_with(&["=", "then", "else"]);
        return Some(previous.indent + if opens { step } else { 0 });
    }
    // A definition stands under the last one, and an operator under the last one or in from its
    // definition, unless a bracket or a `let` is still open.
    let mut depth = 0;
    for (at, earlier) in above.iter().enumerate() {
        depth += earlier.depth();
        if depth > 0 {
            return Some(previous.indent + if at == 0 { step } else { 0 });
        } else if depth == 0 && is_head(at) {
            return Some(earlier.indent + if line.continues() { step } else { 0 });
        } else if depth == 0 && earlier.continues() && line.continues() {
            return Some(earlier.indent);
        }
    }
    None
}

/// The indent for the `close` of the nearest `open` that has none yet.
fn opener(above: &[Line], open: &str, close: &str, step: usize) -> Option<usize> {
    let mut depth = 0;
    let line = above.iter().find(|line| {
        line.tokens.iter().rev().any(|token| {
            depth += i32::from(token == open) - i32::from(token == close);
            depth > 0
        })
    })?;
    Some(line.indent + if line.tokens[0] == open || line.continues() { 0 } else { step })
}

struct Line {
    indent: usize,
    /// Without comments.
    tokens: Vec<String>,
}

impl Line {
    fn new(mut text: &str, tab: usize) -> Self {
        let width = |column: usize, space| if space == '\t' { tab - column % tab } else { 1 };
        let indent = margin(text).chars().fold(0, |column, space| column + width(column, space));
        let mut tokens = Vec::new();
        while let (kind, length @ 1..) = first_token(text) {
            tokens.extend((!kind.is_trivia()).then(|| text[..length].to_owned()));
            text = &text[length..];
        }
        Self { indent, tokens }
    }

    fn continues(&self) -> bool {
        self.tokens.first().is_some_and(|first| {
            LEADING.iter().any(|it| first.starts_with(it))
                || ["then", "else", "within", "and", "or"].contains(&first.as_str())
        })
    }

    fn ends_with(&self, tokens: &[&str]) -> bool {
        self.tokens.last().is_some_and(|it| tokens.contains(&it.as_str()))
    }

    fn is_unfinished(&self) -> bool {
        self.ends_with(&["if", "then", "else", "let", "within", "and", "or", "when"])
            || self.ends_with(&["->", "[]", "|]", "[>", "|>"])
            || self.tokens.last().is_some_and(|it| it.ends_with(|c| "=|\\;&@,({+-*^→□".contains(c)))
    }

    /// How many more brackets and `let`s it opens than it closes.
    fn depth(&self) -> isize {
        let change = |token: &String| match token.as_str() {
            "(" | "{" | "{|" | "let" | "module" => 1,
            ")" | "}" | "|}" | "within" | "endmodule" => -1,
            _ => 0,
        };
        self.tokens.iter().map(change).sum()
    }
}
