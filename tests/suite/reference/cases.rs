//! Running a property on random programs, and shrinking those on which it fails.

use std::collections::BTreeSet;
use std::panic::{AssertUnwindSafe, catch_unwind};

use cspe_model::{ExprId, Program, Severity};
use cspe_reference::Unknown;

use super::generator::Spec;
use crate::support::tally::Tally;
use crate::support::{program, seeded};

/// One fault can fail many cases, and each takes a while to shrink.
const MOST_FAILURES: usize = 200;

/// Why a case did not pass.
#[derive(Debug)]
pub enum Miss {
    Skipped(&'static str),
    Differs(String),
    /// The program has an error, as one that was shrunk may.
    Invalid(String),
}

pub type Checked<T = ()> = Result<T, Miss>;

impl From<Unknown> for Miss {
    fn from(unknown: Unknown) -> Self {
        match unknown {
            Unknown::TooLarge => Self::Skipped("too large for the reference"),
            Unknown::Unspecified => Self::Skipped("the manual allows several answers"),
            Unknown::Evaluation(message) => Self::Invalid(message),
        }
    }
}

pub fn same<T: PartialEq + std::fmt::Debug>(found: T, expected: T, what: &str) -> Checked {
    if found == expected {
        return Ok(());
    }
    Err(Miss::Differs(format!("{what}: {found:?}, where the reference has {expected:?}")))
}

pub fn valid_program(text: &str) -> Checked<Program> {
    let program = program(text);
    match program.diagnostics.iter().find(|it| it.severity() == Severity::Error) {
        Some(error) => Err(Miss::Invalid(error.message.clone())),
        None => Ok(program),
    }
}

pub fn body(program: &Program, name: &str) -> ExprId {
    program[program.global(name).unwrap()].body().unwrap()
}

/// The property is given a program's text, and a seed for any choices of its own.
pub fn for_random_programs(cases: u32, property: impl Fn(&str, u64) -> Checked) {
    let attempt = |spec: &Spec, seed| {
        catch_unwind(AssertUnwindSafe(|| property(&spec.text(), seed)))
            .unwrap_or_else(|_| Err(Miss::Differs("a panic".to_owned())))
    };
    let (tally, mut failures) = (Tally::default(), BTreeSet::new());
    for seed in 0..cases.into() {
        let mut spec = Spec::random(seed);
        match attempt(&spec, seed) {
            Ok(()) => tally.checked(),
            Err(Miss::Skipped(reason)) => tally.skipped(reason),
            Err(Miss::Invalid(message)) => panic!("case {seed}: {message}\n{}", spec.own_text()),
            Err(Miss::Differs(mut how)) => {
                let still_fails = |smaller: Spec| match attempt(&smaller, seed) {
                    Err(Miss::Differs(how)) => Some((smaller, how)),
                    _ => None,
                };
                while let Some(smaller) = spec.smaller().into_iter().find_map(still_fails) {
                    (spec, how) = smaller;
                }
                if failures.insert(spec.own_text()) {
                    println!("case {seed}: {how}\n{}", spec.own_text());
                }
            }
        }
        if failures.len() == MOST_FAILURES {
            break;
        }
    }
    assert!(failures.is_empty(), "the programs above fail");
    tally.finish();
}

/// The same for cases that the property makes from the seed, which are not shrunk. It gives their text.
pub fn for_seeds(cases: u32, property: impl Fn(u64) -> (String, Checked)) {
    let tally = Tally::default();
    for seed in 0..cases.into() {
        match property(seed) {
            (_, Ok(())) => tally.checked(),
            (_, Err(Miss::Skipped(reason))) => tally.skipped(reason),
            (text, Err(Miss::Differs(how) | Miss::Invalid(how))) => {
                panic!("case {seed}: {how}\n{text}")
            }
        }
    }
    tally.finish();
}

/// So many cases, unless `PROPTEST_CASES` asks for more.
pub fn cases(usual: u32) -> u32 {
    seeded(usual).cases
}
