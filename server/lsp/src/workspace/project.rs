//! A file with all that it includes.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use cspe_analysis::{Analysis, Settings};
use cspe_model::Loader;
use futures::FutureExt;

use super::source::Sources;
use crate::work::{self, Fault, Lane, Lazy, Lock};

static ANALYSING: Lane = Lane::new(2);
/// A costly evaluation must not hold up the errors of the next edit.
static EVALUATING: Lane = Lane::new(1);
static MADE: AtomicU64 = AtomicU64::new(0);

pub struct Project {
    pub id: u64,
    pub root: PathBuf,
    pub sources: Sources,
    pub settings: Settings,
    /// `None` if the root cannot be read. It may be incomplete.
    pub analysis: Lazy<Option<Arc<Analysis>>>,
    /// Completes the analysis. Only the publishing of diagnostics waits for this, and no request.
    pub completion: Lazy<()>,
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
        let analysis = ANALYSING.run(move |_| {
            let file = loader.read(&path).ok()?;
            work::panic_if_asked("CSPE_PANIC_IN_ANALYSIS", &file.text);
            let mut slot = slot.lock();
            let analysis = Analysis::revised(slot.take(), file, &loader, settings);
            Some(slot.insert(Arc::new(analysis)).clone())
        });
        let analysis = analysis.boxed().shared();
        let completion = complete(analysis.clone()).boxed().shared();
        Arc::new(Self {
            id: MADE.fetch_add(1, Ordering::Relaxed),
            root,
            sources,
            settings,
            analysis,
            latest,
            completion,
        })
    }
}

async fn complete(analysis: Lazy<Option<Arc<Analysis>>>) -> Result<(), Fault> {
    let Some(analysis) = analysis.await?.filter(|it| !it.is_complete()) else { return Ok(()) };
    // The next edit revises the analysis in place, unless a job that waits for its turn holds it.
    let analysis = Arc::downgrade(&analysis);
    let job = move |cancel: &_| analysis.upgrade().map(|it| it.complete(cancel));
    EVALUATING.run(job).await?.and_then(Result::ok).ok_or_else(Fault::cancelled)
}
