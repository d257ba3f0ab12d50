//! Saving a history into the file, as an assertion.
//!
//! Where the history shows a bug, the assertion fails until that is mended. A line that would pass both with
//! the bug and without it is never written: if there is no better one, the user is told why.

use cspe_analysis::{Analysis, tree};
use cspe_check::{Flaw, Verdict};
use cspe_engine::Outcome;
use cspe_eval::Cancel;
use cspe_model::{DefSource, Edit, Expr, FileId, Pattern, Span, TextRange, TextSize, Type};
use cspe_monitor::driver::Followed;
use cspe_simulate::session::{Replay, Session, Stop};
use cspe_simulate::{Logs, explain};
use cspe_syntax::SyntaxKind;

use super::limits::{LINE_WIDTH, LONGEST_TRACE_KEPT};
use super::protocol::{EntryState, Expect, Kind, Saving, View};
use super::resolved::{ResolvedProcess, with_process};
use super::{Extent, asserted};
use crate::edited;
use crate::witness::Witnesses;

const NOT_WRITABLE: &str = "this process cannot be written in an assertion here: it uses a local definition or a module's own, it is part of a `Timed` section, or the file ends in something unfinished";

fn can_deadlock(view: &View) -> bool {
    view.alternatives.iter().any(|it| it.stuck)
}

/// Only the user knows whether a `FAIL`, a deadlock or a divergence that they walked into is meant.
pub(super) fn choices(view: &View) -> Vec<Saving> {
    let bug = |detail| Saving { expect: Expect::Accepted, label: "This is a bug", detail };
    let meant = Saving {
        expect: Expect::Rejected,
        label: "This is meant",
        detail: "The assertion says only that the process has this trace.",
    };
    let is_by_spec = view.spec.as_ref().is_some_and(|it| it.rejected.is_some());
    let has_failed = view.history.iter().any(|it| it.state == EntryState::Failed);
    match view.status.kind {
        Kind::Failed if has_failed && !is_by_spec => vec![
            bug("The assertion fails while this FAIL fires, and passes once it is mended."),
            Saving {
                expect: Expect::Fails,
                label: "This must fail",
                detail: "The assertion passes only while a FAIL rejects the last event.",
            },
        ],
        Kind::Failed | Kind::Refused | Kind::Error => Vec::new(),
        _ if view.session.accepts.is_some() && view.position == view.length => Vec::new(),
        _ if can_deadlock(view) => {
            vec![bug("The assertion fails while the process can deadlock."), meant]
        }
        _ if view.divergence.is_some() => {
            vec![bug("The assertion fails while the process can diverge."), meant]
        }
        Kind::Running | Kind::CanEnd | Kind::Ended | Kind::Stuck => Vec::new(),
    }
}

/// The assertion, which is known to have the verdict that it should, and the edit that appends it to `file`.
pub fn save_trace(
    analysis: &Analysis,
    file: FileId,
    session: &Session,
    expect: Expect,
    logs: &dyn Logs,
    cancel: &Cancel,
) -> Result<(String, Edit), String> {
    if session.done() > LONGEST_TRACE_KEPT {
        return Err(format!(
            "a trace of more than {LONGEST_TRACE_KEPT} events belongs in a log: `assert P :[has trace]: \"run.csv\"`"
        ));
    }
    let view = super::simulate(analysis, session.clone(), None, Extent::default(), logs, cancel)
        .map_err(|_| "cancelled")?;
    let saver = Saver { analysis, file, view: &view, expect, logs, cancel };
    let (assertion, verdict) =
        with_process(analysis, &view.session, cancel, |resolved| saver.assertion(&resolved))
            .map_err(|broken| broken.message)??;
    match saver.appended(&assertion)? {
        (edit, Some(found)) if found == verdict => Ok((assertion, edit)),
        (_, Some(Verdict::Inconclusive)) => {
            Err(format!("`{assertion}` would test this, but its check is inconclusive"))
        }
        _ => Err(NOT_WRITABLE.to_owned()),
    }
}

struct Saver<'a> {
    analysis: &'a Analysis,
    file: FileId,
    view: &'a View,
    expect: Expect,
    logs: &'a dyn Logs,
    cancel: &'a Cancel,
}

