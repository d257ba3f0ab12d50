//! A file with all that it includes.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use cspe_analysis::{Analysis, Settings};
use cspe_model::Loader;
use futures::FutureExt;

use super::source::Sources;
use crate::lsp::work::{self, Fault, Lane, Lazy, Lock};

static ANALYSING: Lane = Lane::new(2);
static MADE: AtomicU64 = AtomicU64::new(0);

pub struct Project {
    pub id: u64,
    pub root: PathBuf,
    pub sources: Sources,
    pub settings: Settings,
    /// `None` if the root cannot be read.
    pub analysis: Lazy<Option<Arc<Analysis>>>,
    /// The analysis that was made last, of any version of this project. The next is made from it.
    latest: Arc<Lock<Option<Arc<Analysis>>>>,
}

impl Project {
    /// `earlier` is another version of the project.
    pub fn new(
        root: PathBuf,
        sources: Sources,
        settings: Settings,
        earlier: Option<&Self>,
    ) -> Arc<Self> {
        let latest = earlier.map(|it| it.latest.clone()).unwrap_or_default();
        let (path, loader, slot) = (root.clone(), sources.clone(), latest.clone());
        let analysis = ANALYSING.run(move |cancel| {
            let Ok(file) = loader.read(&path) else { return Ok(None) };
            work::panic_if_asked("CSPE_PANIC_IN_ANALYSIS", &file.text);
            let mut slot = slot.lock();
            let earlier = slot.as_ref().map(|it| it.program.clone()).unwrap_or_default();
            match Analysis::new(earlier.revised(file, &loader), settings, cancel) {
                Ok(analysis) => Ok(Some(slot.insert(Arc::new(analysis)).clone())),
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
            latest,
        })
    }
}
