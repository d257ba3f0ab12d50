//! Navigating and writing.

use cspe_model::{Diagnostic, Program};

/// The warnings and hints about how the text is written.
pub(crate) fn lints(_program: &Program) -> Vec<Diagnostic> {
    Vec::new()
}
