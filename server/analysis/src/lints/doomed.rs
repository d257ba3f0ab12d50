//! The `doomed` warning, and the `never-runs` hints inside it.

use cspe_model::{
    Code, DefId, DefSource, Diagnostic, ExprId, ExprKind, Operator, Program, Span, TextRange,
    TextSize,
};
use rustc_hash::FxHashMap;

use super::Allowed;
use crate::doom::{Dooms, Possible, may_fail_deliberately, wrapped_by_builtin};

pub(super) fn check(
    dooms: Dooms,
    allowed: &Allowed,
    doomed: &[ExprId],
    found: &mut Vec<Diagnostic>,
) {
    let (program, mut owners) = (dooms.program, FxHashMap::default());
    for same in doomed.chunk_by(|&one, &other| program[one].item == program[other].item) {
        let defs = program.defs_of(program[same[0]].item);
        let written = defs.filter(|&def| program[def].source == DefSource::Written);
        owners.extend(written.filter_map(|def| Some((program[def].body()?, def))));
    }
    for &expr in doomed {
        let assertion = program.assertion_of(program[expr].item);
        let is_operand = assertion.is_some_and(|it| it.operands().any(|it| it == expr));
        if is_operand && matches!(program[expr].kind, ExprKind::Name(_)) {
            continue;
        }
        let warning = warning(dooms, expr, owners.get(&expr).copied());
        if !allowed.silences(program, &warning) {
            let hint = "this never runs: a FAIL beside it, or before it, aborts it first";
            found.extend(
                aborted(program, dooms, expr)
                    .into_iter()
                    .map(|part| Diagnostic::new(Code::NeverRuns, program[part].span, hint)),
            );
            found.push(warning);
        }
    }
}

fn warning(dooms: Dooms, id: ExprId, owner: Option<DefId>) -> Diagnostic {
    let program = dooms.program;
    let span = program[id].span;
    let parent = program.parent(id).filter(|_| owner.is_none()).map(|parent| &program[parent]);
    let wait_for_event = "Put an event or a condition before the FAIL";
    let if_meant = "If that is meant, write just `FAIL`";
    let (meaning, advice) = match (owner, parent.map(|parent| &parent.kind)) {
        (Some(def), _) => (
            format!(
                "`{}` is doomed, so it has no traces and rejects even an empty log",
                program[def].name
            ),
            wait_for_event,
        ),
        (_, Some(ExprKind::Compose(Operator::Choice, ..))) => (
            "this branch can never be taken".to_owned(),
            "Drop the branch, or start it with the event that should fail",
        ),
        (_, Some(ExprKind::Compose(Operator::InternalChoice, ..))) => (
            "choosing this branch fails, with no event to reject".to_owned(),
            "Drop the branch, or start it with the event that should fail",
        ),
        (_, Some(&ExprKind::Compose(Operator::Timeout, _, right))) if right == id => {
            ("timing out fails here, with no event to reject".to_owned(), wait_for_event)
        }
        (_, Some(ExprKind::Prefix(prefix))) => (
            format!("this is doomed, so `{}` always fails here", program.excerpt(prefix.span)),
            if_meant,
        ),
        _ if may_fail_deliberately(program, id) => {
            ("this is doomed, so it fails as soon as it is reached".to_owned(), if_meant)
        }
        _ => ("this is doomed, so it has no traces".to_owned(), wait_for_event),
    };
    let mut warning = Diagnostic::new(
        Code::Doomed,
        span,
        format!("{meaning}: {}. {advice}", why_doomed(program, dooms, id)),
    );
    for fail in dooms.fails(id) {
        warning = warning.related(program[fail].span, "this FAIL is responsible");
    }
    for premise in dooms.premises(id).unwrap_or_default() {
        warning = warning.related(premise.span, &premise.text);
    }
    let is_choice = |operator| matches!(operator, Operator::Choice | Operator::InternalChoice);
    if let Some(choice) =
        parent.filter(|parent| matches!(parent.kind, ExprKind::Compose(it, ..) if is_choice(it)))
    {
        warning =
            warning.fix("Drop the dead branch", branch_with_operator(program, choice, span), "");
    } else if may_fail_deliberately(program, id) {
        warning = warning.fix("Replace by `FAIL`", with_brackets(program, span), "FAIL");
    }
    warning
}

/// A clause that says why a doomed term is.
pub fn why_doomed(program: &Program, dooms: Dooms, id: ExprId) -> String {
    let reason = by_form(program, dooms, id);
    let Some(premises) = dooms.premises(id) else { return reason };
    let free = program.free(id).iter().map(|&var| format!("`{}`", program[var].name));
    let listed = |mut all: Vec<String>| {
        all.dedup();
        let last = if all.len() > 4 { Some("more".to_owned()) } else { all.pop() };
        all.truncate(3);
        let last = last.unwrap_or_default();
        if all.is_empty() { last } else { format!("{} and {last}", all.join(", ")) }
    };
    match (&premises[..], program.free(id).len()) {
        ([], _) if matches!(program[id].kind, ExprKind::Match(_)) => reason,
        ([], 1) => format!("whatever {} is, {reason}", listed(free.collect())),
        ([], _) => format!("whatever {} are, {reason}", listed(free.collect())),
        _ => format!(
            "since {}, {reason}",
            listed(premises.iter().map(|it| it.text.clone()).collect())
        ),
    }
}

