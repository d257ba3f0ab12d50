//! The paper's thirteen rules, in its order.

use std::borrow::Cow;

use cspe_eval::{Closure, Env, Result};

use super::names::Rule;
use super::rules::{Rules, Transition, unless_broken};
use super::tree::Tree;
use super::unfold::Unfolder;

/// Puts two sides back under their operator.
pub(super) type Join<'a> = &'a dyn Fn(Tree, Tree) -> Tree;

impl Rules<'_> {
    pub fn prefix(&mut self, tree: &Tree, offer: &Closure) -> Result<()> {
        let (engine, Some(event)) = (self.engine, self.action) else { return Ok(()) };
        let prefix = engine.eval.prefix_of(offer);
        let after = |env: Option<Cow<Env>>| {
            env.map(|env| Unfolder::new(engine).unfold(prefix.next, &env, &tree.lane().moved()))
                .transpose()
        };
        if let Some(target) =
            unless_broken(engine.eval.accept(prefix, &offer.env, event).and_then(after))?.flatten()
        {
            let mut step = Transition::axiom(Rule::Prefix, target);
            step.derivation[0].prefix = Some(offer.expr);
            step.lanes.push((tree.lane().clone(), Some(offer.clone())));
            self.found.push(step);
        }
        Ok(())
    }

    pub fn choice(&mut self, left: &Tree, right: &Tree, join: Join) -> Result<()> {
        if self.action.is_some() {
            self.lift(left, |left| Ok((Rule::ChoiceLeft, left)))?;
            return self.lift(right, |right| Ok((Rule::ChoiceRight, right)));
        }
        self.axiom(left.is_fail() && right.is_fail(), Rule::FailChoice, left);
        self.lift(left, |left| Ok((Rule::ChoiceSilentLeft, join(left, right.clone()))))?;
        self.lift(right, |right| Ok((Rule::ChoiceSilentRight, join(left.clone(), right))))
    }

    /// With whether each side may take the action alone, and whether they take it together.
    pub fn parallel(
        &mut self,
        left: &Tree,
        (alone, is_shared): ([bool; 2], bool),
        right: &Tree,
        join: Join,
    ) -> Result<()> {
        // First, so that tidying prefers them.
        self.axiom(left.is_fail(), Rule::FailParallelLeft, left);
        self.axiom(right.is_fail(), Rule::FailParallelRight, right);
        let (left_doomed, right_doomed) = (left.status().is_doomed(), right.status().is_doomed());
        if alone[0] && !right_doomed {
            self.lift(left, |left| Ok((Rule::InterleaveLeft, join(left, right.clone()))))?;
        }
        if alone[1] && !left_doomed {
            self.lift(right, |right| Ok((Rule::InterleaveRight, join(left.clone(), right))))?;
        }
        match (self.action, left_doomed, right_doomed) {
            (Some(event), false, false) if is_shared => {
                self.together([(left, event), (right, event)], Rule::Synchronise, join)
            }
            (None, true, true) => {
                self.lift(left, |left| Ok((Rule::BothDoomedLeft, join(left, right.clone()))))?;
                self.lift(right, |right| Ok((Rule::BothDoomedRight, join(left.clone(), right))))
            }
            (None, false, false) => {
                self.end(left, |left| join(left, right.clone()));
                self.end(right, |right| join(left.clone(), right));
                Ok(())
            }
            _ => Ok(()),
        }
    }
}
