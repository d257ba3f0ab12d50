//! When a service's state is saved, and how it is taken up again.
//!
//! A state is saved only once all that was found before it has been written out. So after a crash a
//! violation is either told already, or is found again.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use cspe_engine::Engine;
use cspe_logs::encoding::describe;
use cspe_logs::{Warning, WarningCode};
use cspe_monitor::driver::Driver;
use cspe_simulate::Run;

use super::feed::Feed;
use super::state::{self, State, StateFile};
use super::tail::Position;
use crate::cli::monitor::runs;
use crate::limits::{SAVE_INTERVAL, WORK_FOR_A_SAVE};

pub struct Keeper {
    file: StateFile,
    /// The file's, as it was given.
    name: String,
    spec: u32,
    logs: Vec<String>,
    /// Those that were told before this process started.
    pub rejections: usize,
    /// Something has happened since the last save.
    pub is_behind: bool,
    due: Instant,
    is_failing: bool,
}

/// What a state file gives beside the driver.
pub struct Resumed {
    pub positions: Vec<Option<Position>>,
    pub warning: Option<Warning>,
}

/// As much of the end of each path as tells it from the others. A folder may be moved, or named from
/// somewhere else.
fn short_names(logs: &[PathBuf]) -> Vec<String> {
    let whole = |it: &PathBuf| std::path::absolute(it).unwrap_or_else(|_| it.clone());
    let paths: Vec<_> = logs.iter().map(whole).collect();
    let short = |path: &PathBuf| {
        let parts: Vec<_> = path.components().collect();
        let mut ends = (0..parts.len()).rev().map(|at| PathBuf::from_iter(&parts[at..]));
        let is_its_own = |end: &PathBuf| paths.iter().all(|it| it == path || !it.ends_with(end));
        runs::name(&ends.find(is_its_own).unwrap_or_else(|| path.clone()))
    };
    paths.iter().map(short).collect()
}

impl Keeper {
    /// Puts the driver where the file says, if there is one.
    pub fn open(
        path: &Path,
        (run, process): (&Run, &str),
        driver: &mut Driver,
        engine: &Engine,
    ) -> Result<(Self, Resumed), String> {
        let name = path.display().to_string();
        let refusal = |reason: String| {
            format!("cannot resume from {name}: {reason}; to start afresh, remove it")
        };
        if let Some(log) = run.files.iter().find(|it| state::overwrites(path, it)) {
            let log = runs::name(log);
            return Err(format!(
                "--state {name} would overwrite the log {log}; give the state another name"
            ));
        }
        let (file, state) = StateFile::open(path).map_err(refusal)?;
        let logs = short_names(&run.files);
        let spec = state::checksum(engine.program, process);
        let (mut resumed, mut rejections) =
            (Resumed { positions: vec![None; logs.len()], warning: None }, 0);
        if let Some(state) = state {
            let (names, positions): (Vec<_>, _) = state.logs.into_iter().unzip();
            if names != logs {
                return Err(refusal(format!(
                    "it is of {}, not of {}",
                    names.join(", "),
                    logs.join(", ")
                )));
            }
            let has_changed = state.spec != spec;
            driver.resume(engine, &state.monitor).map_err(|reason| {
                refusal(if has_changed {
                    format!("the spec has changed, and {reason}")
                } else {
                    reason
                })
            })?;
            let message = format!(
                "the spec has changed since {name} was saved; it accepts the events that were kept, but earlier ones were checked only by the old one"
            );
            let warning =
                has_changed.then_some(Warning { code: WarningCode::ChangedSpec, message });
            (resumed, rejections) = (Resumed { positions, warning }, state.rejections);
        }
        let due = Instant::now();
        Ok((
            Self { file, name, spec, logs, rejections, is_behind: true, due, is_failing: false },
            resumed,
        ))
    }

    /// It is `None` while a record has been read in part.
    pub fn state(
        &self,
        driver: &Driver,
        engine: &Engine,
        feeds: &[Feed],
        told: usize,
    ) -> Option<State> {
        let monitor = driver.save(engine)?;
        let position = |(file, feed): (usize, &Feed)| {
            feed.position()
                .map(|it| if monitor.has_read(file) { it.clone() } else { it.at_start_of_file() })
        };
        let logs = self.logs.iter().cloned().zip(feeds.iter().enumerate().map(position)).collect();
        Some(State { spec: self.spec, logs, rejections: self.rejections + told, monitor })
    }

    pub fn write(&mut self, state: &State) -> Result<(), String> {
        let failure = |error| {
            format!("cannot write {}: {}; it is left as it was", self.name, describe(&error))
        };
        self.file.write(state).map_err(failure)
    }

    pub fn is_due(&self) -> bool {
        self.is_behind && Instant::now() >= self.due
    }

    /// Saves a state that was begun at `start`. The first of a row of failures is a warning.
    pub fn checkpoint(&mut self, state: &State, start: Instant) -> Option<Warning> {
        let failure = self.write(state).err();
        self.due = Instant::now() + Duration::max(SAVE_INTERVAL, WORK_FOR_A_SAVE * start.elapsed());
        self.is_behind = failure.is_some();
        let was_failing = std::mem::replace(&mut self.is_failing, failure.is_some());
        let message = format!("{}, and monitoring goes on", failure.filter(|_| !was_failing)?);
        Some(Warning { code: WarningCode::UnsavedState, message })
    }
}
