//! The checker gives the reference's verdict, with a counterexample that is true and as short.

use std::cell::Cell;
use std::collections::BTreeSet;

use cspe_model::{Assertion, Program};
use cspe_reference::{Flaw, Offer, Reaction, Reference, Verdict};
use fastrand::Rng;
use serde_json::Value;

use super::cases::{Checked, Miss, body, cases, for_random_programs, same, valid_program};
use super::generator::COMPRESSIONS;
use super::product::{Answer, Checker, Manner};

/// More than the reference can follow, so only a process with no end of states is cut short.
const MOST_STATES: usize = 5_000;

const PROPERTIES: [&str; 6] = [
    "never fails",
    "divergence free",
    "deadlock free [F]",
    "deadlock free [FD]",
    "deterministic [F]",
    "deterministic [FD]",
];
const MODELS: [&str; 3] = ["T", "F", "FD"];

/// Every assertion that needs a search, of `process` and against `Q`.
pub fn searches(process: &str) -> Vec<String> {
    let properties = PROPERTIES.map(|property| format!("assert {process} :[{property}]\n"));
    let refinements = MODELS.map(|model| format!("assert Q [{model}= {process}\n"));
    [&properties[..], &refinements].concat()
}

/// The flaw that `cspe check` writes so, if its events are known.
fn read_flaw(reference: &Reference, flaw: &Value) -> Option<Flaw> {
    let offer = |text: &Value| match text.as_str()? {
        "✓" => Some(Offer::Ending),
        event => reference.event_named(event).map(Offer::Event),
    };
    Some(match flaw["kind"].as_str()? {
        "trace" => Flaw::Trace,
        "termination" => Flaw::Termination,
        "refusal" => Flaw::Refusal(
            flaw["accepted"].as_array()?.iter().map(offer).collect::<Option<BTreeSet<_>>>()?,
        ),
        "deadlock" => Flaw::Deadlock,
        "divergence" => Flaw::Divergence,
        "nondeterminism" => Flaw::Nondeterminism(offer(&flaw["event"])?),
        "failure" => Flaw::Failure,
        _ => return None,
    })
}

/// Holds one answer to the reference, and says whether the assertion holds.
pub fn judge(
    program: &Program,
    reference: &mut Reference,
    assertion: &Assertion,
    answer: &Answer,
) -> Checked<bool> {
    let (verdict, events) = (reference.decide(assertion)?, reference.events());
    let is_right = match (answer, &verdict) {
        (Answer::Passed, Verdict::Holds) => true,
        (Answer::Passed | Answer::Inconclusive(_), Verdict::NoneShorterThan(_)) => {
            return Err(Miss::Skipped("too large for the reference"));
        }
        (Answer::Inconclusive(why), _) if why.contains("budget") || why.contains("a limit") => {
            return Err(Miss::Skipped("a limit of the product"));
        }
        (Answer::Inconclusive(_), _)
        | (Answer::Passed, Verdict::Refuted(_))
        | (Answer::Failed(..), Verdict::Holds) => false,
        (Answer::Failed(trace, flaw), _) => {
            let trace: Vec<_> = trace.iter().filter_map(|it| reference.event_named(it)).collect();
            let flaws = reference.flaws_after(assertion, &trace)?;
            let is_shortest = !matches!(&verdict, Verdict::Refuted(it) if it.len() < trace.len());
            is_shortest && read_flaw(reference, flaw).is_some_and(|flaw| flaws.contains(&flaw))
        }
    };
    if is_right {
        return Ok(verdict == Verdict::Holds);
    }
    let expected = match verdict {
        Verdict::Refuted(trace) => {
            let named: Vec<_> = trace.iter().map(|&event| &events[event]).collect();
            format!("{:?} after {named:?}", reference.flaws_after(assertion, &trace)?)
        }
        _ => format!("{verdict:?}"),
    };
    let claim = program.text(program[assertion.item].span);
    Err(Miss::Differs(format!("{claim}: {answer:?}, where the reference has {expected}")))
}

/// Holds every assertion of a program to the reference, with its process whole and then split, and
/// says which of them hold.
pub fn checks_as_the_reference(text: &str) -> Checked<Vec<bool>> {
    checks_in_each_manner(text, &[Manner::SPLIT])
}

/// The same, with the process whole and then in each of these manners.
pub fn checks_in_each_manner(text: &str, manners: &[Manner]) -> Checked<Vec<bool>> {
    let program = valid_program(text)?;
    let mut reference = Reference::new(&program)?;
    let (mut checker, mut holding) = (Checker::new(valid_program(text)?, MOST_STATES), Vec::new());
    for (index, assertion) in program.assertions.iter().enumerate() {
        // What the reference cannot decide is not searched for nothing.
        reference.decide(assertion)?;
        let (answer, _) = checker.check(index, Manner::Whole);
        let holds = judge(&program, &mut reference, assertion, &answer)?;
        for &manner in manners {
            let (answer, _) = checker.check(index, manner);
            judge(&program, &mut reference, assertion, &answer)?;
            if !holds && !checker.can_replay(index) {
                let claim = program.text(program[assertion.item].span);
                return Err(Miss::Differs(format!("{claim}: its steps cannot be replayed")));
            }
        }
        holding.push(holds);
    }
    Ok(holding)
}

