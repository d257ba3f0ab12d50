//! The transition rules.

use cspe_model::ExprId;

use super::{Form, Sets, Tree};
use crate::{Engine, ErrorKind, Event, Result};

macro_rules! rules {
    ($($rule:ident $name:literal $meaning:literal;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Rule { $($rule,)* }

        impl Rule {
            pub const ALL: &[Self] = &[$(Self::$rule,)*];

            pub fn name(self) -> &'static str {
                match self { $(Self::$rule => $name,)* }
            }

            /// The rule in a sentence.
            pub fn meaning(self) -> &'static str {
                match self { $(Self::$rule => $meaning,)* }
            }
        }
    };
}

rules! {
    Prefix "prefix" "A prefix takes an event that it accepts.";
    ChoiceSilentLeft "choice-silent-left" "The left branch takes a silent step, and the choice stays open.";
    ChoiceSilentRight "choice-silent-right" "The right branch takes a silent step, and the choice stays open.";
    ChoiceLeft "choice-left" "The left branch takes the event, which settles the choice.";
    ChoiceRight "choice-right" "The right branch takes the event, which settles the choice.";
    InterleaveLeft "interleave-left" "The left side steps alone, while the right is viable.";
    InterleaveRight "interleave-right" "The right side steps alone, while the left is viable.";
    Synchronise "synchronise" "Both sides take a shared event together.";
    BothDoomedLeft "both-doomed-left" "Both sides are doomed, and the left takes a silent step.";
    BothDoomedRight "both-doomed-right" "Both sides are doomed, and the right takes a silent step.";
    FailChoice "fail-choice" "Both branches are FAIL, so the choice is.";
    FailParallelLeft "fail-parallel-left" "FAIL on the left aborts the right side.";
    FailParallelRight "fail-parallel-right" "FAIL on the right aborts the left side.";
    Sequence "sequence" "The left of a sequence takes a step.";
    SequenceNext "sequence-next" "The left of a sequence can end, and the right takes the event.";
    SequenceDone "sequence-done" "The left of a sequence has ended, so the right begins.";
    Throw "throw" "The event is in the throw's set, so the right side takes over.";
    ThrowPass "throw-pass" "The left of a throw takes a step that does not throw.";
    FailSequence "fail-sequence" "FAIL on the left of a sequence aborts what would follow.";
    FailThrow "fail-throw" "FAIL on the left of a throw aborts its handler too.";
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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
}

impl Transition {
    fn axiom(rule: Rule, target: Tree) -> Self {
        Self { derivation: vec![Inference { rule, prefix: None }], target }
    }

    /// What `rule` concludes from this premise.
    fn then(mut self, rule: Rule, target: Tree) -> Self {
        self.derivation.push(Inference { rule, prefix: None });
        Self { target, ..self }
    }
}

/// Collects the transitions of one term, by one action.
struct Rules<'a> {
    engine: &'a Engine<'a>,
    /// `None` is τ.
    action: Option<&'a Event>,
    /// Stop looking once one is found.
    one_is_enough: bool,
    found: Vec<Transition>,
}

impl Engine<'_> {
    /// Every step of `tree` by an event, or by τ.
    ///
    /// Steps that meet an evaluation error are left out. The monitor is what tells whether one counts.
    pub fn transitions(&self, tree: &Tree, action: Option<&Event>) -> Result<Vec<Transition>> {
        self.begin();
        Rules { engine: self, action, one_is_enough: false, found: Vec::new() }.of(tree)
    }

    /// One τ step, preferring those that spread a `FAIL`.
    pub fn silent_step(&self, tree: &Tree) -> Result<Option<Transition>> {
        self.begin();
        Ok(Rules { engine: self, action: None, one_is_enough: true, found: Vec::new() }
            .of(tree)?
            .into_iter()
            .next())
    }
}

fn unless_broken<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(error) if error.kind == ErrorKind::Evaluation => Ok(None),
        result => result.map(Some),
    }
}

