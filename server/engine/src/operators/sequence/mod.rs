//! Sequential composition, `P ; Q`: when `P` can end, a silent step goes on to `Q`.
//!
//! While `P` can end, the term also takes the events of `Q` directly. That adds no trace, since the
//! silent step is there, and it saves a monitor from following that step. So
//! `(SKIP [] a -> STOP) ; b -> STOP` is one alternative, which takes `a` or `b`.
//!
//! Laws, which hold anywhere:
//! - `(P ; Q) ; R = P ; (Q ; R)`, so all that follows is one [`Continuation`].
//! - `STOP ; Q = STOP`.
//! - `SKIP ; Q = Q`. It drops a silent step from a state that has no other transition.

mod continuation;
mod doom;
mod in_progress;

use std::borrow::Cow;

use cspe_eval::hash::mix;
use cspe_eval::{Env, Event, Result};
use cspe_model::{DefId, ExprId, ExprKind, Operator};
use smallvec::SmallVec;

use super::internal_choice::InternalChoice;
use crate::change::{Change, Part};
use crate::endings::{Ended, SideEnder};
use crate::initials::{NextField, Values, channels_of_parts};
use crate::keys::KeyFinder;
use crate::limits::SMALL_TERM;
use crate::moves::{Move, lift};
use crate::operators::Behaviour;
use crate::silent::{Endings, SilentSteps};
use crate::term::{Kind, Term, Unfolded};
use crate::{Cause, Engine, Status, unfold};
pub use continuation::Continuation;
pub(crate) use in_progress::InProgress;

#[derive(Clone, Debug)]
pub struct Sequence {
    /// It waits, or may be unstable. It is built for the observer of `rest`.
    pub head: Term,
    pub rest: Continuation,
    /// The rest, unfolded, if the head can end and the rest is viable.
    pub next: Option<Term>,
}

/// `next` has the transitions of `rest`, although a recursion in it may have been cut at another place.
impl PartialEq for Sequence {
    fn eq(&self, other: &Self) -> bool {
        self.head == other.head && self.rest == other.rest
    }
}

/// Unfolds `id ; rest`. It is a loop, so that a long chain of `;` needs no deep stack.
pub(crate) fn unfold_before(
    engine: &Engine,
    id: ExprId,
    env: &Env,
    mut rest: Continuation,
) -> Result<Unfolded> {
    let (span, depth) = (engine.program[id].span, engine.in_progress.depth());
    let unfolded = engine.eval.meter.deeper(|| {
        let (mut id, mut env) = engine.eval.resolve(id, env)?;
        loop {
            let next = if let ExprKind::Compose(Operator::Sequence, left, right) =
                engine.program[id].kind
            {
                rest = rest.push(engine, engine.eval.closure(right, &env));
                (left, env.into_owned())
            } else {
                let head =
                    engine.observed_by(rest.observer(), || unfold::resolved(engine, id, &env))?;
                match (head, rest.pop()) {
                    (Ok(head), Some((next, below))) if is_skip(&head) => {
                        if !engine.in_progress.enter(&rest) {
                            return Ok(Ok(InternalChoice::recursion(rest)));
                        }
                        let next = (next.expr, next.env.clone());
                        rest = below.clone();
                        next
                    }
                    (Ok(head), _) => return followed_by(engine, head, rest),
                    (doomed, _) => return Ok(doomed),
                }
            };
            engine.eval.meter.spend(2)?;
            let (resolved, inner) = engine.eval.resolve(next.0, &next.1)?;
            (id, env) = (resolved, Cow::Owned(inner.into_owned()));
        }
    });
    engine.in_progress.leave(depth);
    unfolded.map_err(|error| error.at(span))
}

/// Whether all that a viable term can do is end.
fn is_skip(term: &Term) -> bool {
    !term.status.waits && !term.may_be_unstable
}

/// Unfolds what follows a `;` whose left has ended.
pub(crate) fn resume(engine: &Engine, rest: &Continuation) -> Result<Unfolded> {
    let Some((next, below)) = rest.pop() else { return Ok(Ok(Term::idle(Status::ENDS))) };
    let depth = engine.in_progress.depth();
    if !engine.in_progress.enter(rest) {
        return Ok(Ok(InternalChoice::recursion(rest.clone())));
    }
    let unfolded = unfold_before(engine, next.expr, &next.env, below.clone());
    engine.in_progress.leave(depth);
    unfolded
}

/// The term `head ; rest`.
pub fn followed_by(engine: &Engine, mut head: Term, mut rest: Continuation) -> Result<Unfolded> {
    if rest.is_empty() || head.is_finished() && head.status.waits {
        return Ok(Ok(head));
    }
    if is_skip(&head) {
        return resume(engine, &rest);
    }
    if let Kind::Sequence(inner) = &head.kind {
        let frames: SmallVec<[_; 4]> = inner.rest.iter().take(SMALL_TERM + 1).collect();
        if frames.len() <= SMALL_TERM {
            rest = frames.iter().rev().fold(rest, |rest, &frame| rest.push(engine, frame.clone()));
            drop(frames);
            head = inner.head.clone();
        }
    }
    engine.eval.meter.spend(4)?;
    let next = match head.status.ends.then(|| resume(engine, &rest)).transpose()? {
        Some(Err(doom)) if !head.status.waits => return Ok(Err(doom)),
        next => next.and_then(|next| next.ok()),
    };
    let status = status_of(head.status, next.as_ref());
    Ok(Ok(Term::new(Kind::Sequence(Sequence { head, rest, next }), status)))
}

