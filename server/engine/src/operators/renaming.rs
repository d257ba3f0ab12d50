//! Renaming, `P[[a <- b]]`: it takes an event when `P` takes one that the [`Relation`] turns into it.
//!
//! Law, which holds anywhere: around a process with no transition but ✓, it is that process.

use std::rc::Rc;

use cspe_eval::hash::mix;
use cspe_eval::{ErrorKind, Event, Result};
use cspe_model::DefId;

use crate::endings::{Ended, SideEnder};
use crate::initials::{NextField, Values, extended, map_channels_of_parts};
use crate::keys::KeyFinder;
use crate::moves::Move;
use crate::operators::Behaviour;
use crate::silent::{Endings, SilentSteps};
use crate::term::{Kind, Term};
use crate::{Engine, Relation};

#[derive(Clone, Debug, PartialEq)]
pub struct Renaming {
    pub body: Term,
    pub relation: Rc<Relation>,
}

impl Renaming {
    pub fn around(body: Term, relation: Rc<Relation>) -> Term {
        let status = body.status;
        if body.is_idle() {
            body
        } else {
            Term::new(Kind::Renaming(Self { body, relation }), status)
        }
    }

    pub(crate) fn with_body(&self, body: Term) -> Term {
        Self::around(body, self.relation.clone())
    }

    /// Adds the next values of the body's events that start with `source`, which is renamed to the
    /// start that `next` asks about.
    fn values_from(
        &self,
        engine: &Engine,
        source: &Event,
        next: NextField,
        found: &mut Values,
    ) -> Result<()> {
        let (eval, meter) = (&engine.eval, &engine.eval.meter);
        match eval.check_event(source, engine.program[self.relation.origin].span) {
            // The body has no event that starts so.
            Err(error) if error.kind == ErrorKind::Evaluation => return Ok(()),
            checked => checked?,
        }
        let Some(field) = eval.field_after(source)? else { return Ok(()) };
        let values = NextField { partial: source, field: &field }.in_any(engine, [&self.body])?;
        if field != *next.field && values.bound().is_some() {
            let outside = values.clone().inter(field, meter)?.diff(next.field.clone(), meter)?;
            if let Some(value) = outside.first(1, meter)?.pop() {
                return Err(self.relation.misfit(engine, &extended(source, value)));
            }
        }
        found.sets.push(values);
        Ok(())
    }
}

impl Behaviour for Renaming {
    fn fingerprint(&self) -> u64 {
        mix(self.relation.fingerprint(), self.body.fingerprint())
    }

    fn each_part<'t>(&'t self, mut visit: impl FnMut(&'t Term)) {
        visit(&self.body)
    }

    fn may_be_unstable(&self) -> bool {
        self.body.may_be_unstable
    }

    fn moves(&self, engine: &Engine, event: &Event, moves: &mut Vec<Move>) -> Result<()> {
        let sources = self.relation.sources(event);
        sources.iter().try_for_each(|source| self.body.moves_as_body(engine, source, moves))
    }

    fn silent_steps(
        &self,
        engine: &Engine,
        endings: Endings,
        steps: &mut SilentSteps,
    ) -> Result<()> {
        steps.lift(engine, &self.body, endings, |body| Ok(Ok(self.with_body(body))))
    }

    fn end_sides(&self, engine: &Engine, ender: &mut SideEnder) -> Ended {
        ender.body(engine, &self.body, |body| Ok(self.with_body(body)))
    }

    fn channels(&self, engine: &Engine, found: &mut Vec<DefId>) -> Result<()> {
        map_channels_of_parts(engine, self, found, |start, found| {
            found.extend(self.relation.forwards().extending(start).map(|pair| pair.to.channel));
            found.extend((!self.relation.has_left(start)).then_some(start.channel));
        })
    }

    fn next_values(&self, engine: &Engine, next: NextField, found: &mut Values) -> Result<()> {
        let (partial, backwards) = (next.partial, self.relation.backwards());
        for pair in backwards.starting(partial) {
            self.values_from(engine, &pair.swap(partial), next, found)?;
        }
        // A pair such as `a <- b.3` supplies the value itself.
        let before = found.single.len();
        let longer = backwards.extending(partial);
        found
            .single
            .extend(longer.filter_map(|pair| pair.from.fields.get(partial.fields.len()).cloned()));
        engine.eval.meter.spend(found.single.len() - before)?;
        if self.relation.has_left(partial) {
            Ok(())
        } else {
            self.body.next_values(engine, next, found)
        }
    }

    fn keys<'t>(&'t self, engine: &Engine, finder: &mut KeyFinder<'t>) {
        finder.add_renamed(engine, &self.body, &self.relation)
    }

    fn simplified(&self, _: &Engine) -> Option<Term> {
        self.body.is_idle().then(|| self.body.clone())
    }
}
