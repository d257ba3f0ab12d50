//! The moves of a term on one visible event.
//!
//! An event is taken in two phases. This one only reads: it finds every move, and all that can go
//! wrong. The second ([`change`](crate::change)) applies one move, and cannot fail. So a monitor with
//! a lone move changes its term in place, and one that rejects an event is left whole.

use cspe_eval::{Error, ErrorKind, Event, Result};

use crate::change::Change;
use crate::operators::Behaviour;
use crate::term::{Kind, Term, Unfolded, ask_operator};
use crate::{Doom, Engine, Status, Takers};

pub(crate) enum Move {
    Viable(Change, Takers),
    Fatal(Doom, Takers),
    /// An evaluation error. It counts only if every process that shares the event takes it.
    Broken(Box<Error>),
}

impl Move {
    #[inline]
    pub fn viable(change: Change) -> Self {
        Self::Viable(change, Takers::default())
    }

    pub fn becomes(term: Term) -> Self {
        Self::viable(Change::Become(term))
    }

    /// The same move, in which these prefixes take part.
    #[inline]
    pub fn taken_by(mut self, prefixes: Takers) -> Self {
        if let Self::Viable(_, takers) | Self::Fatal(_, takers) = &mut self {
            *takers = prefixes;
        }
        self
    }

    /// The prefixes that take part in any of these.
    pub fn takers_of_any<'m>(moves: impl IntoIterator<Item = &'m Self>) -> Takers {
        let mut any = Takers::default();
        for found in moves {
            if let Self::Viable(_, takers) | Self::Fatal(_, takers) = found {
                any.add(takers, 1);
            }
        }
        any
    }

    /// The move to what was just unfolded. Running out of work is no move: it ends the whole step.
    pub fn to(unfolded: Result<Unfolded>) -> Result<Self> {
        match unfolded {
            Ok(Ok(term)) => Ok(Self::becomes(term)),
            Ok(Err(doom)) => Ok(Self::Fatal(doom, Takers::default())),
            Err(error) if error.kind == ErrorKind::Evaluation => Ok(Self::Broken(error)),
            Err(error) => Err(error),
        }
    }

    /// What this move of `term` leads to.
    pub fn result(self, engine: &Engine, term: &Term) -> Result<(Unfolded, Takers)> {
        match self {
            Self::Viable(change, takers) => Ok((Ok(change.apply(engine, term.clone())), takers)),
            Self::Fatal(doom, takers) => Ok((Err(doom), takers)),
            Self::Broken(error) => Err(error),
        }
    }
}

/// Turns the moves of a part into those of the term around it. Fatal and broken ones stay as they are.
#[inline]
pub(crate) fn lift(
    moves: &mut [Move],
    mut around: impl FnMut(Change) -> Result<Move>,
) -> Result<()> {
    for slot in moves {
        if let Move::Viable(change, takers) = slot {
            let change = std::mem::replace(change, Change::Stay(Status::DOOMED));
            *slot = around(change)?.taken_by(std::mem::take(takers));
        }
    }
    Ok(())
}

/// The same, for an operator that stays as it is around its one part.
pub(crate) fn lift_into_body(moves: &mut [Move]) -> Result<()> {
    lift(moves, |change| Ok(Move::viable(change.of_body())))
}

impl Term {
    /// Adds the term's moves on `event`.
    pub(crate) fn moves(
        &self,
        engine: &Engine,
        event: &Event,
        moves: &mut Vec<Move>,
    ) -> Result<()> {
        // The commonest term has no parts, so it needs no check of the stack.
        if let Kind::GuardedChoice(choice) = &self.kind {
            return choice.moves(engine, event, moves);
        }
        engine.eval.meter.deeper(|| ask_operator!(&self.kind, it => it.moves(engine, event, moves)))
    }

    /// Adds the moves of a part that takes the place of the whole term when it moves, as the branch
    /// of a choice does.
    pub(crate) fn moves_as_branch(
        &self,
        engine: &Engine,
        event: &Event,
        moves: &mut Vec<Move>,
    ) -> Result<()> {
        let first = moves.len();
        self.moves(engine, event, moves)?;
        lift(&mut moves[first..], |change| Ok(Move::becomes(change.apply(engine, self.clone()))))
    }

    /// Adds the moves of the one part of an operator that lets `event` pass, and stays around it.
    pub(crate) fn moves_as_body(
        &self,
        engine: &Engine,
        event: &Event,
        moves: &mut Vec<Move>,
    ) -> Result<()> {
        let first = moves.len();
        self.moves(engine, event, moves)?;
        lift_into_body(&mut moves[first..])
    }

    /// What each move on `event` leads to. An evaluation error in any of them counts.
    pub(crate) fn after(&self, engine: &Engine, event: &Event) -> Result<Vec<(Unfolded, Takers)>> {
        let mut moves = Vec::new();
        self.moves(engine, event, &mut moves)?;
        moves.into_iter().map(|found| found.result(engine, self)).collect()
    }
}