fn status_of(head: Status, next: Option<&Term>) -> Status {
    head.sequence(next.map_or(Status::DOOMED, |next| next.status))
}

impl Sequence {
    pub(crate) fn with_head(&self, engine: &Engine, head: Term) -> Result<Unfolded> {
        followed_by(engine, head, self.rest.clone())
    }

    pub(crate) fn change_head(&mut self, engine: &Engine, change: Change, next: Option<Term>) {
        engine.observed_by(self.rest.observer(), || change.apply_to(engine, &mut self.head));
        self.next = next;
    }

    /// The move of the whole, when the head changes so.
    fn lift_change(&self, engine: &Engine, change: Change) -> Result<Move> {
        let head = change.status();
        match change {
            Change::Stay(_) => Ok(Move::viable(Change::Stay(status_of(head, self.next.as_ref())))),
            Change::Become(head) => Move::to(self.with_head(engine, head)),
            // The head may have ended, so the sequence may be gone.
            Change::Edit(_) if !head.waits => {
                let apply = || change.apply(engine, self.head.clone());
                Move::to(self.with_head(engine, engine.observed_by(self.rest.observer(), apply)))
            }
            Change::Edit(_) => {
                let next = match head.ends.then(|| resume(engine, &self.rest)) {
                    Some(Err(error)) => return Move::to(Err(error)),
                    resumed => resumed.and_then(|unfolded| unfolded.ok()?.ok()),
                };
                let status = status_of(head, next.as_ref());
                Ok(Move::viable(Change::edit(status, Part::Head(change, next))))
            }
        }
    }

    fn parts(&self) -> impl Iterator<Item = &Term> {
        [&self.head].into_iter().chain(&self.next)
    }
}

impl Behaviour for Sequence {
    fn fingerprint(&self) -> u64 {
        mix(self.head.fingerprint(), self.rest.fingerprint())
    }

    fn each_part<'t>(&'t self, visit: impl FnMut(&'t Term)) {
        self.parts().for_each(visit)
    }

    fn may_be_unstable(&self) -> bool {
        self.parts().any(|part| part.may_be_unstable)
    }

    fn moves(&self, engine: &Engine, event: &Event, moves: &mut Vec<Move>) -> Result<()> {
        let first = moves.len();
        engine.observed_by(self.rest.observer(), || self.head.moves(engine, event, moves))?;
        lift(&mut moves[first..], |change| self.lift_change(engine, change))?;
        self.next.iter().try_for_each(|next| next.moves_as_branch(engine, event, moves))
    }

    fn silent_steps(
        &self,
        engine: &Engine,
        endings: Endings,
        steps: &mut SilentSteps,
    ) -> Result<()> {
        let of_head =
            engine.observed_by(self.rest.observer(), || self.head.silent_steps(engine, endings))?;
        steps.put_back(engine, of_head, |head| self.with_head(engine, head))?;
        // Before a doomed process, a step of one side can turn fatal once the others have ended. So
        // here their ending is a step like any other, and the state after it is searched too.
        if self.rest.observer().sees_endings && endings > Endings::NeededForTraces {
            let whole = Term::new(
                Kind::Sequence(self.clone()),
                status_of(self.head.status, self.next.as_ref()),
            );
            for ended in whole.with_sides_ended(engine)?.into_iter().filter(|it| *it != whole) {
                steps.push(Cause::Ending, Ok(ended));
            }
        }
        // Going on to `SKIP` is left to `end_sides`, like the ending of a side.
        let is_wanted = |next: &&Term| {
            next.may_be_unstable || next.status.waits && endings > Endings::NeededForTraces
        };
        if let Some(next) = self.next.as_ref().filter(is_wanted) {
            steps.push(Cause::Ending, Ok(next.clone()));
        }
        Ok(())
    }

    fn end_sides(&self, engine: &Engine, ender: &mut SideEnder) -> Ended {
        let is_side = self.next.as_ref().is_some_and(|next| !next.status.waits);
        let walk =
            || ender.parts(engine, &[&self.head], is_side, |mut after| Ok(Ok(after.remove(0))));
        match engine.observed_by(self.rest.observer(), walk)? {
            Some(Ok(head)) => self.with_head(engine, head).map(Some),
            unchanged_or_doomed => Ok(unchanged_or_doomed),
        }
    }

    fn channels(&self, engine: &Engine, found: &mut Vec<DefId>) -> Result<()> {
        channels_of_parts(engine, self, found)
    }

    fn next_values(&self, engine: &Engine, next: NextField, found: &mut Values) -> Result<()> {
        self.parts().try_for_each(|part| part.next_values(engine, next, found))
    }

    fn keys<'t>(&'t self, engine: &Engine, finder: &mut KeyFinder<'t>) {
        self.parts().for_each(|part| finder.add_part(engine, part))
    }

    fn simplified(&self, _: &Engine) -> Option<Term> {
        // An edit leaves a head that waits, so one that has finished is `STOP`.
        self.head.is_finished().then(|| self.head.clone())
    }
}
