//! The first bytes by which files that are not text are known.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Compression {
    Gzip,
    Zstd,
    ZstdSkippable,
    Xz,
    Bzip2,
}

impl Compression {
    pub fn name(self) -> &'static str {
        match self {
            Self::Gzip => "gzip",
            Self::Zstd | Self::ZstdSkippable => "zstd",
            Self::Xz => "xz",
            Self::Bzip2 => "bzip2",
        }
    }
}

/// A `?` stands for any byte.
const FORMATS: &[(&[u8], &str, Option<Compression>)] = &[
    (b"\x1f\x8b", "a gzip file", Some(Compression::Gzip)),
    (b"\x28\xb5\x2f\xfd", "a zstd file", Some(Compression::Zstd)),
    (b"?\x2a\x4d\x18", "a zstd file", Some(Compression::ZstdSkippable)),
    (b"\xfd7zXZ\0", "an xz file", Some(Compression::Xz)),
    (b"BZh?1AY&SY", "a bzip2 file", Some(Compression::Bzip2)),
    (b"BZh?\x17\x72\x45\x38\x50\x90", "a bzip2 file", Some(Compression::Bzip2)),
    (b"\x04\x22\x4d\x18", "an LZ4 file", None),
    (b"\x1f\x9d", "a file made by `compress`", None),
    (b"\x5d\0\0?\0", "an LZMA file", None),
    (b"LZIP\x01", "an lzip file", None),
    (b"\xff\x06\0\0sNaPpY", "a Snappy file", None),
    (b"PK\x03\x04", "a zip file or a spreadsheet", None),
    (b"7z\xbc\xaf\x27\x1c", "a 7-Zip file", None),
    (b"Rar!\x1a\x07", "a RAR file", None),
    (b"\xd0\xcf\x11\xe0", "an Excel or Word file", None),
    (b"%PDF-", "a PDF file", None),
    (b"LPKSHHRH", "a journal file, which `journalctl -o json` exports", None),
    (b"ElfFile\0", "a Windows event log", None),
    (b"SQLite format 3\0", "an SQLite database", None),
    (b"PAR1\x15", "a Parquet file", None),
    (b"Obj\x01", "an Avro file", None),
    (b"\xd4\xc3\xb2\xa1", "a packet capture", None),
    (b"\n\r\r\n?\0\0\0", "a packet capture", None),
    (b"\x7fELF", "a program", None),
];

/// Whether they are the same as far as both go.
fn agrees(magic: &[u8], start: &[u8]) -> bool {
    magic.iter().zip(start).all(|(wanted, byte)| wanted == byte || *wanted == b'?')
}

fn format(start: &[u8]) -> Option<(&'static str, Option<Compression>)> {
    let found = FORMATS.iter().find(|it| it.0.len() <= start.len() && agrees(it.0, start));
    found.map(|it| (it.1, it.2))
}

/// Whether further bytes may yet make it the start of such a file.
pub(crate) fn is_undecided(start: &[u8]) -> bool {
    FORMATS.iter().any(|it| it.0.len() > start.len() && agrees(it.0, start))
}

/// Whether a file that starts so is one that a [`Source`](crate::Source) decompresses.
pub fn is_compressed(start: &[u8]) -> bool {
    compression(start).is_some()
}

pub(crate) fn compression(start: &[u8]) -> Option<Compression> {
    format(start)?.1
}

pub(crate) fn name(start: &[u8]) -> Option<&'static str> {
    format(start).map(|it| it.0)
}