/// Checks `process`, which means what `P` does, against the reference's normal form of `P`.
pub fn equals_its_normal_form(text: &str, process: &str) -> Checked {
    let program = valid_program(text)?;
    let mut text =
        text.to_owned() + &Reference::new(&program)?.normal_form(body(&program, "P"), "N")?;
    for model in ["F", "FD"] {
        text += &format!("assert N0 [{model}= {process}\nassert {process} [{model}= N0\n");
    }
    let mut checker = Checker::new(valid_program(&text)?, MOST_STATES);
    for (index, claim) in text.lines().filter(|it| it.starts_with("assert")).enumerate() {
        match checker.check(index, Manner::SPLIT).0 {
            Answer::Inconclusive(why) if why.contains("budget") || why.contains("a limit") => {
                return Err(Miss::Skipped("a limit of the product"));
            }
            answer => same(answer, Answer::Passed, claim)?,
        }
    }
    Ok(())
}

#[test]
fn a_process_has_the_failures_and_divergences_of_the_reference() {
    for_random_programs(cases(1500), |text, _| equals_its_normal_form(text, "P"));
}

#[test]
fn each_search_gives_the_verdict_of_the_reference() {
    let verdicts = Cell::new([0, 0]);
    for_random_programs(cases(400), |text, _| {
        let text = format!("{text}{}assert (P |~| Q) [FD= P\n", searches("P").concat());
        for holds in checks_as_the_reference(&text)? {
            verdicts
                .update(|[passed, failed]| [passed + u32::from(holds), failed + u32::from(!holds)]);
        }
        Ok(())
    });
    assert!(verdicts.get().iter().all(|&count| count > 300), "{verdicts:?}");
}

/// Each case puts one compression around the process, and then turns all those inside it off.
#[test]
fn no_compression_changes_a_verdict() {
    let off = COMPRESSIONS.map(|name| format!("{name}(X) = X\n")).concat();
    for_random_programs(cases(270), |text, seed| {
        let compressed = format!("{}(P)", COMPRESSIONS[seed as usize % COMPRESSIONS.len()]);
        equals_its_normal_form(text, &compressed)?;
        let text = format!("{text}{}", searches(&compressed).concat());
        let on = checks_in_each_manner(&text, &[Manner::SPLIT, Manner::Minimised(8)])?;
        same(on, checks_as_the_reference(&(text + &off))?, "the verdicts with compressions on")
    });
}

/// Each assertion meets the events in another order, and some meet the part under a priority.
#[test]
fn sharing_what_is_compressed_changes_no_verdict() {
    for_random_programs(cases(100), |text, seed| {
        let how = |shift: u64| COMPRESSIONS[(seed >> shift) as usize % COMPRESSIONS.len()];
        let part = format!("{}({}(P))", how(0), how(3));
        let claims = [
            format!("{part} :[deadlock free [FD]]"),
            format!("Q [F= {part}"),
            format!("{part} [FD= Q"),
            format!("prioritise({part}, <{{}}, {{a}}, {{b}}>) [F= {part}"),
            format!("P [T= prioritise({part}, <{{}}, {{a, b}}>)"),
            format!("c -> b -> {part} :[deterministic [F]]"),
            format!("{part} :[never fails]"),
        ];
        let text = text.to_owned() + &claims.map(|it| format!("assert {it}\n")).concat();
        let program = valid_program(&text)?;
        let mut reference = Reference::new(&program)?;
        program.assertions.iter().try_for_each(|it| reference.decide(it).map(drop))?;
        let answers = Checker::new(valid_program(&text)?, MOST_STATES).check_all_sharing();
        let mut pairs = program.assertions.iter().zip(&answers);
        pairs.try_for_each(|(it, answer)| judge(&program, &mut reference, it, answer).map(drop))
    });
}

/// A trace of `P`, mostly, whose last event may be rejected.
fn random_trace(text: &str, seed: u64) -> Checked<String> {
    let (program, mut random) = (valid_program(text)?, Rng::with_seed(seed));
    let mut reference = Reference::new(&program)?;
    let (mut states, events) = (reference.start(body(&program, "P"))?, reference.events());
    let mut trace = Vec::new();
    for _ in 0..random.usize(1..5) {
        let mut choices = Vec::new();
        for event in 0..events.len() {
            if reference.reaction(&states, event)? != Reaction::Refused {
                choices.push(event);
            }
        }
        let event = match random.choice(choices) {
            None if !trace.is_empty() && random.u8(..4) > 0 => break,
            event => event.unwrap_or(0),
        };
        states = reference.after(&states, event)?;
        trace.push(&*events[event]);
    }
    Ok(format!("<{}>", trace.join(", ")))
}

#[test]
fn minimising_components_changes_no_verdict() {
    for_random_programs(cases(150), |text, seed| {
        let text = format!("{text}{}", searches("(P [| {a} |] Q)").concat());
        checks_in_each_manner(&text, &[Manner::Minimised(seed as usize % 4)]).map(drop)
    });
}

#[test]
fn each_claim_of_a_trace_gets_the_verdict_of_the_reference() {
    for_random_programs(cases(500), |text, seed| {
        let trace = random_trace(text, seed)?;
        let mut text = format!("{text}assert P :[fails after]: {trace}\n");
        for model in MODELS {
            text += &format!("assert P :[has trace [{model}]]: {trace}\n");
            text += &format!("assert P :[terminates after [{model}]]: {trace}\n");
        }
        checks_as_the_reference(&text).map(drop)
    });
}
