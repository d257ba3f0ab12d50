//! Where the reference gives up. The numbers keep a property test quick, and change no answer.

/// Terms and subterms of one program.
pub const TERMS: usize = 30_000;
/// States that silent steps reach. A term that grows by silent steps meets this soonest.
pub const SILENT_STATES: usize = 1_500;
/// Calls that unfold inside each other with no step.
pub const UNFOLDING_DEPTH: usize = 100;
/// Sets of states, or pairs of them, that one assertion or normal form visits.
pub const STATE_SETS: usize = 400;
