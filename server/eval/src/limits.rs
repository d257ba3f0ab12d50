//! This crate's numbers, each with its reason. What single operations cost in steps is written
//! where they are done, so that a step is some tens of nanoseconds throughout.

pub(crate) use cspe_model::limits::MOST_LOOKED_AT;

/// The limits that a user can set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    /// Steps of work to evaluate one expression, or to take one event.
    pub evaluation: u64,
    /// Alternatives that a monitor follows at once.
    pub alternatives: usize,
    /// States that one search visits.
    pub states: usize,
}

impl Default for Limits {
    /// Each lets a mistake show within about a second.
    fn default() -> Self {
        Self { evaluation: LONG_STEPS, alternatives: 10_000, states: 100_000 }
    }
}

impl Limits {
    /// The work that a whole search may do. One of few states may still have costly ones.
    pub fn search_steps(self) -> u64 {
        STEPS_PER_STATE.saturating_mul(self.states.max(1000) as u64)
    }
}

/// The work that a search may do for each state that it may visit.
const STEPS_PER_STATE: u64 = 2500;

/// The default limit on an evaluation grows by so much for each member of the largest set that it goes
/// through, which is enough for a test and a call or two…
pub(crate) const STEPS_FOR_A_MEMBER: u64 = 100;
/// …and, once for each generator, by the work that each member does take, up to this…
pub(crate) const STEPS_EXCUSED_FOR_A_MEMBER: u64 = 1000;
/// …if there are so many, since the work on fewer fits in half the limit…
pub(crate) const FEWEST_MEMBERS_EXCUSED: u128 =
    (LONG_STEPS / STEPS_EXCUSED_FOR_A_MEMBER / 2) as u128;
/// …unless that set has more members than this, which take some hundreds of megabytes to list.
pub(crate) const MOST_MEMBERS_ALLOWED_FOR: u128 = 1 << 21;

// The budgets of all work that is not the answer itself, such as a preview or an explanation.

/// Under a millisecond, for what is done at every expression. Ordinary definitions need far less.
pub const BRIEF_STEPS: u64 = 20_000;
/// A few milliseconds, for what is done at a keystroke or a hover.
pub const QUICK_STEPS: u64 = 200_000;
/// About a tenth of a second, for what someone has asked for and waits for.
pub const ANSWER_STEPS: u64 = 4_000_000;
/// About a second, for what is done once in a check.
pub const LONG_STEPS: u64 = 20_000_000;

// Fixed limits. Past one of these there is an error.

/// How deep calls and operators may nest in one evaluation. It bounds the memory of the stack.
pub(crate) const MAX_DEPTH: u32 = 600_000;
/// How many shapes an infinite set may be made of, since a test of membership may visit them all.
pub(crate) const MAX_SET_COMPLEXITY: usize = 4096;
/// How deep a value in a log may nest. It is read by plain recursion.
pub(crate) const MAX_LITERAL_DEPTH: usize = 128;
/// The size of a compiled regex, which a short text such as `\w{1000}` can make huge.
pub(crate) const MAX_REGEX_BYTES: usize = 10 << 20;

// Which year a date without one is in.

/// A line of the old year may be written so long after lines of the new.
pub(crate) const LATE_DAYS: i64 = 7;
/// Dates so close across New Year are likelier to be neighbours than to be eleven months apart.
pub(crate) const NEAR_DAYS: i64 = 31;
/// Logs of one run that start so far apart may as well be in the other order.
pub(crate) const SEASON_DAYS: i64 = 122;

// What is shown of a value that is too large to show whole.

/// `show` lists a set up to this size, and gives a larger one by its shape.
pub(crate) const SHOWN_MEMBERS: u128 = 10_000;
/// How many items of an endless sequence are shown.
pub(crate) const SHOWN_ITEMS: usize = 10;
/// How deep examples go into the parts of a set, which may be recursive, and how many they visit.
pub(crate) const EXAMPLE_DEPTH: usize = 8;
pub(crate) const EXAMPLE_SHAPES: usize = 2000;

// How hard equal values are made to look equal. Past these, one state may be counted as two, but
// two are never taken for one.

/// A range of at most this many integers is listed, and so equals the same set written out.
pub(crate) const LISTED_RANGE: i64 = 16;
/// The same for any other combination of shapes.
pub(crate) const LISTED_COMBINATION: u128 = 256;
/// A comprehension over at most so many events is listed, which makes it the quickest to test and to go through.
pub(crate) const LISTED_COMPREHENSION: u128 = 1 << 16;
/// Larger expressions are not compared with others, which keeps a long chain of prefixes linear.
pub(crate) const COMPARED_TEXT_BYTES: u32 = 400;

// Tuning. None of these changes a value.

/// The work of putting one member in a set.
pub(crate) const MEMBER_STEPS: usize = 6;
/// The work of making or taking apart a sequence, beside that for its items.
pub(crate) const SEQUENCE_STEPS: usize = 16;
/// How often the flag for cancelling is read: several times in a millisecond.
pub(crate) const STEPS_BETWEEN_CHECKS: u64 = 8192;
/// A set or a sequence up to this size is an array. A persistent tree's smallest piece takes a
/// kilobyte, which is too much for each state of a search. So few are not worth an index either,
/// nor the copy of a piece that taking them off a shared vector makes.
pub(crate) const ARRAY_ITEMS: usize = 24;
/// How many variables share one allocation. Most definitions have no more parameters.
pub(crate) const VARIABLES_PER_CHUNK: usize = 3;
/// How many variables a closure keeps that it no longer uses. Messages show them, but each slows
/// every lookup.
pub(crate) const UNUSED_VARIABLES: usize = 12;
/// How many answers of `field_after` a channel keeps, and how many compiled regexes are kept. A
/// log can bring new keys for ever, so a full cache is emptied.
pub(crate) const CACHED_FIELDS: usize = 1 << 14;
pub(crate) const CACHED_REGEXES: usize = 256;
/// The cells in one page of a table by expression: an item's evaluator fills one or two.
pub(crate) const TABLE_PAGE: usize = 512;
/// How many values a search keeps to recall. Most are wanted again within a few states, and more leave the cache.
pub(crate) const RECALLED_VALUES: usize = 1 << 12;
/// They are all forgotten once they have so many parts together, which is some megabytes.
pub(crate) const RECALLED_SIZE: u64 = 1 << 17;
/// A value that is no set is kept only if it took so many steps, which is well above what a look-up costs.
pub(crate) const STEPS_WORTH_RECALLING: u64 = 24;
/// The variables of a value that is kept have at most so many parts together.
pub(crate) const SMALL_VALUE: u64 = 256;
