//! Why an event is rejected: the `FAIL` that it reaches, or who refuses it.

use cspe_engine::{Alternatives, Engine, Outcome};
use cspe_eval::{Closure, Event};
use cspe_model::{ExprId, ExprKind, Program, Related, Span};
use rustc_hash::FxHashSet;

use super::expected::{Expected, expected, waiting};
use super::failure::Failure;
use super::lane::LaneActivity;
use super::names::Names;
use crate::lanes::{Lanes, Obstacle, Refusal};
use crate::limits::{ANSWER_STEPS, CLAUSES, MOST_ASKED};
use crate::steps::{Lane, Run, Tree, Way};

#[derive(Clone, Debug)]
pub enum Rejection {
    Failed(Failure),
    Refused(Box<Refused>),
}

impl Rejection {
    /// Says that it was found from only some of the alternatives, so that it claims nothing of them all.
    pub fn may_expect_more(&mut self) {
        if let Self::Refused(it) = self {
            it.expected.is_exhaustive = false;
        }
    }
}

#[derive(Clone, Debug)]
pub struct Refused {
    pub(super) blame: Blame,
    /// Where the process waits, for when the blame has no place.
    pub(super) waiting: Vec<Related>,
    pub(super) expected: Expected,
    pub(super) can_end: bool,
}

#[derive(Clone, Debug)]
pub(super) enum Blame {
    /// It was too costly to find.
    Unknown,
    /// No prefix accepts the event. With the lanes that come nearest, if there are several lanes.
    Nobody(Vec<LaneActivity>),
    /// A prefix accepts it, and an operator keeps it back.
    KeptBack { willing: ShownPrefix, obstacle: Option<Obstacle> },
    /// One side of a parallel accepts it, and the other does not.
    Side {
        operator: Span,
        /// Whether the side that refuses is the left, if that is known.
        is_left: Option<bool>,
        /// The definition that the refusing side is in, unless the parallel is in it too.
        owner: Option<String>,
        /// None if that side has finished.
        refusing: Option<ShownPrefix>,
        willing: ShownPrefix,
        refusers: Vec<LaneActivity>,
    },
}

#[derive(Clone, Debug)]
pub(super) struct ShownPrefix {
    pub span: Span,
    /// With its values.
    pub text: String,
}

/// Why `event` was not accepted by `monitor`, and what would have been. Lanes go by where they are.
pub fn rejection(
    engine: &Engine,
    monitor: &Alternatives,
    event: &Event,
    outcome: &Outcome,
) -> (Rejection, Expected) {
    let trees =
        || monitor.states().take(MOST_ASKED).map_while(|it| Tree::of_state(engine, &it).ok());
    let ways = || trees().map(|tree| Way::new(tree, 0)).collect();
    let ways: Vec<_> = if let Outcome::Refused = outcome {
        engine.eval.within_budget(ANSWER_STEPS, ways)
    } else {
        Vec::new()
    };
    let (rejection, expected, _) = explained(engine, monitor, &ways, event, outcome);
    (rejection, expected)
}

/// A way that comes nearest to taking an event, and the lanes that refuse it there.
type Nearest<'w> = Option<(&'w Way, Vec<Lane>)>;

/// The same for a run, whose lanes go by the calls that started them.
pub fn rejection_in<'r>(
    engine: &Engine,
    run: &'r Run,
    event: &Event,
    outcome: &Outcome,
) -> (Rejection, Expected, Nearest<'r>) {
    explained(engine, &run.monitor, &run.ways, event, outcome)
}

