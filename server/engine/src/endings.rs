//! The silent steps by which the sides of parallels end.
//!
//! In CSP each side ends by a silent step of its own. With `W(i) = SKIP [] a.i -> W(i)`, that gives
//! `||| i:{1..20} @ W(i)` 2^20 states, which differ only in which sides have ended. We list two: the
//! one in which none has, and the one in which all have.
//!
//! That is sound. A state in between has fewer traces than the first, and is not stable, so it has
//! no failures, and under a priority it blocks all that the first does. The exception is an ending
//! that is fatal, as the last one in `(W(1) ||| W(2)) ; FAIL` is. Then a state in between can be
//! stable, so there the sides are ended one at a time.
//!
//! A state in between can also have a fatal step that the first has not, but only before a doomed
//! process. There the `;` makes these endings silent steps of its own, so that a search sees it.

use cspe_eval::Result;
use cspe_eval::hash::Fingerprinted;
use indexmap::IndexSet;

use crate::operators::Behaviour;
use crate::term::{Term, Unfolded, ask_operator};
use crate::{Engine, Status};

/// A walk through a term that ends some of the sides that can end.
pub(crate) struct SideEnder {
    /// The number of the one side to end, in the order of the walk. Without it, all are.
    only: Option<usize>,
    met: usize,
}

/// What ending sides makes of a term. `None` if it stays as it is.
pub(crate) type Ended = Result<Option<Unfolded>>;

impl Term {
    /// The terms that it becomes once no more of its sides can end. There is one, unless ending them
    /// all would reach a `FAIL`.
    pub(crate) fn with_sides_ended(&self, engine: &Engine) -> Result<Vec<Term>> {
        if let Ok(all) = (SideEnder { only: None, met: 0 }).inside(engine, self)? {
            return Ok(vec![all]);
        }
        let mut seen: IndexSet<Term, Fingerprinted> = [self.clone()].into_iter().collect();
        let (mut next, mut last_ones) = (0, Vec::new());
        while let Some(term) = seen.get_index(next).cloned() {
            next += 1;
            let mut is_last = true;
            for side in 0.. {
                let mut ender = SideEnder { only: Some(side), met: 0 };
                let after = ender.inside(engine, &term)?;
                if ender.met <= side {
                    break;
                }
                is_last &= after.is_err();
                seen.extend(after.ok());
            }
            last_ones.extend(is_last.then_some(term));
        }
        Ok(last_ones)
    }
}

impl SideEnder {
    fn inside(&mut self, engine: &Engine, term: &Term) -> Result<Unfolded> {
        let ended = ask_operator!(&term.kind, it => it.end_sides(engine, self))?;
        Ok(ended.unwrap_or_else(|| Ok(term.clone())))
    }

    fn side(&mut self, engine: &Engine, side: &Term) -> Result<Unfolded> {
        if side.status.ends && !side.is_finished() {
            self.met += 1;
            if self.only.is_none_or(|only| only + 1 == self.met) {
                return Ok(Ok(Term::idle(Status::ENDS)));
            }
        }
        self.inside(engine, side)
    }

    /// Walks through the parts of an operator, and rebuilds it if any has changed. If they
    /// `are_sides`, each may end itself; otherwise only the sides inside it may.
    pub fn parts(
        &mut self,
        engine: &Engine,
        parts: &[&Term],
        are_sides: bool,
        rebuild: impl FnOnce(Vec<Term>) -> Result<Unfolded>,
    ) -> Ended {
        let mut after = Vec::with_capacity(parts.len());
        for part in parts {
            let walk =
                || if are_sides { self.side(engine, part) } else { self.inside(engine, part) };
            match engine.eval.meter.deeper(walk)? {
                Ok(part) => after.push(part),
                doomed => return Ok(Some(doomed)),
            }
        }
        let has_changed = !after.iter().eq(parts.iter().copied());
        has_changed.then(|| rebuild(after)).transpose()
    }

    /// The same for the one part of an operator, which is no side.
    pub fn body(
        &mut self,
        engine: &Engine,
        body: &Term,
        around: impl FnOnce(Term) -> Result<Term>,
    ) -> Ended {
        self.parts(engine, &[body], false, |mut after| around(after.remove(0)).map(Ok))
    }
}
