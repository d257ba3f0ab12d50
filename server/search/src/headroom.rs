//! The memory that the system really has left. A search only estimates its own, and the process may be under a cap.

use std::time::Instant;

use crate::limits;

pub(crate) struct Headroom {
    next_look: Instant,
    /// What the search may take.
    allowed: usize,
    /// The most that may be resident. A search that ends at once never asks.
    most: Option<usize>,
}

fn resident() -> Option<usize> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kibibytes = status.split_once("VmRSS:")?.1.split_whitespace().next()?;
    kibibytes.parse::<usize>().ok()?.checked_mul(1024)
}

impl Headroom {
    pub fn new(allowed: usize) -> Self {
        Self { next_look: Instant::now() + limits::BETWEEN_MEMORY_LOOKS, allowed, most: None }
    }

    /// `heap` is about what is held in collections that cannot be refused room to grow.
    pub fn is_short(&mut self, heap: usize) -> bool {
        let now = Instant::now();
        if now < self.next_look {
            return false;
        }
        let (resident, reserve) = (resident().unwrap_or(0), limits::MEMORY_SLACK + heap / 2);
        let most = *self.most.get_or_insert_with(|| {
            let capped = crate::cgroup::memory_cap().map_or(usize::MAX, |cap| cap - cap / 8);
            capped.min(self.allowed.saturating_add(resident + limits::MEMORY_SLACK))
        });
        let mut untouched = Vec::<u8>::new();
        let is_short = resident > most || untouched.try_reserve_exact(reserve).is_err();
        std::hint::black_box(untouched);
        if is_short {
            tracing::debug!(resident, most, reserve, "the system is short of memory");
        }
        self.next_look = if is_short { now } else { now + limits::BETWEEN_MEMORY_LOOKS };
        is_short
    }
}
