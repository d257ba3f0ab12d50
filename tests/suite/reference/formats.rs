//! The search on components that enter networks, leave them and enter them again, often unseen.

use std::cell::Cell;

use cspe_reference::Reference;
use fastrand::Rng;

use super::assertions::{checks_in_each_manner, searches};
use super::cases::{body, cases, for_seeds, valid_program};
use super::coverage::searches_hit_what_the_reference_does;
use super::product::Manner;

const EVENTS: [&str; 4] = ["a", "b", "c", "d"];

/// In a form, `E` is an event, `A` a set, `K` an order, `R` a recursive host, each of `S` and `N` a form below,
/// and `U` a network that is likely to be unstable.
const SIDES: &[&str] = &[
    "E -> SKIP",
    "E -> SKIP",
    "E -> E -> SKIP",
    "E -> SKIP [] E -> STOP",
    "E -> SKIP [] SKIP",
    "E -> SKIP |~| SKIP",
    "E -> SKIP [] E -> FAIL",
    "Turns",
    "Maybe",
];
const NETWORKS: &[&str] = &[
    "(S) ||| (S)",
    "(S) ||| (S)",
    "(S) [| A |] (S)",
    "((S) [| A |] (S)) \\ A",
    "E -> (N)",
    "(N) [| A |] (S)",
    "(N) ; (S)",
    "(N) [| {E} |> (S)",
    "(N) /\\ (S)",
    "(N) /+ A +\\ (S)",
    "(N) /+ {E} +\\ (N)",
    "(U) [] (S)",
    "(U) [] (U)",
    "(U) [> (S)",
    "(U) [> FAIL",
    "(N) [+ A +] (S)",
    "(S) [+ {E} +] (U)",
    "(S) /+ A +\\ (U)",
    "(E -> (N)) /\\ (U)",
    "prioritise(N, K)",
    "prioritise((N) \\ {E}, K)",
];
const HOSTS: &[&str] = &[
    "(N) ; R",
    "(N) ; R",
    "(N) ; (E -> R [] SKIP)",
    "(N) [| {E} |> R",
    "(N) /\\ E -> R",
    "(N) /+ {a} +\\ (a -> b -> R [] c -> R |~| a -> SKIP)",
    "((U) ; R) [] E -> R",
    "((U) ; E -> R) [> R",
    "(((U) [| {E} |> E -> R) [+ A +] (S)) [+ {a} +] (a -> b -> R [] c -> R |~| a -> SKIP)",
    "E -> ((N) ; R) [] E -> ((N) /\\ E -> R)",
];
const WHOLES: &[&str] = &[
    "H0 \\ A",
    "(H0 [| A |] H1) \\ A",
    "(H0 [| A |] H1) \\ A",
    "(H0 [| A |] (S)) \\ A",
    "prioritise(H0 \\ {E}, K) \\ A",
    "prioritise(H0 [| A |] (S), K) \\ A",
];

fn fill(random: &mut Rng, forms: &[&str], depth: usize) -> String {
    let form = *random.choice(forms).unwrap();
    let event = |random: &mut Rng| random.choice(EVENTS).unwrap();
    let word = |word: &str| match word {
        "E" => event(random).to_owned(),
        "A" => {
            format!("{{{}}}", random.choose_multiple(EVENTS, random.clone().usize(..4)).join(", "))
        }
        "K" => format!("<{{}}, {{{}}}>", random.choose_multiple(EVENTS, 2).join("}, {")),
        "R" => format!("H{}", random.u8(..2)),
        "S" => fill(random, SIDES, 0),
        "N" => fill(random, if depth == 0 { &NETWORKS[..4] } else { NETWORKS }, depth.max(1) - 1),
        "U" => fill(random, &["(N) \\ A", "(N) \\ A", "((N) \\ A) ; (S)", "N"], depth),
        _ => word.to_owned(),
    };
    with_words(form, word)
}

/// The form with each run of letters changed, and each of anything else.
pub fn with_words(form: &str, word: impl FnMut(&str) -> String) -> String {
    let letters =
        form.as_bytes().chunk_by(|a, b| a.is_ascii_alphabetic() == b.is_ascii_alphabetic());
    letters.map(|it| str::from_utf8(it).unwrap()).map(word).collect()
}

/// `P` and `Q`, which are small enough for the reference.
fn processes(seed: u64) -> String {
    let random = &mut Rng::with_seed(seed);
    let mut draw = |depth| {
        let [first, second] = [depth, 0].map(|depth| fill(random, HOSTS, depth));
        let [p, other] = [(); 2].map(|()| fill(random, WHOLES, 0));
        let q = if seed.is_multiple_of(2) { other } else { format!("({p}) |~| ({other})") };
        format!(
            "channel a, b, c, d\nTurns = a -> b -> Turns\nMaybe = SKIP [] c -> Maybe
H0 = {first}\nH1 = {second}\nP = {p}\nQ = {q}\n"
        )
    };
    let fits = |text: &String| {
        let program = valid_program(text).unwrap();
        let mut reference = Reference::new(&program).unwrap();
        ["P", "Q"].iter().all(|it| reference.has_at_most(body(&program, it), 300) == Ok(true))
    };
    (0..).map(|tries: usize| draw(2_usize.saturating_sub(tries / 4))).find(fits).unwrap()
}

#[test]
fn hosts_that_recurse_get_the_verdicts_of_the_reference() {
    let divergent = [Cell::new(0), Cell::new(0)];
    for_seeds(cases(200), |seed| {
        let text = processes(seed) + &searches("P").concat();
        let manners = [Manner::Reduced, Manner::Minimised(seed as usize % 8), Manner::SPLIT];
        let holding = checks_in_each_manner(&text, &manners);
        (text, holding.map(|holds| divergent[usize::from(holds[1])].update(|it| it + 1)))
    });
    assert!(divergent.iter().all(|count| count.get() > 20), "{divergent:?}");
}

#[test]
fn hosts_that_recurse_hit_the_sites_that_the_reference_does() {
    for_seeds(cases(100), |seed| {
        let text = processes(seed);
        (text.clone(), searches_hit_what_the_reference_does(&text))
    });
}
