//! The `cspe` program. It is a library only so that tests and fuzzers can link it; its Rust interface is internal.

mod cli;
mod limits;
pub mod logs;
mod lsp;
mod trace;

use std::process::ExitCode;

pub use cspe_files as files;

pub fn main() -> ExitCode {
    trace::start();
    cli::run()
}
