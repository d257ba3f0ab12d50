//! The progress through a large log, which is kept so that checking it again follows only what was appended.
//!
//! A monitor belongs to its engine, and that to one thread, so each such log has a thread of its own.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, mpsc};

use cspe_analysis::Analysis;
use cspe_check::{Bookmark, Report};
use cspe_eval::Cancel;
use cspe_files::logs::Files;
use tokio::sync::oneshot;

use crate::limits::{LARGE_LOG_BYTES, STACK_BYTES};
use crate::work::Fault;

/// Is told how many bytes have been read, and of how many.
type Progress = Box<dyn Fn(u64, u64) + Send>;

struct Request {
    progress: Progress,
    reply: oneshot::Sender<Result<Report, Fault>>,
}

/// The thread ends when this is dropped.
pub struct Tail {
    pub analysis: Arc<Analysis>,
    requests: mpsc::Sender<Request>,
    cancel: Cancel,
}

impl Tail {
    /// `None` if the assertion has no large log.
    pub fn open(analysis: &Arc<Analysis>, index: usize) -> Option<Self> {
        let path = cspe_check::log_path(&analysis.program, index)?;
        path.metadata().ok().filter(|it| it.is_file() && it.len() >= LARGE_LOG_BYTES)?;
        let ((requests, queue), cancel) = (mpsc::channel(), Cancel::default());
        let (own, stop) = (analysis.clone(), cancel.clone());
        let thread = std::thread::Builder::new().stack_size(STACK_BYTES);
        thread.spawn(move || serve(&own, index, &stop, &queue)).ok()?;
        Some(Self { analysis: analysis.clone(), requests, cancel })
    }

    pub async fn check(
        &self,
        progress: impl Fn(u64, u64) + Send + 'static,
    ) -> Result<Report, Fault> {
        let (reply, report) = oneshot::channel();
        self.requests
            .send(Request { progress: Box::new(progress), reply })
            .map_err(|_| Fault::cancelled())?;
        report.await.unwrap_or_else(|_| Err(Fault::cancelled()))
    }

    pub fn stop(&self) {
        self.cancel.cancel();
    }

    pub fn has_stopped(&self) -> bool {
        self.cancel.is_cancelled()
    }
}

impl Drop for Tail {
    fn drop(&mut self) {
        self.stop();
    }
}

fn serve(analysis: &Analysis, index: usize, cancel: &Cancel, queue: &mpsc::Receiver<Request>) {
    let (engine, mut bookmark) = (analysis.engine(cancel), Bookmark::default());
    for Request { progress, reply } in queue.iter().filter(|it| !it.reply.is_closed()) {
        let logs = Files::new(progress);
        let check = || analysis.check_from(Some(&mut bookmark), &engine, index, &logs, &|_| {});
        let report = catch_unwind(AssertUnwindSafe(check)).map_err(|panic| {
            cancel.cancel();
            Fault::of_panic(&*panic)
        });
        let _ = reply.send(report.and_then(|report| report.map_err(|_| Fault::cancelled())));
    }
}
