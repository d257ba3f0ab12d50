//! A simulation that was opened from an assertion: it follows that assertion through edits, and says what
//! its check found.
//!
//! The verdict and its words are never worked out here. They come from the report on the text as it is, so
//! the simulator and the diagnostic cannot differ.

use cspe_check::{Flaw, Report, Verdict};
use cspe_model::{Claim, Code, ExprId, Program};
use cspe_simulate::session::{Origin, Session};

use super::protocol::{Asserted, Kind, View};

fn text(program: &Program, index: usize) -> &str {
    program.text(program[program.assertions[index].item].span)
}

fn origin(program: &Program, index: usize, offset: Option<u32>) -> Origin {
    Origin { text: text(program, index).to_owned(), index, count: program.assertions.len(), offset }
}

fn offset_of(program: &Program, expr: ExprId) -> u32 {
    (program[expr].span.start() - program[program[expr].item].span.start()).into()
}

/// The session of an assertion's lens, which is that of its report once there is one.
pub fn session_of(program: &Program, index: usize, report: Option<&Report>) -> Session {
    let assertion = &program.assertions[index];
    let own = Session::of_expr(program, assertion.process);
    let session = report.map_or(&own, |it| &it.session).clone();
    // A left side that is doomed is shown in place of the right.
    let offset = match assertion.claim {
        Claim::Refines { spec, .. } if session.process != own.process => {
            Some(offset_of(program, spec))
        }
        _ => None,
    };
    Session { assertion: Some(origin(program, index, offset)), ..session }
}

/// The same assertion in the text as it is. One whose text is gone was edited, unless there are fewer.
fn find(program: &Program, origin: &Origin) -> Option<usize> {
    let count = program.assertions.len();
    let same = (0..count).filter(|&index| text(program, index) == origin.text);
    same.min_by_key(|index| index.abs_diff(origin.index)).or_else(|| {
        let added = count.checked_sub(origin.count)?;
        let candidates = (origin.index..count).take(added + 1);
        candidates.max_by_key(|&index| likeness(text(program, index), &origin.text))
    })
}

/// How many bytes two texts share at their starts and at their ends.
fn likeness(one: &str, other: &str) -> usize {
    let is_same = |(ours, theirs): &(u8, u8)| ours == theirs;
    one.bytes().zip(other.bytes()).take_while(is_same).count()
        + one.bytes().rev().zip(other.bytes().rev()).take_while(is_same).count()
}

/// A subterm of an assertion is tied to that assertion when it is first simulated.
fn adopt(program: &Program, session: &Session) -> Option<Origin> {
    let offset = session.within.as_ref().filter(|it| it.definition.is_empty())?.offset;
    let is_it = |expr: ExprId| {
        offset_of(program, expr) == offset && program.text(program[expr].span) == session.process
    };
    let has_its_spec = |claim: &Claim| match (&session.spec, claim) {
        (Some(ours), Claim::Refines { spec, .. }) => {
            program.text(program[*spec].span) == ours.process
        }
        (ours, _) => ours.is_none(),
    };
    let mut assertions = program.assertions.iter();
    let index =
        assertions.position(|it| has_its_spec(&it.claim) && program[it.item].exprs().any(is_it))?;
    // With a spec beside it, it is the whole right side of a refinement.
    Some(origin(program, index, session.spec.is_none().then_some(offset)))
}

/// Takes the session's process, and its spec, from its assertion as that is now. If that is gone, says so.
pub(super) fn follow(program: &Program, session: &mut Session) -> Option<String> {
    let before = session.assertion.clone().or_else(|| adopt(program, session))?;
    let is_whole = |index: &usize| !matches!(program.assertions[*index].claim, Claim::Skipped(_));
    let found = find(program, &before).filter(is_whole).and_then(|index| {
        let assertion = &program.assertions[index];
        let Some(offset) = before.offset else { return Some((index, assertion.process)) };
        let processes = || program[assertion.item].exprs().filter(|&it| program.is_process(it));
        let written = |expr: ExprId| program.text(program[expr].span);
        let same = processes().filter(|&it| written(it) == session.process);
        let edited = processes().filter(|&it| offset_of(program, it) == offset);
        let expr = (same.min_by_key(|&it| offset_of(program, it).abs_diff(offset)))
            .or(edited.min_by_key(|&it| written(it).len().abs_diff(session.process.len())))?;
        Some((index, expr))
    });
    let Some((index, expr)) = found else {
        return Some(
            "The assertion that this came from is gone or unfinished. This is the process that it had."
                .to_owned(),
        );
    };
    let Session { process, within, .. } = Session::of_expr(program, expr);
    (session.process, session.within) = (process, within);
    session.spec = match program.assertions[index].claim {
        Claim::Refines { spec, .. } if before.offset.is_none() => {
            Some(Box::new(Session::of_expr(program, spec)))
        }
        _ => None,
    };
    let offset = before.offset.map(|_| offset_of(program, expr));
    session.assertion = Some(origin(program, index, offset));
    None
}

