//! Linked parallel, `P [a <-> b] Q`: `P` takes `a` just when `Q` takes `b`, as one silent step. Each
//! side takes its other events alone.
//!
//! Law, which holds anywhere: if each side is `STOP` or `SKIP`, so is the whole.

use std::rc::Rc;

use cspe_eval::{Event, Result, Value};
use cspe_model::{DefId, ExprId};

use crate::endings::{Ended, SideEnder};
use crate::initials::{NextField, Values, channels_of_parts, extended, list_without_sampling};
use crate::keys::KeyFinder;
use crate::moves::Move;
use crate::operators::Behaviour;
use crate::operators::two_sided::{TwoSided, viable_sides};
use crate::silent::{Endings, SilentSteps};
use crate::term::{Kind, Term, Unfolded};
use crate::{Cause, Engine, Relation};

#[derive(Clone, Debug)]
pub struct Link {
    pub sides: [Term; 2],
    pub links: Rc<Relation>,
    /// The operator in the source, for messages.
    pub origin: ExprId,
}

impl PartialEq for Link {
    fn eq(&self, other: &Self) -> bool {
        self.sides == other.sides && self.links == other.links
    }
}

impl Link {
    pub fn of(origin: ExprId, links: Rc<Relation>, sides: [Unfolded; 2]) -> Unfolded {
        viable_sides(sides, |sides| Self { sides, links, origin }.into_term())
    }

    fn into_term(self) -> Term {
        let status = self.sides[0].status.parallel(self.sides[1].status);
        match self.sides.iter().all(Term::is_finished) {
            true => Term::idle(status),
            false => Term::new(Kind::Link(Box::new(self)), status),
        }
    }
}

/// At least the pairs of linked events that the two sides take.
pub fn linked_events(
    engine: &Engine,
    sides: &[Term; 2],
    links: &Relation,
) -> Result<Vec<[Event; 2]>> {
    let (eval, meter) = (&engine.eval, &engine.eval.meter);
    let mut pending: Vec<_> =
        links.pairs().map(|(left, right)| [left.clone(), right.clone()]).collect();
    let mut found = Vec::new();
    while let Some([left, right]) = pending.pop() {
        meter.spend(4)?;
        let (Some(ours), Some(theirs)) = (eval.field_after(&left)?, eval.field_after(&right)?)
        else {
            found.push([left, right]);
            continue;
        };
        let on_left = NextField { partial: &left, field: &ours }.in_any(engine, [&sides[0]])?;
        let on_right = NextField { partial: &right, field: &theirs }.in_any(engine, [&sides[1]])?;
        let possible = on_left.inter(on_right, meter)?;
        let values = list_without_sampling(engine, possible, ours.inter(theirs, meter)?, &left)?;
        let both = |value: Value| [extended(&left, value.clone()), extended(&right, value)];
        pending.extend(values.into_iter().map(both));
    }
    found.reverse();
    Ok(found)
}

impl TwoSided for Link {
    fn sides(&self) -> &[Term; 2] {
        &self.sides
    }

    fn with_sides(&self, sides: [Term; 2]) -> Term {
        Self { sides, links: self.links.clone(), origin: self.origin }.into_term()
    }
}

impl Behaviour for Link {
    fn fingerprint(&self) -> u64 {
        self.fingerprint_with_sides(self.links.fingerprint())
    }

    fn each_part<'t>(&'t self, visit: impl FnMut(&'t Term)) {
        self.sides.iter().for_each(visit)
    }

    fn may_be_unstable(&self) -> bool {
        true
    }

    fn moves(&self, engine: &Engine, event: &Event, moves: &mut Vec<Move>) -> Result<()> {
        let mut free_sides = (0..2).filter(|&side| !self.links.has_on_side(side, event));
        free_sides.try_for_each(|side| self.moves_of_side(engine, side, event, moves))
    }

    fn silent_steps(
        &self,
        engine: &Engine,
        endings: Endings,
        steps: &mut SilentSteps,
    ) -> Result<()> {
        self.silent_steps_of_sides(engine, endings, steps)?;
        for [left, right] in linked_events(engine, &self.sides, &self.links)? {
            let mut moves = Vec::new();
            self.joint_moves(engine, [&left, &right], &mut moves)?;
            for found in moves {
                // A joint move makes a whole new term, so it edits none.
                let (next, takers) = found.result(engine, &engine.placeholder)?;
                steps.push_taken(Cause::Hidden(left.clone()), next, takers);
            }
        }
        Ok(())
    }

    fn end_sides(&self, engine: &Engine, ender: &mut SideEnder) -> Ended {
        self.end_in_sides(engine, ender, true)
    }

    fn channels(&self, engine: &Engine, found: &mut Vec<DefId>) -> Result<()> {
        channels_of_parts(engine, self, found)
    }

    fn next_values(&self, engine: &Engine, next: NextField, found: &mut Values) -> Result<()> {
        let mut free_sides = (0..2).filter(|&side| !self.links.has_on_side(side, next.partial));
        free_sides.try_for_each(|side| self.sides[side].next_values(engine, next, found))
    }

    fn keys<'t>(&'t self, engine: &Engine, finder: &mut KeyFinder<'t>) {
        self.sides.iter().for_each(|side| finder.add_part(engine, side))
    }

    fn simplified(&self, _: &Engine) -> Option<Term> {
        None
    }
}
