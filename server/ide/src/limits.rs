//! The limits and tuning numbers of the editing features and of hover. Work is counted in the
//! engine's steps, of some tens of nanoseconds each.

use cspe_engine::explore::Breadth;

pub(crate) use cspe_eval::limits::{ANSWER_STEPS, QUICK_STEPS};
pub(crate) use cspe_model::limits::{LONGEST_EXCERPT, MOST_LISTED};
pub(crate) use cspe_simulate::limits::{CANDIDATES_TRIED, CLAUSES};
pub(crate) use cspe_syntax::limits::{LINE_WIDTH, MOST_LOOKED_AT};

// What one request looks at. It must be quick on any spec.

/// The goals that a search for values that meet the guards may take up. A hover must be quick.
pub(crate) const WITNESS_GOALS: usize = 2000;
/// How many calls deep, and how many calls of one definition, are tried for that.
pub(crate) const WITNESS_CALLS: usize = 6;
/// Records of a log that a rule is tried on, and whose keys are offered. A rule may take few of them.
pub(crate) const RECORDS_READ: usize = 5000;
/// In bytes. In a larger program, trying a fix would take too long for a menu.
pub(crate) const LARGEST_PROGRAM_TRIED: usize = 1 << 20;

// How widely a hover or a completion looks.

/// The first search of a preview, which tells the events of a channel apart.
pub(crate) const WIDE_PREVIEW: Breadth = Breadth { listed: 16, tried: 6, kept: 2, per_channel: 64 };
/// For looking deeper where the wide search was cut.
pub(crate) const NARROW_PREVIEW: Breadth = Breadth { listed: 2, tried: 3, kept: 1, per_channel: 2 };
/// The events that are offered after a trace. More on one channel are slower to search than to type.
pub(crate) const BREADTH: Breadth = Breadth { listed: 48, tried: 8, kept: 3, per_channel: 48 };
/// A longer trace is not followed by a preview, told whole in a transcript, or repeated in a graph's states.
pub(crate) const LONGEST_TRACE: usize = 2000;
/// The states that are worked out for one view or drawing, unless more are asked for.
pub const MOST_GRAPH_STATES: usize = 500;

// How much is shown.

/// The most that the settings can ask for, in events of a trace and in traces. No hover has room
/// for more.
pub(crate) const LARGEST_PREVIEW: usize = 200;
/// Records, values, lanes or events that are given as examples of more.
pub const MOST_EXAMPLES: usize = 3;
/// Events on one line of a preview or a notification.
pub const EVENTS_ON_A_LINE: usize = 16;
/// Completions or symbols. The editor asks again as more is typed.
pub const MOST_COMPLETIONS: usize = 500;
/// Values of a field that are offered, or tried against guards. A longer list is quicker to type than to read.
pub(crate) const MOST_FIELD_VALUES: usize = 32;
/// Clients read selection ranges as nested JSON, whose depth they limit.
pub(crate) const DEEPEST_SELECTION: usize = 64;
