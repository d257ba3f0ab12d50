//! The limits and tuning numbers of this crate. Past any of them the analysis is silent: none can
//! make a warning untrue. Work is counted in the engine's steps, of some tens of nanoseconds each.

// What an item may do by itself. See `probe.rs`.

/// One evaluation. Ordinary definitions need far less.
pub(crate) const OWN_STEPS: u64 = 20_000;
/// After so many evaluations of an item have run out, the rest are likely to, and get fewer steps.
pub(crate) const OWN_OVERRUNS: u32 = 2;
pub(crate) const STEPS_AFTER_OVERRUNS: u64 = 200;
/// Searches for doom in context, all together. Each reads all that is around its subterm.
pub(crate) const OWN_SEARCH_STEPS: u64 = 1_000_000;
/// Expressions that `blocked-event` visits for an item, and more for each that the item has.
pub(crate) const OWN_VISITS: usize = 256;
pub(crate) const VISITS_PER_EXPRESSION: usize = 16;

// What the items that need more share, so that many explosive ones take no longer than a few.

/// So many times the evaluation limit. One endless recursion must leave room for the others.
pub(crate) const SHARED_EVALUATIONS: u64 = 3;
/// After so many cheap evaluations of an item have run out here too, the rest get fewer steps. Else
/// each of its prefixes would begin one large type again, until the whole allowance was gone.
pub(crate) const SHARED_OVERRUNS: u32 = 16;
/// Searches for doom in context: all together, and one at most.
pub(crate) const SHARED_SEARCH_STEPS: u64 = 20_000_000;
pub(crate) const LONGEST_SEARCH: u64 = 6_000_000;
/// Finding which facts a `doomed` warning rests on, which only shortens its message.
pub(crate) const EXPLAINING_STEPS: u64 = 200_000;
/// Expressions that `blocked-event` visits, and more for each that the program has.
pub(crate) const SHARED_VISITS: usize = 200_000;

// What is done at once after an edit: a few milliseconds' worth. The rest follows the errors.

pub(crate) const QUICK_EXPRESSIONS: usize = 20_000;
pub(crate) const QUICK_STEPS: u64 = 500_000;

// Doom in context.

/// Outer facts than these are left out, which only allows more values.
pub(crate) const MOST_FACTS: usize = 200;
/// Cases that are told apart. Past them an operator is judged by its structure.
pub(crate) const MOST_CASES: usize = 256;
/// How often one definition may be entered from inside itself.
pub(crate) const MOST_REENTRIES: usize = 2;
/// Expressions that one symbolic evaluation follows.
pub(crate) const MOST_FOLLOWED: usize = 4000;
/// Following one takes about as long as so many steps.
pub(crate) const STEPS_PER_FOLLOWED: usize = 32;
/// Values that are listed for one variable.
pub(crate) const MOST_VALUES_LISTED: u128 = 100_000;
/// An integer with more values than this is tried as a symbol first.
pub(crate) const FEW_VALUES: u128 = 16;
/// A symbol is compared with each member of a set up to this size. Each comparison makes cases.
pub(crate) const MOST_MEMBERS_COMPARED: usize = 32;

// The lints.

/// Expressions, rival prefixes or events that are looked at to settle one small question.
pub(crate) const MOST_LOOKED_AT: usize = 128;
/// Characters of a line, or expressions of an item, that `misleading-layout` reads for one warning.
pub(crate) const MOST_READ_FOR_LAYOUT: usize = 4096;

// How much a message shows.

/// `FAIL`s that a warning points at.
pub(crate) const MOST_FAILS: usize = 32;
/// Channels, constructors or conditions that it lists.
pub(crate) const MOST_LISTED: usize = 6;
