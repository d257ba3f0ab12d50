//! From an expression to a term. This is where each operator of the language meets its file.
//!
//! Calls, `if`, `let` and guards are followed by the evaluator. Unfolding stops at a prefix, at the
//! branches of `|~|`, at the right of a throw or a timeout, and at the right of a `;` whose left
//! cannot end yet. What it stops at is kept as a closure: the expression with its variables.

use cspe_eval::{Env, Error, ErrorKind, Result, Set};
use cspe_model::{Builtin, DefId, ExprId, ExprKind, Operator, Replicated, Wrapper};

use crate::calls::recalled;
use crate::operators::chase::Chase;
use crate::operators::compression::Compression;
use crate::operators::hiding::Hiding;
use crate::operators::interrupt::Interrupt;
use crate::operators::link::Link;
use crate::operators::priority::{Priority, PriorityOrder};
use crate::operators::renaming::Renaming;
use crate::operators::sequence::{self, Continuation};
use crate::operators::shared_choice::SharedChoice;
use crate::operators::throw::Throw;
use crate::operators::timeout::Timeout;
use crate::operators::{alphabet, choice, internal_choice, parallel};
use crate::term::{Term, Unfolded};
use crate::{Doom, Engine, Observer, Relation, Status};

pub(crate) fn unfold(engine: &Engine, id: ExprId, env: &Env) -> Result<Unfolded> {
    sequence::unfold_before(engine, id, env, Continuation::default())
}

/// The same, for what follows a prefix. That is most often a call of a choice, which is tried first.
#[inline]
pub(crate) fn after_prefix(engine: &Engine, id: ExprId, env: &Env) -> Result<Unfolded> {
    let resolved = engine.eval.resolve(id, env);
    let unfolded = resolved.and_then(|(id, env)| {
        recalled(engine, (id, &env), || match engine.program[id].kind {
            ExprKind::Prefix(_) | ExprKind::Compose(Operator::Choice, ..) => {
                choice::unfold(engine, id, &env)
            }
            ExprKind::Guard(..) => Ok(Ok(Term::idle(Status::WAITS))),
            _ => unfold(engine, id, &env),
        })
    });
    unfolded.map_err(|error| error.at(engine.program[id].span))
}

/// Unfolds an expression that the evaluator has resolved, so a guard here is one that is false.
pub(crate) fn resolved(engine: &Engine, id: ExprId, env: &Env) -> Result<Unfolded> {
    engine.eval.meter.spend(4)?;
    match engine.program[id].kind {
        ExprKind::Stop | ExprKind::Guard(..) => Ok(Ok(Term::idle(Status::WAITS))),
        ExprKind::Skip => Ok(Ok(Term::idle(Status::ENDS))),
        ExprKind::Fail(_) => Ok(Err(Doom { fails: vec![(id, env.clone())] })),
        ExprKind::Name(def) => named(engine, def, env),
        ExprKind::Prefix(_) => choice::unfold(engine, id, env),
        ExprKind::Compose(operator, left, right) => {
            binary(engine, id, operator, [left, right], env)
        }
        ExprKind::Replicated(ref it) => replicated(engine, id, it, env),
        ExprKind::Wrap(wrapper, body) => wrapped(engine, wrapper, body, env),
        _ => function_call(engine, id, env),
    }
}

#[inline(never)]
fn named(engine: &Engine, id: DefId, env: &Env) -> Result<Unfolded> {
    let def = &engine.program[id];
    let body = def.body().ok_or_else(Error::ill_typed)?;
    if !def.captures.is_empty() {
        return unfold(engine, body, &env.only(&def.captures));
    }
    let key = (id, engine.observer());
    if let Some(known) = engine.caches.named.borrow().get(&key) {
        return Ok(known.clone());
    }
    let recursions = engine.in_progress.recursions();
    let unfolded = unfold(engine, body, &Env::default())?;
    // Where a recursion was cut depends on where the unfolding began, so such a term is kept only
    // if it began here.
    if engine.in_progress.depth() == 0 || engine.in_progress.recursions() == recursions {
        engine.caches.named.borrow_mut().insert(key, unfolded.clone());
    }
    Ok(unfolded)
}

