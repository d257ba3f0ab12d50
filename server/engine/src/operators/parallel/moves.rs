//! Finding the moves of a parallel on an event.

use cspe_eval::hash::Fingerprinted;
use cspe_eval::{Event, Result};
use indexmap::IndexMap;
use smallvec::SmallVec;

use super::{MemberChange, Parallel};
use crate::change::{Change, Part};
use crate::moves::{Move, lift};
use crate::term::{Kind, Term};
use crate::{Doom, Engine, Takers};

/// A member that has several moves on a shared event, with its copies and those moves.
type Fork<'t> = (&'t Term, u64, SmallVec<[(Change, Takers); 1]>);

/// Different terms, each with the takers of the moves that lead to it.
type Results = IndexMap<Term, Takers, Fingerprinted>;

fn add_result(results: &mut Results, term: Term, takers: Takers) {
    results.entry(term).and_modify(|known| known.merge(takers.clone())).or_insert(takers);
}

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
                    return Ok(Move::viable(Change::Stay(self.status())));
                }
                let status = self.status_after([(member, 1, &change)]);
                Ok(Move::viable(Change::edit(status, Part::Member(slot, member.clone(), change))))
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
        // Those of the members that have one move, and those of all the other moves.
        let (mut sure_takers, mut other_takers) = (Takers::default(), Takers::default());
        for (member, copies) in self.members.iter() {
            member.moves(engine, event, moves)?;
            if moves.len() == first {
                return Ok(());
            }
            let mut changes = SmallVec::<[_; 1]>::new();
            for found in moves.drain(first..) {
                match found {
                    Move::Viable(change, takers) => changes.push((change, takers)),
                    Move::Fatal(more, takers) => {
                        doom.get_or_insert_default().add(more);
                        other_takers.add(&takers, 1);
                    }
                    Move::Broken(error) => broken = broken.or(Some(error)),
                }
            }
            is_viable &= !changes.is_empty();
            if changes.len() > 1 {
                changes.iter().for_each(|(_, takers)| other_takers.add(takers, 1));
                forks.push((member, copies, changes));
            } else if let Some((change, takers)) = changes.pop() {
                sure_takers.add(&takers, copies);
                sure.push(MemberChange { member: member.clone(), copies, change });
            }
        }
        // One fatal move stands for every combination in which some member's move is fatal.
        let fatal = doom.map(|doom| Move::Fatal(doom, sure_takers.and(&other_takers)));
        moves.extend(fatal.into_iter().chain(broken.map(Move::Broken)));
        if is_viable && forks.is_empty() {
            let status =
                self.status_after(sure.iter().map(|it| (&it.member, it.copies, &it.change)));
            moves.push(Move::Viable(Change::edit(status, Part::Members(sure)), sure_takers));
        } else if is_viable {
            let combined = self.combinations(engine, event, sure, forks)?.into_iter();
            moves.extend(
                combined
                    .map(|(term, takers)| Move::becomes(term).taken_by(sure_takers.and(&takers))),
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
    ) -> Result<Vec<(Term, Takers)>> {
        // A partial result stays a parallel even with one member, since more are to come.
        let partial_result = |parallel: Box<Self>| {
            let status = parallel.status();
            Term::new(Kind::Parallel(parallel), status)
        };
        let mut start = self.emptied();
        for MemberChange { member, copies, change } in sure {
            start.add(engine, change.apply(engine, member), copies);
        }
        let mut partials = vec![(partial_result(start), Takers::default())];
        for (member, copies, changes) in forks {
            let mut results = Results::default();
            for (change, takers) in changes {
                add_result(&mut results, change.apply(engine, member.clone()), takers);
            }
            let (rounds, each) = if results.len() == 1 { (1, copies) } else { (copies, 1) };
            for _ in 0..rounds {
                let mut longer = Results::default();
                for ((partial, so_far), (result, takers)) in
                    partials.iter().flat_map(|partial| results.iter().map(move |it| (partial, it)))
                {
                    engine.eval.meter.spend(16)?;
                    let Kind::Parallel(mut extended) = partial.kind.clone() else { continue };
                    extended.add(engine, result.clone(), each);
                    let mut all = so_far.clone();
                    all.add(takers, each);
                    add_result(&mut longer, partial_result(extended), all);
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
        Ok(partials.into_iter().map(|(term, takers)| (finish(term), takers)).collect())
    }
}
