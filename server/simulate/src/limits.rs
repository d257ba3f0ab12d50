//! The numbers of this crate. None changes a verdict: they bound how much is told, and what is cut says so.

use cspe_engine::explore::Breadth;

/// Of the ways in which one event is taken, this many have their derivation shown.
pub const DERIVATIONS: usize = 4;
/// The collapses shown after one step. A viable term takes any others after the next.
pub const COLLAPSES: usize = 64;
/// Silent steps are followed until a run has this many ways.
pub const WAYS: usize = 256;
/// The small steps of one event get the evaluation limit divided by this.
pub const SMALL_STEPS_SHARE: u64 = 8;
/// Of many lanes that could each have taken a refused event, this many are run alone to rank them.
pub const LANES_LOOKED_INTO: usize = 16;
/// A lane is run alone with so many events in each state,
pub const REPERTOIRE_BREADTH: Breadth = Breadth { listed: 64, tried: 4, kept: 2, per_channel: 64 };
/// through so many states,
pub const REPERTOIRE_STATES: usize = 64;
/// and for so much work, which is a few milliseconds.
pub const REPERTOIRE_WORK: u64 = 60_000;
/// The work that one explanation may take, which is about a tenth of a second.
pub const EXPLAINING_WORK: u64 = 4_000_000;
/// Of the ways that a run may have gone, this many are asked why they refuse an event.
pub const WAYS_ASKED: usize = 64;
/// In a deadlock, so many lanes are asked what they wait for,
pub const LANES_ASKED: usize = 64;
/// and each for so many events.
pub const EVENTS_ASKED: usize = 8;
/// The processes that one sentence speaks of.
pub const CLAUSES: usize = 4;
/// How the events are listed that a process would have accepted.
pub const EXPECTED_BREADTH: Breadth = Breadth { listed: 256, tried: 8, kept: 2, per_channel: 1024 };
/// The characters of a value, or of a piece of text, in the name of a lane.
pub const NAME_ROOM: usize = 24;
/// How many events after the position a replay lists, which is enough to see where Forward leads.
pub const AHEAD: usize = 20;
/// A history up to this long is told from its start, so that its lanes keep their names.
pub const TOLD_WHOLE: usize = 500;
/// The work that telling a history may take. In a large state only the very last events are told.
pub const TELLING_STEPS: usize = 4_000_000;
/// How many variables a rejection shows. More would bury those of the condition.
pub(crate) const SHOWN_VARIABLES: usize = 8;
/// How much of a value a rejection shows: a line of a terminal.
pub(crate) const VALUE_CHARACTERS: usize = 80;
/// How much of a `FAIL`'s message is shown. It may be made of a log's text, which has any length.
pub(crate) const MESSAGE_CHARACTERS: usize = 400;
/// The steps for one value of a `FAIL`, a few milliseconds, so that an endless one costs little.
pub(crate) const SHOWN_VALUE_STEPS: u64 = 100_000;
