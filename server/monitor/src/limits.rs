//! The monitor's numbers.

// Limits that users meet.

/// The bytes that held records and searches may take, unless the caller says. Past it there is no verdict.
pub(crate) const MEMORY: usize = 2 << 30;
/// The deepest field of an event, as for a JSON record. It bounds the stack, and stops at a list that holds itself.
pub(crate) const FIELD_DEPTH: usize = 128;
/// Input that is longer may hold a line that is too long to be a record, which takes four times as much.
pub(crate) const SUSPECT_BYTES: usize = 1 << 20;

/// A log whose times are before this, in 1973, has made them up: it has no years, or counts from its own
/// start. So the machine's time is not its time.
pub(crate) const MADE_UP_TIMES: cspe_logs::Nanos = 100_000_000_000_000_000;

// What is said. None of these changes a verdict.

/// The steps of work for explaining rejections, after which further ones go without what was expected.
/// It is about a second, so that a log with a million rejections still ends.
pub(crate) const EXPLAINING_STEPS: u64 = 20_000_000;
/// What an explanation counts for at least, since putting it into words takes no steps.
pub(crate) const STEPS_OF_WORDING: u64 = 1000;
/// How many of the processes that cannot end are listed. All are counted.
pub(crate) const PENDING_LISTED: usize = 100;
/// The first events are kept, so that a program may report some as it starts up, and still be driven.
pub(crate) const EVENTS_KEPT_UNASKED: usize = 256;
/// How many masked `FAIL`s are warned of, and how many late records. A longer list is not read.
pub(crate) const WARNINGS_LISTED: usize = 20;
/// The states of a search from which a rejection is explained, and those that silent steps may add.
pub(crate) const EXPLAINED_STATES: usize = 32;
/// The held records that are looked through, for all rejections together, to name each source's next.
pub(crate) const HELD_RECORDS_SEARCHED: usize = 50_000_000;
/// The tasks of the search for an ending that no one has required. Past them it is not known.
pub(crate) const TASKS_FOR_AN_ENDING: usize = 20_000;

// Tuning. None of these changes a verdict, short of the limit on memory.

/// The states that silent steps may add to those that are followed at once. With more, a search is quicker.
pub(crate) const FEW_SILENT_STATES: usize = 8;
/// A level of a search with up to so many pairs is finished at once, so that what is behind it can be freed.
pub(crate) const FEW_PAIRS: usize = 32;
/// Once a search of one source holds this much, it finishes larger levels too.
pub(crate) const HELD_BEFORE_CATCHING_UP: usize = 256 << 20;
/// The tasks that the deepest level has to itself before the other levels get turns.
pub(crate) const TASKS_BEFORE_WIDENING: usize = 64;
/// The most records between two tries to end a search and follow its states again.
pub(crate) const RECORDS_BETWEEN_TRIES: usize = 256;
/// A run with more sources than this forgets each that has no record in question.
pub(crate) const IDLE_SOURCES: usize = 16;
/// What a search takes for a pair, beside its state; and at most what a step of work can make.
pub(crate) const BYTES_OF_PAIR: usize = 200;
pub(crate) const BYTES_OF_STEP: usize = 32;
