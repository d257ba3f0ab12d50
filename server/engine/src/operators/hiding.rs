//! Hiding, `P \ A`: each event of `A` that `P` takes is a silent step. `P |\ A` hides all the others.
//!
//! Laws, which keep every transition and so hold anywhere:
//! - `(P \ A) \ B = P \ union(A, B)`. It keeps a recursion through a hiding finite.
//! - Around a process with no transition but ✓, it is that process.

use cspe_eval::hash::mix;
use cspe_eval::{Coverage, Env, Event, Result, Set};
use cspe_model::{DefId, ExprId};

use crate::endings::{Ended, SideEnder};
use crate::initials::{NextField, Values, map_channels_of_parts};
use crate::keys::KeyFinder;
use crate::moves::Move;
use crate::operators::Behaviour;
use crate::silent::{Endings, SilentSteps};
use crate::term::{Kind, Term};
use crate::{Cause, Engine};

#[derive(Clone, Debug, PartialEq)]
pub struct Hiding {
    pub body: Term,
    pub hidden: Set,
}

impl Hiding {
    pub fn around(engine: &Engine, body: Term, hidden: Set) -> Term {
        let (status, hiding) = (body.status, Self { body, hidden });
        hiding.simplified(engine).unwrap_or_else(|| Term::new(Kind::Hiding(hiding), status))
    }

    /// What a projection on `kept` hides.
    pub fn all_but(engine: &Engine, kept: ExprId, env: &Env) -> Result<Set> {
        engine.eval.all_events()?.diff(engine.eval.eval_set(kept, env)?, &engine.eval.meter)
    }

    pub(crate) fn with_body(&self, engine: &Engine, body: Term) -> Term {
        Self::around(engine, body, self.hidden.clone())
    }
}

impl Behaviour for Hiding {
    fn fingerprint(&self) -> u64 {
        mix(!self.hidden.fingerprint(), self.body.fingerprint())
    }

    fn each_part<'t>(&'t self, mut visit: impl FnMut(&'t Term)) {
        visit(&self.body)
    }

    fn may_be_unstable(&self) -> bool {
        true
    }

    fn moves(&self, engine: &Engine, event: &Event, moves: &mut Vec<Move>) -> Result<()> {
        if self.hidden.has_event(event) {
            Ok(())
        } else {
            self.body.moves_as_body(engine, event, moves)
        }
    }

    fn silent_steps(
        &self,
        engine: &Engine,
        endings: Endings,
        steps: &mut SilentSteps,
    ) -> Result<()> {
        steps.lift(engine, &self.body, endings, |body| Ok(Ok(self.with_body(engine, body))))?;
        for event in self.body.initials_within(engine, &self.hidden)? {
            for (next, takers) in self.body.after(engine, &event)? {
                steps.push_taken(
                    Cause::Hidden(event.clone()),
                    next.map(|body| self.with_body(engine, body)),
                    takers,
                );
            }
        }
        Ok(())
    }

    fn end_sides(&self, engine: &Engine, ender: &mut SideEnder) -> Ended {
        ender.body(engine, &self.body, |body| Ok(self.with_body(engine, body)))
    }

    fn channels(&self, engine: &Engine, found: &mut Vec<DefId>) -> Result<()> {
        map_channels_of_parts(engine, self, found, |start, found| {
            found.extend((self.hidden.covers(start) != Coverage::All).then_some(start.channel));
        })
    }

    fn next_values(&self, engine: &Engine, next: NextField, found: &mut Values) -> Result<()> {
        match self.hidden.covers(next.partial) {
            Coverage::All => Ok(()),
            Coverage::Some | Coverage::None => self.body.next_values(engine, next, found),
        }
    }

    fn keys<'t>(&'t self, engine: &Engine, finder: &mut KeyFinder<'t>) {
        finder.add_part(engine, &self.body)
    }

    fn simplified(&self, engine: &Engine) -> Option<Term> {
        let Kind::Hiding(inner) = &self.body.kind else {
            return self.body.is_idle().then(|| self.body.clone());
        };
        if inner.hidden == self.hidden {
            return Some(self.body.clone());
        }
        // Without the work to make the union, the two stay apart, which is just as right.
        let hidden = self.hidden.clone().union(inner.hidden.clone(), &engine.eval.meter).ok()?;
        Some(Term::new(Kind::Hiding(Self { body: inner.body.clone(), hidden }), self.body.status))
    }
}
