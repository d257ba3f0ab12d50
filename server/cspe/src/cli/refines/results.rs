//! The objects of FDR's JSON, but for counterexamples.

use std::collections::BTreeMap;

use cspe_check::{Report, Verdict};
use cspe_model::{Diagnostic, Program, Span};
use serde::Serialize;

use super::counterexample::Counterexample;
use crate::cli::places::Places;

#[derive(Default, Serialize)]
pub struct Whole {
    pub file_name: String,
    pub errors: Vec<String>,
    pub warnings: Vec<String>,
    pub results: Vec<AssertionResult>,
    pub print_statement_results: Vec<PrintResult>,
    pub event_map: BTreeMap<usize, String>,
}

#[derive(Serialize)]
pub struct AssertionResult {
    pub assertion_string: String,
    is_negated: u8,
    /// 1 only if it passed, after any `not`.
    pub result: u8,
    /// Why there is no verdict.
    pub errors: Vec<String>,
    pub counterexamples: Vec<Counterexample>,
    pub visited_states: usize,
    pub visited_transitions: u64,
    pub visited_plys: usize,
}

#[derive(Serialize)]
pub struct PrintResult {
    pub print_statement: String,
    location: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub result: Option<String>,
    pub errors: Vec<String>,
}

fn location(span: Span, places: &mut Places) -> String {
    let (line, column) = places.position(span.file, span.start());
    format!("{}:{line}:{column}", places.name(span.file))
}

pub fn located(diagnostic: &Diagnostic, places: &mut Places) -> String {
    format!("{}: {}", location(diagnostic.span, places), diagnostic.message)
}

/// The text on one line, without comments.
fn on_one_line(program: &Program, span: Span) -> String {
    let nodes = cspe_analysis::tree::declarations_at(program, span);
    let tokens = nodes.flat_map(|it| it.descendants_with_tokens()).filter_map(|it| it.into_token());
    let mut text = String::new();
    for token in tokens.filter(|it| span.range.contains_range(it.text_range())) {
        match token.kind().is_trivia() {
            true if text.ends_with(' ') => {}
            true => text.push(' '),
            false => text.push_str(token.text()),
        }
    }
    text
}

impl AssertionResult {
    pub fn of(index: usize, report: &Report, places: &mut Places) -> Self {
        let program = places.program;
        let assertion = &program.assertions[index];
        let text = on_one_line(program, program[assertion.item].span);
        let mut errors = Vec::new();
        if matches!(report.verdict, Verdict::Inconclusive | Verdict::Skipped) {
            let causes = report.diagnostics.iter().chain(program.obstacle(assertion.item));
            errors.extend(causes.map(|it| located(it, places)));
            errors.extend(errors.is_empty().then(|| report.summary.clone()));
        }
        Self {
            assertion_string: text.strip_prefix("assert").unwrap_or(&text).trim().to_owned(),
            is_negated: assertion.is_negated.into(),
            result: (report.verdict == Verdict::Passed).into(),
            errors,
            counterexamples: Vec::new(),
            visited_states: report.states,
            visited_transitions: report.effort.transitions,
            visited_plys: report.effort.depth,
        }
    }
}

impl PrintResult {
    pub fn of((span, value): (Span, Result<String, Diagnostic>), places: &mut Places) -> Self {
        Self {
            print_statement: places.program.text(span).to_owned(),
            location: location(span, places),
            errors: value.as_ref().err().map(|it| located(it, places)).into_iter().collect(),
            result: value.ok(),
        }
    }
}
