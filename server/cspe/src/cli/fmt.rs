//! `cspe fmt`

use std::io::{self, Write};
use std::path::Path;

use cspe_syntax::LineIndex;
use serde_json::json;

use super::args::Fmt;
use super::output::{Output, printable, to_stderr};
use super::{Answer, Failure, spec};
use crate::text;

pub fn run(args: &Fmt, out: &mut Output) -> Result<Answer, Failure> {
    let (paths, mut problems) = spec::expand(&args.paths);
    let (mut changed, mut from_stdin) = (Vec::new(), None);
    for path in &paths {
        let is_stdin = path.as_os_str() == "-";
        let name = if is_stdin { Path::new("stdin") } else { path };
        let read = if is_stdin {
            text::decode(io::stdin().lock())
        } else {
            crate::files::require_regular(path).and_then(|()| text::read_encoded(path))
        };
        let done = read.map_err(|reason| spec::unreadable(name, &reason)).and_then(
            |(before, encoding)| {
                let formatted = format(name, &before);
                if is_stdin && !args.check {
                    // A filter that printed nothing would lose the text of the editor that runs it.
                    from_stdin =
                        Some((formatted.clone().unwrap_or_else(|_| before.clone()), encoding));
                }
                let formatted = formatted?;
                if formatted != before && !is_stdin && !args.check {
                    replace(path, &encoding.encode(&formatted)).map_err(|error| {
                        format!("cannot write {}: {}", name.display(), text::describe(&error))
                    })?;
                }
                changed.extend((formatted != before).then(|| name.display().to_string()));
                Ok(())
            },
        );
        problems.extend(done.err());
    }
    if out.is_json {
        let mut object = json!({ "changed": changed });
        from_stdin.into_iter().for_each(|(text, _)| object["text"] = text.into());
        (!problems.is_empty()).then(|| object["error"] = json!({ "message": problems.join("\n") }));
        out.json(&object);
    } else {
        match from_stdin {
            Some((text, encoding)) => out.bytes(&encoding.encode(&text)),
            None => changed.iter().for_each(|name| {
                out.line(&format!(
                    "{} {}",
                    if args.check { "would format" } else { "formatted" },
                    printable(name)
                ))
            }),
        }
        problems.iter().for_each(|problem| to_stderr(&format!("error: {}", printable(problem))));
    }
    Ok(match () {
        () if !problems.is_empty() => Answer::Unknown,
        () if args.check && !changed.is_empty() => Answer::No,
        () => Answer::Yes,
    })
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

/// Writes beside the file and renames, so that a crash leaves the old text or the new one.
fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let path = path.canonicalize()?;
    let permissions = std::fs::metadata(&path)?.permissions();
    if permissions.readonly() {
        return Err(io::Error::other("it is read-only"));
    }
    let mut file = tempfile::NamedTempFile::new_in(path.parent().unwrap_or(&path))?;
    file.write_all(bytes)?;
    file.as_file().set_permissions(permissions)?;
    file.as_file().sync_all()?;
    file.persist(&path).map(drop).map_err(|failed| failed.error)
}
