//! The commands, run as a user runs them.

mod commands;
mod limits;
mod logs;
