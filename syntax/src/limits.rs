//! This crate's numbers, each with its reason.

// Limits that users meet.

/// The largest spec file, in bytes. It keeps a tree within memory, and every offset within 32 bits.
pub const MAX_FILE_BYTES: usize = 20 << 20;
/// How deep brackets, `if`s and `let`s may nest. Every later pass recurses that deep.
pub const MAX_NESTING: usize = 1024;
/// The most items in one chain of operators or one list. A chain is lowered to a tree that deep.
pub const MAX_CHAIN: usize = 250_000;
/// The most syntax errors in one file. A file with more is no spec, and is not read.
pub const MAX_ERRORS: usize = 100_000;
/// The tokens, expressions or lines around one place that are looked at to settle one small question,
/// such as whether a `[` starts a link or a law applies. It keeps asking at every place linear.
pub const MOST_LOOKED_AT: usize = 256;

// The formatter's style. Changing one reformats users' files.

/// The columns of a line, wherever the product writes the language.
pub const LINE_WIDTH: usize = 100;
/// Nothing is indented or lined up past this column. It leaves room on the line, and keeps the
/// output of deep nesting in proportion to its input.
pub(crate) const DEEPEST_COLUMN: usize = 60;

// Tuning. None of these changes a tree.

/// How many recent tokens are remembered for sharing: few enough to stay in the processor's cache.
pub(crate) const SHARED_TOKENS: usize = 2048;
/// The stack that one level of a recursion may need, with the large frames of a debug build.
pub(crate) const STACK_RESERVE_BYTES: usize = 128 << 10;
/// The stack that is added when it runs short. It is also enough to free the deepest tree.
pub(crate) const STACK_SEGMENT_BYTES: usize = 4 << 20;
