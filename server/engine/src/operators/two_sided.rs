//! What interrupt, shared choice and linked parallel have in common: two different sides, both running.

use std::marker::PhantomData;

use cspe_eval::hash::mix;
use cspe_eval::{Coverage, Event, Result, Set};
use cspe_model::{DefId, ExprId};

use crate::endings::{Ended, SideEnder};
use crate::initials::{NextField, Values, channels_of_parts};
use crate::keys::KeyFinder;
use crate::moves::{Move, lift};
use crate::operators::Behaviour;
use crate::silent::{Endings, SilentSteps};
use crate::term::{Kind, Term, Unfolded};
use crate::{Doom, Engine, Status, Takers};

/// Builds an operator from sides that may be doomed. A doomed side is an idle term with no status,
/// and the whole is doomed if its status then says so.
pub(super) fn viable_sides(sides: [Unfolded; 2], join: impl FnOnce([Term; 2]) -> Term) -> Unfolded {
    let mut doom = Doom::default();
    let whole = join(sides.map(|side| {
        side.unwrap_or_else(|more| {
            doom.add(more);
            Term::idle(Status::DOOMED)
        })
    }));
    if whole.status.is_doomed() { Err(doom) } else { Ok(whole) }
}

/// A side is numbered 0 for the left and 1 for the right.
pub(crate) trait TwoSided {
    fn sides(&self) -> &[Term; 2];

    fn with_sides(&self, sides: [Term; 2]) -> Term;

    fn with_side(&self, side: usize, term: Term) -> Term {
        let mut sides = self.sides().clone();
        sides[side] = term;
        self.with_sides(sides)
    }

    /// The fingerprint of the operator with its sides, from that of its set or its links.
    fn fingerprint_with_sides(&self, own: u64) -> u64 {
        self.sides().iter().map(Term::fingerprint).fold(own, mix)
    }

    /// Adds the moves that one side takes alone, after which both go on.
    fn moves_of_side(
        &self,
        engine: &Engine,
        side: usize,
        event: &Event,
        moves: &mut Vec<Move>,
    ) -> Result<()> {
        let (first, term) = (moves.len(), &self.sides()[side]);
        term.moves(engine, event, moves)?;
        lift(&mut moves[first..], |change| {
            Ok(Move::becomes(self.with_side(side, change.apply(engine, term.clone()))))
        })
    }

    /// Adds the moves in which each side takes its event. An error in one counts only if the other takes part.
    fn joint_moves(
        &self,
        engine: &Engine,
        events: [&Event; 2],
        moves: &mut Vec<Move>,
    ) -> Result<()> {
        let mut found = [Vec::new(), Vec::new()];
        for ((term, event), found) in self.sides().iter().zip(events).zip(&mut found) {
            term.moves(engine, event, found)?;
            if found.is_empty() {
                return Ok(());
            }
        }
        // A fatal move stands for every joint one that it is in.
        let everyone = Move::takers_of_any(found.iter().flatten());
        let mut viable = [Vec::new(), Vec::new()];
        for ((term, found), viable) in self.sides().iter().zip(found).zip(&mut viable) {
            for one in found {
                match one {
                    Move::Viable(change, takers) => {
                        viable.push((change.apply(engine, term.clone()), takers))
                    }
                    Move::Fatal(..) => moves.push(one.taken_by(everyone.clone())),
                    Move::Broken(_) => moves.push(one),
                }
            }
        }
        for (left, ours) in &viable[0] {
            engine.eval.meter.spend(8 * viable[1].len())?;
            let with = |(right, theirs): &(Term, Takers)| {
                Move::becomes(self.with_sides([left.clone(), right.clone()]))
                    .taken_by(ours.and(theirs))
            };
            moves.extend(viable[1].iter().map(with));
        }
        Ok(())
    }

    /// Adds the silent steps of each side, which settle nothing.
    fn silent_steps_of_sides(
        &self,
        engine: &Engine,
        endings: Endings,
        steps: &mut SilentSteps,
    ) -> Result<()> {
        self.sides().iter().enumerate().try_for_each(|(side, part)| {
            steps.lift(engine, part, endings, |after| Ok(Ok(self.with_side(side, after))))
        })
    }

    /// See [`SideEnder::parts`].
    fn end_in_sides(&self, engine: &Engine, ender: &mut SideEnder, end_alone: bool) -> Ended {
        ender.parts(engine, &self.sides().each_ref(), end_alone, |after| {
            Ok(Ok(self.with_sides([after[0].clone(), after[1].clone()])))
        })
    }

    /// Adds the next values of the two sides, which take the events of `shared` together.
    fn values_of_sides(
        &self,
        engine: &Engine,
        shared: &Set,
        next: NextField,
        found: &mut Values,
    ) -> Result<()> {
        if shared.covers(next.partial) == Coverage::All {
            return next.in_all(engine, self.sides(), found);
        }
        self.sides().iter().try_for_each(|side| side.next_values(engine, next, found))
    }
}

/// Two sides that take the events of a set together: an interrupt, or a synchronising choice.
#[derive(Clone, Debug)]
pub struct Sharing<R> {
    pub sides: [Term; 2],
    /// Empty for a plain interrupt.
    pub shared: Set,
    /// The operator in the source, for messages.
    pub origin: ExprId,
    rules: PhantomData<R>,
}

/// All that those two differ in.
pub trait SharingRules: Sized {
    fn kind(term: Box<Sharing<Self>>) -> Kind;

    fn status(left: Status, right: Status) -> Status;

    fn fingerprint(shared: &Set) -> u64;

    /// Whether an event that this side takes alone abandons the other.
    fn settles(side: usize) -> bool;
}

impl<R> PartialEq for Sharing<R> {
    fn eq(&self, other: &Self) -> bool {
        self.sides == other.sides && self.shared == other.shared
    }
}

impl<R: SharingRules> Sharing<R> {
    pub fn of(origin: ExprId, shared: Set, sides: [Unfolded; 2]) -> Unfolded {
        match sides {
            // What interrupts has no part in this doom.
            [Err(doom), _] if !R::settles(0) => Err(doom),
            sides => viable_sides(sides, |sides| {
                Self { sides, shared, origin, rules: PhantomData }.into_term()
            }),
        }
    }

    fn into_term(self) -> Term {
        let status = R::status(self.sides[0].status, self.sides[1].status);
        match self.sides.iter().all(Term::is_idle) {
            true => Term::idle(status),
            false => Term::new(R::kind(Box::new(self)), status),
        }
    }
}

impl<R: SharingRules> TwoSided for Sharing<R> {
    fn sides(&self) -> &[Term; 2] {
        &self.sides
    }

    fn with_sides(&self, sides: [Term; 2]) -> Term {
        Self { sides, shared: self.shared.clone(), origin: self.origin, rules: PhantomData }
            .into_term()
    }
}

impl<R: SharingRules> Behaviour for Sharing<R> {
    fn fingerprint(&self) -> u64 {
        self.fingerprint_with_sides(R::fingerprint(&self.shared))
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
        (0..2).try_for_each(|side| match R::settles(side) {
            true => self.sides[side].moves_as_branch(engine, event, moves),
            false => self.moves_of_side(engine, side, event, moves),
        })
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
