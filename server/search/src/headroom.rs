//! The memory that the system really has left. A search only estimates its own, and the process may be under a cap.

use std::time::{Duration, Instant};

const BETWEEN_LOOKS: Duration = Duration::from_millis(10);
/// For what is taken between two looks, and by the rest of the process.
const SLACK: usize = 64 << 20;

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
        Self { next_look: Instant::now() + BETWEEN_LOOKS, allowed, most: None }
    }

    /// `heap` is about what is held in collections that cannot be refused room to grow.
    pub fn is_short(&mut self, heap: usize) -> bool {
        let now = Instant::now();
        if now < self.next_look {
            return false;
        }
        let (resident, reserve) = (resident().unwrap_or(0), SLACK + heap / 2);
        let most = *self.most.get_or_insert_with(|| {
            let capped = crate::cgroup::memory_cap().map_or(usize::MAX, |cap| cap - cap / 8);
            capped.min(self.allowed.saturating_add(resident + SLACK))
        });
        let mut untouched = Vec::<u8>::new();
        let is_short = resident > most || untouched.try_reserve_exact(reserve).is_err();
        std::hint::black_box(untouched);
        self.next_look = if is_short { now } else { now + BETWEEN_LOOKS };
        is_short
    }
}
