//! The commands, run as a user runs them.

mod commands;
mod files;
mod graph;
mod lanes;
mod limits;
mod log_reports;
mod logs;
mod orders;
