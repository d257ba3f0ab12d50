//! Internal choice, `P |~| Q` and `|~| x:S @ P`: a silent step to each branch.
//!
//! A branch is unfolded only when it is taken. A recursion that comes back with no event, as
//! `P = SKIP ; P` does, is an internal choice too: its one branch is the place that it came back to.

use std::rc::Rc;

use cspe_eval::hash::mix;
use cspe_eval::{Closure, Env, Event, Result};
use cspe_model::{DefId, ExprId, ExprKind, Operator};

use super::sequence::{Continuation, resume};
use crate::endings::{Ended, SideEnder};
use crate::initials::{NextField, Values};
use crate::keys::KeyFinder;
use crate::moves::Move;
use crate::operators::Behaviour;
use crate::silent::{Endings, SilentSteps};
use crate::term::{Kind, Term, Unfolded};
use crate::unfold::check_may_be_empty;
use crate::{Cause, Doom, Engine, Status};

#[derive(Clone, Debug)]
pub struct InternalChoice {
    pub branches: Rc<[Continuation]>,
    /// The operator in the source. `None` for a recursion.
    pub origin: Option<ExprId>,
}

impl PartialEq for InternalChoice {
    fn eq(&self, other: &Self) -> bool {
        self.branches == other.branches && self.origin.is_some() == other.origin.is_some()
    }
}

pub fn unfold(engine: &Engine, id: ExprId, env: &Env) -> Result<Unfolded> {
    InternalChoice::of(engine, id, branches(engine, id, env)?)
}

/// The branches of a chain of `|~|`, or of a replicated one.
pub fn branches(engine: &Engine, id: ExprId, env: &Env) -> Result<Vec<Closure>> {
    if let ExprKind::Replicated(it) = &engine.program[id].kind {
        let bindings = engine.eval.bindings(&it.statements, env)?;
        if bindings.is_empty() {
            check_may_be_empty(engine, id, it.operator)?;
        }
        return Ok(bindings.iter().map(|env| engine.eval.closure(it.body, env)).collect());
    }
    let (mut pending, mut branches) = (vec![id], Vec::new());
    while let Some(part) = pending.pop() {
        engine.eval.meter.spend(1)?;
        match engine.program[part].kind {
            ExprKind::Compose(Operator::InternalChoice, left, right) => {
                pending.extend([right, left])
            }
            _ => branches.push(engine.eval.closure(part, env)),
        }
    }
    Ok(branches)
}

impl InternalChoice {
    pub fn of(engine: &Engine, origin: ExprId, branches: Vec<Closure>) -> Result<Unfolded> {
        let branches: Rc<[_]> = branches.into_iter().map(Continuation::of).collect();
        let status = status_of_any(engine, &branches)?;
        Ok(status
            .map(|it| Term::new(Kind::InternalChoice(Self { branches, origin: Some(origin) }), it)))
    }

    /// The term for a recursion that came back to `place` with no event. It waits.
    pub fn recursion(place: Continuation) -> Term {
        Term::new(
            Kind::InternalChoice(Self { branches: [place].into(), origin: None }),
            Status::WAITS,
        )
    }
}

/// The status of a silent step to any of these. One that waits settles it.
pub(super) fn status_of_any(
    engine: &Engine,
    branches: &[Continuation],
) -> Result<std::result::Result<Status, Doom>> {
    // With no `FAIL` nothing is doomed, so no branch need be unfolded to find out. Only a `chase`
    // could tell that a choice is then said to wait when all its branches end.
    if !engine.program.has_fail() && !engine.observer().sees_endings {
        return Ok(Ok(Status::WAITS));
    }
    let (mut can_end, mut doom) = (false, Doom::default());
    for branch in branches {
        match resume(engine, branch)? {
            Ok(term) if term.status.waits => return Ok(Ok(Status::WAITS)),
            Ok(_) => can_end = true,
            Err(more) => doom.add(more),
        }
    }
    Ok(if can_end { Ok(Status::ENDS) } else { Err(doom) })
}

impl Behaviour for InternalChoice {
    fn fingerprint(&self) -> u64 {
        self.branches.iter().map(Continuation::fingerprint).fold(2, mix)
    }

    fn each_part<'t>(&'t self, _: impl FnMut(&'t Term)) {}

    fn may_be_unstable(&self) -> bool {
        true
    }

    fn moves(&self, _: &Engine, _: &Event, _: &mut Vec<Move>) -> Result<()> {
        Ok(())
    }

    fn silent_steps(&self, engine: &Engine, _: Endings, steps: &mut SilentSteps) -> Result<()> {
        for (at, branch) in self.branches.iter().enumerate() {
            let chosen = |origin| Cause::Choice(origin, at, branch.first().clone());
            steps.push(self.origin.map_or(Cause::Ending, chosen), resume(engine, branch)?);
        }
        Ok(())
    }

    fn end_sides(&self, _: &Engine, _: &mut SideEnder) -> Ended {
        Ok(None)
    }

    fn channels(&self, _: &Engine, _: &mut Vec<DefId>) -> Result<()> {
        Ok(())
    }

    fn next_values(&self, _: &Engine, _: NextField, _: &mut Values) -> Result<()> {
        Ok(())
    }

    fn keys<'t>(&'t self, _: &Engine, _: &mut KeyFinder<'t>) {}

    fn simplified(&self, _: &Engine) -> Option<Term> {
        None
    }
}
