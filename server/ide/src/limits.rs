//! The limits and tuning numbers of the editing features and of hover. Work is counted in the
//! engine's steps, of some tens of nanoseconds each.

use cspe_engine::explore::Breadth;

// Work for one request, which must be quick on any spec.

/// Each part of a hover, or one list of completions.
pub(crate) const REQUEST_STEPS: u64 = 200_000;
/// More for each event of the trace that a completion comes after.
pub(crate) const STEPS_PER_EVENT: u64 = 200;
/// Finding a value for one variable, of which a hover may need several.
pub(crate) const WITNESS_STEPS: u64 = 50_000;
/// The goals that a search for values that meet the guards may take up. A hover must be quick.
pub(crate) const WITNESS_GOALS: usize = 2000;
/// How many of a set's members, and of the constants in the guards, that search tries.
pub(crate) const WITNESS_CANDIDATES: usize = 32;
/// How many calls deep, and how many calls of one definition, are tried for that.
pub(crate) const WITNESS_CALLS: usize = 6;
/// The value of one `print` as an inlay hint. A costlier one gets no hint.
pub(crate) const STEPS_FOR_HINT: u64 = 1_000_000;
/// All the hints of one request.
pub(crate) const STEPS_FOR_HINTS: u64 = 4_000_000;
/// Trying a `log` rule on the first records of a log.
pub(crate) const STEPS_FOR_RULE: u64 = 3_000_000;
/// Records that it is tried on. A rule may take few of them.
pub(crate) const RECORDS_FOR_RULE: usize = 5000;
/// Records whose keys are offered as completions. Most keys are in every record.
pub(crate) const RECORDS_FOR_KEYS: usize = 500;
/// In bytes. In a larger program, trying a fix would take too long for a menu.
pub(crate) const LARGEST_PROGRAM_TRIED: usize = 1 << 20;
/// Fields before the cursor. Past so many, none is looked up.
pub(crate) const MOST_FIELDS: usize = 64;

// How widely a hover or a completion looks.

/// The first search of a preview, which tells the events of a channel apart.
pub(crate) const WIDE_PREVIEW: Breadth = Breadth { listed: 16, tried: 6, kept: 2, per_channel: 64 };
/// For looking deeper where the wide search was cut.
pub(crate) const NARROW_PREVIEW: Breadth = Breadth { listed: 2, tried: 3, kept: 1, per_channel: 2 };
/// The events that are offered in a trace: one step, so it can be wider.
pub(crate) const NEXT_EVENTS: Breadth = Breadth { listed: 32, tried: 8, kept: 4, per_channel: 32 };
/// The trace of an assertion that a preview follows, in events.
pub(crate) const LONGEST_TRACE_FOLLOWED: usize = 2000;
/// Literals that are tried in a sampled field. Each runs the trace again.
pub(crate) const SAMPLES_PER_FIELD: usize = 3;
/// The trace in which they are tried, in events.
pub(crate) const LONGEST_TRACE_SAMPLED: usize = 24;
/// Top processes that share the work of finding a way to a `FAIL`.
pub(crate) const PROCESSES_SEARCHED: usize = 4;
/// Channels that are tried as the reason for one line of a preview.
pub(crate) const CHANNELS_TRIED: usize = 16;

// How much is shown.

/// The most that the settings can ask for, in events of a trace and in traces. No hover has room
/// for more.
pub(crate) const LARGEST_PREVIEW: usize = 200;
/// Channels after "starts with".
pub(crate) const CHANNELS_LISTED: usize = 8;
/// Events on one line of a preview.
pub(crate) const EVENTS_ON_A_LINE: usize = 16;
/// Traces up to this width have their labels in one column.
pub(crate) const WIDEST_ALIGNED_TRACE: usize = 48;
/// Records that the hover of a rule shows.
pub(crate) const RECORDS_SHOWN: usize = 3;
/// Characters of an inlay hint.
pub(crate) const LONGEST_HINT: usize = 120;
/// The editor asks again as more is typed.
pub const MOST_COMPLETIONS: usize = 500;
/// Values of a field that are offered. A longer list is quicker to type than to read.
pub(crate) const MOST_FIELD_VALUES: usize = 32;
/// Clients read selection ranges as nested JSON, whose depth they limit.
pub(crate) const DEEPEST_SELECTION: usize = 64;
