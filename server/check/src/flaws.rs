//! What is wrong with a process, as data and in words.

use cspe_engine::{Alternatives, Cause, Doom, Engine, Outcome, State};
use cspe_eval::Event;
use cspe_model::{ExprId, Related, plural};
use cspe_simulate::explain::{self, Reason};

use super::Answer;
use super::search::{Counterexample, Offer, Way, Wrong};

/// The work that looking again at a counterexample may take.
const STEPS: u64 = 20_000_000;
/// So many events of a set are put in a sentence.
const SHOWN: usize = 8;

/// In a set of events, `✓` is ending.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
pub enum Flaw {
    Trace,
    /// The process offers only `accepted`, and had to offer all of one of the sets `required`.
    Refusal {
        accepted: Vec<String>,
        required: Vec<Vec<String>>,
    },
    Deadlock,
    Divergence {
        #[serde(rename = "loop")]
        hidden: Vec<String>,
    },
    Nondeterminism {
        event: String,
    },
    Failure,
    Termination,
}

pub(super) fn show(engine: &Engine, offer: &Offer) -> String {
    offer.as_ref().map_or("✓".to_owned(), |event| engine.eval.show_event(event))
}

fn set(events: &[String]) -> String {
    let more = events.len().saturating_sub(SHOWN);
    let more = if more > 0 { format!(", … {more} more") } else { String::new() };
    format!("{{{}{more}}}", events[..events.len().min(SHOWN)].join(", "))
}

pub(super) fn offers_only(accepted: &[String]) -> String {
    match accepted {
        [] => "offer nothing".to_owned(),
        [only] if only == "✓" => "end, which refuses every event".to_owned(),
        _ => format!("offer only {}", set(accepted)),
    }
}

/// The flaw, and words such as "it can take the hidden events <a, b> for ever".
pub(super) fn divergence(engine: &Engine, causes: &[Cause]) -> (Flaw, Reason) {
    let (mut hidden, mut places) = (Vec::new(), Vec::<Related>::new());
    for cause in causes {
        match cause {
            Cause::Hidden(event) => hidden.push(engine.eval.show_event(event)),
            Cause::Choice(origin, ..) | Cause::Timeout(origin, ..) => {
                let span = engine.program[*origin].span;
                if places.len() < 4 && places.iter().all(|place| place.span != span) {
                    places
                        .push(Related { span, message: "a step of the loop is taken here".into() });
                }
            }
            Cause::Ending => {}
        }
    }
    let message = match hidden.as_slice() {
        [] => "it can take silent steps for ever".to_owned(),
        hidden => format!("it can repeat the hidden {} for ever", explain::trace(hidden)),
    };
    (Flaw::Divergence { hidden }, Reason { message, places })
}

/// The prefixes at which a state waits, once all in it that can end has ended.
pub(super) fn waiting(engine: &Engine, state: Option<&State>) -> Vec<Related> {
    let at_rest = |state: &State| {
        Alternatives::of_states(engine, state.at_rest(engine).ok()?.into_iter().take(1)).ok()
    };
    let monitor = engine.eval.within_budget(STEPS, || state.and_then(at_rest));
    monitor.map(|monitor| explain::waiting(engine, &monitor, None)).unwrap_or_default()
}

/// The `FAIL`s that the last event of a trace reaches, if it reaches any.
fn doom_after(engine: &Engine, start: &State, trace: &[Event]) -> Option<Doom> {
    engine.eval.within_budget(STEPS, || {
        let mut monitor = Alternatives::of_states(engine, [start.clone()]).ok()?;
        for event in trace {
            if let Outcome::Failed(doom) = monitor.advance(engine, event).ok()? {
                return Some(doom);
            }
        }
        None
    })
}

