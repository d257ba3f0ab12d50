//! Timeout, `P [> Q`: an event of `P` settles it, and until then a silent step may go on to `Q`.
//!
//! If `P` is doomed, only that silent step is left, so the term is an internal choice with one branch.

use cspe_eval::hash::mix;
use cspe_eval::{Closure, Event, Result};
use cspe_model::{DefId, ExprId};

use super::internal_choice::{InternalChoice, status_of_any};
use super::sequence::{Continuation, resume};
use crate::endings::{Ended, SideEnder};
use crate::initials::{NextField, Values, channels_of_parts};
use crate::keys::KeyFinder;
use crate::moves::Move;
use crate::operators::Behaviour;
use crate::silent::{Endings, SilentSteps};
use crate::term::{Kind, Term, Unfolded};
use crate::{Cause, Engine};

#[derive(Clone, Debug)]
pub struct Timeout {
    pub body: Term,
    pub fallback: Continuation,
    /// The operator in the source, for messages.
    pub origin: ExprId,
}

impl PartialEq for Timeout {
    fn eq(&self, other: &Self) -> bool {
        self.body == other.body && self.fallback == other.fallback
    }
}

impl Timeout {
    pub fn of(
        engine: &Engine,
        origin: ExprId,
        body: Unfolded,
        fallback: Closure,
    ) -> Result<Unfolded> {
        match body {
            Ok(body) => Self { body, fallback: Continuation::of(fallback), origin }
                .into_term(engine)
                .map(Ok),
            Err(mut doom) => {
                Ok(InternalChoice::of(engine, origin, vec![fallback])?.map_err(|more| {
                    doom.add(more);
                    doom
                }))
            }
        }
    }

    pub(crate) fn with_body(&self, engine: &Engine, body: Term) -> Result<Term> {
        Self { body, fallback: self.fallback.clone(), origin: self.origin }.into_term(engine)
    }

    fn into_term(self, engine: &Engine) -> Result<Term> {
        let mut status = self.body.status;
        if !status.waits {
            let fallback = std::slice::from_ref(&self.fallback);
            status.waits = status_of_any(engine, fallback)?.is_ok_and(|it| it.waits);
        }
        Ok(Term::new(Kind::Timeout(self), status))
    }
}

impl Behaviour for Timeout {
    fn fingerprint(&self) -> u64 {
        mix(self.fallback.fingerprint(), self.body.fingerprint())
    }

    fn each_part<'t>(&'t self, mut visit: impl FnMut(&'t Term)) {
        visit(&self.body)
    }

    fn may_be_unstable(&self) -> bool {
        true
    }

    fn moves(&self, engine: &Engine, event: &Event, moves: &mut Vec<Move>) -> Result<()> {
        self.body.moves_as_branch(engine, event, moves)
    }

    fn silent_steps(
        &self,
        engine: &Engine,
        endings: Endings,
        steps: &mut SilentSteps,
    ) -> Result<()> {
        steps.lift(engine, &self.body, endings, |body| self.with_body(engine, body).map(Ok))?;
        let cause = Cause::Timeout(self.origin, self.fallback.first().clone());
        steps.push(cause, resume(engine, &self.fallback)?);
        Ok(())
    }

    fn end_sides(&self, engine: &Engine, ender: &mut SideEnder) -> Ended {
        ender.body(engine, &self.body, |body| self.with_body(engine, body))
    }

    fn channels(&self, engine: &Engine, found: &mut Vec<DefId>) -> Result<()> {
        channels_of_parts(engine, self, found)
    }

    fn next_values(&self, engine: &Engine, next: NextField, found: &mut Values) -> Result<()> {
        self.body.next_values(engine, next, found)
    }

    fn keys<'t>(&'t self, engine: &Engine, finder: &mut KeyFinder<'t>) {
        finder.add_part(engine, &self.body)
    }

    fn simplified(&self, _: &Engine) -> Option<Term> {
        None
    }
}
