//! An assertion on a pattern of logs, which is a claim about each run that it matches.

use std::path::Path;

use cspe_model::{Code, plural};

use crate::limits::RUNS_DIAGNOSED;
use crate::{Report, RunVerdict, Verdict};

/// One report for all the runs, each given with its name. It shows the first that is worst.
pub(crate) fn combine(reports: Vec<(String, Report)>) -> Option<Report> {
    let gravity = |report: &Report| match report.verdict {
        Verdict::Failed => 0,
        Verdict::Inconclusive | Verdict::Skipped => 1,
        Verdict::Passed => 2,
    };
    let (name, worst) = reports.iter().min_by_key(|(_, report)| gravity(report))?;
    let alike = reports.iter().filter(|(_, it)| it.verdict == worst.verdict).count();
    let all = plural(reports.len(), "run");
    let summary = match worst.verdict {
        Verdict::Passed => format!("holds for {all}"),
        Verdict::Failed => format!("fails for {alike} of {all}; {name}: {}", worst.summary),
        _ => format!("no verdict for {alike} of {all}; {name}: {}", worst.summary),
    };
    let mut combined = Report { summary, diagnostics: Vec::new(), ..worst.clone() };
    let mut by_gravity: Vec<_> = reports.iter().collect();
    by_gravity.sort_by_key(|(_, report)| gravity(report));
    for (name, report) in
        by_gravity.into_iter().filter(|it| !it.1.diagnostics.is_empty()).take(RUNS_DIAGNOSED)
    {
        for mut diagnostic in report.diagnostics.iter().cloned() {
            diagnostic.message = format!("{name}: {}", diagnostic.message);
            // An error in the spec is told once, for the first run that meets it.
            let is_told = |it: &cspe_model::Diagnostic| {
                it.code == Code::Evaluation && it.span == diagnostic.span
            };
            if !combined.diagnostics.iter().any(is_told) {
                combined.diagnostics.push(diagnostic);
            }
        }
        combined.cited.extend(&report.cited);
    }
    combined.runs = (reports.into_iter())
        .map(|(name, report)| RunVerdict {
            name,
            verdict: report.verdict,
            summary: report.summary,
            message: report
                .diagnostics
                .last()
                .filter(|_| report.verdict != Verdict::Passed)
                .map(|it| it.message.clone()),
            log: report.log,
        })
        .collect();
    Some(combined)
}

/// A run's name as the pattern has it, without the folder of the spec.
pub(crate) fn name(run: &Path, spec: &Path) -> String {
    spec.parent().and_then(|it| run.strip_prefix(it).ok()).unwrap_or(run).display().to_string()
}
