//! Conclusions, in English. No code reads these words back.
//!
//! Each has a *summary* of a few words, for a lens or a table, and a *reason* for its diagnostic.

use std::fmt::{self, Display, Formatter};

use cspe_eval::{Error, ErrorKind};
use cspe_model::{Code, Diagnostic, ExprId, Program, Related, Span, plural};
use cspe_simulate::explain;
use cspe_simulate::explain::{Failure, Reason, Wording};

use crate::conclusion::{Doubt, Evidence, LogTrouble, Position, Refutation, Unassured};
use crate::effort::{Obstacle, Origin};
use crate::flaws::{Acceptance, Defect, Offered, SilentLoop, SilentStep, written};
use crate::limits::MOST_LISTED;
use crate::search::{Shortage, Shortfall};

impl Display for Position {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        match self {
            Self::Event(number) => write!(formatter, "event {number}"),
            Self::LogLine(line, file) => {
                write!(formatter, "line {line} of {}", file.as_deref().unwrap_or("the log"))
            }
        }
    }
}

/// The summary of an assertion that is not run, for an error at this place if that is known.
pub(crate) fn disabled(wording: &Wording, error: Option<Span>) -> String {
    let place = error.map_or(String::new(), |span| format!(" on {}", wording.line_of(span)));
    format!("it depends on an error{place}")
}

pub(crate) const UNSUPPORTED_MODEL: &str = "its model is not supported";

pub(crate) const INTERRUPTED: &str = "interrupted";
const MORE_TIME: &str = "Make the model smaller, or allow more time (`--time-limit`)";

/// What follows a summary, where partial-order reduction was asked for.
pub(crate) fn reduction(outcome: &Result<(), Obstacle>) -> String {
    let why = match outcome {
        Ok(()) => return "; with partial-order reduction".to_owned(),
        Err(Obstacle::Property) => "it could lose a counterexample to this claim".to_owned(),
        Err(Obstacle::OneComponent) => {
            "the process is one component, as all under a priority or a compression is".to_owned()
        }
        Err(Obstacle::Component(name)) => {
            let name = name.as_ref().map_or("a component".to_owned(), |name| format!("`{name}`"));
            format!("{name} has an error or too many states or moves when it runs alone")
        }
        Err(Obstacle::SilentLoop) => "the process may diverge".to_owned(),
    };
    format!("; no partial-order reduction, since {why}")
}

/// The message for an `assert not` whose claim holds.
pub(crate) fn holds_after_all(summary: &str) -> String {
    format!("this says `not`, but the claim holds: {summary}")
}

impl Evidence {
    pub fn summary(&self) -> String {
        match *self {
            Self::True => "it is true".to_owned(),
            Self::Searched { states, fdr_differs } => {
                let remark =
                    if fdr_differs { "; it can end, which FDR counts as a deadlock" } else { "" };
                format!("{} searched{remark}", plural(states, "state"))
            }
            Self::RightSideDoomed => "the right side is doomed, so it has no traces".to_owned(),
            Self::Accepted { events, ref unassured } => {
                let remark = unassured
                    .as_ref()
                    .map(|it| format!("; FDR would fail it, since {it} is not assured"));
                format!("{} accepted{}", plural(events, "event"), remark.unwrap_or_default())
            }
            Self::CanEnd { events } => format!("can end after {}", plural(events, "event")),
            Self::ReachesFail(ref position) => format!("{position} reaches FAIL"),
        }
    }
}

fn plain(message: String) -> Reason {
    Reason { message, places: Vec::new() }
}

/// A reason that goes on from `start`.
fn led_by(start: &str, reason: Reason) -> Reason {
    Reason { message: format!("{start} {}", reason.message), ..reason }
}

impl Refutation {
    /// Its summary and its reason, and the part of the assertion that is wrong, if one is.
    pub fn words(&self, wording: &Wording) -> (String, Reason, Option<Span>) {
        let excerpt = |expr: ExprId| wording.program.excerpt(wording.program[expr].span);
        match self {
            Self::False(claim) => {
                ("it is false".to_owned(), plain(format!("`{}` is false", excerpt(*claim))), None)
            }
            Self::Doomed(process, failure) => {
                let start = format!(
                    "`{}` is doomed, so it has no traces: before any event it",
                    excerpt(*process)
                );
                ("doomed from the start".to_owned(), led_by(&start, failure.words(wording)), None)
            }
            Self::Rejected { rejection, position, accepted, place } => {
                let position = position.as_ref().map_or("the end".to_owned(), |it| it.to_string());
                let (summary, reason) = rejection.for_assertion(wording, &position, *accepted);
                (summary, reason, Some(*place))
            }
            Self::AllAccepted { events, place } => {
                let reason =
                    plain("every event is accepted, so no FAIL rejects the last".to_owned());
                (format!("{} accepted", plural(*events, "event")), reason, Some(*place))
            }
            Self::NotAssured { event, position, place, doubt } => {
                let (does, reason) = match doubt {
                    Unassured::Refusal(acceptance) => {
                        ("can be refused", led_by("the process can", acceptance.words()))
                    }
                    Unassured::Divergence(silent) => ("can be put off for ever", silent.words()),
                };
                let start = format!("`{event}` ({position}) {does}: before it,");
                (format!("{position} {does}"), led_by(&start, reason), Some(*place))
            }
            Self::Counterexample { trace, defect, is_refinement, is_shortest } => {
                let (mut summary, mut reason) = defect.words(wording, trace, *is_refinement);
                if !is_shortest {
                    summary += "; this may not be the shortest counterexample";
                    reason.message +=
                        ". The search met a limit, so this may not be the shortest counterexample";
                }
                (summary, reason, None)
            }
        }
    }
}

