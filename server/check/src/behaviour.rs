//! A counterexample with all its silent steps, as the process and each of its operands saw it.

use cspe_engine::Cause;
use cspe_search::{Division, Label, Part, Term};
use cspe_simulate::explain::Names;

use crate::effort::standings;
use crate::written::Written;

/// How much of a counterexample is told as a [`Behaviour`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Telling {
    #[default]
    Nothing,
    Whole,
    Operands,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Step {
    /// The step is of other processes.
    Idle,
    Event(String),
    /// With the event that is hidden, if there is one.
    Silent(Option<String>),
}

/// What a process that has no operands is after a step.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Becoming {
    Unchanged,
    /// It is in the middle of a definition.
    Unnamed,
    Named(String),
}

#[derive(Clone, Debug)]
pub struct Behaviour {
    /// As it is written.
    pub name: String,
    /// As many as the whole process has.
    pub steps: Vec<Step>,
    /// The last step is an event that is itself the flaw.
    pub ends_in_error: bool,
    /// So many of the last steps are the loop of a divergence.
    pub cycle: usize,
    /// If it has no operands: one for each step but such an event.
    pub states: Vec<Becoming>,
    /// In the state that has the flaw.
    pub offers: Vec<String>,
    pub operands: Vec<Behaviour>,
}

impl Behaviour {
    pub(crate) fn of(source: &Written, part: &Part, division: &Division) -> Self {
        let (eval, node) = (&source.terms.engine.eval, source.node(part.start));
        let shown = |event| eval.show_event(source.terms.event(event));
        let step = |(at, label): (usize, &Option<Label>)| match label.map(Label::event) {
            None => Step::Idle,
            Some(Some(event)) => Step::Event(shown(event)),
            Some(None) => Step::Silent(hidden_event(source, part, at)),
        };
        let state = |(label, term): (&Option<Label>, &Option<Term>)| match label {
            None => Becoming::Unchanged,
            Some(_) => {
                term.and_then(|it| name(source, it)).map_or(Becoming::Unnamed, Becoming::Named)
            }
        };
        let mut operands = Vec::new();
        add_operands(source, part, division, &mut operands);
        let is_named = node.is_some() && operands.is_empty();
        let states = part.steps.iter().zip(&part.terms).filter(|_| is_named);
        Self {
            name: node.and_then(|node| node.name.clone()).unwrap_or_default(),
            steps: part.steps.iter().enumerate().map(step).collect(),
            ends_in_error: division.ends_in_error,
            cycle: division.cycle,
            states: states.map(state).collect(),
            offers: part.offers.iter().copied().map(shown).collect(),
            operands,
        }
    }
}

/// Adds the nearest parts that stand for an expression.
fn add_operands(source: &Written, part: &Part, division: &Division, operands: &mut Vec<Behaviour>) {
    for part in &part.parts {
        cspe_model::recurse(|| match source.node(part.start).map(|node| &node.name) {
            Some(Some(_)) => operands.push(Behaviour::of(source, part, division)),
            Some(None) => add_operands(source, part, division, operands),
            None => {}
        })
    }
}

/// That of a silent step, which an operator has hidden or else the component itself.
fn hidden_event(source: &Written, mut part: &Part, step: usize) -> Option<String> {
    let (terms, engine) = (&*source.terms, source.terms.engine);
    while let Some(inner) = part.parts.iter().find(|it| it.steps[step].is_some()) {
        if let Some(event) = inner.steps[step].and_then(Label::event) {
            return Some(engine.eval.show_event(terms.event(event)));
        }
        part = inner;
    }
    let state = |term: Option<Term>| Some(terms.state(source.plain(term?).ok()?));
    let before = step.checked_sub(1).map_or(Some(part.start), |at| *part.terms.get(at)?);
    let after = state(*part.terms.get(step)?)?;
    let mut moves = state(before)?.silent_moves(engine).ok()?.into_iter();
    match moves.find(|(_, target)| target.as_ref().is_ok_and(|it| it == after))?.0 {
        Cause::Hidden(event) => Some(engine.eval.show_event(&event)),
        Cause::Choice(..) | Cause::Timeout(..) | Cause::Ending => None,
    }
}

fn name(source: &Written, term: Term) -> Option<String> {
    let (engine, state) = (source.terms.engine, source.terms.state(source.plain(term).ok()?));
    match &standings(engine, state)[..] {
        [only] => Names::new(engine).at_start(only),
        _ => None,
    }
}
