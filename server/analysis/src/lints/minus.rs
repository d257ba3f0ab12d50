//! `unary-minus`: FDR's takes in the rest of a product, which matters once a division rounds.

use cspe_model::{
    BinaryOp, Code, Diagnostic, ExprKind, ItemId, Program, Span, TextRange, TextSize, UnaryOp,
};
use cspe_syntax::{SyntaxKind as Kind, SyntaxNode};

use crate::tree;

pub(super) fn check(program: &Program, item: ItemId, found: &mut Vec<Diagnostic>) {
    let item = &program[item];
    let has = |test: fn(&ExprKind) -> bool| item.exprs().any(|id| test(&program[id].kind));
    if !item.is_garbled
        && !program.dialect().is_fdr()
        && has(|it| matches!(it, ExprKind::Binary(BinaryOp::Divide | BinaryOp::Remainder, ..)))
        && has(|it| matches!(it, ExprKind::Int(..0) | ExprKind::Unary(UnaryOp::Negate, _)))
    {
        let nodes = tree::declarations_at(program, item.span).flat_map(|it| it.descendants());
        let chains = nodes.filter(|it| {
            it.kind() == Kind::Chain && item.span.range.contains_range(it.text_range())
        });
        found.extend(chains.filter_map(|it| hint(program, item.span.with(it.text_range()), &it)));
    }
}

fn hint(program: &Program, whole: Span, chain: &SyntaxNode) -> Option<Diagnostic> {
    let parts: Vec<_> = chain.children().collect();
    let is_negation =
        |it: &SyntaxNode| it.kind() == Kind::Unary && tree::first_kind(it) == Some(Kind::Minus);
    let divides =
        |it: &SyntaxNode| matches!(tree::first_kind(it), Some(Kind::Slash | Kind::Percent));
    let at = parts.split_last()?.1.iter().position(is_negation)?;
    let number = |it: &SyntaxNode| program.text(whole.with(it.text_range())).parse::<i64>().ok();
    let is_exact = matches!(&parts[..], [left, _, right] if number(left).zip(number(right)).is_some_and(|(a, b)| a.checked_rem(b) == Some(0)));
    if is_exact || !parts[at.saturating_sub(1)..].iter().any(divides) {
        return None;
    }
    let negation = whole.with(parts[at].text_range());
    let rest = whole.with(TextRange::new(negation.start() + TextSize::of('-'), whole.range.end()));
    let message = format!(
        "this is read as `({})` first, but FDR reads `-({})`, which may have another value; add brackets to say which you mean",
        program.excerpt(negation),
        program.excerpt(rest)
    );
    let bracketed = |span| format!("({})", program.text(span));
    Some(
        Diagnostic::new(Code::UnaryMinus, negation, message)
            .fix("Bracket the negation, keeping the meaning", negation, bracketed(negation))
            .fix("Negate the whole, as FDR does", rest, bracketed(rest)),
    )
}
