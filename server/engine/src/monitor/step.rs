//! Taking an event, in two phases.
//!
//! The first only reads: it finds every move, and all that can go wrong. The second applies a move
//! and cannot fail. So a lone move changes the state in place, and a rejection leaves it whole.

use cspe_model::recurse;
use indexmap::IndexSet;
use smallvec::{SmallVec, smallvec};

use super::term::{Choice, Kind, Parallel, Sequence, Status, Term};
use super::unfold::{Doom, Unfolded, restrict, throw};
use crate::hash::Fingerprinted;
use crate::{Closure, Engine, Error, ErrorKind, Event, Result};

pub(super) enum Move {
    Viable(Change),
    Doomed(Doom),
    /// An evaluation error. It counts only if every process that shares the event takes it.
    Broken(Box<Error>),
}

pub(super) enum Change {
    Become(Term),
    Edit(Box<Edit>),
}

pub(super) struct Edit {
    /// The status of the result.
    status: Status,
    part: Part,
}

enum Part {
    Members(SmallVec<[Swap; 2]>),
    /// With the sequence's new `next`.
    Head(Change, Option<Term>),
    Body(Change),
}

struct Swap {
    member: Term,
    copies: u64,
    change: Change,
}

impl Change {
    fn status(&self) -> Status {
        match self {
            Self::Become(term) => term.status,
            Self::Edit(edit) => edit.status,
        }
    }

    fn edit(status: Status, part: Part) -> Self {
        Self::Edit(Box::new(Edit { status, part }))
    }
}

impl Drop for Edit {
    fn drop(&mut self) {
        if !matches!(&self.part, Part::Members(swaps) if swaps.is_empty()) {
            recurse(|| self.part = Part::Members(SmallVec::new()));
        }
    }
}

/// The move to a term that was just unfolded. Running out of work is no move: it ends the step.
fn outcome(unfolded: Result<Unfolded>) -> Result<Move> {
    match unfolded {
        Ok(Ok(term)) => Ok(Move::Viable(Change::Become(term))),
        Ok(Err(doom)) => Ok(Move::Doomed(doom)),
        Err(error) if error.kind == ErrorKind::Evaluation => Ok(Move::Broken(error)),
        Err(error) => Err(error),
    }
}

