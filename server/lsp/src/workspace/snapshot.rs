//! The state of the world at one moment.

use std::sync::Arc;

use futures::FutureExt;

use super::index::Index;
use super::inputs::Inputs;
use super::layout::Layout;
use super::watch::Watch;
use crate::work::{Lane, Lazy, Lock};

static PARSING: Lane = Lane::new(1);

#[derive(Clone)]
pub struct Snapshot {
    pub inputs: Arc<Inputs>,
    pub layout: Lazy<Arc<Layout>>,
}

/// Makes snapshots, which share what has not changed.
#[derive(Default)]
pub struct Projects {
    pub watch: Arc<Watch>,
    index: Lock<Index>,
}

impl Projects {
    pub fn snapshot(self: &Arc<Self>, inputs: Inputs) -> Snapshot {
        let (projects, inputs) = (self.clone(), Arc::new(inputs));
        let given = inputs.clone();
        let lay_out = move |_: &_| Arc::new(projects.index.lock().lay_out(given, &projects.watch));
        Snapshot { inputs, layout: PARSING.run(lay_out).boxed().shared() }
    }
}
