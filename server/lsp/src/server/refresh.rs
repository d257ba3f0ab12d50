//! Telling the editor that what it has drawn is stale.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use tower_lsp::lsp_types::notification::Notification;
use tower_lsp::lsp_types::request::{
    CodeLensRefresh, InlayHintRefreshRequest, Request, SemanticTokensRefresh,
};
use tower_lsp::lsp_types::{Url, VersionedTextDocumentIdentifier};

use super::state::State;
use crate::workspace::{Layout, Project};

enum DidAnalyse {}

impl Notification for DidAnalyse {
    type Params = VersionedTextDocumentIdentifier;
    const METHOD: &'static str = "cspe/didAnalyse";
}

/// Tells one state of a project's analysis and verdicts from another.
#[derive(Clone, PartialEq)]
pub struct Version {
    /// The project's id, and whether its analysis is complete.
    pub analysis: (u64, bool),
    pub verdicts: Arc<[u64]>,
}

/// What was last announced of each document, at which revision.
#[derive(Default)]
pub struct Refresher(FxHashMap<Url, (u64, Version)>);

impl Refresher {
    /// `version` is `None` for a project that is still being analysed.
    pub async fn announce(
        &mut self,
        state: &State,
        layout: &Layout,
        version: impl Fn(&Project) -> Option<Version>,
    ) {
        let offered = state.offered();
        let (mut lenses, mut colours, mut changed) = (false, false, Vec::new());
        self.0.retain(|uri, _| layout.inputs.documents.contains_key(uri));
        for (path, document) in layout.buffers.all() {
            let Some(version) = version(&layout.home(path)) else { continue };
            match self.0.insert(document.uri.clone(), (document.revision, version.clone())) {
                Some(earlier) if earlier.0 == document.revision && earlier.1 == version => continue,
                // After its own edit the editor asks again unprompted.
                Some((revision, earlier)) if revision == document.revision => {
                    lenses = true;
                    colours |= earlier.analysis != version.analysis;
                }
                _ => {}
            }
            changed
                .push(VersionedTextDocumentIdentifier::new(document.uri.clone(), document.version));
        }
        ask::<CodeLensRefresh>(state, lenses && offered.lens_refresh);
        ask::<SemanticTokensRefresh>(state, colours && offered.token_refresh);
        ask::<InlayHintRefreshRequest>(state, colours && offered.hint_refresh);
        let notices = changed.into_iter().filter(|_| offered.did_analyse);
        // All start at once, so a newer snapshot cannot cut the list short.
        futures::future::join_all(
            notices.map(|it| state.client.send_notification::<DidAnalyse>(it)),
        )
        .await;
    }
}

fn ask<R: Request<Params = (), Result = ()>>(state: &State, is_due: bool) {
    if is_due {
        let client = state.client.clone();
        tokio::spawn(async move { client.send_request::<R>(()).await });
    }
}
