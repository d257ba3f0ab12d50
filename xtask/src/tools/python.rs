//! Python's tools, in a virtual environment of their own.

use super::{cached, system};
use crate::workspace::shell;
use anyhow::{Result, ensure};
use std::path::{Path, PathBuf};
use xshell::cmd;

const REQUIREMENTS: &str = "server/python/requirements.txt";
pub const PIP_INSTALL: [&str; 5] =
    ["-m", "pip", "install", "--quiet", "--disable-pip-version-check"];

/// The interpreter that has maturin, Ruff, mypy, pytest and PySpark.
pub fn tools() -> Result<PathBuf> {
    let (sh, base) = (shell()?, system::PYTHON.path()?);
    let version = cmd!(sh, "{base} --version").read()?;
    let folder = cached("python", &(version + &sh.read_file(REQUIREMENTS)?), |folder| {
        let python = environment(folder)?;
        Ok(cmd!(sh, "{python} {PIP_INSTALL...} --requirement {REQUIREMENTS}").run()?)
    })?;
    Ok(folder.join("bin/python"))
}

/// Makes an empty virtual environment, and gives its interpreter.
pub fn environment(folder: &Path) -> Result<PathBuf> {
    let (sh, base) = (shell()?, system::PYTHON.path()?);
    let runs = |code: &str| cmd!(sh, "{base} -c {code}").quiet().ignore_stderr().run().is_ok();
    let is_recent = runs("import sys; assert sys.version_info >= (3, 10)");
    ensure!(is_recent, "this needs Python 3.10 or later as python3 on PATH");
    if !runs("import ensurepip") {
        system::install("Python's venv", &["python3-venv"])?;
    }
    cmd!(sh, "{base} -m venv {folder}").run()?;
    Ok(folder.join("bin/python"))
}

/// Makes a virtual environment that has this wheel and sees the tools, and gives its interpreter.
pub fn with_wheel(folder: &Path, wheel: &Path) -> Result<PathBuf> {
    let (sh, python) = (shell()?, environment(folder)?);
    let print = "import sysconfig; print(sysconfig.get_path('purelib'))";
    let packages = |python: &Path| cmd!(sh, "{python} -c {print}").read();
    sh.write_file(Path::new(&packages(&python)?).join("tools.pth"), packages(&tools()?)?)?;
    cmd!(sh, "{python} {PIP_INSTALL...} {wheel}[spark]").run()?;
    Ok(python)
}

/// Builds the release's wheel into a folder. It shares all but its own crate with the release's binary.
pub fn release_wheel(folder: &Path) -> Result<PathBuf> {
    let (sh, maturin) = (shell()?, tools()?.with_file_name("maturin"));
    cmd!(sh, "{maturin} build --release --strip --out {folder}").run()?;
    only_wheel(folder)
}

pub fn only_wheel(folder: &Path) -> Result<PathBuf> {
    let mut wheels = shell()?.read_dir(folder)?;
    wheels.retain(|it| it.extension().is_some_and(|it| it == "whl"));
    ensure!(wheels.len() == 1, "{} has {} wheels", folder.display(), wheels.len());
    Ok(wheels.remove(0))
}
