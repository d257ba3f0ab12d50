//! `CSPE_LOG`: which fallbacks, retries and limits fired, on stderr.

use std::io::Write;

use tracing_subscriber::filter::Targets;
use tracing_subscriber::prelude::*;

/// The variable is a level such as `debug`, or a list such as `cspe_search=debug,cspe_engine=debug`.
pub fn start() {
    let Ok(wanted) = std::env::var("CSPE_LOG") else { return };
    match wanted.parse::<Targets>() {
        Ok(targets) => {
            // Without `log_internal_errors(false)`, a closed stderr would be a panic.
            let lines = tracing_subscriber::fmt::layer().without_time().log_internal_errors(false);
            tracing_subscriber::registry()
                .with(lines.with_writer(std::io::stderr))
                .with(targets)
                .init();
        }
        Err(error) => _ = writeln!(std::io::stderr(), "warning: CSPE_LOG is ignored: {error}"),
    }
}
