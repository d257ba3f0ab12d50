//! The server's own log.

use std::io::Write;

/// Writes a line to stderr. Unlike `eprintln!`, it does not panic when the editor has closed that.
pub fn log(message: impl std::fmt::Display) {
    let _ = writeln!(std::io::stderr(), "cspe: {message}");
}
