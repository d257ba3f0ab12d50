//! The commands, run as a user runs them.

mod ci;
mod clock;
mod commands;
mod coverage;
mod dialect;
mod files;
mod generate;
mod graph;
mod lanes;
mod limits;
mod log_reports;
mod logs;
mod orders;
mod refines;
#[cfg(unix)]
mod service;
