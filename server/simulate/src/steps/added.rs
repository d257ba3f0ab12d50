//! The rules of the operators that the paper does not have.

use std::rc::Rc;

use cspe_engine::operators::link::linked_events;
use cspe_engine::operators::priority::{PriorityOrder, is_blocked};
use cspe_engine::operators::sequence::Continuation;
use cspe_engine::{Cause, Observer, Relation};
use cspe_eval::{Closure, Event, Result, Set};
use cspe_model::{Builtin, ExprId};

use super::names::Rule;
use super::paper::Join;
use super::rules::{Rules, Transition, unless_broken};
use super::tree::{Form, Tree};
use super::unfold::Unfolder;

impl Rules<'_> {
    pub fn sequence(
        &mut self,
        tree: &Tree,
        left: &Tree,
        right: &Closure,
        unfolded: Option<&Tree>,
    ) -> Result<()> {
        let engine = self.engine;
        self.axiom(left.is_fail(), Rule::FailSequence, left);
        // The left can do nothing but end. If it gets there by silent steps, those come first.
        let is_done =
            !left.status().waits && (!left.may_be_unstable() || tree.status().is_doomed());
        unfolded.into_iter().for_each(|it| self.axiom(is_done, Rule::SequenceDone, it));
        // Before a doomed process, a step of one side can turn fatal once another has ended.
        let sees_endings = self.wants_causes()
            && Continuation::default().push(engine, right.clone()).observer() != Observer::PLAIN;
        let ends_eagerly = self.ends_eagerly;
        self.ends_eagerly |= sees_endings;
        let lifted = self.lift(left, |left| {
            Ok((Rule::Sequence, Unfolder::new(engine).sequence(left, right.clone(), tree.lane())?))
        });
        self.ends_eagerly = ends_eagerly;
        lifted?;
        let Some(unfolded) = unfolded.filter(|it| !self.is_tidying && !it.status().is_doomed())
        else {
            return Ok(());
        };
        self.end(left, |_| unfolded.clone());
        let mut steps = self.of(unfolded)?;
        // A collapse inside the right side must not go on to it.
        steps.retain(|step| self.action.is_some() || step.cause.is_some());
        self.conclude(steps, |right| Ok((Rule::SequenceNext, right)))
    }

    /// The step by which a part that can end does so, where that must be a step of its own.
    pub fn end(&mut self, part: &Tree, around: impl Fn(Tree) -> Tree) {
        if self.ends_eagerly && self.wants_causes() && part.status().ends && part.status().waits {
            let step = Transition::axiom(Rule::End, around(part.with(Form::Skip)));
            self.found.push(Transition { cause: Some(Cause::Ending), ..step });
        }
    }

    pub fn throw(
        &mut self,
        tree: &Tree,
        body: &Tree,
        events: &Set,
        handler: &Closure,
    ) -> Result<()> {
        let engine = self.engine;
        self.axiom(body.is_fail(), Rule::FailThrow, body);
        let throws = self.action.is_some_and(|event| events.has_event(event));
        self.lift(body, |body| match throws && !body.status().is_doomed() {
            true => Ok((
                Rule::Throw,
                Unfolder::new(engine).unfold(handler.expr, &handler.env, &tree.lane().moved())?,
            )),
            false => {
                Ok((Rule::ThrowPass, tree.with(Form::Throw(body, events.clone(), handler.clone()))))
            }
        })
    }

    /// A silent step by which `tree` becomes `next`. In a doomed term that is one more collapse.
    pub fn silent_step_to(
        &mut self,
        tree: &Tree,
        rule: Rule,
        cause: Cause,
        next: &Closure,
    ) -> Result<()> {
        let is_doomed = tree.status().is_doomed();
        if self.action.is_some() || self.is_tidying && !is_doomed {
            return Ok(());
        }
        if let Some(target) =
            unless_broken(Unfolder::new(self.engine).unfold_later(next, &tree.lane().moved()))?
        {
            let (cause, lanes) = ((!is_doomed).then_some(cause), vec![(tree.lane().clone(), None)]);
            self.found.push(Transition { cause, lanes, ..Transition::axiom(rule, target) });
        }
        Ok(())
    }

    pub fn timeout(
        &mut self,
        tree: &Tree,
        body: &Tree,
        origin: ExprId,
        fallback: &Closure,
    ) -> Result<()> {
        let engine = self.engine;
        if self.action.is_some() {
            return self.lift(body, |body| Ok((Rule::TimeoutEvent, body)));
        }
        self.silent_step_to(
            tree,
            Rule::Timeout,
            Cause::Timeout(origin, fallback.clone()),
            fallback,
        )?;
        self.lift(body, |body| {
            Ok((
                Rule::TimeoutSilent,
                tree.with(Unfolder::new(engine).timeout(body, origin, fallback.clone())?),
            ))
        })
    }

    pub fn hiding(&mut self, tree: &Tree, body: &Tree, hidden: &Set) -> Result<()> {
        let engine = self.engine;
        self.axiom(body.is_fail(), Rule::FailWrap, body);
        if self.action.is_some_and(|event| hidden.has_event(event)) {
            return Ok(());
        }
        let by =
            |rule| move |body| Ok((rule, Unfolder::new(engine).hiding(body, hidden, tree.lane())?));
        self.lift(body, by(Rule::HidePass))?;
        let Some(Ok(term)) = self.wants_causes().then(|| body.simplified(engine)).transpose()?
        else {
            return Ok(());
        };
        for event in term.initials_within(engine, hidden)? {
            let first = self.found.len();
            self.conclude(self.by(body, &event)?, by(Rule::Hide))?;
            self.hide_from(first, &event);
        }
        Ok(())
    }

    /// Makes the steps found since `first` the silent steps of a hidden event.
    fn hide_from(&mut self, first: usize, event: &Event) {
        self.found[first..]
            .iter_mut()
            .for_each(|step| step.cause = Some(Cause::Hidden(event.clone())));
    }

    pub fn renaming(&mut self, tree: &Tree, body: &Tree, relation: &Rc<Relation>) -> Result<()> {
        self.axiom(body.is_fail(), Rule::FailWrap, body);
        let rename = |body| Ok((Rule::Rename, tree.with(Form::Renaming(body, relation.clone()))));
        let Some(event) = self.action else { return self.lift(body, rename) };
        relation
            .sources(event)
            .iter()
            .try_for_each(|source| self.conclude(self.by(body, source)?, rename))
    }

    pub fn priority(&mut self, tree: &Tree, body: &Tree, order: &Rc<PriorityOrder>) -> Result<()> {
        let engine = self.engine;
        self.axiom(body.is_fail(), Rule::FailWrap, body);
        let steps = Rules { ends_eagerly: true, found: Vec::new(), ..*self }.of(body)?;
        if let Some(event) = self.action.filter(|_| !steps.is_empty())
            && let Ok(term) = engine.observed_by(Observer::PRIORITY, || body.simplified(engine))?
            && is_blocked(engine, &term, order, event)?
        {
            return Ok(());
        }
        self.conclude(steps, |body| {
            Ok((Rule::Priority, tree.with(Form::Priority(body, order.clone()))))
        })
    }

    pub fn chase(&mut self, tree: &Tree, body: &Tree, is_endless: bool) -> Result<()> {
        let engine = self.engine;
        self.axiom(body.is_fail(), Rule::FailWrap, body);
        if is_endless {
            let round = Transition::axiom(Rule::Recur, tree.clone());
            self.found.extend(
                self.wants_causes().then_some(Transition { cause: Some(Cause::Ending), ..round }),
            );
            return Ok(());
        }
        self.lift(body, |body| {
            Ok((Rule::Transparent, Unfolder::new(engine).chase(body, tree.lane())?))
        })
    }

    pub fn compression(&mut self, tree: &Tree, body: &Tree, how: Builtin) -> Result<()> {
        self.axiom(body.is_fail(), Rule::FailWrap, body);
        self.lift(body, |body| Ok((Rule::Transparent, tree.with(Form::Compression(body, how)))))
    }

    pub fn shared_choice(
        &mut self,
        left: &Tree,
        shared: &Set,
        right: &Tree,
        join: Join,
    ) -> Result<()> {
        match self.action.filter(|event| shared.has_event(event)) {
            Some(event) => self.together([(left, event), (right, event)], Rule::Share, join),
            None => self.choice(left, right, join),
        }
    }

    pub fn interrupt(&mut self, left: &Tree, shared: &Set, right: &Tree, join: Join) -> Result<()> {
        if let Some(event) = self.action.filter(|event| shared.has_event(event)) {
            return self.together([(left, event), (right, event)], Rule::Share, join);
        }
        self.axiom(left.is_fail(), Rule::FailInterrupt, left);
        self.lift(left, |left| Ok((Rule::InterruptLeft, join(left, right.clone()))))?;
        match self.action {
            _ if left.status().is_doomed() => Ok(()),
            Some(_) => self.lift(right, |right| Ok((Rule::Interrupt, right))),
            None => {
                self.lift(right, |right| Ok((Rule::InterruptSilent, join(left.clone(), right))))
            }
        }
    }

    pub fn link(&mut self, left: &Tree, links: &Relation, right: &Tree, join: Join) -> Result<()> {
        let engine = self.engine;
        let alone =
            [0, 1].map(|side| self.action.is_none_or(|event| !links.has_on_side(side, event)));
        self.parallel(left, (alone, false), right, join)?;
        if self.wants_causes()
            && let (Ok(ours), Ok(theirs)) = (left.simplified(engine)?, right.simplified(engine)?)
        {
            for [ours, theirs] in linked_events(engine, &[ours, theirs], links)? {
                let first = self.found.len();
                self.together([(left, &ours), (right, &theirs)], Rule::Link, join)?;
                self.hide_from(first, &ours);
            }
        }
        Ok(())
    }
}
