//! `chase(P)`: it takes silent steps of `P` at once, unseen, until `P` is stable.
//!
//! Of several silent steps it takes the first, in an order that is the same everywhere: endings, then
//! the branches of internal choices as they are written, then hidden events. So
//! `chase(a -> STOP |~| b -> STOP)` is `a -> STOP`. If the steps come round, it diverges.
//!
//! Its body is built for [`Observer::CHASE`]. Laws, which hold anywhere: a body that is chased already,
//! or that has no transition but ✓, needs no second `chase`.

use cspe_eval::hash::{Fingerprinted, mix};
use cspe_eval::{Event, Result};
use cspe_model::{DefId, ExprId};
use indexmap::IndexSet;

use crate::endings::{Ended, SideEnder};
use crate::initials::{NextField, Values, channels_of_parts};
use crate::keys::KeyFinder;
use crate::moves::{Move, lift};
use crate::operators::Behaviour;
use crate::silent::{Endings, SilentSteps};
use crate::term::{Kind, Term};
use crate::{Cause, Engine, Observer, Status};

#[derive(Clone, Debug, PartialEq)]
pub struct Chase {
    /// It is stable, unless the chase is endless.
    pub body: Term,
    pub is_endless: bool,
}

impl Chase {
    pub fn around(engine: &Engine, mut body: Term) -> Result<Term> {
        let mut seen = IndexSet::<Term, Fingerprinted>::default();
        while seen.insert(body.clone()) {
            let Some(next) =
                engine.observed_by(Observer::CHASE, || first_silent_step(engine, &body))?
            else {
                let (status, it) = (body.status, Self { body, is_endless: false });
                return Ok(it
                    .simplified(engine)
                    .unwrap_or_else(|| Term::new(Kind::Chase(it), status)));
            };
            body = next;
        }
        Ok(Self::endless(body))
    }

    fn endless(body: Term) -> Term {
        Term::new(Kind::Chase(Self { body, is_endless: true }), Status::WAITS)
    }
}

fn first_silent_step(engine: &Engine, body: &Term) -> Result<Option<Term>> {
    let steps = body.silent_steps(engine, Endings::All)?.into_iter();
    let viable = steps.filter_map(|step| Some((step.cause, step.next.ok()?)));
    let first = viable.min_by(|(cause, next), (other_cause, other_next)| {
        (rank(cause), next.fingerprint()).cmp(&(rank(other_cause), other_next.fingerprint()))
    });
    Ok(first.map(|(_, next)| next))
}

fn rank(cause: &Cause) -> (Option<&Event>, Option<(ExprId, usize)>) {
    match cause {
        Cause::Ending => (None, None),
        Cause::Choice(origin, branch, _) => (None, Some((*origin, *branch))),
        Cause::Timeout(origin, _) => (None, Some((*origin, 0))),
        Cause::Hidden(event) => (Some(event), None),
    }
}

impl Behaviour for Chase {
    fn fingerprint(&self) -> u64 {
        mix(2, self.body.fingerprint())
    }

    fn each_part<'t>(&'t self, mut visit: impl FnMut(&'t Term)) {
        visit(&self.body)
    }

    fn may_be_unstable(&self) -> bool {
        self.is_endless || self.body.may_be_unstable
    }

    fn moves(&self, engine: &Engine, event: &Event, moves: &mut Vec<Move>) -> Result<()> {
        if self.is_endless {
            return Ok(());
        }
        engine.observed_by(Observer::CHASE, || {
            let first = moves.len();
            self.body.moves(engine, event, moves)?;
            lift(&mut moves[first..], |change| {
                Move::to(Self::around(engine, change.apply(engine, self.body.clone())).map(Ok))
            })
        })
    }

    fn silent_steps(
        &self,
        engine: &Engine,
        endings: Endings,
        steps: &mut SilentSteps,
    ) -> Result<()> {
        if self.is_endless {
            steps.push(Cause::Ending, Ok(Self::endless(self.body.clone())));
            return Ok(());
        }
        // The body is stable, so these are only its fatal steps.
        engine.observed_by(Observer::CHASE, || {
            steps.lift(engine, &self.body, endings, |body| Self::around(engine, body).map(Ok))
        })
    }

    fn end_sides(&self, _: &Engine, _: &mut SideEnder) -> Ended {
        // The chase has taken those steps already.
        Ok(None)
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
        (self.body.is_idle() || matches!(self.body.kind, Kind::Chase(_))).then(|| self.body.clone())
    }
}
