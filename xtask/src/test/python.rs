//! The Python package, installed as its users install it, outside the checkout.
//!
//! There is one build, with no optimisation: pip makes it from a git URL and caches its wheel, which
//! is the one that the tests run on.

use super::install::{check_binary, snapshot};
use crate::tools::python::{self, PIP_INSTALL};
use crate::tools::{path_with, system};
use crate::workspace::{root, shell, target};
use anyhow::{Context, Result, ensure};
use std::path::Path;
use xshell::{Shell, cmd};

/// The crates that the profile `dev` optimises, which would take longer than all these tests do.
const OPTIMISED: [&str; 6] = ["syntax", "model", "eval", "engine", "search", "simulate"];

const MONITOR: &str = "import cspe
monitor = cspe.Spec('spec.cspe').monitor('P')
monitor.event('a')
print(monitor.finish().events)";

pub fn lint() -> Result<()> {
    let (sh, python) = (shell()?, python::tools()?);
    sh.set_var("RUFF_CACHE_DIR", target().join("ruff"));
    sh.set_var("MYPY_CACHE_DIR", target().join("mypy"));
    cmd!(sh, "{python} -m ruff format --check").run()?;
    cmd!(sh, "{python} -m ruff check").run()?;
    Ok(cmd!(sh, "{python} -m mypy").run()?)
}

pub fn run() -> Result<()> {
    system::require(&[system::GIT, system::JAVA])?;
    let (sh, home, repository) = (shell()?, tempfile::tempdir()?, snapshot()?);
    sh.change_dir(home.path());
    // The stage `install` has built the dependencies here.
    let build = target().join("install");
    // pip caches a wheel only if the URL names a commit.
    let commit = cmd!(sh, "git -C {repository} rev-parse HEAD").read()?;
    let url = format!("git+file://{}@{commit}", repository.display());
    let from_git = python::environment(&home.path().join("from-git"))?;
    let quick =
        OPTIMISED.map(|name| format!(" --config profile.dev.package.cspe-{name}.opt-level=0"));
    let pip = |command: &[&str]| {
        cmd!(sh, "{from_git} {command...} --cache-dir cache {url}")
            .env("CARGO_TARGET_DIR", &build)
            .env("CARGO_INCREMENTAL", "0")
            .env("MATURIN_PEP517_ARGS", format!("--profile dev --strip{}", quick.concat()))
            .run()
    };
    pip(&PIP_INSTALL)?;
    check_package(&sh, &from_git)?;

    pip(&["-m", "pip", "wheel", "--no-deps", "--wheel-dir", "wheels"])?;
    let wheel = python::only_wheel(&home.path().join("wheels"))?;
    let python = python::with_wheel(&home.path().join("from-wheel"), &wheel)?;
    check_package(&sh, &python)?;
    let tests = root().join("server/python/tests");
    Ok(cmd!(sh, "{python} -B -m pytest -p no:cacheprovider {tests}")
        .env("PATH", path_with(&[python.parent().context("a program is in a folder")?])?)
        .run()?)
}

/// The command is beside the interpreter, and a monitor runs.
pub(super) fn check_package(sh: &Shell, python: &Path) -> Result<()> {
    check_binary(sh, python.parent().context("a program is in a folder")?)?;
    let events = cmd!(sh, "{python} -c {MONITOR}").read()?;
    ensure!(events == "1", "the monitor printed {events}");
    Ok(())
}
