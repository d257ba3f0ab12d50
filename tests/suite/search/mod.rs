//! Assertions, and the search behind them.

mod command;
mod components;
mod conformance;
mod flaws;
mod formats;
mod idioms;
mod large;
mod laws;
