//! A run of several sources gets the answer that trying every permitted order on the reference gives.

use std::collections::BTreeMap;

use cspe_engine::Engine;
use cspe_eval::{Cancel, Env, Limits};
use cspe_logs::Options;
use cspe_model::Program;
use cspe_monitor::driver::{Driver, Halt, Policy, Step};
use cspe_reference::{EventId, Offer, Reaction, Reference, States};
use cspe_simulate::session::Subject;
use fastrand::Rng;

use super::cases::{
    Checked, Miss, body, cases, for_random_programs, for_seeds, same, valid_program,
};
use super::reductions::hidden_network;

/// Each source's records, as an event and a time in milliseconds.
type Sources = Vec<Vec<(EventId, i64)>>;

/// What trying every order gives.
#[derive(Default)]
struct Tried {
    most: usize,
    can_end: bool,
    /// The source and the line of each earliest record that may come next, after each order that gets furthest.
    blamed: Vec<(usize, usize)>,
}

/// The sources whose next record may come next.
fn permitted(sources: &Sources, places: &[usize], skew: i64) -> Vec<(i64, usize)> {
    let time = |(at, records): (usize, &Vec<(EventId, i64)>)| {
        Some((records.get(..=places[at])?.iter().map(|it| it.1).max()?, at))
    };
    let heads: Vec<_> = sources.iter().enumerate().filter_map(time).collect();
    heads.iter().copied().filter(|it| heads.iter().all(|other| other.0 + skew >= it.0)).collect()
}

fn try_every_order(
    reference: &mut Reference,
    (sources, skew): (&Sources, i64),
    (states, places): (&States, &mut [usize]),
    tried: &mut Tried,
) -> Checked {
    let (taken, next) = (places.iter().sum(), permitted(sources, places, skew));
    if taken > tried.most {
        (tried.most, tried.blamed) = (taken, Vec::new());
    }
    match next.iter().min() {
        Some(&(time, _)) if taken == tried.most => {
            let earliest = next.iter().filter(|it| it.0 == time);
            tried.blamed.extend(earliest.map(|&(_, at)| (at, places[at] + 1)))
        }
        Some(_) => {}
        None => tried.can_end |= reference.offers(states)?.contains(&Offer::Ending),
    }
    for (_, at) in next {
        let after = reference.after(states, sources[at][places[at]].0)?;
        if !after.is_empty() {
            places[at] += 1;
            try_every_order(reference, (sources, skew), (&after, places), tried)?;
            places[at] -= 1;
        }
    }
    Ok(())
}

/// Mostly a trace, dealt out to sources whose clocks are a little wrong.
fn random_run(reference: &mut Reference, start: &States, random: &mut Rng) -> Checked<Sources> {
    let offsets: Vec<_> = (0..random.usize(1..=3)).map(|_| random.i64(0..25)).collect();
    let (mut sources, mut states) = (vec![Vec::new(); offsets.len()], start.clone());
    let mut events = Vec::from_iter(0..reference.events().len());
    for step in 0..random.i64(1..=7) {
        random.shuffle(&mut events);
        let mut event = None;
        for &candidate in &events {
            if event.is_none() && reference.reaction(&states, candidate)? == Reaction::Accepted {
                (event, states) = (Some(candidate), reference.after(&states, candidate)?);
            }
        }
        let is_wrong = random.u8(..12) == 0;
        let Some(event) = event.filter(|_| !is_wrong).or(is_wrong.then_some(events[0])) else {
            continue;
        };
        let at = random.usize(..offsets.len());
        sources[at].push((
            event,
            1000 + 10 * step + offsets[at] / 5 * 5 - 15 * i64::from(random.u8(..8) == 0),
        ));
    }
    Ok(sources)
}

#[derive(Default)]
struct Answer {
    order: Vec<(usize, usize)>,
    rejected: Option<(usize, usize)>,
    can_end: Option<bool>,
    is_reordered: bool,
}

