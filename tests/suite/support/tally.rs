//! Counting the cases that a property test skips, so that it cannot come to test nothing unseen.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;

use proptest::prelude::*;
use proptest::test_runner::TestRunner;

use super::seeded;

/// Whether a case was checked, or why it was skipped.
pub type Tried = Result<(), &'static str>;

#[derive(Default)]
pub struct Tally {
    checked: Cell<usize>,
    /// By reason.
    skipped: RefCell<BTreeMap<String, usize>>,
}

impl Tally {
    pub fn checked(&self) {
        self.checked.set(self.checked.get() + 1);
    }

    pub fn skipped(&self, reason: &str) {
        *self.skipped.borrow_mut().entry(reason.to_owned()).or_default() += 1;
    }

    /// Fails if more than a tenth of the cases were skipped.
    #[track_caller]
    pub fn finish(self) {
        let (checked, reasons) = (self.checked.get(), self.skipped.into_inner());
        let skipped: usize = reasons.values().sum();
        println!("{checked} checked; skipped: {reasons:?}");
        assert!(checked > 0 && skipped * 10 <= checked + skipped, "too many cases were skipped");
    }
}

/// Runs a property that may skip cases, and that fails by a panic.
#[track_caller]
pub fn for_most<S: Strategy>(cases: u32, inputs: S, property: impl Fn(S::Value) -> Tried) {
    let tally = Tally::default();
    let counted = |input| {
        property(input).map_or_else(|reason| tally.skipped(reason), |()| tally.checked());
        Ok(())
    };
    TestRunner::new(seeded(cases)).run(&inputs, counted).unwrap();
    tally.finish();
}
