//! Saving a history into the file, as an assertion.

use cspe_analysis::Analysis;
use cspe_check::Verdict;
use cspe_engine::Outcome;
use cspe_eval::Cancel;
use cspe_model::{Edit, FileId, Pattern, Span, TextRange, TextSize, Type};
use cspe_simulate::Logs;
use cspe_simulate::session::{Replay, Session, Stop};

use super::target::{Target, with_target};
use crate::edited;
use crate::witness::Witnesses;

const MAX_EVENTS: usize = 10_000;
const COLUMNS: usize = 100;

/// What to assert of a trace that ends in a `FAIL`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum Expect {
    /// That it is no trace, for whatever reason.
    #[default]
    Rejected,
    /// That a `FAIL` rejects its last event. It passes until the `FAIL` is mended.
    Fails,
    /// That it is a trace. It fails until the `FAIL` is mended.
    Accepted,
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
    let (assertion, verdict) =
        with_target(analysis, session, cancel, |target| assertion(&target, expect, logs))
            .map_err(|broken| broken.message)??;
    let text = &analysis.program[file].text;
    let newline = if text.contains("\r\n") { "\r\n" } else { "\n" };
    let last = analysis.program.items().rfind(|(_, item)| item.span.file == file).map(|(id, _)| id);
    let follows_assertion =
        analysis.program.assertions.iter().any(|assertion| Some(assertion.item) == last);
    let breaks = text[text.trim_end().len()..].replace("\r\n", "\n").matches(['\n', '\r']).count();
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

    let after =
        edited::analysis(analysis, std::slice::from_ref(&edit), cancel).map_err(|_| "cancelled")?;
    let added = after.program.assertions.iter().rposition(|it| {
        let place = after.program[it.item].span;
        place.file == file && place.start() >= span.start()
    });
    match added.and_then(|index| after.check(index, logs, cancel).ok()) {
        Some(report) if report.verdict == verdict => Ok((assertion, edit)),
        _ => Err("this process cannot be written in an assertion here: it uses a local definition, or the file ends in something unfinished".to_owned()),
    }
}

fn assertion(
    target: &Target,
    expect: Expect,
    logs: &dyn Logs,
) -> Result<(String, Verdict), String> {
    if target.session.done() > MAX_EVENTS {
        return Err(format!(
            "a trace of more than {MAX_EVENTS} events belongs in a log: `assert P :[has trace]: \"run.csv\"`"
        ));
    }
    // An assertion speaks of events alone, whatever silent steps were picked.
    let session = Session { silent: Vec::new(), accepts: None, ..target.session.clone() };
    let replay = Replay::of(target.subject(), &session, usize::MAX, logs);
    let fails = matches!(replay.stop, Some(Stop::Rejected(_, Outcome::Failed(_))));
    let verdict =
        if fails && expect == Expect::Accepted { Verdict::Failed } else { Verdict::Passed };
    let (not, property) = match (&replay.stop, &replay.run) {
        (Some(Stop::Misfit(problem)), _) => {
            return Err(format!("the trace does not fit the spec: {problem}"));
        }
        (Some(Stop::Error(error)), _) => {
            return Err(format!("the trace meets an error: {}", error.message));
        }
        _ if fails && expect == Expect::Fails => ("", "fails after"),
        _ if fails && expect == Expect::Accepted => ("", "has trace"),
        (Some(_), _) => ("not ", "has trace"),
        (None, Some(run)) if !run.monitor.status().waits => ("", "terminates after"),
        (None, _) => ("", "has trace"),
    };
    let mut text = format!("assert {not}{} :[{property}]: <", process(target));
    for (position, (event, _)) in replay.derivations.iter().enumerate() {
        let column = text[text.rfind('\n').map_or(0, |at| at + 1)..].chars().count();
        let fits = column + event.chars().count() + 3 <= COLUMNS;
        text.extend([
            if position == 0 {
                ""
            } else if fits {
                ", "
            } else {
                ",\n  "
            },
            event,
        ]);
    }
    Ok((text + ">", verdict))
}

/// The process, closed by the values of its variables.
fn process(target: &Target) -> String {
    let (program, written) = (target.engine.program, target.session.process.trim());
    let Some(def) = target.definition else {
        let definitions: Vec<_> = target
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
        patterns.map(|(pattern, of)| argument(target, pattern, &of)).collect::<Vec<_>>().join(", ")
    )
}

fn argument(target: &Target, pattern: &Pattern, of: &Type) -> String {
    let engine = target.engine;
    let bound = |name: &str| {
        target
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
                    .map(|(part, of)| argument(target, part, of))
                    .collect::<Vec<_>>()
                    .join(", ")
            )
        }
        _ => engine.eval.show(&Witnesses::new(engine).of_type(of)),
    }
}
