//! What is known of an assertion so far.

use std::sync::Arc;

use cspe_check::Report;

#[derive(Clone, Default)]
pub struct Standing {
    pub report: Option<Arc<Report>>,
    pub is_running: bool,
    /// Differs from any earlier standing's if there is something new to show.
    pub mark: u64,
}
