//! The state file: one JSON object, with a version and a checksum of the rest.
//!
//! It is written beside its place and renamed there, so a crash or a full disk leaves the last good one.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use cspe_logs::encoding::describe;
use cspe_model::Program;
use cspe_monitor::driver::Saved;
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use super::tail::Position;

const VERSION: u64 = 1;

#[derive(Serialize, Deserialize)]
pub struct State {
    /// A checksum of the spec's text and of the process.
    pub spec: u32,
    /// The name of each log, and how far it has been read unless it is a pipe.
    pub logs: Vec<(String, Option<Position>)>,
    /// How many have been told since the file was made.
    pub rejections: usize,
    pub monitor: Saved,
}

#[derive(Serialize, Deserialize)]
struct Envelope<'a> {
    version: u64,
    checksum: u32,
    #[serde(borrow)]
    state: &'a RawValue,
}

/// All that another version is sure to have.
#[derive(Deserialize)]
struct Versioned {
    version: u64,
}

pub fn checksum(program: &Program, process: &str) -> u32 {
    let mut hasher = crc32fast::Hasher::new();
    program.files().for_each(|(_, file)| hasher.update(file.text.as_bytes()));
    hasher.update(process.as_bytes());
    hasher.finalize()
}

pub struct StateFile {
    path: PathBuf,
    /// The file at that path, whose lock keeps a second monitor from using it.
    locked: Option<File>,
}

#[cfg(unix)]
fn lock(file: &File) -> io::Result<()> {
    match rustix::fs::flock(file, rustix::fs::FlockOperation::NonBlockingLockExclusive) {
        Err(rustix::io::Errno::WOULDBLOCK) => Err(io::Error::other("another monitor is using it")),
        // Some file systems have no locks.
        _ => Ok(()),
    }
}

#[cfg(not(unix))]
fn lock(_: &File) -> io::Result<()> {
    Ok(())
}

fn parse(bytes: &[u8]) -> Result<State, String> {
    let damaged = |error: serde_json::Error| format!("it is damaged, or is no state file: {error}");
    let Versioned { version } = serde_json::from_slice(bytes).map_err(damaged)?;
    if version != VERSION {
        return Err(format!(
            "it has version {version}, and this cspe reads only version {VERSION}"
        ));
    }
    let Envelope { checksum, state, .. } = serde_json::from_slice(bytes).map_err(damaged)?;
    if crc32fast::hash(state.get().as_bytes()) != checksum {
        return Err("it is damaged: its checksum does not match".to_owned());
    }
    serde_json::from_str(state.get()).map_err(damaged)
}

/// One name for all copies, so that those of killed processes do not pile up.
fn copy_name(path: &Path) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(".tmp");
    name.into()
}

/// Whether saving a state at `path` would replace or remove a log, which need not be there yet.
pub fn overwrites(path: &Path, log: &Path) -> bool {
    let entry = |it: &Path| {
        let whole = std::path::absolute(it).ok()?;
        Some(whole.parent()?.canonicalize().ok()?.join(whole.file_name()?))
    };
    let Some(path) = path.canonicalize().ok().or_else(|| entry(path)) else { return false };
    let mut names = entry(log).into_iter().chain(log.canonicalize());
    names.any(|it| it == path || it == copy_name(&path))
}

impl StateFile {
    /// With its state, if it is there.
    pub fn open(path: &Path) -> Result<(Self, Option<State>), String> {
        let Ok(path) = path.canonicalize() else {
            return Ok((Self { path: path.to_owned(), locked: None }, None));
        };
        cspe_files::require_regular(&path)?;
        let mut bytes = Vec::new();
        let mut read = || {
            let mut file = File::open(&path)?;
            lock(&file)?;
            file.read_to_end(&mut bytes).map(|_| file)
        };
        let locked = Some(read().map_err(|it| describe(&it))?);
        Ok((Self { path, locked }, Some(parse(&bytes)?)))
    }

    pub fn write(&mut self, state: &State) -> io::Result<()> {
        let state = serde_json::value::to_raw_value(state)?;
        let checksum = crc32fast::hash(state.get().as_bytes());
        let mut bytes =
            serde_json::to_vec(&Envelope { version: VERSION, checksum, state: &state })?;
        bytes.push(b'\n');
        let name = copy_name(&self.path);
        _ = std::fs::remove_file(&name);
        let mut copy = File::create_new(&name)?;
        let mut replace = || {
            lock(&copy)?;
            if let Some(old) = &self.locked {
                copy.set_permissions(old.metadata()?.permissions())?;
            }
            copy.write_all(&bytes)?;
            copy.sync_all()?;
            std::fs::rename(&name, &self.path)
        };
        replace().inspect_err(|_| drop(std::fs::remove_file(&name)))?;
        self.locked = Some(copy);
        Ok(())
    }
}
