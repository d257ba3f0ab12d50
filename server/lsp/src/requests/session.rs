//! A simulator's session, as the editor holds it.

use cspe_ide::simulator;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use tower_lsp::jsonrpc::{Error, Result};
use tower_lsp::lsp_types::{Command, Url};

use super::context::Context;
use super::subject::{Subject, World};
use crate::wire::notice::refusal;

pub const COMMAND: &str = "cspe.simulate";

#[derive(Serialize, Deserialize)]
pub struct Session {
    pub uri: Url,
    #[serde(flatten)]
    pub inner: simulator::Session,
}

impl Session {
    pub fn new(cx: &Context, inner: simulator::Session) -> Self {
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

    pub async fn subject(&self, world: &World) -> Result<Subject> {
        let subject = world.subject(&self.uri).await?;
        subject.ok_or_else(|| refusal(format!("{} is not open and cannot be read", self.uri)))
    }

    /// The command that opens it.
    pub fn command(&self, title: String) -> Command {
        Command::new(title, COMMAND.to_owned(), Some(vec![json!(self)]))
    }
}
