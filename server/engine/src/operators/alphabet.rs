//! Alphabetised parallel, `P [ A || B ] Q` and `|| x:S @ [A] P`.
//!
//! It is a [parallel](super::parallel) on `inter(A, B)` of two restrictions. A restriction takes only
//! the events of its alphabet, and is otherwise its body.
//!
//! Laws, which keep every transition and so hold anywhere: restricting twice to one alphabet is
//! restricting once, and around a process with no transition but ✓, a restriction is that process.

use cspe_eval::hash::mix;
use cspe_eval::{Coverage, Env, Event, Result, Set};
use cspe_model::{DefId, ExprId};

use crate::endings::{Ended, SideEnder};
use crate::initials::{NextField, Values, channels_of_parts};
use crate::keys::KeyFinder;
use crate::moves::Move;
use crate::operators::Behaviour;
use crate::silent::{Endings, SilentSteps};
use crate::term::{Kind, Term, Unfolded};
use crate::unfold::unfold;
use crate::{Engine, Status};

#[derive(Clone, Debug)]
pub struct Restriction {
    pub body: Term,
    pub alphabet: Set,
    /// The parallel in the source, for messages.
    pub origin: ExprId,
}

impl PartialEq for Restriction {
    fn eq(&self, other: &Self) -> bool {
        self.body == other.body && self.alphabet == other.alphabet
    }
}

pub fn parallel(
    engine: &Engine,
    origin: ExprId,
    [ours, theirs]: [Set; 2],
    [left, right]: [Unfolded; 2],
) -> Result<Unfolded> {
    let shared = ours.clone().inter(theirs.clone(), &engine.eval.meter)?;
    let sides = [(left, ours), (right, theirs)].map(|(side, alphabet)| {
        Ok(side.map(|body| Restriction::around(engine, body, alphabet, origin)))
    });
    super::parallel::of(engine, origin, shared, sides)
}

pub(crate) fn unfold_replicated(
    engine: &Engine,
    origin: ExprId,
    alphabet: ExprId,
    body: ExprId,
    bindings: &[Env],
) -> Result<Unfolded> {
    let skip = Ok(Term::idle(Status::ENDS));
    if bindings.is_empty() {
        return Ok(skip);
    }
    let (all, _) = balanced(engine, origin, alphabet, body, bindings)?;
    match bindings {
        // One process is still a side, and ends by a silent step of its own.
        [_] => super::parallel::of(engine, origin, Set::default(), [all, skip].map(Ok)),
        _ => Ok(all),
    }
}

/// The processes of some bindings as a balanced tree of parallels, and the union of their alphabets.
fn balanced(
    engine: &Engine,
    origin: ExprId,
    alphabet: ExprId,
    body: ExprId,
    bindings: &[Env],
) -> Result<(Unfolded, Set)> {
    let meter = &engine.eval.meter;
    if let [env] = bindings {
        let alphabet = engine.eval.eval_set(alphabet, env)?;
        let restrict = |body| Restriction::around(engine, body, alphabet.clone(), origin);
        return Ok((unfold(engine, body, env)?.map(restrict), alphabet));
    }
    let (left, right) = bindings.split_at(bindings.len().div_ceil(2));
    let (left, ours) = balanced(engine, origin, alphabet, body, left)?;
    let (right, theirs) = balanced(engine, origin, alphabet, body, right)?;
    let shared = ours.clone().inter(theirs.clone(), meter)?;
    let both = super::parallel::of(engine, origin, shared, [left, right].map(Ok))?;
    Ok((both, ours.union(theirs, meter)?))
}

impl Restriction {
    fn around(engine: &Engine, body: Term, alphabet: Set, origin: ExprId) -> Term {
        let (status, it) = (body.status, Self { body, alphabet, origin });
        it.simplified(engine).unwrap_or_else(|| Term::new(Kind::Restriction(it), status))
    }

    pub(crate) fn with_body(&self, engine: &Engine, body: Term) -> Term {
        Self::around(engine, body, self.alphabet.clone(), self.origin)
    }
}

impl Behaviour for Restriction {
    fn fingerprint(&self) -> u64 {
        mix(self.alphabet.fingerprint(), self.body.fingerprint())
    }

    fn each_part<'t>(&'t self, mut visit: impl FnMut(&'t Term)) {
        visit(&self.body)
    }

    fn may_be_unstable(&self) -> bool {
        self.body.may_be_unstable
    }

    fn moves(&self, engine: &Engine, event: &Event, moves: &mut Vec<Move>) -> Result<()> {
        if self.alphabet.has_event(event) {
            self.body.moves_as_body(engine, event, moves)
        } else {
            Ok(())
        }
    }

    fn silent_steps(
        &self,
        engine: &Engine,
        endings: Endings,
        steps: &mut SilentSteps,
    ) -> Result<()> {
        steps.lift(engine, &self.body, endings, |body| Ok(Ok(self.with_body(engine, body))))
    }

    fn end_sides(&self, engine: &Engine, ender: &mut SideEnder) -> Ended {
        ender.body(engine, &self.body, |body| Ok(self.with_body(engine, body)))
    }

    fn channels(&self, engine: &Engine, found: &mut Vec<DefId>) -> Result<()> {
        channels_of_parts(engine, self, found)
    }

    fn next_values(&self, engine: &Engine, next: NextField, found: &mut Values) -> Result<()> {
        match self.alphabet.covers(next.partial) {
            Coverage::None => Ok(()),
            Coverage::All => self.body.next_values(engine, next, found),
            Coverage::Some => {
                let meter = &engine.eval.meter;
                let allowed = self.alphabet.next_values(next.partial, next.field, meter)?;
                found.sets.push(next.in_any(engine, [&self.body])?.inter(allowed, meter)?);
                Ok(())
            }
        }
    }

    fn keys<'t>(&'t self, engine: &Engine, finder: &mut KeyFinder<'t>) {
        finder.add_part(engine, &self.body)
    }

    fn simplified(&self, _: &Engine) -> Option<Term> {
        let is_repeated =
            matches!(&self.body.kind, Kind::Restriction(it) if it.alphabet == self.alphabet);
        (is_repeated || self.body.is_idle()).then(|| self.body.clone())
    }
}
