//! The worker threads.
//!
//! The allocator keeps a heap for each thread that has worked. Tokio's blocking pool hands jobs
//! round all its threads, which trebled the heap in use; this one takes the thread that ran last.

use std::collections::VecDeque;
use std::sync::{LazyLock, mpsc};

use super::lock::Lock;
use crate::limits::{MOST_THREADS, STACK_BYTES};
use crate::log::log;

/// Does the work, and gives back the step that hands over its result. That comes once the thread
/// counts as idle, so the job that the result leads to needs no other thread.
pub type Job = Box<dyn FnOnce() -> Box<dyn FnOnce()> + Send>;

#[derive(Default)]
struct Pool {
    waiting: VecDeque<Job>,
    /// Wakes each idle thread. The one that ran last is last.
    idle: Vec<mpsc::Sender<Job>>,
    threads: usize,
}

static POOL: LazyLock<Lock<Pool>> = LazyLock::new(Lock::default);

/// `job` must not panic. It is dropped if there is no thread and none can be made.
pub fn submit(job: Job) {
    let mut pool = POOL.lock();
    if let Some(thread) = pool.idle.pop() {
        let _ = thread.send(job);
        return;
    }
    if pool.threads < MOST_THREADS {
        let builder = std::thread::Builder::new().name("cspe-worker".into());
        match builder.stack_size(STACK_BYTES).spawn(work) {
            Ok(_) => pool.threads += 1,
            Err(error) => log(format_args!("cannot start a thread: {error}")),
        }
    }
    if pool.threads > 0 {
        pool.waiting.push_back(job);
    }
}

fn work() {
    let (inbox, jobs) = mpsc::channel();
    let ask_for_a_job = || {
        let mut pool = POOL.lock();
        match pool.waiting.pop_front() {
            Some(job) => drop(inbox.send(job)),
            None => pool.idle.push(inbox.clone()),
        }
    };
    ask_for_a_job();
    for job in jobs {
        let hand_over = job();
        ask_for_a_job();
        hand_over();
    }
}
