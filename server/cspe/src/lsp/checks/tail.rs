//! A large log that stays open, so that checking it again reads only what was appended.
//!
//! A monitor belongs to its engine, and that to one thread, so each such log has a thread of its own.

use std::cell::{Cell, RefCell};
use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::{Arc, mpsc};

use cspe_analysis::Analysis;
use cspe_check::Report;
use cspe_eval::Cancel;
use cspe_simulate::logs::Kept;
use tokio::sync::oneshot;

use crate::logs::Files;
use crate::lsp::work::Fault;

/// A smaller log is read again whole.
const LARGE: u64 = 256 << 10;
/// So many bytes at each end of what was read must be as they were.
const SEALED: u64 = 16 << 10;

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
        path.metadata().ok().filter(|it| it.len() >= LARGE)?;
        let ((requests, queue), cancel) = (mpsc::channel(), Cancel::default());
        let (own, stop) = (analysis.clone(), cancel.clone());
        let thread = std::thread::Builder::new().stack_size(8 << 20);
        thread.spawn(move || serve(&own, index, path, &stop, &queue)).ok()?;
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

fn serve(
    analysis: &Analysis,
    index: usize,
    path: PathBuf,
    cancel: &Cancel,
    queue: &mpsc::Receiver<Request>,
) {
    let (engine, mut seal) = (analysis.engine(cancel), None);
    let (read, tell) = (Rc::new(Cell::new(0)), Rc::new(RefCell::new(None::<Progress>)));
    let files = Files::new({
        let (read, tell) = (read.clone(), tell.clone());
        move |now, total| {
            read.set(now);
            tell.borrow().iter().for_each(|tell| tell(now, total));
        }
    });
    let kept = Kept::new(Box::new(move |path| {
        crate::files::require_regular(path).and_then(|()| files.stream(path))
    }));
    for Request { progress, reply } in queue.iter().filter(|it| !it.reply.is_closed()) {
        if !Seal::of(&path, read.get())
            .zip(seal.take())
            .is_some_and(|(now, before)| now.follows(&before))
        {
            kept.forget();
        }
        tell.replace(Some(progress));
        let check = || analysis.check_with(&engine, index, &kept, &|_| {});
        let report = catch_unwind(AssertUnwindSafe(check)).map_err(|panic| {
            cancel.cancel();
            Fault::of_panic(&*panic)
        });
        seal = Seal::of(&path, read.get());
        let _ = reply.send(report.and_then(|report| report.map_err(|_| Fault::cancelled())));
    }
}

/// What tells a log that has only grown from one that was replaced or rewritten.
struct Seal {
    identity: u64,
    length: u64,
    modified: Option<std::time::SystemTime>,
    ends: Vec<u8>,
}

impl Seal {
    /// Of a file of which so many bytes have been read.
    fn of(path: &Path, read: u64) -> Option<Self> {
        crate::files::require_regular(path).ok()?;
        let (mut file, mut ends) = (File::open(path).ok()?, Vec::new());
        let metadata = file.metadata().ok()?;
        for start in [0, read.saturating_sub(SEALED)] {
            file.seek(SeekFrom::Start(start)).ok()?;
            file.by_ref().take(SEALED.min(read)).read_to_end(&mut ends).ok()?;
        }
        #[cfg(unix)]
        let identity = std::os::unix::fs::MetadataExt::ino(&metadata);
        #[cfg(not(unix))]
        let identity =
            metadata.created().ok()?.duration_since(std::time::UNIX_EPOCH).ok()?.as_nanos() as u64;
        Some(Self { identity, length: metadata.len(), modified: metadata.modified().ok(), ends })
    }

    fn follows(&self, before: &Self) -> bool {
        let is_untouched = (self.length, self.modified) == (before.length, before.modified);
        self.identity == before.identity
            && self.ends == before.ends
            && (self.length > before.length || is_untouched)
    }
}
