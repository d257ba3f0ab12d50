//! What `check` prints as JSON.

use std::rc::Rc;

use cspe_check::{Flaw, LogLine, Report, Verdict};
use cspe_model::Span;
use serde::Serialize;

use super::findings::Finding;
use crate::cli::json;
use crate::cli::places::Places;

#[derive(Default, Serialize)]
pub struct Listing {
    diagnostics: Vec<json::Diagnostic>,
    assertions: Vec<Assertion>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    prints: Vec<Print>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error: Option<json::Error>,
}

#[derive(Serialize)]
struct Assertion {
    file: Rc<str>,
    line: usize,
    verdict: Verdict,
    summary: String,
    counterexample: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    flaw: Option<Flaw>,
    states: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    log: Option<Line>,
}

#[derive(Serialize)]
struct Print {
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

impl Listing {
    pub fn add(&mut self, finding: Finding, places: &mut Places) {
        match finding {
            Finding::Diagnostic(diagnostic, report) => {
                let mut diagnostic = places.diagnostic(diagnostic);
                let log = report.and_then(|it| it.log.as_ref());
                diagnostic.related.extend(log.map(|log| whole_line(log, places)));
                self.diagnostics.push(diagnostic);
            }
            Finding::Assertion(span, report) => {
                self.assertions.push(assertion(span, report, places))
            }
            Finding::Print(span, value) => self.prints.push(Print {
                file: places.name(span.file),
                line: places.program.line(span),
                expression: places.program.text(span).to_owned(),
                value: value.to_owned(),
            }),
            Finding::Pause => {}
        }
    }
}

fn assertion(span: Span, report: &Report, places: &mut Places) -> Assertion {
    Assertion {
        file: places.name(span.file),
        line: places.program.line(span),
        verdict: report.verdict,
        summary: report.summary.clone(),
        counterexample: report.counterexample.clone().unwrap_or_default(),
        flaw: report.flaw.clone(),
        states: report.states,
        log: report.log.as_ref().map(|it| Line { file: places.path_name(&it.path), line: it.line }),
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
