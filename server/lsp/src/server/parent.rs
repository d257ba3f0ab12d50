//! Noticing that the editor has died while some other process still holds our stdin open.

#[cfg(unix)]
use crate::limits::BETWEEN_LOOKS_FOR_EDITOR;

/// Ends when the process has. It never does for one that cannot be seen, as from a container.
#[cfg(unix)]
pub async fn ended(process_id: u32) {
    use rustix::process::{Pid, test_kill_process};

    let is_alive = |pid: &Pid| test_kill_process(*pid) != Err(rustix::io::Errno::SRCH);
    let Some(pid) = process_id.try_into().ok().and_then(Pid::from_raw).filter(is_alive) else {
        return std::future::pending().await;
    };
    while is_alive(&pid) {
        tokio::time::sleep(BETWEEN_LOOKS_FOR_EDITOR).await;
    }
}

/// Here the end of stdin is the only sign.
#[cfg(not(unix))]
pub async fn ended(_: u32) {
    std::future::pending().await
}
