//! One run of the process through records whose order may not be known: is some order that the
//! evidence permits a trace?
//!
//! | file | has |
//! |---|---|
//! | `window` | the records that are still in question, and which of them may come next |
//! | `walk` | all the ways through them, followed at once while they are few |
//! | `search` | the same, depth first, once they are many |
//! | `run` | a window with its walk, and what the caller is told |

mod growth;
mod path;
mod run;
mod search;
mod walk;
mod window;

use cspe_engine::Engine;
use cspe_logs::Nanos;

use super::Policy;
pub(super) use run::{Finding, Run, Stuck};

/// What a run needs to know of its driver.
#[derive(Clone, Copy)]
pub(super) struct Context<'a> {
    pub engine: &'a Engine<'a>,
    pub skew: Nanos,
    pub is_timed: bool,
    /// Only one order is ever permitted.
    pub is_ordered: bool,
    pub is_keyed: bool,
    pub tells_order: bool,
    /// It is still to be seen whether the order of the time stamps is a trace.
    pub tries_stamps: bool,
    pub keep_going: bool,
    pub most_alternatives: Option<usize>,
    /// The bytes that all the runs may take, and those that are left for this one.
    pub memory: usize,
    pub room: usize,
}

impl<'a> Context<'a> {
    /// That of one source.
    #[inline(always)]
    pub fn new(engine: &'a Engine<'a>, policy: Policy) -> Self {
        let Policy { keep_going, memory, most_alternatives, .. } = policy;
        Self {
            engine,
            skew: 0,
            is_timed: false,
            is_ordered: true,
            is_keyed: false,
            tells_order: false,
            tries_stamps: false,
            keep_going,
            most_alternatives,
            memory,
            room: memory,
        }
    }
}
