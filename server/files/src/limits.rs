//! This crate's numbers, each with its reason.

/// The names that are kept for one file. Links that lead in a circle give it endless ones.
pub(crate) const MOST_ALIASES: usize = 16;
