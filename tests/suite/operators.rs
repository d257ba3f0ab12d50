//! Under all of CSPm's operators, the small steps and the monitor agree, and the paper's results hold.

use std::collections::{BTreeSet, HashSet};

use cspe_engine::explore::Breadth;
use cspe_engine::{Alternatives, Cause, Engine, Outcome};
use cspe_eval::{Cancel, Env, Event, Limits, Result};
use cspe_simulate::steps::Tree;
use proptest::prelude::*;
use proptest::sample::select;

use crate::support::program;
use crate::support::tally::for_most;

const EVENTS: [&str; 7] = ["a", "b", "c", "n.0", "n.1", "m.0", "m.1"];
const SETS: [&str; 6] = ["{}", "{a}", "{b}", "{a, b}", "{| n |}", "{a, c, n.0}"];
const BINARY: [&str; 18] = [
    "[]",
    "[]",
    "|~|",
    "|~|",
    "[>",
    "/\\",
    ";",
    ";",
    "|||",
    "[| # |]",
    "[ # || {a, b, m.1} ]",
    "[| # |>",
    "[+ # +]",
    "/+ # +\\",
    "[a <-> b]",
    "[n <-> m]",
    "[n <-> n, c <-> c]",
    "[| # |]",
];
const UNARY: [&str; 18] = [
    "a -> $",
    "b -> $",
    "n?_ -> $",
    "m$x -> $",
    "$ \\ #",
    "$ \\ #",
    "$ |\\ #",
    "$[[a <- b]]",
    "$[[n <- m, a <- c, a <- a]]",
    "prioritise($, <#, {c, m.0}>)",
    "prioritise($, <{}, {a}, {b}>)",
    "chase($)",
    "normal($)",
    "|~| i:{0, 1} @ n.i -> $",
    "|| i:{0, 1} @ [{n.i, a}] $",
    "; i:<0, 1> @ $",
    "[n <-> m] i:<0, 1> @ $",
    "[+ # +] i:{0, 1} @ m.i -> $",
];
const LEAVES: [&str; 14] = [
    "STOP",
    "SKIP",
    "SKIP",
    "FAIL",
    "a -> FAIL",
    "a -> SKIP",
    "b -> STOP",
    "c -> SKIP",
    "n.0 -> SKIP",
    "m?_ -> SKIP",
    "Maybe",
    "Loop",
    "DIV",
    "CHAOS({a, c})",
];

fn term() -> impl Strategy<Value = String> {
    select(&LEAVES[..]).prop_map(|leaf| format!("({leaf})")).prop_recursive(4, 10, 2, |inner| {
        let set = || select(&SETS[..]);
        let binary = (inner.clone(), select(&BINARY[..]), set(), inner.clone())
            .prop_map(|(p, operator, set, q)| format!("({p} {} {q})", operator.replace('#', set)));
        let unary = (select(&UNARY[..]), set(), inner).prop_map(|(form, set, p)| {
            let (before, after) = form.rsplit_once('$').unwrap();
            format!("({before}{p}{after})").replace('#', set)
        });
        prop_oneof![binary, unary]
    })
}

fn source(term: &str) -> String {
    format!(
        "channel a, b, c\nchannel n, m : {{0, 1}}\nMaybe = SKIP [] b -> Maybe\nLoop = a -> Loop |~| c -> Loop\nP = {term}\n"
    )
}

/// These trees, and all that their viable silent steps lead to.
fn closed(engine: &Engine, mut pending: Vec<Tree>) -> Result<Vec<Tree>> {
    let (mut seen, mut trees) = (HashSet::new(), Vec::new());
    while let Some(tree) = pending.pop() {
        if seen.insert(tree.state(engine)?.unwrap()) {
            let steps = tree.transitions(engine, None)?.into_iter();
            pending.extend(
                steps.filter(|it| it.fatal.is_none() && it.cause.is_some()).map(|it| it.target),
            );
            trees.push(tree);
        }
    }
    Ok(trees)
}

/// A doomed term has no event, and its τ steps stay doomed and end in `FAIL`.
fn check_doomed(engine: &Engine, mut tree: Tree, events: &[Event]) -> Result<()> {
    for step in 0..10_000 {
        for event in events {
            assert!(tree.transitions(engine, Some(event))?.is_empty());
        }
        let silent = tree.transitions(engine, None)?;
        assert!(silent.iter().all(|it| it.target.status().is_doomed()));
        match silent.len() {
            0 => break,
            count => tree = silent[step % count].target.clone(),
        }
    }
    assert!(tree.is_fail());
    Ok(())
}