impl Saver<'_> {
    /// The edit that appends an assertion, and the verdict that it then has.
    fn appended(&self, assertion: &str) -> Result<(Edit, Option<Verdict>), String> {
        let Self { analysis, file, logs, cancel, .. } = *self;
        let text = &analysis.program[file].text;
        let newline = if text.contains("\r\n") { "\r\n" } else { "\n" };
        let last =
            analysis.program.items().rfind(|(_, item)| item.span.file == file).map(|(id, _)| id);
        let follows_assertion =
            analysis.program.assertions.iter().any(|assertion| Some(assertion.item) == last);
        let breaks =
            text[text.trim_end().len()..].replace("\r\n", "\n").matches(['\n', '\r']).count();
        let before = newline.repeat(
            (if follows_assertion { 1_usize } else { 2 })
                .saturating_sub(breaks)
                .max(usize::from(!text.ends_with(['\n', '\r']))),
        );
        let span = Span { file, range: TextRange::empty(TextSize::of(text.as_str())) };
        let edit = Edit {
            span,
            text: format!(
                "{before}{}{newline}",
                assertion.replace("\r\n", "\n").replace('\n', newline)
            ),
        };

        let after = edited::analysis(analysis, std::slice::from_ref(&edit), cancel)
            .map_err(|_| "cancelled")?;
        let added = after.program.assertions.iter().rposition(|it| {
            let place = after.program[it.item].span;
            place.file == file && place.start() >= span.start()
        });
        let report = added.and_then(|index| after.check(index, logs, cancel).ok());
        Ok((edit, report.map(|it| it.verdict)))
    }

    /// The assertion, and the verdict that it should have now.
    fn assertion(&self, resolved: &ResolvedProcess) -> Result<(String, Verdict), String> {
        let (view, process) = (self.view, process(resolved));
        if !means_the_same_at_the_top(resolved) {
            return Err(NOT_WRITABLE.to_owned());
        }
        // An assertion speaks of events alone, whatever silent steps were picked.
        let open = Session {
            silent: Vec::new(),
            partway: None,
            accepts: None,
            position: Some(view.position),
            ..view.session.clone()
        };
        let replay = Replay::of(resolved.subject(), &open, usize::MAX, &Followed(self.logs));
        let events: Vec<_> = replay.derivations.iter().map(|(event, _)| event.as_str()).collect();
        let of_trace =
            |not, property| with_trace(format!("assert {not}{process} :[{property}]"), &events);
        let bug = |assertion| Ok((assertion, Verdict::Failed));
        let meant = |assertion| Ok((assertion, Verdict::Passed));
        let spec = view.spec.as_ref();
        if let Some(rejected) = spec.and_then(|it| it.rejected.as_ref()) {
            let events = &events[..rejected.position.min(events.len())];
            return bug(with_trace(format!("assert not {process} :[has trace]"), events));
        }
        match (&replay.stop, self.expect) {
            (Some(Stop::Misfit(problem)), _) => {
                return Err(format!("the trace does not fit the spec: {problem}"));
            }
            (Some(Stop::Error(error)), _) => {
                return Err(format!("the trace meets an error: {}", error.message));
            }
            (Some(Stop::Rejected(_, Outcome::Failed(_))), Expect::Fails) => {
                return meant(of_trace("", "fails after"));
            }
            (Some(Stop::Rejected(_, Outcome::Failed(_))), Expect::Accepted) => {
                return bug(of_trace("", "has trace"));
            }
            (Some(_), _) => return meant(of_trace("not ", "has trace")),
            (None, _) => {}
        }
        // From here on it is a trace, so `has trace` is blind to whatever is wrong with it.
        let status = replay.run.as_ref().map(|run| run.monitor.status()).unwrap_or_default();
        let is_refused = view.history.iter().any(|it| it.state == EntryState::Refused);
        let is_bug = self.expect == Expect::Accepted;
        let is_found = view.position == view.length && view.session.accepts == Some(Vec::new());
        if view.status.kind == Kind::Failed {
            let steps: String = events.iter().map(|event| format!("{event} -> ")).collect();
            bug(format!("assert ({process}) [| Events |] {steps}STOP :[never fails]"))
        } else if is_refused {
            bug(of_trace("", "has trace [F]"))
        } else if status.ends && spec.is_some_and(|it| !it.refuses && !it.can_end) {
            bug(of_trace("not ", "terminates after"))
        } else if let Some(assertion) = self.against_flaw(&process, &events)? {
            bug(assertion)
        } else if can_deadlock(view) && (is_bug || is_found) {
            bug(format!("assert {process} :[deadlock free]"))
        } else if view.divergence.is_some() && is_bug {
            bug(format!("assert {process} :[divergence free]"))
        } else {
            meant(of_trace("", if status.waits { "has trace" } else { "terminates after" }))
        }
    }

    /// At the flaw of the assertion that the simulation came from: one about this trace alone, or why there is none.
    fn against_flaw(&self, process: &str, events: &[&str]) -> Result<Option<String>, String> {
        let program = &self.analysis.program;
        let Some(index) = asserted::assertion_of(program, self.view) else { return Ok(None) };
        let report = self.analysis.check(index, self.logs, self.cancel).map_err(|_| "cancelled")?;
        let why = match asserted::flaw_at(self.view, &report) {
            None => return Ok(None),
            Some(Flaw::Refusal { accepted, required }) => {
                let is_needed = |event: &&String| {
                    *event != "✓"
                        && !accepted.contains(event)
                        && required.iter().all(|it| it.contains(event))
                };
                let needed = required.iter().flatten().find(is_needed);
                if let Some((event, spec)) = needed.zip(self.view.session.spec.as_ref()) {
                    let events = [events, &[event.as_str()]].concat();
                    let assures =
                        |who: &str| with_trace(format!("assert {who} :[has trace [F]]"), &events);
                    // What the spec cannot refuse, no refinement of it can. So this passes once the process is mended.
                    if self.appended(&assures(&spec.process))?.1 == Some(Verdict::Passed) {
                        return Ok(Some(assures(process)));
                    }
                }
                "the spec leaves the process a choice of what to offer on the way"
            }
            Some(Flaw::Deadlock | Flaw::Ending) => {
                "a trace does not say that something must follow it"
            }
            Some(Flaw::Divergence { .. }) => "a trace does not show silent steps",
            Some(Flaw::Nondeterminism { .. }) => {
                "always to accept the event would mend it, and so would always to refuse it"
            }
            Some(Flaw::Trace | Flaw::Termination | Flaw::Failure) => "it is a trace either way",
        };
        let line = explain::line_of(program, program[program.assertions[index].item].span);
        Err(format!(
            "nothing is saved, since no other assertion of this trace fails just until this is mended: {why}. The assertion on {line} tests it"
        ))
    }
}

