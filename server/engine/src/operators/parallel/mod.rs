//! Parallel and interleaving, `P [| A |] Q` and `P ||| Q`, binary or replicated.
//!
//! All the members take an event of `A` together. One member takes any other event, or a silent step,
//! alone. A member that can end does so by a silent step, and the whole ends when all can.
//!
//! A monitor may hold a million members, so the term is flat, and they are in a [`Bag`], where an event
//! finds the few that it concerns. For example, `(P ||| SKIP) ||| (Q ||| P)` is the bag of two `P`s and a `Q`.
//!
//! Laws that hold anywhere: on one set, parallel is associative and commutative; and of the members that
//! have finished, it only matters whether one has stopped, or else whether one has ended.
//!
//! `P ||| SKIP = P` keeps only traces, failures and divergences: on the left, `P` ends by a silent step.
//! So it is used only where the [`Observer`](crate::Observer) does not see endings.

mod bag;
mod counts;
mod direct;
mod edit;
mod flatten;
mod groups;
mod index;
mod moves;

use cspe_eval::hash::mix;
use cspe_eval::{Coverage, Error, ErrorKind, Event, Result, Set};
use cspe_model::{DefId, ExprId};

use crate::endings::{Ended, SideEnder};
use crate::initials::{NextField, Values, channels_of_parts};
use crate::keys::KeyFinder;
use crate::limits::{BAG_WITHOUT_INDEX, MAX_KEYS, MAX_PROCESSES};
use crate::moves::Move;
use crate::operators::Behaviour;
use crate::silent::{Endings, SilentSteps};
use crate::term::{Kind, Term, Unfolded};
use crate::{Doom, Engine, Status};
pub use bag::Bag;
pub(crate) use direct::take_directly;
pub(crate) use edit::{MemberChange, steps_to_copy};
pub(crate) use flatten::flatten_if_deep;
pub(crate) use groups::Slot;

#[derive(Clone, Debug)]
pub struct Parallel {
    pub shared: Set,
    /// The processes that can still do something.
    pub members: Bag,
    /// Some process is `STOP`.
    pub has_stopped: bool,
    /// None is `STOP`, and some process is `SKIP` and cannot be left out.
    pub has_ended: bool,
    /// It is a flattened nest, so one of its two sides keeps to the shared events.
    is_flattened: bool,
    /// The operator in the source, for messages.
    pub origin: ExprId,
}

impl PartialEq for Parallel {
    fn eq(&self, other: &Self) -> bool {
        (self.has_stopped, self.has_ended) == (other.has_stopped, other.has_ended)
            && self.shared == other.shared
            && self.members == other.members
    }
}

/// The parallel of some processes. It is doomed if any is.
pub fn of(
    engine: &Engine,
    origin: ExprId,
    shared: Set,
    members: impl IntoIterator<Item = Result<Unfolded>>,
) -> Result<Unfolded> {
    let (mut parallel, mut doom) = (Parallel::new(shared, origin), None::<Doom>);
    for member in members {
        match member? {
            Ok(term) => parallel.add(engine, term, 1),
            Err(more) => doom.get_or_insert_default().add(more),
        }
        parallel.check_width()?;
    }
    Ok(doom.map_or_else(|| Ok(parallel.finish()), Err))
}

impl Parallel {
    pub(crate) fn new(shared: Set, origin: ExprId) -> Box<Self> {
        Box::new(Self {
            shared,
            members: Bag::default(),
            has_stopped: false,
            has_ended: false,
            is_flattened: false,
            origin,
        })
    }

    /// The same parallel, with none of the processes that can still do something.
    fn emptied(&self) -> Box<Self> {
        let mut emptied = Self::new(self.shared.clone(), self.origin);
        (emptied.has_stopped, emptied.has_ended) = (self.has_stopped, self.has_ended);
        emptied
    }

    fn status(&self) -> Status {
        self.status_after([])
    }

    /// Whether `member` would go in the bag as it is.
    #[inline]
    fn keeps(&self, member: &Term) -> bool {
        !member.is_finished()
            && !matches!(&member.kind, Kind::Parallel(inner) if inner.shared == self.shared)
    }

    /// Whether a member that has finished stands in the way of the shared events.
    fn has_finished_member(&self) -> bool {
        self.has_stopped || self.has_ended
    }

    pub(crate) fn add(&mut self, engine: &Engine, member: Term, copies: u64) {
        match &member.kind {
            _ if member.is_finished() => {
                let skip_counts = !self.shared.is_plainly_empty() || engine.observer().sees_endings;
                self.has_stopped |= member.status.waits;
                self.has_ended = (self.has_ended || skip_counts) && !self.has_stopped;
            }
            Kind::Parallel(inner)
                if inner.shared == self.shared
                    && inner.members.total.saturating_mul(copies) < MAX_PROCESSES =>
            {
                let Kind::Parallel(mut inner) = member.into_kind() else { return };
                // The smaller bag is poured into the larger, so that spawning stays linear.
                if copies == 1
                    && inner.members.distinct() > self.members.distinct().max(BAG_WITHOUT_INDEX)
                {
                    std::mem::swap(&mut inner.members, &mut self.members);
                }
                self.has_stopped |= inner.has_stopped;
                self.has_ended = (self.has_ended || inner.has_ended) && !self.has_stopped;
                engine.eval.meter.note(2 * inner.members.distinct());
                for (member, count) in inner.members.iter() {
                    self.members.insert(engine, member.clone(), count * copies, None);
                }
            }
            _ => self.members.insert(engine, member, copies, None),
        }
    }

