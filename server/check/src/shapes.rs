//! From a process to a network: the operators that stay in place while their parts move.
//!
//! `(P [| A |] Q) \ B` is a hiding around a parallel of two components. The search numbers the states
//! of `P` and of `Q` on their own, and `routes` tells it what each operator does with an event.

use std::hash::{Hash, Hasher};
use std::rc::Rc;

use cspe_engine::explore::Breadth;
use cspe_engine::operators::priority::PriorityOrder;
use cspe_engine::{Relation, Rivalry, RivalryKind, State, Structure, Until};
use cspe_eval::Set;
use cspe_model::{Builtin, recurse};
use cspe_search::{Around, Equivalence, Shape, Term, Winner};

use super::terms::Terms;
use crate::limits::{FEW_STATES, MOST_LOOKED_AT, SPLIT_COPIES};

/// An operator, without its parts.
#[derive(Clone, PartialEq)]
pub(super) enum Operator {
    Parallel(Set),
    Restrict(Set),
    Hide(Set),
    Rename(Rc<Relation>),
    Link(Rc<Relation>),
    Compress(Builtin),
    Priority(Rc<PriorityOrder>),
    Throw(Set, Option<Term>),
    /// With its right side.
    Sequence(Term),
    Timeout(Option<Term>),
    /// The other operand moves, so that is no part of it.
    Rivalry(Rivalry),
}

impl Eq for Operator {}

impl Hash for Operator {
    fn hash<H: Hasher>(&self, state: &mut H) {
        std::mem::discriminant(self).hash(state);
        match self {
            Self::Parallel(set) | Self::Restrict(set) | Self::Hide(set) => {
                set.fingerprint().hash(state)
            }
            Self::Rivalry(it) => it.shared.fingerprint().hash(state),
            Self::Timeout(next) => next.hash(state),
            Self::Rename(it) | Self::Link(it) => it.pairs().take(16).for_each(|it| it.hash(state)),
            Self::Throw(set, handler) => (set.fingerprint(), handler).hash(state),
            Self::Sequence(next) => next.hash(state),
            Self::Compress(_) | Self::Priority(_) => {}
        }
    }
}

/// Whether there are several processes, or a compression, in its fixed structure.
pub(super) fn has_network(state: &State) -> bool {
    let (mut state, mut pending) = (state.clone(), Vec::new());
    for _ in 0..MOST_LOOKED_AT {
        match recurse(|| state.structure()) {
            Structure::Parallel { members, .. } => {
                if members.len() > 1 || members.iter().all(|it| it.1 <= SPLIT_COPIES) {
                    return true;
                }
            }
            Structure::Linked(..) | Structure::Compressed(..) => return true,
            Structure::Restrict(body, _)
            | Structure::Hide(body, _)
            | Structure::Rename(body, _)
            | Structure::Priority(body, _) => pending.push(body),
            Structure::Component => pending.extend(state.running()),
        }
        let Some(next) = pending.pop() else { break };
        state = next;
    }
    false
}

