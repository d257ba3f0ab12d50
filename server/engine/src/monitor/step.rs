//! Taking an event, in two phases.
//!
//! The first only reads: it finds every move, and all that can go wrong. The second applies a move
//! and cannot fail. So a lone move changes the state in place, and a rejection leaves it whole.

use cspe_model::Prefix;
use indexmap::IndexSet;
use smallvec::SmallVec;

use super::change::{Change, Part, Swap, status_after};
use super::keys::Keys;
use super::term::{Choice, Kind, Parallel, Sequence, Status, Term};
use super::unfold::{Doom, Unfolded};
use crate::hash::Fingerprinted;
use crate::{Closure, Engine, Env, Error, ErrorKind, Event, Result};

pub(crate) enum Move {
    Viable(Change),
    Doomed(Doom),
    /// An evaluation error. It counts only if every process that shares the event takes it.
    Broken(Box<Error>),
}

/// The move to a term that was just unfolded. Running out of work is no move: it ends the step.
pub(super) fn outcome(unfolded: Result<Unfolded>) -> Result<Move> {
    match unfolded {
        Ok(Ok(term)) => Ok(Move::Viable(Change::Become(term))),
        Ok(Err(doom)) => Ok(Move::Doomed(doom)),
        Err(error) if error.kind == ErrorKind::Evaluation => Ok(Move::Broken(error)),
        Err(error) => Err(error),
    }
}

/// Replaces each viable move from `first` on by what it makes of the term around it.
#[inline]
pub(super) fn lift(
    moves: &mut [Move],
    first: usize,
    mut around: impl FnMut(Change) -> Result<Move>,
) -> Result<()> {
    for slot in &mut moves[first..] {
        if matches!(slot, Move::Viable(_))
            && let Move::Viable(change) = std::mem::replace(slot, Move::Doomed(Doom::default()))
        {
            *slot = around(change)?;
        }
    }
    Ok(())
}

