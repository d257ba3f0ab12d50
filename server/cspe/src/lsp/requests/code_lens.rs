use std::time::Duration;

use tokio::time::{Instant, timeout_at};
use tower_lsp::jsonrpc::Result;
use tower_lsp::lsp_types::{CodeLens, CodeLensParams};

use super::{Context, Encoded, QUICK, Subject, simulate};
use crate::lsp::server::Server;

/// Most verdicts come within this, so lenses seldom flicker, and need no refresh to show them.
const PATIENCE: Duration = Duration::from_millis(200);

pub async fn answer(server: &Server, params: CodeLensParams) -> Result<Option<Encoded>> {
    let state = &server.state;
    let Some(subject) = Subject::find(state, &params.text_document.uri).await? else {
        return Ok(None);
    };
    let (mut verdicts, deadline) = (state.checks.changed.subscribe(), Instant::now() + PATIENCE);
    let mut standings = subject.standings(state);
    while subject.is_checking(&standings)
        && Instant::now() < deadline
        && timeout_at(deadline, verdicts.changed()).await.is_ok()
    {
        standings = subject.standings(state);
    }
    let job = move |cx: &Context| {
        let reports: Vec<_> = standings.iter().map(|it| it.report.as_deref().cloned()).collect();
        let lenses = cspe_ide::lenses::lenses(cx.analysis, cx.file, &reports).into_iter();
        let lenses = lenses.map(|lens| CodeLens {
            // The specification wants a lens on one line.
            range: cx.range(cx.first_line_of(lens.span.range)),
            command: Some(simulate::command(cx, lens.title, lens.session)),
            data: None,
        });
        Some(Encoded::list(lenses))
    };
    subject.run(&QUICK, job).await
}
