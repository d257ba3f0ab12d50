//! The numbers that bound what a monitor says. None changes a verdict.

/// The steps of work for explaining rejections, after which further ones go without what was expected.
/// It is about a second, so that a log with a million rejections still ends.
pub(crate) const EXPLAINING_STEPS: u64 = 20_000_000;
/// What an explanation counts for at least, since putting it into words takes no steps.
pub(crate) const STEPS_OF_WORDING: u64 = 1000;
/// How many of the processes that cannot end are listed. All are counted.
pub(crate) const PENDING_LISTED: usize = 100;
/// How many masked `FAIL`s are warned of. A longer list is not read.
pub(crate) const MASKED_LISTED: usize = 20;
/// The deepest field of an event, as for a JSON record. It bounds the stack, and stops at a list that holds itself.
pub(crate) const FIELD_DEPTH: usize = 128;
/// Input that is longer may hold a line that is too long to be a record, which takes four times as much.
pub(crate) const SUSPECT_BYTES: usize = 1 << 20;
