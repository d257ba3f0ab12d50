//! The limits and tuning numbers of the language server.

use std::time::Duration;

pub(crate) use cspe_ide::limits::{EVENTS_ON_A_LINE, MOST_COMPLETIONS};
pub(crate) use cspe_model::limits::MOST_SUGGESTIONS;
pub(crate) use cspe_syntax::limits::{LINE_WIDTH, MOST_LOOKED_AT};

// Limits that the user of an editor can meet.

/// In bytes: room for the largest spec with every character escaped.
pub(crate) const LONGEST_MESSAGE: u64 = 8 * cspe_syntax::MAX_FILE_BYTES as u64;
/// In bytes. A search that no one has asked for must leave the machine usable.
pub(crate) const EDITOR_SEARCH_MEMORY: usize = 1 << 30;
/// For one file. No editor copes with many more, and each costs kilobytes on its way there.
pub(crate) const MOST_DIAGNOSTICS: usize = 10_000;
/// A home folder can be a workspace too, so the search for specs is breadth first and has an end.
pub(crate) const MOST_ENTRIES_SCANNED: usize = 200_000;
/// Folders that are watched for new specs. The system gives each user only so many watches.
pub(crate) const MOST_WATCHED_FOLDERS: usize = 128;

// Tuning of the server. None of these changes an answer.

/// One for each job that can run at once. Each costs address space for its stack and its heap.
pub(crate) const MOST_THREADS: usize = 11;
/// Of a worker. Deeper recursion grows the stack, which is slower.
pub(crate) const STACK_BYTES: usize = 16 << 20;
/// A check takes memory while it waits for its turn, so later ones start as verdicts come.
pub(crate) const MOST_CHECKS_STARTED: usize = 20_000;
/// A check that takes longer shows its progress, and makes way for new ones.
pub(crate) const QUICK_CHECK: Duration = Duration::from_millis(50);
/// Of those that take longer than this, one runs at a time, since each may fill the memory for searches.
pub(crate) const SLOW_CHECK: Duration = Duration::from_secs(1);
/// A log this large keeps a thread, to be read on when it grows. A smaller one is read again whole.
pub(crate) const LARGE_LOG_BYTES: u64 = 256 << 10;
/// No one notices such a wait: for verdicts before lenses are shown without them, between reports of
/// progress, or for the finest edits of a formatting.
pub(crate) const UNNOTICED_WAIT: Duration = Duration::from_millis(200);
/// A write is many events, and the first often shows an empty file.
pub(crate) const WAIT_AFTER_WRITE: Duration = Duration::from_millis(40);
/// Where the end of the editor cannot be waited for. A server that outlives it by this does no
/// harm.
#[cfg(unix)]
pub(crate) const BETWEEN_LOOKS_FOR_EDITOR: Duration = Duration::from_secs(3);
/// Once the input is over, as when a script pipes it in.
pub(crate) const WAIT_FOR_LAST_REPLIES: Duration = Duration::from_millis(500);
/// Past so many, the editor is made to wait, and memory stays bounded.
pub(crate) const MESSAGES_READ_AHEAD: usize = 64;
