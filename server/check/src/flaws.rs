//! What is wrong with a process after a counterexample.

use cspe_engine::{Alternatives, Cause, Doom, Engine, Outcome, State};
use cspe_eval::Event;
use cspe_model::{Related, Span};
use cspe_simulate::explain;
use cspe_simulate::explain::{Deadlock, Failure};

use crate::limits::LONG_STEPS;
use crate::path::Path;
use crate::search::{Counterexample, Offer, Wrong};

/// A [`Defect`] as the JSON has it. In a set of events, `✓` is ending.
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
    /// In FDR's dialect, a process that can end is not deadlock free.
    #[serde(rename = "deadlock")]
    Ending,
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

/// An event as it is written, or `None` for ending.
pub(crate) type Offered = Option<String>;

pub(crate) enum Defect {
    /// The spec does not take the last event: it refuses it, or reaches a `FAIL`.
    Trace(Option<Failure>),
    /// The process can end, and the spec cannot.
    Termination,
    /// The spec always offers all of one of these sets.
    Refusal {
        acceptance: Acceptance,
        required: Vec<Vec<Offered>>,
    },
    /// With where the process waits, and who waits for whom if that is known.
    Deadlock(Vec<Related>, Option<Deadlock>),
    Ending,
    Divergence(SilentLoop),
    Nondeterminism(Offered, Vec<Related>),
    FatalEvent(Failure),
    FatalSilentStep(Option<SilentStep>, Failure),
}

/// All that a stable state offers, and the prefixes at which it waits.
pub(crate) struct Acceptance {
    pub offers: Vec<Offered>,
    pub waiting: Vec<Related>,
}

/// The steps of a divergence, as far as they are known.
pub(crate) struct SilentLoop(pub Vec<SilentStep>);

pub(crate) enum SilentStep {
    Hidden(String),
    InternalChoice(Span),
    Timeout(Span),
}

pub(crate) fn written(offered: &Offered) -> String {
    offered.clone().unwrap_or_else(|| "✓".to_owned())
}

fn offered(engine: &Engine, offers: &[Offer]) -> Vec<Offered> {
    offers.iter().map(|offer| offer.as_ref().map(|event| engine.eval.show_event(event))).collect()
}

impl Defect {
    /// `process` and `spec` are the states at which the search began.
    pub fn of(
        engine: &Engine,
        process: &State,
        spec: Option<&State>,
        found: &Counterexample,
    ) -> Self {
        let state = found.path.as_ref().map(Path::end);
        let failure = |doom: Doom| Failure::of(engine, &doom);
        match &found.wrong {
            Wrong::Trace => Self::Trace(
                spec.and_then(|spec| doom_after(engine, spec, &found.trace)).map(failure),
            ),
            Wrong::Termination => Self::Termination,
            Wrong::Refusal { accepted, required } => Self::Refusal {
                acceptance: Acceptance::of(engine, accepted, state),
                required: required.iter().map(|offers| offered(engine, offers)).collect(),
            },
            Wrong::Deadlock => Self::Deadlock(waiting(engine, state), None),
            Wrong::Ending => Self::Ending,
            Wrong::Divergence(causes) => Self::Divergence(SilentLoop::of(engine, causes)),
            Wrong::Nondeterminism(offer) => Self::Nondeterminism(
                offer.as_ref().map(|it| engine.eval.show_event(it)),
                waiting(engine, state),
            ),
            Wrong::FatalEvent => {
                // Where another alternative takes the event, only the state itself knows of the `FAIL`.
                let in_state = || {
                    state?
                        .after(engine, found.trace.last()?)
                        .ok()?
                        .into_iter()
                        .find_map(Result::err)
                };
                let doom = doom_after(engine, process, &found.trace).or_else(in_state);
                Self::FatalEvent(failure(doom.unwrap_or_default()))
            }
            Wrong::FatalSilence => {
                let moves =
                    state.and_then(|state| state.silent_moves(engine).ok()).unwrap_or_default();
                let (cause, doom) =
                    moves.into_iter().find_map(|(cause, next)| Some((cause, next.err()?))).unzip();
                Self::FatalSilentStep(
                    cause.and_then(|it| SilentStep::of(engine, &it)),
                    failure(doom.unwrap_or_default()),
                )
            }
        }
    }

    pub fn flaw(&self) -> Flaw {
        match self {
            Self::Trace(_) => Flaw::Trace,
            Self::Termination => Flaw::Termination,
            Self::Refusal { acceptance, required } => acceptance.flaw(required),
            Self::Deadlock(..) => Flaw::Deadlock,
            Self::Ending => Flaw::Ending,
            Self::Divergence(silent) => silent.flaw(),
            Self::Nondeterminism(offered, _) => Flaw::Nondeterminism { event: written(offered) },
            Self::FatalEvent(_) | Self::FatalSilentStep(..) => Flaw::Failure,
        }
    }
}

impl Acceptance {
    pub fn of(engine: &Engine, offers: &[Offer], state: Option<&State>) -> Self {
        Self { offers: offered(engine, offers), waiting: waiting(engine, state) }
    }

    pub fn flaw(&self, required: &[Vec<Offered>]) -> Flaw {
        let all = |offers: &Vec<Offered>| offers.iter().map(written).collect();
        Flaw::Refusal { accepted: all(&self.offers), required: required.iter().map(all).collect() }
    }
}

impl SilentLoop {
    pub fn of(engine: &Engine, causes: &[Cause]) -> Self {
        Self(causes.iter().filter_map(|cause| SilentStep::of(engine, cause)).collect())
    }

    pub fn hidden_events(&self) -> Vec<String> {
        let hidden = |step: &SilentStep| {
            if let SilentStep::Hidden(event) = step { Some(event.clone()) } else { None }
        };
        self.0.iter().filter_map(hidden).collect()
    }

    pub fn flaw(&self) -> Flaw {
        Flaw::Divergence { hidden: self.hidden_events() }
    }
}

impl SilentStep {
    /// An ending has nothing to be known by.
    fn of(engine: &Engine, cause: &Cause) -> Option<Self> {
        match cause {
            Cause::Hidden(event) => Some(Self::Hidden(engine.eval.show_event(event))),
            Cause::Choice(origin, ..) => Some(Self::InternalChoice(engine.program[*origin].span)),
            Cause::Timeout(origin, _) => Some(Self::Timeout(engine.program[*origin].span)),
            Cause::Ending => None,
        }
    }
}

/// The prefixes at which a state waits, once all in it that can end has ended.
fn waiting(engine: &Engine, state: Option<&State>) -> Vec<Related> {
    let at_rest = |state: &State| {
        Alternatives::of_states(engine, state.at_rest(engine).ok()?.into_iter().take(1)).ok()
    };
    let monitor = engine.eval.within_budget(LONG_STEPS, || state.and_then(at_rest));
    monitor.map(|monitor| explain::waiting(engine, &monitor, None)).unwrap_or_default()
}

/// The `FAIL`s that the last event of a trace reaches, if it reaches any.
fn doom_after(engine: &Engine, start: &State, trace: &[Event]) -> Option<Doom> {
    if !engine.has_fail() {
        return None;
    }
    engine.eval.within_budget(LONG_STEPS, || {
        let mut monitor = Alternatives::of_states(engine, [start.clone()]).ok()?;
        for event in trace {
            if let Outcome::Failed(doom) = monitor.advance(engine, event).ok()? {
                return Some(doom);
            }
        }
        None
    })
}