fn by_form(program: &Program, dooms: Dooms, id: ExprId) -> String {
    use Operator::{Choice, InternalChoice, SharedChoice, Timeout};
    let text = |expr: ExprId| program.excerpt(program[expr].span);
    match program[id].kind {
        ExprKind::Call(..) if dooms.premises(id).is_some() => {
            format!("`{}` reaches FAIL before any event", text(id))
        }
        ExprKind::Match(_) => "every clause reaches FAIL before any event".to_owned(),
        ExprKind::Fail(_) => "it fails before any event".to_owned(),
        ExprKind::Name(_) => format!("`{}` reaches FAIL before any event", text(id)),
        ExprKind::Call(..) if program.is_closed(id) => {
            format!("with these arguments, `{}` reaches FAIL before any event", text(id))
        }
        ExprKind::Call(..) => {
            format!("whatever its arguments, `{}` reaches FAIL before any event", text(id))
        }
        ExprKind::Compose(Choice | InternalChoice | Timeout | SharedChoice(_), ..) => {
            "every branch of the choice fails".to_owned()
        }
        ExprKind::Compose(Operator::Sequence, left, _)
            if dooms.possible(left) == Possible::ENDS =>
        {
            format!("`{}` ends without an event, and what follows it fails", text(left))
        }
        ExprKind::If(_, yes, no) if dooms.is_doomed(yes) && dooms.is_doomed(no) => {
            "both branches of the `if` fail".to_owned()
        }
        ExprKind::If(condition, ..) | ExprKind::Guard(condition, _) => {
            format!("`{}` always leads to FAIL", text(condition))
        }
        _ => match aborted(program, dooms, id).as_slice() {
            [] => "it reaches FAIL before any event".to_owned(),
            [only] => format!("FAIL aborts `{}` before it does anything", text(*only)),
            [first, ..] => {
                format!("FAIL aborts `{}` and the rest before they do anything", text(*first))
            }
        },
    }
}

/// The parts of a doomed term that are not doomed themselves, and never get to run.
fn aborted(program: &Program, dooms: Dooms, doomed: ExprId) -> Vec<ExprId> {
    let (mut pending, mut found) = (vec![doomed], Vec::new());
    let is_in_context = dooms.premises(doomed).is_some();
    while let Some(id) = pending.pop() {
        match program[id].kind {
            // What may be doomed may be what aborts the rest.
            _ if !dooms.is_doomed(id)
                && is_in_context
                && dooms.possible(id).may_be(Possible::DOOMED) => {}
            _ if !dooms.is_doomed(id) => found.push(id),
            ExprKind::Compose(Operator::Sequence, left, right) if !dooms.is_doomed(left) => {
                pending.extend(dooms.is_doomed(right).then_some(right));
            }
            ExprKind::Compose(_, left, right) => pending.extend([right, left]),
            ExprKind::If(_, yes, no) => {
                pending.extend([no, yes].into_iter().filter(|&branch| dooms.is_doomed(branch)))
            }
            ExprKind::Let(_, body) | ExprKind::Guard(_, body) | ExprKind::Wrap(_, body) => {
                pending.push(body)
            }
            ref kind => pending.extend(wrapped_by_builtin(kind)),
        }
    }
    found
}

/// One side of a choice with its `[]`, and the white space between those and the other side.
pub(super) fn branch_with_operator(
    program: &Program,
    choice: &cspe_model::Expr,
    branch: Span,
) -> Span {
    let (text, whole, operator) = (&program[branch.file].text, choice.span.range, choice.handle);
    branch.with(if branch.start() < operator.start() {
        let after = &text[operator.end().into()..];
        TextRange::new(
            whole.start(),
            operator.end() + TextSize::of(after) - TextSize::of(after.trim_start()),
        )
    } else {
        TextRange::new(TextSize::of(text[..operator.start().into()].trim_end()), whole.end())
    })
}

/// The span with the round brackets directly around it, if there are any.
pub(super) fn with_brackets(program: &Program, span: Span) -> Span {
    let text = &program[span.file].text;
    let before = text[..span.start().into()].trim_end_matches([' ', '\t']).strip_suffix('(');
    let after = text[span.range.end().into()..].trim_start_matches([' ', '\t']).strip_prefix(')');
    before.zip(after).map_or(span, |(before, after)| {
        span.with(TextRange::new(TextSize::of(before), TextSize::of(text) - TextSize::of(after)))
    })
}
