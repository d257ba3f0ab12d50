//! The simulator's numbers. They bound how much a view holds, and none changes a verdict.

use cspe_engine::explore::Breadth;

/// The work for each part of a view, which is some tens of milliseconds.
pub(super) const STEPS: u64 = 3_000_000;
/// How many events before the position a view tells of. More would not fit a screen.
pub(super) const WINDOW: usize = 40;
/// A longer trace is not told whole in a transcript, nor repeated in each state of a graph.
pub(super) const LONGEST_TRACE: usize = 1000;

/// The events on offer. More buttons than this on one channel are slower to search than to type.
pub(super) const BREADTH: Breadth = Breadth { listed: 48, tried: 8, kept: 3, per_channel: 48 };
/// The same, for all channels together,
pub(super) const MAX_OFFERS: usize = 300;
/// and for silent steps.
pub(super) const MAX_SILENT: usize = 48;
/// The terms that are listed. Each is a paragraph.
pub(super) const MAX_ALTERNATIVES: usize = 12;
/// The rules of one derivation. Past this they only repeat the nesting of the term.
pub(super) const MAX_RULES: usize = 40;
/// The lanes that are listed, which keeps a view of a log with many processes under a megabyte.
pub(super) const MAX_LANES: usize = 2000;
/// The columns in which terms are laid out: those of half a window.
pub(super) const TERM_COLUMNS: usize = 72;

/// The length of a random run, unless one is given. It fits the window of the history.
pub(super) const RANDOM_EVENTS: usize = 20;
/// The session holds each event of a run, and goes with every request.
pub(super) const MAX_RANDOM_EVENTS: usize = 1_000_000;
/// A random run shows no list, so it can choose among more events.
pub(super) const RANDOM_BREADTH: Breadth =
    Breadth { listed: 256, tried: 8, kept: 3, per_channel: 1024 };

/// A longer trace belongs in a log, and not in an assertion.
pub(super) const SAVED_EVENTS: usize = 10_000;
/// A saved assertion is wrapped as the formatter would wrap it.
pub(super) const SAVED_COLUMNS: usize = 100;

/// Of a spec with more states than this after one trace, no refusal is explained.
pub(super) const SPEC_STATES: usize = 500;

/// The width of the diagram in text, unless one is given: that of a terminal.
pub(super) const DIAGRAM_COLUMNS: usize = 80;
/// The room there for a step,
pub(super) const ROW_LABEL: usize = 28;
/// and what it shrinks to for the lanes' names to fit.
pub(super) const SHORT_ROW_LABEL: usize = 20;
/// With more lanes than this their names cannot fit, and those that took no part fold away.
pub(super) const UNFOLDED_LANES: usize = 6;
/// A column that is headed by a letter: a mark, and some line to the next.
pub(super) const NARROW_COLUMN: usize = 3;

/// The characters of a state's label, which is about a narrow panel's width.
pub(super) const LABEL_ROOM: usize = 48;
/// The states that a graph may fill up to, where the client does not say. A whole graph is counted up to
/// this size too. Past it, no layout is legible.
pub(super) const GRAPH_STATES: usize = 64;
/// How many steps of the run lead to the current state in its graph.
pub(super) const PATH_STEPS: usize = 3;
/// The successors drawn for a state that was not expanded by hand: those of twenty processes, and a few more.
pub(super) const SUCCESSORS: usize = 24;
/// No expanding makes a graph larger, since each state is worked out again for each view.
pub(super) const MOST_GRAPH_STATES: usize = 400;
/// The lanes that a state's label names. An event that moves more is a barrier, which the count says better.
pub(super) const NAMED_CHANGES: usize = 3;

/// The lanes of a network. Finding their channels costs the square of this.
pub(super) const NETWORK_LANES: usize = 48;
/// So many like lanes fold into one box. Fewer are as easy to read apart.
pub(super) const SMALLEST_FAMILY: usize = 4;
