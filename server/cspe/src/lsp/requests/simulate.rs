//! `cspe/simulate`.

use cspe_ide::simulator::{self, Action, Extent};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use tower_lsp::jsonrpc::{Error, Result};
use tower_lsp::lsp_types::{Command, Location, Range, Url};

use super::{Context, SIMULATING, Subject, refusal};
use crate::logs::Files;
use crate::lsp::server::Server;

pub const COMMAND: &str = "cspe.simulate";

#[derive(Serialize, Deserialize)]
pub struct Session {
    pub uri: Url,
    #[serde(flatten)]
    pub inner: simulator::Session,
}

impl Session {
    pub(super) fn new(cx: &Context, inner: simulator::Session) -> Self {
        Self { uri: cx.uri.clone(), inner }
    }

    /// Lua sends an empty table as a list, whatever it stands for.
    pub fn from_json(mut json: Value) -> Result<Self> {
        if let Some(fields) = json.as_object_mut() {
            fields.retain(|_, it| !it.is_null() && *it != json!([]) && *it != json!({}));
        }
        serde_json::from_value(json)
            .map_err(|error| Error::invalid_params(format!("this is no session: {error}")))
    }

    pub(super) async fn subject(&self, server: &Server) -> Result<Subject> {
        let subject = Subject::find(&server.state, &self.uri).await?;
        subject.ok_or_else(|| refusal(format!("{} is not open and cannot be read", self.uri)))
    }
}

pub(super) fn command(cx: &Context, title: String, session: simulator::Session) -> Command {
    Command::new(title, COMMAND.to_owned(), Some(vec![json!(Session::new(cx, session))]))
}

#[derive(Deserialize)]
pub struct Params {
    session: Value,
    action: Option<Action>,
    graph: Option<bool>,
}

pub async fn answer(server: &Server, params: Params) -> Result<Value> {
    let Params { session, action, graph } = params;
    let session = Session::from_json(session)?;
    let subject = session.subject(server).await?;
    let job = move |cx: &Context| {
        let extent = Extent { with_graph: graph == Some(true), whole_history: false };
        let logs = Files::new(|_, _| ());
        let view =
            simulator::simulate(cx.analysis, session.inner, action, extent, &logs, cx.cancel)
                .map_err(|_| Error::request_cancelled())?;
        let nowhere = || Location::new(cx.uri.clone(), Range::default());
        let places = view.places.iter().map(|&it| cx.convert.location(it).unwrap_or_else(nowhere));
        let mut json = json!(view);
        json["places"] = json!(places.collect::<Vec<_>>());
        json["session"]["uri"] = json!(cx.uri);
        Ok(json)
    };
    subject.run(&SIMULATING, job).await?
}
