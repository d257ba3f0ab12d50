//! All the terms that a process may be after a trace. A monitor follows them all at once, and rejects an
//! event when no viable one is left.
//!
//! This is the subset construction, done lazily. `a -> b -> STOP [] a -> c -> FAIL` is two alternatives
//! after `a`. Then `b` is accepted, `c` fails, and `a` is refused.
//!
//! These always hold: there is at least one term, no two are equal, and each term that a silent step
//! leads to is among them, unless that adds no trace. [`Alternatives::take`] and [`Alternatives::just`]
//! leave the last to their caller.

mod closure;
mod pending;
mod unseen;

use cspe_eval::hash::{Fingerprinted, hash_by_fingerprint};
use cspe_eval::{Env, Error, Event, Result};
use cspe_model::ExprId;
use indexmap::IndexSet;
use smallvec::SmallVec;

use crate::change::Change;
use crate::moves::Move;
use crate::operators::parallel::take_directly;
use crate::term::Term;
use crate::{Doom, Engine, State, Status};
pub use pending::Pending;
pub use unseen::SilentBehaviour;

/// They belong to the engine that made them, and are cheap to clone.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Alternatives {
    /// In the order of their fingerprints.
    pub(crate) terms: SmallVec<[Term; 1]>,
}

hash_by_fingerprint!(Alternatives);

/// What came of offering an event.
#[derive(Clone, Debug)]
pub enum Outcome {
    Accepted,
    /// Some alternative takes the event, and it dooms every one that does.
    Failed(Doom),
    /// Nothing takes the event.
    Refused,
}

impl Alternatives {
    /// Those of a process, unless it is doomed.
    pub fn start(
        engine: &Engine,
        process: ExprId,
        env: &Env,
    ) -> Result<std::result::Result<Self, Doom>> {
        let place = |error: Box<Error>| error.at(engine.program[process].span);
        Ok(match State::start(engine, process, env)? {
            Ok(state) => Ok(Self::closed(engine, [state.term]).map_err(place)?),
            Err(doom) => Err(doom),
        })
    }

    /// These states of a whole process, and all that they reach by silent steps.
    pub fn of_states(engine: &Engine, states: impl IntoIterator<Item = State>) -> Result<Self> {
        engine.eval.begin();
        Self::closed(engine, states.into_iter().map(|state| state.term))
    }

    /// One term, with none of its silent steps taken.
    pub fn of(term: Term) -> Self {
        Self { terms: [term].into() }
    }

    /// Those of a process that can do nothing but end.
    pub fn ended() -> Self {
        Self::of(Term::idle(Status::ENDS))
    }

    /// These states, with none of their silent steps taken. There must be one.
    pub fn just(states: impl IntoIterator<Item = State>) -> Self {
        let terms: IndexSet<_, Fingerprinted> = states.into_iter().map(|it| it.term).collect();
        Self::sorted(terms.into_iter().collect())
    }

    #[inline]
    pub fn may_be_unstable(&self) -> bool {
        self.terms.iter().any(|it| it.may_be_unstable)
    }

    fn fingerprint(&self) -> u64 {
        self.terms.iter().fold(0, |sum, term| term.fingerprint().wrapping_add(sum))
    }

    pub fn status(&self) -> Status {
        self.terms.iter().fold(Status::DOOMED, |status, term| status.choice(term.status))
    }

    pub fn states(&self) -> impl ExactSizeIterator<Item = State> {
        self.terms.iter().cloned().map(State::from)
    }

    /// Each alternative alone.
    pub fn each(&self) -> impl ExactSizeIterator<Item = Self> {
        self.terms.iter().cloned().map(Self::of)
    }

    /// What an event would do, and the alternatives after it.
    pub fn peek(&self, engine: &Engine, event: &Event) -> Result<(Outcome, Self)> {
        let mut next = self.clone();
        Ok((next.advance(engine, event)?, next))
    }

