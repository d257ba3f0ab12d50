//! Keeping the editor's diagnostics in step with the newest snapshot.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use cspe_analysis::Analysis;
use futures::stream::FuturesUnordered;
use futures::{FutureExt, StreamExt};
use rustc_hash::{FxHashMap, FxHashSet};
use tower_lsp::lsp_types::{Diagnostic, Url};

use super::refresh::{Refresher, Version};
use super::state::State;
use crate::checks::diagnostics;
use crate::limits::WAIT_AFTER_WRITE;
use crate::work::Fault;
use crate::workspace::{Convert, Document, Layout, Project, Snapshot};

/// `None` for a project whose root cannot be read.
type Analysed = Result<Option<Arc<Analysis>>, Fault>;

pub async fn follow_disk(state: Arc<State>) {
    let happened = &state.projects.watch.changes.happened;
    loop {
        happened.notified().await;
        tokio::time::sleep(WAIT_AFTER_WRITE).await;
        happened.notified().now_or_never();
        state.disk_changed();
    }
}

pub async fn follow_snapshots(state: Arc<State>) {
    let mut snapshots = state.snapshots.subscribe();
    let mut publisher = Publisher { state, sent: BTreeMap::new(), refresher: Refresher::default() };
    loop {
        let snapshot = snapshots.borrow_and_update().clone();
        // With the change first, nothing is ever sent about text that is gone.
        tokio::select! {
            biased;
            _ = snapshots.changed() => {}
            () = publisher.follow(snapshot) => {}
        }
    }
}

struct Publisher {
    state: Arc<State>,
    /// With the revision of the document, if it was open.
    sent: BTreeMap<Url, (Option<u64>, Vec<Diagnostic>)>,
    refresher: Refresher,
}

impl Publisher {
    /// Never ends, since a log or a slow assertion may have more to say.
    async fn follow(&mut self, snapshot: Snapshot) {
        for uri in std::mem::take(&mut *self.state.closed.lock()) {
            // No revision is 0, so whatever comes next is sent.
            self.sent.insert(uri, (Some(0), Vec::new()));
        }
        let layout = match snapshot.layout.await {
            Ok(layout) => layout,
            Err(fault) => {
                for document in snapshot.inputs.documents.values() {
                    let found = vec![diagnostics::of_fault(&fault)];
                    self.send(document.uri.clone(), Some(document), found).await;
                }
                return std::future::pending().await;
            }
        };
        self.state.checks.keep_only(&layout.projects);
        self.clear_hidden(&layout).await;

        let mut verdicts = self.state.checks.subscribe();
        let mut analysed: Vec<Option<Analysed>> = vec![None; layout.projects.len()];
        let mut analysing: FuturesUnordered<_> = (layout.projects.iter().enumerate())
            .map(|(at, project)| project.analysis.clone().map(move |result| (at, result)))
            .collect();
        let mut completing = FuturesUnordered::new();
        loop {
            let mut done = Vec::new();
            tokio::select! {
                biased;
                Some(first) = analysing.next() => done.push(first),
                Some((at, result)) = completing.next() => {
                    if let Err(fault) = result {
                        analysed[at] = Some(Err(fault));
                    }
                }
                _ = verdicts.changed() => self.state.checks.gather().await,
            }
            done.extend(std::iter::from_fn(|| analysing.next().now_or_never()?));
            for (at, result) in done {
                if matches!(&result, Ok(Some(analysis)) if !analysis.is_complete()) {
                    completing.push(layout.projects[at].completion.clone().map(move |it| (at, it)));
                }
                analysed[at] = Some(result);
            }
            verdicts.mark_unchanged();
            self.publish(&layout, &analysed).await;
        }
    }

    async fn clear_hidden(&mut self, layout: &Layout) {
        let shown: FxHashSet<_> = layout.shown.keys().flat_map(|it| layout.uris(it)).collect();
        let hidden: Vec<_> = self.sent.keys().filter(|it| !shown.contains(it)).cloned().collect();
        for uri in hidden {
            self.sent.remove(&uri);
            self.state.client.publish_diagnostics(uri, Vec::new(), None).await;
        }
    }

    /// A file is published once every project that holds it has been analysed.
    async fn publish(&mut self, layout: &Layout, analysed: &[Option<Analysed>]) {
        let mut found: BTreeMap<&Path, Vec<Diagnostic>> =
            layout.shown.keys().map(|path| (path.as_path(), Vec::new())).collect();
        let mut versions = FxHashMap::default();
        for (project, result) in layout.projects.iter().zip(analysed) {
            match result {
                None => found.retain(|path, _| !project.sources.0.contains_key(*path)),
                Some(Ok(None)) => {}
                Some(Ok(Some(analysis))) => {
                    let is_complete = analysis.is_complete();
                    let verdicts = self.gather(layout, project, analysis, &mut found);
                    versions.insert(
                        project.id,
                        Version { analysis: (project.id, is_complete), verdicts },
                    );
                }
                Some(Err(fault)) => (found.iter_mut())
                    .filter(|(path, _)| layout.answers_for(project, path))
                    .for_each(|(_, list)| list.push(diagnostics::of_fault(fault))),
            }
        }
        for (path, mut list) in found {
            list.sort_by_key(|it| it.range.start);
            for uri in layout.uris(path) {
                let document = layout.inputs.documents.get(&uri);
                self.send(uri, document, list.clone()).await;
            }
        }
        let version = |project: &Project| versions.get(&project.id).cloned();
        self.refresher.announce(&self.state, layout, version).await;
    }

    /// Adds one project's diagnostics, and gives the mark of each of its assertions.
    fn gather(
        &self,
        layout: &Layout,
        project: &Arc<Project>,
        analysis: &Arc<Analysis>,
        found: &mut BTreeMap<&Path, Vec<Diagnostic>>,
    ) -> Arc<[u64]> {
        let standings = self.state.standings(layout, project, analysis);
        let convert = Convert::new(layout, &analysis.program, self.state.offered());
        let key = |it: &Diagnostic| {
            let (start, end) = (it.range.start, it.range.end);
            (it.code.clone(), [start.line, start.character, end.line, end.character])
        };
        // What another project has said of a file that the two share.
        let mut said = FxHashMap::<_, FxHashSet<_>>::default();
        let mut findings = diagnostics::findings(&convert, analysis, &standings);
        let notices = diagnostics::thin_out(&mut findings);
        let converted = findings.iter().map(|it| (it.diagnostic.span.file, it.to_lsp(&convert)));
        for (file, diagnostic) in notices.into_iter().chain(converted) {
            if let Some(list) = found.get_mut(analysis.program[file].path.as_path()) {
                let said = said.entry(file).or_insert_with(|| list.iter().map(key).collect());
                list.extend(Some(diagnostic).filter(|it| !said.contains(&key(it))));
            }
        }
        standings.iter().map(|it| it.mark).collect()
    }

    async fn send(&mut self, uri: Url, document: Option<&Document>, list: Vec<Diagnostic>) {
        let (revision, version) = document.map(|it| (it.revision, it.version)).unzip();
        let is_known = match self.sent.get(&uri) {
            Some(sent) => sent.0 == revision && sent.1 == list,
            None => revision.is_none() && list.is_empty(),
        };
        if !is_known {
            self.sent.insert(uri.clone(), (revision, list.clone()));
            self.state.client.publish_diagnostics(uri, list, version).await;
        }
    }
}
