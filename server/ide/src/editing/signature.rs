//! Signature help, for the arguments of a call and the fields of an event.

use std::ops::Range;

use cspe_model::{DefKind, FileId, Program, SourceFile, TextSize, Type};
use cspe_syntax::ast::Parts;
use cspe_syntax::{SyntaxKind, SyntaxNode};

use super::tree;
use crate::Analysis;
use crate::locate::{Symbol, documentation, pattern_text, symbol_at};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Signature {
    /// Such as `Count(n: Int) : Process` or `open.Int.{0..9}`.
    pub label: String,
    /// Byte ranges of the label.
    pub parameters: Vec<Range<usize>>,
    /// The parameter at the cursor. It is past the last where too many are written.
    pub active: usize,
    pub documentation: Option<String>,
}

/// An argument or a field that is being written.
pub(super) struct Slot {
    /// Where the name of the function or channel starts.
    pub name: TextSize,
    pub index: usize,
    pub is_field: bool,
}

/// The signature of the innermost call or event that `offset` is in.
pub fn signature_help(analysis: &Analysis, file: FileId, offset: TextSize) -> Option<Signature> {
    let program = &analysis.program;
    // Looking a name up reads the whole declaration, so only the nearest few are tried.
    slots(&program[file], offset).take(4).find_map(|slot| {
        let (symbol, name) = symbol_at(program, file, slot.name)?;
        let (marks, parts) =
            if slot.is_field { fields(program, symbol)? } else { parameters(program, symbol)? };
        let [open, separator, close] = marks;
        let mut label = format!("{}{open}", program.text(name));
        let mut ranges = Vec::new();
        for part in parts {
            label += if ranges.is_empty() { "" } else { &separator };
            ranges.push(label.len()..label.len() + part.len());
            label += &part;
        }
        let documentation = documentation(program, symbol);
        Some(Signature {
            label: label + &close,
            parameters: ranges,
            active: slot.index,
            documentation,
        })
    })
}

/// What stands before, between and after the parts; and the parts.
type Shape = ([String; 3], Vec<String>);

fn fields(program: &Program, symbol: Symbol) -> Option<Shape> {
    let by_type = |of: Type| of.fields().iter().map(|field| field.display(program)).collect();
    let parts: Vec<_> = match symbol {
        Symbol::Def(def) => match program[def].fields() {
            Some(sets) => sets.iter().map(|&set| program.excerpt(program[set].span)).collect(),
            None => by_type(program.signature(def).1),
        },
        Symbol::Var(var) => by_type(program.type_of_var(var)),
        Symbol::Builtin(_) => return None,
    };
    (!parts.is_empty()).then(|| ([".", ".", ""].map(String::from), parts))
}

fn parameters(program: &Program, symbol: Symbol) -> Option<Shape> {
    let (parts, close) = match symbol {
        Symbol::Builtin(builtin) if !builtin.parameters().is_empty() => {
            (builtin.parameters().iter().map(|it| it.to_string()).collect(), ")".to_owned())
        }
        Symbol::Def(def)
            if matches!(program[def].kind, DefKind::Equation { parameters: Some(_), .. }) =>
        {
            let (types, result) = program.signature(def);
            let typed = |(pattern, of): (_, &Type)| {
                format!("{}: {}", pattern_text(program, pattern), of.display(program))
            };
            (
                program[def].parameters().iter().zip(&types).map(typed).collect(),
                format!(") : {}", result.display(program)),
            )
        }
        _ => return None,
    };
    Some((["(".to_owned(), ", ".to_owned(), close], parts))
}

/// The slots around `offset`, innermost first.
pub(super) fn slots(source: &SourceFile, offset: TextSize) -> impl Iterator<Item = Slot> {
    let token = tree::code_before(source, offset);
    token
        .into_iter()
        .flat_map(|token| token.parent_ancestors())
        .filter_map(move |node| slot(source, &node, offset))
}

fn slot(source: &SourceFile, node: &SyntaxNode, offset: TextSize) -> Option<Slot> {
    use SyntaxKind::*;
    let before = |node: &SyntaxNode| {
        node.children_with_tokens().take_while(move |it| it.text_range().start() < offset)
    };
    let is_dotted = |node: &SyntaxNode| {
        node.kind() == Chain
            && node.child(Operator).is_some_and(|it| tree::first_kind(&it) == Some(Dot))
    };
    if node.kind() == ArgList {
        let index = before(node).filter(|it| it.kind() == Comma).count();
        let name = node.parent().filter(|it| it.kind() == Call)?.text_range().start();
        return before(node).all(|it| it.kind() != RParen).then_some(Slot {
            name,
            index,
            is_field: false,
        });
    }
    if node.kind() != Prefix && !is_dotted(node) {
        return None;
    }
    // An event is over at its arrow or `when`, and at a space after a whole field.
    let last = tree::code_before(source, offset)?;
    let part = before(node).filter(|it| !it.kind().is_trivia()).last()?;
    let is_left = part.text_range().end() < offset && tree::ends_operand(&last);
    if is_left || matches!(part.kind(), Arrow | When) {
        return None;
    }
    let mut head = node.first_child()?;
    let mut started =
        before(node).filter(|it| matches!(it.kind(), Operator | Input | Output)).count();
    if node.kind() == Prefix && is_dotted(&head) {
        started += before(&head).filter(|it| it.kind() == Operator).count();
        head = head.first_child()?;
    }
    let index = started.checked_sub(1).filter(|_| head.kind() == NameRef)?;
    Some(Slot { name: head.text_range().start(), index, is_field: true })
}
