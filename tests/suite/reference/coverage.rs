//! Coverage and generated tests, held to the sites that the reference works out.

use std::cell::Cell;
use std::collections::{BTreeMap, BTreeSet};

use cspe_check::{SearchSettings, Searcher, check_with_coverage, covered_processes};
use cspe_coverage::{
    Expectation, Finder, Miss as NoTest, Reach, Recorder, Site, SiteKind, TraceTo,
};
use cspe_engine::Engine;
use cspe_eval::{Cancel, Env, Event, Limits};
use cspe_model::{ExprId, Program};
use cspe_reference::{Place, Reaction, Reference, States};
use fastrand::Rng;

use super::cases::{
    Checked, Miss, body, cases, for_random_programs, for_seeds, same, valid_program,
};
use super::networks::network;
use crate::support::networks::Generator;
use crate::support::no_logs;

/// The reference can only be trusted to end on so many states.
const STATES: usize = 400;
/// Every trace of up to so many events is counted, to see what some test could hit.
const DEPTH: usize = 3;
const INEXACT: Miss = Miss::Skipped("the product says that it gives a lower bound");

fn place(site: &Site) -> Place {
    site.span.start().into()
}

/// The hits of the program's last assertion, and whether they are said to be all.
fn hits(program: &Program, settings: SearchSettings) -> (BTreeMap<Place, u64>, bool) {
    let (index, cancel) = (program.assertions.len() - 1, Cancel::default());
    let engine = Engine::new(program, Limits::default(), cancel.clone());
    let recorder =
        Recorder::new(program, covered_processes(program, index), Limits::default(), &cancel);
    let searcher = Searcher::new(&engine, SearchSettings { threads: 1, ..settings });
    check_with_coverage(searcher, index, &no_logs(), &recorder).unwrap();
    let hits = recorder.hits().map(|(site, hits)| (place(site), hits.total()));
    (hits.filter(|it| it.1 > 0).collect(), recorder.is_exhaustive())
}

/// Even a lower bound must have no hit too many.
fn agrees(
    (found, is_exhaustive): (BTreeMap<Place, u64>, bool),
    expected: BTreeMap<Place, u64>,
    what: &str,
) -> Checked {
    if !is_exhaustive && found.keys().all(|site| expected.contains_key(site)) {
        return Err(INEXACT);
    }
    same(found, expected, what)
}

/// Up to so many accepted events, and then perhaps one that is not.
fn random_trace(
    reference: &mut Reference,
    process: ExprId,
    random: &mut Rng,
) -> Checked<Vec<usize>> {
    let (mut states, mut trace) = (reference.start(process)?, Vec::new());
    let mut events = Vec::from_iter(0..reference.events().len());
    let mut wanted = vec![Reaction::Accepted; random.usize(..7)];
    wanted.extend(
        [Reaction::Failed, Reaction::Refused].into_iter().filter(|_| random.bool()).take(1),
    );
    for reaction in wanted {
        random.shuffle(&mut events);
        for &event in &events {
            if reference.reaction(&states, event)? == reaction {
                states = reference.after(&states, event)?;
                trace.push(event);
                break;
            }
        }
    }
    Ok(trace)
}

fn traces_hit_what_the_reference_counts(text: &str, seed: u64) -> Checked {
    let (program, mut random) = (valid_program(text)?, Rng::with_seed(seed));
    let (process, mut plain) = (body(&program, "P"), Reference::new(&program)?);
    let mut reference = Reference::with_sites(&program)?;
    if plain.start(process)?.is_empty() {
        return Ok(());
    }
    for (claim, must_end) in
        [("has trace", false), ("has trace", false), ("terminates after", true)]
    {
        let (trace, events) = (random_trace(&mut plain, process, &mut random)?, plain.events());
        let written: Vec<_> = trace.iter().map(|&event| events[event].as_str()).collect();
        let assertion = format!("assert P :[{claim}]: <{}>", written.join(", "));
        let expected = reference.hits_of_trace(process, &trace, must_end)?.0;
        agrees(
            hits(&valid_program(&format!("{text}{assertion}"))?, SearchSettings::default()),
            expected,
            &assertion,
        )?;
    }
    Ok(())
}

