//! Running computations off the thread that reads messages.

mod lock;
mod pool;

use std::any::Any;
use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use cspe_eval::Cancel;
use futures::future::{BoxFuture, Shared};
use tokio::sync::{Semaphore, oneshot};
use tokio::task::{JoinError, JoinHandle};
use tower_lsp::jsonrpc;

use super::log::log;
pub use lock::Lock;

/// A result that is worked out once, when someone first needs it.
pub type Lazy<T> = Shared<BoxFuture<'static, Result<T, Fault>>>;

/// A computation panicked.
#[derive(Clone, Debug)]
pub struct Fault(Arc<str>);

impl Fault {
    pub fn of_panic(payload: &(dyn Any + Send)) -> Self {
        let text = payload.downcast_ref::<String>().map(String::as_str);
        let text = text.or_else(|| payload.downcast_ref::<&str>().copied());
        let fault = Self(text.unwrap_or("a panic").into());
        log(&fault);
        fault
    }

    /// Work is cancelled only when no one waits for it, so no one should see this.
    pub fn cancelled() -> Self {
        Self("work that was still needed was cancelled".into())
    }
}

impl From<JoinError> for Fault {
    fn from(error: JoinError) -> Self {
        error.try_into_panic().map_or_else(|_| Self::cancelled(), |it| Self::of_panic(&*it))
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "internal error, which is a bug in cspe: {}", self.0)
    }
}

impl From<Fault> for jsonrpc::Error {
    fn from(fault: Fault) -> Self {
        Self { message: fault.to_string().into(), ..Self::internal_error() }
    }
}

/// A task that stops when this is dropped.
pub struct Task<T = ()>(JoinHandle<T>);

impl<T: Send + 'static> Task<T> {
    pub fn spawn(future: impl Future<Output = T> + Send + 'static) -> Self {
        Self(tokio::spawn(future))
    }
}

impl<T> Drop for Task<T> {
    fn drop(&mut self) {
        self.0.abort();
    }
}

struct CancelOnDrop(Cancel);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.cancel();
    }
}

/// Runs `job` on a worker. Dropping the future sets the job's flag.
pub async fn blocking<T: Send + 'static>(
    job: impl FnOnce(&Cancel) -> T + Send + 'static,
) -> Result<T, Fault> {
    let guard = CancelOnDrop(Cancel::default());
    let cancel = guard.0.clone();
    let (sender, receiver) = oneshot::channel();
    pool::submit(Box::new(move || {
        let outcome = match cancel.is_cancelled() {
            true => Err(Fault::cancelled()),
            false => {
                catch_unwind(AssertUnwindSafe(|| job(&cancel))).map_err(|it| Fault::of_panic(&*it))
            }
        };
        Box::new(move || drop(sender.send(outcome)))
    }));
    receiver.await.unwrap_or_else(|_| Err(Fault("no thread could be started".into())))
}

/// A share of the workers, so that one kind of work cannot crowd out another.
pub struct Lane(Semaphore);

impl Lane {
    pub const fn new(width: usize) -> Self {
        Self(Semaphore::const_new(width))
    }

    /// As [`blocking`], once there is room.
    pub async fn run<T: Send + 'static>(
        &'static self,
        job: impl FnOnce(&Cancel) -> T + Send + 'static,
    ) -> Result<T, Fault> {
        // In a task of its own, or a shared future that no one polls just now would block the queue.
        let mut task = Task::spawn(async move {
            let room = self.0.acquire().await;
            // The room goes with the job, so a cancelled one holds it until it has really stopped.
            blocking(move |cancel| (job(cancel), room)).await.map(|(output, _room)| output)
        });
        (&mut task.0).await?
    }
}

/// Lets tests see how a panic is reported: a debug build panics on the text that this variable holds.
pub fn panic_if_asked(variable: &str, text: &str) {
    if cfg!(debug_assertions) && std::env::var(variable).is_ok_and(|it| text.contains(&it)) {
        panic!("{variable} asked for this");
    }
}