/// The position, among the program's assertions, of the one that a view is of.
pub fn assertion_of(program: &Program, view: &View) -> Option<usize> {
    position(program, &view.session)
}

pub(super) fn position(program: &Program, session: &Session) -> Option<usize> {
    let origin = session.assertion.as_ref()?;
    let is_there = origin.index < program.assertions.len();
    (is_there && text(program, origin.index) == origin.text).then_some(origin.index)
}

/// The flaw that a report found, if the view stands at the very state that has it.
pub(super) fn flaw_at<'r>(view: &View, report: &'r Report) -> Option<&'r Flaw> {
    let (ours, theirs, flaw) = (&view.session, &report.session, report.flaw.as_ref()?);
    // A log opens just before the event that it rejects.
    let is_rejected = theirs.log.is_some() && matches!(flaw, Flaw::Trace | Flaw::Failure);
    let position = if is_rejected { theirs.length() } else { theirs.done() };
    let events = position.saturating_sub(theirs.logged());
    let has_same_picks = |at: usize| {
        at > position || ours.picks(at).unwrap_or_default() == theirs.picks(at).unwrap_or_default()
    };
    let mut picked = ours.silent.iter().chain(&ours.partway).chain(&theirs.silent);
    let is_there = (&ours.process, &ours.log) == (&theirs.process, &theirs.log)
        && view.position == position
        && ours.trace.get(..events) == theirs.trace.get(..events)
        && picked.all(|it| has_same_picks(it.position));
    (is_there && view.status.kind != Kind::Error).then_some(flaw)
}

/// Adds to a view the verdict of its assertion, which is at `index`. There is no report while that is checked.
pub fn add_verdict(program: &Program, view: &mut View, index: usize, report: Option<&Report>) {
    let flaw = report.and_then(|report| flaw_at(view, report));
    if flaw.is_none() && view.session.assertion.as_ref().is_some_and(|it| it.offset.is_some()) {
        return;
    }
    let failure =
        report.and_then(|it| it.diagnostics.iter().find(|it| it.code == Code::AssertionFailed));
    let message = match (failure, report) {
        (Some(failure), _) => failure.message.clone(),
        (None, Some(report)) => report.summary.clone(),
        (None, None) => "checking".to_owned(),
    };
    if let Some(flaw) = flaw {
        let status = &mut view.status;
        let is_plain = matches!(status.kind, Kind::Stuck | Kind::Failed | Kind::Refused);
        if failure.is_some() || !is_plain {
            status.message.clone_from(&message);
        }
        if !is_plain {
            status.kind = Kind::Refused;
        }
        status.flaw = heading(flaw, view.session.spec.is_some(), is_plain);
    }
    let elsewhere = report.filter(|it| it.flaw.is_some() && flaw.is_none());
    view.assertion = Some(Asserted {
        text: text(program, index).to_owned(),
        verdict: report.map_or("running", |it| match it.verdict {
            Verdict::Passed => "passed",
            Verdict::Failed => "failed",
            Verdict::Inconclusive => "inconclusive",
            Verdict::Skipped => "skipped",
        }),
        message,
        here: flaw.is_some(),
        session: elsewhere.map(|it| session_of(program, index, Some(it))),
    });
}

/// A few words for a flaw that the kind of the status does not already name.
fn heading(flaw: &Flaw, is_refinement: bool, is_plain: bool) -> Option<&'static str> {
    match flaw {
        Flaw::Trace if !is_plain => Some("Does not fail"),
        Flaw::Trace | Flaw::Deadlock | Flaw::Failure => None,
        Flaw::Refusal { .. } => Some("Refuses too much"),
        Flaw::Divergence { .. } => Some("Diverges"),
        Flaw::Nondeterminism { .. } => Some("Nondeterministic"),
        Flaw::Ending => Some("Ends"),
        Flaw::Termination if is_refinement => Some("Ends too early"),
        Flaw::Termination => Some("Cannot end"),
    }
}