#[test]
fn a_trace_hits_the_sites_that_the_reference_counts() {
    for_random_programs(cases(600), traces_hit_what_the_reference_counts);
}

pub fn searches_hit_what_the_reference_does(text: &str) -> Checked {
    let split = SearchSettings::default();
    each_search_hits_what_the_reference_does(
        text,
        &[split, SearchSettings { splits: false, ..split }],
    )
}

pub fn each_search_hits_what_the_reference_does(text: &str, all: &[SearchSettings]) -> Checked {
    let program = valid_program(text)?;
    let (mut reference, [p, q]) =
        (Reference::with_sites(&program)?, ["P", "Q"].map(|it| body(&program, it)));
    if !reference.has_at_most(p, STATES)? {
        return Err(Miss::Skipped("too large for the reference"));
    }
    let mut assertions = vec![("P :[never fails]", p, None)];
    if Reference::with_sites(&program)?.has_at_most(q, STATES) == Ok(true) {
        assertions.extend([("Q [FD= P", p, Some(q)), ("P [T= Q", q, Some(p))]);
    }
    for (assertion, process, spec) in assertions {
        let expected = reference.hit_by_search(process, spec)?;
        let program = valid_program(&format!("{text}assert {assertion}"))?;
        for &settings in all {
            let expected = expected.iter().map(|&site| (site, 1)).collect();
            agrees(hits(&program, settings), expected, &format!("{assertion}, {settings:?}"))?;
        }
    }
    Ok(())
}

#[test]
fn a_search_hits_the_sites_that_the_reference_does() {
    for_random_programs(cases(400), |text, _| searches_hit_what_the_reference_does(text));
}

#[test]
fn a_network_hits_the_sites_that_the_reference_does() {
    for_seeds(cases(100), |seed| {
        let mut random = Generator::new(seed, seed % 3 == 0);
        let definitions = random.definitions();
        let [p, q] = [3, 2].map(|depth| network(&mut random, &definitions, depth, 100));
        let text = format!("{definitions}P = {p}\nQ = {q}\n");
        let checked = searches_hit_what_the_reference_does(&text)
            .and_then(|()| traces_hit_what_the_reference_counts(&text, seed));
        (text, checked)
    });
}

/// Adds the sites that the short traces from here count for: the accepted ones, and those that end in a `FAIL`.
fn add_testable(
    reference: &mut Reference,
    (process, states): (ExprId, &States),
    trace: &mut Vec<usize>,
    testable: &mut [BTreeSet<Place>; 2],
) -> Checked {
    for event in 0..reference.events().len() {
        let reaction = reference.reaction(states, event)?;
        trace.push(event);
        if reaction != Reaction::Refused {
            let hits = reference.hits_of_trace(process, trace, false)?;
            testable[usize::from(reaction == Reaction::Failed)].extend(hits.0.into_keys());
        }
        if reaction == Reaction::Accepted && trace.len() < DEPTH {
            let next = reference.after(states, event)?;
            add_testable(reference, (process, &next), trace, testable)?;
        }
        trace.pop();
    }
    Ok(())
}

fn reach(engine: &Engine, process: ExprId, wanted: Vec<bool>) -> Reach {
    let settings = SearchSettings { threads: 1, ..SearchSettings::default() };
    Searcher::new(engine, settings).reach(process, &Env::default(), wanted)
}

fn finder(program: &Program, process: ExprId) -> Finder<'_> {
    Finder::new(program, (process, &Env::default()), Limits::default(), &Cancel::default()).unwrap()
}

