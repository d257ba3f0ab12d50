//! Prefix and external choice, `e -> P`, `P [] Q` and `[] x:S @ P`. A lone prefix is a choice of one.
//!
//! An event of any branch settles the choice. A silent step of a branch leaves it open. The laws are in
//! [`Branches`]. [`GuardedChoice`] is a quicker form of the commonest choices.

mod branches;
mod guarded;
mod template;

use std::cell::OnceCell;
use std::rc::Rc;

use cspe_eval::{Closure, Env, Event, Next, Result};
use cspe_model::{DefId, ExprId, Prefix};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::change::Change;
use crate::endings::{Ended, SideEnder};
use crate::initials::{NextField, Values, channels_of_parts};
use crate::keys::{Key, KeyFinder, Keys, StartIndex, event_keys};
use crate::limits::{MAX_KEYS, SMALL_TERM};
use crate::moves::Move;
use crate::operators::Behaviour;
use crate::silent::{Endings, SilentSteps};
use crate::term::{Kind, Term, Unfolded};
use crate::unfold::after_prefix;
use crate::{Engine, Status};
pub use branches::Branches;
pub use guarded::GuardedChoice;
pub(crate) use template::Template;

#[derive(Clone, Debug, Default)]
pub struct Choice {
    pub prefixes: Vec<Closure>,
    /// The branches that are neither prefixes nor idle.
    pub others: Vec<Term>,
    /// The status of the choice without its `others`.
    pub own: Status,
    index: OnceCell<Rc<PrefixIndex>>,
}

impl PartialEq for Choice {
    fn eq(&self, other: &Self) -> bool {
        self.prefixes == other.prefixes && self.others == other.others && self.own == other.own
    }
}

/// The positions of the prefixes of a wide choice.
#[derive(Debug, Default)]
struct PrefixIndex {
    by_key: FxHashMap<Key, SmallVec<[u32; 2]>>,
    /// Made only once its events are listed, which a monitor seldom asks for.
    by_start: OnceCell<StartIndex>,
}

#[inline]
pub(crate) fn unfold(engine: &Engine, id: ExprId, env: &Env) -> Result<Unfolded> {
    // A choice with no variables is unfolded seldom. It stays general, so that a wider one can take in its prefixes.
    if !engine.program.is_closed(id)
        && let Some(guarded) = GuardedChoice::unfold(engine, id, env)?
    {
        return Ok(Ok(guarded));
    }
    unfold_branches(engine, id, env)
}

#[inline(never)]
fn unfold_branches(engine: &Engine, id: ExprId, env: &Env) -> Result<Unfolded> {
    let mut branches = Branches::default();
    branches.add_all(engine, id, env)?;
    Ok(branches.finish(engine))
}

/// Adds the move of one prefix, if it accepts `event`. `stays` is the status of the choice, if the
/// prefix is known to lead back to it.
fn prefix_move(
    engine: &Engine,
    prefix: &Prefix,
    env: &Env,
    stays: Option<Status>,
    event: &Event,
    moves: &mut Vec<Move>,
) -> Result<()> {
    engine.eval.meter.spend(2)?;
    let found = match (engine.eval.accept(prefix, env, event), stays) {
        (Ok(None), _) => return Ok(()),
        (Ok(Some(_)), Some(status)) => Move::viable(Change::Stay(status)),
        (Ok(Some(env)), None) => Move::to(after_prefix(engine, prefix.next, &env))?,
        (Err(error), _) => Move::to(Err(error))?,
    };
    moves.push(if engine.has_sites() {
        found.taken_by(engine.site_at(prefix.span))
    } else {
        found
    });
    Ok(())
}

impl Choice {
    /// The term that waits at these prefixes, of which there is at least one.
    pub(crate) fn between(prefixes: Vec<Closure>) -> Term {
        let choice = Self { prefixes, own: Status::WAITS, ..Self::default() };
        Term::new(Kind::Choice(choice), Status::WAITS)
    }

    /// The choice between all its branches but one of the `others`. No law is applied, so that
    /// [`Branches::joined`] gives this choice back.
    pub(crate) fn without(&self, branch: &Term) -> Term {
        let mut rest = self.clone();
        if let Some(at) = rest.others.iter().position(|it| it == branch) {
            rest.others.remove(at);
        }
        let status = rest.others.iter().fold(rest.own, |status, it| status.choice(it.status));
        if rest.width() == 0 { Term::idle(status) } else { Term::new(Kind::Choice(rest), status) }
    }

    fn width(&self) -> usize {
        self.prefixes.len() + self.others.len()
    }

