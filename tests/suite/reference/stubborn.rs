//! Partial-order reduction and unasked minimising, on networks of small machines that share few events.

use std::cell::Cell;

use cspe_reference::Reference;
use fastrand::Rng;

use super::assertions::{judge, searches};
use super::cases::{Checked, cases, for_seeds, same, valid_program};
use super::product::{Checker, Manner};

const COMPONENTS: usize = 4;
const STATES: usize = 3;
const EVENTS: usize = 8;

/// A small machine over three events. Most go only forwards, so that hiding seldom makes a loop.
fn component(random: &mut Rng, name: usize) -> (String, String) {
    let events = [(); 3].map(|()| format!("e.{}", random.usize(..EVENTS)));
    let may_go_back = random.u8(..3) == 0;
    let mut text = String::new();
    for state in 0..STATES {
        let branch = |random: &mut Rng| {
            let next = match random.usize(if may_go_back { 0 } else { state + 1 }..=STATES) {
                _ if random.u8(..16) == 0 => "FAIL".to_owned(),
                STATES => random.choice(["STOP", "SKIP", "SKIP"]).unwrap().to_owned(),
                next => format!("C{name}_{next}((n + {}) % COUNTS)", random.u8(..2)),
            };
            format!("{} -> {next}", random.choice(&events).unwrap())
        };
        let (first, second) = (branch(random), branch(random));
        let body = match random.u8(..12) {
            0..=5 => first,
            6..=8 => format!("{first} [] {second}"),
            9 | 10 => format!("{first} |~| {second}"),
            _ => format!("{first} [] SKIP"),
        };
        text += &format!("C{name}_{state}(n) = {body}\n");
    }
    (text, format!("{{{}}}", events.join(", ")))
}

/// Each component has a count of so many values, which it reads and never shows.
fn program(seed: u64, counts: usize) -> String {
    let mut random = Rng::with_seed(seed);
    let (texts, alphabets): (String, Vec<_>) =
        (0..COMPONENTS).map(|name| component(&mut random, name)).unzip();
    let network = |order: [usize; COMPONENTS]| {
        let [a, b, c, d] = order.map(|at| &alphabets[at]);
        let [p, q, r, s] = order.map(|at| format!("C{at}_0(0)"));
        format!(
            "({p} [{a} || {b}] {q}) [union({a}, {b}) || union({c}, {d})] ({r} [{c} || {d}] {s})"
        )
    };
    let shown = random.usize(..4);
    let spec = match random.u8(..3) {
        0 => format!("({}) \\ Hidden", network([3, 1, 2, 0])),
        1 => "(C0_0(0) ||| C1_0(0)) \\ Hidden".to_owned(),
        _ => "CHAOS(Events) [] SKIP".to_owned(),
    };
    format!(
        "COUNTS = {counts}\nchannel e : {{0..{EVENTS}}}\nHidden = {{e.i | i <- {{{shown}..{EVENTS}}}}}\n{texts}P = ({}) \\ Hidden\nQ = {spec}\n{}",
        network([0, 1, 2, 3]),
        searches("P").concat()
    )
}

/// Counts in `reduced` the passes that needed fewer states.
fn compare(text: &str, manner: Manner, reduced: &Cell<usize>) -> Checked {
    let program = valid_program(text)?;
    let (mut reference, mut checker) =
        (Reference::new(&program)?, Checker::new(valid_program(text)?, 5_000));
    for (index, assertion) in program.assertions.iter().enumerate() {
        let (answer, states) = checker.check(index, manner);
        match judge(&program, &mut reference, assertion, &answer)? {
            true => {
                let all = checker.check(index, Manner::SPLIT).1;
                reduced.update(|count| count + usize::from(states < all));
            }
            false => same(checker.can_replay(index), true, "its steps can be replayed")?,
        }
    }
    Ok(())
}

#[test]
fn minimising_the_components_unasked_changes_no_verdict() {
    let fewer = Cell::new(0);
    for_seeds(cases(300), |seed| {
        let text = program(seed, 2);
        (text.clone(), compare(&text, Manner::Minimised(3), &fewer))
    });
    assert!(fewer.get() > 50, "{fewer:?}");
}

#[test]
fn partial_order_reduction_changes_no_verdict_and_lengthens_no_counterexample() {
    let reduced = Cell::new(0);
    for_seeds(cases(600), |seed| {
        let text = program(seed, 1);
        let checked = compare(&text, Manner::Reduced, &reduced);
        (text, checked)
    });
    assert!(reduced.get() > 150, "{reduced:?}");
}