/// Replaces each viable move from `first` on by what it makes of the term around it.
#[inline]
fn lift(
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
        let first = moves.len();
        self.meter.deeper(|| match &term.kind {
            Kind::Idle => Ok(()),
            Kind::Choice(choice) => self.choice_moves(choice, event, moves),
            Kind::Sequence(sequence) => self.sequence_moves(sequence, event, moves),
            Kind::Parallel(parallel) if parallel.shared.has_event(event) => {
                self.shared_moves(parallel, event, moves)
            }
            Kind::Parallel(parallel) => self.lone_moves(parallel, event, moves),
            Kind::Restrict { alphabet, .. } if !alphabet.has_event(event) => Ok(()),
            Kind::Throw { body, events, handler } if events.has_event(event) => {
                self.moves(body, event, moves)?;
                lift(moves, first, |_| outcome(self.unfold(handler.expr, &handler.env)))
            }
            Kind::Restrict { body, .. } | Kind::Throw { body, .. } => {
                self.moves(body, event, moves)?;
                lift(moves, first, |change| {
                    Ok(Move::Viable(Change::edit(change.status(), Part::Body(change))))
                })
            }
        })
    }

    /// The moves of a branch, which replaces the term that it is in.
    fn branch_moves(&self, branch: &Term, event: &Event, moves: &mut Vec<Move>) -> Result<()> {
        let first = moves.len();
        self.moves(branch, event, moves)?;
        lift(moves, first, |change| {
            Ok(Move::Viable(Change::Become(self.apply(branch.clone(), change))))
        })
    }

    fn choice_moves(&self, choice: &Choice, event: &Event, moves: &mut Vec<Move>) -> Result<()> {
        if let Some(index) = self.offer_index(choice) {
            let keys = self.event_keys(event);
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
        self.meter.spend(2)?;
        if let Some(accepted) = self.accept(prefix, &offer.env, event).transpose() {
            moves.push(outcome(accepted.and_then(|env| self.unfold(prefix.next, &env)))?);
        }
        Ok(())
    }

    fn sequence_moves(
        &self,
        sequence: &Sequence,
        event: &Event,
        moves: &mut Vec<Move>,
    ) -> Result<()> {
        let first = moves.len();
        self.moves(&sequence.head, event, moves)?;
        lift(moves, first, |change| match change {
            Change::Become(head) => outcome(self.followed_by(head, sequence.rest.clone())),
            Change::Edit(edit) if !edit.status.waits => outcome(self.resume(&sequence.rest)),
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
        for member in parallel.members.candidates(self, event) {
            let first = moves.len();
            self.moves(member, event, moves)?;
            lift(moves, first, |change| {
                Ok(swapped(parallel, smallvec![Swap { member: member.clone(), copies: 1, change }]))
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
        let (mut swaps, mut forks) = (SmallVec::new(), Vec::new());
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
            moves.push(swapped(parallel, swaps));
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
        swaps: SmallVec<[Swap; 2]>,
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
        Ok(partials.into_iter().map(simplified).collect())
    }

    pub(super) fn apply(&self, mut term: Term, change: Change) -> Term {
        let mut edit = match change {
            Change::Become(term) => return term,
            Change::Edit(edit) => edit,
        };
        self.meter.note(8);
        let part = std::mem::replace(&mut edit.part, Part::Members(SmallVec::new()));
        let changed = |inner: &mut Term, change| {
            let taken = std::mem::replace(inner, self.terms.placeholder.clone());
            *inner = recurse(|| self.apply(taken, change));
        };
        term.edit(edit.status, |kind| match (kind, part) {
            (Kind::Parallel(parallel), Part::Members(swaps)) => self.swap(parallel, swaps),
            (Kind::Sequence(sequence), Part::Head(change, next)) => {
                changed(&mut sequence.head, change);
                sequence.next = next;
            }
            (Kind::Throw { body, .. } | Kind::Restrict { body, .. }, Part::Body(change)) => {
                changed(body, change)
            }
            _ => unreachable!("an edit is applied to the term that it was made for"),
        });
        simplified(term)
    }

    fn swap(&self, parallel: &mut Parallel, swaps: SmallVec<[Swap; 2]>) {
        // All leave before any arrives: one member may turn into what another was.
        let emptied: SmallVec<[_; 2]> = swaps
            .iter()
            .filter_map(|swap| parallel.members.remove(&swap.member, swap.copies))
            .collect();
        for Swap { member, copies, change } in swaps {
            parallel.add(self, recurse(|| self.apply(member, change)), copies);
        }
        emptied.iter().for_each(|signature| parallel.members.tidy(signature));
    }
}

fn swapped(parallel: &Parallel, swaps: SmallVec<[Swap; 2]>) -> Move {
    let (mut waiting, mut unending) = (parallel.members.total, parallel.members.unending);
    for Swap { member, copies, change } in &swaps {
        let after = change.status();
        waiting -= if after.waits { 0 } else { *copies };
        unending =
            unending + u64::from(!after.ends) * copies - u64::from(!member.status.ends) * copies;
    }
    let status = Status {
        waits: parallel.has_stopped || waiting > 0,
        ends: !parallel.has_stopped && unending == 0,
    };
    Move::Viable(Change::edit(status, Part::Members(swaps)))
}

/// Restores the normal form at the top of a term that was edited.
fn simplified(term: Term) -> Term {
    match &term.kind {
        Kind::Parallel(parallel) => parallel.collapsed().unwrap_or(term),
        Kind::Sequence(sequence) if sequence.head.is_finished() => sequence.head.clone(),
        Kind::Throw { body, events, handler } if matches!(body.kind, Kind::Idle) => {
            throw(body.clone(), events.clone(), handler.clone())
        }
        Kind::Restrict { body, alphabet, origin }
            if matches!(body.kind, Kind::Idle | Kind::Restrict { .. }) =>
        {
            restrict(body.clone(), alphabet.clone(), *origin)
        }
        _ => term,
    }
}
