//! Finding the moves of a parallel on an event.

use cspe_eval::hash::Fingerprinted;
use cspe_eval::{Event, Result};
use indexmap::IndexSet;
use smallvec::SmallVec;

use super::{MemberChange, Parallel};
use crate::change::{Change, Part};
use crate::moves::{Move, lift};
use crate::term::{Kind, Term};
use crate::{Doom, Engine};

/// A member that has several moves on a shared event, with its copies and those moves.
type Fork<'t> = (&'t Term, u64, SmallVec<[Change; 1]>);

impl Parallel {
    /// The moves on an event that is not shared.
    pub(super) fn lone_moves(
        &self,
        engine: &Engine,
        event: &Event,
        moves: &mut Vec<Move>,
    ) -> Result<()> {
        self.check_width()?;
        let mut candidates = SmallVec::new();
        self.members.candidates(engine, event, &mut candidates);
        for &(slot, member) in &candidates {
            let first = moves.len();
            member.moves(engine, event, moves)?;
            lift(&mut moves[first..], |change| {
                if let Change::Stay(_) = change {
                    return Ok(Move::Viable(Change::Stay(self.status())));
                }
                let status = self.status_after([(member, 1, &change)]);
                Ok(Move::Viable(Change::edit(status, Part::Member(slot, member.clone(), change))))
            })?;
        }
        Ok(())
    }

    /// A member's fatal or broken move counts only if every other member takes the event too.
    #[inline(never)]
    pub(super) fn shared_moves(
        &self,
        engine: &Engine,
        event: &Event,
        moves: &mut Vec<Move>,
    ) -> Result<()> {
        if self.has_finished_member() {
            return Ok(());
        }
        self.check_width()?;
        let first = moves.len();
        let (mut sure, mut forks) = (Vec::new(), Vec::new());
        let (mut doom, mut broken, mut is_viable) = (None::<Doom>, None, true);
        for (member, copies) in self.members.iter() {
            member.moves(engine, event, moves)?;
            if moves.len() == first {
                return Ok(());
            }
            let mut changes = SmallVec::<[Change; 1]>::new();
            for found in moves.drain(first..) {
                match found {
                    Move::Viable(change) => changes.push(change),
                    Move::Fatal(more) => doom.get_or_insert_default().add(more),
                    Move::Broken(error) => broken = broken.or(Some(error)),
                }
            }
            is_viable &= !changes.is_empty();
            if changes.len() > 1 {
                forks.push((member, copies, changes));
            } else {
                sure.extend(changes.pop().map(|change| MemberChange {
                    member: member.clone(),
                    copies,
                    change,
                }));
            }
        }
        moves.extend(doom.map(Move::Fatal).into_iter().chain(broken.map(Move::Broken)));
        if is_viable && forks.is_empty() {
            let status =
                self.status_after(sure.iter().map(|it| (&it.member, it.copies, &it.change)));
            moves.push(Move::Viable(Change::edit(status, Part::Members(sure))));
        } else if is_viable {
            moves.extend(
                self.combinations(engine, event, sure, forks)?.into_iter().map(Move::becomes),
            );
        }
        Ok(())
    }

    /// Every result of a shared event on which some members have several moves. Equal partial
    /// results merge as they appear, or n like members would cost 2ⁿ and not n + 1.
    fn combinations(
        &self,
        engine: &Engine,
        event: &Event,
        sure: Vec<MemberChange>,
        forks: Vec<Fork>,
    ) -> Result<Vec<Term>> {
        // A partial result stays a parallel even with one member, since more are to come.
        let partial_result = |parallel: Box<Self>| {
            let status = parallel.status();
            Term::new(Kind::Parallel(parallel), status)
        };
        let mut start = self.emptied();
        for MemberChange { member, copies, change } in sure {
            start.add(engine, change.apply(engine, member), copies);
        }
        let mut partials = vec![partial_result(start)];
        for (member, copies, changes) in forks {
            let results: IndexSet<_, Fingerprinted> =
                changes.into_iter().map(|change| change.apply(engine, member.clone())).collect();
            let (rounds, each) = if results.len() == 1 { (1, copies) } else { (copies, 1) };
            for _ in 0..rounds {
                let mut longer = IndexSet::<_, Fingerprinted>::default();
                for (partial, result) in
                    partials.iter().flat_map(|partial| results.iter().map(move |it| (partial, it)))
                {
                    engine.eval.meter.spend(16)?;
                    let Kind::Parallel(mut extended) = partial.kind.clone() else { continue };
                    extended.add(engine, result.clone(), each);
                    longer.insert(partial_result(extended));
                    if longer.len() > engine.eval.limits().alternatives {
                        return Err(member.too_many_alternatives(engine, event));
                    }
                }
                partials = longer.into_iter().collect();
            }
        }
        let finish = |term: Term| {
            if let Kind::Parallel(it) = &term.kind { it.collapsed().unwrap_or(term) } else { term }
        };
        Ok(partials.into_iter().map(finish).collect())
    }
}
