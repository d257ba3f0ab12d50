//! Assertions, and the search behind them.

mod command;
mod conformance;
mod flaws;
mod formats;
mod idioms;
mod large;
mod laws;
