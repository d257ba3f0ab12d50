//! The search on components that cannot run alone: their inputs are not listed, or some of their moves are errors.

use std::cell::Cell;

use cspe_check::SearchSettings;
use cspe_reference::{Reference, Verdict};
use fastrand::Rng;

use super::assertions::{checks_in_each_manner, searches};
use super::cases::{Checked, body, cases, for_seeds, same, valid_program};
use super::coverage::each_search_hits_what_the_reference_does;
use super::formats::with_words;
use super::product::{Answer, Checker, Manner};

const DEFINITIONS: &str = "channel a, b, oops\nchannel c, d : {0..2}\nchannel e : {0, 1}.{0..2}
transparent sbisim, dbisim
Count(n) = c!n -> Count((n + 1) % 3)
Plain = diff(Events, {oops})
Again(X) = X ; Again(X)
Cell(v) = c?x -> Cell(x) [] d!v -> Cell(v)
Idle(v, w) = c?x -> Idle(w, x) [] a -> Idle(w, v)
Late(v, w) = c?x -> Late(w, x) [] d!v -> Late(w, v)
";

/// In a form, `C` is the start of an event, `V` a value, `X` an ending, `S` a sender, `R` a receiver and `N` a network.
const SENDERS: &[&str] = &[
    "C!V -> X",
    "C!V -> C!V -> X",
    "C!V -> X [] C!V -> a -> X",
    "C!V -> X |~| C!V -> X",
    "C!V -> X [] SKIP",
    "Count(V)",
    "(S) ||| (S)",
    "((S) ||| (S)) ; (S)",
    "a -> ((S) ||| (S))",
    "((S) ||| (S)) /\\ (S)",
    "((S) ||| (S)) [| {| C |} |> (S)",
    "(((S) ||| (S)) \\ {| C |}) [] (S)",
    "(((S) ||| (S)) \\ {| C |}) [> (S)",
    "(S) [+ {| C |} +] ((S) ||| (S))",
    "(S) /+ {| C |} +\\ ((S) ||| (S))",
    "prioritise((S) ||| (S), <{}, {| c |}, {| d, e |}>)",
    "(S) [[c <- d]]",
    "dbisim(S)",
];
const RECEIVERS: &[&str] = &[
    "C?x -> X",
    "C?x -> C!x -> X",
    "C?x -> (if x == V then X else b -> X)",
    "C?x -> X [] C?y -> b -> X",
    "C?x:{0, 2} -> X [] C!1 -> X",
    "C?x -> X [] SKIP",
    "a -> C?x -> X |~| C?x -> X",
    "e?i?x -> X",
    "e?i!V -> X",
    "Cell(V)",
    "Idle(V, V)",
    "Late(V, V)",
    "(R) ||| (R)",
    "(R) [| {| C |} |] (R)",
    "(R) [{| c, d, a, oops |} || {| c, e, b |}] (R)",
    "(R) [[c <- d, d <- c]]",
    "((R) ||| (R)) [[c <- e.1, c <- c]]",
    "((R) ||| (R)) [[e.0 <- d, c.1 <- a]]",
    "C?x -> ((R) ||| C!x -> X)",
    "sbisim(R)",
];
const NETWORKS: &[&str] = &[
    "(S) [| {| c, d, e |} |] (R)",
    "(R) [| {| c, d, e |} |] (S)",
    "(R) [| {| c, e |} |] (S)",
    "(S) [c <-> d, d <-> c, e <-> e] (R)",
    "(R) [c <-> e.0, d <-> c, e.1 <-> d] (S)",
    "(N) [| {| c, d, e |} |] (R)",
    "(N) [| {| C, a |} |] (S)",
    "(N) \\ {| C |}",
    "(N) ; (S)",
    "((N) \\ {| c, d |}) ; (S)",
    "(Again(N) [| {| C |} |] (S)) \\ Plain",
    "(N) /+ {| C |} +\\ (S)",
    "(N) [+ {| C |} +] (R)",
    "prioritise(N, <{}, {| d |}, {| c, a |}>)",
];
const ENDINGS: &[&str] = &["SKIP", "SKIP", "STOP", "a -> SKIP", "FAIL", "Count(0)"];
/// Each with what stands for it before the reference.
const ERRORS: &[(&str, &str)] = &[
    ("error(\"no\")", "oops -> STOP"),
    ("c!3 -> SKIP", "c?_ -> oops -> STOP"),
    ("d!(1 / 0) -> SKIP", "d?_ -> oops -> STOP"),
    ("(SKIP |~| error(\"no\"))", "(SKIP |~| oops -> STOP)"),
];

