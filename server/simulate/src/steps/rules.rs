//! Transitions, and the machinery that the rules share.

use cspe_engine::{Cause, Engine};
use cspe_eval::{Closure, ErrorKind, Event, Result};
use cspe_model::ExprId;

use super::lane::Lane;
use super::names::Rule;
use super::tree::{Form, Tree};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Inference {
    pub rule: Rule,
    /// For the rule `prefix`, the prefix.
    pub prefix: Option<ExprId>,
}

#[derive(Clone, Debug)]
pub struct Transition {
    /// Premises before their conclusions.
    pub derivation: Vec<Inference>,
    pub target: Tree,
    /// Why it is silent. A collapse, which only tidies a term or spreads a `FAIL`, has none.
    pub cause: Option<Cause>,
    /// Those that take part, each with the prefix at which it does.
    pub lanes: Vec<(Lane, Option<Closure>)>,
    /// The part that the step dooms, if it dooms one that was viable.
    pub fatal: Option<Tree>,
}

impl Transition {
    pub(super) fn axiom(rule: Rule, target: Tree) -> Self {
        let derivation = vec![Inference { rule, prefix: None }];
        Self { derivation, target, cause: None, lanes: Vec::new(), fatal: None }
    }

    /// What `rule` concludes from this premise.
    pub(super) fn then(mut self, rule: Rule, target: Tree) -> Self {
        self.derivation.push(Inference { rule, prefix: None });
        Self { target, ..self }
    }
}

/// Collects the transitions of one term, by one action.
pub(super) struct Rules<'a> {
    pub engine: &'a Engine<'a>,
    /// `None` is τ.
    pub action: Option<&'a Event>,
    /// Look only for one collapse.
    pub is_tidying: bool,
    /// Under a priority, or before a process that may be doomed, what can end has a step that does so.
    pub ends_eagerly: bool,
    pub found: Vec<Transition>,
}

impl Tree {
    /// Every step by an event, or by τ.
    ///
    /// Steps that meet an evaluation error are left out. The engine is what tells whether one counts.
    pub fn transitions(&self, engine: &Engine, action: Option<&Event>) -> Result<Vec<Transition>> {
        engine.eval.begin();
        self.steps(engine, action)
    }

    /// The same, as a part of an evaluation that has begun.
    pub(crate) fn steps(&self, engine: &Engine, action: Option<&Event>) -> Result<Vec<Transition>> {
        Rules { action, ..Rules::new(engine) }.of(self)
    }

    /// One step by which a part that can end does so.
    pub(super) fn ending(&self, engine: &Engine) -> Result<Option<Transition>> {
        let steps = Rules { ends_eagerly: true, ..Rules::new(engine) }.of(self)?;
        Ok(steps.into_iter().find(|step| step.derivation[0].rule == Rule::End))
    }

    /// One collapse, preferring those that spread a `FAIL`.
    pub fn collapse(&self, engine: &Engine) -> Result<Option<Transition>> {
        engine.eval.begin();
        Ok(Rules { is_tidying: true, ..Rules::new(engine) }.of(self)?.into_iter().next())
    }
}

pub(super) fn unless_broken<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(error) if error.kind == ErrorKind::Evaluation => Ok(None),
        result => result.map(Some),
    }
}

impl<'a> Rules<'a> {
    fn new(engine: &'a Engine<'a>) -> Self {
        Self { engine, action: None, is_tidying: false, ends_eagerly: false, found: Vec::new() }
    }

    pub fn of(&self, tree: &Tree) -> Result<Vec<Transition>> {
        let mut rules = Rules { found: Vec::new(), ..*self };
        self.engine.eval.meter.deeper(|| rules.apply(tree))?;
        for step in rules.found.iter_mut().filter(|it| it.target.status().is_doomed()) {
            step.fatal =
                step.fatal.take().or((!tree.status().is_doomed()).then(|| step.target.clone()));
        }
        rules.found.retain(|it| it.fatal.is_none() || it.cause != Some(Cause::Ending));
        Ok(rules.found)
    }

    /// The steps of `tree` by an event that is not this action.
    pub fn by(&self, tree: &Tree, event: &Event) -> Result<Vec<Transition>> {
        Rules { action: Some(event), found: Vec::new(), ..*self }.of(tree)
    }

    /// Whether the silent steps that are more than a collapse are wanted.
    pub fn wants_causes(&self) -> bool {
        self.action.is_none() && !self.is_tidying
    }