    /// The simpler term that this is, if it has no need to be a parallel.
    fn collapsed(&self) -> Option<Term> {
        match self.members.total {
            0 => Some(Term::idle(self.status())),
            1 if !self.has_finished_member() => {
                self.members.iter().next().map(|(only, _)| only.clone())
            }
            _ => None,
        }
    }

    pub(crate) fn finish(self: Box<Self>) -> Term {
        let status = self.status();
        self.collapsed().unwrap_or_else(|| Term::new(Kind::Parallel(self), status))
    }

    fn check_width(&self) -> Result<()> {
        if self.members.total < MAX_PROCESSES {
            return Ok(());
        }
        Err(Error::of(
            ErrorKind::Limit,
            format!("this is past the limit of {MAX_PROCESSES} live processes"),
        ))
    }

    /// Its members, if they are just two different ones.
    pub(crate) fn pair(&self) -> Option<[&Term; 2]> {
        let mut members = self.members.iter().map(|(member, _)| member);
        let is_pair = self.members.total == 2 && !self.has_finished_member();
        is_pair.then(|| Some([members.next()?, members.next()?]))?
    }

    /// The parallel with all the copies of some members of its bag replaced.
    pub(crate) fn with_members(&self, engine: &Engine, changes: &[(&Term, Term)]) -> Result<Term> {
        engine.eval.meter.spend(4 * self.members.distinct())?;
        let mut rebuilt = self.emptied();
        for (member, copies) in self.members.iter() {
            let after = changes.iter().find(|it| it.0.is(member)).map_or(member, |it| &it.1);
            rebuilt.add(engine, after.clone(), copies);
        }
        Ok(rebuilt.finish())
    }

    /// The parallel with one copy of a member of its bag replaced.
    pub(crate) fn with_member(&self, engine: &Engine, member: &Term, after: Term) -> Result<Term> {
        engine.eval.meter.spend(4 * self.members.distinct())?;
        let mut rebuilt = self.emptied();
        for (other, copies) in self.members.iter() {
            let is_it = other.is(member);
            if copies > u64::from(is_it) {
                rebuilt.add(engine, other.clone(), copies - u64::from(is_it));
            }
            if is_it {
                rebuilt.add(engine, after.clone(), 1);
            }
        }
        Ok(rebuilt.finish())
    }
}

impl Behaviour for Parallel {
    fn fingerprint(&self) -> u64 {
        let flags = u64::from(self.has_stopped) * 2 + u64::from(self.has_ended);
        mix(self.shared.fingerprint() ^ flags, self.members.fingerprint())
    }

    fn each_part<'t>(&'t self, mut visit: impl FnMut(&'t Term)) {
        self.members.iter().for_each(|(member, _)| visit(member))
    }

    fn may_be_unstable(&self) -> bool {
        self.members.maybe_unstable > 0
    }

    #[inline]
    fn moves(&self, engine: &Engine, event: &Event, moves: &mut Vec<Move>) -> Result<()> {
        if self.shared.has_event(event) {
            self.shared_moves(engine, event, moves)
        } else {
            self.lone_moves(engine, event, moves)
        }
    }

    fn silent_steps(
        &self,
        engine: &Engine,
        endings: Endings,
        steps: &mut SilentSteps,
    ) -> Result<()> {
        self.members.iter().try_for_each(|(member, _)| {
            steps.lift(engine, member, endings, |after| {
                self.with_member(engine, member, after).map(Ok)
            })
        })
    }

    fn end_sides(&self, engine: &Engine, ender: &mut SideEnder) -> Ended {
        // One copy of a member is asked apart from all its others, so that it can be the last to end.
        let mut groups = Vec::new();
        for (member, copies) in self.members.iter() {
            groups.push((member, 1));
            groups.extend((copies > 1).then(|| (member, copies - 1)));
        }
        let sides: Vec<_> = groups.iter().map(|&(member, _)| member).collect();
        ender.parts(engine, &sides, true, |after| {
            let mut rebuilt = self.emptied();
            after
                .into_iter()
                .zip(&groups)
                .for_each(|(side, &(_, copies))| rebuilt.add(engine, side, copies));
            Ok(Ok(rebuilt.finish()))
        })
    }

    fn channels(&self, engine: &Engine, found: &mut Vec<DefId>) -> Result<()> {
        channels_of_parts(engine, self, found)
    }

    fn next_values(&self, engine: &Engine, next: NextField, found: &mut Values) -> Result<()> {
        let mut members = self.members.iter().map(|(member, _)| member);
        match self.shared.covers(next.partial) {
            Coverage::All if self.has_finished_member() => Ok(()),
            Coverage::All => next.in_all(engine, members, found),
            Coverage::Some | Coverage::None => {
                members.try_for_each(|member| member.next_values(engine, next, found))
            }
        }
    }

    fn keys<'t>(&'t self, engine: &Engine, finder: &mut KeyFinder<'t>) {
        if self.members.distinct() > MAX_KEYS / 4 {
            return finder.add_any();
        }
        self.members.iter().for_each(|(member, _)| finder.add_part(engine, member));
    }

    #[inline]
    fn simplified(&self, _: &Engine) -> Option<Term> {
        self.collapsed()
    }
}
