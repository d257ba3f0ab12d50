//! `cargo xtask test`.

mod install;
mod python;

use crate::clients;
use crate::tools::{code_server, nvim, path_with, system};
use crate::workspace::{Profile, build_cspe, shell, target};
use anyhow::{Context, Result, ensure};
use clap::ValueEnum;
use std::path::Path;
use xshell::{Shell, cmd};

#[derive(Clone, Copy, Debug, ValueEnum)]
pub enum Stage {
    /// rustfmt, clippy, Prettier, tsc, ESLint, luacheck, Ruff and mypy
    Lint,
    /// The Rust tests
    Rust,
    /// The plugin, in Neovim
    Nvim,
    /// The manual's set-up, in Emacs
    Emacs,
    /// The extension, in VS Code
    Vscode,
    /// Each way of installing, outside the checkout
    Install,
    /// The Python package, with pytest and Spark
    Python,
}

/// A stage that fails does not stop the next, so that one run shows every fault.
pub fn run(stages: &[Stage]) -> Result<()> {
    let stages = if stages.is_empty() { Stage::value_variants() } else { stages };
    let mut failures = Vec::new();
    for stage in stages {
        eprintln!("\n==== {stage:?}");
        let outcome = match stage {
            Stage::Lint => lint(),
            Stage::Rust => rust(),
            Stage::Nvim => neovim(),
            Stage::Emacs => emacs(),
            Stage::Vscode => vscode(),
            Stage::Install => install::run(),
            Stage::Python => python::run(),
        };
        failures.extend(outcome.err().map(|error| format!("{stage:?}: {error:#}")));
    }
    ensure!(failures.is_empty(), "some stages failed\n\n{}", failures.join("\n\n"));
    Ok(())
}

fn lint() -> Result<()> {
    let (sh, luacheck) = (shell()?, system::LUACHECK.path()?);
    cmd!(sh, "cargo fmt --all --check").run()?;
    cmd!(sh, "cargo clippy --locked --workspace --all-targets --features xtask/porcupine-rs -- -D warnings").run()?;
    // The fuzz targets are a workspace of their own, so nothing else would notice them rot.
    let (fuzz, target) = ("--manifest-path=fuzz/Cargo.toml", target());
    system::require(&[system::COMPILER])?;
    sh.copy_file("Cargo.lock", "fuzz/Cargo.lock")?;
    cmd!(sh, "cargo fmt {fuzz} --check").run()?;
    cmd!(sh, "cargo clippy {fuzz} --target-dir {target} --all-targets -- -D warnings").run()?;
    cmd!(sh, "{luacheck} --quiet plugin editors/nvim").run()?;
    python::lint()?;
    clients::npm_run("lint").map(drop)
}

fn rust() -> Result<()> {
    if cfg!(target_os = "linux") {
        // The tutorial's test traces a real program, and graphs are drawn with the real tool.
        system::require(&[system::STRACE, system::PYTHON, system::GRAPHVIZ, system::GENHTML])?;
    }
    let sh = shell()?;
    Ok(cmd!(sh, "cargo test --locked --workspace --no-fail-fast").run()?)
}

fn neovim() -> Result<()> {
    let (sh, nvim, home) = (shell()?, nvim::get()?, tempfile::tempdir()?);
    use_home(&sh, home.path());
    sh.set_var("CSPE_BINARY", build_cspe(Profile::Dev)?);
    Ok(cmd!(sh, "{nvim} --clean --headless -n -l editors/nvim/test/run.lua").run()?)
}

fn emacs() -> Result<()> {
    let (sh, emacs, home) = (shell()?, system::EMACS.path()?, tempfile::tempdir()?);
    let cspe = build_cspe(Profile::Dev)?;
    sh.set_var("PATH", path_with(&[cspe.parent().context("a binary is in a folder")?])?);
    sh.set_var("HOME", home.path());
    let tests = ["-l", "editors/emacs/test.el", "-f", "ert-run-tests-batch-and-exit"];
    Ok(cmd!(sh, "{emacs} --batch -f package-initialize {tests...}").run()?)
}

fn vscode() -> Result<()> {
    let (cspe, vsix) = (build_cspe(Profile::Dev)?, clients::vsix()?);
    let sh = vscode_tests()?;
    let mut files = sh.read_dir("out")?;
    files.retain(|file| file.to_string_lossy().ends_with(".test.js"));
    let node = cmd!(sh, "node {NODE_TEST...} {files...}");
    Ok(node.env("CSPE_BINARY", cspe).env("CSPE_VSIX", vsix).run()?)
}

const NODE_TEST: [&str; 5] = [
    "--enable-source-maps",
    "--test",
    "--test-reporter=spec",
    "--test-concurrency=1",
    "--test-timeout=1200000",
];

/// Builds the tests that drive VS Code, and gives a shell in which they find it and a browser.
fn vscode_tests() -> Result<Shell> {
    shell()?.remove_path("editors/vscode/out")?;
    let sh = clients::npm_run("build:test")?;
    sh.set_var("CSPE_CHROMIUM", system::CHROMIUM.path()?);
    sh.set_var("CSPE_CODE_SERVER", code_server::get()?);
    sh.set_var("CSPE_SCREENSHOTS", target().join("screenshots"));
    Ok(sh)
}

/// Keeps an editor away from the user's own files.
fn use_home(sh: &Shell, home: &Path) {
    for kind in ["CONFIG", "DATA", "STATE", "CACHE"] {
        sh.set_var(format!("XDG_{kind}_HOME"), home.join(kind.to_lowercase()));
    }
    sh.set_var("NVIM_APPNAME", "nvim");
}
