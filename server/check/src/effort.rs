//! Where an assertion's states and time went, with the names and places of its parts.

use std::cmp::Reverse;

use cspe_engine::{Engine, State};
use cspe_model::{ExprId, Span};
use cspe_search::Term;
use cspe_simulate::explain::Names;
use cspe_simulate::lanes::{Lanes, Standing};
use cspe_simulate::steps::Tree;
use indexmap::IndexMap;

use crate::limits::{ANSWER_STEPS, MOST_LISTED};
use crate::terms::Terms;

#[derive(Clone, Debug, Default)]
pub struct Effort {
    pub transitions: u64,
    /// The events in the longest traces that were searched.
    pub depth: usize,
    /// What became of partial-order reduction, if it was asked for.
    pub reduction: Option<Result<(), Obstacle>>,
    /// Only if the settings ask for them.
    pub statistics: Option<Statistics>,
}

/// Why partial-order reduction stood aside.
#[derive(Clone, Debug)]
pub enum Obstacle {
    Property,
    OneComponent,
    /// With its name, if that is known.
    Component(Option<String>),
    SilentLoop,
}

#[derive(Clone, Debug)]
pub struct Statistics {
    /// The time for which the engine was asked about states.
    pub evaluating_seconds: f64,
    /// The largest, first. With how many there are in all.
    pub components: (Vec<Component>, usize),
    /// The slowest, first. With how many there are in all.
    pub compressions: (Vec<Compression>, usize),
    /// Those of the left side's normal form.
    pub spec_nodes: Option<usize>,
}

/// The definition in which a process first waits, with its arguments, and the place of its name.
#[derive(Clone, Debug)]
pub struct Origin {
    pub name: String,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Component {
    pub origin: Option<Origin>,
    pub states: usize,
}

#[derive(Clone, Debug)]
pub struct Compression {
    pub origin: Option<Origin>,
    pub before: usize,
    /// There is none if it was given up.
    pub after: Option<usize>,
    pub seconds: f64,
}

/// Where the lanes of a state stand, if that is quick to find.
pub(crate) fn standings(engine: &Engine, state: &State) -> Vec<Standing> {
    let tree = engine.eval.within_budget(ANSWER_STEPS, || Tree::of_state(engine, state));
    tree.map(|tree| Lanes::of(engine, &tree).standings.into_values().collect()).unwrap_or_default()
}

impl Origin {
    pub(crate) fn of(terms: &Terms, term: Term) -> Option<Self> {
        let (engine, names) = (terms.engine, Names::new(terms.engine));
        let named = |(expr, env): (ExprId, _)| {
            let span = engine.program[names.definition(expr)?].name_span;
            Some(Self { name: names.owner(expr, env)?, span })
        };
        standings(engine, terms.state(term)).iter().flat_map(Standing::points).find_map(named)
    }

    /// That of the part with the most states, a component or one that was to be compressed.
    pub(crate) fn of_largest(
        terms: &Terms,
        found: &cspe_search::Statistics,
    ) -> Option<(Self, usize)> {
        let given_up = found.compressions.iter().filter(|it| it.after.is_none());
        let parts = found.components.iter().copied().chain(given_up.map(|it| (it.term, it.before)));
        let (term, states) = parts.min_by_key(|&(_, states)| Reverse(states))?;
        Some((Self::of(terms, term)?, states))
    }
}

impl Obstacle {
    pub(crate) fn of(terms: &Terms, obstacle: cspe_search::Obstacle) -> Self {
        match obstacle {
            cspe_search::Obstacle::Property => Self::Property,
            cspe_search::Obstacle::OneComponent => Self::OneComponent,
            cspe_search::Obstacle::Component(term) => {
                Self::Component(Origin::of(terms, term).map(|it| it.name))
            }
            cspe_search::Obstacle::SilentLoop => Self::SilentLoop,
        }
    }
}

impl Statistics {
    pub(crate) fn of(terms: &Terms, found: &cspe_search::Statistics) -> Self {
        let mut components = found.components.clone();
        components.sort_by_key(|&(_, states)| Reverse(states));
        let component =
            |&(term, states): &(Term, usize)| Component { origin: Origin::of(terms, term), states };
        let by_term: IndexMap<_, _> = found.compressions.iter().map(|it| (it.term, it)).collect();
        let mut compressions: Vec<_> = by_term.into_values().collect();
        compressions.sort_by(|one, other| other.seconds.total_cmp(&one.seconds));
        let compression = |it: &&cspe_search::Compression| Compression {
            origin: Origin::of(terms, it.term),
            before: it.before,
            after: it.after,
            seconds: it.seconds,
        };
        Self {
            evaluating_seconds: terms.evaluating.unwrap_or_default().as_secs_f64(),
            components: (
                components.iter().take(MOST_LISTED).map(component).collect(),
                components.len(),
            ),
            compressions: (
                compressions.iter().take(MOST_LISTED).map(compression).collect(),
                compressions.len(),
            ),
            spec_nodes: found.spec_nodes,
        }
    }
}
