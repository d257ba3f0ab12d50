//! The ways that a run may have gone, by the small steps alone.
//!
//! After `a`, the process `a -> P [] a -> Q` may have gone two ways. Each has its tree, and the steps that led to it.

use std::rc::Rc;

use cspe_engine::{Cause, Doom, Engine, State};
use cspe_eval::{Closure, Env, Event, Result};
use cspe_model::ExprId;
use rustc_hash::FxHashSet;

use super::lane::Lane;
use super::rules::{Inference, Transition};
use super::tree::Tree;
use crate::limits::{COLLAPSES, DERIVATIONS, WAYS};

/// One way in which a step was taken, or the start of a run.
#[derive(Clone, Debug)]
pub struct Branch {
    pub derivation: Vec<Inference>,
    pub term: Tree,
    /// The collapses from `term`.
    pub silent: Vec<Transition>,
    /// More of them follow those.
    pub is_cut: bool,
}

/// A step on a way, with all those before it.
#[derive(Debug)]
pub struct PastStep {
    /// The events done on this way, counting this step.
    pub position: usize,
    /// `None` for a visible event.
    pub cause: Option<Cause>,
    pub derivation: Vec<Inference>,
    pub lanes: Vec<Lane>,
    /// For each of them, the prefix at which it took part.
    pub prefixes: Vec<Option<Closure>>,
    before: Option<Rc<PastStep>>,
}

/// What the process may be, and how it came to that.
#[derive(Clone, Debug)]
pub struct Way {
    pub tree: Tree,
    position: usize,
    last: Option<Rc<PastStep>>,
}

/// What a step came to.
#[derive(Clone, Debug, Default)]
pub struct Derivations {
    /// The first few ways of taking it; viable ones before fatal ones.
    pub branches: Vec<Branch>,
    pub more_branches: usize,
    /// Where every way of taking it is fatal: the first of those, and why.
    pub fatal: Option<(Way, Doom)>,
}

/// The ways just after a step, before any silent step that is left open.
#[derive(Clone, Debug, Default)]
pub struct Ways {
    pub ways: Vec<Way>,
}

impl Drop for PastStep {
    fn drop(&mut self) {
        let mut before = self.before.take();
        while let Some(mut past) = before.and_then(Rc::into_inner) {
            before = past.before.take();
        }
    }
}

impl Branch {
    pub fn settled(&self) -> &Tree {
        self.silent.last().map_or(&self.term, |step| &step.target)
    }

    fn of(engine: &Engine, derivation: Vec<Inference>, term: Tree) -> Result<Self> {
        let mut branch = Self { derivation, term, silent: Vec::new(), is_cut: false };
        while let Some(step) = branch.settled().collapse(engine)? {
            branch.is_cut = branch.silent.len() == COLLAPSES;
            if branch.is_cut {
                break;
            }
            branch.silent.push(step);
        }
        Ok(branch)
    }
}

impl Way {
    /// One with no past, after so many events.
    pub fn new(tree: Tree, position: usize) -> Self {
        Self { tree, position, last: None }
    }

    /// Latest first.
    pub fn past_steps(&self) -> impl Iterator<Item = &PastStep> {
        std::iter::successors(self.last.as_deref(), |past| past.before.as_deref())
    }

    fn after(&self, step: &Transition, tree: Tree) -> Self {
        let position = self.position + usize::from(step.cause.is_none());
        let mut seen = FxHashSet::default();
        let (lanes, prefixes) = step.lanes.iter().filter(|it| seen.insert(&it.0)).cloned().unzip();
        let (cause, derivation) = (step.cause.clone(), step.derivation.clone());
        Self {
            tree,
            position,
            last: Some(Rc::new(PastStep {
                position,
                cause,
                derivation,
                lanes,
                prefixes,
                before: self.last.clone(),
            })),
        }
    }

    /// The same way, once all that can end without a `FAIL` has.
    pub fn at_rest(&self, engine: &Engine) -> Result<Self> {
        let mut tree = self.tree.clone();
        while let Some(step) = tree.ending(engine)? {
            tree = Branch::of(engine, Vec::new(), step.target)?.settled().clone();
        }
        Ok(Self { tree, ..self.clone() })
    }

