use cspe_files::identity;
use cspe_files::logs::runs;
use cspe_ide::editing;
use tower_lsp::lsp_types::*;

use super::context::Context;

pub fn answer(cx: &Context) -> Option<Vec<DocumentLink>> {
    let link = |link: editing::Link| {
        // A pattern leads to the first run that it matches.
        let path = match runs::split_pattern(&link.path) {
            Some(_) => runs::of(&link.path).ok()?.into_iter().next()?.name,
            None => link.path,
        };
        let target = Some(cx.convert.layout.uri(&identity(&path))?);
        Some(DocumentLink { range: cx.range(link.range), target, tooltip: None, data: None })
    };
    Some(editing::links(cx.analysis, cx.file).into_iter().filter_map(link).collect())
}
