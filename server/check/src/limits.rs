//! The numbers of this crate. The limits that users can raise are `SearchSettings` and `cspe_eval::Limits`.

pub(crate) use cspe_eval::limits::{ANSWER_STEPS, LONG_STEPS};
pub(crate) use cspe_model::limits::{MOST_LISTED, MOST_LOOKED_AT};
pub(crate) use cspe_simulate::limits::{LONGEST_TRACE_KEPT, OFFERS_BREADTH};

// Limits that users meet. They bound what is shown, and never change a verdict.

/// The steps that are kept while a trace is followed, to show the path to a refusal.
pub const STEPS_KEPT: usize = 1 << 16;
/// Where the engine's steps are not those of a search's counterexample, so many of its states are followed on.
pub(crate) const STATES_OFF_PATH: usize = 64;
/// A search for coverage may visit so many times the states of the assertion's own, or else this many.
/// It needs more where that one stopped at a flaw, or had a compression, or merged prefixes that are alike.
pub const COVERAGE_STATES_FACTOR: usize = 4;
pub const COVERAGE_STATES: usize = 1 << 18;

// Tuning: where a process is cut into components. A search is right wherever that is.

/// More copies of a process than this stay one component, in which their order does not count.
pub const SPLIT_COPIES: u64 = 3;
/// Exactly that many copies stay one component too, if the process has no more states than this.
pub const FEW_STATES: usize = 16;
/// In a part of a network, a field with more values than this is left for another part to supply.
pub const VALUES_OF_PART: usize = 2048;
/// A part with more events on one channel is not listed alone.
pub const EVENTS_OF_PART: usize = 1 << 15;
/// A compressed part is kept for later assertions if it took so many states, which is some milliseconds…
pub const STATES_OF_KEPT_PART: usize = 1 << 12;
/// …and those that are kept take at most one part in so many of a search's memory, beside that.
pub const MEMORY_FOR_COMPRESSED_PARTS: usize = 16;
/// The moves of a state are kept for another time if they took so many steps, which is well above what a copy costs…
pub const STEPS_OF_KEPT_LISTING: u64 = 128;
/// …until there are so many in all, which is some tens of megabytes.
pub const MOVES_KEPT: usize = 1 << 18;
/// What a state and an event take, in the mean of the benchmark's models.
pub const BYTES_IN_STATE: usize = 320;
pub const BYTES_IN_EVENT: usize = 128;
/// The runs of one pattern whose diagnostics are given. All are counted, and all have their verdicts.
pub(crate) const RUNS_DIAGNOSED: usize = 20;
/// A written trace is short, so its search gets only a part in so many of a log's memory. An endless
/// hidden recursion then shows within seconds.
pub(crate) const LOG_MEMORY_FOR_LITERAL: usize = 64;
