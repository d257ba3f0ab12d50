//! What must come from the system: installed for root on Debian, and named for anyone else.

use crate::workspace::shell;
use anyhow::{Context, Result, bail, ensure};
use std::path::PathBuf;
use xshell::cmd;

#[derive(Clone, Copy)]
pub struct Program {
    /// The names that it goes by.
    commands: &'static [&'static str],
    /// The Debian packages that give it.
    packages: &'static str,
}

pub const CHROMIUM: Program = Program {
    commands: &["chromium", "chromium-browser", "google-chrome"],
    packages: "chromium fonts-dejavu-core",
};
pub const C_COMPILER: Program = Program { commands: &["gcc"], packages: "gcc libc6-dev" };
pub const COMPILER: Program = Program { commands: &["g++"], packages: "g++" };
pub const EMACS: Program = Program { commands: &["emacs"], packages: "emacs-nox elpa-eglot" };
pub const GRAPHVIZ: Program = Program { commands: &["dot"], packages: "graphviz" };
pub const GENHTML: Program = Program { commands: &["genhtml"], packages: "lcov" };
pub const GIT: Program = Program { commands: &["git"], packages: "git" };
pub const JAVA: Program = Program { commands: &["java"], packages: "default-jre-headless" };
pub const LUACHECK: Program = Program { commands: &["luacheck"], packages: "lua-check" };
pub const MAKE: Program = Program { commands: &["make"], packages: "make" };
pub const PIP: Program = Program { commands: &["pip3"], packages: "python3-pip" };
pub const PYTHON: Program = Program { commands: &["python3"], packages: "python3" };
pub const RIPGREP: Program = Program { commands: &["rg"], packages: "ripgrep" };
pub const SPIN: Program = Program { commands: &["spin"], packages: "spin" };
pub const STRACE: Program = Program { commands: &["strace"], packages: "strace" };
const NPM: Program = Program { commands: &["npm"], packages: "nodejs npm" };

impl Program {
    fn find(self) -> Option<PathBuf> {
        self.commands.iter().find_map(|command| which::which(command).ok())
    }

    pub fn path(self) -> Result<PathBuf> {
        require(&[self])?;
        self.find().with_context(|| format!("{} is installed, but not on PATH", self.commands[0]))
    }
}

pub fn require(programs: &[Program]) -> Result<()> {
    let missing: Vec<_> = programs.iter().filter(|program| program.find().is_none()).collect();
    if missing.is_empty() {
        return Ok(());
    }
    let packages: Vec<_> = missing.iter().flat_map(|program| program.packages.split(' ')).collect();
    let commands: Vec<_> = missing.iter().map(|program| program.commands[0]).collect();
    install(&format!("{} on PATH", commands.join(", ")), &packages)
}

/// Installs Debian's packages, or else says that `what` is needed.
pub fn install(what: &str, packages: &[&str]) -> Result<()> {
    let sh = shell()?;
    let is_root = cmd!(sh, "id -u").read().is_ok_and(|id| id == "0");
    if !is_root || which::which("apt-get").is_err() {
        bail!(
            "this needs {what}. On Debian or Ubuntu:\n\n    sudo apt-get install {}",
            packages.join(" ")
        );
    }
    cmd!(sh, "apt-get update -qq").run()?;
    let patience = "-oDPkg::Lock::Timeout=300";
    cmd!(sh, "apt-get {patience} install -y -qq --no-install-recommends {packages...}")
        .env("DEBIAN_FRONTEND", "noninteractive")
        .ignore_stdout()
        .run()?;
    Ok(())
}

/// The path of npm, once Node.js is known to be new enough.
pub fn npm() -> Result<PathBuf> {
    let npm = NPM.path()?;
    let sh = shell()?;
    let version = cmd!(sh, "node --print process.versions.node").read()?;
    let numbers: Vec<u32> = version.split('.').map_while(|part| part.parse().ok()).collect();
    ensure!(numbers >= vec![20, 19], "this needs Node.js 20.19 or later, and PATH has {version}");
    Ok(npm)
}
