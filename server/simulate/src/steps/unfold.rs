//! From expressions to the terms of the small steps.

use std::cell::RefCell;

use cspe_engine::operators::chase::Chase;
use cspe_engine::operators::hiding::Hiding;
use cspe_engine::operators::internal_choice::{self, InternalChoice};
use cspe_engine::unfold::{ProcessFunction, check_may_be_empty};
use cspe_engine::{Engine, Observer, Relation, Status};
use cspe_eval::{Closure, Env, Error, Result, Set};
use cspe_model::{ExprId, ExprKind, Operator, Replicated, Wrapper};
use rustc_hash::FxHashSet;
use smallvec::smallvec;

use super::lane::{Lane, Split};
use super::tree::{Form, Sets, Tree};

impl Tree {
    /// Unfolds a process, as a lane of its own.
    pub fn start(engine: &Engine, process: ExprId, env: &Env) -> Result<Self> {
        engine.eval.begin();
        let lane = Lane::new(engine, Some(engine.eval.closure(process, env)));
        Unfolder::new(engine).unfold(process, env, &lane)
    }
}

/// Builds trees.
pub(super) struct Unfolder<'a> {
    pub engine: &'a Engine<'a>,
    /// The right sides of `;` that are being unfolded, to catch a recursion that comes back with no event.
    in_progress: RefCell<FxHashSet<Closure>>,
}

impl<'a> Unfolder<'a> {
    pub fn new(engine: &'a Engine<'a>) -> Self {
        Self { engine, in_progress: RefCell::default() }
    }

    pub fn unfold(&self, id: ExprId, env: &Env, lane: &Lane) -> Result<Tree> {
        let engine = self.engine;
        let unfolded = engine.eval.meter.deeper(|| {
            let (id, env) = engine.eval.resolve(id, env)?;
            self.resolved(id, &env, lane)
        });
        unfolded.map_err(|error| error.at(engine.program[id].span))
    }

    fn resolved(&self, id: ExprId, env: &Env, lane: &Lane) -> Result<Tree> {
        let engine = self.engine;
        engine.eval.meter.spend(4)?;
        let leaf = |form| Ok(Tree::new(form, lane));
        match engine.program[id].kind {
            ExprKind::Stop | ExprKind::Guard(..) => leaf(Form::Stop),
            ExprKind::Skip => leaf(Form::Skip),
            ExprKind::Fail(_) => leaf(Form::Fail(engine.eval.closure(id, env))),
            ExprKind::Prefix(_) => leaf(Form::Prefix(engine.eval.closure(id, env))),
            ExprKind::Name(def) => {
                let def = &engine.program[def];
                self.unfold(
                    def.body().ok_or_else(Error::ill_typed)?,
                    &env.only(&def.captures),
                    lane,
                )
            }
            ExprKind::Compose(operator, left, right) => {
                self.binary(id, operator, [left, right], env, lane)
            }
            ExprKind::Replicated(ref it) if engine.eval.is_open_choice(it, env)? => {
                leaf(Form::Prefix(engine.eval.closure(id, env)))
            }
            ExprKind::Replicated(ref it) => self.replicated(id, it, env, lane),
            ExprKind::Wrap(wrapper, body) => self.wrapped(wrapper, body, env, lane),
            _ => self.function_call(id, env, lane),
        }
    }

    fn binary(
        &self,
        id: ExprId,
        operator: Operator,
        [left, right]: [ExprId; 2],
        env: &Env,
        lane: &Lane,
    ) -> Result<Tree> {
        let (engine, mut split) = (self.engine, Split::new(lane, id));
        let mut side = |side| match operator.is_parallel() {
            true => self.unfold(side, env, &split.lane(engine, side, env)),
            false => self.unfold(side, env, lane),
        };
        let (set, later) =
            (|set| engine.eval.eval_set(set, env), |side| engine.eval.closure(side, env));
        let form = match operator {
            Operator::InternalChoice => self.internal_choice(id, env)?,
            Operator::Choice => Form::Choice(side(left)?, side(right)?),
            Operator::Sequence => return self.sequence(side(left)?, later(right), lane),
            Operator::Throw(events) => Form::Throw(side(left)?, set(events)?, later(right)),
            Operator::Timeout => self.timeout(side(left)?, id, later(right))?,
            Operator::Interleave | Operator::Parallel(_) | Operator::Alphabetised(..) => {
                Form::Parallel(side(left)?, self.sets(id, operator, env)?, side(right)?)
            }
            Operator::Interrupt => Form::Interrupt(side(left)?, Set::default(), id, side(right)?),
            Operator::SharedInterrupt(shared) => {
                Form::Interrupt(side(left)?, set(shared)?, id, side(right)?)
            }
            Operator::SharedChoice(shared) => {
                Form::SharedChoice(side(left)?, set(shared)?, id, side(right)?)
            }
            Operator::Linked(pairs) => {
                Form::Link(side(left)?, Relation::of_links(engine, pairs, env)?, id, side(right)?)
            }
            Operator::EachAlphabet(_) => return Err(Error::ill_typed()),
        };
        Ok(Tree::new(form, lane))
    }

