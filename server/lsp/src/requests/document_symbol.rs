use cspe_ide::editing::{self, SymbolKind as Kind};
use tower_lsp::lsp_types::*;

use super::context::Context;
use crate::wire::transport::encoded::Encoded;

pub fn answer(cx: &Context) -> Option<Encoded> {
    let symbols = editing::document_symbols(cx.analysis, cx.file);
    Some(match cx.offered.nested_symbols {
        true => Encoded::list(symbols.into_iter().map(|it| nested(cx, it))),
        false => Encoded::list(flat(cx, &symbols, cx.offered.new_symbol_kinds, |_| true)),
    })
}

#[expect(deprecated, reason = "the struct cannot be made without its `deprecated` field")]
fn nested(cx: &Context, symbol: editing::DocumentSymbol) -> DocumentSymbol {
    let children: Vec<_> = symbol.children.into_iter().map(|it| nested(cx, it)).collect();
    DocumentSymbol {
        name: symbol.name,
        detail: Some(symbol.detail).filter(|it| !it.is_empty()),
        kind: kind(symbol.kind, cx.offered.new_symbol_kinds),
        range: cx.range(symbol.range),
        selection_range: cx.range(symbol.name_range),
        children: Some(children).filter(|it| !it.is_empty()),
        tags: None,
        deprecated: None,
    }
}

#[expect(deprecated, reason = "the struct cannot be made without its `deprecated` field")]
pub(super) fn flat(
    cx: &Context,
    symbols: &[editing::DocumentSymbol],
    has_new_kinds: bool,
    is_wanted: impl Fn(&editing::DocumentSymbol) -> bool,
) -> impl Iterator<Item = SymbolInformation> {
    let mut pending: Vec<_> = symbols.iter().rev().map(|it| (it, None)).collect();
    let all = std::iter::from_fn(move || {
        let (symbol, container) = pending.pop()?;
        pending.extend(symbol.children.iter().rev().map(|it| (it, Some(&symbol.name))));
        Some((symbol, container))
    });
    (all.filter(move |(symbol, _)| is_wanted(symbol))).map(move |(symbol, container)| {
        SymbolInformation {
            name: symbol.name.clone(),
            kind: kind(symbol.kind, has_new_kinds),
            location: Location::new(cx.uri.clone(), cx.range(symbol.range)),
            container_name: container.cloned(),
            tags: None,
            deprecated: None,
        }
    })
}

/// An editor that lists no kinds knows only those of the first version of the protocol.
fn kind(kind: Kind, has_new_kinds: bool) -> SymbolKind {
    match kind {
        Kind::Channel if has_new_kinds => SymbolKind::EVENT,
        Kind::Channel => SymbolKind::FIELD,
        Kind::Constructor if has_new_kinds => SymbolKind::ENUM_MEMBER,
        Kind::Constructor | Kind::Constant => SymbolKind::CONSTANT,
        Kind::Datatype => SymbolKind::ENUM,
        Kind::Set => SymbolKind::ARRAY,
        Kind::Function | Kind::Log => SymbolKind::FUNCTION,
        Kind::Module => SymbolKind::MODULE,
        Kind::Process => SymbolKind::CLASS,
        Kind::Parameter | Kind::Variable => SymbolKind::VARIABLE,
        Kind::Assertion => SymbolKind::BOOLEAN,
    }
}
