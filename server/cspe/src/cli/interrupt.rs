//! Ctrl-C while assertions run: what has been decided is still printed.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use cspe_check::Report;
use cspe_eval::{Cancel, Cancelled};
use cspe_model::Program;
use signal_hook::consts::SIGINT;
use signal_hook::flag;

pub struct Interrupt(Arc<AtomicBool>);

impl Interrupt {
    /// The first Ctrl-C stops the checks, and a second ends the program as usual.
    pub fn catch() -> Self {
        let has_come = Arc::<AtomicBool>::default();
        let caught = flag::register_conditional_default(SIGINT, has_come.clone())
            .and_then(|_| flag::register(SIGINT, has_come.clone()));
        if let Err(error) = caught {
            tracing::debug!(%error, "Ctrl-C cannot be caught, and will end the program");
        }
        Self(has_come)
    }

    pub fn has_come(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }

    pub fn cancel(&self) -> Cancel {
        Cancel::by(self.0.clone())
    }

    /// What `check` gives, or an inconclusive report if it is interrupted, before or meanwhile.
    pub fn report(
        &self,
        program: &Program,
        index: usize,
        check: impl FnOnce() -> Result<Report, Cancelled>,
    ) -> Report {
        let report = (!self.has_come()).then(check).and_then(Result::ok);
        report.unwrap_or_else(|| Report::interrupted(program, index))
    }
}