    /// Its index, if it is wide enough to need one.
    fn index(&self, engine: &Engine) -> Option<&PrefixIndex> {
        let build = || {
            let mut index = PrefixIndex::default();
            for (position, prefix) in (0..).zip(&self.prefixes) {
                let keys = KeyFinder::of_prefix(engine, prefix);
                engine.eval.meter.note(8 * keys.len());
                keys.into_iter()
                    .for_each(|key| index.by_key.entry(key).or_default().push(position));
            }
            Rc::new(index)
        };
        (self.prefixes.len() > SMALL_TERM).then(|| &**self.index.get_or_init(build))
    }
}

impl Behaviour for Choice {
    fn fingerprint(&self) -> u64 {
        (self.prefixes.iter().map(Closure::fingerprint))
            .chain(self.others.iter().map(Term::fingerprint))
            .fold(1, |hash: u64, branch| hash.rotate_left(5) ^ branch)
    }

    fn each_part<'t>(&'t self, visit: impl FnMut(&'t Term)) {
        self.others.iter().for_each(visit)
    }

    fn may_be_unstable(&self) -> bool {
        self.others.iter().any(|other| other.may_be_unstable)
    }

    fn moves(&self, engine: &Engine, event: &Event, moves: &mut Vec<Move>) -> Result<()> {
        let mut try_prefix = |closure: &Closure| {
            let prefix = engine.eval.prefix_of(closure);
            if prefix.channel.is_some_and(|channel| channel != event.channel) {
                return Ok(());
            }
            prefix_move(engine, prefix, &closure.env, None, event, moves)
        };
        if let Some(index) = self.index(engine) {
            let mut keys = Keys::new();
            event_keys(engine, event, &mut keys);
            let mut positions: Vec<_> =
                keys.iter().filter_map(|key| index.by_key.get(key)).flatten().collect();
            positions.sort_unstable();
            positions.dedup();
            positions.into_iter().try_for_each(|&at| try_prefix(&self.prefixes[at as usize]))?;
        } else {
            self.prefixes.iter().try_for_each(try_prefix)?;
        }
        self.others.iter().try_for_each(|other| other.moves_as_branch(engine, event, moves))
    }

    fn silent_steps(
        &self,
        engine: &Engine,
        endings: Endings,
        steps: &mut SilentSteps,
    ) -> Result<()> {
        self.others.iter().enumerate().try_for_each(|(at, other)| {
            steps.lift(engine, other, endings, |after| {
                engine.eval.meter.spend(self.width())?;
                let mut others = self.others.clone();
                others[at] = after;
                Ok(Branches::with_others(engine, self, others))
            })
        })
    }

    fn end_sides(&self, engine: &Engine, ender: &mut SideEnder) -> Ended {
        let others: Vec<_> = self.others.iter().collect();
        ender.parts(engine, &others, false, |after| Ok(Branches::with_others(engine, self, after)))
    }

    fn channels(&self, engine: &Engine, found: &mut Vec<DefId>) -> Result<()> {
        self.prefixes.iter().try_for_each(|prefix| engine.eval.channels_of(prefix, found))?;
        channels_of_parts(engine, self, found)
    }

    fn next_values(&self, engine: &Engine, next: NextField, found: &mut Values) -> Result<()> {
        let mut add = |prefix: &Closure| -> Result<()> {
            engine.eval.meter.spend(1)?;
            match engine.eval.next_of(prefix, next.partial, next.field)? {
                Next::None => {}
                Next::One(value) => found.single.push(value),
                Next::Any(set) if found.sets.last() == Some(&set) => {}
                Next::Any(set) => found.sets.push(set),
            }
            Ok(())
        };
        if let Some(index) = self.index(engine) {
            let index = index.by_start.get_or_init(|| StartIndex::of(engine, &self.prefixes));
            let mut positions = index.prefixes_after(next.partial).into_iter();
            positions.try_for_each(|at| add(&self.prefixes[at as usize]))?;
        } else {
            self.prefixes.iter().try_for_each(add)?;
        }
        self.others.iter().try_for_each(|other| other.next_values(engine, next, found))
    }

    fn keys<'t>(&'t self, engine: &Engine, finder: &mut KeyFinder<'t>) {
        if self.width() > MAX_KEYS {
            return finder.add_any();
        }
        self.prefixes.iter().for_each(|prefix| finder.add_prefix(engine, prefix.expr, &prefix.env));
        self.others.iter().for_each(|other| finder.add_part(engine, other));
    }

    fn simplified(&self, _: &Engine) -> Option<Term> {
        None
    }
}
