//! The language server.

pub fn run() -> std::process::ExitCode {
    std::process::ExitCode::FAILURE
}
