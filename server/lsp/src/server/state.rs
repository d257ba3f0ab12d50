//! All that changes while the server runs.

use std::sync::atomic::Ordering;
use std::sync::{Arc, OnceLock};

use cspe_analysis::{Analysis, Settings};
use tokio::sync::{Notify, watch};
use tower_lsp::Client;
use tower_lsp::jsonrpc::Result;
use tower_lsp::lsp_types::{MessageType, Url};

use super::progress;
use super::transcripts::Transcripts;
use crate::checks::{Checks, Standing};
use crate::requests::World;
use crate::wire::Offered;
use crate::wire::notice::inert;
use crate::work::{Lock, Task};
use crate::workspace::{Inputs, Layout, Project, Projects, Snapshot};

#[derive(Default)]
pub struct Configuration {
    /// What a setting falls back to: the initialisation options, over the defaults.
    pub base: Settings,
    /// Counts changes, so that a late answer from the editor cannot undo a newer one.
    pub changes: u64,
    pub complaints: Vec<String>,
}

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
    pub offered: Arc<OnceLock<Offered>>,
}

impl State {
    pub fn new(client: Client) -> Arc<Self> {
        let projects = Arc::<Projects>::default();
        let offered = Arc::<OnceLock<Offered>>::default();
        let on_slow = {
            let (client, offered) = (client.clone(), offered.clone());
            move |slow| {
                if offered.get().is_some_and(|it| it.progress) {
                    progress::show(client.clone(), slow);
                }
            }
        };
        Arc::new(Self {
            client,
            snapshots: watch::Sender::new(projects.snapshot(Inputs::default())),
            checks: Checks::new(projects.watch.clone(), on_slow),
            projects,
            configuration: Lock::default(),
            transcripts: Transcripts::default(),
            closed: Lock::default(),
            background: Lock::default(),
            editor_gone: Notify::new(),
            offered,
        })
    }

    pub fn offered(&self) -> Offered {
        self.offered.get().copied().unwrap_or_default()
    }

    /// The world as it is now. It must be a handler's first await, or a later edit could be in it.
    pub async fn world(&self) -> Result<World> {
        let layout = self.snapshots.borrow().layout.clone();
        Ok(World { layout: layout.await?, offered: self.offered() })
    }

    /// A spec that is missed would be broken by a rename, so this trusts no watcher.
    pub async fn rescanned_world(&self) -> Result<World> {
        self.projects.watch.changes.needs_scan.store(true, Ordering::Relaxed);
        self.disk_changed();
        self.world().await
    }

    /// Where each assertion stands. For the newest layout, this also starts the checks that are due.
    pub fn standings(
        &self,
        layout: &Layout,
        project: &Arc<Project>,
        analysis: &Arc<Analysis>,
    ) -> Vec<Standing> {
        self.checks.of(layout, self.is_newest(layout), project, analysis)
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
        tokio::spawn(async move { client.show_message(kind, inert(&message)).await });
    }
}