fn monitor(program: &Program, logs: &[String], skew: i64, policy: Policy) -> Checked<Answer> {
    let engine = &Engine::new(program, Limits::default(), Cancel::default());
    let subject = Subject { engine, expr: body(program, "P"), env: &Env::default() };
    let (time_key, skew) = (Some("ts".to_owned()), Some(i128::from(skew) * 1_000_000));
    let options = Options { time_key, skew, ..Options::default() };
    let mut driver = Driver::merging(subject, options, policy, logs)?.ok().unwrap();
    let (mut answer, mut lines): (_, Vec<_>) =
        (Answer::default(), logs.iter().map(|it| it.split_inclusive('\n')).collect());
    loop {
        match driver.step(engine) {
            Ok(Step::Accepted(_)) => answer.order.push((driver.place().file, driver.place().line)),
            Ok(Step::Rejected(it)) => answer.rejected = Some((it.place().file, it.place().line)),
            Ok(Step::NeedsBytes) => {
                let line = lines[driver.file()].next().unwrap_or_default();
                driver.parser_mut().feed_chunk(Ok(line.as_bytes()));
            }
            Ok(Step::End) => break,
            Err(Halt::Evaluation(error, _)) => return Err(error.into()),
            Err(Halt::BadRecord(problem)) => return Err(Miss::Invalid(problem.message)),
        }
    }
    same(driver.accepted(), answer.order.len(), "the count of events")?;
    Ok(Answer { can_end: driver.can_end(), is_reordered: driver.is_reordered(), ..answer })
}

fn finds_an_order_if_there_is_one(text: &str, seed: u64) -> Checked {
    let program = valid_program(text)?;
    let (reference, random) = (&mut Reference::new(&program)?, &mut Rng::with_seed(seed));
    let start = reference.start(body(&program, "P"))?;
    for _ in 0..if start.is_empty() { 0 } else { 4 } {
        let (sources, skew) =
            (random_run(reference, &start, random)?, [0, 10, 20, 50][random.usize(..4)]);
        let events = reference.events();
        let line = |&(event, time): &(EventId, i64)| {
            let (name, args) = events[event].split_once('.').unwrap_or((&events[event], ""));
            format!(
                "{{\"ts\": {}.{:03}, \"event\": \"{name}\", \"args\": [{args}]}}\n",
                time / 1000,
                time % 1000
            )
        };
        let logs: Vec<String> = sources.iter().map(|it| it.iter().map(line).collect()).collect();
        let what = |what: &str| format!("with a skew of {skew}, on\n{}{what}", logs.join("--\n"));
        let mut tried = BTreeMap::from([(skew, Tried::default()), (0, Tried::default())]);
        for (&skew, tried) in &mut tried {
            try_every_order(reference, (&sources, skew), (&start, &mut [0; 3]), tried)?;
        }
        let (all, by_stamps, tried) =
            (sources.iter().map(Vec::len).sum(), &tried[&0], &tried[&skew]);
        let (tells_order, require_termination) = (random.bool(), random.bool());
        let policy =
            Policy { tells_order, require_termination, memory: 1 << 24, ..Policy::default() };
        let answer = monitor(&program, &logs, skew, policy)?;
        same(answer.order.len(), tried.most, &what("the events"))?;
        same(answer.rejected.is_some(), tried.most < all, &what("it is rejected"))?;
        if let Some(blamed) = answer.rejected {
            same(tried.blamed.contains(&blamed), true, &what(&format!("{blamed:?} is to blame")))?;
        } else if answer.can_end.is_none() && !require_termination {
            return Err(Miss::Skipped("a limit of the product"));
        } else {
            same(answer.can_end, Some(tried.can_end), &what("it can end"))?;
            same(answer.is_reordered, by_stamps.most < all, &what("it is reordered"))?;
        }
        let (mut states, mut places) = (start.clone(), [0; 3]);
        for &(at, line) in answer.order.iter().filter(|_| tells_order) {
            let is_permitted = permitted(&sources, &places, skew).iter().any(|it| it.1 == at);
            states = reference.after(&states, sources[at][places[at]].0)?;
            places[at] += 1;
            let is_right = is_permitted && line == places[at] && !states.is_empty();
            same(is_right, true, &what(&format!("{:?} is a permitted trace", answer.order)))?;
        }
        if tells_order && require_termination && tried.can_end {
            same(
                reference.offers(&states)?.contains(&Offer::Ending),
                true,
                &what("the order ends"),
            )?;
        }
    }
    Ok(())
}

#[test]
fn a_run_is_accepted_if_some_permitted_order_is_a_trace() {
    for_random_programs(cases(600), finds_an_order_if_there_is_one);
}

#[test]
fn that_holds_with_many_hidden_steps_too() {
    for_seeds(cases(600), |seed| {
        let text = hidden_network(seed);
        (text.clone(), finds_an_order_if_there_is_one(&text, seed))
    });
}
