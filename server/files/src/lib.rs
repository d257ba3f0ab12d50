//! Specs and logs on disk.
//!
//! This crate is a part of the `cspe` binary; its Rust interface is internal.

mod decode;
mod identity;
mod limits;
pub mod logs;

use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use cspe_model::{Dialect, Loader, Program, SourceFile};

pub use decode::{Decoded, decode};
pub use identity::{Aliases, Named, identity};

use cspe_logs::encoding::describe;

/// The extensions that CSPm files have.
const CSPM_EXTENSIONS: [&str; 4] = ["csp", "cspm", "fdr", "fdr2"];

pub fn is_cspe(path: &Path) -> bool {
    path.extension().is_some_and(|it| it.eq_ignore_ascii_case("cspe"))
}

/// Whether the name is that of a CSP_E or a CSPm file.
pub fn is_spec(path: &Path) -> bool {
    let has = |wanted| path.extension().is_some_and(|it| it.eq_ignore_ascii_case(wanted));
    is_cspe(path) || CSPM_EXTENSIONS.into_iter().any(has)
}

/// Refuses a device or a pipe, which could keep a reader waiting for ever.
pub fn require_regular(path: &Path) -> Result<(), String> {
    match std::fs::metadata(path) {
        Ok(metadata) if metadata.is_file() => Ok(()),
        Ok(metadata) if metadata.is_dir() => Err("it is a folder".to_owned()),
        Ok(_) => Err("it is not a regular file".to_owned()),
        Err(error) => Err(describe(&error)),
    }
}

pub fn read(path: &Path) -> Result<Decoded, String> {
    require_regular(path)?;
    read_any(path)
}

fn read_any(path: &Path) -> Result<Decoded, String> {
    decode(std::fs::File::open(path).map_err(|error| describe(&error))?)
}

/// A spec with all that it includes. The spec itself may be a pipe.
pub fn load(path: &Path, dialect: Dialect) -> Result<Program, String> {
    Ok(load_text(path, read_any(path)?.text, dialect))
}

/// The same for a text that stands in the place of `path`.
pub fn load_text(path: &Path, text: String, dialect: Dialect) -> Program {
    let disk = Disk::default();
    Program::empty(dialect).revised(SourceFile::new(disk.note(Named::new(path)), text), &disk)
}

#[derive(Default)]
struct Disk(RefCell<Aliases>);

impl Disk {
    fn note(&self, Named { file, name }: Named) -> PathBuf {
        self.0.borrow_mut().add(&file, name);
        file
    }
}

impl Loader for Disk {
    fn resolve(&self, from: &Path, written: &str) -> PathBuf {
        let included = self.0.borrow().follow(from, written);
        self.note(included)
    }

    fn exists(&self, path: &Path) -> bool {
        path.exists()
    }

    fn read(&self, path: &Path) -> Result<Arc<SourceFile>, String> {
        Ok(SourceFile::new(path, read(path)?.text))
    }
}
