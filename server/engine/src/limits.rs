//! The engine's numbers. The limits that users can raise are `cspe_eval::Limits`.

pub(crate) use cspe_model::limits::{MOST_LISTED, MOST_LOOKED_AT};

// Limits that users meet.

/// Live processes in one parallel, counting copies. It keeps their counts far from overflow.
pub const MAX_PROCESSES: u64 = 1 << 40;
/// The `FAIL`s that one doomed term names. A message lists no more.
pub const MAX_FAILS: usize = 32;
/// The characters of each process that `chase` compares, to pick between steps that tie.
pub const CHASE_TEXT: usize = 400;
/// Values taken from each source of samples, for a field that has too many to list.
pub const SAMPLE_POOL: usize = 32;
/// How deep a sampled value goes into a recursive datatype.
pub const SAMPLE_NESTING: usize = 2;

/// The states that silent steps may add before alternatives are reduced. No person reads more.
pub const UNREDUCED_ALTERNATIVES: usize = 64;

// Tuning. None of these changes an answer.

/// A parallel of up to this many different members asks each of them about an event, which costs
/// less than working out the event's keys.
pub const BAG_WITHOUT_KEYS: usize = 4;
/// Up to this many are compared with the event's keys one by one. More get an index.
pub const BAG_WITHOUT_INDEX: usize = 16;
/// Groups in one page of a large parallel. A copy of the parallel shares the pages that it leaves alone.
pub const GROUPS_IN_PAGE: usize = 32;
/// A term that would have more keys is asked about every event, so that a step inside it stays cheap.
pub const MAX_KEYS: usize = 256;
/// Choices and continuations up to this size are copied into the one around them. Larger ones are
/// shared, so that unfolding stays linear, and a larger choice gets an index.
pub const SMALL_TERM: usize = 32;
/// Parallels nested less deeply are left as written, which is how messages speak of them, and can
/// take the direct path. Deeper ones are flattened where a law allows it.
pub const DEEP_NEST: usize = 16;
/// A part with more errors and unlisted inputs in one state is not listed alone. Each error is slow to word.
pub const MOST_UNSETTLED: usize = 2048;
/// Entries of a memo. One whose keys hold values could otherwise grow with each event of a long log.
pub const MEMO_ENTRIES: usize = 4096;
/// A search keeps the term of a call that took so many steps to unfold, which is well above what a look-up costs…
pub const STEPS_OF_RECALLED_CALL: u64 = 48;
/// …while those of its expression that were kept are not so many more than those that were found again…
pub const CALLS_KEPT_ON_CREDIT: u32 = 2048;
/// …until there are so many. The terms are its states anyway, and the keys take some tens of megabytes.
pub const RECALLED_CALLS: usize = 1 << 17;
/// The sure steps that are taken in a row. A process may have no end of them.
pub const SURE_STEPS: usize = 256;
/// The processes that a sure step is looked for among. Larger sets seldom have just one step.
pub const SURE_STEP_PROCESSES: usize = 4;
/// Operators nested deeper than this are one process to the reductions.
pub const OUTLINE_DEPTH: usize = 256;
/// The parts of a process that are looked at for what it may offer. Past that, it may offer anything.
pub const PROSPECT_EFFORT: usize = 2048;
/// The work of finding one value there. One that takes more stands for any.
pub const PROSPECT_VALUE_WORK: u64 = 10_000;
/// The states with one core that a new one is compared with.
pub const MOST_PEERS: usize = 1024;
/// Reading so many of a process's offers counts as one step of work.
pub const OFFERS_IN_STEP: usize = 8;
