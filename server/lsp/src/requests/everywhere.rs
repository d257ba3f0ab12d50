//! Following a name through every project that shares a file in which it occurs.

use std::path::PathBuf;

use cspe_model::{Span, TextSize};
use rustc_hash::FxHashSet;
use tower_lsp::jsonrpc::Result;
use tower_lsp::lsp_types::{Location, Range, TextDocumentPositionParams};

use super::context::Context;
use super::subject::{QUICK, World};

pub struct Occurrence<T> {
    pub path: PathBuf,
    pub range: Range,
    pub payload: T,
}

/// `occurrences` finds, in one project, those of the name at an offset of the context's file.
/// They come back in order, each once.
pub async fn search<T: Send + 'static>(
    world: &World,
    at: TextDocumentPositionParams,
    occurrences: impl Fn(&Context, TextSize) -> Result<Vec<(Span, T)>> + Clone + Send + 'static,
) -> Result<Vec<Occurrence<T>>> {
    let layout = &world.layout;
    let mut found = Vec::new();
    let mut waiting = vec![(layout.path(&at.text_document.uri), at.position)];
    let mut searched = FxHashSet::<(PathBuf, PathBuf)>::default();
    while let Some((path, position)) = waiting.pop() {
        for root in layout.roots(&path) {
            if !searched.insert((root.to_owned(), path.clone())) {
                continue;
            }
            let Some(subject) = world.within(layout.project(root), &path).await? else {
                continue;
            };
            let occurrences = occurrences.clone();
            let job = move |cx: &Context| -> Result<_> {
                let (mut placed, mut leads, mut files) =
                    (Vec::new(), Vec::new(), FxHashSet::default());
                for (span, payload) in occurrences(cx, cx.offset(position))? {
                    let Some(Location { range, .. }) = cx.convert.location(span) else { continue };
                    let path = &cx.analysis.program[span.file].path;
                    if files.insert(span.file) {
                        leads.push((path.clone(), range.start));
                    }
                    placed.push(Occurrence { path: path.clone(), range, payload });
                }
                Ok((placed, leads))
            };
            let (placed, leads) = subject.run(&QUICK, job).await??;
            found.extend(placed);
            searched.extend(leads.iter().map(|(path, _)| (root.to_owned(), path.clone())));
            waiting.extend(leads);
        }
    }
    found.sort_by(|a, b| (&a.path, a.range.start).cmp(&(&b.path, b.range.start)));
    found.dedup_by(|a, b| (&a.path, a.range) == (&b.path, b.range));
    Ok(found)
}
