//! What `check` prints for a person.

use cspe_check::{Flaw, Report, Verdict};
use cspe_eval::limits::LONG_STEPS;
use cspe_ide::simulator::{Extent, Kind, Session, Style};
use cspe_model::{Code, Diagnostic, Severity, Span, plural};

use super::findings::{Counts, Finding};
use super::statistics::Statistics;
use crate::cli::draw::{Drawer, LogLine};
use crate::cli::output::{Output, to_stderr};
use crate::cli::places::Places;
use crate::cli::printable::printable;
use crate::cli::spec::Spec;
use crate::limits::{LONGEST_COUNTEREXAMPLE_DRAWN, MOST_DIAGNOSTICS_DRAWN};

pub fn print(finding: Finding, counts: Counts, spec: &Spec, drawer: &mut Drawer, out: &mut Output) {
    match finding {
        Finding::Diagnostic(it, _) if it.severity() == Severity::Hint => hint(it, drawer, out),
        Finding::Diagnostic(it, _)
            if counts.errors + counts.limits + counts.warnings > MOST_DIAGNOSTICS_DRAWN =>
        {
            out.line(&drawer.one_line(it));
        }
        Finding::Diagnostic(it, report) => {
            let log = report.and_then(|it| it.log.as_ref());
            let log = log.map(|log| LogLine::of(log, &drawer.places));
            out.line(&drawer.diagnostic(it, log.as_ref()));
            if let Some(report) = report.filter(|_| it.code == Code::AssertionFailed) {
                diagram(report, spec, out);
            }
        }
        Finding::Assertion(it) => {
            assertion(it.span, it.report, &mut drawer.places, out);
            let statistics = Statistics::of(it, &mut drawer.places);
            statistics.inspect(|statistics| statistics.print(it.report.states, out));
        }
        Finding::Print(span, value) => {
            let (file, program) = (drawer.places.name(span.file), drawer.places.program);
            let (line, expression) = (program.line(span), program.excerpt(span));
            out.line(&printable(&format!("{file}:{line}: {expression} = {value}")));
        }
        Finding::Pause => out.flush(),
    }
}

/// Who did what in a short counterexample, if there is more than one process to tell apart.
fn diagram(report: &Report, spec: &Spec, out: &mut Output) {
    let is_short =
        report.counterexample.as_ref().is_some_and(|it| it.len() <= LONGEST_COUNTEREXAMPLE_DRAWN);
    // Without its silent steps, the trace may stop short of the deadlock.
    let is_lost = matches!(report.flaw, Some(Flaw::Deadlock)) && report.session.accepts.is_none();
    if !is_short || is_lost || report.log.is_some() {
        return;
    }
    // A trace that is rejected is drawn to its end, though the simulator opens just before that.
    let session = Session { position: None, ..report.session.clone() };
    let view =
        spec.simulate(session, None, Extent { budget: Some(LONG_STEPS), ..Extent::default() });
    if view.status.kind == Kind::Error {
        return;
    }
    let steps: usize = view.history.iter().map(|it| 1 + it.hidden.len()).sum();
    if view.lanes.len() > 1 && steps <= 2 * LONGEST_COUNTEREXAMPLE_DRAWN {
        view.diagram.iter().for_each(|line| out.line(&printable(line)));
        out.line("");
    }
    if let Some(spec) = view.spec {
        let states = spec.states.join(" or ");
        out.line(&printable(&format!("The left side is at {states}. {}\n", spec.message)));
    }
}

fn hint(hint: &Diagnostic, drawer: &mut Drawer, out: &mut Output) {
    // In a terminal the `doomed` warning has said it all.
    if hint.code != Code::NeverRuns {
        out.line(&out.paint(Style::Faint, &drawer.one_line(hint)));
    }
}

fn assertion(span: Span, report: &Report, places: &mut Places, out: &mut Output) {
    let style = match report.verdict {
        Verdict::Passed => Style::Good,
        Verdict::Failed => Style::Bad,
        Verdict::Inconclusive | Verdict::Skipped => Style::Faint,
    };
    let (file, program) = (places.name(span.file), places.program);
    let claim = format!("{file}:{}: {:<49}", program.line(span), program.excerpt(span));
    let verdict = out.paint(style, &cspe_ide::lenses::title(report));
    out.line(&format!("{}  {verdict}", printable(&claim)));
}

pub fn sum_up(counts: Counts, has_listed_hints: bool, problems: &[String], out: &mut Output) {
    if counts.unused > 0 && !has_listed_hints {
        let line = format!("{}; `--hints` lists them", plural(counts.unused, "unused name"));
        out.line(&out.paint(Style::Faint, &line));
    }
    out.line(&summary(counts));
    out.flush();
    problems.iter().for_each(|problem| to_stderr(&format!("error: {}", printable(problem))));
}

pub fn summary(counts: Counts) -> String {
    let [passed, failed, inconclusive, skipped] = counts.verdicts;
    let others = [(failed, "failed"), (inconclusive, "inconclusive"), (skipped, "skipped")];
    let others: String = (others.iter().filter(|(count, _)| *count > 0))
        .map(|(count, word)| format!(", {count} {word}"))
        .collect();
    let errors = plural(counts.errors + counts.limits, "error");
    let warnings = plural(counts.warnings, "warning");
    format!("{errors}, {warnings}; {} passed{others}", plural(passed, "assertion"))
}
