//! The commands of coverage, which go on in the editor once they have their answer.

use std::sync::Arc;

use serde_json::{Value, json};
use tower_lsp::jsonrpc::Result;
use tower_lsp::lsp_types::{ExecuteCommandParams, MessageType};

use super::state::State;
use crate::requests::coverage::{self, Added, Place};
use crate::requests::session;

pub async fn add_tests(state: &Arc<State>, params: &ExecuteCommandParams) -> Result<Value> {
    let added = coverage::add_tests(&state.world().await?, Place::of(params)?).await?;
    let (state, Added { edit, mut message }) = (state.clone(), added.clone());
    // Detached, because tower-lsp panics if a handler that awaits the editor is cancelled.
    tokio::spawn(async move {
        if let Some(edit) = edit
            && !state.client.apply_edit(edit).await.is_ok_and(|it| it.applied)
        {
            message = "The tests were not added, since the editor refused the edit; try again."
                .to_owned();
        }
        state.tell(MessageType::INFO, message);
    });
    Ok(json!(added))
}

/// For an editor with no simulator: the command that shows the trace, unless it has been told of none.
pub async fn find_trace(
    state: &Arc<State>,
    params: ExecuteCommandParams,
) -> Result<Option<ExecuteCommandParams>> {
    let found = coverage::find_trace(&state.world().await?, Place::of(&params)?).await?;
    found.message.into_iter().for_each(|message| state.tell(MessageType::INFO, message));
    let simulate = |found| ExecuteCommandParams {
        command: session::COMMAND.to_owned(),
        arguments: vec![json!(found)],
        ..params
    };
    Ok(found.session.map(simulate))
}
