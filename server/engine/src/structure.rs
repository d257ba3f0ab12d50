//! Taking a state apart at its outermost operator, and putting it together again, so that a search can
//! number the states of each part on their own.
//!
//! A part keeps the [`Observer`] of its place, so it steps alone just as it would inside the whole.

use std::rc::Rc;

use cspe_eval::{Result, Set};
use cspe_model::{Builtin, ExprId};

use crate::operators::choice::Branches;
use crate::operators::interrupt::Interrupt;
use crate::operators::link::Link;
use crate::operators::parallel::Parallel;
use crate::operators::priority::PriorityOrder;
use crate::operators::sequence::resume;
use crate::operators::shared_choice::SharedChoice;
use crate::term::{Kind, Term};
use crate::{Engine, Observer, Relation, State, Status, Successor};

/// The outermost operator of a state, if it stays as it is while its parts move.
pub enum Structure {
    /// All the members share these events. One that has stopped or ended is `STOP` or `SKIP`.
    Parallel {
        shared: Set,
        members: Vec<(State, u64)>,
    },
    Restrict(State, Set),
    Hide(State, Set),
    Rename(State, Rc<Relation>),
    Linked(State, Rc<Relation>, State),
    /// Under it, a side that can end has a silent step that does so.
    Priority(State, Rc<PriorityOrder>),
    Compressed(State, Builtin),
    Component,
}

/// What ends a [running](State::running) part, and what comes then.
pub enum Until {
    Ending(Successor),
    Event(Set, Successor),
    Timeout(Successor),
    /// With the other operand, which runs too.
    Rival(Rivalry, State),
}

/// An operator whose operands run until an event of one abandons the other.
#[derive(Clone, PartialEq)]
pub struct Rivalry {
    pub kind: RivalryKind,
    /// The events that both take together.
    pub shared: Set,
    /// Whether the running part is the right operand.
    pub is_right: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum RivalryKind {
    Choice,
    SharedChoice,
    Interrupt,
}

impl State {
    /// A part of this state, of which its operator sees this much.
    fn part(&self, term: &Term, observer: Observer) -> Self {
        let place = Self { term: term.clone(), observer: self.observer.and(observer) };
        place.becoming(term.clone())
    }

    pub fn structure(&self) -> Structure {
        let part = |term: &Term| self.becoming(term.clone());
        match &self.term.kind {
            Kind::Parallel(it) => {
                let mut members: Vec<_> =
                    it.members.iter().map(|(member, copies)| (part(member), copies)).collect();
                members.extend(it.has_stopped.then(|| (Term::idle(Status::WAITS).into(), 1)));
                members.extend(it.has_ended.then(|| (Self::ended(), 1)));
                Structure::Parallel { shared: it.shared.clone(), members }
            }
            Kind::Restriction(it) => Structure::Restrict(part(&it.body), it.alphabet.clone()),
            Kind::Hiding(it) => Structure::Hide(part(&it.body), it.hidden.clone()),
            Kind::Renaming(it) => Structure::Rename(part(&it.body), it.relation.clone()),
            Kind::Link(it) => {
                Structure::Linked(part(&it.sides[0]), it.links.clone(), part(&it.sides[1]))
            }
            Kind::Priority(it) => {
                Structure::Priority(self.part(&it.body, Observer::PRIORITY), it.order.clone())
            }
            Kind::Compression(it) => Structure::Compressed(part(&it.body), it.function),
            Kind::Idle
            | Kind::Choice(_)
            | Kind::GuardedChoice(_)
            | Kind::InternalChoice(_)
            | Kind::Timeout(_)
            | Kind::Sequence(_)
            | Kind::Throw(_)
            | Kind::Interrupt(_)
            | Kind::SharedChoice(_)
            | Kind::Chase(_) => Structure::Component,
        }
    }

    /// Where its outermost parallel is written or, if it has none, its first prefix.
    pub fn place(&self) -> Option<ExprId> {
        let mut term = &self.term;
        loop {
            let mut first = None;
            if let Kind::Parallel(it) = &term.kind {
                return Some(it.origin);
            } else if let Kind::Link(it) = &term.kind {
                return Some(it.origin);
            } else if let Kind::GuardedChoice(it) = &term.kind {
                return Some(it.closure.expr);
            } else if let Kind::Choice(it) = &term.kind
                && let Some(prefix) = it.prefixes.first()
            {
                return Some(prefix.expr);
            }
            term.each_part(|part| first = first.or(Some(part)));
            term = first?;
        }
    }

