//! Between trees and the terms of the engine.

use cspe_engine::operators::alphabet;
use cspe_engine::operators::chase::Chase;
use cspe_engine::operators::choice::Branches;
use cspe_engine::operators::compression::Compression;
use cspe_engine::operators::hiding::Hiding;
use cspe_engine::operators::internal_choice::InternalChoice;
use cspe_engine::operators::interrupt::Interrupt;
use cspe_engine::operators::link::Link;
use cspe_engine::operators::parallel::{self, Parallel};
use cspe_engine::operators::priority::Priority;
use cspe_engine::operators::renaming::Renaming;
use cspe_engine::operators::sequence::{Continuation, followed_by};
use cspe_engine::operators::shared_choice::SharedChoice;
use cspe_engine::operators::throw::Throw;
use cspe_engine::operators::timeout::Timeout;
use cspe_engine::term::{Kind, Term, Unfolded};
use cspe_engine::{Doom, Engine, Observer, State, Status, Successor};
use cspe_eval::{Closure, Error, Result};

use super::lane::Lane;
use super::tree::{Form, Sets, Tree};
use super::unfold::{Unfolder, restricted};

impl Tree {
    /// The state that it is, unless it is doomed.
    pub fn state(&self, engine: &Engine) -> Result<Successor> {
        engine.eval.begin();
        Ok(self.simplified(engine)?.map(State::from))
    }

    /// A tree that behaves as a state does. Its lanes are new.
    pub fn of_state(engine: &Engine, state: &State) -> Result<Self> {
        engine.eval.begin();
        Unfolder::new(engine).written(state.term(), &Lane::new(engine, None))
    }

    /// The engine's term for it. Trees that differ only in order or in finished parts have the same one.
    pub(crate) fn simplified(&self, engine: &Engine) -> Result<Unfolded> {
        engine.eval.meter.spend(4)?;
        let part = |part: &Self| part.simplified(engine);
        let sides = |left, right| Result::Ok([part(left)?, part(right)?]);
        let seen_by = |observer, body| engine.observed_by(observer, || part(body));
        engine.eval.meter.deeper(|| match self.form() {
            Form::Stop | Form::Skip => Ok(Ok(Term::idle(self.status()))),
            Form::Lost => Ok(Err(Doom::default())),
            Form::Fail(fail) => Ok(Err(Doom { fails: vec![(fail.expr, fail.env.clone())] })),
            Form::Prefix(_) | Form::Choice(..) => self.simplified_choice(engine),
            Form::Parallel(left, Sets { sets, origin }, right) => match sets.as_slice() {
                [ours, theirs] => alphabet::parallel(
                    engine,
                    *origin,
                    [ours.clone(), theirs.clone()],
                    sides(left, right)?,
                ),
                _ => parallel::of(
                    engine,
                    *origin,
                    sets.first().cloned().unwrap_or_default(),
                    sides(left, right)?.map(Ok),
                ),
            },
            Form::Sequence(left, right, _) => {
                let rest = Continuation::default().push(engine, right.clone());
                match seen_by(rest.observer(), left)? {
                    Ok(head) => followed_by(engine, head, rest),
                    doomed => Ok(doomed),
                }
            }
            Form::Throw(body, events, handler) => {
                Ok(part(body)?.map(|it| Throw::around(it, events.clone(), handler.clone())))
            }
            Form::Internal(origin, branches, _) => {
                InternalChoice::of(engine, *origin, branches.clone())
            }
            Form::Recursion(process) => {
                Ok(Ok(InternalChoice::recursion(Continuation::of(process.clone()))))
            }
            Form::Timeout(body, origin, fallback, _) => {
                Timeout::of(engine, *origin, part(body)?, fallback.clone())
            }
            Form::Hiding(body, hidden) => {
                Ok(part(body)?.map(|it| Hiding::around(engine, it, hidden.clone())))
            }
            Form::Renaming(body, relation) => {
                Ok(part(body)?.map(|it| Renaming::around(it, relation.clone())))
            }
            Form::Priority(body, order) => Ok(seen_by(Observer::PRIORITY, body)?
                .map(|it| Priority::around(engine, it, order.clone()))),
            Form::Chase(body, _) => match seen_by(Observer::CHASE, body)? {
                Ok(body) => Chase::around(engine, body).map(Ok),
                doomed => Ok(doomed),
            },
            Form::Compression(body, how) => {
                Ok(part(body)?.map(|it| Compression::around(engine, it, *how)))
            }
            Form::Interrupt(left, shared, origin, right) => {
                Ok(Interrupt::of(*origin, shared.clone(), sides(left, right)?))
            }
            Form::SharedChoice(left, shared, origin, right) => {
                Ok(SharedChoice::of(*origin, shared.clone(), sides(left, right)?))
            }
            Form::Link(left, links, origin, right) => {
                Ok(Link::of(*origin, links.clone(), sides(left, right)?))
            }
        })
    }

    fn simplified_choice(&self, engine: &Engine) -> Result<Unfolded> {
        let (mut branches, mut pending) = (Branches::default(), vec![self]);
        while let Some(branch) = pending.pop() {
            engine.eval.meter.spend(1)?;
            match branch.form() {
                Form::Choice(left, right) => pending.extend([right, left]),
                Form::Prefix(prefix) => branches.add_prefix(prefix.clone()),
                _ => branches.add(branch.simplified(engine)?),
            }
        }
        Ok(branches.finish(engine))
    }
}

