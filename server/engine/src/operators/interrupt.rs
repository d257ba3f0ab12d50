//! Interrupt, `P /\ Q` and `P /+ A +\ Q`: `P` runs until `Q` takes an event, and is then abandoned.
//! Both take the events of `A` together, and those interrupt nothing.
//!
//! Law, which holds anywhere: if neither side has a transition but ✓, nor has the whole.

use cspe_eval::{Event, Result, Set};
use cspe_model::{DefId, ExprId};

use crate::Engine;
use crate::endings::{Ended, SideEnder};
use crate::initials::{NextField, Values, channels_of_parts};
use crate::keys::KeyFinder;
use crate::moves::Move;
use crate::operators::Behaviour;
use crate::operators::two_sided::{TwoSided, viable_sides};
use crate::silent::{Endings, SilentSteps};
use crate::term::{Kind, Term, Unfolded};

#[derive(Clone, Debug)]
pub struct Interrupt {
    pub sides: [Term; 2],
    /// Empty for a plain interrupt.
    pub shared: Set,
    /// The operator in the source, for messages.
    pub origin: ExprId,
}

impl PartialEq for Interrupt {
    fn eq(&self, other: &Self) -> bool {
        self.sides == other.sides && self.shared == other.shared
    }
}

impl Interrupt {
    pub fn of(origin: ExprId, shared: Set, sides: [Unfolded; 2]) -> Unfolded {
        match sides {
            // A `FAIL` on the right has no part in this.
            [Err(doom), _] => Err(doom),
            sides => viable_sides(sides, |sides| Self { sides, shared, origin }.into_term()),
        }
    }

    fn into_term(self) -> Term {
        let status = self.sides[0].status.interrupt(self.sides[1].status);
        match self.sides.iter().all(Term::is_idle) {
            true => Term::idle(status),
            false => Term::new(Kind::Interrupt(Box::new(self)), status),
        }
    }
}

impl TwoSided for Interrupt {
    fn sides(&self) -> &[Term; 2] {
        &self.sides
    }

    fn with_sides(&self, sides: [Term; 2]) -> Term {
        Self { sides, shared: self.shared.clone(), origin: self.origin }.into_term()
    }
}

impl Behaviour for Interrupt {
    fn fingerprint(&self) -> u64 {
        self.fingerprint_with_sides(!self.shared.fingerprint())
    }

    fn each_part<'t>(&'t self, visit: impl FnMut(&'t Term)) {
        self.sides.iter().for_each(visit)
    }

    fn may_be_unstable(&self) -> bool {
        self.sides.iter().any(|side| side.may_be_unstable)
    }

    fn moves(&self, engine: &Engine, event: &Event, moves: &mut Vec<Move>) -> Result<()> {
        if self.shared.has_event(event) {
            return self.joint_moves(engine, [event, event], moves);
        }
        self.moves_of_side(engine, 0, event, moves)?;
        self.sides[1].moves_as_branch(engine, event, moves)
    }

    fn silent_steps(
        &self,
        engine: &Engine,
        endings: Endings,
        steps: &mut SilentSteps,
    ) -> Result<()> {
        self.silent_steps_of_sides(engine, endings, steps)
    }

    fn end_sides(&self, engine: &Engine, ender: &mut SideEnder) -> Ended {
        self.end_in_sides(engine, ender, false)
    }

    fn channels(&self, engine: &Engine, found: &mut Vec<DefId>) -> Result<()> {
        channels_of_parts(engine, self, found)
    }

    fn next_values(&self, engine: &Engine, next: NextField, found: &mut Values) -> Result<()> {
        self.values_of_sides(engine, &self.shared, next, found)
    }

    fn keys<'t>(&'t self, engine: &Engine, finder: &mut KeyFinder<'t>) {
        self.sides.iter().for_each(|side| finder.add_part(engine, side))
    }

    fn simplified(&self, _: &Engine) -> Option<Term> {
        None
    }
}
