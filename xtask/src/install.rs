//! `cargo xtask install`.

use crate::clients;
use crate::tools::nvim;
use crate::workspace::shell;
use anyhow::{Context, Result, ensure};
use std::env::consts::EXE_SUFFIX;
use std::path::{Path, PathBuf};
use xshell::cmd;

/// Neovim, and the editors that take a .vsix.
pub const EDITORS: [&str; 6] = ["nvim", "code", "code-insiders", "codium", "cursor", "code-server"];

pub fn run(chosen: &[String], links_refines: bool) -> Result<()> {
    for name in chosen {
        ensure!(which::which(name).is_ok(), "{name} is not on PATH");
    }
    let sh = shell()?;
    // Cargo itself says so if its folder of binaries is not on PATH.
    cmd!(sh, "cargo install --locked --force --path server/cspe").run()?;
    if links_refines {
        link_refines()?;
    }

    let wanted =
        EDITORS.iter().filter(|name| chosen.is_empty() || chosen.iter().any(|c| c == *name));
    let (neovims, vscodes): (Vec<_>, Vec<_>) = wanted
        .filter_map(|name| Some((*name, which::which(name).ok()?)))
        .partition(|(name, _)| *name == "nvim");
    if neovims.is_empty() && vscodes.is_empty() {
        println!("Found no editor on PATH ({}). See docs/editors.md.", EDITORS.join(", "));
    }
    for (_, nvim) in neovims {
        install_plugin(&nvim)?;
    }
    if !vscodes.is_empty() {
        let vsix = clients::vsix()?;
        for (name, editor) in vscodes {
            cmd!(sh, "{editor} --install-extension {vsix} --force").run()?;
            println!("Installed the extension in {name}.");
        }
    }
    Ok(())
}

/// Puts `refines` beside the installed binary. One that is another program, such as FDR's, is left alone.
fn link_refines() -> Result<()> {
    let root = ["CARGO_INSTALL_ROOT", "CARGO_HOME"].into_iter().find_map(std::env::var_os);
    let root = root.map(PathBuf::from).or_else(|| Some(std::env::home_dir()?.join(".cargo")));
    let folder = root.context("there is no home folder")?.join("bin");
    let [cspe, link] = ["cspe", "refines"].map(|name| folder.join(format!("{name}{EXE_SUFFIX}")));
    ensure!(cspe.exists(), "cspe is not in {}; link it as `refines` yourself", folder.display());
    let sh = shell()?;
    if link.exists() {
        let is_ours = cmd!(sh, "{link} --version").read().is_ok_and(|it| it.starts_with("cspe "));
        ensure!(is_ours, "{} is another program, so it was left as it is", link.display());
        sh.remove_path(&link)?;
    }
    #[cfg(unix)]
    std::os::unix::fs::symlink("cspe", &link)?;
    // Windows allows symbolic links only to administrators.
    #[cfg(not(unix))]
    sh.hard_link(&cspe, &link)?;
    println!("Linked {} to cspe.", link.display());
    Ok(())
}

fn install_plugin(editor: &Path) -> Result<()> {
    if !nvim::is_recent(editor) {
        println!("Skipped {}: the plugin needs Neovim 0.11 or later.", editor.display());
        return Ok(());
    }
    let data = nvim::evaluate(editor, "stdpath('data')")?;
    let folder = Path::new(&data).join("site/pack/cspe/start/cspe");
    shell()?.remove_path(&folder)?;
    clients::copy_nvim_plugin(&folder)?;
    println!("Installed the Neovim plugin in {}.", folder.display());
    Ok(())
}
