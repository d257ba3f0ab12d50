//! The small steps, the monitor and the trace-set equations agree, and the paper's results hold.

use cspe_check::{Finding, Model, Question, SearchSettings, Searcher};
use cspe_engine::explore::Breadth;
use cspe_engine::{Alternatives, Engine, Outcome, State};
use cspe_eval::{Cancel, Env, ErrorKind, Event, Limits};
use cspe_model::{ExprId, Program};
use cspe_simulate::steps::{Run, Tree};
use proptest::prelude::*;

use crate::support::equations::{Meaning, meaning};
use crate::support::tally::{Tried, for_most};
use crate::support::terms::{CHANNELS, EVENTS, Spec, spec, term};
use crate::support::{program, seeded};

const DEPTH: usize = 4;

fn body(program: &Program, name: &str) -> ExprId {
    assert_eq!(program.diagnostics, []);
    program[program.global(name).unwrap()].body().unwrap()
}

fn engine(program: &Program) -> Engine<'_> {
    Engine::new(program, Limits::default(), Cancel::default())
}

fn events(engine: &Engine) -> Vec<Event> {
    EVENTS.iter().map(|text| engine.eval.read_event(text).unwrap()).collect()
}

fn record(found: &mut Meaning, trace: &[usize], status: cspe_engine::Status) {
    found.waiting.extend(status.waits.then(|| trace.to_vec()));
    found.ending.extend(status.ends.then(|| trace.to_vec()));
}

fn by_monitor(
    engine: &Engine,
    monitor: &Alternatives,
    trace: &mut Vec<usize>,
    found: &mut Meaning,
) -> Tried {
    record(found, trace, monitor.status());
    let mut taken = Vec::new();
    for (number, event) in
        events(engine).iter().enumerate().filter(|_| trace.len() < DEPTH).collect::<Vec<_>>()
    {
        let (outcome, next) = match monitor.peek(engine, event) {
            Err(error) if error.kind == ErrorKind::Limit => return Err("a limit of the monitor"),
            peeked => peeked.unwrap(),
        };
        taken.extend((!matches!(outcome, Outcome::Refused)).then(|| event.clone()));
        if let Outcome::Accepted = outcome {
            trace.push(number);
            by_monitor(engine, &next, trace, found)?;
            trace.pop();
        }
    }
    if trace.len() < DEPTH {
        let offers = monitor.offers(engine, Breadth::search(100), None, None).unwrap();
        assert_eq!(offers.events.into_iter().map(|offer| offer.event).collect::<Vec<_>>(), taken);
    }
    Ok(())
}

/// A doomed term has no event, and its τ steps stay doomed and end in `FAIL`.
fn check_doomed(engine: &Engine, mut tree: Tree, choices: usize) {
    for step in 0.. {
        assert!(step < 10_000 && tree.status().is_doomed());
        assert!(
            events(engine)
                .iter()
                .all(|event| tree.transitions(engine, Some(event)).unwrap().is_empty())
        );
        let silent = tree.transitions(engine, None).unwrap();
        assert!(silent.iter().all(|it| it.target.status().is_doomed()));
        match silent.len() {
            0 => return assert!(tree.is_fail()),
            count => tree = silent[(choices + step) % count].target.clone(),
        }
    }
}

/// Follows every event step, and between events as many τ steps as `choices` says.
fn by_steps(
    engine: &Engine,
    mut tree: Tree,
    choices: usize,
    trace: &mut Vec<usize>,
    found: &mut Meaning,
) {
    if tree.status().is_doomed() {
        return check_doomed(engine, tree, choices);
    }
    for step in 0..(choices >> trace.len()) % 4 {
        let silent = tree.transitions(engine, None).unwrap();
        assert!(silent.iter().all(|it| it.target.status() == tree.status()));
        match silent.get((choices + step) % silent.len().max(1)) {
            // Unlike a collapse, an ending gives up the other branches, so both ways are followed.
            Some(ending) if ending.cause.is_some() => {
                by_steps(engine, ending.target.clone(), 0, trace, found)
            }
            Some(collapse) => tree = collapse.target.clone(),
            None => {}
        }
    }
    record(found, trace, tree.status());
    for (number, event) in
        events(engine).iter().enumerate().filter(|_| trace.len() < DEPTH - 1).collect::<Vec<_>>()
    {
        for transition in tree.transitions(engine, Some(event)).unwrap() {
            trace.push(number);
            by_steps(engine, transition.target, choices, trace, found);
            trace.pop();
        }
    }
}

