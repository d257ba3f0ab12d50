//! The numbers of this crate. None changes a verdict: they bound how much is told, and what is cut says so.

use cspe_engine::explore::Breadth;

pub(crate) use cspe_eval::limits::{ANSWER_STEPS, QUICK_STEPS};
pub(crate) use cspe_model::limits::MOST_LISTED;

/// Of the ways in which one event is taken, this many have their derivation shown.
pub const DERIVATIONS: usize = 4;
/// The collapses shown after one step. A viable term takes any others after the next.
pub const COLLAPSES: usize = 64;
/// Silent steps are followed until a run has this many ways.
pub const WAYS: usize = 256;
/// The small steps of one event get the evaluation limit divided by this.
pub const SMALL_STEPS_SHARE: u64 = 8;
/// The ways, lanes or states that one explanation asks what they would take.
pub const MOST_ASKED: usize = 64;
/// Of many lanes or channels that could each be a reason, this many are run to rank them.
pub const CANDIDATES_TRIED: usize = 16;
/// A lane is run alone with so many events in each state,
pub const REPERTOIRE_BREADTH: Breadth = Breadth { listed: 64, tried: 4, kept: 2, per_channel: 64 };
/// and for so much work, which is a few milliseconds.
pub const REPERTOIRE_WORK: u64 = 60_000;
/// The processes that one sentence speaks of.
pub const CLAUSES: usize = 4;
/// The characters of a value, or of a piece of text, in the name of a lane.
pub const NAME_ROOM: usize = 24;
/// How many events after the position a replay lists, which is enough to see where Forward leads.
pub const AHEAD: usize = 20;
/// A history up to this long is told from its start, so that its lanes keep their names.
pub const TOLD_WHOLE: usize = 500;
/// How much of a value a rejection shows: a line of a terminal.
pub(crate) const VALUE_CHARACTERS: usize = 80;
/// How much of a `FAIL`'s message is shown. It may be made of a log's text, which has any length.
pub(crate) const MESSAGE_CHARACTERS: usize = 400;
/// A longer trace belongs in a log. It is not kept as a counterexample, told whole or saved as an assertion.
pub const LONGEST_TRACE_KEPT: usize = 10_000;
/// How the events are listed that a process would have accepted, or that a random run picks from.
pub const OFFERS_BREADTH: Breadth = Breadth { listed: 256, tried: 8, kept: 3, per_channel: 1024 };
