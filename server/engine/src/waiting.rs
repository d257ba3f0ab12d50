//! Slow looks into a term, for messages: who waits, and what made the alternatives multiply.

use cspe_eval::{Closure, Error, ErrorKind, Event};
use cspe_model::{ExprId, ExprKind, Related};

use crate::term::{Kind, Term};
use crate::{Alternatives, Engine, State};

impl Alternatives {
    /// Up to `most` of the prefixes at which they wait.
    pub fn active(&self, engine: &Engine, most: usize) -> Vec<&Closure> {
        active_prefixes(engine, &self.terms, most)
    }

    /// A prefix that accepts `event`, if one is found within the budget.
    pub fn taker(&self, engine: &Engine, event: &Event) -> Option<ExprId> {
        engine.eval.begin();
        self.terms.iter().find_map(|term| Some(takers(engine, term, event, 1).pop()?.expr))
    }
}

/// Breadth first, so the outer ones come first.
pub(crate) fn active_prefixes<'t>(
    engine: &Engine,
    terms: impl IntoIterator<Item = &'t Term>,
    most: usize,
) -> Vec<&'t Closure> {
    let (mut pending, mut found): (Vec<_>, Vec<_>) =
        (terms.into_iter().take(most).collect(), Vec::new());
    let mut next = 0;
    while let Some(&term) = pending.get(next).filter(|_| found.len() < most) {
        next += 1;
        if let Kind::Parallel(parallel) = &term.kind {
            pending.extend(parallel.members.iter().map(|(member, _)| member).take(most))
        } else {
            term.each_part(|part| pending.push(part));
        }
        if let Some(choice) = term.as_choice(engine) {
            found.extend(choice.prefixes.iter().take(most - found.len()));
        }
        pending.truncate(64 * most);
    }
    found
}

/// Up to `most` prefixes in `term` that accept `event`, whatever stands around them.
fn takers<'t>(engine: &Engine, term: &'t Term, event: &Event, most: usize) -> Vec<&'t Closure> {
    let (mut pending, mut found) = (vec![term], Vec::new());
    while let Some(term) =
        pending.pop().filter(|_| found.len() < most && engine.eval.meter.spend(1).is_ok())
    {
        term.each_part(|part| pending.push(part));
        if let Some(choice) = term.as_choice(engine) {
            let accepts = |prefix: &&Closure| {
                matches!(
                    engine.eval.accept(engine.eval.prefix_of(prefix), &prefix.env, event),
                    Ok(Some(_))
                )
            };
            found.extend(choice.prefixes.iter().filter(accepts).take(most - found.len()));
        }
    }
    found
}

impl State {
    /// The error for too many alternatives, placed where this state takes `event` in several ways.
    pub fn too_many_alternatives(&self, engine: &Engine, event: &Event) -> Box<Error> {
        self.term.too_many_alternatives(engine, event)
    }
}

impl Term {
    /// The error for too many alternatives, placed where this term takes `event` in several ways.
    pub(crate) fn too_many_alternatives(&self, engine: &Engine, event: &Event) -> Box<Error> {
        engine.eval.begin();
        let forks = |part: &Self| {
            let mut moves = Vec::new();
            part.moves(engine, event, &mut moves).is_ok() && moves.len() > 1
        };
        let mut fork = self;
        loop {
            let mut inner = None;
            fork.each_part(|part| inner = inner.or_else(|| forks(part).then_some(part)));
            let Some(inner) = inner else { break };
            fork = inner;
        }
        let prefixes: Vec<_> = takers(engine, fork, event, 2)
            .into_iter()
            .map(|prefix| engine.eval.prefix_of(prefix).span)
            .collect();
        let is_around = |expr: &&cspe_model::Expr| {
            matches!(expr.kind, ExprKind::Compose(..) | ExprKind::Replicated(_))
                && prefixes.iter().all(|&it| expr.span.contains(it))
        };
        let place = match &fork.kind {
            Kind::Parallel(parallel) => Some(engine.program[parallel.origin].span),
            _ => engine.program.exprs().map(|(_, expr)| expr).find(is_around).map(|expr| expr.span),
        };
        let event = engine.eval.show_event(event);
        let mut error = Error::of(
            ErrorKind::Limit,
            format!(
                "the monitor is past the limit of {} alternatives, because this can take {event} in several ways that stay apart",
                engine.eval.limits().alternatives
            ),
        ).advising("let the event say which is meant, or raise the limit (`--max-alternatives`, `cspe.limits.alternatives`)");
        error.span = place.or(prefixes.first().copied());
        error.related = prefixes
            .into_iter()
            .map(|span| Related { span, message: format!("{event} is taken here") })
            .collect();
        error.related.dedup();
        error
    }
}
