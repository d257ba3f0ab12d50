//! Reading a log as it grows, through rotation, and from where an earlier process stopped.
//!
//! One file is *current*, and is read to its end whatever it is called by now. It is left only once a
//! later file has something in it, since until then its writer may still have it open. The later files are
//! the rotated ones that have appeared meanwhile, oldest first, and then the one with the log's name:
//!
//! ```text
//! app.log.3   known: it was there before        app.log.1   new, so it is read next
//! app.log.2   current: it was app.log           app.log     read last
//! ```
//!
//! A file whose bytes so far have changed was truncated. If rotation left a copy, that becomes current.

use std::cell::Cell;
use std::collections::VecDeque;
use std::io;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::rotated::{self, Identity, Opened};
use crate::limits::FOLLOWED_CHUNK_BYTES;

/// How far a log has been read. It is part of the state file.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Position {
    /// That of the current file, once there has been one.
    file: Option<Identity>,
    offset: u64,
    /// See [`Opened::mark`]. That of no bytes is 0.
    mark: u32,
    /// When the current file was last written, as far as it has been read.
    modified: u128,
    /// The rotated files that are not to be read.
    known: Vec<Identity>,
    /// The files that are known or current, and not compressed. Each that goes may come back compressed.
    #[serde(default)]
    plain: Vec<Identity>,
}

impl Position {
    pub fn at_start_of_file(&self) -> Self {
        Self { offset: 0, mark: 0, ..self.clone() }
    }
}

pub enum Fetched {
    Bytes(Vec<u8>),
    /// The current file will have no more.
    EndOfFile,
    /// The next bytes are a file's first. After a truncation, its writer may go on with a line that it had begun.
    NextFile {
        goes_on: bool,
    },
    /// With the reason that records may be missing.
    Loss(&'static str),
    /// There is nothing more for now.
    Idle,
    /// Only a pipe ends.
    End,
}

pub struct Tail {
    path: PathBuf,
    /// Where a link led when it last led anywhere. Rotation happens there.
    target: PathBuf,
    current: Option<Opened>,
    /// It is a copy of a file that was then truncated.
    is_copy: bool,
    /// The file that becomes current once the end of this one has been dealt with.
    next: Option<Opened>,
    /// The file that was current before, and how much of it was read. A second writer may still have it open.
    left: Option<(Opened, u64)>,
    news: VecDeque<Fetched>,
    /// When the folder had last changed, at a time when it had no new rotated file. It saves listing it again.
    bare_folder: Cell<Option<u128>>,
    /// When the folder had last changed, at the last look for compressed files.
    searched_folder: Option<u128>,
    pub position: Position,
}

const TRUNCATED: &str = "it was truncated, so records that had not been read may be lost";
const COPIED: &str = "it was truncated; its copy is read to the end, but records written after that was made are lost";
const GONE: &str =
    "the file that was being read is no longer in its folder, so the rest of its records are lost";
const REPLACED: &str = "the file that was being read is gone; one that starts as it did is read from the same place, but may have other records";
const COMPRESSED: &str = "a rotated file was compressed before it was read, so records may be lost";
const OVERTAKEN: &str =
    "a rotated file has grown since the next one was begun, so its last records are lost";
const REPEATED: &str = "a rotated file has only bytes that were just read, so it is skipped as a copy; if it is none, its records are lost";

impl Tail {
    pub fn new(path: &Path, position: Option<Position>) -> io::Result<Self> {
        let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let position = match position {
            Some(position) => position,
            None => {
                let (known, mut plain) = (rotated::identities(&target)?, Vec::new());
                for file in rotated::new_siblings(&target, &[], 0)? {
                    plain.extend((!file.is_compressed()?).then_some(file.identity));
                }
                Position { known, plain, ..Position::default() }
            }
        };
        let (current, next, news, bare_folder) = Default::default();
        let mut tail = Self {
            path: path.to_owned(),
            target,
            current,
            is_copy: false,
            next,
            left: None,
            news,
            bare_folder,
            searched_folder: None,
            position,
        };
        match tail.position.file {
            Some(identity) => tail.find_again(identity)?,
            None => tail.successor()?.map_or(Ok(()), |first| tail.begin(first))?,
        }
        Ok(tail)
    }

