//! Threads, started when a search first has enough work for them.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, OnceLock};

use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::limits;
use crate::states::Full;

/// At most `most`, and fewer of those with many fields, so that a job takes no longer.
pub(crate) fn states_in_job(most: usize, fields: usize) -> usize {
    (most * limits::COMPONENTS_IN_JOB / fields).clamp(1, most)
}

pub(crate) struct Workers {
    threads: usize,
    /// Where the system refuses threads, the search runs without them.
    pool: OnceLock<Option<ThreadPool>>,
}

impl Workers {
    pub fn new(threads: usize) -> Self {
        Self { threads, pool: OnceLock::new() }
    }

    /// Runs `task` on each item. `work` is that of all of them, in states to expand.
    pub fn each<T: Send>(
        &self,
        work: usize,
        items: &mut [T],
        task: impl Fn(usize, &mut T) -> Result<(), Full> + Sync,
    ) -> Result<(), Full> {
        let start = || {
            let pool = ThreadPoolBuilder::new().num_threads(self.threads - 1).build();
            pool.inspect_err(|error| tracing::debug!(%error, "the search goes on with one thread"))
                .ok()
        };
        let helpers = if work >= limits::STATES_IN_JOB {
            self.threads.min(items.len()).max(1) - 1
        } else {
            0
        };
        let (items, is_full) = (Mutex::new(items.iter_mut().enumerate()), AtomicBool::new(false));
        let drain = || {
            let mut items = std::iter::from_fn(|| items.lock().ok()?.next());
            is_full.fetch_or(items.any(|(at, item)| task(at, item).is_err()), Ordering::Relaxed);
        };
        match (helpers > 0).then(|| self.pool.get_or_init(start).as_ref()).flatten() {
            // The caller works too, which spares it a sleep and a waking.
            Some(pool) => pool.in_place_scope(|scope| {
                (0..helpers).for_each(|_| scope.spawn(|_| drain()));
                drain();
            }),
            None => drain(),
        }
        if is_full.into_inner() { Err(Full) } else { Ok(()) }
    }
}
