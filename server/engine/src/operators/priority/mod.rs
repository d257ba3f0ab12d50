//! `prioritise` and `prioritisepo`: an event happens only when nothing above it can.
//!
//! Silent steps and ✓ are above every event but the highest. A step that dooms the body blocks nothing. So
//! `prioritise(a -> P [] b -> Q, <{a}, {b}>)` offers only `a`, but with `FAIL` for `P` it offers `b`.
//!
//! Its body is built for [`Observer::PRIORITY`]. Laws, which hold anywhere: one order applied twice is
//! that order applied once, since the first leaves each state's highest events in place; and around a
//! process with no transition but ✓, it is that process.

mod order;

use std::rc::Rc;

use cspe_eval::hash::mix;
use cspe_eval::{Event, Result};
use cspe_model::DefId;

use crate::change::Change;
use crate::endings::{Ended, SideEnder};
use crate::initials::{NextField, Values, channels_of_parts};
use crate::keys::KeyFinder;
use crate::moves::Move;
use crate::operators::Behaviour;
use crate::silent::{Endings, SilentSteps};
use crate::term::{Kind, Term};
use crate::{Engine, Observer};
pub use order::PriorityOrder;

#[derive(Clone, Debug, PartialEq)]
pub struct Priority {
    pub body: Term,
    pub order: Rc<PriorityOrder>,
}

impl Priority {
    pub fn around(engine: &Engine, body: Term, order: Rc<PriorityOrder>) -> Term {
        let (status, it) = (body.status, Self { body, order });
        it.simplified(engine).unwrap_or_else(|| Term::new(Kind::Priority(it), status))
    }

    pub(crate) fn with_body(&self, engine: &Engine, body: Term) -> Term {
        Self::around(engine, body, self.order.clone())
    }

    pub(crate) fn change_body(&mut self, engine: &Engine, change: Change) {
        engine.observed_by(Observer::PRIORITY, || change.apply_to(engine, &mut self.body));
    }
}

/// Whether `body` can do something that is above `event`.
pub fn is_blocked(
    engine: &Engine,
    body: &Term,
    order: &PriorityOrder,
    event: &Event,
) -> Result<bool> {
    let Some(blockers) = order.blockers(event) else { return Ok(false) };
    engine.observed_by(Observer::PRIORITY, || {
        if body.status.ends || !body.is_stable(engine)? {
            return Ok(true);
        }
        for other in body.initials_within(engine, &blockers)? {
            if body.after(engine, &other)?.iter().any(|(next, _)| next.is_ok()) {
                return Ok(true);
            }
        }
        Ok(false)
    })
}

impl Behaviour for Priority {
    fn fingerprint(&self) -> u64 {
        mix(1, self.body.fingerprint())
    }

    fn each_part<'t>(&'t self, mut visit: impl FnMut(&'t Term)) {
        visit(&self.body)
    }

    fn may_be_unstable(&self) -> bool {
        // Its endings count too, since they unblock events.
        true
    }

    fn moves(&self, engine: &Engine, event: &Event, moves: &mut Vec<Move>) -> Result<()> {
        let first = moves.len();
        engine.observed_by(Observer::PRIORITY, || self.body.moves_as_body(engine, event, moves))?;
        if moves.len() > first && is_blocked(engine, &self.body, &self.order, event)? {
            moves.truncate(first);
        }
        Ok(())
    }

    fn silent_steps(&self, engine: &Engine, _: Endings, steps: &mut SilentSteps) -> Result<()> {
        // An ending that is put off would keep the events of low priority blocked, so all are taken.
        engine.observed_by(Observer::PRIORITY, || {
            steps
                .lift(engine, &self.body, Endings::All, |body| Ok(Ok(self.with_body(engine, body))))
        })
    }

    fn end_sides(&self, engine: &Engine, ender: &mut SideEnder) -> Ended {
        // One of its silent steps ends all its sides. That is enough, unless a `;` around it makes
        // that step fatal, and needs the sides ended one at a time.
        if !engine.observer().sees_endings {
            return Ok(None);
        }
        engine.observed_by(Observer::PRIORITY, || {
            ender.body(engine, &self.body, |body| Ok(self.with_body(engine, body)))
        })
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
        let is_repeated = matches!(&self.body.kind, Kind::Priority(it) if it.order == self.order);
        (is_repeated || self.body.is_idle()).then(|| self.body.clone())
    }
}
