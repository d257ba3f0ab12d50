//! The files that rotation leaves beside a log, and what tells one file from another.

use std::fs::{File, Metadata};
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::time::{SystemTime, UNIX_EPOCH};

use serde::{Deserialize, Serialize};

use crate::limits::{COARSEST_FILE_TIME, LISTINGS_TRIED, MARKED_BYTES};

/// A file, whatever its name. An inode is used again once its file is deleted, so its birth is part of it.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Identity {
    inode: u64,
    pub born: Option<u128>,
}

pub fn nanos(time: SystemTime) -> u128 {
    time.duration_since(UNIX_EPOCH).unwrap_or_default().as_nanos()
}

pub fn modified(metadata: &Metadata) -> u128 {
    metadata.modified().map_or(0, nanos)
}

/// Its inode, and when that was last changed, as by a renaming.
#[cfg(unix)]
fn inode(metadata: &Metadata) -> (u64, (i64, i64)) {
    use std::os::unix::fs::MetadataExt;
    (metadata.ino(), (metadata.ctime(), metadata.ctime_nsec()))
}

#[cfg(not(unix))]
fn inode(_: &Metadata) -> (u64, (i64, i64)) {
    Default::default()
}

impl Identity {
    pub fn of(metadata: &Metadata) -> Self {
        Self { inode: inode(metadata).0, born: metadata.created().ok().map(nanos) }
    }
}

/// An open file, and what it was when it was opened.
pub struct Opened {
    path: PathBuf,
    pub file: File,
    pub metadata: Metadata,
    pub identity: Identity,
}

impl Opened {
    /// It is `None` if there is no such file.
    pub fn new(path: &Path) -> io::Result<Option<Self>> {
        let file = match File::open(path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
            file => file?,
        };
        let metadata = file.metadata()?;
        Ok(Some(Self { path: path.to_owned(), file, identity: Identity::of(&metadata), metadata }))
    }

    /// Adds to `bytes` up to `count` of them, from `offset` on.
    pub fn read(&self, offset: u64, count: u64, bytes: &mut Vec<u8>) -> io::Result<u64> {
        (&self.file).seek(SeekFrom::Start(offset))?;
        Ok((&self.file).take(count).read_to_end(bytes)? as u64)
    }

    /// A checksum of its first bytes and of those just before `offset`, if it is that long. If that has
    /// changed, the file was truncated, however much it has grown since.
    pub fn mark(&self, offset: u64) -> io::Result<Option<u32>> {
        let (count, mut bytes) = (offset.min(MARKED_BYTES), Vec::new());
        let read =
            self.read(0, count, &mut bytes)? + self.read(offset - count, count, &mut bytes)?;
        Ok((read == 2 * count).then(|| crc32fast::hash(&bytes)))
    }

    /// Whether it was made after `original`, and has nothing but bytes that that starts with.
    pub fn is_copy_of(&self, original: &Self) -> io::Result<bool> {
        let length = self.metadata.len();
        Ok(original.identity.born <= self.identity.born
            && original.mark(length)? == self.mark(length)?)
    }

    /// Whether `app.log.1` is still beside this `app.log.1.gz`, as it is until that is complete.
    pub fn is_beside_original(&self, log: &Path) -> bool {
        let original = self.path.with_extension("");
        is_sibling(log, &original) && original.exists()
    }

    pub fn is_compressed(&self) -> io::Result<bool> {
        let mut start = Vec::new();
        self.read(0, MARKED_BYTES, &mut start)?;
        Ok(cspe_logs::is_compressed(&start))
    }
}

/// Whether a name is one that rotation gives to `app.log`: `app.log.1`, `app.log-20240301`, `app.1.log`,
/// `app-2024-03-01.log` or `app.log.old`. `app-2.log` is another program's.
fn is_rotated(log: &Path, name: &str) -> bool {
    let part = |it: Option<&std::ffi::OsStr>| it.unwrap_or_default().to_string_lossy().into_owned();
    let (whole, stem, extension) =
        (part(log.file_name()), part(log.file_stem()), part(log.extension()));
    let after = |start: &str| name.strip_prefix(start)?.strip_prefix(['.', '-', '_']);
    let is_numbered = |rest: &str| rest.starts_with(|c: char| c.is_ascii_digit());
    let is_in_middle = |rest: &str| {
        let is_dated = rest.bytes().filter(u8::is_ascii_digit).count() >= 8;
        is_numbered(rest)
            && rest.contains(&format!(".{extension}"))
            && (is_dated || name[stem.len()..].starts_with('.'))
    };
    after(&whole).is_some_and(|rest| is_numbered(rest) || rest == "old")
        || after(&stem).is_some_and(is_in_middle)
}

