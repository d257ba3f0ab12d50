//! Flattening the parallels that a recursion such as `M = open?x -> (M [| {close.x} |] close!x -> SKIP)` nests.
//!
//! Left alone, n open sessions are n parallels deep, and each event walks through them all. The law is
//! `(M [| A |] P) [| B |] Q = M [| union(A, B) |] (P ||| Q)`, if the sets have nothing in common, `P`
//! keeps to `A`, and `Q` keeps to `B`. Each event is then taken by the same processes on both sides,
//! so it holds anywhere. On the right, an event finds its process by the keys of a bag.

use std::rc::Rc;

use cspe_eval::{Closure, Env, Set};
use cspe_model::{ExprId, ExprKind, Field, Operator};
use rustc_hash::FxHashSet;

use super::Parallel;
use crate::limits::{DEEP_NEST, MOST_LOOKED_AT};
use crate::term::{Kind, Term};
use crate::{Engine, Status};

impl Parallel {
    /// The member that is the same operator again.
    fn nested(&self) -> Option<(&Term, &Self)> {
        self.is_pair().then_some(())?;
        self.members.iter().find_map(|(member, _)| match &member.kind {
            Kind::Parallel(inner) if inner.origin == self.origin && inner.is_pair() => {
                Some((member, &**inner))
            }
            _ => None,
        })
    }

    /// Whether it has two different sides, one of which may have finished, and a shared set whose events are
    /// listed one by one.
    fn is_pair(&self) -> bool {
        let finished = usize::from(self.has_finished_member());
        self.members.distinct() + finished == 2
            && self.members.total == self.members.distinct() as u64
            && self.shared.shape().is_none()
            && !self.shared.is_plainly_empty()
    }

    fn other_side(&self, side: &Term) -> Term {
        let other = self.members.iter().find(|(it, _)| !it.is(side));
        other.map_or_else(
            || Term::idle(if self.has_stopped { Status::WAITS } else { Status::ENDS }),
            |it| it.0.clone(),
        )
    }
}

/// The same term, flat if it is such a nest.
#[inline]
pub(crate) fn flatten_if_deep(engine: &Engine, term: Term) -> Term {
    let Kind::Parallel(outer) = &term.kind else { return term };
    let nest = std::iter::successors(Some(&**outer), |it| Some(it.nested()?.1));
    match nest.take(DEEP_NEST).count() {
        depth if depth == DEEP_NEST || depth > 1 && outer.is_flattened => flatten(engine, term),
        _ => term,
    }
}

#[inline(never)]
fn flatten(engine: &Engine, mut term: Term) -> Term {
    while let Some((body, [first, second], more)) = parts_of_nest(engine, &term) {
        let Kind::Parallel(outer) = term.into_kind() else { unreachable!("a nest is a parallel") };
        let Parallel { shared, origin, members, .. } = *outer;
        drop(members);
        let mut sides = Parallel::new(Set::default(), origin);
        [first, second].into_iter().for_each(|side| sides.add(engine, side, 1));
        engine.eval.meter.note(32);
        let mut flat = Parallel::new(shared.including(more.extra()), origin);
        [body, sides.finish()].into_iter().for_each(|side| flat.add(engine, side, 1));
        flat.is_flattened = true;
        term = flat.finish();
    }
    term
}

/// If the law applies: `M`, then `Q` and `P`, and `A`.
fn parts_of_nest(engine: &Engine, term: &Term) -> Option<(Term, [Term; 2], Set)> {
    let Kind::Parallel(outer) = &term.kind else { return None };
    let (member, inner) = outer.nested()?;
    let ours = outer.other_side(member);
    // The side that flattening made keeps to the set for good, since `keeps_to` covers all that it can become.
    if inner.shared.extra().any(|event| outer.shared.contains(event))
        || !outer.is_flattened && !keeps_to(engine, &ours, &outer.shared)
    {
        return None;
    }
    inner.members.iter().find_map(|(body, _)| {
        let theirs =
            Some(inner.other_side(body)).filter(|it| keeps_to(engine, it, &inner.shared))?;
        Some((body.clone(), [ours.clone(), theirs], inner.shared.clone()))
    })
}

/// Whether a term is sure never to take an event outside the set, nor a silent step.
fn keeps_to(engine: &Engine, term: &Term, events: &Set) -> bool {
    let Some(choice) = term.as_choice(engine) else { return term.is_idle() };
    let mut seen = FxHashSet::default();
    choice.others.is_empty()
        && choice
            .prefixes
            .iter()
            .all(|prefix| stays_in(engine, prefix.expr, &prefix.env, events, &mut seen).is_some())
}

/// `Some` if every prefix that `id` can reach is on an event of the set.
fn stays_in(
    engine: &Engine,
    id: ExprId,
    env: &Env,
    events: &Set,
    seen: &mut FxHashSet<Closure>,
) -> Option<()> {
    let (id, env) = engine.eval.resolve(id, env).ok().filter(|_| seen.len() < MOST_LOOKED_AT)?;
    if !seen.insert(engine.eval.closure(id, &env)) {
        return Some(());
    }
    match &engine.program[id].kind {
        ExprKind::Stop | ExprKind::Skip | ExprKind::Fail(_) | ExprKind::Guard(..) => Some(()),
        ExprKind::Name(def) => stays_in(engine, engine.program[*def].body()?, &env, events, seen),
        ExprKind::Compose(Operator::Choice, left, right) => [left, right]
            .into_iter()
            .try_for_each(|&side| stays_in(engine, side, &env, events, seen)),
        ExprKind::Prefix(prefix) => {
            let mut event =
                Rc::unwrap_or_clone(engine.eval.eval(prefix.head?, &env).ok()?.into_event().ok()?);
            for field in &prefix.fields {
                let Field::Output(output) = field else { return None };
                event
                    .fields
                    .extend(engine.eval.eval_listed(*output, &env).ok()?.atoms().iter().cloned());
            }
            events.has_event(&event).then_some(())?;
            stays_in(engine, prefix.next, &env, events, seen)
        }
        _ => None,
    }
}
