//! The numbers that bound and tune a search. None changes a verdict, except to leave it open.
//!
//! Those that a user sets are in [`crate::Limits`]. The sizes that are charged against the memory
//! limit stand beside the allocations that they estimate.

use std::time::Duration;

// Bounds. Meeting one is a `tracing` event, and the search goes on in a slower way or says less.

/// A network with more components is left whole: one state's successors could fill the memory.
pub const COMPONENTS: usize = 8192;
/// With more rules for one port, the operator that multiplies them is left whole.
pub const RULES_OF_PORT: usize = 4096;
/// The successors that are made at once. A rule with more targets leaves its network whole, and a
/// job stops when it has put out so many words, which bounds its memory and its time.
pub const SUCCESSORS: usize = 1 << 16;
/// An input that is given more values in one state leaves its operator whole. Each adds to the cost of every key
/// with that state, where the source would look at only the one on offer.
pub const ANSWERS_OF_STATE: usize = 2048;
/// So it does past so many starts that are awaited in one format, since each is compared with the others.
pub const AWAITED_STARTS: usize = 4096;
/// How many times a component may step into a network inside one that is written in the same place. A process that
/// spawns would for ever.
pub const SPAWNINGS: u8 = 1;
/// Formats lie at most so deep in each other, so the threads may simply recurse.
pub const FORMATS_DEEP: usize = 48;
/// A network within more enclosures is left to the source. Each hosting lists them all, and a recursion may add to them for ever.
pub const ENCLOSURES: usize = 64;
/// Past so many formats of one host, its terms are left to the source.
pub const FORMATS_OF_HOST: usize = 1024;
/// A state of a network costs far less than a term. So a part that is compressed may
/// have this many times the states of a component. `docs/assertions.md` gives the product.
pub const NETWORK_STATES_PER_TERM: usize = 20;
/// A part is explored at least so far before its compression is given up, however low the cap on
/// the search is: it may well shrink to fit.
pub const COMPRESSED_STATES: usize = 1024;
/// Each compression that is given up halves the states that a component of the next may have, so
/// that many infinite parts cost little more than one. It goes no lower than this.
pub const COMPRESSED_COMPONENT_STATES: usize = 256;
/// A state inherits the edges of all that it reaches silently, which may be very many. Past this many
/// edges in all rounds, a part is left unminimised.
pub const MINIMISING_WORK: usize = 200_000_000;
/// An acceptance is compared with only so many smaller ones, or dropping supersets is quadratic.
pub const ACCEPTANCES_COMPARED: usize = 256;
/// Past so many steps times components, a counterexample is given without its terms.
pub const TERMS_OF_PATH: usize = 1 << 20;
/// The words of keys that the look depth first may keep after a cut. That takes a fraction of a second.
pub const WORDS_LOOKED_DEEP: usize = 1 << 20;

// Retries.

/// After each so many terms that were left whole, the next is taken one operator further out.
/// Every one restarts the search, so this keeps the restarts few.
pub const WHOLE_TERMS_PER_LEVEL: usize = 16;
/// A spec is compressed once normalising has stepped from each of its states this many times…
pub const STEPS_PER_SPEC_STATE: usize = 16;
/// …and this many times more in all. Less is over before a restart would pay.
pub const STEPS_BEFORE_COMPRESSING: usize = 1 << 18;
/// Components are minimised once a search has so many states, since a smaller one is over before that would pay…
pub const STATES_BEFORE_MINIMISING: usize = 1 << 17;
/// …or as many transitions as those would have at so many each.
pub const USUAL_TRANSITIONS: usize = 8;
/// It starts again only if less than this share of some component is left…
pub const PERCENT_LEFT_BY_MINIMISING: usize = 75;
/// …and so many times at most, since a component with no end of states could shrink each time.
pub const MINIMISINGS: u32 = 3;
/// The share of the source's work that goes to the components' states which the search has not reached.
pub const PERCENT_TO_MINIMISE: u64 = 20;
/// The first compression is put off past one part in so many of those states, the second past half that, and so on…
pub const SHARE_OF_BRIEF_COMPRESSION: usize = 8;
/// …until the search has so many times those states…
pub const GROWTH_BEFORE_COMPRESSING: usize = 4;
/// …or so many parts have been put off.
pub const PARTS_PUT_OFF: usize = 64;
/// A counterexample among so few states is looked for again with the process whole, for one whose
/// events are in the order of their declarations.
pub const STATES_TO_FIND_AGAIN: usize = 2000;
/// The share of the source's work that such a second look may take.
pub const PERCENT_TO_FIND_AGAIN: u64 = 1;
/// It keeps so many states times components at most, which takes a fraction of a second.
pub const FIELDS_TO_FIND_AGAIN: usize = 1 << 22;
/// But where only unasked minimising has lost the terms, it has all the work, and so many times the states
/// at which that began.
pub const GROWTH_TO_FIND_AGAIN: usize = 32;
/// Working out every component for partial-order reduction may take one part in so many of a time limit.
pub const TIME_FOR_A_COMPLETION: u32 = 4;
/// The share of a time limit that is left for the look depth first, and as much again for the answer.
pub const PERCENT_OF_TIME_SPARED: u32 = 4;

