//! Following a name through every project that shares a file in which it occurs.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use cspe_model::{Span, TextSize};
use rustc_hash::FxHashSet;
use tower_lsp::jsonrpc::Result;
use tower_lsp::lsp_types::{Location, TextDocumentPositionParams};

use super::{Context, QUICK, Subject};
use crate::lsp::projects::Layout;
use crate::lsp::state::State;

/// `occurrences` finds, in one project, those of the name at an offset of the context's file.
/// They come back in order, each once.
pub async fn search<T: Send + 'static>(
    state: &State,
    at: TextDocumentPositionParams,
    occurrences: impl Fn(&Context, TextSize) -> Result<Vec<(Span, T)>> + Clone + Send + 'static,
) -> Result<(Arc<Layout>, Vec<(Location, T)>)> {
    // A spec that is missed would be broken by a rename, so this trusts no watcher.
    state.projects.watch.changes.needs_scan.store(true, Ordering::Relaxed);
    state.disk_changed();
    let layout = state.snapshot().layout.await?;

    let mut found = Vec::new();
    let mut waiting = vec![(layout.inputs.path(&at.text_document.uri), at.position)];
    let mut searched = FxHashSet::<(PathBuf, PathBuf)>::default();
    while let Some((path, position)) = waiting.pop() {
        for root in layout.roots(&path) {
            if !searched.insert((root.to_owned(), path.clone())) {
                continue;
            }
            let Some(subject) =
                Subject::within(state, &layout, layout.project(root), &path).await?
            else {
                continue;
            };
            let occurrences = occurrences.clone();
            let job = move |cx: &Context| -> Result<_> {
                let (mut placed, mut leads, mut files) =
                    (Vec::new(), Vec::new(), FxHashSet::default());
                for (span, payload) in occurrences(cx, cx.offset(position))? {
                    let Some(location) = cx.convert.location(span) else { continue };
                    if files.insert(span.file) {
                        leads.push((
                            cx.analysis.program[span.file].path.clone(),
                            location.range.start,
                        ));
                    }
                    placed.push((location, payload));
                }
                Ok((placed, leads))
            };
            let (placed, leads) = subject.run(&QUICK, job).await??;
            found.extend(placed);
            searched.extend(leads.iter().map(|(path, _)| (root.to_owned(), path.clone())));
            waiting.extend(leads);
        }
    }
    found.sort_by(|(a, _), (b, _)| (&a.uri, a.range.start).cmp(&(&b.uri, b.range.start)));
    found.dedup_by(|(a, _), (b, _)| a == b);
    Ok((layout, found))
}
