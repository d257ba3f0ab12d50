//! The programs that the tasks need. One that is installed is used; an editor that is not goes
//! under `target/tools`, and anything else comes from the system's packages.

pub mod code_server;
pub mod nvim;
pub mod python;
pub mod system;

use crate::workspace::{fresh_folder, shell, target};
use anyhow::Result;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

/// The folder `target/tools/{name}`, which `fill` fills unless it last did so for this `recipe`.
fn cached(name: &str, recipe: &str, fill: impl FnOnce(&Path) -> Result<()>) -> Result<PathBuf> {
    let (sh, name) = (shell()?, format!("tools/{name}"));
    let folder = target().join(&name);
    let stamp = folder.join("recipe");
    if sh.read_file(&stamp).ok().as_deref() != Some(recipe) {
        eprintln!("Installing {}", folder.display());
        fill(&fresh_folder(&name)?)?;
        sh.write_file(stamp, recipe)?;
    }
    Ok(folder)
}

/// `PATH`, with these folders in front.
pub fn path_with(folders: &[&Path]) -> Result<OsString> {
    let path = std::env::var_os("PATH").unwrap_or_default();
    let front = folders.iter().map(|folder| folder.to_path_buf());
    Ok(std::env::join_paths(front.chain(std::env::split_paths(&path)))?)
}
