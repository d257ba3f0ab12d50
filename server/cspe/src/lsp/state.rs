//! What the handlers share.

use std::sync::{Arc, OnceLock};

use cspe_ide::Settings;
use tokio::sync::{Notify, watch};
use tower_lsp::Client;
use tower_lsp::lsp_types::{MessageType, Url};

use super::capabilities::Offered;
use super::checks::Checks;
use super::configuration::Configuration;
use super::projects::{Inputs, Layout, Projects, Snapshot};
use super::requests::Transcripts;
use super::work::{Lock, Task};

pub struct State {
    pub client: Client,
    pub projects: Arc<Projects>,
    pub snapshots: watch::Sender<Snapshot>,
    pub checks: Checks,
    pub configuration: Lock<Configuration>,
    pub transcripts: Transcripts,
    /// Documents that were closed, and whose diagnostics are yet to be cleared.
    pub closed: Lock<Vec<Url>>,
    /// What runs until `shutdown`.
    pub background: Lock<Vec<Task>>,
    pub editor_gone: Notify,
    pub offered: OnceLock<Offered>,
}

impl State {
    pub fn new(client: Client) -> Arc<Self> {
        let projects = Arc::<Projects>::default();
        Arc::new(Self {
            client,
            snapshots: watch::Sender::new(projects.snapshot(Inputs::default())),
            projects,
            checks: Checks::default(),
            configuration: Lock::default(),
            transcripts: Transcripts::default(),
            closed: Lock::default(),
            background: Lock::default(),
            editor_gone: Notify::new(),
            offered: OnceLock::new(),
        })
    }

    pub fn offered(&self) -> Offered {
        self.offered.get().copied().unwrap_or_default()
    }

    pub fn snapshot(&self) -> Snapshot {
        self.snapshots.borrow().clone()
    }

    pub fn is_newest(&self, layout: &Layout) -> bool {
        Arc::ptr_eq(&self.snapshots.borrow().inputs, &layout.inputs)
    }

    pub fn settings(&self) -> Settings {
        self.snapshots.borrow().inputs.settings
    }

    pub fn change(&self, edit: impl FnOnce(&mut Inputs)) {
        let mut inputs = Inputs::clone(&self.snapshots.borrow().inputs);
        edit(&mut inputs);
        self.snapshots.send_replace(self.projects.snapshot(inputs));
    }

    /// Makes a snapshot that reads the disk again.
    pub fn disk_changed(&self) {
        self.change(|_| ());
    }

    /// Shows the user a message of one line.
    pub fn tell(&self, kind: MessageType, message: String) {
        let client = self.client.clone();
        tokio::spawn(async move { client.show_message(kind, message).await });
    }
}
