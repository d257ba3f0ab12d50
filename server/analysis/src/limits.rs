//! The limits and tuning numbers of this crate. Past any of them the analysis is silent: none can
//! make a warning untrue. Work is counted in the engine's steps, of some tens of nanoseconds each.

pub(crate) use cspe_engine::limits::MAX_FAILS;
pub(crate) use cspe_eval::limits::{ANSWER_STEPS, BRIEF_STEPS, LONG_STEPS, QUICK_STEPS};
pub(crate) use cspe_model::limits::MOST_LISTED;
pub(crate) use cspe_syntax::limits::MOST_LOOKED_AT;

// What an item may do by itself. See `probe.rs`.

/// After so many evaluations of an item have run out, the rest are likely to, and get fewer steps.
pub(crate) const OWN_OVERRUNS: u32 = 2;
pub(crate) const STEPS_AFTER_OVERRUNS: u64 = 200;
/// Searches for doom in context, all together. Each reads all that is around its subterm.
pub(crate) const OWN_SEARCH_STEPS: u64 = 1_000_000;
/// Expressions that `blocked-event` visits for each that an item has.
pub(crate) const VISITS_PER_EXPRESSION: usize = 16;

// What the items that need more share, so that many explosive ones take no longer than a few.

/// So many times the evaluation limit. One endless recursion must leave room for the others.
pub(crate) const SHARED_EVALUATIONS: u64 = 3;
/// After so many cheap evaluations of an item have run out here too, the rest get fewer steps. Else
/// each of its prefixes would begin one large type again, until the whole allowance was gone.
pub(crate) const SHARED_OVERRUNS: u32 = 16;
/// Expressions that `blocked-event` visits, and more for each that the program has.
pub(crate) const SHARED_VISITS: usize = 200_000;

/// What is analysed at once after an edit: a few milliseconds' worth. The rest follows the errors.
pub(crate) const QUICK_EXPRESSIONS: usize = 20_000;

// Doom in context.

/// Cases that are told apart. Past them an operator is judged by its structure.
pub(crate) const MOST_CASES: usize = 256;
/// How often one definition may be entered from inside itself.
pub(crate) const MOST_REENTRIES: usize = 2;
/// Expressions that one symbolic evaluation follows, or that `misleading-layout` reads for one warning.
pub(crate) const MOST_FOLLOWED: usize = 4000;
/// Following one takes about as long as so many steps.
pub(crate) const STEPS_PER_FOLLOWED: usize = 32;
/// Values that are listed for one variable.
pub(crate) const MOST_VALUES_LISTED: u128 = 100_000;
/// An integer with more values than this is tried as a symbol first.
pub(crate) const FEW_VALUES: u128 = 16;
/// A symbol is compared with each member of a set up to this size. Each comparison makes cases.
pub(crate) const MOST_MEMBERS_COMPARED: usize = 32;
