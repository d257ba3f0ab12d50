//! `cspe/assertions`.

use cspe_check::Verdict;
use cspe_ide::simulator::session_of;
use serde::{Deserialize, Serialize};
use tower_lsp::lsp_types::{Range, TextDocumentIdentifier};

use super::context::Context;
use super::session::Session;
use crate::checks::Standing;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Params {
    pub text_document: TextDocumentIdentifier,
    pub wait: Option<bool>,
}

#[derive(Serialize)]
pub struct Assertion {
    range: Range,
    text: String,
    name: String,
    verdict: &'static str,
    message: String,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    active: bool,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    cancelled: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    session: Option<Session>,
}

pub fn answer(cx: &Context, standings: &[Standing]) -> Vec<Assertion> {
    let program = &cx.analysis.program;
    let is_shown = cx.convert.layout.shown.contains_key(&program[cx.file].path);
    let spans = program.assertions.iter().map(|it| program[it.item].span);
    let here = spans.zip(standings).enumerate().filter(|(_, (span, _))| span.file == cx.file);
    here.map(|(index, (span, standing))| {
        let report = standing.report.as_deref().filter(|_| !standing.is_running);
        let (verdict, message) = match report {
            Some(report) => {
                let detail = report.diagnostics.first().map(|it| &it.message);
                (name(report.verdict), detail.unwrap_or(&report.summary).as_str())
            }
            None if is_shown => ("running", "checking"),
            None => ("skipped", "open the file to check it"),
        };
        Assertion {
            range: cx.range(span.range),
            text: program.text(span).to_owned(),
            name: cspe_check::name(program, index),
            verdict,
            message: message.to_owned(),
            active: standing.is_active,
            cancelled: standing.was_cancelled,
            session: report.map(|it| Session::new(cx, session_of(program, index, Some(it)))),
        }
    })
    .collect()
}

fn name(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::Passed => "passed",
        Verdict::Failed => "failed",
        Verdict::Inconclusive => "inconclusive",
        Verdict::Skipped => "skipped",
    }
}
