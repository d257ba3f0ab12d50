//! Links on the paths of included files and of logs.

use std::path::PathBuf;

use cspe_analysis::Analysis;
use cspe_model::{Claim, FileId, Loader, NoIncludes, TextRange, TextSize, TraceSource};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Link {
    /// The path as written, without its quotes.
    pub range: TextRange,
    pub path: PathBuf,
}

/// The links of `file`, in order. An include that cannot be read has none.
pub fn links(analysis: &Analysis, file: FileId) -> Vec<Link> {
    let program = &analysis.program;
    let includes =
        program.includes.iter().filter(|it| it.file.is_ok()).map(|it| (it.span, it.path.clone()));
    let logs = program.assertions.iter().filter_map(|assertion| match &assertion.claim {
        Claim::Trace { trace: TraceSource::Log { written, span, .. }, .. }
        | Claim::FailsAfter(TraceSource::Log { written, span, .. })
            if !written.is_empty() =>
        {
            Some((*span, NoIncludes.resolve(&program[span.file].path, written)))
        }
        _ => None,
    });
    let quote = TextSize::of('"');
    let mut links: Vec<_> = (includes.chain(logs))
        .filter(|(span, _)| span.file == file)
        .map(|(span, path)| Link {
            range: TextRange::new(span.start() + quote, span.range.end() - quote),
            path,
        })
        .collect();
    links.sort_by_key(|link| link.range.start());
    links
}
