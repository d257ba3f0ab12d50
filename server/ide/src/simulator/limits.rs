//! The simulator's numbers. They bound how much a view holds, and none changes a verdict.

pub(crate) use crate::limits::{BREADTH, LONGEST_TRACE, MOST_EXAMPLES, MOST_GRAPH_STATES};
pub(crate) use cspe_eval::limits::ANSWER_STEPS;
pub(crate) use cspe_model::limits::LONGEST_EXCERPT;
pub(crate) use cspe_simulate::limits::{LONGEST_TRACE_KEPT, OFFERS_BREADTH};
pub(crate) use cspe_syntax::limits::LINE_WIDTH;

/// How many events before the position a view tells of, and how many rules of a derivation. More would not fit a screen.
pub(super) const WINDOW: usize = 40;

/// The events on offer, on all channels together.
pub(super) const MAX_OFFERS: usize = 300;
/// The terms that are listed. Each is a paragraph.
pub(super) const MAX_ALTERNATIVES: usize = 12;
/// The lanes that are listed, which keeps a view of a log with many processes under a megabyte.
pub(super) const MAX_LANES: usize = 2000;
/// The columns in which terms are laid out: those of half a window.
pub(super) const TERM_COLUMNS: usize = 72;

/// The length of a random run, unless one is given. It fits the window of the history.
pub(super) const RANDOM_EVENTS: usize = 20;
/// The session holds each event of a run, and goes with every request.
pub(super) const MAX_RANDOM_EVENTS: usize = 1_000_000;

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

/// The states or lanes of a drawing, where the client does not say. Past so many, no layout is legible.
pub(super) const MOST_BOXES: usize = 64;
/// How many steps of the run lead to the current state in its graph.
pub(super) const PATH_STEPS: usize = 3;
/// The successors drawn for a state that was not expanded by hand: those of twenty processes, and a few more.
pub(super) const SUCCESSORS: usize = 24;

/// So many like lanes fold into one box. Fewer are as easy to read apart.
pub(super) const SMALLEST_FAMILY: usize = 4;