    pub fn axiom(&mut self, applies: bool, rule: Rule, target: &Tree) {
        if applies && self.action.is_none() {
            self.found.push(Transition::axiom(rule, target.clone()));
        }
    }

    /// Applies a rule whose one premise is a step of `part`.
    pub fn lift(
        &mut self,
        part: &Tree,
        conclude: impl Fn(Tree) -> Result<(Rule, Tree)>,
    ) -> Result<()> {
        if self.is_tidying && !self.found.is_empty() {
            return Ok(());
        }
        self.conclude(self.of(part)?, conclude)
    }

    pub fn conclude(
        &mut self,
        premises: Vec<Transition>,
        conclude: impl Fn(Tree) -> Result<(Rule, Tree)>,
    ) -> Result<()> {
        for premise in premises {
            self.engine.eval.meter.spend(4)?;
            let conclusion = unless_broken(conclude(premise.target.clone()))?;
            self.found.extend(conclusion.map(|(rule, target)| premise.then(rule, target)));
        }
        Ok(())
    }

    /// Applies a rule whose premises are a step of each side, by its own event.
    pub fn together(
        &mut self,
        sides: [(&Tree, &Event); 2],
        rule: Rule,
        join: impl Fn(Tree, Tree) -> Tree,
    ) -> Result<()> {
        let lefts = self.by(sides[0].0, sides[0].1)?;
        let rights = if lefts.is_empty() { Vec::new() } else { self.by(sides[1].0, sides[1].1)? };
        for (ours, theirs) in
            lefts.iter().flat_map(|ours| rights.iter().map(move |theirs| (ours, theirs)))
        {
            let mut both = ours.clone();
            both.derivation.extend_from_slice(&theirs.derivation);
            both.lanes.extend_from_slice(&theirs.lanes);
            both.fatal = both.fatal.or(theirs.fatal.clone());
            self.engine.eval.meter.spend(4 + both.derivation.len() / 8 + both.lanes.len())?;
            self.found.push(both.then(rule, join(ours.target.clone(), theirs.target.clone())));
        }
        Ok(())
    }

    fn apply(&mut self, tree: &Tree) -> Result<()> {
        match tree.form() {
            Form::Stop | Form::Skip | Form::Fail(_) | Form::Lost => Ok(()),
            Form::Prefix(offer) => self.prefix(tree, offer),
            Form::Choice(left, right) => {
                self.choice(left, right, &|left, right| tree.with(Form::Choice(left, right)))
            }
            Form::Parallel(left, sets, right) => {
                let roles = self.action.map_or(([true; 2], false), |event| sets.roles(event));
                self.parallel(left, roles, right, &|left, right| {
                    tree.with(Form::Parallel(left, sets.clone(), right))
                })
            }
            Form::Sequence(left, right, unfolded) => {
                self.sequence(tree, left, right, unfolded.as_ref())
            }
            Form::Throw(body, events, handler) => self.throw(tree, body, events, handler),
            Form::Internal(origin, branches, _) => {
                branches.iter().enumerate().try_for_each(|(at, branch)| {
                    self.silent_step_to(
                        tree,
                        Rule::Internal,
                        Cause::Choice(*origin, at, branch.clone()),
                        branch,
                    )
                })
            }
            Form::Recursion(process) => {
                self.silent_step_to(tree, Rule::Recur, Cause::Ending, process)
            }
            Form::Timeout(body, origin, fallback, _) => self.timeout(tree, body, *origin, fallback),
            Form::Hiding(body, hidden) => self.hiding(tree, body, hidden),
            Form::Renaming(body, relation) => self.renaming(tree, body, relation),
            Form::Priority(body, order) => self.priority(tree, body, order),
            Form::Chase(body, is_endless) => self.chase(tree, body, *is_endless),
            Form::Compression(body, how) => self.compression(tree, body, *how),
            Form::Interrupt(left, shared, origin, right) => {
                self.interrupt(left, shared, right, &|left, right| {
                    tree.with(Form::Interrupt(left, shared.clone(), *origin, right))
                })
            }
            Form::SharedChoice(left, shared, origin, right) => {
                self.shared_choice(left, shared, right, &|left, right| {
                    tree.with(Form::SharedChoice(left, shared.clone(), *origin, right))
                })
            }
            Form::Link(left, links, origin, right) => {
                self.link(left, links, right, &|left, right| {
                    tree.with(Form::Link(left, links.clone(), *origin, right))
                })
            }
        }
    }
}
