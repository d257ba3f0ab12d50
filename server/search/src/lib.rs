//! Deciding assertions by a search of a process's states, after FDR3 (Gibson-Robinson, Armstrong,
//! Boulgakov and Roscoe, "FDR3: A Modern Refinement Checker for CSP", TACAS 2014).
//!
//! A process is split at its fixed structure into a *network* of *components*. Their states and
//! events are numbered as they are met, the operators become *rules* over those numbers, and a state
//! of the whole is a *key* of a few machine words. A process that cannot be split is a network of one
//! component. The crate knows no CSP text and no engine: it asks a [`Source`].
//!
//! A process is *doomed* if a `FAIL` leaves it no traces, and otherwise *viable*. A move to a doomed
//! process is *fatal*. Only `never fails` sees one: to all else it is no offer, and it leaves its state
//! stable. So `(a -> FAIL) \ {a}` deadlocks.
//!
//! | module | its job |
//! |---|---|
//! | `source`, `verdict`, `statistics` | what a search is given, and what it answers |
//! | `network` | from a term to formats, components and rules, and from a key to its transitions, or to a stubborn set of them |
//! | `graph` | a network as one numbered transition system, for `compress`, `normal` and `export` |
//! | `compress`, `bisimulation` | minimising a part |
//! | `normal` | the normal form of a spec |
//! | `check` | the breadth-first search, and its counterexamples |
//! | `sites` | the sites that a search for coverage has not hit yet |
//! | `states` | packed keys, and sets of them |
//! | `export` | every transition, for other tools |
//! | `context`, `limits` | what the parts share, the loop that retries, and the fixed numbers |
//! | `headroom`, `cgroup`, `workers` | the machine's memory and threads |
//! | `cycles` | strongly connected components, which are not a network's components |
//!
//! Three things always hold:
//!
//! - [`Verdict::Holds`] is a proof. States are compared whole, never by a hash, and a search that
//!   met a limit or left a move out is [`Verdict::Open`].
//! - Splitting, minimising and reducing change only the cost, and so whether a limit is met. Where one
//!   cannot be done, the term is left to the source, and a `tracing` event says why.
//!   `tests/suite/reference` checks with and without them.
//! - The answer does not depend on the number of threads.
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
mod limits;
mod network;
mod normal;
mod sites;
mod source;
mod states;
mod statistics;
mod verdict;
mod workers;

pub use check::{check, cover, retrace};
pub use context::{Limits, Progress, Watcher};
pub use export::{Transitions, transitions};
pub use limits::STATES_BEFORE_MINIMISING;
pub use sites::Missing;
pub use source::{
    Around, Cut, Equivalence, Event, Fault, Halt, Label, Listing, Minimised, Moves, Operator, Rank,
    Route, Routes, Shape, Site, Source, StepSite, Term, Unsettled, Winner,
};
pub use statistics::{Compression, Obstacle, Statistics};
pub use verdict::{
    Counterexample, Division, Flaw, Model, Part, Path, Property, SearchReport, Verdict,
};
