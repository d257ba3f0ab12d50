//! A log's bytes from a file or a pipe, decompressed. This is the only part of the crate that waits.
//!
//! A compressed file is a series of members, as `cat a.gz b.gz` leaves it, perhaps with zeros between
//! and after them, as `tar` and `dd` pad it. Every byte is accounted for: a member that is cut off or
//! fails its checksum is an error, and so is anything after a member that is no member.

use std::io::{self, BufRead, ErrorKind, Read};

use ruzstd::decoding::{FrameDecoder, StreamingDecoder};

use crate::encoding::describe;
use crate::limits::{CHUNK_BYTES, DECOMPRESSION_BYTES};
use crate::magic::{self, Compression};

/// The bytes as they are stored. Unlike a `BufReader`, it can look a few bytes ahead in a slow pipe.
struct Input<'a> {
    bytes: Box<dyn Read + 'a>,
    buffer: Box<[u8]>,
    unread: std::ops::Range<usize>,
    has_met_end: bool,
}

impl Input<'_> {
    fn unread(&self) -> &[u8] {
        &self.buffer[self.unread.clone()]
    }

    /// Gives whether there was more.
    fn read_more(&mut self) -> io::Result<bool> {
        self.buffer.copy_within(self.unread.clone(), 0);
        self.unread = 0..self.unread.len();
        let count = loop {
            match self.bytes.read(&mut self.buffer[self.unread.end..]) {
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                read => break read?,
            }
        };
        self.unread.end += count;
        self.has_met_end = count == 0;
        Ok(count > 0)
    }

    fn compression(&mut self) -> io::Result<Option<Compression>> {
        // No compression starts with a line break, and whoever sent a blank line may be waiting for its answer.
        let is_undecided = |start: &[u8]| magic::is_undecided(start) && !start.starts_with(b"\n");
        while is_undecided(self.unread()) && self.read_more()? {}
        Ok(magic::compression(self.unread()))
    }

    /// Gives whether anything follows them.
    fn skip_zeros(&mut self) -> io::Result<bool> {
        loop {
            let bytes = self.fill_buf()?;
            match bytes.iter().take_while(|&&byte| byte == 0).count() {
                0 => return Ok(!bytes.is_empty()),
                zeros => self.consume(zeros),
            }
        }
    }

    /// Passes a frame in which zstd's tools keep data of their own.
    fn skip_frame(&mut self) -> io::Result<()> {
        let mut head = [0; 8];
        self.read_exact(&mut head)?;
        let length = u64::from_le_bytes(head) >> 32;
        let skipped = io::copy(&mut self.take(length), &mut io::sink())?;
        if skipped == length { Ok(()) } else { Err(ErrorKind::UnexpectedEof.into()) }
    }
}

impl BufRead for Input<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.unread.is_empty() {
            self.read_more()?;
        }
        Ok(self.unread())
    }

    fn consume(&mut self, count: usize) {
        self.unread.start += count;
    }
}

impl Read for Input<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}

/// One member of a compressed file, which owns the input until it ends.
trait Member<'a>: Read {
    fn finish(self: Box<Self>) -> io::Result<Input<'a>>;

    /// Whether it asked for bytes past the end, where the kind of its error does not say so.
    fn has_met_end(&self) -> bool {
        false
    }
}

impl<'a> Member<'a> for flate2::bufread::GzDecoder<Input<'a>> {
    fn finish(self: Box<Self>) -> io::Result<Input<'a>> {
        Ok(self.into_inner())
    }
}

impl<'a> Member<'a> for bzip2::bufread::BzDecoder<Input<'a>> {
    fn finish(self: Box<Self>) -> io::Result<Input<'a>> {
        Ok(self.into_inner())
    }
}

impl<'a> Member<'a> for lzma_rust2::XzReader<Input<'a>> {
    fn finish(self: Box<Self>) -> io::Result<Input<'a>> {
        Ok(self.into_inner())
    }
}

