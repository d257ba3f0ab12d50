//! Counting work. Limits count steps and not time, so answers repeat.

use std::cell::{Cell, RefCell};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use cspe_model::ExprId;

use crate::limits::{
    FEWEST_MEMBERS_EXCUSED, Limits, MAX_DEPTH, MOST_MEMBERS_ALLOWED_FOR, STEPS_BETWEEN_CHECKS,
    STEPS_EXCUSED_FOR_A_MEMBER, STEPS_FOR_A_MEMBER,
};
use crate::{Error, ErrorKind, Result};

/// A flag that stops the engine from another thread.
#[derive(Clone, Debug, Default)]
pub struct Cancel {
    flag: Arc<AtomicBool>,
    poll: Option<fn() -> bool>,
}

impl Cancel {
    /// One that also asks `poll`, on the working thread, for a host that has no other thread to set the flag.
    pub fn polling(poll: fn() -> bool) -> Self {
        Self { flag: Arc::default(), poll: Some(poll) }
    }

    /// One that is set by another's flag, such as a signal's.
    pub fn by(flag: Arc<AtomicBool>) -> Self {
        Self { flag, poll: None }
    }

    pub fn cancel(&self) {
        self.flag.store(true, Ordering::Relaxed);
    }

    pub fn is_cancelled(&self) -> bool {
        self.flag.load(Ordering::Relaxed) || self.poll.is_some_and(|poll| poll())
    }
}

/// What a job gives in place of its answer once its [`Cancel`] is set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cancelled;

pub struct Meter {
    pub limits: Cell<Limits>,
    cancel: Cancel,
    /// Once it has passed, work stops as if it were cancelled.
    pub deadline: Cell<Option<Instant>>,
    work: Cell<u64>,
    next_check: Cell<u64>,
    evaluation_ends: Cell<u64>,
    /// The steps that this evaluation has been allowed beyond the limit.
    allowance: Cell<u64>,
    /// The generators whose work has been excused in this evaluation, and the shortcuts that have been given up.
    /// Each place is excused only once, so a recursion that never stops still meets the limit soon.
    excused: RefCell<Vec<ExprId>>,
    given_up: RefCell<Vec<ExprId>>,
    budget_ends: Cell<u64>,
    depth: Cell<u32>,
}

impl Meter {
    pub fn new(limits: Limits, cancel: Cancel) -> Self {
        Self {
            limits: limits.into(),
            cancel,
            deadline: None.into(),
            allowance: 0.into(),
            excused: RefCell::default(),
            given_up: RefCell::default(),
            work: 0.into(),
            next_check: 0.into(),
            evaluation_ends: limits.evaluation.into(),
            budget_ends: u64::MAX.into(),
            depth: 0.into(),
        }
    }

    pub fn is_cancelled(&self) -> bool {
        self.cancel.is_cancelled() || self.deadline.get().is_some_and(|it| Instant::now() >= it)
    }

    /// Whether the deadline is all that stops the work.
    pub fn is_out_of_time(&self) -> bool {
        self.is_cancelled() && !self.cancel.is_cancelled()
    }

    pub fn work(&self) -> u64 {
        self.work.get()
    }

    pub fn begin(&self) {
        let ends = self.work().saturating_add(self.limits.get().evaluation);
        self.evaluation_ends.set(ends);
        self.allowance.set(0);
        self.excused.borrow_mut().clear();
        self.given_up.borrow_mut().clear();
        self.next_check.set(self.next_check.get().min(ends));
    }

    /// Raises the default limit by the work of going through a finite set of this size. Only the largest
    /// counts, so a recursion that never stops still meets the limit.
    #[inline]
    pub(crate) fn allow_for(&self, members: u128) {
        let steps = u64::try_from(members).unwrap_or(u64::MAX).saturating_mul(STEPS_FOR_A_MEMBER);
        if steps > self.allowance.get()
            && members <= MOST_MEMBERS_ALLOWED_FOR
            && self.limits.get().evaluation == Limits::default().evaluation
        {
            let more = steps - self.allowance.replace(steps);
            self.evaluation_ends.set(self.evaluation_ends.get().saturating_add(more));
        }
    }

