//! `cspe/simulate`.

use cspe_files::logs::Files;
use cspe_ide::simulator::{self, Action, Extent};
use serde::Deserialize;
use serde_json::{Value, json};
use tower_lsp::jsonrpc::{Error, Result};
use tower_lsp::lsp_types::{Location, Range};

use super::context::Context;
use super::session::Session;
use super::subject::{SIMULATING, Subject, World};
use crate::checks::Standing;

#[derive(Deserialize)]
pub struct Params {
    session: Value,
    action: Option<Action>,
    graph: Option<bool>,
    /// The width for the diagram in text.
    columns: Option<usize>,
    /// How many states the graph may fill up to.
    states: Option<usize>,
}

/// `standings` gives those of the assertions of a subject's project.
pub async fn answer(
    world: &World,
    params: Params,
    standings: impl FnOnce(&Subject) -> Vec<Standing>,
) -> Result<Value> {
    let Params { session, action, graph, columns, states } = params;
    let session = Session::from_json(session)?;
    let subject = session.subject(world).await?;
    let standings = session.inner.assertion.as_ref().map(|_| standings(&subject));
    let job = move |cx: &Context| {
        let extent =
            Extent { with_graph: graph == Some(true), graph_states: states, ..Extent::default() };
        let logs = Files::new(|_, _| ());
        let mut view =
            simulator::simulate(cx.analysis, session.inner, action, extent, &logs, cx.cancel)
                .map_err(|_| Error::request_cancelled())?;
        let program = &cx.analysis.program;
        if let Some((index, standings)) = simulator::assertion_of(program, &view).zip(standings) {
            let standing = &standings[index];
            let report = standing.report.as_deref().filter(|_| !standing.is_running);
            simulator::add_verdict(program, &mut view, index, report);
        }
        if let Some(columns) = columns {
            view.diagram = simulator::diagram::lines(&view, columns.clamp(20, 1000));
        }
        let nowhere = || Location::new(cx.uri.clone(), Range::default());
        let places = view.places.iter().map(|&it| cx.convert.location(it).unwrap_or_else(nowhere));
        let mut json = json!(view);
        json["places"] = json!(places.collect::<Vec<_>>());
        json["session"]["uri"] = json!(cx.uri);
        Ok(json)
    };
    subject.run(&SIMULATING, job).await?
}