/// Follows a long run in place, holding the monitor to the small steps at each event. Where it
/// outgrows a limit, it begins again with the choices that are left.
fn walk(source: &str, all: &[String], mut choices: &[usize]) -> Tried {
    let program = program(source);
    let engine = Engine::new(
        &program,
        Limits { alternatives: 40, evaluation: 40_000, ..Limits::default() },
        Cancel::default(),
    );
    let process = body(&program, "P");
    let all: Vec<_> = all.iter().map(|text| engine.eval.read_event(text).unwrap()).collect();
    while !choices.is_empty() {
        let monitor = Alternatives::start(&engine, process, &Env::default()).unwrap();
        let run = Run::start(&engine, process, &Env::default()).unwrap().1;
        assert_eq!(monitor.is_err(), run.is_err(), "both are doomed, or neither");
        let (Ok(monitor), Ok(run)) = (monitor, run) else { break };
        match walk_from(&engine, monitor, run, &all, choices) {
            0 => return Err("a limit at the first event"),
            followed => choices = &choices[followed..],
        }
    }
    Ok(())
}

/// Gives how many of the choices were followed within the limits.
fn walk_from(
    engine: &Engine,
    mut monitor: Alternatives,
    mut run: Run,
    all: &[Event],
    choices: &[usize],
) -> usize {
    for (count, &choice) in choices.iter().enumerate() {
        if count % 7 == 6 {
            run = Run::resume(engine, run.monitor, count).unwrap();
        }
        for event in all.iter().cycle().skip(choice % all.len()).take(all.len()) {
            let Ok(outcome) = monitor.advance(engine, event) else { return count };
            let steps = run.ways.iter().map(|way| way.tree.transitions(engine, Some(event)));
            let Ok(steps) = steps.collect::<Result<Vec<_>, _>>() else { return count };
            let statuses = steps.iter().flatten().map(|it| it.target.status());
            match (statuses.reduce(|one, other| one.choice(other)), outcome) {
                _ if run.ways.is_empty() => return count,
                (None, Outcome::Refused) => {}
                (Some(status), Outcome::Failed(_)) => assert!(status.is_doomed()),
                (Some(status), Outcome::Accepted) => {
                    assert_eq!(status, monitor.status());
                    run.step(engine, event).unwrap();
                    assert!(run.monitor == monitor);
                    break;
                }
                (steps, outcome) => panic!("{steps:?} but {outcome:?}"),
            }
        }
    }
    choices.len()
}

const WIDE_BRANCHES: [&str; 16] = [
    "k!i?v -> W(i, v)",
    "k?v!i -> W(i, (s + v) % 3)",
    "k?v?w when w == i and v != s -> W(i, v)",
    "k?v:{i}!s -> SKIP",
    "k!i!s -> (W(i, 0) ||| W((i + 1) % 24, 1))",
    "k!i?v:{0, 1} -> (m!i -> SKIP ; W(i, v))",
    "m!i -> (if s == 2 then FAIL else W(i, s + 1))",
    "m!i -> STOP",
    "?_:{| k.i |} -> W(i, 2)",
    "?e:{m.i, k.i.s} -> e -> W(i, s)",
    "t -> W(i, (s + 1) % 3)",
    "s == 1 & SKIP",
    "(let c = k.i within c?v -> W(i, v % 3))",
    "((m!i -> t -> SKIP [| {t} |] t -> k!i!0 -> SKIP) ; W(i, s))",
    "(k!i?_ -> m!i -> STOP [| {| m |} |> W(i, 0))",
    "(i == 0 & [] j:{0..23} @ k!j!2 -> W(0, 1) [] k!2!j -> W(0, 2))",
];

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn the_monitor_gives_the_traces_of_the_equations(spec in spec()) {
        let program = program(&spec.source());
        let (engine, mut found) = (engine(&program), Meaning::default());
        let start = Alternatives::start(&engine, body(&program, "P"), &Env::default()).unwrap();
        let followed = start.iter().try_for_each(|it| by_monitor(&engine, it, &mut Vec::new(), &mut found));
        prop_assume!(followed.is_ok());
        let expected = meaning(&spec, &spec.0[0], 0, DEPTH);
        prop_assert_eq!(start.is_err(), expected.traces().is_empty(), "doomed means no traces: {}", spec.source());
        prop_assert_eq!(found, expected, "{}", spec.source());
    }

    #[test]
    fn the_small_steps_give_the_traces_of_the_equations(spec in spec(), choices in 0..4096usize) {
        let program = program(&spec.source());
        let (engine, mut found) = (engine(&program), Meaning::default());
        let tree = Tree::start(&engine, body(&program, "P"), &Env::default()).unwrap();
        by_steps(&engine, tree, choices, &mut Vec::new(), &mut found);
        prop_assert_eq!(found, meaning(&spec, &spec.0[0], 0, DEPTH - 1), "{}", spec.source());
    }
}

