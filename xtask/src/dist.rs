//! `cargo xtask dist`.

use crate::clients;
use crate::tools::python;
use crate::workspace::{Profile, VERSION, build_cspe, copy_tree, fresh_folder, root, shell};
use anyhow::Result;
use std::env::consts::EXE_SUFFIX;
use std::path::PathBuf;
use xshell::cmd;

/// Each shell, and the name under which it looks for a command's completions.
const COMPLETIONS: [(&str, &str); 3] =
    [("bash", "cspe.bash"), ("zsh", "_cspe"), ("fish", "cspe.fish")];

pub struct Release {
    pub archive: PathBuf,
    pub vsix: PathBuf,
    pub wheel: PathBuf,
}

pub fn run() -> Result<Release> {
    let (sh, cspe, folder) = (shell()?, build_cspe(Profile::Release)?, fresh_folder("dist")?);
    let name = format!("cspe-{VERSION}-{}", clients::platform()?);
    let contents = folder.join(&name);
    copy_tree(&cspe, &contents.join(format!("cspe{EXE_SUFFIX}")))?;
    for part in ["README.md", "docs", "examples"] {
        copy_tree(&root().join(part), &contents.join(part))?;
    }
    clients::copy_nvim_plugin(&contents.join("nvim"))?;
    for (dialect, file) in COMPLETIONS {
        let script = cmd!(sh, "{cspe} completions {dialect}").read()?;
        sh.write_file(contents.join("completions").join(file), script + "\n")?;
    }

    let archive = folder.join(format!("{name}.tar.gz"));
    cmd!(sh, "tar -czf {archive} -C {folder} {name}").run()?;
    sh.remove_path(contents)?;
    let vsix = clients::platform_vsix(&cspe, &folder)?;
    let wheel = python::release_wheel(&folder)?;
    println!("{}\n{}\n{}", archive.display(), vsix.display(), wheel.display());
    Ok(Release { archive, vsix, wheel })
}
