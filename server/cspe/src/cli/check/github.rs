//! `--format github`: workflow commands, which GitHub Actions shows on the lines that they name.
//!
//! The runner obeys a command on any line, so a user's text is printed only inside one, escaped.

use cspe_check::Verdict;
use cspe_model::{Code, Severity};

use super::findings::Finding;
use crate::cli::coverage::Coverage;
use crate::cli::json::{Place, Range};
use crate::cli::output::Output;
use crate::cli::places::Places;
use crate::cli::printable::printable;

fn message(text: &str) -> String {
    printable(&text.replace('%', "%25").replace('\r', "%0D").replace('\n', "%0A"))
}

fn property(text: &str) -> String {
    message(text).replace(':', "%3A").replace(',', "%2C")
}

fn annotation(level: &str, Place { file, range }: &Place, title: &str, text: &str) -> String {
    let Range { start, end } = range;
    // GitHub takes columns only within one line.
    let extent = match start.line == end.line {
        true => format!("col={},endColumn={}", start.column, end.column),
        false => format!("endLine={}", end.line),
    };
    let (file, title) = (property(file.strip_prefix("./").unwrap_or(file)), property(title));
    format!("::{level} file={file},line={},{extent},title={title}::{}", start.line, message(text))
}

pub fn print(finding: Finding, places: &mut Places, out: &mut Output) {
    let program = places.program;
    match finding {
        Finding::Diagnostic(it, _) if it.code == Code::NeverRuns => {}
        Finding::Diagnostic(it, report) => {
            let level = match it.severity() {
                Severity::Error => "error",
                Severity::Warning => "warning",
                Severity::Hint => "notice",
            };
            let is_around =
                |assertion: &cspe_model::Assertion| program[assertion.item].span.contains(it.span);
            let assertion = report.and_then(|_| program.assertions.iter().position(is_around));
            let title = assertion
                .map_or_else(|| it.code.name().to_owned(), |at| cspe_check::name(program, at));
            let mut text = it.message.clone();
            if let Some(log) = report.and_then(|it| it.log.as_ref()) {
                text += &format!("\n{}:{}: {}", places.path_name(&log.path), log.line, log.text);
            }
            out.line(&annotation(level, &places.span(it.span), &title, &text));
        }
        Finding::Assertion(it) if it.report.verdict == Verdict::Skipped => {
            let (name, text) =
                (cspe_check::name(program, it.index), format!("skipped: {}", it.report.summary));
            out.line(&annotation("warning", &places.span(it.span), &name, &text));
        }
        Finding::Assertion(_) => {}
        Finding::Print(span, value) => {
            out.line(&annotation("notice", &places.span(span), &program.excerpt(span), value))
        }
        Finding::Pause => out.flush(),
    }
}

pub fn never_hit(coverage: &Coverage, out: &mut Output) {
    for site in coverage.never_hit() {
        out.line(&annotation("notice", &site.place, coverage.miss(), &site.text));
    }
}

pub fn problem(text: &str, out: &mut Output) {
    out.line(&format!("::error::{}", message(text)));
}