    fn replicated(&self, id: ExprId, it: &Replicated, env: &Env, lane: &Lane) -> Result<Tree> {
        let (engine, mut split) = (self.engine, Split::new(lane, id));
        let bindings = engine.eval.bindings(&it.statements, env)?;
        let Some((first, later)) = bindings.split_first() else {
            check_may_be_empty(engine, id, it.operator)?;
            let ends = it.operator.is_parallel() || it.operator == Operator::Sequence;
            return Ok(Tree::new(if ends { Form::Skip } else { Form::Stop }, lane));
        };
        let mut bodies = || -> Result<Vec<_>> {
            let body = |env| match it.operator.is_parallel() {
                true => self.unfold(it.body, env, &split.lane(engine, it.body, env)),
                false => self.unfold(it.body, env, lane),
            };
            bindings.iter().map(body).collect()
        };
        // Joins the bodies from the right, by an operator that is only binary.
        let chain = |mut bodies: Vec<Tree>, join: &dyn Fn(Tree, &Env, Tree) -> Result<Form>| {
            let last = bodies.pop().ok_or_else(Error::ill_typed)?;
            let mut lefts = bodies.into_iter().zip(&bindings).rev();
            lefts.try_fold(last, |right, (left, env)| Ok(Tree::new(join(left, env, right)?, lane)))
        };
        match it.operator {
            Operator::InternalChoice => Ok(Tree::new(self.internal_choice(id, env)?, lane)),
            Operator::Sequence => {
                let then = |left, env| self.sequence(left, engine.eval.closure(it.body, env), lane);
                later.iter().try_fold(self.unfold(it.body, first, lane)?, then)
            }
            Operator::Choice => {
                Tree::balanced(&bodies()?, lane, &Form::Choice).ok_or_else(Error::ill_typed)
            }
            Operator::Interleave | Operator::Parallel(_) => {
                let (bodies, sets) = (bodies()?, self.sets(id, it.operator, env)?);
                let join = |left, right| Form::Parallel(left, sets.clone(), right);
                Tree::balanced(&bodies, lane, &join).ok_or_else(Error::ill_typed)
            }
            Operator::EachAlphabet(alphabet) => {
                let with_alphabet = |(body, env)| Ok((body, engine.eval.eval_set(alphabet, env)?));
                let sides: Result<Vec<_>> =
                    bodies()?.into_iter().zip(&bindings).map(with_alphabet).collect();
                let (tree, alphabet) = self.alphabetised(id, &sides?, lane)?;
                Ok(if later.is_empty() { restricted(tree, alphabet, id) } else { tree })
            }
            Operator::SharedChoice(shared) => chain(bodies()?, &|left, env, right| {
                Ok(Form::SharedChoice(left, engine.eval.eval_set(shared, env)?, id, right))
            }),
            Operator::Linked(pairs) => chain(bodies()?, &|left, env, right| {
                Ok(Form::Link(left, Relation::of_links(engine, pairs, env)?, id, right))
            }),
            // The parser has no replicated form of these.
            Operator::Alphabetised(..)
            | Operator::Throw(_)
            | Operator::Timeout
            | Operator::Interrupt
            | Operator::SharedInterrupt(_) => Err(Error::ill_typed()),
        }
    }

    fn wrapped(&self, wrapper: Wrapper, body: ExprId, env: &Env, lane: &Lane) -> Result<Tree> {
        let engine = self.engine;
        let hide = |hidden| self.hiding(self.unfold(body, env, lane)?, &hidden, lane);
        match wrapper {
            Wrapper::Hide(hidden) => hide(engine.eval.eval_set(hidden, env)?),
            Wrapper::Project(kept) => hide(Hiding::all_but(engine, kept, env)?),
            Wrapper::Rename(pairs) => {
                let relation = Relation::of(engine, pairs, env)?;
                Ok(Tree::new(Form::Renaming(self.unfold(body, env, lane)?, relation), lane))
            }
        }
    }