#[test]
fn a_long_run_in_place_follows_the_small_steps() {
    for_most(600, (spec(), prop::collection::vec(0..6usize, 12)), |(spec, choices)| {
        walk(&spec.source(), &EVENTS.map(String::from), &choices)
    });
}

#[test]
fn refinement_finds_a_shortest_counterexample() {
    for_most(600, (term(), term()), |terms| {
        let spec = Spec([terms.0, terms.1]);
        let program = program(&format!("{}Q = D1(a)", spec.source()));
        let engine =
            Engine::new(&program, Limits { states: 300, ..Limits::default() }, Cancel::default());
        let start = |name| State::start(&engine, body(&program, name), &Env::default()).unwrap();
        let [allowed, done] = [0, 1].map(|name| meaning(&spec, &spec.0[name], 0, 3));
        let (outer, inner) = (start("P"), start("Q"));
        assert_eq!(
            [outer.is_err(), inner.is_err()],
            [&allowed, &done].map(|it| it.traces().is_empty())
        );
        let (Ok(outer), Ok(inner)) = (outer, inner) else { return Ok(()) };
        let wrong = &(&done.traces() - &allowed.traces()) | &(&done.ending - &allowed.ending);
        let settings = SearchSettings { cap: Some(300), ..SearchSettings::default() };
        let searcher = Searcher::new(&engine, settings);
        match searcher.search(&inner, Question::Refines(outer, Model::Traces)).0 {
            Finding::Refuted(found) => {
                let trace: Vec<_> = found
                    .trace
                    .iter()
                    .map(|it| events(&engine).iter().position(|e| e == it).unwrap())
                    .collect();
                assert!(trace.len() > 3 || wrong.contains(&trace));
                assert!(wrong.iter().all(|other| other.len() >= trace.len()));
            }
            Finding::Holds { .. } => assert!(wrong.is_empty()),
            Finding::Open(_) => return Err("cut at its budget"),
            Finding::Stopped(error, _) => {
                assert_eq!(error.kind, cspe_eval::ErrorKind::Limit);
                return Err("a limit");
            }
        }
        Ok(())
    });
}

#[test]
fn a_printed_term_means_what_the_term_does() {
    for_most(600, (spec(), 20..120usize), |(spec, width)| {
        let original = program(&spec.source());
        let printer = engine(&original);
        let tree = Tree::start(&printer, body(&original, "P"), &Env::default()).unwrap();
        let printed: String =
            tree.show(&printer, width, 100_000).into_iter().map(|piece| piece.text).collect();
        if printed.contains('…') {
            return Err("it is printed in part");
        }
        let program = program(&format!("{}Q =\n{printed}", spec.source()));
        let (engine, mut found) = (engine(&program), Meaning::default());
        let start = Alternatives::start(&engine, body(&program, "Q"), &Env::default()).unwrap();
        start.iter().try_for_each(|it| by_monitor(&engine, it, &mut Vec::new(), &mut found))?;
        assert_eq!(found, meaning(&spec, &spec.0[0], 0, DEPTH), "{printed}");
        Ok(())
    });
}

/// Enough processes, and branches, that they are found through an index.
#[test]
fn an_indexed_monitor_follows_the_small_steps() {
    let inputs = (
        prop::sample::subsequence(WIDE_BRANCHES.to_vec(), 2..5),
        prop::sample::select(vec!["{}", "{t}"]),
        prop::sample::select(vec![1, 7, 19]),
        prop::sample::select(vec![
            "Ws",
            "Ws [| {t, a} |] Clock",
            "Ws [| {a} |] Ws [| {a} |] Clock",
            "(Ws [| {t, a} |] Clock) ; SKIP",
        ]),
        prop::collection::vec(0..1000usize, 30),
    );
    for_most(300, inputs, |(branches, shared, last, around, choices)| {
        let source = format!(
            "{CHANNELS}channel t\nchannel m : {{0..23}}\nchannel k : {{0..23}}.{{0..23}}\n\
             W(i, s) = {}\nWs = [| {shared} |] i:{{0..{last}}} @ W(i, i % 3)\n\
             Clock = t -> Clock\nP = {around}",
            branches.join(" [] "),
        );
        let fields = (0..24).flat_map(|i| {
            [
                format!("m.{i}"),
                format!("k.{i}.{}", i % 3),
                format!("k.{}.{i}", i % 2),
                format!("k.{i}.1"),
                "t".into(),
            ]
        });
        walk(&source, &fields.collect::<Vec<_>>(), &choices)
    });
}