pub(super) fn explain(
    engine: &Engine,
    process: &State,
    spec: Option<&State>,
    found: &Counterexample,
) -> Answer {
    let texts: Vec<_> = found.trace.iter().map(|event| engine.eval.show_event(event)).collect();
    let (shown, events) = (explain::trace(&texts), plural(texts.len(), "event"));
    let state = found.way.as_ref().map(Way::end);
    let all = |offers: &Vec<Offer>| offers.iter().map(|it| show(engine, it)).collect::<Vec<_>>();
    let outside =
        format!("the right side has the trace {shown}, and the left does not: its last event");
    let failing = |lead: String, doom: Option<Doom>| {
        let Reason { message, places } = explain::failure(engine, &doom.unwrap_or_default());
        (format!("reaches FAIL after {events}"), format!("{lead} {message}"), places)
    };
    let (flaw, (summary, message, places)) = match &found.wrong {
        Wrong::Trace => match spec.and_then(|spec| doom_after(engine, spec, &found.trace)) {
            Some(doom) => (Flaw::Trace, failing(outside, Some(doom))),
            None => {
                let summary = format!("the left side refuses event {}", texts.len());
                (Flaw::Trace, (summary, format!("{outside} is refused"), Vec::new()))
            }
        },
        Wrong::Termination => {
            let message = format!("the right side can end after {shown}, and the left cannot");
            let summary = format!("the left side cannot end after {events}");
            (Flaw::Termination, (summary, message, Vec::new()))
        }
        Wrong::Refusal { accepted, required } => {
            let (accepted, required) =
                (all(accepted), required.iter().map(all).collect::<Vec<_>>());
            let offers = offers_only(&accepted);
            let message =
                format!("after {shown} the right side can {offers}, {}", demand(&required));
            let summary = format!("refuses too much after {events}");
            (Flaw::Refusal { accepted, required }, (summary, message, waiting(engine, state)))
        }
        Wrong::Deadlock => {
            let message =
                format!("the process deadlocks after {shown}: it can neither end nor go on");
            (Flaw::Deadlock, (format!("deadlocks after {events}"), message, waiting(engine, state)))
        }
        Wrong::Divergence(causes) => {
            let (flaw, Reason { message, places }) = divergence(engine, causes);
            let who = if spec.is_some() { "the right side" } else { "the process" };
            let message = format!("{who} diverges after {shown}: {message}");
            (flaw, (format!("diverges after {events}"), message, places))
        }
        Wrong::Nondeterminism(offer) => {
            let event = show(engine, offer);
            let message = match offer {
                Some(_) => {
                    format!("after {shown} the process can both accept and refuse `{event}`")
                }
                None => format!("after {shown} the process can both end and refuse to end"),
            };
            let summary = format!("is nondeterministic after {events}");
            (Flaw::Nondeterminism { event }, (summary, message, waiting(engine, state)))
        }
        Wrong::FatalEvent => {
            let in_state = || {
                let targets = state?.after(engine, found.trace.last()?).ok()?;
                targets.into_iter().find_map(Result::err)
            };
            let doom = doom_after(engine, process, &found.trace).or_else(in_state);
            (Flaw::Failure, failing(format!("the trace {shown}"), doom))
        }
        Wrong::FatalSilence => {
            let moves = state.and_then(|state| state.silent_moves(engine).ok()).unwrap_or_default();
            let fatal = moves.into_iter().find_map(|(cause, target)| Some((cause, target.err()?)));
            let (cause, doom) = fatal.unzip();
            (Flaw::Failure, failing(format!("after {shown}, {}", step(engine, cause)), doom))
        }
    };
    Answer::Refuted { summary, reason: Reason { message, places }, place: None, flaw: Some(flaw) }
}

fn demand(required: &[Vec<String>]) -> String {
    let one = |events: &Vec<String>| match events.as_slice() {
        [only] if only == "✓" => "to end".to_owned(),
        _ => set(events),
    };
    let mut sets: Vec<_> = required.iter().take(4).map(one).collect();
    sets.extend((required.len() > 4).then(|| format!("one of {} more sets", required.len() - 4)));
    match sets.is_empty() {
        true => "where the left never stops taking silent steps, and so refuses nothing".to_owned(),
        false => format!("where the left always offers {}", sets.join(" or ")),
    }
}

fn step(engine: &Engine, cause: Option<Cause>) -> String {
    let line = |origin: ExprId| explain::line_of(engine.program, engine.program[origin].span);
    match cause {
        Some(Cause::Hidden(event)) => {
            format!("the hidden event `{}`", engine.eval.show_event(&event))
        }
        Some(Cause::Choice(origin, ..)) => format!("the internal choice on {}", line(origin)),
        Some(Cause::Timeout(origin, ..)) => format!("the timeout on {}", line(origin)),
        Some(Cause::Ending) | None => "a silent step".to_owned(),
    }
}
