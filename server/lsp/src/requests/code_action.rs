use cspe_ide::{fixes, simulator};
use cspe_model::{Code, TextRange};
use tower_lsp::lsp_types::*;

use super::context::Context;
use super::session::Session;
use crate::checks::Standing;
use crate::checks::diagnostics::{self, Finding};
use crate::limits::MOST_SUGGESTIONS;

pub fn answer(
    cx: &Context,
    standings: &[Standing],
    params: CodeActionParams,
) -> CodeActionResponse {
    let wants = |kind: CodeActionKind| {
        let only = params.context.only.as_deref().unwrap_or_default();
        only.is_empty() || only.iter().any(|it| *it == kind || *it == CodeActionKind::EMPTY)
    };
    let (range, mut actions) = (cx.text_range(params.range), Vec::new());
    if wants(CodeActionKind::QUICKFIX) {
        actions.extend(quick_fixes(cx, standings, range));
    }
    if wants(CodeActionKind::EMPTY) {
        actions.extend(simulation(cx, range));
        actions.extend(super::coverage::actions(cx, range));
    }
    let as_offered = |action: CodeAction| match cx.offered.action_literals {
        true => Some(action.into()),
        false => action.command.map(CodeActionOrCommand::Command),
    };
    actions.into_iter().filter_map(as_offered).collect()
}

fn quick_fixes(cx: &Context, standings: &[Standing], range: TextRange) -> Vec<CodeAction> {
    let is_here = |Finding { diagnostic, .. }: &&Finding| {
        diagnostic.span.file == cx.file && diagnostic.span.range.intersect(range).is_some()
    };
    let mut actions = Vec::new();
    let findings = diagnostics::findings(&cx.convert, cx.analysis, standings);
    for finding in findings.iter().filter(is_here).take(MOST_SUGGESTIONS) {
        let quick_fix = |title: &str| CodeAction {
            title: title.to_owned(),
            kind: Some(CodeActionKind::QUICKFIX),
            diagnostics: Some(vec![finding.to_lsp(&cx.convert)]),
            ..Default::default()
        };
        let fixes = fixes::for_diagnostic(cx.analysis, finding.diagnostic, cx.cancel);
        actions.extend(fixes.iter().enumerate().filter_map(|(rank, fix)| {
            Some(CodeAction {
                edit: Some(
                    cx.require_open().and_then(|()| cx.convert.workspace_edit(&fix.edits)).ok()?,
                ),
                is_preferred: (rank == 0 && cx.offered.preferred_actions).then_some(true),
                ..quick_fix(&fix.title)
            })
        }));
        if let (Code::AssertionFailed, Some(report)) = (finding.diagnostic.code, finding.report) {
            let title = "Open in the simulator";
            let (program, span) = (&cx.analysis.program, finding.diagnostic.span);
            let index =
                program.assertions.iter().position(|it| program[it.item].span.contains(span));
            let session = index.map(|it| simulator::session_of(program, it, Some(report)));
            let session = session.unwrap_or_else(|| report.session.clone());
            let command = Session::new(cx, session).command(title.to_owned());
            actions.push(CodeAction { command: Some(command), ..quick_fix(title) });
        }
    }
    // Two diagnostics may have one cause, and so one fix.
    let mut distinct = Vec::<CodeAction>::new();
    for action in actions {
        if action.edit.is_none() || distinct.iter().all(|it| it.edit != action.edit) {
            distinct.push(action);
        }
    }
    distinct
}

/// Only for a selection, or the light bulb would be on wherever the cursor is.
fn simulation(cx: &Context, range: TextRange) -> Option<CodeAction> {
    let session =
        simulator::session_at(cx.analysis, cx.file, Some(range).filter(|it| !it.is_empty())?)?;
    let title = "Simulate the selection".to_owned();
    let command = Some(Session::new(cx, session).command(title.clone()));
    Some(CodeAction { title, command, kind: Some(CodeActionKind::EMPTY), ..Default::default() })
}
