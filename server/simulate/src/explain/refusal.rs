//! Who refuses an event, and why.

use crate::lanes::{Lanes, Obstacle, Refusal};
use crate::steps::Tree;
use crate::steps::{Lane, Run, Way};
use cspe_engine::{Alternatives, Engine, Outcome};
use cspe_eval::{Closure, Event};
use cspe_model::{ExprId, ExprKind, Program, Related};
use rustc_hash::FxHashSet;

use super::expected::{Expected, expected, waiting};
use super::failure::failure;
use super::names::Names;
use super::places::{Reason, STEPS, line_of, listed};

/// Of the ways that the run may have gone, this many are asked.
const WAYS: usize = 64;

/// Why `event` was not accepted by `monitor`, and what would have been. Lanes go by where they are.
pub fn rejection(
    engine: &Engine,
    monitor: &Alternatives,
    event: &Event,
    outcome: &Outcome,
) -> (Reason, Expected) {
    let trees = || monitor.states().take(WAYS).map_while(|it| Tree::of_state(engine, &it).ok());
    let ways = || trees().map(|tree| Way::new(tree, 0)).collect();
    let ways: Vec<_> = if let Outcome::Refused = outcome {
        engine.eval.within_budget(STEPS, ways)
    } else {
        Vec::new()
    };
    let (reason, expected, _) = explained(engine, monitor, &ways, event, outcome);
    (reason, expected)
}

/// The same for a run, whose lanes go by the calls that started them. With the way that comes
/// nearest to taking the event, and the lanes that refuse it there.
pub fn rejection_in<'r>(
    engine: &Engine,
    run: &'r Run,
    event: &Event,
    outcome: &Outcome,
) -> (Reason, Expected, Option<(&'r Way, Vec<Lane>)>) {
    explained(engine, &run.monitor, &run.ways, event, outcome)
}

fn explained<'w>(
    engine: &Engine,
    monitor: &Alternatives,
    ways: &'w [Way],
    event: &Event,
    outcome: &Outcome,
) -> (Reason, Expected, Option<(&'w Way, Vec<Lane>)>) {
    let expected = expected(engine, monitor, Some(event));
    if let Outcome::Failed(doom) = outcome {
        let reason = failure(engine, doom);
        return (Reason { message: format!("it {}", reason.message), ..reason }, expected, None);
    }
    let ask = |way: &'w Way| {
        let lanes = Lanes::of(engine, &way.tree);
        Some((lanes.refusal(event).ok()??, lanes, way))
    };
    let nearest = engine.eval.within_budget(2 * STEPS, || {
        // A lane that has yet to choose explains less than one that has chosen.
        let choosing = |lanes: &Lanes| lanes.standings.values().any(|it| !it.choices.is_empty());
        let asked = ways.iter().take(WAYS).filter_map(ask);
        let (refusal, lanes, way) = asked.min_by_key(|it| (it.0.distance(), choosing(&it.1)))?;
        let refusers = lanes.refusers(&refusal, 4);
        Some((refused(engine, &lanes, &refusal, &refusers), (way, refusers)))
    });
    let (reason, blamed) = nearest.unzip();
    let mut reason = reason
        .unwrap_or_else(|| Reason { message: "it is not accepted".to_owned(), places: Vec::new() });
    if reason.places.is_empty() {
        reason.places = waiting(engine, monitor, Some(event));
    }
    reason.message += &format!("; {}", expected.describe(monitor.status().ends));
    (reason, expected, blamed)
}

