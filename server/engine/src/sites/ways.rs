//! Following a trace so as to know which prefixes took it.
//!
//! A *way* is a sequence of steps that has the trace. The prefixes of one way count: the first of those
//! that live to the end. Two ways are compared at the first event where they differ: by the prefixes that
//! take it, as they are written; then by the fewest hidden events before it; then by the prefixes of
//! those. A way stops at its last event, so a hidden event counts only once something needs it.
//!
//! Take `a -> b -> STOP [] a -> c -> STOP`. After `a` there are two ways, each with one of the `a`s. If
//! the trace ends there, the first counts. If `c` comes, the first dies and the second counts.
//!
//! Ways that come to one term have the same future, so only the first is kept. While more than one is
//! left, each holds the hits since they parted, and its rank stands for all comparisons so far.

use std::cmp::{Ordering, Reverse};
use std::collections::BinaryHeap;

use cspe_eval::hash::Fingerprinted;
use cspe_eval::{Env, Error, ErrorKind, Event, Result};
use cspe_model::ExprId;
use indexmap::IndexSet;
use smallvec::SmallVec;

use super::{SiteId, Takers};
use crate::moves::Move;
use crate::silent::Endings;
use crate::term::Term;
use crate::{Engine, State};

/// The ways that live, first to last. Each term that silent steps lead to has one.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Ways(SmallVec<[Way; 1]>);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Way {
    term: Term,
    /// Its place among the ways up to the last event. Those of one rank have had the same hits.
    rank: u32,
    /// Its hits up to the last event, but for those that are settled.
    unsettled: Takers,
    /// The hidden events since then, and their prefixes.
    hidden_events: u32,
    hidden: Takers,
}

/// What came of offering an event.
pub enum Reaction {
    /// With hits that every way now has, and that are given only this once.
    Accepted(Takers),
    Refused,
    Failed {
        /// Each prefix and `FAIL` of the fatal steps, once.
        sites: Takers,
        /// The unsettled hits of the first way to such a step.
        before: Takers,
    },
}

impl Way {
    fn after_event(term: Term, rank: u32, unsettled: Takers) -> Self {
        Self { term, rank, unsettled, hidden_events: 0, hidden: Takers::default() }
    }

    fn hits(&self) -> Takers {
        self.unsettled.and(&self.hidden)
    }

    fn by_hidden_events(&self, other: &Self) -> Ordering {
        (self.hidden_events.cmp(&other.hidden_events))
            .then_with(|| self.hidden.as_written(&other.hidden))
    }
}

/// A way in the queue of those whose silent steps are still to be followed.
struct Queued(Way);

impl Ord for Queued {
    fn cmp(&self, Self(other): &Self) -> Ordering {
        (self.0.rank.cmp(&other.rank).then_with(|| self.0.by_hidden_events(other)))
            .then_with(|| self.0.term.fingerprint().cmp(&other.term.fingerprint()))
    }
}

impl PartialOrd for Queued {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Queued {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Queued {}

impl Ways {
    /// Those of a process before any event, unless it is doomed.
    pub fn start(engine: &Engine, process: ExprId, env: &Env) -> Result<Option<Self>> {
        let Ok(state) = State::start(engine, process, env)? else { return Ok(None) };
        Self::closed(engine, [Way::after_event(state.term, 0, Takers::default())]).map(Some)
    }

    /// The first way to each term that silent steps lead to, by Dijkstra's algorithm.
    fn closed(engine: &Engine, starts: impl IntoIterator<Item = Way>) -> Result<Self> {
        let mut queue: BinaryHeap<_> = starts.into_iter().map(Queued).map(Reverse).collect();
        let (mut seen, mut ways) = (IndexSet::<Term, Fingerprinted>::default(), SmallVec::new());
        while let Some(Reverse(Queued(way))) = queue.pop() {
            if !seen.insert(way.term.clone()) {
                continue;
            } else if seen.len() > engine.eval.limits().alternatives {
                let message = "telling the prefixes apart is past the limit of alternatives";
                return Err(Error::of(ErrorKind::Limit, message));
            }
            for step in way.term.silent_steps(engine, Endings::NeededForTraces)? {
                let Some(term) = step.next.ok().filter(|it| !seen.contains(it)) else { continue };
                let hidden_events = way.hidden_events + u32::from(!step.takers.is_empty());
                let hidden = way.hidden.and(&step.takers);
                queue.push(Reverse(Queued(Way { term, hidden_events, hidden, ..way.clone() })));
            }
            ways.push(way);
        }
        Ok(Self(ways))
    }

