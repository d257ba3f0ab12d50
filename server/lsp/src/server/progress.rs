//! Showing a long check in the editor, which can cancel it.

use tower_lsp::Client;
use tower_lsp::lsp_types::notification::Progress;
use tower_lsp::lsp_types::request::WorkDoneProgressCreate;
use tower_lsp::lsp_types::*;

use crate::checks::{Done, Slow};
use crate::wire::notice::inert;

pub fn show(client: Client, Slow { token, assertion, mut done, mut ended }: Slow) {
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
            message: Some(inert(&assertion)),
            percentage: done.borrow_and_update().percentage,
        };
        send(WorkDoneProgress::Begin(begin)).await;
        loop {
            tokio::select! {
                biased;
                _ = &mut ended => break,
                Ok(()) = done.changed() => {}
            }
            let Done { percentage, search } = *done.borrow_and_update();
            let message = search.map(|search| format!("{}: {search}", inert(&assertion)));
            let report = WorkDoneProgressReport { percentage, message, ..Default::default() };
            send(WorkDoneProgress::Report(report)).await;
        }
        send(WorkDoneProgress::End(WorkDoneProgressEnd::default())).await;
    });
}