impl Defect {
    fn words(&self, wording: &Wording, events: &[String], is_refinement: bool) -> (String, Reason) {
        let (trace, count) = (explain::trace(events), plural(events.len(), "event"));
        let outside =
            format!("the right side has the trace {trace}, and the left does not: its last event");
        let failing = |start: &str, failure: &Failure| {
            (format!("reaches FAIL after {count}"), led_by(start, failure.words(wording)))
        };
        match self {
            Self::Trace(Some(failure)) => failing(&outside, failure),
            Self::Trace(None) => (
                format!("the left side refuses event {}", events.len()),
                plain(format!("{outside} is refused")),
            ),
            Self::Termination => (
                format!("the left side cannot end after {count}"),
                plain(format!("the right side can end after {trace}, and the left cannot")),
            ),
            Self::Refusal { acceptance, required } => {
                let Reason { message, places } = acceptance.words();
                let message =
                    format!("after {trace} the right side can {message}, {}", demand(required));
                (format!("refuses too much after {count}"), Reason { message, places })
            }
            Self::Deadlock(waiting, deadlock) => {
                let mut message =
                    format!("the process deadlocks after {trace}: it can neither end nor go on");
                let why = deadlock.as_ref().map(|it| it.words(wording));
                message.extend(
                    why.as_ref().map(|why| format!(". {}", explain::capitalised(&why.message))),
                );
                let places = why.map_or_else(|| waiting.clone(), |why| why.places);
                (format!("deadlocks after {count}"), Reason { message, places })
            }
            Self::Ending => (
                format!("ends after {count}, which FDR counts as a deadlock"),
                plain(format!("the process can end after {trace}, which FDR counts as a deadlock")),
            ),
            Self::Divergence(silent) => {
                let who = if is_refinement { "the right side" } else { "the process" };
                (
                    format!("diverges after {count}"),
                    led_by(&format!("{who} diverges after {trace}:"), silent.words()),
                )
            }
            Self::Nondeterminism(offered, waiting) => {
                let message = match offered {
                    Some(event) => {
                        format!("after {trace} the process can both accept and refuse `{event}`")
                    }
                    None => format!("after {trace} the process can both end and refuse to end"),
                };
                (
                    format!("is nondeterministic after {count}"),
                    Reason { message, places: waiting.clone() },
                )
            }
            Self::FatalEvent(failure) => failing(&format!("the trace {trace}"), failure),
            Self::FatalSilentStep(step, failure) => {
                let step = match step {
                    Some(SilentStep::Hidden(event)) => format!("the hidden event `{event}`"),
                    Some(SilentStep::InternalChoice(span)) => {
                        format!("the internal choice on {}", wording.line_of(*span))
                    }
                    Some(SilentStep::Timeout(span)) => {
                        format!("the timeout on {}", wording.line_of(*span))
                    }
                    None => "a silent step".to_owned(),
                };
                failing(&format!("after {trace}, {step}"), failure)
            }
        }
    }
}

fn set(offers: &[Offered]) -> String {
    let mut shown: Vec<_> = offers.iter().take(MOST_LISTED).map(written).collect();
    let more = offers.len() - shown.len();
    shown.extend((more > 0).then(|| format!("… {more} more")));
    format!("{{{}}}", shown.join(", "))
}

fn demand(required: &[Vec<Offered>]) -> String {
    let one = |offers: &Vec<Offered>| {
        if let [None] = offers[..] { "to end".to_owned() } else { set(offers) }
    };
    let mut sets: Vec<_> = required.iter().take(MOST_LISTED / 2).map(one).collect();
    let more = required.len() - sets.len();
    sets.extend((more > 0).then(|| format!("one of {more} more sets")));
    match sets.is_empty() {
        true => "where the left never stops taking silent steps, and so refuses nothing".to_owned(),
        false => format!("where the left always offers {}", sets.join(" or ")),
    }
}

impl Acceptance {
    /// What follows "it can".
    fn words(&self) -> Reason {
        let message = match self.offers.as_slice() {
            [] => "offer nothing".to_owned(),
            [None] => "end, which refuses every event".to_owned(),
            offers => format!("offer only {}", set(offers)),
        };
        Reason { message, places: self.waiting.clone() }
    }
}

