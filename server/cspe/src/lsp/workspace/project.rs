//! A file with all that it includes.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use cspe_analysis::{Analysis, Settings};
use cspe_model::{Loader, Program};
use futures::FutureExt;

use super::source::Sources;
use crate::lsp::work::{self, Fault, Lane, Lazy};

static ANALYSING: Lane = Lane::new(2);
static MADE: AtomicU64 = AtomicU64::new(0);

pub struct Project {
    pub id: u64,
    pub root: PathBuf,
    pub sources: Sources,
    pub settings: Settings,
    /// `None` if the root cannot be read.
    pub analysis: Lazy<Option<Arc<Analysis>>>,
}

impl Project {
    pub fn new(root: PathBuf, sources: Sources, settings: Settings) -> Arc<Self> {
        let (path, loader) = (root.clone(), sources.clone());
        let analysis = ANALYSING.run(move |cancel| {
            let Ok(file) = loader.read(&path) else { return Ok(None) };
            work::panic_if_asked("CSPE_PANIC_IN_ANALYSIS", &file.text);
            match Analysis::new(Program::load(file, &loader), settings, cancel) {
                Ok(analysis) => Ok(Some(Arc::new(analysis))),
                Err(_) => Err(Fault::cancelled()),
            }
        });
        let analysis = analysis.map(|outcome| outcome?).boxed().shared();
        Arc::new(Self {
            id: MADE.fetch_add(1, Ordering::Relaxed),
            root,
            sources,
            settings,
            analysis,
        })
    }
}