    fn find_again(&mut self, identity: Identity) -> io::Result<()> {
        self.current = rotated::find(&self.target, identity)?;
        if self.current.is_some() {
            return Ok(());
        }
        let files = self.new_siblings()?.into_iter().chain(Opened::new(&self.path)?);
        match self.first_copy(files)? {
            Some(copy) => self.read_on_in(copy, REPLACED),
            None => {
                self.news.extend([Fetched::Loss(GONE), Fetched::NextFile { goes_on: false }]);
                self.position = Position { file: None, ..self.position.at_start_of_file() };
            }
        }
        Ok(())
    }

    /// Whether there is or was a file to read.
    pub fn has_file(&self) -> bool {
        self.current.is_some()
    }

    /// When the log was last written, in nanoseconds since 1970.
    pub fn modified(&self) -> u128 {
        self.position.modified
    }

    pub fn fetch(&mut self) -> io::Result<Fetched> {
        if let Some(news) = self.news.pop_front() {
            return Ok(news);
        }
        if self.has_missed_compressed()? {
            return Ok(Fetched::Loss(COMPRESSED));
        }
        if let Some((left, read)) = &self.left
            && left.file.metadata()?.len() > *read
        {
            self.left = None;
            return Ok(Fetched::Loss(OVERTAKEN));
        }
        if let Some(next) = self.next.take() {
            let goes_on = std::mem::take(&mut self.is_copy);
            self.begin(next)?;
            return Ok(Fetched::NextFile { goes_on });
        }
        if let Some(fetched) = self.read()? {
            return Ok(fetched);
        }
        let Some(next) = self.successor()? else { return Ok(Fetched::Idle) };
        // The writer may have added its last lines since they were looked for.
        if let Some(fetched) = self.read()? {
            return Ok(fetched);
        }
        self.next = Some(next);
        if self.is_copy || self.current.is_none() { self.fetch() } else { Ok(Fetched::EndOfFile) }
    }

    /// It is `None` at the end of the current file.
    fn read(&mut self) -> io::Result<Option<Fetched>> {
        let (Some(current), Position { offset, mark, .. }) = (&self.current, &self.position) else {
            return Ok(None);
        };
        let (modified, mut bytes) = (rotated::modified(&current.file.metadata()?), Vec::new());
        let end = offset + current.read(*offset, FOLLOWED_CHUNK_BYTES, &mut bytes)?;
        if let Some(copy) = self.missed_copy(current)? {
            self.read_on_in(copy, COPIED);
            return Ok(self.news.pop_front());
        }
        // The old mark is checked last, so the bytes and the new mark are from before any truncation.
        match (current.mark(end)?, current.mark(*offset)? == Some(*mark)) {
            (_, true) if bytes.is_empty() => Ok(None),
            (Some(mark), true) => {
                if *offset == 0 && cspe_logs::is_compressed(&bytes) {
                    return Err(io::Error::other(
                        "it is compressed, so it cannot be followed or resumed",
                    ));
                }
                (self.position.offset, self.position.mark, self.position.modified) =
                    (end, mark, modified);
                Ok(Some(Fetched::Bytes(bytes)))
            }
            _ => {
                tracing::debug!(offset, "the log was truncated");
                match self.first_copy(self.new_siblings()?)? {
                    Some(copy) => self.read_on_in(copy, COPIED),
                    None => {
                        self.position = self.position.at_start_of_file();
                        self.news.extend([
                            Fetched::Loss(TRUNCATED),
                            Fetched::NextFile { goes_on: false },
                        ]);
                    }
                }
                Ok(self.news.pop_front())
            }
        }
    }

    /// Whether more compressed files have come than plain ones have gone. They are known from then on.
    fn has_missed_compressed(&mut self) -> io::Result<bool> {
        let changed = rotated::folder_changed(&self.target);
        if std::mem::replace(&mut self.searched_folder, changed) == changed && changed.is_some() {
            return Ok(false);
        }
        let Position { known, plain, modified, .. } = &mut self.position;
        let (mut unexplained, mut is_recent) = (0, false);
        for file in rotated::new_siblings(&self.target, known, 0)? {
            if file.is_compressed()? && !file.is_beside_original(&self.target) {
                known.push(file.identity);
                unexplained += 1;
                is_recent |= rotated::modified(&file.metadata) >= *modified;
            }
        }
        for at in (0..plain.len()).rev() {
            if unexplained > 0 && rotated::find(&self.target, plain[at])?.is_none() {
                plain.remove(at);
                unexplained -= 1;
            }
        }
        Ok(unexplained > 0 && is_recent)
    }

