//! `has trace`, `terminates after` and `fails after`, of a literal or of a log.

mod log;

use cspe_engine::{Alternatives, Engine, Outcome, State};
use cspe_eval::{Env, Error, Event};
use cspe_model::{ExprId, Model, Span, plural};
use cspe_simulate::explain::{self, Reason};
use cspe_simulate::session::{self, Subject};

use super::refusals::Follower;
use super::search::{Counterexample, Way, Wrong};
use super::{Answer, Check, Checked, Flaw, flaws};

const STEPS_FOR_NOTE: u64 = 1_000_000;

/// How the trace must end.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Ending {
    Any,
    Ends,
    Fails,
}

struct Run<'a> {
    monitor: Alternatives,
    /// Only in a model that sees refusals.
    follower: Option<Follower<'a>>,
}

enum Stop {
    Rejected(Outcome),
    NotAssured(Counterexample),
}

impl Stop {
    fn is_wanted(&self, ending: Ending) -> bool {
        ending == Ending::Fails && matches!(self, Self::Rejected(Outcome::Failed(_)))
    }
}

impl Run<'_> {
    #[inline]
    fn take(&mut self, engine: &Engine, event: &Event) -> Result<Option<Stop>, Box<Error>> {
        Ok(match (self.monitor.advance(engine, event)?, &mut self.follower) {
            (Outcome::Accepted, None) => None,
            (Outcome::Accepted, Some(follower)) => follower.take(event)?.map(Stop::NotAssured),
            (outcome, _) => Some(Stop::Rejected(outcome)),
        })
    }
}

impl<'a> Check<'a> {
    fn rejected(
        &self,
        monitor: &Alternatives,
        event: &Event,
        outcome: &Outcome,
        position: &str,
        place: Span,
    ) -> Answer {
        let before = self.trace.split_last().map(|(_, before)| before);
        let subject =
            Subject { engine: self.engine, expr: self.assertion.process, env: &Env::default() };
        let (reason, _) =
            session::rejection(subject, before.map(<[_]>::to_vec), monitor, event, outcome);
        let event = self.engine.eval.show_event(event);
        let (does, flaw) = match outcome {
            Outcome::Failed(_) => ("reaches FAIL", Flaw::Failure),
            _ => ("is refused", Flaw::Trace),
        };
        let message = format!("`{event}` ({position}) is rejected: {}", reason.message);
        Answer::Refuted {
            summary: format!("{position} {does}"),
            reason: Reason { message, ..reason },
            place: Some(place),
            flaw: Some(flaw),
        }
    }

    fn at_end(&self, monitor: &Alternatives, events: usize, ending: Ending, place: Span) -> Answer {
        let events = plural(events, "event");
        match (ending, monitor.status().ends) {
            (Ending::Fails, _) => Answer::Refuted {
                summary: format!("{events} accepted"),
                reason: Reason {
                    message: "every event is accepted, so no FAIL rejects the last".to_owned(),
                    places: Vec::new(),
                },
                place: Some(place),
                flaw: Some(Flaw::Trace),
            },
            (Ending::Any, _) => Answer::Holds(format!("{events} accepted")),
            (Ending::Ends, true) => Answer::Holds(format!("can end after {events}")),
            (Ending::Ends, false) => {
                let message = format!(
                    "every event is accepted, but the process cannot end there; {}",
                    explain::expected(self.engine, monitor, None).describe(false)
                );
                let reason =
                    Reason { message, places: explain::waiting(self.engine, monitor, None) };
                Answer::Refuted {
                    summary: format!("cannot end after {events}"),
                    reason,
                    place: Some(place),
                    flaw: Some(Flaw::Termination),
                }
            }
        }
    }

