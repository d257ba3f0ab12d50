//! The search on networks of recursive components, where its rules, tables and threads do most.

use std::cell::Cell;

use cspe_reference::Reference;

use super::assertions::{checks_in_each_manner, judge, searches};
use super::cases::{Checked, body, cases, for_seeds, same, valid_program};
use super::product::{Checker, Manner};
use crate::support::networks::Generator;

/// A network with no more than so many states. It is less deep if many draws are all too large.
pub fn network(random: &mut Generator, definitions: &str, depth: usize, most: usize) -> String {
    let fits = |network: &String| {
        let program = valid_program(&format!("{definitions}P = {network}")).unwrap();
        Reference::new(&program).unwrap().has_at_most(body(&program, "P"), most) == Ok(true)
    };
    match (0..8).map(|_| random.network(depth)).find(fits) {
        Some(network) => network,
        None if depth == 0 => random.network(0),
        None => network(random, definitions, depth - 1, most),
    }
}

#[test]
fn a_network_gets_the_verdicts_of_the_reference() {
    let verdicts = [Cell::new(0), Cell::new(0)];
    for_seeds(cases(250), |seed| {
        let mut random = Generator::new(seed, seed % 3 == 0);
        let definitions = random.definitions();
        let [p, other] = [3, 2].map(|depth| network(&mut random, &definitions, depth, 200));
        let q = if seed % 2 == 0 { other } else { format!("{p} |~| {other}") };
        let text = format!("{definitions}P = {p}\nQ = {q}\n{}", searches("P").concat());
        let checked = checks_in_each_manner(
            &text,
            &[Manner::Reduced, Manner::Minimised(seed as usize % 8), Manner::SPLIT],
        )
        .map(|holding| {
            holding.into_iter().for_each(|holds| verdicts[usize::from(holds)].update(|it| it + 1))
        });
        (text, checked)
    });
    assert!(verdicts.iter().all(|count| count.get() > 300), "{verdicts:?}");
}

/// Idle processes beside a network multiply its states, past where threads and shards come in.
/// They end unseen, so the reference is asked about the network beside `SKIP`.
#[test]
fn a_large_network_has_the_same_answers_on_any_threads() {
    let large = Cell::new(0);
    for_seeds(cases(250) / 10, |seed| {
        let mut random = Generator::new(seed, seed % 3 == 0);
        let definitions = random.definitions();
        let [p, q] = [2, 1].map(|depth| network(&mut random, &definitions, depth, 24));
        // Normalising the idlers is slow, so determinism is asked only of the first few.
        let claims = searches("P").into_iter().skip(seed as usize % 3).step_by(3);
        let claims: String = claims.filter(|it| seed < 6 || !it.contains("determ")).collect();
        let text = format!("{definitions}P = {p} ||| Idlers\nQ = {q}\n{claims}");
        let checked = compare_threads(&text, &large);
        (text, checked)
    });
    assert!(large.get() >= 5, "{large:?}");
}

/// Counts in `large` the searches that had enough states for the threads.
fn compare_threads(text: &str, large: &Cell<usize>) -> Checked {
    const IDLERS: &str = "channel z : {0..8}
Idlers = (||| i:{0..8} @ z.i -> z.i -> SKIP) \\ {| z |}";
    let program = valid_program(&format!("{text}Idlers = SKIP"))?;
    let mut checker = Checker::new(valid_program(&format!("{text}{IDLERS}"))?, 20_000_000);
    let mut reference = Reference::new(&program)?;
    for (index, assertion) in program.assertions.iter().enumerate() {
        reference.decide(assertion)?;
        let one = checker.check(index, Manner::SPLIT);
        same(&checker.check(index, Manner::Split { threads: 3 }), &one, "on three threads")?;
        if !judge(&program, &mut reference, assertion, &one.0)? {
            same(checker.can_replay(index), true, "its steps can be replayed")?;
        }
        large.update(|count| count + usize::from(one.1 > 20_000));
    }
    Ok(())
}
