//! `cargo xtask install`.

use crate::clients;
use crate::tools::nvim;
use crate::workspace::shell;
use anyhow::{Result, ensure};
use std::path::Path;
use xshell::cmd;

/// Neovim, and the editors that take a .vsix.
pub const EDITORS: [&str; 6] = ["nvim", "code", "code-insiders", "codium", "cursor", "code-server"];

pub fn run(chosen: &[String]) -> Result<()> {
    for name in chosen {
        ensure!(which::which(name).is_ok(), "{name} is not on PATH");
    }
    let sh = shell()?;
    // Cargo itself says so if its folder of binaries is not on PATH.
    cmd!(sh, "cargo install --locked --force --path server/cspe").run()?;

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