#[inline(never)]
fn binary(
    engine: &Engine,
    id: ExprId,
    operator: Operator,
    [left, right]: [ExprId; 2],
    env: &Env,
) -> Result<Unfolded> {
    let side = |side| unfold(engine, side, env);
    let set = |set| engine.eval.eval_set(set, env);
    let later = |side| engine.eval.closure(side, env);
    match operator {
        Operator::Choice => choice::unfold(engine, id, env),
        Operator::InternalChoice => internal_choice::unfold(engine, id, env),
        Operator::Sequence => unfold(engine, id, env),
        Operator::Timeout => Timeout::of(engine, id, side(left)?, later(right)),
        Operator::Throw(events) => {
            let (body, events, handler) = (side(left)?, set(events)?, later(right));
            Ok(body.map(|body| Throw::around(body, events, handler)))
        }
        Operator::Interleave => {
            parallel::of(engine, id, Set::default(), [side(left)?, side(right)?].map(Ok))
        }
        Operator::Parallel(shared) => {
            let (left, shared) = (side(left)?, set(shared)?);
            parallel::of(engine, id, shared, [left, side(right)?].map(Ok))
        }
        Operator::Alphabetised(ours, theirs) => {
            let (left, alphabets) = (side(left)?, [set(ours)?, set(theirs)?]);
            alphabet::parallel(engine, id, alphabets, [left, side(right)?])
        }
        Operator::Interrupt => Ok(Interrupt::of(id, Set::default(), [side(left)?, side(right)?])),
        Operator::SharedInterrupt(shared) => {
            let (left, shared) = (side(left)?, set(shared)?);
            Ok(Interrupt::of(id, shared, [left, side(right)?]))
        }
        Operator::SharedChoice(shared) => {
            let (left, shared) = (side(left)?, set(shared)?);
            Ok(SharedChoice::of(id, shared, [left, side(right)?]))
        }
        Operator::Linked(pairs) => {
            let (left, links) = (side(left)?, Relation::of_links(engine, pairs, env)?);
            Ok(Link::of(id, links, [left, side(right)?]))
        }
        Operator::EachAlphabet(_) => Err(Error::ill_typed()),
    }
}

#[inline(never)]
fn replicated(engine: &Engine, id: ExprId, it: &Replicated, env: &Env) -> Result<Unfolded> {
    let bindings = || engine.eval.bindings(&it.statements, env);
    let body = |env: &Env| unfold(engine, it.body, env);
    // Joins the bodies from the right, by an operator that is only binary.
    let chain = |join: &dyn Fn(&Env, Unfolded) -> Result<Unfolded>| match bindings()?.split_last() {
        Some((last, others)) => {
            others.iter().rev().try_fold(body(last)?, |right, env| join(env, right))
        }
        None => check_may_be_empty(engine, id, it.operator).map(|()| Ok(Term::idle(Status::WAITS))),
    };
    match it.operator {
        Operator::Choice => choice::unfold(engine, id, env),
        Operator::InternalChoice => internal_choice::unfold(engine, id, env),
        Operator::Sequence => {
            let bindings = bindings()?;
            let parts = bindings.iter().rev().map(|env| engine.eval.closure(it.body, env));
            let all = parts.fold(Continuation::default(), |rest, part| rest.push(engine, part));
            sequence::resume(engine, &all)
        }
        Operator::Interleave => {
            parallel::of(engine, id, Set::default(), bindings()?.iter().map(body))
        }
        Operator::Parallel(shared) => {
            let (bindings, shared) = (bindings()?, engine.eval.eval_set(shared, env)?);
            parallel::of(engine, id, shared, bindings.iter().map(body))
        }
        Operator::EachAlphabet(alphabet) => {
            alphabet::unfold_replicated(engine, id, alphabet, it.body, &bindings()?)
        }
        Operator::SharedChoice(shared) => chain(&|env, right| {
            Ok(SharedChoice::of(id, engine.eval.eval_set(shared, env)?, [body(env)?, right]))
        }),
        Operator::Linked(pairs) => chain(&|env, right| {
            Ok(Link::of(id, Relation::of_links(engine, pairs, env)?, [body(env)?, right]))
        }),
        // The parser has no replicated form of these.
        Operator::Alphabetised(..)
        | Operator::Throw(_)
        | Operator::Timeout
        | Operator::Interrupt
        | Operator::SharedInterrupt(_) => Err(Error::ill_typed()),
    }
}