/// The events as the reference numbers them, and its reaction to the last, all others being accepted.
fn replay(
    reference: &mut Reference,
    process: ExprId,
    engine: &Engine,
    trace: &[Event],
) -> Checked<(Vec<usize>, Reaction)> {
    let trace: Vec<_> = trace
        .iter()
        .map(|it| reference.event_named(&engine.eval.show_event(it)).unwrap())
        .collect();
    let (mut states, mut reaction) = (reference.start(process)?, Reaction::Accepted);
    for &event in &trace {
        same(Reaction::Accepted, reaction, "an event before the last is")?;
        reaction = reference.reaction(&states, event)?;
        states = reference.after(&states, event)?;
    }
    Ok((trace, reaction))
}

#[test]
fn generated_tests_pass_and_hit_every_site_that_the_reference_can() {
    let (tests, unreachable, shadowed) = (Cell::new(0), Cell::new(0), Cell::new(0));
    for_random_programs(cases(400), |text, seed| {
        let program = valid_program(text)?;
        let (process, mut reference) = (body(&program, "P"), Reference::with_sites(&program)?);
        if !reference.has_at_most(process, STATES)? {
            return Err(Miss::Skipped("too large for the reference"));
        }
        let (reached, start) = (reference.hit_by_search(process, None)?, reference.start(process)?);
        let search = |engine: &Engine, wanted| reach(engine, process, wanted);
        let mut suite_finder = finder(&program, process);
        let suite = suite_finder.suite(|_| true, &search).unwrap();
        let (mut testable, mut hit) = (Default::default(), [BTreeSet::new(), BTreeSet::new()]);
        add_testable(&mut reference, (process, &start), &mut Vec::new(), &mut testable)?;
        for test in &suite.tests {
            let (trace, reaction) =
                replay(&mut reference, process, &suite_finder.engine, &test.trace)?;
            let is_rejected = test.expectation == Expectation::Rejected;
            same(
                if is_rejected { Reaction::Failed } else { Reaction::Accepted },
                reaction,
                "a test is",
            )?;
            hit[usize::from(is_rejected)]
                .extend(reference.hits_of_trace(process, &trace, false)?.0.into_keys());
        }
        if suite_finder.engine.may_have_missed_sites() {
            return Err(INEXACT);
        }
        let all = &hit[0] | &hit[1];
        same(&testable[0] - &hit[0], BTreeSet::new(), "prefixes with no accepted test")?;
        same(&testable[1] - &all, BTreeSet::new(), "sites with no test")?;
        for site in suite_finder.sites.iter() {
            let miss = suite.missed.iter().find(|it| it.0.span == site.span).map(|it| it.1);
            let why = match reached.contains(&place(site)) {
                true => NoTest::Shadowed,
                false if start.is_empty() => NoTest::Doomed,
                false => NoTest::Unreachable,
            };
            same(
                miss,
                (!all.contains(&place(site))).then_some(why),
                &format!("the site at {}", place(site)),
            )?;
            same(
                site.kind == SiteKind::Fail && hit[0].contains(&place(site)),
                false,
                "an accepted FAIL",
            )?;
        }
        tests.update(|it| it + suite.tests.len());
        suite.missed.iter().filter(|it| it.1 != NoTest::Doomed).for_each(|it| {
            if it.1 == NoTest::Shadowed { &shadowed } else { &unreachable }.update(|it| it + 1)
        });

        let mut finder = finder(&program, process);
        let Some(site) = Rng::with_seed(seed).choice(0..finder.sites.len()) else { return Ok(()) };
        let is_reached = reached.contains(&place(&finder.sites[site]));
        match finder.trace_to(site as u32, &search).unwrap() {
            TraceTo::Found { trace, .. } => {
                let (_, reaction) = replay(&mut reference, process, &finder.engine, &trace)?;
                same(reaction != Reaction::Refused, is_reached, "there is a trace to a site")
            }
            TraceTo::Unreachable => {
                same(false, is_reached || start.is_empty(), "a site is reached")
            }
            TraceTo::Doomed => same(true, start.is_empty(), "the process is doomed"),
            TraceTo::NotFound => Err(Miss::Differs(format!("no trace to site {site} is found"))),
        }
    });
    assert!([tests, unreachable, shadowed].iter().all(|count| count.get() > 100));
}
