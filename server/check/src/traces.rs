//! `has trace`, `terminates after` and `fails after`, of a literal or of a log.

mod bookmark;
mod log;
pub(crate) mod runs;

use cspe_engine::State;
use cspe_eval::{Env, Error, Event, Limits};
use cspe_logs::{Format, Options};
use cspe_model::{ExprId, Model, Span};
use cspe_monitor::driver::{Driver, Halt, Policy, Rejected, Rejection};
use cspe_simulate::session::Subject;

use super::path::Path;
use super::refusals::Follower;
use super::search::{Counterexample, Wrong};
use super::{Check, Checked};
use crate::conclusion::{Conclusion, Evidence, Position, Refutation, Unassured};
use crate::flaws::{Acceptance, SilentLoop};
use crate::limits::ANSWER_STEPS;
use crate::limits::LOG_MEMORY_FOR_LITERAL;
pub use bookmark::Bookmark;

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

/// A literal trace has no record that could be bad.
fn error_of(halt: Halt) -> Box<Error> {
    match halt {
        Halt::Evaluation(error, _) => error,
        Halt::BadRecord(problem) => Error::evaluation(problem.message),
    }
}

/// The conclusion once every event has been accepted.
fn at_end(
    driver: &Driver,
    unfinished: Option<Rejection>,
    ending: Ending,
    place: Span,
) -> Conclusion {
    let events = driver.accepted();
    match (ending, unfinished) {
        (_, Some(rejection)) => {
            let rejection = Box::new(rejection);
            Refutation::Rejected { rejection, position: None, accepted: events, place }.into()
        }
        (Ending::Fails, None) => Refutation::AllAccepted { events, place }.into(),
        (Ending::Any, None) => Conclusion::Holds(Evidence::Accepted { events, unassured: None }),
        (Ending::Ends, None) => Conclusion::Holds(Evidence::CanEnd { events }),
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
        position: Position,
        place: Span,
    ) -> Conclusion {
        let (engine, event) = (self.engine, self.engine.eval.show_event(event));
        self.trace.pop();
        self.open_at(&found);
        let doubt = match &found.wrong {
            Wrong::Refusal { accepted, .. } => Unassured::Refusal(Acceptance::of(
                engine,
                accepted,
                found.path.as_ref().map(Path::end),
            )),
            Wrong::Divergence(causes) => Unassured::Divergence(SilentLoop::of(engine, causes)),
            _ => unreachable!("following a trace finds only refusals and divergences"),
        };
        Refutation::NotAssured { event, position, place, doubt }.into()
    }

    fn stopped_at(
        &mut self,
        driver: &mut Driver,
        event: &Event,
        stop: Stop,
        position: Position,
        place: Span,
    ) -> Conclusion {
        match stop {
            Stop::Rejected(rejected) => {
                let rejection = Box::new(driver.explain(self.subject(&Env::default()), &rejected));
                Refutation::Rejected {
                    rejection,
                    position: Some(position),
                    accepted: driver.accepted(),
                    place,
                }
                .into()
            }
            Stop::NotAssured(found) => self.not_assured(found, event, position, place),
        }
    }

    /// A run of the process, or the conclusion that it is doomed.
    fn start(
        &self,
        (options, names, memory): (Options, &[String], usize),
        ending: Ending,
        model: Option<Model>,
    ) -> Result<Result<Run<'a>, Conclusion>, Box<Error>> {
        let (engine, process, env) = (self.engine, self.assertion.process, Env::default());
        let most = engine.eval.limits().alternatives;
        let policy = Policy {
            require_termination: ending == Ending::Ends,
            tells_order: true,
            memory,
            most_alternatives: Some(most).filter(|&it| it != Limits::default().alternatives),
            ..Policy::default()
        };
        let driver = match Driver::merging(self.subject(&env), options, policy, names)? {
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
        // That format takes no `log` declaration, whose settings are not for a written trace.
        let options = Options { format: Some(Format::Events), ..Options::default() };
        let memory = self.searcher.settings.memory / LOG_MEMORY_FOR_LITERAL;
        let mut run = match self.start((options, &[], memory), ending, model)? {
            Ok(run) => run,
            Err(doomed) => return Ok(doomed),
        };
        for ((event, written), number) in events.iter().zip(1..) {
            self.trace.push(self.report.session.trace[number - 1].clone());
            self.report.session.position = Some(number);
            let stop = match run.driver.offer(engine, event, ("", 0)).map_err(error_of)? {
                Some(rejected) => Some(Stop::Rejected(rejected)),
                None => run.assure(event)?,
            };
            let Some(stop) = stop else { continue };
            let position = Position::Event(number);
            return Ok(match stop.is_wanted(ending) && number == events.len() {
                true => Conclusion::Holds(Evidence::ReachesFail(position)),
                false => {
                    self.stopped_at(&mut run.driver, event, stop, position, program[*written].span)
                }
            });
        }
        run.driver.conclude(engine).map_err(error_of)?;
        let unfinished = run.driver.unfinished(self.subject(&Env::default())).next();
        let mut conclusion = at_end(&run.driver, unfinished, ending, program[trace].span);
        if let (Conclusion::Holds(Evidence::Accepted { unassured, .. }), None) =
            (&mut conclusion, model)
        {
            *unassured = self.first_unassured(&events);
        }
        Ok(conclusion)
    }

    /// FDR reads a bare `has trace` in the failures-divergences model.
    fn first_unassured(&self, events: &[(Event, ExprId)]) -> Option<Position> {
        let engine = self.engine;
        engine.eval.within_budget(ANSWER_STEPS, || {
            let start = State::start(engine, self.assertion.process, &Env::default()).ok()?.ok()?;
            let mut follower = Follower::new(engine, start, Model::FailuresDivergences);
            for ((event, _), number) in events.iter().zip(1..) {
                if follower.take(event).ok()?.is_some() {
                    return Some(Position::Event(number));
                }
            }
            None
        })
    }
}