    /// Only an accepted event changes them. After an error they are of no more use.
    pub fn advance(&mut self, engine: &Engine, event: &Event) -> Result<Reaction> {
        engine.eval.begin();
        let mut moves = engine.spare_moves.take();
        let reaction = self.take_event(engine, event, &mut moves);
        moves.clear();
        engine.spare_moves.set(moves);
        reaction
    }

    #[inline]
    fn take_event(
        &mut self,
        engine: &Engine,
        event: &Event,
        moves: &mut Vec<Move>,
    ) -> Result<Reaction> {
        let mut movers = SmallVec::<[usize; 4]>::new();
        for (at, way) in self.0.iter().enumerate() {
            way.term.moves(engine, event, moves)?;
            movers.resize(moves.len(), at);
        }
        let [Move::Viable(..)] = moves.as_slice() else {
            return self.follow_all(engine, movers.into_iter().zip(moves.drain(..)));
        };
        // One way is left, so its term can be changed in place, and all its hits are settled.
        let Some(Move::Viable(change, mut hits)) = moves.pop() else { unreachable!() };
        let Way { term, unsettled, hidden, .. } = self.0.swap_remove(movers[0]);
        self.0.clear();
        [unsettled, hidden].iter().for_each(|earlier| hits.add(earlier, 1));
        let way = Way::after_event(change.apply(engine, term), 0, Takers::default());
        match way.term.may_be_unstable {
            true => *self = Self::closed(engine, [way])?,
            false => self.0.push(way),
        }
        Ok(Reaction::Accepted(hits))
    }

    /// Each move comes with the position of the way that makes it.
    #[inline(never)]
    fn follow_all(
        &mut self,
        engine: &Engine,
        moves: impl Iterator<Item = (usize, Move)>,
    ) -> Result<Reaction> {
        let (mut viable, mut fatal, mut first_to_fail) = (Vec::new(), Vec::new(), None);
        for (at, found) in moves {
            match found {
                Move::Viable(change, takers) => viable.push((&self.0[at], takers, change)),
                Move::Fatal(doom, takers) => {
                    first_to_fail.get_or_insert(at);
                    fatal.extend(takers.all().chain(engine.fail_sites(&doom)));
                }
                Move::Broken(error) => return Err(error),
            }
        }
        if viable.is_empty() {
            fatal.sort_unstable();
            fatal.dedup();
            return Ok(first_to_fail.map_or(Reaction::Refused, |at| Reaction::Failed {
                sites: Takers::once_each(fatal),
                before: self.0[at].hits(),
            }));
        }
        engine.eval.meter.spend(12 * viable.len())?;
        let order = |(one, ours): (&Way, &Takers), (other, theirs): (&Way, &Takers)| {
            (one.rank.cmp(&other.rank).then_with(|| ours.as_written(theirs)))
                .then_with(|| one.by_hidden_events(other))
        };
        viable.sort_by(|one, other| order((one.0, &one.1), (other.0, &other.1)));
        let (mut starts, mut rank, mut previous) = (Vec::new(), 0, None::<(&Way, Takers)>);
        for (way, takers, change) in viable {
            let is_later = |(before, theirs)| order((before, &theirs), (way, &takers)).is_lt();
            rank += u32::from(previous.take().is_some_and(is_later));
            let term = change.apply(engine, way.term.clone());
            starts.push(Way::after_event(term, rank, way.hits().and(&takers)));
            previous = Some((way, takers));
        }
        *self = Self::closed(engine, starts)?;
        let mut settled = Takers::default();
        if self.0.iter().all(|way| way.rank == 0) {
            self.0.iter_mut().for_each(|way| settled = std::mem::take(&mut way.unsettled));
        }
        Ok(Reaction::Accepted(settled))
    }

    /// The unsettled hits of the way that counts if the trace ends here.
    pub fn hits(&self) -> Takers {
        self.0[0].hits()
    }

    /// The same, of the first way after which the process can end.
    pub fn hits_to_end(&self) -> Option<Takers> {
        self.0.iter().find(|way| way.term.status.ends).map(Way::hits)
    }

    /// Keeps of the unsettled hits only which of the wanted sites they have, so that more are equal.
    pub fn forget_hits(&mut self, is_wanted: impl Fn(SiteId) -> bool) {
        for way in self.0.iter_mut().filter(|way| !way.unsettled.is_empty()) {
            let sites = way.unsettled.counts().iter().map(|&(site, _)| site);
            way.unsettled = Takers::once_each(sites.filter(|&site| is_wanted(site)));
        }
    }

    pub fn states(&self) -> impl Iterator<Item = State> {
        self.terms().cloned().map(State::from)
    }

    pub(crate) fn terms(&self) -> impl Iterator<Item = &Term> {
        self.0.iter().map(|way| &way.term)
    }
}