    /// Offers an event whose fields are in their types. Only an accepted one changes them.
    pub fn advance(&mut self, engine: &Engine, event: &Event) -> Result<Outcome> {
        let outcome = self.take(engine, event)?;
        if matches!(outcome, Outcome::Accepted) && self.may_be_unstable() {
            *self = Self::closed(engine, self.terms.iter().cloned())?;
        }
        Ok(outcome)
    }

    /// The same, with no silent step after the event. An error leaves them as they were.
    pub fn take(&mut self, engine: &Engine, event: &Event) -> Result<Outcome> {
        engine.eval.begin();
        let mut moves = engine.spare_moves.take();
        let outcome = self.take_event(engine, event, &mut moves);
        moves.clear();
        engine.spare_moves.set(moves);
        outcome
    }

    #[inline]
    fn take_event(
        &mut self,
        engine: &Engine,
        event: &Event,
        moves: &mut Vec<Move>,
    ) -> Result<Outcome> {
        if let [only] = self.terms.as_mut_slice()
            && take_directly(engine, only, event, moves)?
        {
            return Ok(Outcome::Accepted);
        }
        // Where each alternative's moves end.
        let mut ends = SmallVec::<[usize; 4]>::new();
        for term in &self.terms {
            term.moves(engine, event, moves)?;
            ends.push(moves.len());
        }
        if let ([_], [Move::Viable(..)]) = (ends.as_slice(), moves.as_slice())
            && let Some(Move::Viable(change, _)) = moves.pop()
        {
            if !matches!(change, Change::Stay(_)) {
                let only = std::mem::replace(&mut self.terms[0], engine.placeholder.clone());
                self.terms[0] = change.apply(engine, only);
            }
            return Ok(Outcome::Accepted);
        }
        self.follow_all(engine, event, moves, &ends)
    }

    /// Follows every viable move. Those of the alternative at position `i` end at `ends[i]`.
    #[inline(never)]
    fn follow_all(
        &mut self,
        engine: &Engine,
        event: &Event,
        moves: &mut Vec<Move>,
        ends: &[usize],
    ) -> Result<Outcome> {
        let (mut doom, mut changes, mut position) = (None::<Doom>, Vec::new(), 0);
        for (number, found) in moves.drain(..).enumerate() {
            position += ends[position..].partition_point(|&end| end <= number);
            match found {
                Move::Viable(change, _) => changes.push((position, change)),
                Move::Fatal(more, _) => doom.get_or_insert_default().add(more),
                Move::Broken(error) => return Err(error),
            }
        }
        if changes.is_empty() {
            return Ok(doom.map_or(Outcome::Refused, Outcome::Failed));
        }
        if let Some(doom) = doom {
            engine.masked.set(Some(Box::new(doom)));
        }
        engine.eval.meter.spend(12 * changes.len())?;
        // If the limit cannot be passed, the old terms are not needed again, so each alternative's last move is made in place.
        let limit = engine.eval.limits().alternatives;
        let mut terms = if changes.len() <= limit {
            std::mem::take(&mut self.terms)
        } else {
            self.terms.clone()
        };
        let (mut next, mut forked, mut last_new) =
            (IndexSet::<Term, Fingerprinted>::default(), 0, None);
        let mut changes = changes.into_iter().peekable();
        while let Some((position, change)) = changes.next() {
            let is_last = changes.peek().is_none_or(|(following, _)| *following != position);
            let term = if is_last {
                std::mem::replace(&mut terms[position], engine.placeholder.clone())
            } else {
                terms[position].clone()
            };

            if next.insert(change.apply(engine, term))
                && last_new.replace(position) == Some(position)
            {
                forked = position;
            }
            if next.len() > limit {
                return Err(self.terms[forked].too_many_alternatives(engine, event));
            }
        }
        self.terms = next.into_iter().collect();
        self.terms.sort_by_key(Term::fingerprint);
        Ok(Outcome::Accepted)
    }
}