    /// An event of the trace is in a trace of the process, but the model demands more.
    fn not_assured(
        &mut self,
        found: Counterexample,
        event: &Event,
        position: &str,
        place: Span,
    ) -> Answer {
        let (engine, event) = (self.engine, self.engine.eval.show_event(event));
        self.trace.pop();
        self.open_at(&found);
        let (flaw, does, why) = match &found.wrong {
            Wrong::Refusal { accepted, .. } => {
                let accepted: Vec<_> = accepted.iter().map(|it| flaws::show(engine, it)).collect();
                let message = format!("the process can {}", flaws::offers_only(&accepted));
                let places = flaws::waiting(engine, found.way.as_ref().map(Way::end));
                let required = vec![vec![event.clone()]];
                (Flaw::Refusal { accepted, required }, "can be refused", Reason { message, places })
            }
            wrong => {
                let causes = if let Wrong::Divergence(causes) = wrong { &causes[..] } else { &[] };
                let (flaw, reason) = flaws::divergence(engine, causes);
                (flaw, "can be put off for ever", reason)
            }
        };
        let message = format!("`{event}` ({position}) {does}: before it, {}", why.message);
        Answer::Refuted {
            summary: format!("{position} {does}"),
            reason: Reason { message, ..why },
            place: Some(place),
            flaw: Some(flaw),
        }
    }

    fn answer(
        &mut self,
        run: &Run,
        event: &Event,
        stop: Stop,
        position: &str,
        place: Span,
    ) -> Answer {
        match stop {
            Stop::Rejected(outcome) => {
                self.rejected(&run.monitor, event, &outcome, position, place)
            }
            Stop::NotAssured(found) => self.not_assured(found, event, position, place),
        }
    }

    /// A run of the process, or the answer that it is doomed.
    fn start(&self, model: Option<Model>) -> Result<Result<Run<'a>, Answer>, Box<Error>> {
        let (engine, process) = (self.engine, self.assertion.process);
        let state = match State::start(engine, process, &Env::default())? {
            Ok(state) => state,
            Err(doom) => return Ok(Err(self.doomed(process, &doom))),
        };
        let monitor = Alternatives::of_states(engine, [state.clone()])?;
        let model = model.filter(|&model| model > Model::Traces);
        Ok(Ok(Run { monitor, follower: model.map(|model| Follower::new(engine, state, model)) }))
    }

    pub(super) fn literal(
        &mut self,
        trace: ExprId,
        ending: Ending,
        model: Option<Model>,
    ) -> Checked {
        let (engine, program) = (self.engine, self.engine.program);
        let events = engine.eval.evaluate_trace(trace)?;
        self.report.session.trace =
            events.iter().map(|(event, _)| engine.eval.show_event(event)).collect();
        let mut run = match self.start(model)? {
            Ok(run) => run,
            Err(doomed) => return Ok(doomed),
        };
        for ((event, written), number) in events.iter().zip(1..) {
            self.trace.push(self.report.session.trace[number - 1].clone());
            self.report.session.position = Some(number);
            let Some(stop) = run.take(engine, event)? else { continue };
            let position = format!("event {number}");
            return Ok(match stop.is_wanted(ending) && number == events.len() {
                true => Answer::Holds(format!("{position} reaches FAIL")),
                false => self.answer(&run, event, stop, &position, program[*written].span),
            });
        }
        Ok(match self.at_end(&run.monitor, events.len(), ending, program[trace].span) {
            Answer::Holds(summary) if ending == Ending::Any && model.is_none() => {
                Answer::Holds(summary + &self.note_on_fdr(&events).unwrap_or_default())
            }
            answer => answer,
        })
    }

    /// FDR reads a bare `has trace` in the failures-divergences model.
    fn note_on_fdr(&self, events: &[(Event, ExprId)]) -> Option<String> {
        let engine = self.engine;
        engine.eval.within_budget(STEPS_FOR_NOTE, || {
            let start = State::start(engine, self.assertion.process, &Env::default()).ok()?.ok()?;
            let mut follower = Follower::new(engine, start, Model::FailuresDivergences);
            for ((event, _), number) in events.iter().zip(1..) {
                if follower.take(event).ok()?.is_some() {
                    return Some(format!(
                        "; FDR would fail it, since event {number} is not assured"
                    ));
                }
            }
            None
        })
    }
}
