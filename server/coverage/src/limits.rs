//! The numbers of this crate. Work is a share of what one search may do, so `--max-states` raises it.

use cspe_engine::explore::Breadth;

/// How fields are listed breadth first. The samples come on top of the trace's values and the literals.
pub const LISTING: Breadth = Breadth { listed: 4096, tried: 3, kept: 0, per_channel: 1 << 16 };
/// The same where one value is drawn, as in a random walk.
pub const DRAWING: Breadth = Breadth { listed: 256, tried: 2, ..LISTING };
/// The events of one channel that are tried in a state, once one of its fields is sampled.
pub const SAMPLED_EVENTS: usize = 1024;
/// A breadth-first search gets this part of the work at first. If it has had to sample by then, it
/// cannot be whole and will not get deep, so it gets no more.
pub const FIRST_SHARE: u64 = 25;
/// The part for random walks, and that for shortening each trace that they find.
pub const WALKS_SHARE: u64 = 10;
pub const SHRINKING_SHARE: u64 = 100;
/// Walks have these lengths in turn.
pub const WALK_LENGTHS: [usize; 6] = [16, 16, 64, 64, 256, 2048];
/// A walk ends after so many events in a row that are not accepted.
pub const TRIES_IN_A_STATE: usize = 64;
/// The events of a channel that are tried for one that a program is to be driven by.
pub const TRIES_FOR_A_PICK: usize = 128;
/// The values of a trace that are tried again, from its end.
pub const RECENT_VALUES: usize = 16;
