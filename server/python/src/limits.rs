//! The numbers that tune how a call shares the interpreter. None changes a verdict.

use std::time::Duration;

/// How long a call keeps the GIL. Taking it back costs up to Python's switch interval of 5 ms, which
/// would make every short call a thousand times slower beside a busy thread.
pub(crate) const GIL_KEPT: Duration = Duration::from_millis(2);
/// How often long work looks for Ctrl-C. Nobody notices a longer wait, and each look takes the GIL.
pub(crate) const BETWEEN_SIGNAL_CHECKS: Duration = Duration::from_millis(50);
/// How much of a log is read between two looks at the time: about a millisecond's worth.
pub(crate) const PIECE_BYTES: usize = 64 << 10;
/// The stack of the thread that checks assertions, which is that of the command's main thread.
pub(crate) const STACK_BYTES: usize = 8 << 20;