impl Engine<'_> {
    /// Adds the moves that `term` has on `event`.
    pub(super) fn moves(&self, term: &Term, event: &Event, moves: &mut Vec<Move>) -> Result<()> {
        if let Kind::Menu(menu) = &term.kind {
            self.meter.note(2);
            for dish in menu.dishes_on(event.channel) {
                let stays = dish.is_loop.then_some(term.status);
                let (prefix, env) = (self.prefix_at(dish.prefix), &menu.closure.env);
                match dish.spread.map(|spread| self.branch_for(dish, spread, env, event)) {
                    None => self.prefix_move(prefix, env, stays, event, moves)?,
                    Some(Some(env)) => self.prefix_move(prefix, &env, stays, event, moves)?,
                    Some(None) => {}
                }
            }
            return Ok(());
        }
        self.meter.deeper(|| match &term.kind {
            Kind::Idle | Kind::Menu(_) | Kind::Internal(_) => Ok(()),
            Kind::Choice(choice) => self.choice_moves(choice, event, moves),
            Kind::Sequence(sequence) => self.sequence_moves(sequence, term.status, event, moves),
            Kind::Parallel(parallel) if parallel.shared.has_event(event) => {
                self.shared_moves(parallel, event, moves)
            }
            Kind::Parallel(parallel) => self.lone_moves(parallel, event, moves),
            Kind::Wrapped(body, wrap) => self.wrapped_moves(body, wrap, event, moves),
            Kind::Pair(pair) => self.pair_moves(pair, event, moves),
        })
    }

    /// What each move of `term` on `event` leads to. An evaluation error in any of them counts.
    pub(crate) fn results(&self, term: &Term, event: &Event) -> Result<Vec<Unfolded>> {
        let mut moves = Vec::new();
        self.moves(term, event, &mut moves)?;
        moves.into_iter().map(|found| self.result(term, found)).collect()
    }

    pub(super) fn result(&self, term: &Term, found: Move) -> Result<Unfolded> {
        match found {
            Move::Viable(change) => Ok(Ok(self.apply(term.clone(), change))),
            Move::Doomed(doom) => Ok(Err(doom)),
            Move::Broken(error) => Err(error),
        }
    }

    /// The moves of a branch, which replaces the term that it is in.
    pub(super) fn branch_moves(
        &self,
        branch: &Term,
        event: &Event,
        moves: &mut Vec<Move>,
    ) -> Result<()> {
        let first = moves.len();
        self.moves(branch, event, moves)?;
        lift(moves, first, |change| {
            Ok(Move::Viable(Change::Become(self.apply(branch.clone(), change))))
        })
    }

    fn choice_moves(&self, choice: &Choice, event: &Event, moves: &mut Vec<Move>) -> Result<()> {
        if let Some(index) = self.offer_index(choice) {
            let mut keys = Keys::new();
            self.event_keys(event, &mut keys);
            let mut positions: Vec<_> =
                keys.iter().filter_map(|key| index.by_key.get(key)).flatten().collect();
            positions.sort_unstable();
            positions.dedup();
            positions
                .into_iter()
                .try_for_each(|&at| self.offer_move(&choice.offers[at as usize], event, moves))?;
        } else {
            choice.offers.iter().try_for_each(|offer| self.offer_move(offer, event, moves))?;
        }
        choice.others.iter().try_for_each(|branch| self.branch_moves(branch, event, moves))
    }

    #[inline]
    fn offer_move(&self, offer: &Closure, event: &Event, moves: &mut Vec<Move>) -> Result<()> {
        let prefix = self.prefix_of(offer);
        if prefix.channel.is_some_and(|channel| channel != event.channel) {
            return Ok(());
        }
        self.prefix_move(prefix, &offer.env, None, event, moves)
    }

    fn prefix_move(
        &self,
        prefix: &Prefix,
        env: &Env,
        stays: Option<Status>,
        event: &Event,
        moves: &mut Vec<Move>,
    ) -> Result<()> {
        self.meter.spend(2)?;
        match (self.accept(prefix, env, event), stays) {
            (Ok(None), _) => {}
            (Ok(Some(_)), Some(status)) => moves.push(Move::Viable(Change::Stay(status))),
            (Ok(Some(env)), None) => moves.push(outcome(self.unfold_next(prefix.next, &env))?),
            (Err(error), _) => moves.push(outcome(Err(error))?),
        }
        Ok(())
    }

    fn sequence_moves(
        &self,
        sequence: &Sequence,
        status: Status,
        event: &Event,
        moves: &mut Vec<Move>,
    ) -> Result<()> {
        let first = moves.len();
        self.moves(&sequence.head, event, moves)?;
        lift(moves, first, |change| match change {
            Change::Stay(_) => Ok(Move::Viable(Change::Stay(status))),
            Change::Become(head) => outcome(self.followed_by(head, sequence.rest.clone())),
            Change::Edit(_) if !change.status().waits => {
                let head = self.apply(sequence.head.clone(), change);
                outcome(self.followed_by(head, sequence.rest.clone()))
            }
            Change::Edit(_) => {
                let next = match change.status().ends.then(|| self.resume(&sequence.rest)) {
                    Some(Err(error)) => return outcome(Err(error)),
                    resumed => resumed.and_then(|unfolded| unfolded.ok()?.ok()),
                };
                let status = change
                    .status()
                    .sequence(next.as_ref().map_or(Status::DOOMED, |next| next.status));
                Ok(Move::Viable(Change::edit(status, Part::Head(change, next))))
            }
        })?;
        sequence.next.iter().try_for_each(|next| self.branch_moves(next, event, moves))
    }

    fn lone_moves(&self, parallel: &Parallel, event: &Event, moves: &mut Vec<Move>) -> Result<()> {
        parallel.check_width()?;
        let mut candidates = SmallVec::new();
        parallel.members.candidates(self, event, &mut candidates);
        for &(slot, member) in &candidates {
            let first = moves.len();
            self.moves(member, event, moves)?;
            lift(moves, first, |change| {
                if let Change::Stay(_) = change {
                    return Ok(Move::Viable(Change::Stay(parallel.status())));
                }
                let status = status_after(parallel, [(member, 1, &change)]);
                Ok(Move::Viable(Change::edit(status, Part::Member(slot, member.clone(), change))))
            })?;
        }
        Ok(())
    }

    #[inline(never)]
    fn shared_moves(
        &self,
        parallel: &Parallel,
        event: &Event,
        moves: &mut Vec<Move>,
    ) -> Result<()> {
        if parallel.has_stopped || parallel.has_ended {
            return Ok(());
        }
        parallel.check_width()?;
        let first = moves.len();
        let (mut swaps, mut forks) = (Vec::new(), Vec::new());
        let (mut doom, mut broken, mut is_viable) = (None::<Doom>, None, true);
        for (member, copies) in parallel.members.iter() {
            self.moves(member, event, moves)?;
            if moves.len() == first {
                return Ok(());
            }
            let mut changes = SmallVec::<[Change; 1]>::new();
            for found in moves.drain(first..) {
                match found {
                    Move::Viable(change) => changes.push(change),
                    Move::Doomed(more) => doom.get_or_insert_default().add(more),
                    Move::Broken(error) => broken = broken.or(Some(error)),
                }
            }
            is_viable &= !changes.is_empty();
            if changes.len() > 1 {
                forks.push((member, copies, changes));
            } else {
                swaps.extend(changes.pop().map(|change| Swap {
                    member: member.clone(),
                    copies,
                    change,
                }));
            }
        }
        moves.extend(doom.map(Move::Doomed).into_iter().chain(broken.map(Move::Broken)));
        if is_viable && forks.is_empty() {
            let status = status_after(
                parallel,
                swaps.iter().map(|swap| (&swap.member, swap.copies, &swap.change)),
            );
            moves.push(Move::Viable(Change::edit(status, Part::Members(swaps))));
        } else if is_viable {
            let terms = self.combinations(parallel, event, swaps, forks)?;
            moves.extend(terms.into_iter().map(|term| Move::Viable(Change::Become(term))));
        }
        Ok(())
    }

    /// Every result of a shared event on which some members have several moves. Equal partial
    /// results merge as they appear, or n like members would cost 2ⁿ and not n + 1.
    fn combinations(
        &self,
        parallel: &Parallel,
        event: &Event,
        swaps: Vec<Swap>,
        forks: Vec<(&Term, u64, SmallVec<[Change; 1]>)>,
    ) -> Result<Vec<Term>> {
        let wrap = |parallel: Parallel| {
            let status = parallel.status();
            Term::new(Kind::Parallel(Box::new(parallel)), status)
        };
        let mut start = Parallel::new(parallel.shared.clone(), parallel.origin);
        swaps
            .into_iter()
            .for_each(|swap| start.add(self, self.apply(swap.member, swap.change), swap.copies));
        let mut partials = vec![wrap(start)];
        for (member, copies, changes) in forks {
            let results: IndexSet<_, Fingerprinted> =
                changes.into_iter().map(|change| self.apply(member.clone(), change)).collect();
            let (rounds, each) = if results.len() == 1 { (1, copies) } else { (copies, 1) };
            for _ in 0..rounds {
                let mut longer = IndexSet::<_, Fingerprinted>::default();
                for (partial, result) in
                    partials.iter().flat_map(|partial| results.iter().map(move |it| (partial, it)))
                {
                    self.meter.spend(16)?;
                    let Kind::Parallel(mut extended) = partial.kind.clone() else { continue };
                    extended.add(self, result.clone(), each);
                    longer.insert(wrap(*extended));
                    if longer.len() > self.limits().alternatives {
                        return Err(self.blame_fork(member, event));
                    }
                }
                partials = longer.into_iter().collect();
            }
        }
        Ok(partials.into_iter().map(|it| self.simplified(it)).collect())
    }
}
