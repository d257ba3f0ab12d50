//! The limits and tuning numbers of the commands.

use std::time::Duration;

pub(crate) use cspe_ide::limits::{MOST_EXAMPLES, MOST_GRAPH_STATES};
pub(crate) use cspe_simulate::limits::LONGEST_TRACE_KEPT;

// How much the commands print.

/// Diagnostics after so many get one line each.
pub(crate) const MOST_DIAGNOSTICS_DRAWN: usize = 100;
/// In events. A longer one gets no diagram.
pub(crate) const LONGEST_COUNTEREXAMPLE_DRAWN: usize = 20;
/// A place on a longer line is named and not drawn.
pub(crate) const LONGEST_LINE_DRAWN: usize = 500;
/// For each state that `traces` may visit, the events that it may print, over all traces.
pub(crate) const EVENTS_PER_STATE: usize = 100;
/// The first rejection of each group is drawn, for so many groups. Any other gets a line.
pub(crate) const MOST_GROUPS_DRAWN: usize = 10;
/// Lines of the log that a monitor's summary names for one group.
pub(crate) const LINES_FOR_A_GROUP: usize = 5;

// What other tools can read or draw.

/// Mermaid draws no diagram past 50,000, and some room is left for a note.
pub(crate) const MERMAID_BYTES: usize = 49_000;
/// More cannot be read side by side.
pub(crate) const MOST_MERMAID_LANES: usize = 24;
/// A label sets the width of its column.
pub(crate) const LONGEST_MERMAID_LABEL: usize = 60;
/// Mermaid draws 500 arrows at most, and Graphviz can take minutes over that many.
pub(crate) const MOST_ARROWS: usize = 200;
/// Graphviz reads no string over 16 KB, and an escape makes five bytes of one.
pub(crate) const LONGEST_DETAIL: usize = 2_000;
/// A longer one would hide the graph.
pub(crate) const LONGEST_GRAPH_LABEL: usize = 200;
/// LTSmin reads a line into 2,048 bytes, and the two states take some of those.
pub(crate) const LTSMIN_LABEL_BYTES: usize = 2000;

// A monitor beside a service.

/// How late a record may be under `--follow` or `--state`, unless `--late` says.
pub(crate) const DEFAULT_LATE: Duration = Duration::from_secs(5);
/// How often a silent log is looked at. A watcher would miss what another machine writes, and ticks need a timer.
pub(crate) const POLL_INTERVAL: Duration = Duration::from_millis(25);
/// How long the first lines of a followed log wait for later ones to show which is the header.
pub(crate) const HEADER_PATIENCE: Duration = Duration::from_secs(1);
/// How long after a signal what had been written is still read.
pub(crate) const DRAINING: Duration = Duration::from_secs(1);
/// The least time between two saves of the state. A crash costs the reading of that much again.
pub(crate) const SAVE_INTERVAL: Duration = Duration::from_millis(100);
/// A large state is saved more seldom, so that saving takes at most one part in so many of the time.
pub(crate) const WORK_FOR_A_SAVE: u32 = 10;
/// How much of a followed file is read at once.
pub(crate) const FOLLOWED_CHUNK_BYTES: u64 = 64 << 10;
/// How many bytes at each end of what has been read are compared, to see a truncation. It is part of the state file's format.
pub(crate) const MARKED_BYTES: u64 = 1024;
/// How often a folder is listed while its files are being renamed.
pub(crate) const LISTINGS_TRIED: usize = 8;
/// How many rejections the summary of `--format jsonl` repeats. Each has had a line of its own.
pub(crate) const REJECTIONS_REPEATED: usize = 1000;
/// The longest step of a file system's clock, which is FAT's.
pub(crate) const COARSEST_FILE_TIME: Duration = Duration::from_secs(2);