/// An error for the replicated operators that mean nothing over no values.
pub fn check_may_be_empty(engine: &Engine, id: ExprId, operator: Operator) -> Result<()> {
    let error = if operator == Operator::InternalChoice {
        Error::evaluation("this internal choice is over an empty set, so it has nothing to choose")
            .advising("guard it with `not empty(…)`")
    } else if let Operator::Linked(_) = operator {
        Error::evaluation(
            "this linked parallel is over an empty sequence, so it has nothing to link",
        )
    } else {
        return Ok(());
    };
    Err(error.at(engine.program[id].span))
}

fn wrapped(engine: &Engine, wrapper: Wrapper, body: ExprId, env: &Env) -> Result<Unfolded> {
    let hide = |hidden| Ok(unfold(engine, body, env)?.map(|it| Hiding::around(engine, it, hidden)));
    match wrapper {
        Wrapper::Hide(hidden) => hide(engine.eval.eval_set(hidden, env)?),
        Wrapper::Project(kept) => hide(Hiding::all_but(engine, kept, env)?),
        Wrapper::Rename(pairs) => {
            let relation = Relation::of(engine, pairs, env)?;
            Ok(unfold(engine, body, env)?.map(|body| Renaming::around(body, relation)))
        }
    }
}

/// A built-in function from a process to a process.
pub enum ProcessFunction {
    Priority(std::rc::Rc<PriorityOrder>),
    Chase,
    Compression(Builtin),
}

impl ProcessFunction {
    /// The function that `id` calls, and the process that it is given. Anything else is an error,
    /// since the callers have already taken every operator.
    pub fn called_by(engine: &Engine, id: ExprId, env: &Env) -> Result<(Self, ExprId)> {
        // `error("…")` has any type, and says what is wrong itself.
        let no_process = || engine.eval.eval(id, env).err().unwrap_or_else(Error::ill_typed);
        let ExprKind::Builtin(builtin, Some(arguments)) = &engine.program[id].kind else {
            return Err(no_process());
        };
        let (&body, others) = arguments.split_first().ok_or_else(no_process)?;
        let function = match builtin {
            Builtin::Prioritise | Builtin::PrioritisePo => {
                Self::Priority(PriorityOrder::of(engine, id, others, env)?)
            }
            Builtin::Chase => Self::Chase,
            _ if builtin.is_compression() => Self::Compression(*builtin),
            Builtin::Deter
            | Builtin::WeakBuffer
            | Builtin::SignalBuffer
            | Builtin::TraceWatchdog
            | Builtin::FailureWatchdog => {
                let name = builtin.name();
                let message = format!("`{name}` is not supported in a run, so this has no answer");
                return Err(Error::of(ErrorKind::Unsupported, message).at(engine.program[id].span));
            }
            _ => return Err(no_process()),
        };
        Ok((function, body))
    }
}

#[inline(never)]
fn function_call(engine: &Engine, id: ExprId, env: &Env) -> Result<Unfolded> {
    let (function, body) = ProcessFunction::called_by(engine, id, env)?;
    let body_for = |observer| engine.observed_by(observer, || unfold(engine, body, env));
    match function {
        ProcessFunction::Priority(order) => {
            Ok(body_for(Observer::PRIORITY)?.map(|body| Priority::around(engine, body, order)))
        }
        ProcessFunction::Chase => match body_for(Observer::CHASE)? {
            Ok(body) => Chase::around(engine, body).map(Ok),
            doomed => Ok(doomed),
        },
        ProcessFunction::Compression(how) => Compression::unfold(engine, id, how, body, env),
    }
}
