//! A compression such as `normal(P)` or `sbisim(P)`. Here it has the transitions of `P`; the term only
//! marks the place for the search, which does the compressing.
//!
//! Laws, which so hold anywhere: of two compressions in a row the one that removes more is enough,
//! and around a process with no transition but ✓, it is that process.

use cspe_eval::hash::mix;
use cspe_eval::{Env, Event, Result};
use cspe_model::{Builtin, DefId, ExprId};

use crate::Engine;
use crate::endings::{Ended, SideEnder};
use crate::initials::{NextField, Values, channels_of_parts};
use crate::keys::KeyFinder;
use crate::moves::Move;
use crate::operators::Behaviour;
use crate::silent::{Endings, SilentSteps};
use crate::term::{Kind, Term, Unfolded};
use crate::unfold::unfold;

#[derive(Clone, Debug, PartialEq)]
pub struct Compression {
    pub body: Term,
    pub function: Builtin,
}

impl Compression {
    pub fn around(engine: &Engine, body: Term, function: Builtin) -> Term {
        let (status, it) = (body.status, Self { body, function });
        it.simplified(engine).unwrap_or_else(|| Term::new(Kind::Compression(it), status))
    }

    /// The calls are cached, so a network that doubles at each level is unfolded once for each level.
    #[inline(never)]
    pub(crate) fn unfold(
        engine: &Engine,
        call: ExprId,
        function: Builtin,
        body: ExprId,
        env: &Env,
    ) -> Result<Unfolded> {
        let key = (engine.eval.closure(call, env), engine.observer());
        if let Some(known) = engine.caches.compressed.get(&key) {
            return Ok(Unfolded::clone(&known));
        }
        let recursions = engine.in_progress.recursions();
        let unfolded = unfold(engine, body, env)?.map(|body| Self::around(engine, body, function));
        // Where a recursion was cut depends on where the unfolding began, so such a term is not kept.
        if engine.in_progress.recursions() == recursions {
            engine.caches.compressed.keep(key, unfolded.clone());
        }
        Ok(unfolded)
    }

    pub(crate) fn with_body(&self, engine: &Engine, body: Term) -> Term {
        Self::around(engine, body, self.function)
    }
}

impl Behaviour for Compression {
    fn fingerprint(&self) -> u64 {
        mix(3, self.body.fingerprint())
    }

    fn each_part<'t>(&'t self, mut visit: impl FnMut(&'t Term)) {
        visit(&self.body)
    }

    fn may_be_unstable(&self) -> bool {
        self.body.may_be_unstable
    }

    fn moves(&self, engine: &Engine, event: &Event, moves: &mut Vec<Move>) -> Result<()> {
        self.body.moves_as_body(engine, event, moves)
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
        self.body.next_values(engine, next, found)
    }

    fn keys<'t>(&'t self, engine: &Engine, finder: &mut KeyFinder<'t>) {
        finder.add_part(engine, &self.body)
    }

    fn simplified(&self, _: &Engine) -> Option<Term> {
        let Kind::Compression(inner) = &self.body.kind else {
            return self.body.is_idle().then(|| self.body.clone());
        };
        let strength = |function: &Builtin| match function {
            Builtin::LazyEnumerate => 0,
            Builtin::Sbisim | Builtin::Explicate => 1,
            _ => 2,
        };
        let function = std::cmp::max_by_key(inner.function, self.function, strength);
        let merged = Self { body: inner.body.clone(), function };
        Some(Term::new(Kind::Compression(merged), self.body.status))
    }
}
