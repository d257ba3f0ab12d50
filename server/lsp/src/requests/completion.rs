use cspe_files::logs::Files;
use cspe_ide::editing::{self, CompletionKind, SymbolKind as Kind};
use tower_lsp::lsp_types::*;

use super::context::Context;
use super::path_completion::paths;

pub fn answer(cx: &Context, at: Position, trigger: Option<&str>) -> Option<CompletionResponse> {
    cx.require_open().ok()?;
    let offset = cx.offset(at);
    let keys =
        cspe_ide::logs::key_completions(cx.analysis, cx.file, offset, &Files::new(|_, _| {}));
    // A brace opens the list only where it starts a key, and a quote or a slash only in a path.
    let names = || editing::completions(cx.analysis, cx.file, offset, cx.cancel);
    let found = (keys.or_else(|| paths(&cx.analysis.program[cx.file], offset)))
        .or_else(|| (!matches!(trigger, Some("{" | "\"" | "/"))).then(names))?;
    let (range, digits) = (cx.range(found.range), found.items.len().to_string().len());
    let items = (found.items.into_iter().enumerate())
        .filter(|(_, it)| cx.offered.snippets || it.kind != CompletionKind::Snippet)
        .map(|(rank, item)| {
            let filter_text = Some(item.filter_text());
            let snippet = item.snippet.filter(|_| cx.offered.snippets);
            CompletionItem {
                kind: Some(kind(item.kind, cx.offered.new_completion_kinds)),
                detail: Some(item.detail).filter(|it| !it.is_empty()),
                documentation: item.documentation.map(Documentation::String),
                sort_text: Some(format!("{rank:0digits$}")),
                insert_text_format: snippet.is_some().then_some(InsertTextFormat::SNIPPET),
                text_edit: Some(TextEdit::new(range, snippet.unwrap_or(item.label.clone())).into()),
                // Without this Neovim lists every item, whatever has been typed.
                filter_text,
                label: item.label,
                ..Default::default()
            }
        });
    Some(CompletionList { is_incomplete: found.is_incomplete, items: items.collect() }.into())
}

/// An editor that lists no kinds knows only those of the first version of the protocol.
fn kind(kind: CompletionKind, has_new_kinds: bool) -> CompletionItemKind {
    use CompletionKind::Symbol;
    match kind {
        Symbol(Kind::Channel) | CompletionKind::Event if has_new_kinds => CompletionItemKind::EVENT,
        Symbol(Kind::Constructor) if has_new_kinds => CompletionItemKind::ENUM_MEMBER,
        Symbol(Kind::Constant | Kind::Set) if has_new_kinds => CompletionItemKind::CONSTANT,
        Symbol(Kind::Channel) | CompletionKind::Event => CompletionItemKind::FIELD,
        Symbol(Kind::Constructor | Kind::Constant | Kind::Set) | CompletionKind::Value => {
            CompletionItemKind::VALUE
        }
        Symbol(Kind::Datatype) => CompletionItemKind::ENUM,
        Symbol(Kind::Function | Kind::Log) => CompletionItemKind::FUNCTION,
        Symbol(Kind::Module) => CompletionItemKind::MODULE,
        Symbol(Kind::Process) => CompletionItemKind::CLASS,
        Symbol(Kind::Parameter | Kind::Variable) => CompletionItemKind::VARIABLE,
        Symbol(Kind::Assertion) | CompletionKind::Keyword => CompletionItemKind::KEYWORD,
        CompletionKind::Snippet => CompletionItemKind::SNIPPET,
        CompletionKind::Folder if has_new_kinds => CompletionItemKind::FOLDER,
        CompletionKind::File | CompletionKind::Folder => CompletionItemKind::FILE,
    }
}
