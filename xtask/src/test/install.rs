//! Installs cspe in each way that the docs offer, outside the checkout, and uses the result.
//!
//! To save time, only the release itself is optimised, and the other builds share dependencies.

use super::{NODE_TEST, use_home, vscode_tests};
use crate::dist::{self, Release};
use crate::tools::python::{self, PIP_INSTALL};
use crate::tools::{code_server, nvim, path_with, system};
use crate::workspace::{
    Profile, VERSION, build_cspe, copy_tree, fresh_folder, root, shell, target,
};
use anyhow::{Context, Result, ensure};
use std::env::consts::EXE_SUFFIX;
use std::path::{Path, PathBuf};
use xshell::{Shell, cmd};

const LIBRARIES: [&str; 14] = [
    "cspe-syntax",
    "cspe-model",
    "cspe-eval",
    "cspe-engine",
    "cspe-search",
    "cspe-logs",
    "cspe-files",
    "cspe-simulate",
    "cspe-monitor",
    "cspe-coverage",
    "cspe-check",
    "cspe-analysis",
    "cspe-ide",
    "cspe-lsp",
];

/// Gets a shell in an empty home folder.
type Case<'a> = &'a dyn Fn(&Shell) -> Result<()>;

pub fn run() -> Result<()> {
    system::require(&[system::GIT])?;
    let (release, repository) = (dist::run()?, snapshot()?);
    let cases: [(&str, Case); 7] = [
        ("the archive", &|sh| archive(sh, &release)),
        ("the .vsix, with nothing on PATH", &|_| bundled_server(&release)),
        ("the wheel", &|sh| wheel(sh, &release)),
        ("cargo xtask install", &xtask_install),
        ("cargo install --git", &|sh| git_install(sh, &repository)),
        ("the packaged crates", &packaged_crates),
        ("a plugin manager's clone", &|sh| cloned_plugin(sh, &repository)),
    ];
    let mut failed = 0;
    for (name, case) in cases {
        let (sh, home) = (shell()?, tempfile::tempdir()?);
        sh.change_dir(home.path());
        use_home(&sh, home.path());
        match case(&sh) {
            Ok(()) => println!("ok    {name}"),
            Err(error) => {
                println!("FAIL  {name}: {error:#}");
                failed += 1;
            }
        }
    }
    println!("{} passed, {failed} failed", cases.len() - failed);
    ensure!(failed == 0, "{failed} of the ways to install failed");
    Ok(())
}

/// A git repository of the work tree as it is now, committed or not.
pub(super) fn snapshot() -> Result<PathBuf> {
    let (sh, repository) = (shell()?, fresh_folder("snapshot")?);
    let files = cmd!(sh, "git ls-files -z --cached --others --exclude-standard").read()?;
    for file in files.split_terminator('\0').filter(|file| sh.path_exists(file)) {
        copy_tree(&root().join(file), &repository.join(file))?;
    }
    sh.change_dir(&repository);
    // The same files then make the same commit, which Cargo does not build twice.
    for role in ["AUTHOR", "COMMITTER"] {
        sh.set_var(format!("GIT_{role}_NAME"), "xtask");
        sh.set_var(format!("GIT_{role}_EMAIL"), "");
        sh.set_var(format!("GIT_{role}_DATE"), "2000-01-01T00:00:00Z");
    }
    cmd!(sh, "git init --quiet").run()?;
    cmd!(sh, "git add --all").run()?;
    cmd!(sh, "git commit --quiet --no-verify --no-gpg-sign --message Snapshot").run()?;
    Ok(repository)
}

pub(super) fn check_binary(sh: &Shell, folder: &Path) -> Result<()> {
    let cspe = folder.join(format!("cspe{EXE_SUFFIX}"));
    let version = cmd!(sh, "{cspe} --version").read()?;
    ensure!(version == format!("cspe {VERSION}"), "--version printed {version}");
    sh.write_file("spec.cspe", "channel a\nP = a -> P\nassert P :[deadlock free]\n")?;
    let report = cmd!(sh, "{cspe} check --format json spec.cspe").read()?;
    let parsed: serde_json::Value = serde_json::from_str(&report)?;
    ensure!(parsed["assertions"][0]["verdict"] == "passed", "check printed {report}");
    Ok(())
}

/// Starts Neovim as its user would, so the plugin must load itself.
fn check_plugin(sh: &Shell, binaries: &Path) -> Result<()> {
    let (nvim, test) = (nvim::get()?, root().join("editors/nvim/test/installed.lua"));
    sh.write_file("spec.cspe", "channel a\nP = a -> STOP [] FAIL\n")?;
    let editor = cmd!(sh, "{nvim} --headless -n spec.cspe -S {test} -c cquit");
    Ok(editor.env("PATH", path_with(&[binaries])?).run()?)
}

