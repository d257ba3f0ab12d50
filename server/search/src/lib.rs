//! Searching the states of a process, after FDR3.
//!
//! A process is split at its fixed structure into a network of components. Their states and events are
//! numbered as they are met, the operators become rules over those numbers, and a state of the whole is a
//! few machine words. A process that cannot be split is a network of one component.
//!
//! This crate is a part of the `cspe` binary; its Rust interface is internal.

mod bisimulation;
mod cgroup;
mod check;
mod compress;
mod context;
mod cycles;
mod export;
mod graph;
mod headroom;
mod nests;
mod network;
mod normal;
mod outcome;
mod source;
mod states;
mod workers;

pub use check::check;
pub use context::{Limits, Progress, Watcher};
pub use export::{Transitions, transitions};
pub use outcome::{Counterexample, Flaw, Model, Outcome, Property, Verdict, Way};
pub use source::{
    Around, Cut, Equivalence, Event, Fault, Halt, Label, Listing, Moves, Operator, Route, Routes,
    Shape, Source, Term,
};