fn fill(random: &mut Rng, forms: &[&str], depth: usize, errs: bool) -> String {
    let is_flat = |form: &&&str| {
        depth > 0 || !form.contains("(N") && !form.contains("(R") && !form.contains("(S")
    };
    let flat: Vec<_> = forms.iter().filter(is_flat).collect();
    let form = random.choice(flat).unwrap_or(&forms[0]);
    with_words(form, |word| {
        let deeper = depth.saturating_sub(1);
        match word {
            "C" => random.choice(["c", "c", "d", "e.0", "e.1"]).unwrap().to_owned(),
            "V" => random.u8(..3).to_string(),
            "X" if errs && random.u8(..5) == 0 => random.choice(ERRORS).unwrap().0.to_owned(),
            "X" => (*random.choice(ENDINGS).unwrap()).to_owned(),
            "S" => fill(random, SENDERS, deeper, errs),
            "R" => fill(random, RECEIVERS, deeper, errs),
            "N" => fill(random, NETWORKS, deeper.max(1), errs),
            _ => word.to_owned(),
        }
    })
}

/// `P` and `Q`, which are small enough for the reference.
fn processes(seed: u64) -> String {
    let random = &mut Rng::with_seed(seed);
    let mut draw = || {
        let [p, other] = [3, 1].map(|depth| fill(random, NETWORKS, depth, false));
        let q = if seed.is_multiple_of(2) { other } else { p.clone() };
        format!("{DEFINITIONS}P = {p}\nQ = {q}\n")
    };
    let fits = |text: &String| {
        let program = valid_program(text).unwrap();
        let mut reference = Reference::new(&program).unwrap();
        let mut has_at_most = |name, most| reference.has_at_most(body(&program, name), most);
        has_at_most("P", 2) == Ok(false)
            && ["P", "Q"].iter().all(|it| has_at_most(it, 200) == Ok(true))
    };
    std::iter::repeat_with(&mut draw).find(fits).unwrap()
}

#[test]
fn inputs_that_partners_supply_get_the_verdicts_of_the_reference() {
    for_seeds(cases(150), |seed| {
        let text = processes(seed) + &searches("P").concat();
        let checked = checks_in_each_manner(&text, &[Manner::Supplied(1), Manner::Supplied(2)]);
        (text, checked.map(drop))
    });
}

#[test]
fn inputs_that_partners_supply_hit_the_sites_that_the_reference_does() {
    for_seeds(cases(100), |seed| {
        let settings =
            SearchSettings { lists_up_to: 1 + seed as usize % 2, ..SearchSettings::default() };
        let text = processes(seed);
        (text.clone(), each_search_hits_what_the_reference_does(&text, &[settings]))
    });
}

/// An error is held between two peers. It must be reported if the reference reaches an event `oops` that stands in its
/// place. It must not be unless the engine, with no network, reports it: that may do so for a move that is prevented.
#[test]
fn an_error_counts_in_a_network_where_the_whole_process_reaches_it() {
    let counts = [Cell::new(0), Cell::new(0)];
    for_seeds(cases(600), |seed| {
        let process = fill(&mut Rng::with_seed(seed), NETWORKS, 3, true);
        let text = format!("{DEFINITIONS}assert RUN(Plain) /\\ SKIP [T= {process}\n");
        let checked = reports_its_errors(&text);
        (text, checked.map(|has_error| counts[usize::from(has_error)].update(|it| it + 1)))
    });
    assert!(counts.iter().all(|count| count.get() > 50), "{counts:?}");
}

/// Says whether the reference reaches one.
fn reports_its_errors(text: &str) -> Checked<bool> {
    let marked =
        ERRORS.iter().fold(text.to_owned(), |text, (error, mark)| text.replace(error, mark));
    let marked = valid_program(&marked)?;
    let is_reached = match Reference::new(&marked)?.decide(&marked.assertions[0])? {
        Verdict::Refuted(_) => true,
        Verdict::Holds | Verdict::NoneShorterThan(_) => false,
    };
    let mut checker = Checker::new(valid_program(text)?, 100_000);
    let mut has_error = |manner| matches!(checker.check(0, manner).0, Answer::Inconclusive(why) if why.contains("evaluation error"));
    let may_have_one = has_error(Manner::Whole);
    for manner in [Manner::SPLIT, Manner::Supplied(1), Manner::Reduced] {
        let found = has_error(manner);
        same(found, is_reached || found && may_have_one, "an error")?;
    }
    Ok(is_reached)
}
