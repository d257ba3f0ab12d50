//! The `cspe` program. It is a library only so that tests and fuzzers can link it; its Rust interface is internal.

mod cli;
mod limits;
mod trace;

use std::ffi::OsString;
use std::process::ExitCode;

pub fn main() -> ExitCode {
    main_with(std::env::args_os().collect())
}

/// For a host whose own arguments are others, as Python's are. The first is the command's name.
pub fn main_with(arguments: Vec<OsString>) -> ExitCode {
    trace::start();
    cli::run(&arguments)
}
