//! The limits and tuning numbers of this crate.

pub(crate) use cspe_syntax::limits::MAX_FILE_BYTES;
pub use cspe_syntax::limits::MOST_LOOKED_AT;

// Limits that users meet. Passing one is an error that names it.

/// Variables in use at one place. Each expression lists its own, so more would cost their square.
pub(crate) const MOST_FREE_VARIABLES: usize = 2048;

// How much a message shows.

/// Characters of a spec that a message or a label quotes.
pub const LONGEST_EXCERPT: usize = 48;
/// Calls, events, channels or conditions that one sentence lists.
pub const MOST_LISTED: usize = 8;
/// Parts of a type that are shown. A short text can have an enormous type.
pub(crate) const LARGEST_TYPE_SHOWN: usize = 256;
/// Diagnostics that get a suggestion or a fix at once. Each reads the whole program, so a flood goes without.
pub const MOST_SUGGESTIONS: usize = 32;
/// Other uses of an unknown name that its error points at.
pub(crate) const MOST_USES_LISTED: usize = 200;

// Tuning numbers.

/// Items that one edit lowers again in place. Each takes a pass over the rows behind it, and about
/// so many passes cost as much as lowering everything.
pub(crate) const MOST_ITEMS_REPLACED: usize = 64;
/// Typing an item again leaves its old types in the table. At so many times its live size, the
/// table is made anew, which spreads that cost thinly over the edits that caused it.
pub(crate) const TYPE_TABLE_GROWTH: usize = 4;
/// Passes over the dotted lists that could not be matched at once: so many without guessing, and as
/// many with. Each pass can decide what the next needs.
pub(crate) const SETTLING_ROUNDS: usize = 4;

// Limits on what lowering copies. Passing one is an error that names it.

/// Names that one pattern defines. Each has a copy of the pattern.
pub(crate) const MOST_PATTERN_NAMES: usize = 256;
/// Modules in modules. A name has the whole path in it.
pub(crate) const DEEPEST_MODULE: usize = 64;
/// Instances that each wait for a later one. Each takes another pass over all that wait.
pub(crate) const MOST_INSTANCE_ROUNDS: usize = 256;