    fn function_call(&self, id: ExprId, env: &Env, lane: &Lane) -> Result<Tree> {
        let (function, body) = ProcessFunction::called_by(self.engine, id, env)?;
        let body = self.unfold(body, env, lane)?;
        match function {
            ProcessFunction::Priority(order) => Ok(Tree::new(Form::Priority(body, order), lane)),
            ProcessFunction::Chase => self.chase(body, lane),
            ProcessFunction::Compression(how) => Ok(Tree::new(Form::Compression(body, how), lane)),
        }
    }

    fn sets(&self, origin: ExprId, operator: Operator, env: &Env) -> Result<Sets> {
        let sets = operator.sets().map(|set| self.engine.eval.eval_set(set, env));
        Ok(Sets { sets: sets.collect::<Result<_>>()?, origin })
    }

    fn internal_choice(&self, id: ExprId, env: &Env) -> Result<Form> {
        let branches = internal_choice::branches(self.engine, id, env)?;
        Ok(Form::Internal(id, branches.clone(), self.status_of_any(id, branches)?))
    }

    pub fn timeout(&self, body: Tree, origin: ExprId, fallback: Closure) -> Result<Form> {
        let status = match body.status().waits {
            true => Status::WAITS,
            false => self.status_of_any(origin, vec![fallback.clone()])?,
        };
        Ok(Form::Timeout(body, origin, fallback, status))
    }

    /// The status of a silent step to any of these.
    fn status_of_any(&self, origin: ExprId, branches: Vec<Closure>) -> Result<Status> {
        Ok(InternalChoice::of(self.engine, origin, branches)?
            .map_or(Status::DOOMED, |it| it.status))
    }

    /// Processes in parallel, each with its alphabet, and the union of those.
    fn alphabetised(
        &self,
        origin: ExprId,
        sides: &[(Tree, Set)],
        lane: &Lane,
    ) -> Result<(Tree, Set)> {
        if let [only] = sides {
            return Ok(only.clone());
        }
        let (left, right) = sides.split_at(sides.len().div_ceil(2));
        let (left, ours) = self.alphabetised(origin, left, lane)?;
        let (right, theirs) = self.alphabetised(origin, right, lane)?;
        let sets = Sets { sets: smallvec![ours.clone(), theirs.clone()], origin };
        Ok((
            Tree::new(Form::Parallel(left, sets, right), lane),
            ours.union(theirs, &self.engine.eval.meter)?,
        ))
    }

    pub fn sequence(&self, left: Tree, right: Closure, lane: &Lane) -> Result<Tree> {
        let unfolded = left.status().ends.then(|| self.unfold_later(&right, lane)).transpose()?;
        Ok(Tree::new(Form::Sequence(left, right, unfolded), lane))
    }

    /// Unfolds the right of a `;`, unless that is already under way.
    pub fn unfold_later(&self, process: &Closure, lane: &Lane) -> Result<Tree> {
        if !self.in_progress.borrow_mut().insert(process.clone()) {
            return Ok(Tree::new(Form::Recursion(process.clone()), lane));
        }
        let unfolded = self.unfold(process.expr, &process.env, lane);
        self.in_progress.borrow_mut().remove(process);
        unfolded
    }

    /// A hiding of a hiding is one, or a recursion through it would grow at each step.
    pub fn hiding(&self, body: Tree, hidden: &Set, lane: &Lane) -> Result<Tree> {
        let Form::Hiding(inner, theirs) = body.form() else {
            return Ok(Tree::new(Form::Hiding(body, hidden.clone()), lane));
        };
        let both = match hidden == theirs {
            true => hidden.clone(),
            false => hidden.clone().union(theirs.clone(), &self.engine.eval.meter)?,
        };
        Ok(Tree::new(Form::Hiding(inner.clone(), both), lane))
    }

    /// The engine picks the silent steps, so that they are the same as in a check.
    pub fn chase(&self, body: Tree, lane: &Lane) -> Result<Tree> {
        let engine = self.engine;
        engine.observed_by(Observer::CHASE, || match body.simplified(engine)? {
            Ok(term) if !term.is_stable(engine)? => {
                self.written(&Chase::around(engine, term)?, lane)
            }
            _ => Ok(Tree::new(Form::Chase(body.clone(), false), lane)),
        })
    }
}

/// A process that may take only the events of its alphabet.
pub(super) fn restricted(body: Tree, alphabet: Set, origin: ExprId) -> Tree {
    let sets = Sets { sets: smallvec![alphabet, Set::default()], origin };
    body.with(Form::Parallel(body.clone(), sets, body.with(Form::Skip)))
}
