//! A project's diagnostics, as the editor is to see them.

use std::collections::BTreeMap;

use cspe_analysis::Analysis;
use cspe_check::{LogLine, Report};
use cspe_files::identity;
use cspe_model::{Code, Diagnostic, FileId, Severity};
use rustc_hash::FxHashSet;
use tower_lsp::lsp_types::{self as lsp, DiagnosticSeverity, DiagnosticTag, Location, Position};

use super::standing::Standing;
use crate::limits::MOST_DIAGNOSTICS;
use crate::work::Fault;
use crate::workspace::Convert;

const SOURCE: &str = "cspe";

/// A diagnostic, with the report of the assertion that found it, if one did.
pub struct Finding<'a> {
    pub diagnostic: &'a Diagnostic,
    pub report: Option<&'a Report>,
}

pub fn findings<'a>(
    convert: &Convert,
    analysis: &'a Analysis,
    standings: &'a [Standing],
) -> Vec<Finding<'a>> {
    let mut findings: Vec<_> = (analysis.diagnostics().iter())
        .map(|diagnostic| Finding { diagnostic, report: None })
        .collect();
    drop_unused_shared_channels(convert, &mut findings);
    let key = |diagnostic: &Diagnostic| (diagnostic.code, diagnostic.span);
    let mut seen: FxHashSet<_> = findings.iter().map(|it| key(it.diagnostic)).collect();
    for report in standings.iter().filter_map(|it| it.report.as_deref()) {
        let fresh = report.diagnostics.iter().filter(|it| seen.insert(key(it)));
        findings.extend(fresh.map(|diagnostic| Finding { diagnostic, report: Some(report) }));
    }
    findings
}

/// Keeps the gravest findings of each file that has too many, and gives a notice for each such file.
pub fn thin_out(findings: &mut Vec<Finding>) -> Vec<(FileId, lsp::Diagnostic)> {
    if findings.len() <= MOST_DIAGNOSTICS {
        return Vec::new();
    }
    findings.sort_by_key(|it| it.diagnostic.severity());
    let mut counts = BTreeMap::<FileId, usize>::new();
    findings.retain(|it| {
        let count = counts.entry(it.diagnostic.span.file).or_default();
        *count += 1;
        *count <= MOST_DIAGNOSTICS
    });
    let notice = |count| lsp::Diagnostic {
        severity: Some(DiagnosticSeverity::INFORMATION),
        code: Some(lsp::NumberOrString::String(Code::Limit.name().to_owned())),
        source: Some(SOURCE.to_owned()),
        message: format!(
            "this file has {count} diagnostics, past the limit of {MOST_DIAGNOSTICS} in an editor, so only the gravest are shown; `cspe check` lists them all"
        ),
        ..Default::default()
    };
    counts.retain(|_, count| *count > MOST_DIAGNOSTICS);
    counts.into_iter().map(|(file, count)| (file, notice(count))).collect()
}

/// Another spec that includes the file may well use the channel.
fn drop_unused_shared_channels(convert: &Convert, findings: &mut Vec<Finding>) {
    let Convert { layout, program, .. } = convert;
    let has_hints = findings.iter().filter(|it| it.diagnostic.code == Code::Unused);
    let mut files: FxHashSet<_> = has_hints.map(|it| it.diagnostic.span.file).collect();
    files.retain(|&file| layout.roots(&program[file].path).len() > 1);
    if !files.is_empty() {
        let names = program.channels().map(|(_, channel)| channel.name_span);
        let shared: FxHashSet<_> = names.filter(|it| files.contains(&it.file)).collect();
        findings.retain(|Finding { diagnostic, .. }| {
            diagnostic.code != Code::Unused || !shared.contains(&diagnostic.span)
        });
    }
}

impl Finding<'_> {
    pub fn to_lsp(&self, convert: &Convert) -> lsp::Diagnostic {
        let Self { diagnostic, report } = self;
        let in_log = report.and_then(|it| it.log.as_ref()).and_then(|it| log_line(convert, it));
        let in_spec = (diagnostic.related.iter())
            .filter_map(|it| Some((convert.location(it.span)?, it.message.clone())));
        let related: Vec<_> = (in_log.into_iter().chain(in_spec))
            .map(|(location, message)| lsp::DiagnosticRelatedInformation { location, message })
            .collect();
        let is_faded = diagnostic.severity() == Severity::Hint && convert.offered.faded_diagnostics;
        lsp::Diagnostic {
            range: convert.range(diagnostic.span),
            severity: Some(match diagnostic.severity() {
                Severity::Error => DiagnosticSeverity::ERROR,
                Severity::Warning => DiagnosticSeverity::WARNING,
                Severity::Hint => DiagnosticSeverity::HINT,
            }),
            code: Some(lsp::NumberOrString::String(diagnostic.code.name().to_owned())),
            source: Some(SOURCE.to_owned()),
            message: diagnostic.message.clone(),
            related_information: Some(related)
                .filter(|it| !it.is_empty() && convert.offered.related_information),
            tags: is_faded.then(|| vec![DiagnosticTag::UNNECESSARY]),
            ..Default::default()
        }
    }
}

fn log_line(convert: &Convert, log: &LogLine) -> Option<(Location, String)> {
    let start = Position::new(log.line.saturating_sub(1).try_into().ok()?, 0);
    let location =
        Location::new(convert.layout.uri(&identity(&log.path))?, lsp::Range::new(start, start));
    Some((location, log.message.clone()))
}

/// A file that could not be analysed must not look clean.
pub fn of_fault(fault: &Fault) -> lsp::Diagnostic {
    lsp::Diagnostic {
        severity: Some(DiagnosticSeverity::ERROR),
        code: Some(lsp::NumberOrString::String("internal".to_owned())),
        source: Some(SOURCE.to_owned()),
        message: format!("This file was not checked because of an {fault}"),
        ..Default::default()
    }
}
