//! The transitions of each operator: Roscoe's (*Understanding Concurrent Systems*, chapter 9), with
//! the fatal steps of `docs/processes.md`.
//!
//! A rule makes a step of a term from steps of its operands. The step is fatal if one of those
//! is, or if its target is doomed. For example, in `(a -> SKIP [] b -> FAIL) ; FAIL` the step by
//! `b` is fatal from the prefix outwards. The step by `a` becomes so only at the `;`, since
//! `SKIP ; FAIL` is doomed.

use std::collections::BTreeSet;
use std::rc::Rc;

use cspe_model::{TextSize, recurse};

use crate::terms::{ClosureId, Interface, Order, Term, TermId};
use crate::{EventId, Reference, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Label {
    Event(EventId),
    /// Ending, written ✓. It always leads to [`Term::Ended`].
    Tick,
    Tau(Cause),
}

/// Why a step is silent, in the order in which `chase` prefers the steps.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Cause {
    Ending,
    /// Where the internal choice or the timeout is written, and the number of its branch.
    Choice(TextSize, usize),
    Hidden(EventId),
}

/// A fatal step has no target.
pub type Transition = (Label, Option<TermId>);

/// The steps of one term as they are found. A target that is `None` is known to be fatal.
type Steps = Vec<(Label, Option<Term>)>;