impl Rules<'_> {
    fn of(&self, tree: &Tree) -> Result<Vec<Transition>> {
        let mut rules = Rules { found: Vec::new(), ..*self };
        self.engine.meter.deeper(|| rules.apply(tree))?;
        Ok(rules.found)
    }

    fn axiom(&mut self, applies: bool, rule: Rule, target: &Tree) {
        if applies && self.action.is_none() {
            self.found.push(Transition::axiom(rule, target.clone()));
        }
    }

    /// Applies a rule whose one premise is a step of `part`.
    fn lift(&mut self, part: &Tree, conclude: impl Fn(Tree) -> Result<(Rule, Tree)>) -> Result<()> {
        if self.one_is_enough && !self.found.is_empty() {
            return Ok(());
        }
        for premise in self.of(part)? {
            self.engine.meter.spend(4)?;
            let conclusion = unless_broken(conclude(premise.target.clone()))?;
            self.found.extend(conclusion.map(|(rule, target)| premise.then(rule, target)));
        }
        Ok(())
    }

    fn apply(&mut self, tree: &Tree) -> Result<()> {
        let engine = self.engine;
        match (tree.form(), self.action) {
            (Form::Stop | Form::Skip | Form::Fail(_), _) | (Form::Prefix(_), None) => Ok(()),
            (Form::Prefix(offer), Some(event)) => {
                let prefix = engine.prefix_of(offer);
                let after = |env: Option<std::borrow::Cow<crate::Env>>| {
                    env.map(|env| engine.grow(prefix.next, &env)).transpose()
                };
                let target =
                    unless_broken(engine.accept(prefix, &offer.env, event).and_then(after))?
                        .flatten();
                let derivation = vec![Inference { rule: Rule::Prefix, prefix: Some(offer.expr) }];
                self.found.extend(target.map(|target| Transition { derivation, target }));
                Ok(())
            }
            (Form::Choice(left, right), None) => {
                self.axiom(left.is_fail() && right.is_fail(), Rule::FailChoice, left);
                self.lift(left, |left| {
                    Ok((Rule::ChoiceSilentLeft, Tree::new(Form::Choice(left, right.clone()))))
                })?;
                self.lift(right, |right| {
                    Ok((Rule::ChoiceSilentRight, Tree::new(Form::Choice(left.clone(), right))))
                })
            }
            (Form::Choice(left, right), Some(_)) => {
                self.lift(left, |left| Ok((Rule::ChoiceLeft, left)))?;
                self.lift(right, |right| Ok((Rule::ChoiceRight, right)))
            }
            (Form::Parallel(left, sets, right), _) => self.parallel(left, sets, right),
            (Form::Sequence(left, right, unfolded), action) => {
                self.axiom(left.is_fail(), Rule::FailSequence, left);
                if let Some(unfolded) = unfolded {
                    self.axiom(!left.status().waits, Rule::SequenceDone, unfolded);
                }
                self.lift(left, |left| {
                    Ok((Rule::Sequence, engine.sequence(left, right.clone())?))
                })?;
                match unfolded.as_ref().filter(|_| action.is_some()) {
                    Some(unfolded) => self.lift(unfolded, |right| Ok((Rule::SequenceNext, right))),
                    None => Ok(()),
                }
            }
            (Form::Throw(body, events, handler), action) => {
                self.axiom(body.is_fail(), Rule::FailThrow, body);
                let throws = action.is_some_and(|event| events.has_event(event));
                self.lift(body, |body| match throws && !body.status().is_doomed() {
                    true => Ok((Rule::Throw, engine.grow(handler.expr, &handler.env)?)),
                    false => Ok((
                        Rule::ThrowPass,
                        Tree::new(Form::Throw(body, events.clone(), handler.clone())),
                    )),
                })
            }
        }
    }

    fn parallel(&mut self, left: &Tree, sets: &Sets, right: &Tree) -> Result<()> {
        let join = |left, right| Tree::new(Form::Parallel(left, sets.clone(), right));
        self.axiom(left.is_fail(), Rule::FailParallelLeft, left);
        self.axiom(right.is_fail(), Rule::FailParallelRight, right);
        let (left_doomed, right_doomed) = (left.status().is_doomed(), right.status().is_doomed());
        let (left_alone, right_alone, is_shared) = match (self.action, sets.sets.as_slice()) {
            (Some(event), [shared]) if shared.has_event(event) => (false, false, true),
            (Some(event), [ours, theirs]) => {
                let (ours, theirs) = (ours.has_event(event), theirs.has_event(event));
                (ours && !theirs, theirs && !ours, ours && theirs)
            }
            _ => (true, true, false),
        };
        let both_doomed = left_doomed && right_doomed && self.action.is_none();
        if left_alone && !right_doomed || both_doomed {
            let rule = if both_doomed { Rule::BothDoomedLeft } else { Rule::InterleaveLeft };
            self.lift(left, |left| Ok((rule, join(left, right.clone()))))?;
        }
        if right_alone && !left_doomed || both_doomed {
            let rule = if both_doomed { Rule::BothDoomedRight } else { Rule::InterleaveRight };
            self.lift(right, |right| Ok((rule, join(left.clone(), right))))?;
        }
        if is_shared && !left_doomed && !right_doomed {
            let lefts = self.of(left)?;
            let rights = if lefts.is_empty() { Vec::new() } else { self.of(right)? };
            for (ours, theirs) in
                lefts.iter().flat_map(|ours| rights.iter().map(move |theirs| (ours, theirs)))
            {
                let derivation = [ours.derivation.as_slice(), &theirs.derivation].concat();
                self.engine.meter.spend(4 + derivation.len() / 8)?;
                let target = join(ours.target.clone(), theirs.target.clone());
                self.found.push(
                    Transition { derivation, target: target.clone() }
                        .then(Rule::Synchronise, target),
                );
            }
        }
        Ok(())
    }
}