fn folder(log: &Path) -> &Path {
    log.parent().filter(|it| !it.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// When a file last came to a log's folder or left it, unless that is so recent that another may do so
/// within the same step of the file system's clock.
pub fn folder_changed(log: &Path) -> Option<u128> {
    let time = folder(log).metadata().ok()?.modified().ok()?;
    (time.elapsed().ok()? > COARSEST_FILE_TIME).then(|| nanos(time))
}

/// The regular files beside a log that are wanted. Files may be renamed while they are listed, so they are
/// listed until that gives the same twice.
fn listed(
    log: &Path,
    is_wanted: impl Fn(&Path, &Metadata) -> bool,
) -> io::Result<Vec<(PathBuf, Metadata)>> {
    let list = || -> io::Result<Vec<_>> {
        let entries = match folder(log).read_dir() {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Vec::new()),
            entries => entries?.flatten(),
        };
        let files = entries
            .filter_map(|it| Some((it.path(), it.metadata().ok().filter(Metadata::is_file)?)));
        Ok(files.filter(|(path, metadata)| is_wanted(path, metadata)).collect())
    };
    let names = |files: &[(PathBuf, Metadata)]| {
        files.iter().map(|(path, it)| (path.clone(), Identity::of(it))).collect::<Vec<_>>()
    };
    let mut files = list()?;
    for _ in 1..LISTINGS_TRIED {
        if names(&std::mem::replace(&mut files, list()?)) == names(&files) {
            break;
        }
        tracing::debug!("files were renamed while they were listed");
    }
    Ok(files)
}

/// Opens those that are wanted, and lists them again if one has been renamed since.
fn opened(log: &Path, is_wanted: impl Fn(&Path, &Metadata) -> bool) -> io::Result<Vec<Opened>> {
    let mut found = Vec::new();
    for _ in 0..LISTINGS_TRIED {
        let files = listed(log, &is_wanted)?;
        let open = |(path, metadata): &(PathBuf, Metadata)| {
            Opened::new(path).ok()?.filter(|it| it.identity == Identity::of(metadata))
        };
        found = files.iter().filter_map(open).collect();
        if found.len() == files.len() {
            break;
        }
    }
    Ok(found)
}

fn is_sibling(log: &Path, path: &Path) -> bool {
    path.file_name().is_some_and(|name| is_rotated(log, &name.to_string_lossy()))
}

pub fn identities(log: &Path) -> io::Result<Vec<Identity>> {
    Ok(listed(log, |path, _| is_sibling(log, path))?.iter().map(|it| Identity::of(&it.1)).collect())
}

/// The rotated files that are not `known` and were written no earlier than `since`, the oldest first.
pub fn new_siblings(log: &Path, known: &[Identity], since: u128) -> io::Result<Vec<Opened>> {
    let mut files = opened(log, |path, it| {
        is_sibling(log, path) && modified(it) >= since && !known.contains(&Identity::of(it))
    })?;
    files.sort_by_key(|it| (modified(&it.metadata), it.identity.born, inode(&it.metadata).1));
    Ok(files)
}

/// The file, under whatever name it has in the log's folder.
pub fn find(log: &Path, identity: Identity) -> io::Result<Option<Opened>> {
    Ok(opened(log, |_, it| Identity::of(it) == identity)?.pop())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_names_that_rotation_gives_are_the_logs() {
        let is_its = |name: &&str| is_rotated(Path::new("logs/app.log"), name);
        let rotated =
            ["app.log.1", "app.log.2.gz", "app.log-20240301", "app.1.log", "app-2024-03-01T10.log"];
        assert!(rotated.iter().all(is_its));
        assert!(
            !["app.log", "app-2.log", "app.log.state", "app2.log", "app.1.csv"].iter().any(is_its)
        );
    }
}