impl Reference<'_> {
    pub(crate) fn transitions(&mut self, term: TermId) -> Result<Rc<[Transition]>> {
        if let Some(known) = self.transitions.get(&term) {
            return Ok(known.clone());
        }
        let mut found = BTreeSet::new();
        if !self.is_doomed(term)? {
            for (label, target) in recurse(|| self.steps(term))? {
                let target = match target.map(|it| self.add(it)).transpose()? {
                    Some(target) if !self.is_doomed(target)? => Some(target),
                    _ => None,
                };
                found.insert((label, target));
            }
        }
        let found: Rc<[_]> = found.into_iter().collect();
        self.transitions.insert(term, found.clone());
        Ok(found)
    }

    fn steps(&mut self, term: TermId) -> Result<Steps> {
        use Label::{Event, Tau, Tick};
        let mut steps = Steps::new();
        match self.term(term) {
            Term::Stop | Term::Fail | Term::Ended => {}
            Term::Skip => steps.push((Tick, Some(Term::Ended))),
            Term::Prefix(closure) => {
                let (expr, env) = self.open(closure);
                let prefix = self.evaluator.prefix_at(expr);
                for event in 0..self.events.len() {
                    if let Some(env) = self.evaluator.accepts(prefix, &env, &self.events[event])? {
                        let next = self.close(prefix.next, &env);
                        steps.push((Event(event), Some(self.enter(next)?)));
                    }
                }
            }
            Term::InternalChoice(place, branches) => {
                for (number, branch) in branches.into_iter().enumerate() {
                    steps.push((Tau(Cause::Choice(place, number)), Some(self.enter(branch)?)));
                }
            }
            Term::Choice(p, shared, q) => {
                let join = |p, q| Term::Choice(p, shared.clone(), q);
                for (side, is_left) in [(p, true), (q, false)] {
                    for &(label, next) in self.transitions(side)?.iter() {
                        let target = match label {
                            Event(event) if shared.contains(&event) => continue,
                            Event(_) | Tick => next.map(|it| self.term(it)),
                            Tau(_) => {
                                next.map(|it| if is_left { join(it, q) } else { join(p, it) })
                            }
                        };
                        steps.push((label, target));
                    }
                }
                for &event in &shared {
                    steps.extend(self.together(Event(event), (p, event), (q, event), join)?);
                }
            }
            Term::Interrupt(p, shared, q) => {
                let join = |p, q| Term::Interrupt(p, shared.clone(), q);
                for (side, is_left) in [(p, true), (q, false)] {
                    for &(label, next) in self.transitions(side)?.iter() {
                        let target = match label {
                            Event(event) if shared.contains(&event) => continue,
                            Event(_) | Tau(_) if is_left => next.map(|it| join(it, q)),
                            Tau(_) => next.map(|it| join(p, it)),
                            Event(_) | Tick => next.map(|it| self.term(it)),
                        };
                        steps.push((label, target));
                    }
                }
                for &event in &shared {
                    steps.extend(self.together(Event(event), (p, event), (q, event), join)?);
                }
            }
            Term::Timeout(place, p, q) => {
                steps.push((Tau(Cause::Choice(place, 0)), Some(self.enter(q)?)));
                for &(label, next) in self.transitions(p)?.iter() {
                    let target = match label {
                        Event(_) | Tick => next.map(|it| self.term(it)),
                        Tau(_) => next.map(|it| Term::Timeout(place, it, q)),
                    };
                    steps.push((label, target));
                }
            }
            Term::Sequence(p, rest) => {
                for &(label, next) in self.transitions(p)?.iter() {
                    steps.push(match (label, &rest[..]) {
                        (Tick, &[q]) => (Tau(Cause::Ending), Some(self.enter(q)?)),
                        (Tick, _) => {
                            let target = Term::Sequence(self.unfold(rest[0])?, rest[1..].to_vec());
                            (Tau(Cause::Ending), Some(target))
                        }
                        _ => (label, next.map(|it| Term::Sequence(it, rest.clone()))),
                    });
                }
            }
            Term::Parallel(p, interface, q) => steps = self.parallel(p, &interface, q)?,
            Term::Throw(p, thrown, q) => {
                for &(label, next) in self.transitions(p)?.iter() {
                    steps.push(match label {
                        Event(event) if thrown.contains(&event) && next.is_some() => {
                            (label, Some(self.enter(q)?))
                        }
                        _ => pass(label, next, |it| Term::Throw(it, thrown.clone(), q)),
                    });
                }
            }
            Term::Hide(p, hidden) => {
                for &(label, next) in self.transitions(p)?.iter() {
                    let label = match label {
                        Event(event) if hidden.contains(&event) => Tau(Cause::Hidden(event)),
                        _ => label,
                    };
                    steps.push(pass(label, next, |it| Term::Hide(it, hidden.clone())));
                }
            }
            Term::Rename(p, relation) => {
                for &(label, next) in self.transitions(p)?.iter() {
                    let images = relation.iter().filter(|pair| Event(pair.0) == label);
                    let mut images: Vec<_> = images.map(|pair| Event(pair.1)).collect();
                    if images.is_empty() {
                        images.push(label);
                    }
                    for image in images {
                        steps.push(pass(image, next, |it| Term::Rename(it, relation.clone())));
                    }
                }
            }
            Term::Prioritise(p, order) => {
                let all = self.transitions(p)?;
                for &(label, next) in all.iter().filter(|it| !is_blocked(it.0, &all, &order)) {
                    steps.push(pass(label, next, |it| Term::Prioritise(it, order.clone())));
                }
            }
            Term::Chase(p) => {
                for &(label, next) in self.transitions(p)?.iter() {
                    let target = match next {
                        Some(next) if label != Tick => Some(self.chase(next)?),
                        _ => next.map(|_| Term::Ended),
                    };
                    steps.push((label, target));
                }
            }
            Term::EndlessChase => steps.push((Tau(Cause::Ending), Some(Term::EndlessChase))),
            Term::Compressed(p) => {
                let all = self.transitions(p)?;
                steps.extend(all.iter().map(|&(label, next)| pass(label, next, Term::Compressed)));
            }
        }
        Ok(steps)
    }

    fn enter(&mut self, closure: ClosureId) -> Result<Term> {
        self.unfold(closure).map(|term| self.term(term))
    }

    fn parallel(&mut self, p: TermId, interface: &Interface, q: TermId) -> Result<Steps> {
        let join = |p, q| Term::Parallel(p, interface.clone(), q);
        let mut steps = Steps::new();
        if self.term(p) == Term::Ended && self.term(q) == Term::Ended {
            steps.push((Label::Tick, Some(Term::Ended)));
        }
        for (side, is_left) in [(p, true), (q, false)] {
            let takes_alone = |event| match interface {
                Interface::Shared(shared) => !shared.contains(&event),
                Interface::Alphabets(left, right) => {
                    (left.contains(&event), right.contains(&event)) == (is_left, !is_left)
                }
                Interface::Links(links) => {
                    links.iter().all(|link| event != if is_left { link.0 } else { link.1 })
                }
            };
            for &(label, next) in self.transitions(side)?.iter() {
                let label = match label {
                    Label::Event(event) if !takes_alone(event) => continue,
                    Label::Tick => Label::Tau(Cause::Ending),
                    Label::Event(_) | Label::Tau(_) => label,
                };
                steps.push((label, next.map(|it| if is_left { join(it, q) } else { join(p, it) })));
            }
        }
        let visibly = |&event: &EventId| (Label::Event(event), event, event);
        let meetings: Vec<_> = match interface {
            Interface::Shared(shared) => shared.iter().map(visibly).collect(),
            Interface::Alphabets(left, right) => left.intersection(right).map(visibly).collect(),
            Interface::Links(links) => {
                links.iter().map(|&(e, f)| (Label::Tau(Cause::Hidden(e)), e, f)).collect()
            }
        };
        for (label, ours, theirs) in meetings {
            steps.extend(self.together(label, (p, ours), (q, theirs), join)?);
        }
        Ok(steps)
    }

    /// The steps in which each of two terms takes its event.
    fn together(
        &mut self,
        label: Label,
        (p, e): (TermId, EventId),
        (q, f): (TermId, EventId),
        join: impl Fn(TermId, TermId) -> Term,
    ) -> Result<Steps> {
        let (ours, theirs, mut steps) = (self.transitions(p)?, self.transitions(q)?, Steps::new());
        for &(_, p) in ours.iter().filter(|it| it.0 == Label::Event(e)) {
            for &(_, q) in theirs.iter().filter(|it| it.0 == Label::Event(f)) {
                steps.push((label, p.zip(q).map(|(p, q)| join(p, q))));
            }
        }
        Ok(steps)
    }
}

/// A step of the one operand of an operator, which stays around it until it ends.
fn pass(
    label: Label,
    next: Option<TermId>,
    around: impl Fn(TermId) -> Term,
) -> (Label, Option<Term>) {
    (label, next.map(|next| if label == Label::Tick { Term::Ended } else { around(next) }))
}

/// Whether one of `all` has priority over a step with this label. A fatal step blocks nothing.
fn is_blocked(label: Label, all: &[Transition], order: &Order) -> bool {
    let Label::Event(event) = label else { return false };
    all.iter().filter(|(_, next)| next.is_some()).any(|&(rival, _)| match rival {
        Label::Event(rival) => order.blocks.contains(&(rival, event)),
        Label::Tick | Label::Tau(_) => order.below_silence.contains(&event),
    })
}