impl<'a> Member<'a> for StreamingDecoder<Input<'a>, FrameDecoder> {
    fn finish(self: Box<Self>) -> io::Result<Input<'a>> {
        let (input, frame) = self.into_parts();
        match frame.get_checksum_from_data() {
            Some(stored) if Some(stored) != frame.get_calculated_checksum() => {
                Err(io::Error::other("its checksum does not match"))
            }
            _ => Ok(input),
        }
    }

    fn has_met_end(&self) -> bool {
        self.get_ref().has_met_end
    }
}

enum Stage<'a> {
    /// At the start, or after a member.
    Between(Input<'a>),
    Plain(Input<'a>),
    Member(Box<dyn Member<'a> + 'a>),
    Broken,
}

/// The bytes of a log, a chunk at a time, to be fed to a [`Parser`](crate::Parser).
pub struct Source<'a> {
    stage: Stage<'a>,
    /// That of the latest member.
    compression: Option<Compression>,
    decompressed: Vec<u8>,
}

impl<'a> Source<'a> {
    pub fn new(bytes: impl Read + 'a) -> Self {
        let (bytes, buffer) = (Box::new(bytes), vec![0; CHUNK_BYTES].into());
        let input = Input { bytes, buffer, unread: 0..0, has_met_end: false };
        Self { stage: Stage::Between(input), compression: None, decompressed: Vec::new() }
    }

    /// Waits for the next chunk, which is empty at the end.
    pub fn chunk(&mut self) -> Result<&[u8], String> {
        let count = self.advance().map_err(|error| match (self.compression, error.kind()) {
            (Some(it), ErrorKind::UnexpectedEof) => {
                format!("the {} file is cut off here", it.name())
            }
            (Some(it), _) if error.raw_os_error().is_none() => {
                format!("the {} file is damaged, here or before: {error}", it.name())
            }
            _ => describe(&error),
        })?;
        Ok(match &mut self.stage {
            Stage::Plain(input) => &input.buffer[std::mem::take(&mut input.unread)],
            _ => &self.decompressed[..count],
        })
    }

    /// Gives how many bytes it has decompressed.
    fn advance(&mut self) -> io::Result<usize> {
        loop {
            match &mut self.stage {
                Stage::Plain(input) => return input.fill_buf().map(|_| 0),
                Stage::Member(member) => match member.read(&mut self.decompressed) {
                    Ok(0) => {}
                    Err(_) if member.has_met_end() => return Err(ErrorKind::UnexpectedEof.into()),
                    read => return read,
                },
                Stage::Between(input) => {
                    if self.compression.is_some() && !input.skip_zeros()? {
                        return Ok(0);
                    }
                }
                Stage::Broken => return Err(io::Error::other("it cannot be read on")),
            }
            self.stage = match std::mem::replace(&mut self.stage, Stage::Broken) {
                Stage::Member(member) => Stage::Between(member.finish()?),
                Stage::Between(input) => self.open(input)?,
                stage => stage,
            };
        }
    }

    fn open(&mut self, mut input: Input<'a>) -> io::Result<Stage<'a>> {
        let Some(compression) = input.compression()? else {
            return match self.compression {
                None => Ok(Stage::Plain(input)),
                Some(_) => Err(io::Error::other("bytes that are not compressed follow its end")),
            };
        };
        tracing::debug!(format = compression.name(), "decompressing a member");
        self.compression = Some(compression);
        self.decompressed.resize(CHUNK_BYTES, 0);
        let most = DECOMPRESSION_BYTES;
        Ok(Stage::Member(match compression {
            Compression::Gzip => Box::new(flate2::bufread::GzDecoder::new(input)),
            Compression::Bzip2 => Box::new(bzip2::bufread::BzDecoder::new(input)),
            Compression::Xz => {
                Box::new(lzma_rust2::XzReader::new_mem_limit(input, false, most >> 10))
            }
            Compression::Zstd => Box::new(
                StreamingDecoder::new_with_max_window_size(input, most.into())
                    .map_err(io::Error::other)?,
            ),
            Compression::ZstdSkippable => {
                return input.skip_frame().map(|()| Stage::Between(input));
            }
        }))
    }
}