fn compare(
    engine: &Engine,
    trees: Vec<Tree>,
    monitor: &Alternatives,
    events: &[Event],
    depth: usize,
) -> Result<()> {
    let trees = closed(engine, trees)?;
    assert_eq!(trees.iter().any(|it| it.status().ends), monitor.status().ends);
    let (mut told, mut known) = (BTreeSet::new(), BTreeSet::new());
    let name =
        |cause: &Cause, is_fatal| (*cause != Cause::Ending).then(|| (cause.show(engine), is_fatal));
    for tree in &trees {
        let steps = tree.transitions(engine, None)?;
        told.extend(steps.iter().filter_map(|it| name(it.cause.as_ref()?, it.fatal.is_some())));
    }
    for state in monitor.states() {
        known.extend(
            state
                .silent_moves(engine)?
                .iter()
                .filter_map(|(cause, next)| name(cause, next.is_err())),
        );
    }
    assert_eq!(told, known);
    let mut taken = Vec::new();
    for event in events {
        let steps = trees
            .iter()
            .map(|it| it.transitions(engine, Some(event)))
            .collect::<Result<Vec<_>>>()?;
        let (viable, fatal): (Vec<_>, Vec<_>) =
            steps.into_iter().flatten().partition(|it| it.fatal.is_none());
        let (outcome, next) = monitor.peek(engine, event)?;
        let found = (!viable.is_empty(), viable.is_empty() && !fatal.is_empty());
        assert_eq!(
            found,
            (matches!(outcome, Outcome::Accepted), matches!(outcome, Outcome::Failed(_))),
            "{event:?}"
        );
        taken.extend((!matches!(outcome, Outcome::Refused)).then(|| event.clone()));
        fatal
            .into_iter()
            .take(2)
            .try_for_each(|it| check_doomed(engine, it.fatal.unwrap(), events))?;
        if depth > 0 && found.0 {
            compare(
                engine,
                viable.into_iter().map(|it| it.target).collect(),
                &next,
                events,
                depth - 1,
            )?;
        }
    }
    let offers = monitor.offers(engine, Breadth::search(100), None, None)?;
    if offers.error.is_none() && offers.gaps.is_empty() {
        assert_eq!(offers.events.into_iter().map(|it| it.event).collect::<Vec<_>>(), taken);
    }
    Ok(())
}

fn check(source: &str) -> Result<()> {
    let program = program(source);
    assert_eq!(program.diagnostics, []);
    let engine =
        Engine::new(&program, Limits { alternatives: 200, ..Limits::default() }, Cancel::default());
    let (process, env) = (program[program.global("P").unwrap()].body().unwrap(), Env::default());
    let events = EVENTS.map(|it| engine.eval.read_event(it).unwrap());
    let (start, tree) =
        (Alternatives::start(&engine, process, &env)?, Tree::start(&engine, process, &env)?);
    assert_eq!(start.is_err(), tree.status().is_doomed(), "doomed means no traces");
    match start {
        Ok(monitor) => compare(&engine, vec![tree], &monitor, &events, 2),
        Err(_) => check_doomed(&engine, tree, &events),
    }
}

#[test]
fn the_small_steps_and_the_monitor_agree_and_doom_is_as_in_the_paper() {
    for_most(500, term(), |term| {
        check(&source(&term)).map_err(|error| {
            assert_eq!(error.kind, cspe_eval::ErrorKind::Limit, "{}", error.message);
            "a limit"
        })
    });
}

fn start(definitions: &str) -> Result<bool> {
    let program = program(&format!(
        "channel a, b\nchannel big : Int\nchannel n : {{0..3}}\nchannel m : {{0, 1}}\n{definitions}"
    ));
    let engine = Engine::new(&program, Limits::default(), Cancel::default());
    let monitor = Alternatives::start(
        &engine,
        program[program.global("P").unwrap()].body().unwrap(),
        &Env::default(),
    )?
    .unwrap();
    let offers = monitor.offers(&engine, Breadth::search(100), None, None)?;
    offers.error.map_or(Ok(()), |(_, error)| Err(error))?;
    Ok(monitor.silent_behaviour(&engine)?.divergence.is_some())
}

#[test]
fn silent_recursion_diverges_and_does_not_hang() {
    for definitions in [
        "P = (a -> b -> P) \\ {a, b}",
        "P = P |~| a -> P",
        "P = a -> STOP [] (P |~| FAIL)",
        "P = a -> STOP [> P",
        "P = SKIP ; P",
        "P = (SKIP [] a -> SKIP) ; P",
        "P = chase(DIV)",
        "P = ((big!1 -> SKIP [| {| big |} |] big?_ -> SKIP) \\ {| big |}) ; P",
    ] {
        assert_eq!(start(definitions), Ok(true), "{definitions}");
    }
    assert_eq!(start("P = A ; A ; a -> P\nA = SKIP"), Ok(false));
}

#[test]
fn what_cannot_be_run_says_why() {
    for (definitions, message) in [
        ("P = Up(0) \\ {a}\nUp(i) = a -> Up(i + 1)", "silent steps keep leading to new states"),
        ("P = (big?_ -> STOP) \\ {| big |}", "let an output supply the input"),
        ("P = |~| i:{} @ n.i -> STOP", "over an empty set"),
        ("P = STOP [a <-> a, a <-> b] STOP", "`a` is linked twice"),
        ("P = (n.3 -> STOP)[[n <- m]]", "renames n.3 to something outside"),
        ("P = prioritisepo(STOP, {a, b}, {(a, b), (b, a)}, {})", "above itself"),
    ] {
        let error = start(definitions).unwrap_err();
        assert!(
            error.message.contains(message) && error.span.is_some(),
            "{definitions}: {error:?}"
        );
    }
}