fn archive(sh: &Shell, Release { archive, .. }: &Release) -> Result<()> {
    cmd!(sh, "tar -xzf {archive} --strip-components=1").run()?;
    let folder = sh.current_dir();
    check_binary(sh, &folder)?;
    cmd!(sh, "{folder}/cspe check examples").ignore_stdout().ignore_stderr().run()?;
    ensure!(sh.read_file("completions/cspe.bash")?.contains("monitor"), "bash cannot complete");
    copy_tree(&folder.join("nvim"), &folder.join("data/nvim/site/pack/any/start/cspe"))?;
    check_plugin(sh, &folder)
}

fn bundled_server(Release { vsix, .. }: &Release) -> Result<()> {
    let sh = vscode_tests()?;
    Ok(cmd!(sh, "node {NODE_TEST...} out/bundled.js").env("CSPE_VSIX", vsix).run()?)
}

fn wheel(sh: &Shell, Release { wheel, .. }: &Release) -> Result<()> {
    let python = python::environment(&sh.current_dir().join("venv"))?;
    cmd!(sh, "{python} {PIP_INSTALL...} --no-index {wheel}").run()?;
    super::python::check_package(sh, &python)
}

fn xtask_install(sh: &Shell) -> Result<()> {
    let (nvim, code, xtask) = (nvim::get()?, code_server::get()?, std::env::current_exe()?);
    let editors = [&nvim, &code].map(|editor| editor.parent().unwrap_or(editor));
    // Only these two editors follow the XDG variables, and the user's others must be left alone.
    cmd!(sh, "{xtask} install --editor nvim --editor code-server --refines")
        .env("PATH", path_with(&editors)?)
        .env("CARGO_INSTALL_ROOT", sh.current_dir())
        .env("EXTENSIONS_GALLERY", "{}")
        .run()?;
    let binaries = sh.current_dir().join("bin");
    check_binary(sh, &binaries)?;
    let results = cmd!(sh, "{binaries}/refines --format json spec.cspe").read()?;
    ensure!(results.contains(r#""result":1"#), "refines printed {results}");
    check_plugin(sh, &binaries)?;
    let extensions = cmd!(sh, "{code} --list-extensions --show-versions").read()?;
    ensure!(extensions.contains(&format!("cspe.cspe@{VERSION}")), "VS Code has only {extensions}");
    Ok(())
}

/// A target folder with nothing of our own crates in it. Cargo takes the files of a git checkout
/// to be unchanged, and would install whatever it last built under their names.
fn clean_target() -> Result<PathBuf> {
    let (sh, folder) = (shell()?, target().join("install"));
    cmd!(sh, "cargo clean --quiet").args(package_flags()).env("CARGO_TARGET_DIR", &folder).run()?;
    Ok(folder)
}

fn package_flags() -> impl Iterator<Item = &'static str> {
    crates().flat_map(|name| ["--package", name])
}

fn crates() -> impl Iterator<Item = &'static str> {
    LIBRARIES.into_iter().chain(["cspe"])
}

fn git_install(sh: &Shell, repository: &Path) -> Result<()> {
    let (url, target) = (format!("file://{}", repository.display()), clean_target()?);
    cmd!(sh, "cargo install --locked --debug --git {url} cspe --root . --target-dir {target}")
        .run()?;
    check_binary(sh, &sh.current_dir().join("bin"))
}

fn packaged_crates(sh: &Shell) -> Result<()> {
    let (manifest, target) = (root().join("Cargo.toml"), clean_target()?);
    cmd!(sh, "cargo package --quiet --allow-dirty --no-verify --manifest-path {manifest}")
        .args(package_flags())
        .env("CARGO_TARGET_DIR", &target)
        .run()?;
    for name in crates() {
        cmd!(sh, "tar -xzf {target}/package/{name}-{VERSION}.crate").run()?;
    }
    // The unpacked libraries stand in for those that a registry would serve.
    let patches =
        LIBRARIES.map(|name| format!("--config=patch.crates-io.{name}.path='{name}-{VERSION}'"));
    cmd!(sh, "cargo build {patches...} --manifest-path cspe-{VERSION}/Cargo.toml")
        .env("CARGO_TARGET_DIR", &target)
        .env("CARGO_PROFILE_DEV_DEBUG", "false")
        .run()?;
    check_binary(sh, &target.join("debug"))
}

fn cloned_plugin(sh: &Shell, repository: &Path) -> Result<()> {
    cmd!(sh, "git clone --quiet {repository} data/nvim/site/pack/any/start/cspe").run()?;
    let cspe = build_cspe(Profile::Release)?;
    check_plugin(sh, cspe.parent().context("a binary is in a folder")?)
}
