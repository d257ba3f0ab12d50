//! The one floor that changes anything.
//!
//! One thread reads messages in order and applies each edit to the [`state`], which makes a new
//! snapshot. A request is answered from the snapshot that it arrived in; [`publish`] follows the newest.

mod capabilities;
mod configuration;
mod coverage;
mod notifications;
mod parent;
mod progress;
mod publish;
mod refresh;
mod routes;
mod state;
mod transcripts;
mod verdicts;

use std::process::ExitCode;

use super::log::log;
use super::wire::transport;

/// Serves one editor on stdio, until it says `exit` or goes away.
pub fn run() -> ExitCode {
    let runtime = match tokio::runtime::Builder::new_current_thread().enable_time().build() {
        Ok(runtime) => runtime,
        Err(error) => {
            log(format_args!("cannot start: {error}"));
            return ExitCode::FAILURE;
        }
    };
    let (service, socket) = routes::service();
    let state = service.inner().state.clone();
    let ending = runtime.block_on(transport::serve(service, socket, state.editor_gone.notified()));
    state.transcripts.remove();
    runtime.shutdown_background();
    // Freeing every tree would only make the editor wait.
    std::mem::forget(state);
    ending
}