    /// If the file starts again as it did before, as with a header, only the copy shows that it was truncated.
    fn missed_copy(&self, current: &Opened) -> io::Result<Option<Opened>> {
        let changed = rotated::folder_changed(&self.target);
        if self.is_copy || changed.is_some() && changed == self.bare_folder.get() {
            return Ok(None);
        }
        let Position { known, modified, offset, mark, .. } = &self.position;
        if rotated::new_siblings(&self.target, known, *modified)?.is_empty() {
            self.bare_folder.set(changed);
            return Ok(None);
        }
        let is_named =
            || self.path.metadata().is_ok_and(|it| Identity::of(&it) == current.identity);
        let oldest = self.unread_siblings(Some(current))?.into_iter().next();
        // Once it has been renamed, those that are newer came after it.
        let written = rotated::modified(&current.file.metadata()?);
        Ok(match oldest.filter(|it| rotated::modified(&it.metadata) < written || is_named()) {
            Some(copy) if copy.mark(*offset)? == Some(*mark) => Some(copy),
            _ => None,
        })
    }

    fn new_siblings(&self) -> io::Result<Vec<Opened>> {
        let mut files =
            rotated::new_siblings(&self.target, &self.position.known, self.position.modified)?;
        files.retain(|it| Some(it.identity) != self.position.file && it.metadata.len() > 0);
        Ok(files)
    }

    /// Those that can be read, but for copies of the current file, and of the `named` one that is about to be truncated.
    fn unread_siblings(&self, named: Option<&Opened>) -> io::Result<Vec<Opened>> {
        let mut unread = Vec::new();
        for file in self.new_siblings()? {
            let mut is_copy = false;
            for original in named.into_iter().chain(&self.current) {
                is_copy |= file.is_copy_of(original)?;
            }
            if !is_copy && !file.is_compressed()? {
                unread.push(file);
            }
        }
        Ok(unread)
    }

    /// The first that has the bytes which have been read.
    fn first_copy(&self, files: impl IntoIterator<Item = Opened>) -> io::Result<Option<Opened>> {
        let Position { offset, mark, .. } = self.position;
        for file in files {
            if offset > 0 && file.mark(offset)? == Some(mark) {
                return Ok(Some(file));
            }
        }
        Ok(None)
    }

    fn read_on_in(&mut self, copy: Opened, reason: &'static str) {
        (self.position.file, self.is_copy) = (Some(copy.identity), reason == COPIED);
        self.position.plain.push(copy.identity);
        self.current = Some(copy);
        self.news.push_back(Fetched::Loss(reason));
    }

    /// The file to read after the current one, if its writer has moved on.
    fn successor(&mut self) -> io::Result<Option<Opened>> {
        // It is opened first, so that it is among the others if it is rotated meanwhile.
        let named = Opened::new(&self.path)?;
        if named.as_ref().is_some_and(|it| Some(it.identity) == self.position.file) {
            return Ok(None);
        }
        self.target = self.path.canonicalize().unwrap_or_else(|_| self.target.clone());
        let sibling = self.unread_siblings(named.as_ref())?.into_iter().next();
        Ok(sibling
            .or(named.filter(|it| it.metadata.len() > 0 || self.current.is_none() || self.is_copy)))
    }

    fn begin(&mut self, next: Opened) -> io::Result<()> {
        let mut copies = Vec::new();
        if let Some(current) = &self.current {
            for file in self.new_siblings()?.into_iter().filter(|it| it.identity != next.identity) {
                copies.extend(file.is_copy_of(current)?.then_some(file.identity));
            }
        }
        // A service may also have written the same records again, and nothing tells the two apart.
        self.news.extend((!copies.is_empty()).then_some(Fetched::Loss(REPEATED)));
        let (present, mut known) =
            (rotated::identities(&self.target)?, std::mem::take(&mut self.position.known));
        known.retain(|it| present.contains(it));
        known.extend(copies.iter().copied().chain(self.position.file));
        let mut plain = std::mem::take(&mut self.position.plain);
        plain.retain(|it| present.contains(it) && *it != next.identity);
        plain.extend(copies.into_iter().chain([next.identity]));
        let modified = match self.position.modified {
            0 => rotated::modified(&next.metadata),
            earlier => earlier,
        };
        let (file, read) = (Some(next.identity), self.position.offset);
        self.position = Position { file, offset: 0, mark: 0, modified, known, plain };
        self.left = self.current.replace(next).map(|left| (left, read));
        Ok(())
    }
}
