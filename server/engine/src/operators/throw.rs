//! Throw, `P [| A |> Q`: it runs as `P` until that takes an event of `A`, and then goes on as `Q`.
//!
//! Law, which holds anywhere: around a process with no transition but ✓, it is that process.

use cspe_eval::hash::mix;
use cspe_eval::{Closure, Event, Result, Set};
use cspe_model::DefId;

use crate::Engine;
use crate::endings::{Ended, SideEnder};
use crate::initials::{NextField, Values, channels_of_parts};
use crate::keys::KeyFinder;
use crate::moves::{Move, lift, lift_into_body};
use crate::operators::Behaviour;
use crate::silent::{Endings, SilentSteps};
use crate::term::{Kind, Term, Unfolded};
use crate::unfold::unfold;

#[derive(Clone, Debug, PartialEq)]
pub struct Throw {
    pub body: Term,
    pub events: Set,
    pub handler: Closure,
}

impl Throw {
    pub fn around(body: Term, events: Set, handler: Closure) -> Term {
        let status = body.status;
        if body.is_idle() {
            body
        } else {
            Term::new(Kind::Throw(Self { body, events, handler }), status)
        }
    }

    pub(crate) fn with_body(&self, body: Term) -> Term {
        Self::around(body, self.events.clone(), self.handler.clone())
    }

    pub(crate) fn unfold_handler(&self, engine: &Engine) -> Result<Unfolded> {
        unfold(engine, self.handler.expr, &self.handler.env)
    }
}

impl Behaviour for Throw {
    fn fingerprint(&self) -> u64 {
        mix(mix(self.events.fingerprint(), self.handler.fingerprint()), self.body.fingerprint())
    }

    fn each_part<'t>(&'t self, mut visit: impl FnMut(&'t Term)) {
        visit(&self.body)
    }

    fn may_be_unstable(&self) -> bool {
        self.body.may_be_unstable
    }

    fn moves(&self, engine: &Engine, event: &Event, moves: &mut Vec<Move>) -> Result<()> {
        let first = moves.len();
        self.body.moves(engine, event, moves)?;
        if moves.len() > first && self.events.has_event(event) {
            lift(&mut moves[first..], |_| Move::to(self.unfold_handler(engine)))
        } else {
            lift_into_body(&mut moves[first..])
        }
    }

    fn silent_steps(
        &self,
        engine: &Engine,
        endings: Endings,
        steps: &mut SilentSteps,
    ) -> Result<()> {
        steps.lift(engine, &self.body, endings, |body| Ok(Ok(self.with_body(body))))
    }

    fn end_sides(&self, engine: &Engine, ender: &mut SideEnder) -> Ended {
        ender.body(engine, &self.body, |body| Ok(self.with_body(body)))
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
        self.body.is_idle().then(|| self.body.clone())
    }
}
