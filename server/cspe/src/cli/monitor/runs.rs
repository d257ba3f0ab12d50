//! Which runs the command's arguments stand for.

use std::io::{self, Read};
use std::path::{Path, PathBuf};

use cspe_files::logs::Files;
use cspe_logs::Source;
use cspe_simulate::{Logs, Run};

use crate::cli::answer::Failure;
use crate::cli::args::Monitor;
use crate::cli::spec;

/// The runs, and whether the answer is a list of them.
pub fn of(args: &Monitor) -> Result<(Vec<Run>, bool), Failure> {
    let stdin = [PathBuf::from("-")];
    let paths = if args.logs.is_empty() { &stdin[..] } else { &args.logs };
    if paths.iter().filter(|it| is_stdin(it)).count() > 1 {
        return Err("stdin can be read only once".to_owned().into());
    }
    let mut runs = Vec::new();
    for path in paths {
        match Files::new(|_, _| {}).runs(path) {
            _ if is_stdin(path) => runs.push(Run::of_file(path)),
            Ok(found) => runs.extend(found),
            Err(reason) => return Err(spec::unreadable(path, &reason).into()),
        }
    }
    let is_list = runs.len() > 1 || runs[0].name != paths[0];
    if args.merge {
        let files: Vec<_> = runs.into_iter().flat_map(|it| it.files).collect();
        let mut seen = std::collections::HashSet::new();
        if let Some(twice) =
            files.iter().find(|it| !seen.insert(it.canonicalize().unwrap_or((*it).clone())))
        {
            return Err(format!("{} is given twice", twice.display()).into());
        }
        return Ok((vec![Run { name: PathBuf::new(), files }], false));
    }
    Ok((runs, is_list))
}

pub fn is_stdin(path: &Path) -> bool {
    path.as_os_str() == "-"
}

pub fn name(path: &Path) -> String {
    match path.to_str() {
        Some("-") => "stdin".to_owned(),
        // That of merged files, which is no path.
        Some("") => "the run".to_owned(),
        _ => path.display().to_string(),
    }
}

/// Those of a run's files, unless it is just one file.
pub fn file_names(run: &Run) -> Vec<String> {
    run.files.iter().filter(|it| **it != run.name).map(|it| name(it)).collect()
}

pub fn open<'a>(run: &Run, files: &Files<'a>) -> Result<Vec<Source<'a>>, Failure> {
    let open = |path: &PathBuf| -> Result<Box<dyn Read>, String> {
        match is_stdin(path) {
            true => Ok(Box::new(io::stdin().lock())),
            false => files.stream(path).map_err(|reason| spec::unreadable(path, &reason)),
        }
    };
    run.files.iter().map(|path| Ok(Source::new(open(path)?))).collect()
}