// The order of the states depends on these, so none may depend on the number of threads.

/// Enough that threads seldom wait for one another. It is a power of two.
pub const SHARDS: usize = 16;
/// Until there are more states, they are kept in one shard, in the order in which they are met. So
/// a small search gives the first counterexample as the spec is written.
pub const STATES_IN_ONE_SHARD: usize = 1 << 14;
/// Between two batches a search reports, counts its memory, and may be cancelled.
pub const JOBS_IN_BATCH: usize = 32;
/// Enough to make handing a job to a thread cheap, and few enough for its output to stay in cache.
/// Less work wakes no thread, and a plain loop asks whether it is cancelled after so many.
pub const STATES_IN_JOB: usize = 1024;
/// A graph's jobs are smaller: the new targets are numbered afterwards, best while their buckets are in cache.
pub const STATES_IN_GRAPH_JOB: usize = 128;
/// The steps of a normal form are taken together until they have left so many of the spec's states.
pub const SPEC_STATES_IN_BATCH: usize = 1 << 14;
/// With more components than this, a job has fewer states in proportion, to take no longer.
pub const COMPONENTS_IN_JOB: usize = 64;

// Tuning.

/// Inserting so many keys takes about as long as expanding one state.
pub const INSERTS_PER_EXPANSION: usize = 16;
/// So does handling so many states of a spec, in a step or a closure.
pub const SPEC_STATES_PER_EXPANSION: usize = 2;
/// Loops of silent steps are first looked for among so many states, and then at each doubling.
pub const STATES_BEFORE_LOOPS: usize = 64;
/// How many keys are probed together, so that their cache misses overlap. At most 256.
pub const KEYS_PROBED_TOGETHER: usize = 128;
/// A smaller table comes from the allocator, which is cheaper than a call to the system.
pub const MAPPED_BYTES: usize = 1 << 16;
/// With so many words of keys, the unused part of a huge page no longer matters.
pub const HUGE_PAGE_WORDS: usize = 1 << 21;
/// A state's targets are looked up by port while that array has at most so many entries for each
/// move, a small state counting as eight moves more. Past that they are found by binary search.
pub const PORTS_PER_MOVE: usize = 8;
/// In a format that has a host, a component with fewer states numbers the targets of its moves before they are reached.
pub const STATES_NUMBERED_AHEAD: usize = 64;
/// When a format needs new places in a key, one more is made for each so many that there are.
pub const PLACES_FOR_ONE_AHEAD: usize = 8;
/// Every field gets a spare bit once the keys have all been repacked so many times over…
pub const REPACKINGS: usize = 8;
/// …and so many fields besides, below which repacking costs nothing that shows.
pub const FIELDS_REPACKED_FREELY: usize = 1 << 20;

// The system's memory.

/// Reading the clock costs as much as a small state does, so it is read once for so many bytes that are
/// charged, with each charge counting as a 64th of that at least.
pub const BYTES_BETWEEN_LOOKS: usize = 1 << 16;
/// Asking the system takes some tens of microseconds.
pub const BETWEEN_MEMORY_LOOKS: Duration = Duration::from_millis(10);
/// For what is taken between two looks, and by the rest of the process.
pub const MEMORY_SLACK: usize = 64 << 20;
/// With less stack than this left, which is more than any one level takes, a recursion grows it…
pub const STACK_LEFT: usize = 256 << 10;
/// …by this much.
pub const STACK_GROWTH: usize = 4 << 20;
