//! The language server.
//!
//! One thread reads messages in order and applies each edit to the [`state`]. Every change makes a
//! new snapshot, from which [`projects`] are analysed on demand, on the threads of [`work`].
//! A request is answered from the snapshot that it arrived in; [`publish`] follows the newest.
//!
//! This is tower-lsp and not its fork, tower-lsp-server, which drops a notification whose URI has a
//! raw space, bracket or CJK character.

mod capabilities;
mod checks;
mod configuration;
mod convert;
mod diagnostics;
mod document;
mod parent;
mod pool;
mod positions;
mod projects;
mod publish;
mod refresh;
mod requests;
mod server;
mod settings;
mod state;
mod transport;
mod work;

use std::io::Write;
use std::process::ExitCode;

/// Serves one editor on stdio, until it says `exit` or goes away.
pub fn run() -> ExitCode {
    let runtime = match tokio::runtime::Builder::new_current_thread().enable_time().build() {
        Ok(runtime) => runtime,
        Err(error) => {
            log(format_args!("cannot start: {error}"));
            return ExitCode::FAILURE;
        }
    };
    let (service, socket) = server::service();
    let state = service.inner().state.clone();
    let ending = runtime.block_on(transport::serve(service, socket, state.editor_gone.notified()));
    state.transcripts.remove();
    runtime.shutdown_background();
    // Freeing every tree would only make the editor wait.
    std::mem::forget(state);
    ending
}

/// Writes a line to stderr. Unlike `eprintln!`, it does not panic when the editor has closed that.
fn log(message: impl std::fmt::Display) {
    let _ = writeln!(std::io::stderr(), "cspe: {message}");
}
