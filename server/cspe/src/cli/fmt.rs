//! `cspe fmt`

use std::io;
use std::path::Path;

use cspe_files as files;
use cspe_syntax::LineIndex;
use serde::Serialize;

use super::answer::{Answer, Failure};
use super::args::Fmt;
use super::output::{Output, to_stderr};
use super::printable::printable;
use super::replace::replace;
use super::{json, paths, spec};

#[derive(Default, Serialize)]
struct FormatReport {
    changed: Vec<String>,
    /// What stdin became.
    #[serde(skip_serializing_if = "Option::is_none")]
    text: Option<String>,
    /// That text, in the encoding that it came in.
    #[serde(skip)]
    bytes: Option<Vec<u8>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<json::Error>,
}

pub fn run(args: &Fmt, out: &mut Output) -> Result<Answer, Failure> {
    let (paths, mut problems) = paths::expand(&args.paths, args.cspm);
    let mut report = FormatReport::default();
    problems.extend(paths.iter().filter_map(|path| report.format(path, args.check).err()));
    if out.is_json {
        report.error = json::Error::of(&problems);
        out.json(&report);
    } else {
        let verb = if args.check { "would format" } else { "formatted" };
        match &report.bytes {
            Some(bytes) => out.bytes(bytes),
            None => {
                report.changed.iter().for_each(|it| out.line(&format!("{verb} {}", printable(it))))
            }
        }
        problems.iter().for_each(|problem| to_stderr(&format!("error: {}", printable(problem))));
    }
    Ok(match () {
        () if !problems.is_empty() => Answer::Unknown,
        () if args.check && !report.changed.is_empty() => Answer::No,
        () => Answer::Yes,
    })
}

impl FormatReport {
    fn format(&mut self, path: &Path, only_checks: bool) -> Result<(), String> {
        let is_stdin = path.as_os_str() == "-";
        let name = if is_stdin { Path::new("stdin") } else { path };
        let read = if is_stdin { files::decode(io::stdin().lock()) } else { files::read(path) };
        let before = read.map_err(|reason| spec::unreadable(name, &reason))?;
        let formatted = format(name, &before.text);
        if is_stdin && !only_checks {
            // A filter that printed nothing would lose the text of the editor that runs it.
            let text = formatted.as_ref().unwrap_or(&before.text);
            (self.text, self.bytes) = (Some(text.clone()), Some(before.encode(text)));
        }
        let formatted = formatted?;
        if formatted != before.text {
            if !is_stdin && !only_checks {
                replace(path, &before.encode(&formatted)).map_err(|error| {
                    format!(
                        "cannot write {}: {}",
                        name.display(),
                        cspe_logs::encoding::describe(&error)
                    )
                })?;
            }
            self.changed.push(name.display().to_string());
        }
        Ok(())
    }
}

fn format(name: &Path, text: &str) -> Result<String, String> {
    cspe_syntax::format(text).map_err(|error| {
        let (lines, start) = (LineIndex::new(text), error.range.start());
        let place = format!(
            "{}:{}:{}",
            name.display(),
            lines.line(start) + 1,
            lines.column(text, start) + 1
        );
        format!("{place}: {}; the file is left untouched", error.message)
    })
}
