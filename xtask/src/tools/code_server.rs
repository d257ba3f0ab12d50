//! code-server, which is VS Code served to a browser.

use super::{cached, system};
use crate::workspace::shell;
use anyhow::{Result, ensure};
use std::path::{Path, PathBuf};
use xshell::cmd;

const PACKAGES: [&str; 2] = ["code-server@4.100.3", "node-gyp@12.4.0"];
const NATIVE_MODULES: [&str; 3] = ["@vscode/spdlog", "native-watchdog", "node-pty"];

/// The packages' own scripts download from outside the registry, so `build` does their work.
const NPM_FLAGS: [&str; 5] =
    ["--ignore-scripts", "--omit=dev", "--no-audit", "--no-fund", "--loglevel=error"];

pub fn get() -> Result<PathBuf> {
    if let Ok(installed) = which::which("code-server") {
        return Ok(installed);
    }
    let (sh, npm) = (shell()?, system::npm()?);
    let version = cmd!(sh, "node --version").read()?;
    ensure!(
        cfg!(target_os = "linux") && version.starts_with("v20."),
        "this needs code-server on PATH, or Linux and Node.js 20 to build one (PATH has {version})"
    );
    system::require(&[system::COMPILER, system::MAKE, system::PYTHON, system::RIPGREP])?;
    let recipe = format!("{PACKAGES:?} {version}");
    let folder = cached("code-server", &recipe, |folder| build(folder, &npm))?;
    Ok(folder.join("node_modules/.bin/code-server"))
}

fn build(folder: &Path, npm: &Path) -> Result<()> {
    let sh = shell()?;
    sh.change_dir(folder);
    sh.write_file("package.json", r#"{"private": true}"#)?;
    cmd!(sh, "{npm} install {NPM_FLAGS...} --save-exact {PACKAGES...}").run()?;
    let vscode = folder.join("node_modules/code-server/lib/vscode");
    for package in [vscode.join("extensions"), vscode.clone()] {
        sh.change_dir(package);
        cmd!(sh, "{npm} install {NPM_FLAGS...}").run()?;
    }

    // Build against the headers that came with Node.js, which node-gyp would otherwise download.
    let prefix = "path.resolve(process.execPath, '../..')";
    sh.set_var("npm_config_nodedir", cmd!(sh, "node --print {prefix}").read()?);
    sh.set_var("npm_config_loglevel", "error");
    sh.set_var("JOBS", "max");
    let tools = folder.join("node_modules/.bin");
    sh.set_var("PATH", super::path_with(&[&tools])?);
    for module in NATIVE_MODULES {
        cmd!(sh, "node-gyp rebuild -C node_modules/{module}").ignore_stdout().run()?;
    }

    let ripgrep = system::RIPGREP.path()?;
    let ripgrep_folder = sh.create_dir("node_modules/@vscode/ripgrep/bin")?;
    cmd!(sh, "ln -sfn {ripgrep} {ripgrep_folder}/rg").run()?;
    cmd!(sh, "ln -sfn node_modules node_modules.asar").run()?;
    sh.change_dir(folder.join("node_modules/argon2"));
    Ok(cmd!(sh, "node-pre-gyp install --build-from-source").ignore_stdout().run()?)
}
