//! A counterexample as FDR's JSON has it, in which an event is a number.

use std::collections::BTreeMap;

use cspe_check::{Becoming, Flaw, Report, Step};
use cspe_model::{Assertion, Claim, ExprId, Program};
use indexmap::IndexSet;
use serde::Serialize;

pub const NO_EVENT: usize = 0;
const SILENT: usize = 1;
const ENDING: usize = 2;

/// The events of one file, each at its number.
pub struct EventMap(IndexSet<String>);

#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Kind {
    Trace,
    Failure,
    Deadlock,
    Divergence,
    RefinementDivergence,
    Determinism,
}

#[derive(Serialize)]
pub struct Counterexample {
    #[serde(rename = "type")]
    pub kind: Kind,
    pub implementation_behaviour: Behaviour,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub specification_behaviour: Option<Behaviour>,
}

/// What comes after a behaviour's trace.
#[derive(Serialize)]
#[serde(tag = "type", rename_all = "snake_case")]
pub enum End {
    Trace { error_event: usize },
    MinAcceptance { acceptance: Vec<usize> },
    Loop { loop_start: usize },
}

#[derive(Serialize)]
pub struct Behaviour {
    pub machine_name: String,
    #[serde(flatten)]
    pub end: End,
    pub trace: Vec<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub revealed_trace: Option<Vec<usize>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    states: Vec<String>,
    pub child_behaviours: Vec<Behaviour>,
}

/// What the flaw makes of the steps that lead to it.
#[derive(Clone, Copy)]
enum Reading {
    /// The last step is the error.
    LastStep,
    /// No event is.
    NoError,
    /// Ending is the error.
    Termination,
    Acceptance,
    /// The process ends, and then offers nothing.
    Ended,
    Loop,
}

impl Default for EventMap {
    fn default() -> Self {
        // No event is spelt as a number is.
        Self(["0", "τ", "✓"].map(String::from).into())
    }
}

impl EventMap {
    pub fn by_number(&self) -> BTreeMap<usize, String> {
        self.0.iter().cloned().enumerate().collect()
    }

    fn number(&mut self, event: &str) -> usize {
        self.0.insert_full(event.to_owned()).0
    }

    fn numbers(&mut self, events: &[String]) -> Vec<usize> {
        events.iter().map(|event| self.number(event)).collect()
    }

    pub fn counterexample(
        &mut self,
        (program, assertion): (&Program, &Assertion),
        report: &Report,
        reveals: bool,
    ) -> Option<Counterexample> {
        let (flaw, events) = (report.flaw.as_ref()?, report.counterexample.as_ref()?);
        let spec =
            if let Claim::Refines { spec, .. } = assertion.claim { Some(spec) } else { None };
        let (kind, reading) = match flaw {
            Flaw::Trace => (Kind::Trace, Reading::LastStep),
            // A FAIL may be reached by a silent step, or before any.
            Flaw::Failure if report.behaviour.as_ref().is_some_and(|it| !it.ends_in_error) => {
                (Kind::Trace, Reading::NoError)
            }
            Flaw::Failure => (Kind::Trace, Reading::LastStep),
            Flaw::Termination => (Kind::Trace, Reading::Termination),
            Flaw::Refusal { .. } => (Kind::Failure, Reading::Acceptance),
            Flaw::Deadlock => (Kind::Deadlock, Reading::Acceptance),
            Flaw::Ending => (Kind::Deadlock, Reading::Ended),
            Flaw::Divergence { .. } if spec.is_some() => {
                (Kind::RefinementDivergence, Reading::Loop)
            }
            Flaw::Divergence { .. } => (Kind::Divergence, Reading::Loop),
            Flaw::Nondeterminism { .. } => (Kind::Determinism, Reading::Acceptance),
        };
        let plain = |process: ExprId| cspe_check::Behaviour {
            name: program.excerpt(program[process].span),
            steps: events.iter().cloned().map(Step::Event).collect(),
            ends_in_error: true,
            cycle: 0,
            states: Vec::new(),
            offers: Vec::new(),
            operands: Vec::new(),
        };
        let told = report.behaviour.as_deref().cloned();
        let mut implementation = told.unwrap_or_else(|| plain(assertion.process));
        if let Flaw::Refusal { accepted, .. } = flaw {
            implementation.offers.clone_from(accepted);
        }
        let implementation_behaviour = self.behaviour(&implementation, reading, reveals);
        let other = match flaw {
            // The process itself is the other side, which takes the event that this one refuses.
            Flaw::Nondeterminism { event } => {
                let mut accepting = plain(assertion.process);
                accepting.steps.push(Step::Event(event.clone()));
                Some((accepting, Reading::LastStep))
            }
            Flaw::Refusal { required, .. } => spec.map(|spec| {
                let offers = required.first().cloned().unwrap_or_default();
                (cspe_check::Behaviour { offers, ..plain(spec) }, reading)
            }),
            Flaw::Divergence { .. } => spec.map(|spec| (plain(spec), Reading::NoError)),
            _ => spec.map(|spec| (plain(spec), reading)),
        };
        let specification_behaviour =
            other.map(|(it, reading)| self.behaviour(&it, reading, reveals));
        Some(Counterexample { kind, implementation_behaviour, specification_behaviour })
    }

    fn behaviour(
        &mut self,
        told: &cspe_check::Behaviour,
        reading: Reading,
        reveals: bool,
    ) -> Behaviour {
        let mut numbered = |reveals| {
            let number = |step: &Step| match step {
                Step::Idle => NO_EVENT,
                Step::Event(event) => self.number(event),
                Step::Silent(Some(hidden)) if reveals => self.number(hidden),
                Step::Silent(_) => SILENT,
            };
            let mut trace: Vec<_> = told.steps.iter().map(number).collect();
            trace.extend(matches!(reading, Reading::Ended).then_some(ENDING));
            let last = trace.pop_if(|_| matches!(reading, Reading::LastStep));
            (trace, last.unwrap_or(NO_EVENT))
        };
        let ((trace, last), revealed_trace) = (numbered(false), reveals.then(|| numbered(true).0));
        let end = match reading {
            Reading::LastStep | Reading::NoError => End::Trace { error_event: last },
            Reading::Termination => End::Trace { error_event: ENDING },
            Reading::Acceptance => End::MinAcceptance { acceptance: self.numbers(&told.offers) },
            Reading::Ended => End::MinAcceptance { acceptance: Vec::new() },
            Reading::Loop => End::Loop { loop_start: trace.len() - told.cycle },
        };
        let operand = |it| cspe_model::recurse(|| self.behaviour(it, reading, reveals));
        let child_behaviours = told.operands.iter().map(operand).collect();
        let states = if told.operands.is_empty() { states(told, &trace) } else { Vec::new() };
        Behaviour {
            machine_name: told.name.clone(),
            end,
            trace,
            revealed_trace,
            states,
            child_behaviours,
        }
    }
}

/// The state before the trace, and that after each of its steps.
fn states(told: &cspe_check::Behaviour, trace: &[usize]) -> Vec<String> {
    let after = trace.iter().enumerate().map(|(at, &event)| match told.states.get(at) {
        Some(Becoming::Named(name)) => name.as_str(),
        _ if event == NO_EVENT => "<unchanged>",
        _ => "<unnamed>",
    });
    [told.name.as_str()].into_iter().chain(after).map(str::to_owned).collect()
}