impl Terms<'_> {
    pub(super) fn shape_of(&mut self, term: Term) -> Option<Shape> {
        let state = self.state(term).clone();
        let (operator, parts) = match state.structure() {
            Structure::Parallel { members, .. } if matches!(&members[..], [only] if self.are_counted(only)) =>
            {
                return Some(Shape::Copies);
            }
            Structure::Parallel { shared, members } => {
                (Operator::Parallel(shared), self.members(&state, members)?)
            }
            Structure::Restrict(body, alphabet) => (Operator::Restrict(alphabet), vec![body]),
            Structure::Hide(body, hidden) => (Operator::Hide(hidden), vec![body]),
            Structure::Rename(body, renaming) => (Operator::Rename(renaming), vec![body]),
            Structure::Linked(left, links, right) => (Operator::Link(links), vec![left, right]),
            Structure::Priority(body, priority) => (Operator::Priority(priority), vec![body]),
            Structure::Compressed(body, how) => (Operator::Compress(how), vec![body]),
            Structure::Component => {
                let body = state.running().into_iter().find(has_network)?;
                let (operator, rival) = self.until(&state, &body)?;
                (operator, [body].into_iter().chain(rival).collect())
            }
        };
        let parts: Vec<_> = parts.into_iter().map(|part| self.term(part)).collect();
        let entry = self.operators.entry((operator, state.observer()));
        let (number, body) = (entry.index() as u32, parts[0]);
        let shape = match entry.key().0 {
            // A minimised part has lost its sites.
            Operator::Compress(_) if self.engine.has_sites() => Shape::Operator(number, parts),
            Operator::Compress(Builtin::LazyEnumerate) => Shape::Operator(number, parts),
            Operator::Compress(Builtin::Sbisim | Builtin::Explicate) => {
                Shape::Compressed(number, Equivalence::Strong, body)
            }
            Operator::Compress(_) => Shape::Compressed(number, Equivalence::Branching, body),
            Operator::Priority(_) => Shape::Prioritised(number, body),
            Operator::Throw(_, handler) => Shape::Around(number, Around::Throw(handler), body),
            Operator::Sequence(next) => Shape::Around(number, Around::Sequence(next), body),
            Operator::Timeout(next) => Shape::Around(number, Around::Timeout(next), body),
            Operator::Rivalry(Rivalry { kind, is_right, .. }) => {
                if kind == RivalryKind::Choice {
                    self.choices.entry((number, [body, parts[1]])).or_insert(term);
                }
                let winner = match kind {
                    RivalryKind::Choice | RivalryKind::SharedChoice => Winner::Either,
                    RivalryKind::Interrupt if is_right => Winner::Running,
                    RivalryKind::Interrupt => Winner::Rival,
                };
                Shape::Around(number, Around::Rival(parts[1], winner), body)
            }
            Operator::Parallel(_)
            | Operator::Restrict(_)
            | Operator::Hide(_)
            | Operator::Rename(_)
            | Operator::Link(_) => Shape::Operator(number, parts),
        };
        entry.or_insert(state);
        Some(shape)
    }

    /// With the other operand, if that runs too.
    ///
    /// An error in what comes next is left to be met when it does come. So is a `;` before a doomed process,
    /// which makes fatal the steps that leave its left side only to end.
    fn until(&mut self, state: &State, running: &State) -> Option<(Operator, Option<State>)> {
        Some(match self.ask(|it| state.until(it.engine, running)).ok()?? {
            Until::Ending(next) => (Operator::Sequence(self.term(next.ok()?)), None),
            // Only the engine can say which `FAIL`s doom the handler or the fallback.
            Until::Event(_, Err(_)) | Until::Timeout(Err(_)) if self.engine.has_sites() => {
                return None;
            }
            Until::Event(events, next) => {
                (Operator::Throw(events, next.ok().map(|it| self.term(it))), None)
            }
            Until::Timeout(next) => (Operator::Timeout(next.ok().map(|it| self.term(it))), None),
            Until::Rival(rivalry, rival) => (Operator::Rivalry(rivalry), Some(rival)),
        })
    }

    /// Whether these copies of a process stay one component, which only counts how many are in each state.
    fn are_counted(&self, (process, copies): &(State, u64)) -> bool {
        let glance =
            Breadth { listed: 2 * FEW_STATES, tried: 1, kept: 1, per_channel: 2 * FEW_STATES };
        let is_small = || {
            let mut states = vec![process.clone()];
            for done in 0..=FEW_STATES {
                let Some(state) = states.get(done) else { return Some(()) };
                let moves = state.moves(self.engine, glance, None).ok()?;
                (moves.gaps.is_empty() && moves.error.is_none()).then_some(())?;
                let silent = moves.silent.into_iter().map(|it| it.1);
                for next in moves.visible.into_iter().map(|it| it.1).chain(silent).flatten() {
                    states.extend(Some(next).filter(|next| !states.contains(next)));
                }
            }
            None
        };
        *copies > SPLIT_COPIES
            || *copies == SPLIT_COPIES
                && self.engine.eval.within_budget(100_000, is_small).is_some()
    }

    fn members(&self, whole: &State, members: Vec<(State, u64)>) -> Option<Vec<State>> {
        let mut parts = Vec::new();
        for member in members {
            match self.are_counted(&member) {
                false => parts.extend(std::iter::repeat_n(member.0, member.1 as usize)),
                true => parts.push(whole.assembled(self.engine, &[member]).ok()?.ok()?),
            }
        }
        (parts.len() > 1).then_some(parts)
    }

    pub(super) fn operator(&self, number: cspe_search::Operator) -> (&Operator, &State) {
        let ((operator, _), state) =
            self.operators.get_index(number as usize).expect("operators are never removed");
        (operator, state)
    }
}
