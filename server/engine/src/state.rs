//! One state at a time, with its silent steps apart: what a search sees of a process.

use cspe_eval::hash::hash_by_fingerprint;
use cspe_eval::{Env, Error, ErrorKind, Event, Result};
use cspe_model::ExprId;

use crate::explore::{Breadth, Gaps, Role, Unsettled};
use crate::silent::Endings;
use crate::term::{Kind, Node, Term, Unfolded};
use crate::unfold::unfold;
use crate::{Alternatives, Cause, Doom, Engine, Observer, Status, Takers};

/// A viable term. It belongs to the engine that made it, and is cheap to clone.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct State {
    pub(crate) term: Term,
    /// What the operators around it see, if it was taken out of a larger state.
    pub(crate) observer: Observer,
}

hash_by_fingerprint!(State);

/// Where a transition leads. It is fatal if that is doomed.
pub type Successor = std::result::Result<State, Doom>;

#[derive(Clone, Debug, Default)]
pub struct Moves {
    /// By channel, with the moves of one event together. Where a `;` can go on, the events of
    /// its right side are here, and a silent step to that side is in `silent` too.
    pub visible: Vec<(Event, Successor)>,
    pub silent: Vec<(Cause, Successor)>,
    /// On an engine with sites, the takers of each of `visible`, and then of each of `silent`.
    pub takers: Vec<Takers>,
    pub gaps: Gaps,
    /// The first evaluation error or limit, with the visible event that meets it if one does.
    pub error: Option<(Option<Event>, Box<Error>)>,
    pub unsettled: Unsettled,
}

impl From<Term> for State {
    /// The state of a whole process.
    fn from(term: Term) -> Self {
        Self { term, observer: Observer::PLAIN }
    }
}

impl State {
    pub fn start(engine: &Engine, process: ExprId, env: &Env) -> Result<Successor> {
        engine.eval.begin();
        Ok(unfold(engine, process, env)?.map(Self::from))
    }

    /// `SKIP`
    pub fn ended() -> Self {
        Term::idle(Status::ENDS).into()
    }

    pub fn term(&self) -> &Term {
        &self.term
    }

    pub fn observer(&self) -> Observer {
        self.observer
    }

    fn fingerprint(&self) -> u64 {
        self.term.fingerprint()
    }

    /// Whether it can end with no silent step first, or can do nothing but end.
    pub fn can_end(&self) -> bool {
        self.term.status.ends
    }

    /// Whether it can do nothing but end.
    pub fn has_ended(&self) -> bool {
        !self.term.status.waits
    }

    /// About the memory of the parts that no other state holds, if none of their members is shared.
    pub fn bytes(&self) -> usize {
        let (mut pending, mut bytes) = (smallvec::SmallVec::<[_; 8]>::from_elem(&self.term, 1), 0);
        while let Some(term) = pending.pop() {
            // A node comes with its variables, or with its box.
            bytes += 2 * size_of::<Node>();
            match &term.kind {
                Kind::Parallel(it) if it.members.is_indexed() => bytes += it.members.bytes(),
                _ => term.each_part(|part| {
                    bytes += size_of::<(Term, u64)>();
                    pending.extend((!part.is_shared()).then_some(part));
                }),
            }
        }
        bytes
    }

    /// A state that stands where this one does.
    pub(crate) fn becoming(&self, term: Term) -> Self {
        // No law applies to an idle term, so there is just one `STOP` and one `SKIP`.
        let observer = if term.is_idle() { Observer::PLAIN } else { self.observer };
        Self { term, observer }
    }

    pub(crate) fn successor(&self, next: Unfolded) -> Successor {
        next.map(|term| self.becoming(term))
    }

    /// Runs `task` as a new evaluation, under the state's observer.
    pub(crate) fn run<T>(&self, engine: &Engine, task: impl FnOnce() -> T) -> T {
        engine.eval.begin();
        engine.observed_by(self.observer, task)
    }

    /// The transitions on one event, whose fields are in their types.
    pub fn after(&self, engine: &Engine, event: &Event) -> Result<Vec<Successor>> {
        Ok(self.taken_after(engine, event)?.into_iter().map(|(next, _)| next).collect())
    }