    /// Whether the work on each member of a generator's set is excused.
    #[inline]
    pub(crate) fn excuses(&self, generator: ExprId, members: usize) -> bool {
        (FEWEST_MEMBERS_EXCUSED..=MOST_MEMBERS_ALLOWED_FOR).contains(&(members as u128))
            && self.limits.get().evaluation == Limits::default().evaluation
            && is_new_in(&self.excused, generator)
    }

    /// Raises the limit by the work since `before`, which went on a shortcut that has failed. Says whether it has.
    pub(crate) fn give_up(&self, place: ExprId, before: u64) -> bool {
        let is_excused = is_new_in(&self.given_up, place);
        let steps = if is_excused { self.work().saturating_sub(before) } else { 0 };
        self.evaluation_ends.set(self.evaluation_ends.get().saturating_add(steps));
        is_excused
    }

    pub(crate) fn has_given_up(&self, place: ExprId) -> bool {
        self.given_up.borrow().contains(&place)
    }

    /// Raises the limit by the work that has been done on one member since `before`.
    pub(crate) fn excuse_member(&self, before: u64) {
        let steps = self.work().saturating_sub(before).min(STEPS_EXCUSED_FOR_A_MEMBER);
        self.evaluation_ends.set(self.evaluation_ends.get().saturating_add(steps));
    }

    pub fn within_budget<R>(&self, steps: u64, task: impl FnOnce() -> R) -> R {
        let outer = self.budget_ends.get();
        self.budget_ends.set(outer.min(self.work().saturating_add(steps)));
        self.next_check.set(0);
        let result = task();
        self.budget_ends.set(outer);
        result
    }

    /// Counts work that cannot stop half way. The next `spend` answers for it.
    #[inline]
    pub fn note(&self, steps: usize) {
        self.work.set(self.work().saturating_add(steps as u64));
    }

    #[inline]
    pub fn spend(&self, steps: usize) -> Result<()> {
        self.note(steps);
        if self.work() > self.next_check.get() { self.check() } else { Ok(()) }
    }

    #[cold]
    fn check(&self) -> Result<()> {
        if self.is_cancelled() {
            return Err(Error::of(ErrorKind::Cancelled, "cancelled"));
        }
        let (evaluation, budget) = (self.evaluation_ends.get(), self.budget_ends.get());
        if self.work() > evaluation.min(budget) {
            // Work that was asked for and refused was not done.
            self.work.set(evaluation.min(budget) + 1);
            return Err(match budget < evaluation {
                true => Error::of(ErrorKind::Budget, "the budget of work ran out"),
                false => Error::of(
                    ErrorKind::Limit,
                    format!(
                        "this is past the evaluation limit of {} steps",
                        self.limits.get().evaluation
                    ),
                ).advising("look for a recursion that never stops or a huge set, or raise the limit (`--max-evaluation`, `cspe.limits.evaluation`)"),
            });
        }
        self.next_check.set(evaluation.min(budget).min(self.work() + STEPS_BETWEEN_CHECKS));
        Ok(())
    }

    /// Runs one level of a recursion that the spec drives.
    #[inline]
    pub fn deeper<T>(&self, level: impl FnOnce() -> Result<T>) -> Result<T> {
        let depth = self.depth.get();
        if depth >= MAX_DEPTH {
            return Err(too_deep());
        }
        // Fresh stack pages cost far more than a step does.
        self.spend(if depth < 256 { 1 } else { 12 })?;
        self.depth.set(depth + 1);
        let result = if depth.is_multiple_of(8) { cspe_model::recurse(level) } else { level() };
        self.depth.set(depth);
        result
    }
}

/// Adds a place, and says whether it was not there.
fn is_new_in(places: &RefCell<Vec<ExprId>>, place: ExprId) -> bool {
    let mut places = places.borrow_mut();
    let is_new = !places.contains(&place);
    places.extend(is_new.then_some(place));
    is_new
}

#[cold]
fn too_deep() -> Box<Error> {
    let message =
        format!("this is past the evaluation limit of {MAX_DEPTH} nested calls and operators");
    Error::of(ErrorKind::Limit, message).advising("look for a recursion that never stops")
}
