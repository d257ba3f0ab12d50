//! The numbers that bound or tune the reading of a log.

// Limits that users meet.

/// The longest record. It bounds memory where a file has no line breaks.
pub(crate) const RECORD_BYTES: usize = 4 << 20;
/// The longest export of OTLP, which holds a whole batch of spans. The Collector's default is 8,192 of them.
pub(crate) const EXPORT_BYTES: usize = 256 << 20;
/// The deepest JSON record. It bounds the parser's stack.
pub(crate) const JSON_DEPTH: usize = 128;
/// The most memory that a compressed file may ask for. `xz -9` and `zstd --long` fit.
pub(crate) const DECOMPRESSION_BYTES: u32 = 256 << 20;
/// How many lines, comments aside, may stand above a header. No event is given while they are read.
pub(crate) const TITLE_LINES: usize = 5;
/// How many lines of any kind may stand above a header. They are held in memory.
pub(crate) const LINES_ABOVE_HEADER: usize = 1000;
/// How many ignored names a summary counts one by one, and how many warnings it has of one code.
pub(crate) const LISTED: usize = 20;

// Numbers that only tune. None changes the events of a log that is well formed.

/// How much is read at once. It fits the processor's cache, and makes system calls rare.
pub(crate) const CHUNK_BYTES: usize = 64 << 10;
/// How far to look for the end of a terminal's escape sequence, or through the white space before a
/// JSON array. Nothing can be given meanwhile.
pub(crate) const LOOKAHEAD_BYTES: usize = 64 << 10;
/// So many separate runs of NUL in a line are no accident of rotation or of a crash: the line is binary.
pub(crate) const BINARY_NUL_RUNS: usize = 4;
/// So many UTF-16 characters in a row that are also pairs of ASCII bytes, and then a line break, are not Chinese.
pub(crate) const MISDECODED_CHARACTERS: usize = 6;
/// How many of the first records are searched for advice. It costs several times a plain reading.
pub(crate) const SURVEYED_RECORDS: usize = 64;
/// With no declaration, how many skipped records are searched for the key that has the channels' names.
pub(crate) const SURVEYED_SKIPS: usize = 2000;
/// How many keys of one record are searched or offered. It bounds the cost of advice on a wide record.
pub(crate) const SURVEYED_KEYS: usize = 256;
/// How many keys of a log an editor offers. A longer list is not read.
pub(crate) const OFFERED_KEYS: usize = 500;
/// How many ignored names are remembered as close to no channel's, so that each is compared once.
pub(crate) const REMEMBERED_NAMES: usize = 4096;
/// How many channels get a rule in the draft of a declaration, which is part of a message.
pub(crate) const DRAFT_RULES: usize = 8;
/// How many of a record's keys a message lists.
pub(crate) const DRAFT_KEYS: usize = 24;
/// How many of a joined line's last parts are tried as the start of a line. Each costs a reading of the rest.
pub(crate) const TRIED_PARTS: usize = 4;
