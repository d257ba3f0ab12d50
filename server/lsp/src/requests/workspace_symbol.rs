use cspe_ide::editing::{self, SymbolKind as Kind, matches_loosely};
use tower_lsp::jsonrpc::Result;
use tower_lsp::lsp_types::*;

use super::context::Context;
use super::document_symbol;
use super::subject::{QUICK, World};
use crate::limits::MOST_COMPLETIONS;

pub async fn answer(
    world: &World,
    params: WorkspaceSymbolParams,
) -> Result<Option<Vec<SymbolInformation>>> {
    let (layout, query) = (&world.layout, params.query.trim().to_lowercase());
    let candidates = QUICK.run({
        let (layout, query) = (layout.clone(), query.clone());
        move |_| {
            let may_match =
                |text: &str| text.split_whitespace().any(|word| matches_loosely(&query, word));
            let sources = layout.sources.0.iter();
            let sources =
                sources.filter(|(_, it)| it.source.file().is_ok_and(|it| may_match(&it.text)));
            let mut candidates: Vec<_> =
                sources.map(|(path, _)| (layout.roots(path)[0].to_owned(), path.clone())).collect();
            candidates.sort();
            candidates
        }
    });
    let mut found = Vec::new();
    for files in candidates.await?.chunk_by(|a, b| a.0 == b.0) {
        let project = layout.project(&files[0].0);
        for (_, path) in files {
            let Some(subject) = world.within(project.clone(), path).await? else {
                continue;
            };
            let query = query.clone();
            let job = move |cx: &Context| {
                let symbols = editing::document_symbols(cx.analysis, cx.file);
                document_symbol::flat(cx, &symbols, cx.offered.new_workspace_symbol_kinds, |it| {
                    it.kind != Kind::Assertion && matches_loosely(&query, &it.name)
                })
                .collect::<Vec<_>>()
            };
            found.extend(subject.run(&QUICK, job).await?);
        }
        if found.len() >= MOST_COMPLETIONS {
            break;
        }
    }
    found.sort_by_cached_key(|it| (!it.name.to_lowercase().contains(&query), it.name.len()));
    found.truncate(MOST_COMPLETIONS);
    Ok(Some(found))
}
