//! Collecting the branches of an external choice into one flat term.
//!
//! Laws that hold anywhere: `[]` is associative and commutative, a doomed branch is dropped, and a
//! branch that is stable and stands twice is kept once.
//!
//! Two more keep only traces, failures and divergences, so each asks the [`Observer`](crate::Observer) first:
//! - `P [] P = P` for any `P`. With `P = a -> STOP |~| b -> STOP`, the left has a stable state that offers
//!   both events, and a priority can tell.
//! - `P [] STOP = P` where `P` can end. Once the sides inside `P` have ended, the left still waits.

use cspe_eval::{Closure, Env, Result};
use cspe_model::{ExprId, ExprKind, Operator};

use super::Choice;
use crate::limits::SMALL_TERM;
use crate::term::{Kind, Term, Unfolded};
use crate::unfold::unfold;
use crate::{Doom, Engine, Status};

#[derive(Default)]
pub struct Branches {
    choice: Choice,
    status: Status,
    doom: Doom,
}

/// Equal terms have equal ranks. A fingerprint changes with edits elsewhere, and would then change which
/// counterexample comes first, so the commonest branches go by their places.
fn rank(term: &Term) -> (Option<&Closure>, u64) {
    let place = if let Kind::InternalChoice(it) = &term.kind {
        it.branches.first().and_then(|first| first.iter().next())
    } else if let Kind::GuardedChoice(it) = &term.kind {
        Some(&it.closure)
    } else {
        None
    };
    (place, term.fingerprint())
}

impl Branches {
    pub fn add_prefix(&mut self, prefix: Closure) {
        self.choice.prefixes.push(prefix);
        self.add_idle(Status::WAITS);
    }

    /// Adds `STOP`, `SKIP`, or the choice between them.
    fn add_idle(&mut self, status: Status) {
        self.choice.own = self.choice.own.choice(status);
        self.status = self.status.choice(status);
    }

    pub fn add(&mut self, branch: Unfolded) {
        let term = match branch {
            Ok(term) => term,
            Err(doom) => return self.doom.add(doom),
        };
        self.status = self.status.choice(term.status);
        match &term.kind {
            Kind::Idle => self.add_idle(term.status),
            Kind::Choice(inner) if inner.width() <= SMALL_TERM || term.may_be_unstable => {
                self.add_idle(inner.own);
                self.choice.prefixes.extend(inner.prefixes.iter().cloned());
                self.choice.others.extend(inner.others.iter().cloned());
            }
            _ => self.choice.others.push(term),
        }
    }

    /// Adds the branches of an expression, through any nest of choices.
    pub(super) fn add_all(&mut self, engine: &Engine, id: ExprId, env: &Env) -> Result<()> {
        let eval = &engine.eval;
        if let ExprKind::Prefix(_) = engine.program[id].kind {
            self.add_prefix(eval.closure(id, env));
            return Ok(());
        }
        eval.meter.deeper(|| {
            let (id, env) = eval.resolve(id, env)?;
            match engine.program[id].kind {
                ExprKind::Prefix(_) => self.add_prefix(eval.closure(id, &env)),
                ExprKind::Stop | ExprKind::Guard(..) => self.add_idle(Status::WAITS),
                ExprKind::Skip => self.add_idle(Status::ENDS),
                ExprKind::Compose(Operator::Choice, left, right) => {
                    self.add_all(engine, left, &env)?;
                    self.add_all(engine, right, &env)?;
                }
                // `[] x:Int @ c.x -> P` cannot be listed, and runs as the prefix `c?x -> P`.
                ExprKind::Replicated(ref it) if eval.is_open_choice(it, &env)? => {
                    self.add_prefix(eval.closure(id, &env))
                }
                ExprKind::Replicated(ref it) if it.operator == Operator::Choice => {
                    let bindings = eval.bindings(&it.statements, &env)?;
                    self.add_idle(Status { waits: bindings.is_empty(), ends: false });
                    for env in bindings {
                        eval.meter.spend(2)?;
                        self.add_all(engine, it.body, &env)?;
                    }
                }
                _ => self.add(unfold(engine, id, &env)?),
            }
            Ok(())
        })
    }

    /// A choice like `choice`, with other `others`. Its branches are sorted so that repeats meet and
    /// can be dropped, or a recursion by silent steps would widen it for ever.
    pub(super) fn with_others(engine: &Engine, choice: &Choice, others: Vec<Term>) -> Unfolded {
        let mut branches = Self::default();
        branches.add_idle(choice.own);
        branches.choice.prefixes.clone_from(&choice.prefixes);
        others.into_iter().for_each(|other| branches.add(Ok(other)));
        let Choice { prefixes, others, .. } = &mut branches.choice;
        prefixes.sort_by(|one, other| (one.expr, one).cmp(&(other.expr, other)));
        prefixes.dedup();
        others.sort_by(|one, other| rank(one).cmp(&rank(other)));
        branches.finish(engine)
    }

    /// The choice of `rest` with one more branch, as a silent step of that branch would leave it.
    pub(crate) fn joined(engine: &Engine, branch: Term, rest: &Term) -> Unfolded {
        if let Kind::Choice(it) = &rest.kind {
            Self::with_others(engine, it, it.others.iter().cloned().chain([branch]).collect())
        } else {
            Self::with_others(engine, &Choice::default(), vec![rest.clone(), branch])
        }
    }

    pub fn finish(mut self, engine: &Engine) -> Unfolded {
        let observer = engine.observer();
        self.choice.others.dedup_by(|one, other| {
            one == other && (!observer.sees_acceptances || one.is_stable(engine).unwrap_or(false))
        });
        let own = self.choice.own;
        // Whether a lone branch does all that the `STOP` or `SKIP` beside it does, now and after any silent step.
        let covers_own = |only: &Term| {
            own.is_doomed()
                || only.status == self.status
                    && !only.may_be_unstable
                    && !(observer.sees_endings && only.status.ends && own.waits)
        };
        match (self.choice.prefixes.as_slice(), self.choice.others.as_slice()) {
            _ if self.status.is_doomed() => Err(self.doom),
            ([], []) => Ok(Term::idle(self.status)),
            ([], [only]) if covers_own(only) => Ok(only.clone()),
            _ => Ok(Term::new(Kind::Choice(self.choice), self.status)),
        }
    }
}