impl Unfolder<'_> {
    /// A tree with the transitions of `term`.
    pub fn written(&self, term: &Term, lane: &Lane) -> Result<Tree> {
        let engine = self.engine;
        let part = |part| self.written(part, lane);
        let side = |side| self.written(side, &Lane::new(engine, None));
        engine.eval.meter.deeper(|| {
            let form = match &term.kind {
                // A side that was doomed from the start.
                Kind::Idle if term.status.is_doomed() => Form::Lost,
                Kind::Idle => return self.written_choice(&[], &[], term.status, lane),
                Kind::Choice(_) | Kind::GuardedChoice(_) => {
                    let it = term.as_choice(engine).ok_or_else(Error::ill_typed)?;
                    return self.written_choice(&it.prefixes, &it.others, it.own, lane);
                }
                Kind::InternalChoice(it) => match (it.origin, it.branches[0].pop()) {
                    (None, Some((first, rest))) => {
                        return self.written_sequence(
                            Tree::new(Form::Recursion(first.clone()), lane),
                            rest,
                            lane,
                        );
                    }
                    (origin, _) => {
                        let branches =
                            it.branches.iter().map(|branch| branch.first().clone()).collect();
                        Form::Internal(origin.ok_or_else(Error::ill_typed)?, branches, term.status)
                    }
                },
                Kind::Timeout(it) => {
                    self.timeout(part(&it.body)?, it.origin, it.fallback.first().clone())?
                }
                Kind::Sequence(it) => {
                    return self.written_sequence(part(&it.head)?, &it.rest, lane);
                }
                Kind::Throw(it) => {
                    Form::Throw(part(&it.body)?, it.events.clone(), it.handler.clone())
                }
                Kind::Interrupt(it) => Form::Interrupt(
                    part(&it.sides[0])?,
                    it.shared.clone(),
                    it.origin,
                    part(&it.sides[1])?,
                ),
                Kind::SharedChoice(it) => Form::SharedChoice(
                    part(&it.sides[0])?,
                    it.shared.clone(),
                    it.origin,
                    part(&it.sides[1])?,
                ),
                Kind::Parallel(it) => return self.written_parallel(it, lane),
                Kind::Restriction(it) => {
                    return Ok(restricted(part(&it.body)?, it.alphabet.clone(), it.origin));
                }
                Kind::Link(it) => Form::Link(
                    side(&it.sides[0])?,
                    it.links.clone(),
                    it.origin,
                    side(&it.sides[1])?,
                ),
                Kind::Hiding(it) => Form::Hiding(part(&it.body)?, it.hidden.clone()),
                Kind::Renaming(it) => Form::Renaming(part(&it.body)?, it.relation.clone()),
                Kind::Priority(it) => Form::Priority(part(&it.body)?, it.order.clone()),
                Kind::Chase(it) => Form::Chase(part(&it.body)?, it.is_endless),
                Kind::Compression(it) => Form::Compression(part(&it.body)?, it.function),
            };
            Ok(Tree::new(form, lane))
        })
    }

    /// `own` is the status of the choice without its `others`.
    fn written_choice(
        &self,
        prefixes: &[Closure],
        others: &[Term],
        own: Status,
        lane: &Lane,
    ) -> Result<Tree> {
        self.engine.eval.meter.spend(4 * prefixes.len())?;
        let leaf = |form| Tree::new(form, lane);
        let mut branches: Vec<_> = prefixes.iter().cloned().map(Form::Prefix).map(leaf).collect();
        for other in others {
            branches.push(self.written(other, lane)?);
        }
        branches.extend((own.waits && prefixes.is_empty()).then(|| leaf(Form::Stop)));
        branches.extend(own.ends.then(|| leaf(Form::Skip)));
        Tree::balanced(&branches, lane, &Form::Choice).ok_or_else(Error::ill_typed)
    }

    fn written_sequence(&self, first: Tree, rest: &Continuation, lane: &Lane) -> Result<Tree> {
        rest.iter().try_fold(first, |left, right| {
            self.engine.eval.meter.spend(4)?;
            self.sequence(left, right.clone(), lane)
        })
    }

    fn written_parallel(&self, parallel: &Parallel, lane: &Lane) -> Result<Tree> {
        let (engine, mut members) = (self.engine, Vec::new());
        for (member, copies) in parallel.members.iter() {
            engine.eval.meter.spend(4 * copies as usize)?;
            for _ in 0..copies {
                members.push(self.written(member, &Lane::new(engine, None))?);
            }
        }
        let finished = [(parallel.has_stopped, Form::Stop), (parallel.has_ended, Form::Skip)];
        for (_, form) in finished.into_iter().filter(|(is_there, _)| *is_there) {
            members.push(Tree::new(form, &Lane::new(engine, None)));
        }
        let shared = Some(parallel.shared.clone()).filter(|shared| !shared.is_plainly_empty());
        let sets = Sets { sets: shared.into_iter().collect(), origin: parallel.origin };
        let join = |left, right| Form::Parallel(left, sets.clone(), right);
        Tree::balanced(&members, lane, &join).ok_or_else(Error::ill_typed)
    }
}