    /// Its silent steps that are more than a collapse.
    pub fn silent_steps(&self, engine: &Engine) -> Result<Vec<Transition>> {
        let mut steps = if self.tree.may_be_unstable() {
            self.tree.transitions(engine, None)?
        } else {
            Vec::new()
        };
        steps.retain(|step| step.cause.is_some());
        Ok(steps)
    }
}

impl Ways {
    /// With the collapses with which the process starts. A doomed one has no way.
    pub fn start(engine: &Engine, process: ExprId, env: &Env) -> Result<(Branch, Self)> {
        let branch = Branch::of(engine, Vec::new(), Tree::start(engine, process, env)?)?;
        let way =
            Some(Way::new(branch.settled().clone(), 0)).filter(|it| !it.tree.status().is_doomed());
        Ok((branch, Self { ways: way.into_iter().collect() }))
    }

    pub fn states(&self, engine: &Engine) -> Result<Vec<State>> {
        let states =
            self.ways.iter().map(|way| way.tree.state(engine).map(|it| it.ok()).transpose());
        states.flatten().collect()
    }

    /// These ways, and then some or all of those that their silent steps lead to, nearest first.
    pub fn opened(&self, engine: &Engine) -> Result<Self> {
        let mut ways = self.ways.clone();
        if ways.iter().any(|way| way.tree.may_be_unstable()) {
            let mut seen: FxHashSet<_> = self.states(engine)?.into_iter().collect();
            let mut next = 0;
            while let Some(way) = ways.get(next).filter(|_| ways.len() < WAYS).cloned() {
                next += 1;
                for step in
                    way.silent_steps(engine)?.into_iter().filter(|step| step.fatal.is_none())
                {
                    if step.target.state(engine)?.is_ok_and(|state| seen.insert(state)) {
                        let branch = Branch::of(engine, Vec::new(), step.target.clone())?;
                        ways.push(way.after(&step, branch.settled().clone()));
                    }
                }
            }
        }
        Ok(Self { ways })
    }

    /// The ways after an event, taken with no silent step first.
    pub fn take(&self, engine: &Engine, event: &Event) -> Result<(Self, Derivations)> {
        self.follow(engine, |way| way.tree.transitions(engine, Some(event)))
    }

    /// The ways after the silent steps of this name, taken with no other first.
    pub fn pick(&self, engine: &Engine, name: &str) -> Result<(Self, Derivations)> {
        self.follow(engine, |way| {
            let mut steps = way.silent_steps(engine)?;
            steps
                .retain(|step| step.cause.as_ref().is_some_and(|cause| cause.show(engine) == name));
            Ok(steps)
        })
    }

    fn follow(
        &self,
        engine: &Engine,
        steps_of: impl Fn(&Way) -> Result<Vec<Transition>>,
    ) -> Result<(Self, Derivations)> {
        let mut steps = Vec::new();
        for way in &self.ways {
            steps.extend(steps_of(way)?.into_iter().map(|step| (way, step)));
        }
        let (mut viable, fatal): (Vec<_>, Vec<_>) =
            steps.into_iter().partition(|(_, step)| step.fatal.is_none());
        if viable.len() > 1 {
            let mut seen = FxHashSet::default();
            let forms =
                viable.iter().map(|(_, it)| Ok(seen.insert(it.target.simplified(engine)?.ok())));
            let mut is_new = forms.collect::<Result<Vec<_>>>()?.into_iter();
            viable.retain(|_| is_new.next() == Some(true));
        }
        let (mut ways, mut derivations) = (Vec::new(), Derivations::default());
        for (way, step) in viable.iter().chain(fatal.iter().take(DERIVATIONS)) {
            let branch = Branch::of(engine, step.derivation.clone(), step.target.clone())?;
            match &step.fatal {
                None => ways.push(way.after(step, branch.settled().clone())),
                Some(part) if ways.is_empty() && derivations.fatal.is_none() => {
                    let doom = part.simplified(engine)?.err().unwrap_or_default();
                    derivations.fatal = Some((way.after(step, step.target.clone()), doom));
                }
                Some(_) => {}
            }
            derivations.branches.push(branch);
        }
        derivations.branches.truncate(DERIVATIONS);
        derivations.more_branches = viable.len() + fatal.len() - derivations.branches.len();
        Ok((Self { ways }, derivations))
    }
}
