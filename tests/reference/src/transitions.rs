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
use crate::{EventId, Hits, Reference, Result};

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

/// A transition, with the prefixes that take part in it and the `FAIL`s that make it fatal.
pub type Step = (Label, Option<TermId>, Hits);

/// The steps of one term as they are found. A target that is `None` is known to be fatal.
type Steps = Vec<(Label, Option<Term>, Hits)>;

impl Reference<'_> {
    pub(crate) fn transitions(&mut self, term: TermId) -> Result<Rc<[Transition]>> {
        if let Some(known) = self.transitions.get(&term) {
            return Ok(known.clone());
        }
        let found: BTreeSet<_> =
            self.steps_with_sites(term)?.iter().map(|it| (it.0, it.1)).collect();
        let found: Rc<[_]> = found.into_iter().collect();
        self.transitions.insert(term, found.clone());
        Ok(found)
    }

    pub(crate) fn steps_with_sites(&mut self, term: TermId) -> Result<Rc<[Step]>> {
        if let Some(known) = self.steps.get(&term) {
            return Ok(known.clone());
        }
        let mut found = BTreeSet::new();
        if !self.is_doomed(term)? {
            for (label, target, hits) in recurse(|| self.steps(term))? {
                found.insert(match target.map(|it| self.add(it)).transpose()? {
                    Some(target) if self.is_doomed(target)? => {
                        (label, None, hits.and(&self.fails(target)?))
                    }
                    target => (label, target, hits),
                });
            }
        }
        let found: Rc<[_]> = found.into_iter().collect();
        self.steps.insert(term, found.clone());
        Ok(found)
    }

    fn steps(&mut self, term: TermId) -> Result<Steps> {
        use Label::{Event, Tau, Tick};
        let (mut steps, none) = (Steps::new(), Hits::default);
        match self.term(term) {
            Term::Stop | Term::Fail(_) | Term::Ended => {}
            Term::Skip => steps.push((Tick, Some(Term::Ended), none())),
            Term::Prefix(closure) => {
                let (expr, env) = self.open(closure);
                let prefix = self.evaluator.prefix_at(expr);
                for event in 0..self.events.len() {
                    if let Some(env) = self.evaluator.accepts(prefix, &env, &self.events[event])? {
                        let next = self.close(prefix.next, &env);
                        steps.push((Event(event), Some(self.enter(next)?), self.site(expr)));
                    }
                }
            }
            Term::InternalChoice(place, branches) => {
                for (number, branch) in branches.into_iter().enumerate() {
                    steps.push((
                        Tau(Cause::Choice(place, number)),
                        Some(self.enter(branch)?),
                        none(),
                    ));
                }
            }
            Term::Choice(p, shared, q) => {
                let join = |p, q| Term::Choice(p, shared.clone(), q);
                for (side, is_left) in [(p, true), (q, false)] {
                    for (label, next, hits) in self.steps_with_sites(side)?.iter().cloned() {
                        let target = match label {
                            Event(event) if shared.contains(&event) => continue,
                            Event(_) | Tick => next.map(|it| self.term(it)),
                            Tau(_) => {
                                next.map(|it| if is_left { join(it, q) } else { join(p, it) })
                            }
                        };
                        steps.push((label, target, hits));
                    }
                }
                for &event in &shared {
                    steps.extend(self.together(Event(event), (p, event), (q, event), join)?);
                }
            }
            Term::Interrupt(p, shared, q) => {
                let join = |p, q| Term::Interrupt(p, shared.clone(), q);
                for (side, is_left) in [(p, true), (q, false)] {
                    for (label, next, hits) in self.steps_with_sites(side)?.iter().cloned() {
                        let target = match label {
                            Event(event) if shared.contains(&event) => continue,
                            Event(_) | Tau(_) if is_left => next.map(|it| join(it, q)),
                            Tau(_) => next.map(|it| join(p, it)),
                            Event(_) | Tick => next.map(|it| self.term(it)),
                        };
                        steps.push((label, target, hits));
                    }
                }
                for &event in &shared {
                    steps.extend(self.together(Event(event), (p, event), (q, event), join)?);
                }
            }
            Term::Timeout(place, p, q) => {
                steps.push((Tau(Cause::Choice(place, 0)), Some(self.enter(q)?), none()));
                for (label, next, hits) in self.steps_with_sites(p)?.iter().cloned() {
                    let target = match label {
                        Event(_) | Tick => next.map(|it| self.term(it)),
                        Tau(_) => next.map(|it| Term::Timeout(place, it, q)),
                    };
                    steps.push((label, target, hits));
                }
            }
            Term::Sequence(p, rest) => {
                for (label, next, hits) in self.steps_with_sites(p)?.iter().cloned() {
                    steps.push(match (label, &rest[..]) {
                        (Tick, &[q]) => (Tau(Cause::Ending), Some(self.enter(q)?), hits),
                        (Tick, _) => {
                            let target = Term::Sequence(self.unfold(rest[0])?, rest[1..].to_vec());
                            (Tau(Cause::Ending), Some(target), hits)
                        }
                        _ => (label, next.map(|it| Term::Sequence(it, rest.clone())), hits),
                    });
                }
            }
            Term::Parallel(p, interface, q) => steps = self.parallel(p, &interface, q)?,
            Term::Throw(p, thrown, q) => {
                for (label, next, hits) in self.steps_with_sites(p)?.iter().cloned() {
                    steps.push(match label {
                        Event(event) if thrown.contains(&event) && next.is_some() => {
                            (label, Some(self.enter(q)?), hits)
                        }
                        _ => pass((label, next, hits), |it| Term::Throw(it, thrown.clone(), q)),
                    });
                }
            }
            Term::Hide(p, hidden) => {
                for (label, next, hits) in self.steps_with_sites(p)?.iter().cloned() {
                    let label = match label {
                        Event(event) if hidden.contains(&event) => Tau(Cause::Hidden(event)),
                        _ => label,
                    };
                    steps.push(pass((label, next, hits), |it| Term::Hide(it, hidden.clone())));
                }
            }
            Term::Rename(p, relation) => {
                for (label, next, hits) in self.steps_with_sites(p)?.iter().cloned() {
                    let images = relation.iter().filter(|pair| Event(pair.0) == label);
                    let mut images: Vec<_> = images.map(|pair| Event(pair.1)).collect();
                    if images.is_empty() {
                        images.push(label);
                    }
                    for image in images {
                        steps.push(pass((image, next, hits.clone()), |it| {
                            Term::Rename(it, relation.clone())
                        }));
                    }
                }
            }
            Term::Prioritise(p, order) => {
                let all = self.steps_with_sites(p)?;
                for (label, next, hits) in
                    all.iter().filter(|it| !is_blocked(it.0, &all, &order)).cloned()
                {
                    steps.push(pass((label, next, hits), |it| Term::Prioritise(it, order.clone())));
                }
            }
            Term::Chase(p) => {
                for (label, next, hits) in self.steps_with_sites(p)?.iter().cloned() {
                    let target = match next {
                        Some(next) if label != Tick => Some(self.chase(next)?),
                        _ => next.map(|_| Term::Ended),
                    };
                    steps.push((label, target, hits));
                }
            }
            Term::EndlessChase => {
                steps.push((Tau(Cause::Ending), Some(Term::EndlessChase), none()))
            }
            Term::Chased(hits, p) => steps.push((Tau(Cause::Ending), Some(self.term(p)), hits)),
            Term::Compressed(p) => {
                let all = self.steps_with_sites(p)?;
                steps.extend(all.iter().map(|step| pass(step.clone(), Term::Compressed)));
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
            steps.push((Label::Tick, Some(Term::Ended), Hits::default()));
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
            for (label, next, hits) in self.steps_with_sites(side)?.iter().cloned() {
                let label = match label {
                    Label::Event(event) if !takes_alone(event) => continue,
                    Label::Tick => Label::Tau(Cause::Ending),
                    Label::Event(_) | Label::Tau(_) => label,
                };
                steps.push((
                    label,
                    next.map(|it| if is_left { join(it, q) } else { join(p, it) }),
                    hits,
                ));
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
        let (ours, theirs, mut steps) =
            (self.steps_with_sites(p)?, self.steps_with_sites(q)?, Steps::new());
        for (_, p, left) in ours.iter().filter(|it| it.0 == Label::Event(e)) {
            for (_, q, right) in theirs.iter().filter(|it| it.0 == Label::Event(f)) {
                steps.push((label, p.zip(*q).map(|(p, q)| join(p, q)), left.and(right)));
            }
        }
        Ok(steps)
    }
}

/// A step of the one operand of an operator, which stays around it until it ends.
fn pass((label, next, hits): Step, around: impl Fn(TermId) -> Term) -> (Label, Option<Term>, Hits) {
    (label, next.map(|next| if label == Label::Tick { Term::Ended } else { around(next) }), hits)
}

/// Whether one of `all` has priority over a step with this label. A fatal step blocks nothing.
fn is_blocked(label: Label, all: &[Step], order: &Order) -> bool {
    let Label::Event(event) = label else { return false };
    all.iter().filter(|(_, next, _)| next.is_some()).any(|&(rival, ..)| match rival {
        Label::Event(rival) => order.blocks.contains(&(rival, event)),
        Label::Tick | Label::Tau(_) => order.below_silence.contains(&event),
    })
}
