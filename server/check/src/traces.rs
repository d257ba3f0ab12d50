//! `has trace`, `terminates after` and `fails after`, of a literal or of a log.

mod bookmark;
mod log;

use cspe_engine::State;
use cspe_eval::{Env, Error, Event};
use cspe_logs::Options;
use cspe_model::{ExprId, Model, Span, plural};
use cspe_monitor::driver::{Cause, Driver, Policy, Rejected, Rejection};
use cspe_simulate::explain::Reason;
use cspe_simulate::session::Subject;

use super::refusals::Follower;
use super::search::{Counterexample, Way, Wrong};
use super::{Answer, Check, Checked, Flaw, flaws};
pub use bookmark::Bookmark;

const STEPS_FOR_NOTE: u64 = 1_000_000;

/// How the trace must end.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Ending {
    Any,
    Ends,
    Fails,
}

struct Run<'a> {
    driver: Driver,
    /// Only in a model that sees refusals.
    follower: Option<Follower<'a>>,
}

enum Stop {
    Rejected(Box<Rejected>),
    NotAssured(Counterexample),
}

impl Stop {
    fn is_wanted(&self, ending: Ending) -> bool {
        ending == Ending::Fails && matches!(self, Self::Rejected(it) if it.reaches_fail())
    }
}

impl Run<'_> {
    /// What the model has against an event that the monitor has accepted.
    #[inline]
    fn assure(&mut self, event: &Event) -> Result<Option<Stop>, Box<Error>> {
        let Some(follower) = &mut self.follower else { return Ok(None) };
        Ok(follower.take(event)?.map(Stop::NotAssured))
    }
}

fn refuted(rejection: Rejection, position: &str, accepted: usize, place: Span) -> Answer {
    let (summary, message) = rejection.for_assertion(position, accepted);
    let flaw = match rejection.cause {
        Cause::Fail(_) => Flaw::Failure,
        Cause::Refused(_) => Flaw::Trace,
        Cause::Unfinished => Flaw::Termination,
    };
    let reason = Reason { message, places: rejection.places };
    Answer::Refuted { summary, reason, place: Some(place), flaw: Some(flaw) }
}

/// The answer once every event has been accepted.
fn at_end(driver: &Driver, unfinished: Option<Rejection>, ending: Ending, place: Span) -> Answer {
    let events = plural(driver.accepted(), "event");
    match (ending, unfinished) {
        (_, Some(rejection)) => refuted(rejection, "the end", driver.accepted(), place),
        (Ending::Fails, None) => Answer::Refuted {
            summary: format!("{events} accepted"),
            reason: Reason {
                message: "every event is accepted, so no FAIL rejects the last".to_owned(),
                places: Vec::new(),
            },
            place: Some(place),
            flaw: Some(Flaw::Trace),
        },
        (Ending::Any, None) => Answer::Holds(format!("{events} accepted")),
        (Ending::Ends, None) => Answer::Holds(format!("can end after {events}")),
    }
}

impl<'a> Check<'a> {
    fn subject<'s>(&self, env: &'s Env) -> Subject<'s>
    where
        'a: 's,
    {
        Subject { engine: self.engine, expr: self.assertion.process, env }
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
        driver: &mut Driver,
        event: &Event,
        stop: Stop,
        position: &str,
        place: Span,
    ) -> Answer {
        match stop {
            Stop::Rejected(rejected) => {
                let rejection = driver.explain(self.subject(&Env::default()), &rejected);
                refuted(rejection, position, driver.accepted(), place)
            }
            Stop::NotAssured(found) => self.not_assured(found, event, position, place),
        }
    }

    /// A run of the process, or the answer that it is doomed.
    fn start(
        &self,
        options: Options,
        ending: Ending,
        model: Option<Model>,
    ) -> Result<Result<Run<'a>, Answer>, Box<Error>> {
        let (engine, process, env) = (self.engine, self.assertion.process, Env::default());
        let policy = Policy { require_termination: ending == Ending::Ends, keep_going: false };
        let driver = match Driver::start(self.subject(&env), options, policy)? {
            Ok(driver) => driver,
            Err(doom) => return Ok(Err(self.doomed(process, &doom))),
        };
        let follower = match model.filter(|&model| model > Model::Traces) {
            Some(model) => {
                State::start(engine, process, &env)?.ok().map(|it| Follower::new(engine, it, model))
            }
            None => None,
        };
        Ok(Ok(Run { driver, follower }))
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
        let mut run = match self.start(Options::default(), ending, model)? {
            Ok(run) => run,
            Err(doomed) => return Ok(doomed),
        };
        for ((event, written), number) in events.iter().zip(1..) {
            self.trace.push(self.report.session.trace[number - 1].clone());
            self.report.session.position = Some(number);
            let stop = match run.driver.offer(engine, event)? {
                Some(rejected) => Some(Stop::Rejected(rejected)),
                None => run.assure(event)?,
            };
            let Some(stop) = stop else { continue };
            let position = format!("event {number}");
            return Ok(match stop.is_wanted(ending) && number == events.len() {
                true => Answer::Holds(format!("{position} reaches FAIL")),
                false => {
                    self.answer(&mut run.driver, event, stop, &position, program[*written].span)
                }
            });
        }
        let unfinished = run.driver.unfinished(self.subject(&Env::default())).next();
        Ok(match at_end(&run.driver, unfinished, ending, program[trace].span) {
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
