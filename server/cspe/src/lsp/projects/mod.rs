//! From buffers and files on disk to analysed programs.
//!
//! Each step is a shared future: it runs when someone first needs it, once, and is cancelled when
//! no one needs it any more. That is what coalesces a burst of edits, with no timer.

mod graph;
mod index;
mod inputs;
mod layout;
mod project;
mod scan;
mod source;
mod watch;

use std::sync::Arc;

use futures::FutureExt;
use futures::future::{BoxFuture, Shared};

pub use inputs::{Folder, Inputs, file_path};
pub use layout::Layout;
pub use project::Project;
pub use source::Sources;
pub use watch::{Stamp, Watch};

use super::work::{Fault, Lane, Lock};

static PARSING: Lane = Lane::new(1);

pub type Lazy<T> = Shared<BoxFuture<'static, Result<T, Fault>>>;

/// The state of the world at one moment.
#[derive(Clone)]
pub struct Snapshot {
    pub inputs: Arc<Inputs>,
    pub layout: Lazy<Arc<Layout>>,
}

#[derive(Default)]
pub struct Projects {
    pub watch: Watch,
    index: Lock<index::Index>,
}

impl Projects {
    pub fn snapshot(self: &Arc<Self>, inputs: Inputs) -> Snapshot {
        let (projects, inputs) = (self.clone(), Arc::new(inputs));
        let given = inputs.clone();
        let lay_out = move |_: &_| Arc::new(projects.index.lock().lay_out(given, &projects.watch));
        Snapshot { inputs, layout: PARSING.run(lay_out).boxed().shared() }
    }
}