    /// The same, each with its takers.
    pub fn taken_after(&self, engine: &Engine, event: &Event) -> Result<Vec<(Successor, Takers)>> {
        let results = self.run(engine, || self.term.after(engine, event))?;
        Ok(results.into_iter().map(|(next, takers)| (self.successor(next), takers)).collect())
    }

    /// The silent steps. Those by which the sides of parallels end are left to [`Self::at_rest`].
    pub fn silent_moves(&self, engine: &Engine) -> Result<Vec<(Cause, Successor)>> {
        let mut moves = Moves::default();
        self.add_silent_moves(engine, &mut moves)?;
        Ok(moves.silent)
    }

    /// The same, with their takers.
    pub fn add_silent_moves(&self, engine: &Engine, moves: &mut Moves) -> Result<()> {
        let steps = self.run(engine, || self.term.silent_steps(engine, Endings::OfSequences))?;
        moves.silent.reserve_exact(steps.len());
        for step in steps {
            moves.silent.push((step.cause, self.successor(step.next)));
            moves.takers.extend(engine.has_sites().then_some(step.takers));
        }
        Ok(())
    }

    /// Every transition. Samples also come from the values in `peer`.
    pub fn moves(&self, engine: &Engine, breadth: Breadth, peer: Option<&Self>) -> Result<Moves> {
        let peer = peer.map(|it| Alternatives::of(it.term.clone()));
        self.moves_as(engine, breadth, Role::Whole(peer.as_ref()))
    }

    pub fn moves_as(&self, engine: &Engine, breadth: Breadth, role: Role) -> Result<Moves> {
        let take = |event: &Event| {
            let mut successors = self.taken_after(engine, event)?;
            Ok(match successors.as_slice() {
                [] => None,
                [(Err(_), takers)] if takers.is_empty() => {
                    successors.pop().and_then(|(next, _)| next.err()).map(Err)
                }
                _ => Some(Ok(successors)),
            })
        };
        let offers =
            Alternatives::of(self.term.clone()).list(engine, breadth, None, role, &take)?;
        let (gaps, error, unsettled) = (offers.gaps, offers.error, offers.unsettled);
        let mut moves = Moves { gaps, error, unsettled, ..Moves::default() };
        for offer in offers.events {
            let fatal = |doom| vec![(Err(doom), Takers::default())];
            for (next, takers) in offer.next.unwrap_or_else(fatal) {
                moves.visible.push((offer.event.clone(), next));
                moves.takers.extend(engine.has_sites().then_some(takers));
            }
        }
        match self.add_silent_moves(engine, &mut moves) {
            Ok(()) => {}
            Err(error) if error.kind == ErrorKind::Budget => moves.gaps.is_cut = true,
            Err(error) if error.kind == ErrorKind::Cancelled => return Err(error),
            Err(error) => moves.error = Some((None, error)),
        }
        Ok(moves)
    }

    /// The state once no more sides of its parallels can end: itself, if none can. There are several
    /// only where ending them all would reach a `FAIL`.
    pub fn at_rest(&self, engine: &Engine) -> Result<Vec<Self>> {
        let ended = self.run(engine, || self.term.with_sides_ended(engine))?;
        Ok(ended.into_iter().map(|term| self.becoming(term)).collect())
    }

    /// Whether it is certain that it can halt for good without ending, with no step first but endings.
    pub fn can_halt(&self, engine: &Engine, breadth: Breadth) -> Result<bool> {
        for rested in if self.can_end() { Vec::new() } else { self.at_rest(engine)? } {
            let Moves { visible, silent, gaps, error, .. } = rested.moves(engine, breadth, None)?;
            let mut successors =
                visible.iter().map(|it| &it.1).chain(silent.iter().map(|it| &it.1));
            if gaps.is_empty() && error.is_none() && successors.all(|it| it.is_err()) {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

impl Status {
    /// That of a process, with no silent step taken.
    pub fn of(
        engine: &Engine,
        process: ExprId,
        env: &Env,
    ) -> Result<std::result::Result<Self, Doom>> {
        Ok(State::start(engine, process, env)?.map(|state| state.term.status))
    }
}