    /// The operands that can take a step and still stand under this operator, which will go in the end. A
    /// stable branch of a choice is none: its first step settles the choice.
    pub fn running(&self) -> Vec<Self> {
        let lasting = |terms: &[Term], shared: &Set| {
            let lasts = |it: &&Term| it.may_be_unstable || *shared != Set::default();
            Vec::from_iter(terms.iter().filter(lasts).map(|it| self.becoming(it.clone())))
        };
        match &self.term.kind {
            Kind::Sequence(it) => vec![self.part(&it.head, it.rest.observer())],
            Kind::Throw(it) => vec![self.becoming(it.body.clone())],
            Kind::Interrupt(it) => {
                let left = self.becoming(it.sides[0].clone());
                [left].into_iter().chain(lasting(&it.sides[1..], &it.shared)).collect()
            }
            Kind::SharedChoice(it) => lasting(&it.sides, &it.shared),
            Kind::Choice(it) if !it.others.is_empty() => lasting(&it.others, &Set::default()),
            Kind::Timeout(it) => lasting(std::slice::from_ref(&it.body), &Set::default()),
            Kind::Idle
            | Kind::Choice(_)
            | Kind::GuardedChoice(_)
            | Kind::InternalChoice(_)
            | Kind::Parallel(_)
            | Kind::Restriction(_)
            | Kind::Hiding(_)
            | Kind::Renaming(_)
            | Kind::Link(_)
            | Kind::Priority(_)
            | Kind::Compression(_)
            | Kind::Chase(_) => Vec::new(),
        }
    }

    /// For one of a state's [running](Self::running) parts.
    pub fn until(&self, engine: &Engine, running: &Self) -> Result<Option<Until>> {
        let beside = |kind, shared: &Set, sides: &[Term; 2]| {
            let is_right = sides[0] != running.term;
            let rival = self.becoming(sides[usize::from(!is_right)].clone());
            Until::Rival(Rivalry { kind, shared: shared.clone(), is_right }, rival)
        };
        self.run(engine, || {
            Ok(Some(match &self.term.kind {
                Kind::Sequence(it) => Until::Ending(self.successor(resume(engine, &it.rest)?)),
                Kind::Throw(it) => {
                    Until::Event(it.events.clone(), self.successor(it.unfold_handler(engine)?))
                }
                Kind::Timeout(it) => Until::Timeout(self.successor(resume(engine, &it.fallback)?)),
                Kind::Interrupt(it) => beside(RivalryKind::Interrupt, &it.shared, &it.sides),
                Kind::SharedChoice(it) => beside(RivalryKind::SharedChoice, &it.shared, &it.sides),
                Kind::Choice(it) => {
                    let (kind, shared) = (RivalryKind::Choice, Set::default());
                    let rival = self.becoming(it.without(&running.term));
                    Until::Rival(Rivalry { kind, shared, is_right: false }, rival)
                }
                Kind::Idle
                | Kind::GuardedChoice(_)
                | Kind::InternalChoice(_)
                | Kind::Parallel(_)
                | Kind::Restriction(_)
                | Kind::Hiding(_)
                | Kind::Renaming(_)
                | Kind::Link(_)
                | Kind::Priority(_)
                | Kind::Compression(_)
                | Kind::Chase(_) => return Ok(None),
            }))
        })
    }

    /// The inverse of [`Self::structure`] and [`Self::running`]: this state's outermost operator, around
    /// so many copies of each part.
    pub fn assembled(&self, engine: &Engine, parts: &[(Self, u64)]) -> Result<Successor> {
        let first = parts[0].0.term.clone();
        let second =
            |sides: &[Term; 2]| Ok(parts.get(1).map_or(&sides[1], |(part, _)| &part.term).clone());
        self.run(engine, || {
            Ok(self.successor(match &self.term.kind {
                Kind::Parallel(it) => {
                    let mut parallel = Parallel::new(it.shared.clone(), it.origin);
                    parts.iter().for_each(|(part, copies)| {
                        parallel.add(engine, part.term.clone(), *copies)
                    });
                    Ok(parallel.finish())
                }
                Kind::Restriction(it) => Ok(it.with_body(engine, first)),
                Kind::Hiding(it) => Ok(it.with_body(engine, first)),
                Kind::Renaming(it) => Ok(it.with_body(first)),
                Kind::Link(it) => {
                    Link::of(it.origin, it.links.clone(), [Ok(first), second(&it.sides)])
                }
                Kind::Priority(it) => Ok(it.with_body(engine, first)),
                Kind::Compression(it) => Ok(it.with_body(engine, first)),
                Kind::Sequence(it) => it.with_head(engine, first)?,
                Kind::Throw(it) => Ok(it.with_body(first)),
                Kind::Interrupt(it) => {
                    Interrupt::of(it.origin, it.shared.clone(), [Ok(first), second(&it.sides)])
                }
                Kind::SharedChoice(it) => {
                    SharedChoice::of(it.origin, it.shared.clone(), [Ok(first), second(&it.sides)])
                }
                Kind::Timeout(it) => Ok(it.with_body(engine, first)?),
                Kind::Choice(_) => Branches::joined(engine, first, &parts[1].0.term),
                // These are never taken apart, so the one part is the whole.
                Kind::Idle | Kind::GuardedChoice(_) | Kind::InternalChoice(_) | Kind::Chase(_) => {
                    Ok(first)
                }
            }))
        })
    }
}
