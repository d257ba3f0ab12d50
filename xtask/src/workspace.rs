//! Where things are in the repository, and builds of the binary.

use anyhow::{Context, Result};
use std::path::{Path, PathBuf};
use xshell::{Shell, cmd};

pub const VERSION: &str = env!("CARGO_PKG_VERSION");

#[derive(Clone, Copy)]
pub enum Profile {
    Dev,
    Release,
}

pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("xtask is inside the repository")
}

/// The folder for all that xtask makes or fetches.
pub fn target() -> PathBuf {
    root().join(std::env::var_os("CARGO_TARGET_DIR").unwrap_or("target".into()))
}

/// A shell that stands at the root of the repository.
pub fn shell() -> Result<Shell> {
    let sh = Shell::new()?;
    sh.change_dir(root());
    Ok(sh)
}

/// Builds `cspe`, and gives its path.
pub fn build_cspe(profile: Profile) -> Result<PathBuf> {
    let sh = shell()?;
    let profile = match profile {
        Profile::Dev => "dev",
        Profile::Release => "release",
    };
    // Cargo's own report holds wherever the user's configuration sends the build.
    let format = "--message-format=json-render-diagnostics";
    let report = cmd!(sh, "cargo build --package cspe --profile {profile} {format}").read()?;
    report
        .lines()
        .filter_map(|line| serde_json::from_str::<serde_json::Value>(line).ok())
        .find_map(|message| message["executable"].as_str().map(PathBuf::from))
        .context("Cargo built no cspe binary")
}

/// An empty folder under `target`, in place of whatever was there.
pub fn fresh_folder(name: &str) -> Result<PathBuf> {
    let (sh, folder) = (shell()?, target().join(name));
    sh.remove_path(&folder)?;
    Ok(sh.create_dir(folder)?)
}

/// Copies a file, or a folder with all that is in it.
pub fn copy_tree(from: &Path, to: &Path) -> Result<()> {
    let sh = shell()?;
    for entry in walkdir::WalkDir::new(from) {
        let entry = entry?;
        if !entry.file_type().is_dir() {
            let copy: PathBuf = to.iter().chain(entry.path().strip_prefix(from)?).collect();
            sh.create_dir(copy.parent().context("a file is in a folder")?)?;
            sh.copy_file(entry.path(), copy)?;
        }
    }
    Ok(())
}