impl SilentLoop {
    fn words(&self) -> Reason {
        let mut places = Vec::<Related>::new();
        for step in &self.0 {
            if let SilentStep::InternalChoice(span) | SilentStep::Timeout(span) = *step
                && places.len() < MOST_LISTED / 2
                && places.iter().all(|place| place.span != span)
            {
                places.push(Related { span, message: "a step of the loop is taken here".into() });
            }
        }
        let message = match self.hidden_events().as_slice() {
            [] => "it can take silent steps for ever".to_owned(),
            hidden => format!("it can repeat the hidden {} for ever", explain::trace(hidden)),
        };
        Reason { message, places }
    }
}

/// How far a check had got when it was stopped.
pub(crate) enum Reached<'a> {
    Trace(&'a [String]),
    Log(Position),
}

impl Doubt {
    /// Its summary and its diagnostic.
    pub fn words(
        &self,
        wording: &Wording,
        assertion: Span,
        reached: Reached,
    ) -> (String, Diagnostic) {
        let inconclusive =
            |span, message: String| Diagnostic::new(Code::AssertionInconclusive, span, message);
        match self {
            Self::Incomplete(shortfall) => {
                let (why, advice) = shortfall.words(wording.program);
                let message =
                    format!("no counterexample was found, but there may be one: {why}. {advice}");
                (why, inconclusive(assertion, message))
            }
            Self::OutOfTime => {
                let why = "the time limit was reached";
                let message = format!("{why} before there was a verdict. {MORE_TIME}");
                (why.to_owned(), inconclusive(assertion, message))
            }
            Self::Stopped(error) => stopped(wording, error, assertion, reached),
            Self::Log(span, trouble) => {
                let (summary, message) = trouble.words(&wording.program.excerpt(*span));
                (summary, inconclusive(*span, message))
            }
        }
    }
}

fn stopped(
    wording: &Wording,
    error: &Error,
    assertion: Span,
    reached: Reached,
) -> (String, Diagnostic) {
    let mut diagnostic = match reached {
        Reached::Trace(events) => explain::error_after(error, assertion, events),
        Reached::Log(position) => {
            let mut diagnostic = explain::error(error, assertion);
            diagnostic.message += &format!(" (reached on {position})");
            diagnostic
        }
    };
    let what = match error.kind {
        ErrorKind::Evaluation => "an evaluation error",
        ErrorKind::Unsupported => "an unsupported function",
        _ => "a limit",
    };
    if !assertion.contains(diagnostic.span) {
        diagnostic = diagnostic.related(assertion, "met while checking this");
    }
    (format!("stopped by {what} on {}", wording.line_of(diagnostic.span)), diagnostic)
}

impl LogTrouble {
    fn words(&self, log: &str) -> (String, String) {
        let unreadable = || "the log cannot be read".to_owned();
        let (summary, cause, draft) = match self {
            Self::CannotOpen(why) => {
                (unreadable(), format!("cannot read {log}, relative to this file: {why}"), &None)
            }
            Self::Unreadable(it) => (unreadable(), it.message.clone(), &it.draft),
            Self::NoEvent(it) => {
                ("the log gave no event".to_owned(), format!("{log}: {}", it.message), &it.draft)
            }
            Self::BadRecord { line, file, problem } => (
                format!("{} is no event", Position::LogLine(*line, file.clone())),
                format!("line {line} of {}: {}", file.as_deref().unwrap_or(log), problem.message),
                &problem.draft,
            ),
            Self::NotOneTrace => (
                "its model needs one trace".to_owned(),
                format!(
                    "{log} has several keys or sources, and only the traces model can check those"
                ),
                &None,
            ),
        };
        let draft = draft.as_ref().map(|draft| format!("\n{draft}")).unwrap_or_default();
        (summary, format!("{cause}; so there is no verdict{draft}"))
    }
}

impl Shortfall {
    /// Why the search is not complete, and what to do about it.
    pub fn words(&self, program: &Program) -> (String, &'static str) {
        let raise = "Bound the process, or raise the budget (`--max-states`, `cspe.search.budget`)";
        let why = explain::gaps(program, &self.gaps, self.states);
        let after = |largest: &Option<(Origin, usize)>| {
            let largest = largest.as_ref().map(|(Origin { name, .. }, states)| {
                format!("; its largest part, which starts in `{name}`, has {states}")
            });
            format!("after {}{}", plural(self.states, "state"), largest.unwrap_or_default())
        };
        match &self.shortage {
            Shortage::Time(largest) => {
                (format!("the search reached the time limit, {}", after(largest)), MORE_TIME)
            }
            Shortage::Memory(largest) => (
                format!("the search ran out of memory, {}", after(largest)),
                "Make the model smaller, compress its parts, or give `cspe check` more memory (`--max-memory`)",
            ),
            Shortage::Sampled => (why, "Give the channels small finite types to have a verdict"),
            Shortage::GrowingComponent(name) => {
                let name =
                    name.as_ref().map_or("one component".to_owned(), |name| format!("`{name}`"));
                (format!("{why}, since {name} keeps growing"), raise)
            }
            Shortage::Budget => (why, raise),
        }
    }
}
