//! The argument or the field that is being written.

use cspe_analysis::locate::{Symbol, symbol_at};
use cspe_analysis::tree;
use cspe_model::{DefKind, ExprId, FileId, Program, SourceFile, Span, TextSize};
use cspe_syntax::SyntaxKind::*;
use cspe_syntax::SyntaxNode;
use cspe_syntax::ast::Parts;

use crate::limits::MOST_LOOKED_AT;

pub(super) enum Slot {
    /// Where the function's name is, and the numbers of the list and of the argument.
    Argument { name: TextSize, list: usize, index: usize },
    /// For the head and each field before this one, where its name is, if it is a name.
    Field(Vec<Option<TextSize>>),
}

/// The slots around `offset`, innermost first.
pub(super) fn slots(source: &SourceFile, offset: TextSize) -> impl Iterator<Item = Slot> {
    let around = tree::code_before(source, offset).into_iter().flat_map(|it| it.parent_ancestors());
    around.filter_map(move |node| match node.kind() {
        ArgList => argument(&node, offset),
        _ => field(source, &node, offset),
    })
}

/// The sets of a channel's or a constructor's fields.
pub(super) fn declared_fields(program: &Program, symbol: Symbol) -> Option<&[ExprId]> {
    let Symbol::Def(def) = symbol else { return None };
    match &program[def].kind {
        DefKind::Channel(sets) | DefKind::Constructor(_, sets) => Some(sets),
        _ => None,
    }
}

/// The channel or the constructor that the next field belongs to, its name, and the field's number.
pub(super) fn field_at(
    program: &Program,
    file: FileId,
    names: &[Option<TextSize>],
) -> Option<(Symbol, Span, usize)> {
    let (head, name) = symbol_at(program, file, names[0]?)?;
    let count = |symbol| declared_fields(program, symbol).map_or(0, <[_]>::len);
    let mut open = vec![(head, name, 0)];
    for name in names.get(1..).filter(|it| it.len() <= MOST_LOOKED_AT)? {
        let inner = name.and_then(|at| symbol_at(program, file, at));
        if let Some((symbol, name)) = inner.filter(|&(symbol, _)| count(symbol) > 0) {
            open.push((symbol, name, 0));
            continue;
        }
        open.last_mut()?.2 += 1;
        while let [_, .., (symbol, _, given)] = open[..]
            && given == count(symbol)
        {
            open.pop();
            open.last_mut()?.2 += 1;
        }
    }
    open.pop()
}

/// Where the last name of `M::x` starts.
fn name_of(node: &SyntaxNode) -> Option<TextSize> {
    let is_name = matches!(node.kind(), NameRef | Name | QualifiedPattern);
    Some(is_name.then(|| node.last_child_or_token())??.text_range().start())
}

fn argument(list: &SyntaxNode, offset: TextSize) -> Option<Slot> {
    let before = || list.children_with_tokens().take_while(|it| it.text_range().start() < offset);
    let call =
        list.parent().filter(|it| it.kind() == Call && before().all(|it| it.kind() != RParen));
    let callees = std::iter::successors(call?.first_child(), |it| {
        it.first_child().filter(|_| it.kind() == Call)
    });
    let (list, name) = callees.enumerate().last()?;
    Some(Slot::Argument {
        name: name_of(&name)?,
        list,
        index: before().filter(|it| it.kind() == Comma).count(),
    })
}

fn is_dotted(node: &SyntaxNode) -> bool {
    node.kind() == DotPattern
        || node.kind() == Chain
            && node.child(Operator).is_some_and(|it| tree::first_kind(&it) == Some(Dot))
}

fn field(source: &SourceFile, node: &SyntaxNode, offset: TextSize) -> Option<Slot> {
    let is_input = || node.parent().is_some_and(|it| it.kind() == Input);
    if node.kind() != Prefix && (!is_dotted(node) || is_input()) {
        return None;
    }
    // An event is over at its arrow or `when`, and at a space after a whole field.
    let last = tree::code_before(source, offset)?;
    let parts = node.children_with_tokens().take_while(|it| it.text_range().start() < offset);
    let part = parts.filter(|it| !it.kind().is_trivia()).last()?;
    if part.text_range().end() < offset && tree::ends_operand(&last)
        || matches!(part.kind(), Arrow | When)
    {
        return None;
    }
    let mut names = vec![None];
    add_fields(node, offset, &mut names);
    names.pop();
    (!names.is_empty()).then_some(Slot::Field(names))
}

/// Each mark before `offset` starts a field, and what follows it may be its name.
fn add_fields(node: &SyntaxNode, offset: TextSize, names: &mut Vec<Option<TextSize>>) {
    for part in node.children_with_tokens().take_while(|it| it.text_range().start() < offset) {
        match (part.kind(), part.as_node()) {
            (Colon, _) => break,
            (Operator | Dot | Bang | Question | Dollar, _) => names.push(None),
            (kind, Some(inner)) if matches!(kind, Input | Output) || is_dotted(inner) => {
                add_fields(inner, offset, names)
            }
            (_, Some(inner)) => {
                names.last_mut().into_iter().for_each(|last| *last = name_of(inner))
            }
            _ => {}
        }
    }
}
