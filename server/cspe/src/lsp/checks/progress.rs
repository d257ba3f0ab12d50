//! Showing a long check in the editor, which can cancel it.

use std::sync::Arc;

use tokio::sync::watch;
use tower_lsp::lsp_types::notification::Progress;
use tower_lsp::lsp_types::request::WorkDoneProgressCreate;
use tower_lsp::lsp_types::*;

use crate::lsp::state::State;

/// Shows the bar until the result is dropped. Only a log has a `percentage`.
pub fn show(
    state: &Arc<State>,
    token: ProgressToken,
    assertion: String,
    mut percentage: watch::Receiver<Option<u32>>,
) -> impl Send + use<> {
    let (shown, mut hidden) = tokio::sync::oneshot::channel::<()>();
    let client = state.client.clone();
    // Detached: the end must be sent even if the check is dropped.
    tokio::spawn(async move {
        let create = WorkDoneProgressCreateParams { token: token.clone() };
        if client.send_request::<WorkDoneProgressCreate>(create).await.is_err() {
            return;
        }
        let send = |progress| {
            let value = ProgressParamsValue::WorkDone(progress);
            client.send_notification::<Progress>(ProgressParams { token: token.clone(), value })
        };
        let begin = WorkDoneProgressBegin {
            title: "Checking".to_owned(),
            cancellable: Some(true),
            message: Some(assertion),
            percentage: *percentage.borrow_and_update(),
        };
        send(WorkDoneProgress::Begin(begin)).await;
        loop {
            tokio::select! {
                biased;
                _ = &mut hidden => break,
                Ok(()) = percentage.changed() => {}
            }
            let percentage = *percentage.borrow_and_update();
            let report = WorkDoneProgressReport { percentage, ..Default::default() };
            send(WorkDoneProgress::Report(report)).await;
        }
        send(WorkDoneProgress::End(WorkDoneProgressEnd::default())).await;
    });
    shown
}
