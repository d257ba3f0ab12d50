//! Assertions, and the search behind them.

mod command;
mod components;
mod conformance;
mod flaws;
mod formats;
mod hosts;
mod idioms;
mod large;
mod large_sets;
mod laws;
