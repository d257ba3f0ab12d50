//! The numbers of this crate. The limits that users can raise are `SearchSettings` and `cspe_eval::Limits`.

use cspe_engine::explore::Breadth;

// Limits that users meet. They bound what is shown, and never change a verdict.

/// The events of one set that are put in a sentence.
pub const EVENTS_IN_SENTENCE: usize = 8;
/// A counterexample from a log is kept up to this many events.
pub const KEPT_FROM_LOG: usize = 10_000;
/// The steps that are kept while a trace is followed, to show the path to a refusal.
pub const STEPS_KEPT: usize = 1 << 16;
/// The work that looking again at a counterexample may take.
pub const EXPLAINING_WORK: u64 = 20_000_000;
/// The work for a remark that an answer can do without, such as that FDR would differ.
pub const REMARK_WORK: u64 = 1_000_000;
/// How the events are listed that a state offers in place of the one that it refuses.
pub const OFFERS_BREADTH: Breadth = Breadth { listed: 256, tried: 8, kept: 2, per_channel: 1024 };

// Tuning: where a process is cut into components. A search is right wherever that is.

/// More copies of a process than this stay one component, in which their order does not count.
pub const SPLIT_COPIES: u64 = 3;
/// Exactly that many copies stay one component too, if the process has no more states than this.
pub const FEW_STATES: usize = 16;
/// A network under more operators than this is not looked for.
pub const NETWORK_DEPTH: usize = 64;
/// How a part of a network is listed. It stops at a field with more values, which another part may well supply.
pub const PART_BREADTH: Breadth = Breadth { listed: 2048, tried: 1, kept: 1, per_channel: 1 << 15 };
/// What a state and an event take, in the mean of the benchmark's models.
pub const BYTES_IN_STATE: usize = 320;
pub const BYTES_IN_EVENT: usize = 128;