fn explained<'w>(
    engine: &Engine,
    monitor: &Alternatives,
    ways: &'w [Way],
    event: &Event,
    outcome: &Outcome,
) -> (Rejection, Expected, Nearest<'w>) {
    let expected = expected(engine, monitor, Some(event));
    if let Outcome::Failed(doom) = outcome {
        return (Rejection::Failed(Failure::of(engine, doom)), expected, None);
    }
    let ask = |way: &'w Way| {
        let lanes = Lanes::of(engine, &way.tree);
        Some((lanes.refusal(event).ok()??, lanes, way))
    };
    let found = engine.eval.within_budget(2 * ANSWER_STEPS, || {
        // A lane that has yet to choose explains less than one that has chosen.
        let choosing = |lanes: &Lanes| lanes.standings.values().any(|it| !it.choices.is_empty());
        let asked = ways.iter().take(MOST_ASKED).filter_map(ask);
        let (refusal, lanes, way) = asked.min_by_key(|it| (it.0.distance(), choosing(&it.1)))?;
        let refusers = lanes.refusers(&refusal, CLAUSES);
        Some((blame(engine, &lanes, &refusal, &refusers), (way, refusers)))
    });
    let (blame, nearest) = found.unzip();
    let blame = blame.unwrap_or(Blame::Unknown);
    let waiting = match blame {
        Blame::Unknown | Blame::Nobody(_) => waiting(engine, monitor, Some(event)),
        Blame::KeptBack { .. } | Blame::Side { .. } => Vec::new(),
    };
    let refused =
        Refused { blame, waiting, expected: expected.clone(), can_end: monitor.status().ends };
    (Rejection::Refused(Box::new(refused)), expected, nearest)
}

fn blame(engine: &Engine, lanes: &Lanes, refusal: &Refusal, refusers: &[Lane]) -> Blame {
    let (program, eval, names) = (engine.program, &engine.eval, Names::new(engine));
    let activities = || {
        refusers.iter().filter_map(|lane| LaneActivity::of(engine, &names, lanes, lane)).collect()
    };
    let Some(willing) = &refusal.willing else {
        return Blame::Nobody(if lanes.standings.len() > 1 { activities() } else { Vec::new() });
    };
    let shown = |prefix: &Closure| ShownPrefix {
        span: eval.prefix_of(prefix).span,
        text: eval.show_prefix(prefix),
    };
    let Some((origin, is_left)) = refusal.parallel.filter(|_| refusal.obstacle.is_none()) else {
        return Blame::KeptBack { willing: shown(willing), obstacle: refusal.obstacle };
    };
    let prefixes =
        || refusers.iter().filter_map(|lane| lanes.standings.get(lane)).flat_map(|it| &it.prefixes);
    let channel = eval.prefix_of(willing).channel;
    let refusing =
        prefixes().find(|it| eval.prefix_of(it).channel == channel).or(prefixes().next());
    let operator = program[origin].span.with(program[origin].handle);
    let owner = refusing
        .and_then(|it| names.definition(it.expr))
        .filter(|&def| !program[def].span.contains(operator));
    Blame::Side {
        operator,
        is_left: written_side(program, origin, is_left, refusers, refusing, willing),
        owner: owner.map(|def| program[def].name.to_string()),
        refusing: refusing.map(shown),
        willing: shown(willing),
        refusers: activities(),
    }
}

/// Whether the refusing side is written on the left. The small steps keep the sides in order, but a
/// tree that was written out from a state does not.
fn written_side(
    program: &Program,
    origin: ExprId,
    is_left: bool,
    refusers: &[Lane],
    refusing: Option<&Closure>,
    willing: &Closure,
) -> Option<bool> {
    let ExprKind::Compose(_, left, right) = program[origin].kind else { return None };
    let side_of = |prefix: &Closure| {
        let [is_left, is_right] = [left, right].map(|side| reaches(program, side, prefix.expr));
        (is_left != is_right).then_some(is_left)
    };
    match refusers.first().and_then(Lane::start) {
        Some(_) => Some(is_left),
        None => refusing.and_then(side_of).or_else(|| side_of(willing).map(|it| !it)),
    }
}

/// Whether `target` is in `process` or in anything that it calls.
fn reaches(program: &Program, process: ExprId, target: ExprId) -> bool {
    let (mut pending, mut entered) = (vec![process], FxHashSet::default());
    while let Some(id) = pending.pop() {
        if id == target {
            return true;
        }
        program[id].kind.each_child(|child| pending.push(child));
        pending.extend(
            program[id]
                .kind
                .definition()
                .filter(|&def| entered.insert(def))
                .and_then(|def| program[def].body()),
        );
    }
    false
}
