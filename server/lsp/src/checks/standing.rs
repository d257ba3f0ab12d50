//! What is known of an assertion so far.

use std::sync::Arc;

use cspe_check::Report;

#[derive(Clone, Default)]
pub struct Standing {
    pub report: Option<Arc<Report>>,
    /// It has no verdict yet, whether or not it has a turn.
    pub is_running: bool,
    /// It is slow, and has a turn.
    pub is_active: bool,
    pub was_cancelled: bool,
    /// Differs from any earlier standing's if there is something new to show. 0 before a check starts.
    pub mark: u64,
}
