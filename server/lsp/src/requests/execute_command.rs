//! `cspe.simulate`, for an editor that has no simulator.

use cspe_files::logs::Files;
use cspe_ide::simulator::View;
use serde_json::{Value, json};
use tower_lsp::jsonrpc::{Error, Result};
use tower_lsp::lsp_types::ExecuteCommandParams;

use super::context::Context;
use super::session::{COMMAND, Session};
use super::subject::{SIMULATING, World};
use crate::limits::EVENTS_ON_A_LINE;

pub struct Simulation {
    pub reply: Value,
    pub transcript: String,
    /// For an editor that cannot be shown the transcript.
    pub summary: String,
}

pub async fn answer(world: &World, params: ExecuteCommandParams) -> Result<Simulation> {
    if params.command != COMMAND {
        return Err(Error::invalid_params(format!("there is no command {}", params.command)));
    }
    let session = Session::from_json(params.arguments.into_iter().next().unwrap_or_default())?;
    let subject = session.subject(world).await?;
    let job = move |cx: &Context| {
        let logs = Files::new(|_, _| ());
        cspe_ide::simulator::transcript(cx.analysis, session.inner, &logs, cx.cancel)
    };
    let (transcript, view) =
        subject.run(&SIMULATING, job).await?.map_err(|_| Error::request_cancelled())?;
    let status = json!({ "kind": view.status.kind, "message": view.status.message });
    let reply = json!({ "transcript": transcript, "trace": view.session.trace, "status": status });
    Ok(Simulation { reply, transcript, summary: one_line(&view) })
}

/// A message of several lines blocks some editors, and is flattened by others.
fn one_line(view: &View) -> String {
    let mut events: Vec<_> =
        view.session.trace.iter().map(String::as_str).take(EVENTS_ON_A_LINE).collect();
    if view.length > events.len() {
        events.insert(if view.session.log.is_some() { 0 } else { events.len() }, "…");
    }
    let line = format!("{} after <{}>: {}", view.title, events.join(", "), view.status.message);
    line.replace(['\r', '\n'], " ")
}
