//! `cspe/saveTrace`.

use cspe_files::logs::Files;
use cspe_ide::simulator::Expect;
use serde::{Deserialize, Serialize};
use tower_lsp::jsonrpc::Result;
use tower_lsp::lsp_types::WorkspaceEdit;

use super::context::Context;
use super::session::Session;
use super::subject::{SIMULATING, World};
use crate::wire::notice::refusal;

#[derive(Deserialize)]
pub struct Params {
    session: serde_json::Value,
    expect: Option<Expect>,
}

#[derive(Serialize)]
pub struct Saved {
    assertion: String,
    edit: WorkspaceEdit,
}

pub async fn answer(world: &World, params: Params) -> Result<Saved> {
    let session = Session::from_json(params.session)?;
    let subject = session.subject(world).await?;
    let job = move |cx: &Context| {
        let logs = Files::new(|_, _| ());
        let (assertion, edit) = cspe_ide::simulator::save_trace(
            cx.analysis,
            cx.file,
            &session.inner,
            params.expect.unwrap_or_default(),
            &logs,
            cx.cancel,
        )
        .map_err(refusal)?;
        Ok(Saved { assertion, edit: cx.convert.workspace_edit(&[edit]).map_err(refusal)? })
    };
    subject.run(&SIMULATING, job).await?
}