fn refused(engine: &Engine, lanes: &Lanes, refusal: &Refusal, refusers: &[Lane]) -> Reason {
    let (program, names) = (engine.program, Names::new(engine));
    let clauses: Vec<_> =
        refusers.iter().filter_map(|lane| doing(&names, lanes, engine, lane)).collect();
    let why =
        if clauses.is_empty() { String::new() } else { format!(": {}", listed(&clauses, "and")) };
    let Some(willing) = &refusal.willing else {
        let why = if lanes.standings.len() > 1 { why.as_str() } else { "" };
        return Reason { message: format!("nothing accepts it{why}"), places: Vec::new() };
    };
    let at = |offer: &Closure, says: &str| Related {
        span: engine.eval.prefix_of(offer).span,
        message: format!("{says} `{}`", engine.eval.show_prefix(offer)),
    };
    let Some((origin, is_left)) = refusal.parallel.filter(|_| refusal.obstacle.is_none()) else {
        let why = refusal.obstacle.map_or(String::new(), |it| obstacle(program, it));
        return Reason {
            message: format!("a process offers it, but {why}"),
            places: vec![at(willing, "it is offered here, as")],
        };
    };
    let prefixes =
        || refusers.iter().filter_map(|lane| lanes.standings.get(lane)).flat_map(|it| &it.prefixes);
    let channel = engine.eval.prefix_of(willing).channel;
    let refusing =
        prefixes().find(|it| engine.eval.prefix_of(it).channel == channel).or(prefixes().next());
    let operator = program[origin].span.with(program[origin].handle);
    let side = side(program, origin, is_left, refusers, refusing, willing);
    let owner = refusing
        .and_then(|it| names.definition(it.expr))
        .filter(|&def| !program[def].span.contains(operator));
    let name = owner.map_or(String::new(), |def| format!(", `{}`,", program[def].name));
    let does =
        if refusing.is_some() { "refuses it" } else { "has stopped or ended, and so blocks it" };
    let mut places =
        vec![Related { span: operator, message: "both sides must take the event".to_owned() }];
    places.extend(refusing.map(|it| at(it, "this side waits for")));
    places.push(at(willing, "this side would take it, as"));
    Reason {
        message: format!(
            "{side} of the parallel on {}{name} {does}{why}",
            line_of(program, operator)
        ),
        places,
    }
}

pub(super) fn obstacle(program: &Program, obstacle: Obstacle) -> String {
    match obstacle {
        Obstacle::Hidden => "it is hidden".to_owned(),
        Obstacle::Renamed => "it is renamed".to_owned(),
        Obstacle::Linked => "it is linked, and so hidden".to_owned(),
        Obstacle::Priority => "something of a higher priority is possible".to_owned(),
        Obstacle::Alphabet(origin) => {
            let operator = program[origin].span.with(program[origin].handle);
            format!("it is not in that process's alphabet on {}", line_of(program, operator))
        }
    }
}

/// "`Coord` waits for `abort`", or "`Coord` has ended".
pub(super) fn doing(names: &Names, lanes: &Lanes, engine: &Engine, lane: &Lane) -> Option<String> {
    let standing = lanes.standings.get(lane)?;
    let mut offers: Vec<_> = standing
        .prefixes
        .iter()
        .take(4)
        .map(|it| format!("`{}`", engine.eval.show_prefix(it)))
        .collect();
    if offers.len() > 3 {
        offers[3] = "others".to_owned();
    }
    let does = match standing.status {
        _ if !offers.is_empty() => format!("waits for {}", listed(&offers, "or")),
        _ if !standing.choices.is_empty() => "has yet to choose".to_owned(),
        status if status.ends => "has ended".to_owned(),
        _ => "has stopped".to_owned(),
    };
    Some(format!("{} {does}", subject(names, lanes, lane)?))
}

/// "`Part(2)`, now `Ready(2)`,"
pub(super) fn subject(names: &Names, lanes: &Lanes, lane: &Lane) -> Option<String> {
    let standing = lanes.standings.get(lane);
    let name = names.lane(lane, standing)?;
    let now =
        standing.and_then(|it| it.prefixes.first()).and_then(|it| names.owner(it.expr, &it.env));
    Some(match now.filter(|now| *now != name && !name.contains("->")) {
        Some(now) => format!("`{name}`, now `{now}`,"),
        None => format!("`{name}`"),
    })
}

/// The small steps keep the sides in order, but a term that was written out from a monitor does not.
fn side(
    program: &Program,
    origin: ExprId,
    is_left: bool,
    refusers: &[Lane],
    refusing: Option<&Closure>,
    willing: &Closure,
) -> &'static str {
    let ExprKind::Compose(_, left, right) = program[origin].kind else { return "one side" };
    let side_of = |prefix: &Closure| match (
        reaches(program, left, prefix.expr),
        reaches(program, right, prefix.expr),
    ) {
        (is_left, is_right) if is_left != is_right => Some(is_left),
        _ => None,
    };
    let is_left = match refusers.first().and_then(Lane::start) {
        Some(_) => Some(is_left),
        None => refusing.and_then(side_of).or_else(|| side_of(willing).map(|it| !it)),
    };
    is_left.map_or("one side", |is_left| if is_left { "the left side" } else { "the right side" })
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
