//! Sharing threads among checks, so that slow ones never hold back quick ones.

use std::time::Duration;

use tokio::sync::Semaphore;
use tokio::time::timeout;

use crate::limits::{QUICK_CHECK, SLOW_CHECK};

/// One check at a time runs in each, for so long at most.
static TIERS: [(Semaphore, Duration); 3] = [
    (Semaphore::const_new(1), QUICK_CHECK),
    (Semaphore::const_new(1), SLOW_CHECK),
    (Semaphore::const_new(1), Duration::MAX),
];

/// Runs the work that `start` begins. Work that outlasts its tier runs on in the next if that is
/// free; if not, it is dropped, and begins again when its turn comes.
///
/// What `on_slow` gives is held for as long as work that has outlasted the first tier really runs.
pub async fn take<W: Future, G>(
    start: impl Fn() -> W,
    mut on_slow: impl FnMut() -> G,
) -> W::Output {
    let (mut work, mut slow, mut tier) = (None, None, 0);
    loop {
        let (room, longest) = &TIERS[tier];
        let _turn = match room.try_acquire() {
            Ok(turn) => Ok(turn),
            Err(_) => {
                slow = None;
                if work.take().is_some() {
                    tracing::debug!(tier, "a slow check gives way, and will start again");
                }
                room.acquire().await
            }
        };
        if tier > 0 {
            slow.get_or_insert_with(&mut on_slow);
        }
        if let Ok(output) = timeout(*longest, work.get_or_insert_with(|| Box::pin(start()))).await {
            return output;
        }
        tier = (tier + 1).min(TIERS.len() - 1);
    }
}