/// A claim, and then its trace, wrapped to fit the page.
fn with_trace(claim: String, events: &[&str]) -> String {
    let mut text = claim + ": <";
    for (position, event) in events.iter().enumerate() {
        let column = text[text.rfind('\n').map_or(0, |at| at + 1)..].chars().count();
        let fits = column + event.chars().count() + 3 <= LINE_WIDTH;
        let separator = if fits { ", " } else { ",\n  " };
        text.extend([if position == 0 { "" } else { separator }, event]);
    }
    text + ">"
}

/// Whether the text of a subterm would be that subterm at the end of the file too. A top-level name
/// may be spelt like one of its `let` or its module, and the assertion would then test another process.
fn means_the_same_at_the_top(resolved: &ResolvedProcess) -> bool {
    let (program, whole) = (resolved.engine.program, &resolved.engine.program[resolved.expr]);
    if resolved.session.within.is_none() {
        return true;
    }
    let first = tree::token_after(&program[whole.span.file], whole.span.start());
    let mut around = first.iter().flat_map(|it| it.parent_ancestors());
    let parts = program[whole.item].exprs().map(|it| &program[it]);
    let is_found_again = |part: &Expr| {
        let Some(def) = part.kind.definition() else { return true };
        let name = part.span.with(TextRange::new(part.span.start(), part.handle.end()));
        program[def].source != DefSource::Written
            || whole.span.contains(program[def].name_span)
            || program.global(&program.text(name).replace(char::is_whitespace, "")) == Some(def)
    };
    around.all(|it| it.kind() != SyntaxKind::TimedSection)
        && parts.filter(|it| whole.span.contains(it.span)).all(is_found_again)
}

/// The process, closed by the values of its variables.
fn process(resolved: &ResolvedProcess) -> String {
    let (program, written) = (resolved.engine.program, resolved.session.process.trim());
    let Some(def) = resolved.definition else {
        let definitions: Vec<_> = resolved
            .bindings
            .iter()
            .map(|binding| format!("{} = {}", binding.name, binding.value))
            .collect();
        return if definitions.is_empty() {
            written.to_owned()
        } else {
            format!("let {} within {written}", definitions.join(" "))
        };
    };
    let patterns = program[def].parameters().iter().zip(program.signature(def).0);
    format!(
        "{written}({})",
        patterns
            .map(|(pattern, of)| argument(resolved, pattern, &of))
            .collect::<Vec<_>>()
            .join(", ")
    )
}

fn argument(resolved: &ResolvedProcess, pattern: &Pattern, of: &Type) -> String {
    let engine = resolved.engine;
    let bound = |name: &str| {
        resolved
            .bindings
            .iter()
            .find(|binding| binding.name == name)
            .map(|binding| binding.value.clone())
    };
    match (pattern, of) {
        (Pattern::Var(var), _) => bound(&engine.program[*var].name).unwrap_or_default(),
        (Pattern::Tuple(_, parts), Type::Tuple(types)) => {
            format!(
                "({})",
                parts
                    .iter()
                    .zip(types)
                    .map(|(part, of)| argument(resolved, part, of))
                    .collect::<Vec<_>>()
                    .join(", ")
            )
        }
        _ => engine.eval.show(&Witnesses::new(engine).of_type(of)),
    }
}
