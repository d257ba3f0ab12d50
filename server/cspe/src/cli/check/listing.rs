//! What `check` prints as JSON.

use std::rc::Rc;

use cspe_check::{Flaw, LogLine, Verdict};
use serde::Serialize;

use super::findings::{Counts, Decided, Finding};
use super::statistics::Statistics;
use crate::cli::places::Places;
use crate::cli::{coverage, json};

#[derive(Default, Serialize)]
pub struct Listing<'a> {
    diagnostics: Vec<json::Diagnostic>,
    assertions: Vec<Assertion>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    prints: Vec<Print>,
    #[serde(flatten)]
    ending: Ending<'a>,
}

#[derive(Serialize)]
pub struct Assertion {
    file: Rc<str>,
    line: usize,
    text: String,
    name: String,
    verdict: Verdict,
    summary: String,
    counterexample: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    flaw: Option<Flaw>,
    states: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    stats: Option<Box<Statistics>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    log: Option<Line>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    runs: Vec<Run>,
}

/// One of a pattern of logs.
#[derive(Serialize)]
struct Run {
    file: String,
    verdict: Verdict,
    summary: String,
}

#[derive(Serialize)]
pub struct Print {
    file: Rc<str>,
    line: usize,
    expression: String,
    value: String,
}

#[derive(Serialize)]
struct Line {
    file: String,
    line: usize,
}

/// A line of `--format jsonl`.
#[derive(Serialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
pub enum Entry {
    Diagnostic(json::Diagnostic),
    Assertion(Assertion),
    Print(Print),
}

/// The last line of `--format jsonl`.
#[derive(Serialize)]
#[serde(tag = "kind", rename = "summary")]
pub struct Summary<'a> {
    errors: usize,
    warnings: usize,
    passed: usize,
    failed: usize,
    inconclusive: usize,
    skipped: usize,
    #[serde(flatten)]
    ending: Ending<'a>,
}

/// What is known only once all has run.
#[derive(Default, Serialize)]
pub struct Ending<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub coverage: Option<coverage::Listing<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error: Option<json::Error>,
}

impl<'a> Summary<'a> {
    pub fn of(counts: Counts, ending: Ending<'a>) -> Self {
        let [passed, failed, inconclusive, skipped] = counts.verdicts;
        let (errors, warnings) = (counts.errors + counts.limits, counts.warnings);
        Self { errors, warnings, passed, failed, inconclusive, skipped, ending }
    }
}

impl Entry {
    pub fn of(finding: Finding, places: &mut Places) -> Option<Self> {
        Some(match finding {
            Finding::Diagnostic(diagnostic, report) => {
                let mut diagnostic = places.diagnostic(diagnostic);
                let log = report.and_then(|it| it.log.as_ref());
                diagnostic.related.extend(log.map(|log| whole_line(log, places)));
                Self::Diagnostic(diagnostic)
            }
            Finding::Assertion(decided) => Self::Assertion(assertion(decided, places)),
            Finding::Print(span, value) => Self::Print(Print {
                file: places.name(span.file),
                line: places.program.line(span),
                expression: places.program.text(span).to_owned(),
                value: value.to_owned(),
            }),
            Finding::Pause => return None,
        })
    }
}

impl<'a> Listing<'a> {
    pub fn of(entries: Vec<Entry>, ending: Ending<'a>) -> Self {
        let mut listing = Self { ending, ..Self::default() };
        for entry in entries {
            match entry {
                Entry::Diagnostic(it) => listing.diagnostics.push(it),
                Entry::Assertion(it) => listing.assertions.push(it),
                Entry::Print(it) => listing.prints.push(it),
            }
        }
        listing
    }
}

fn assertion(decided: Decided, places: &mut Places) -> Assertion {
    let Decided { index, span, report, .. } = decided;
    Assertion {
        file: places.name(span.file),
        line: places.program.line(span),
        text: places.program.text(span).to_owned(),
        name: cspe_check::name(places.program, index),
        verdict: report.verdict,
        summary: report.summary.clone(),
        counterexample: report.counterexample.clone().unwrap_or_default(),
        flaw: report.flaw.clone(),
        states: report.states,
        stats: Statistics::of(decided, places).map(Box::new),
        log: report.log.as_ref().map(|it| Line { file: places.path_name(&it.path), line: it.line }),
        runs: report
            .runs
            .iter()
            .map(|it| Run {
                file: it.name.clone(),
                verdict: it.verdict,
                summary: it.summary.clone(),
            })
            .collect(),
    }
}

fn whole_line(log: &LogLine, places: &Places) -> json::Related {
    let [start, end] = [0, log.text.chars().count()].map(|before| json::Position {
        line: log.line,
        column: before + 1,
        offset: None,
    });
    let (file, range) = (places.path_name(&log.path).into(), json::Range { start, end });
    json::Related { place: json::Place { file, range }, message: log.message.clone() }
}
