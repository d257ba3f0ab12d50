//! All that these tests use of the product's Rust interface. Events cross it as text.

use cspe_engine::{Alternatives, Cause, Engine, Outcome, State};
use std::collections::HashSet;

use cspe_analysis::{Analysis, Settings};
use cspe_check::{Finding, Question, SearchSettings, Searcher, Verdict, Wrong};
use cspe_engine::explore::Breadth;
use cspe_eval::{Cancel, Env, Error, ErrorKind, Limits};
use cspe_model::{Claim, ExprId, Model, Program};
use cspe_reference::Reaction;
use cspe_simulate::steps::Tree;

use super::cases::{Checked, Miss};
use crate::support::no_logs;

impl From<Box<Error>> for Miss {
    fn from(error: Box<Error>) -> Self {
        match error.kind {
            ErrorKind::Limit | ErrorKind::Budget => Self::Skipped("a limit of the product"),
            _ => Self::Differs(error.message),
        }
    }
}

pub struct Product<'p>(Engine<'p>);

impl<'p> Product<'p> {
    pub fn new(program: &'p Program) -> Self {
        let limits = Limits { alternatives: 2000, ..Limits::default() };
        Self(Engine::new(program, limits, Cancel::default()))
    }
}

/// One of the product's ways to follow a trace.
pub trait Follower: Clone {
    /// There is none for a doomed process.
    fn start(product: &Product, process: ExprId) -> Checked<Option<Self>>;
    /// An event that is not accepted changes nothing.
    fn take(&mut self, product: &Product, event: &str) -> Checked<Reaction>;
    fn can_end(&self) -> bool;
    /// Whether a hidden event, an internal choice or a timeout is fatal.
    fn fails_silently(&self, product: &Product) -> Checked<bool>;
    /// Whether silent steps can go on for ever, if it can tell.
    fn diverges(&self, _: &Product) -> Checked<Option<bool>> {
        Ok(None)
    }
    /// The events that are not refused, in order, if it lists them.
    fn menu(&self, _: &Product) -> Checked<Option<Vec<String>>> {
        Ok(None)
    }
}

#[derive(Clone)]
pub struct Monitoring(Alternatives);

impl Follower for Monitoring {
    fn start(Product(engine): &Product, process: ExprId) -> Checked<Option<Self>> {
        Ok(Alternatives::start(engine, process, &Env::default())?.ok().map(Self))
    }

    fn take(&mut self, Product(engine): &Product, event: &str) -> Checked<Reaction> {
        Ok(match self.0.advance(engine, &engine.eval.read_event(event).unwrap())? {
            Outcome::Accepted => Reaction::Accepted,
            Outcome::Failed(_) => Reaction::Failed,
            Outcome::Refused => Reaction::Refused,
        })
    }

    fn can_end(&self) -> bool {
        self.0.status().ends
    }

    fn fails_silently(&self, Product(engine): &Product) -> Checked<bool> {
        Ok(self.0.silent_behaviour(engine)?.failure.is_some())
    }

    fn diverges(&self, Product(engine): &Product) -> Checked<Option<bool>> {
        Ok(Some(self.0.silent_behaviour(engine)?.divergence.is_some()))
    }

    fn menu(&self, Product(engine): &Product) -> Checked<Option<Vec<String>>> {
        let offers = self.0.offers(engine, Breadth::search(2000), None, None)?;
        if let Some((_, error)) = offers.error {
            return Err(error.into());
        }
        Ok(Some(offers.events.iter().map(|it| engine.eval.show_event(&it.event)).collect()))
    }
}

/// The terms that the small steps reach, with all that their silent steps do.
#[derive(Clone)]
pub struct SmallSteps(Vec<Tree>);

impl SmallSteps {
    fn from(engine: &Engine, mut pending: Vec<Tree>) -> Checked<Self> {
        let (mut seen, mut trees) = (HashSet::new(), Vec::new());
        while let Some(tree) = pending.pop() {
            if seen.insert(tree.state(engine)?.unwrap()) {
                let steps = tree.transitions(engine, None)?.into_iter();
                let steps = steps.filter(|it| it.fatal.is_none() && it.cause.is_some());
                pending.extend(steps.map(|it| it.target));
                trees.push(tree);
            }
            if trees.len() > engine.eval.limits().alternatives {
                return Err(Miss::Skipped("a limit of the product"));
            }
        }
        Ok(Self(trees))
    }
}

impl Follower for SmallSteps {
    fn start(Product(engine): &Product, process: ExprId) -> Checked<Option<Self>> {
        let tree = Tree::start(engine, process, &Env::default())?;
        (!tree.status().is_doomed()).then(|| Self::from(engine, vec![tree])).transpose()
    }

    fn take(&mut self, Product(engine): &Product, event: &str) -> Checked<Reaction> {
        let (event, mut steps) = (engine.eval.read_event(event).unwrap(), Vec::new());
        for tree in &self.0 {
            steps.extend(tree.transitions(engine, Some(&event))?);
        }
        let viable = steps.iter().filter(|it| it.fatal.is_none());
        let targets: Vec<_> = viable.map(|it| it.target.clone()).collect();
        if targets.is_empty() {
            return Ok(if steps.is_empty() { Reaction::Refused } else { Reaction::Failed });
        }
        *self = Self::from(engine, targets)?;
        Ok(Reaction::Accepted)
    }

    fn can_end(&self) -> bool {
        self.0.iter().any(|tree| tree.status().ends)
    }

    fn fails_silently(&self, Product(engine): &Product) -> Checked<bool> {
        let mut steps = Vec::new();
        for tree in &self.0 {
            steps.extend(tree.transitions(engine, None)?);
        }
        let counts = |cause: &Cause| *cause != Cause::Ending;
        Ok(steps.iter().any(|it| it.fatal.is_some() && it.cause.as_ref().is_some_and(counts)))
    }
}

/// What the checker says of one assertion.
#[derive(Debug, PartialEq)]
pub enum Answer {
    Passed,
    /// With the counterexample, and the flaw as `cspe check` writes it in JSON.
    Failed(Vec<String>, serde_json::Value),
    Inconclusive(String),
}

impl Answer {
    fn of(report: cspe_check::Report) -> Self {
        match report.verdict {
            Verdict::Passed => Self::Passed,
            Verdict::Failed => {
                Self::Failed(report.counterexample.unwrap(), serde_json::json!(report.flaw))
            }
            Verdict::Inconclusive | Verdict::Skipped => Self::Inconclusive(report.summary),
        }
    }
}

/// How a process is searched. It must change no verdict.
#[derive(Clone, Copy)]
pub enum Manner {
    /// As one component, so with no network or compression.
    Whole,
    Split {
        threads: usize,
    },
    /// Split, with partial-order reduction.
    Reduced,
    /// Split, with the components minimised after so many states.
    Minimised(usize),
    /// Split, with each input of more values than this left for the partners to supply.
    Supplied(usize),
}

impl Manner {
    pub const SPLIT: Self = Self::Split { threads: 1 };
}

pub struct Checker(Analysis);

impl Checker {
    pub fn new(program: Program, most_states: usize) -> Self {
        let mut settings = Settings::default();
        settings.search.cap = Some(most_states);
        Self(Analysis::new(program, settings, &Cancel::default()).unwrap())
    }

    /// With the number of states that were searched.
    pub fn check(&mut self, index: usize, manner: Manner) -> (Answer, usize) {
        let search = &mut self.0.settings.search;
        (search.splits, search.reduces, search.threads) = match manner {
            Manner::Whole => (false, false, 1),
            Manner::Split { threads } => (true, false, threads),
            Manner::Reduced => (true, true, 1),
            Manner::Minimised(_) | Manner::Supplied(_) => (true, false, 1),
        };
        search.minimises_after = match manner {
            Manner::Minimised(after) => after,
            _ => SearchSettings::default().minimises_after,
        };
        search.lists_up_to = match manner {
            Manner::Supplied(most) => most,
            _ => SearchSettings::default().lists_up_to,
        };
        let report = self.0.check(index, &no_logs(), &Cancel::default()).unwrap();
        let states = report.states;
        (Answer::of(report), states)
    }

    /// Checks every assertion in turn, each with all that the earlier ones have compressed.
    pub fn check_all_sharing(&self) -> Vec<Answer> {
        let (engine, logs) = (self.0.engine(&Cancel::default()), no_logs());
        let parts = cspe_check::CompressedParts::of_at_least(0, &self.0.settings.search);
        let check = |index| self.0.check_among(&parts, &engine, index, &logs, &|_| {}).unwrap();
        (0..self.0.program.assertions.len()).map(check).map(Answer::of).collect()
    }

    /// The simulator opens a failure by the steps that the search gives, so the engine must take
    /// each of them, and their events must be the counterexample.
    pub fn can_replay(&self, index: usize) -> bool {
        let (engine, assertion) =
            (&self.0.engine(&Cancel::default()), &self.0.program.assertions[index]);
        let state = |process| State::start(engine, process, &Env::default()).unwrap().ok();
        let searched = |model| match model {
            Model::Traces => cspe_check::Model::Traces,
            Model::Failures => cspe_check::Model::Failures,
            Model::FailuresDivergences => cspe_check::Model::FailuresDivergences,
        };
        let question = match assertion.claim {
            Claim::Refines { spec, model } => {
                state(spec).map(|spec| Question::Refines(spec, searched(model)))
            }
            Claim::DeadlockFree(model) => Some(Question::DeadlockFree(searched(model))),
            Claim::Deterministic(model) => Some(Question::Deterministic(searched(model))),
            Claim::DivergenceFree => Some(Question::DivergenceFree),
            Claim::NeverFails => Some(Question::NeverFails),
            Claim::Trace { .. } | Claim::FailsAfter(_) | Claim::Holds | Claim::Skipped(_) => None,
        };
        let Some((process, question)) = state(assertion.process).zip(question) else { return true };
        let settings: SearchSettings = self.0.settings.search;
        let searcher = Searcher::new(engine, settings);
        let Finding::Refuted(found) = searcher.search(&process, question).0 else { return false };
        let Some(way) = &found.path else { return true };
        let mut state = &way.start;
        for (event, next) in &way.steps {
            let targets: Vec<_> = match event {
                Some(event) => state.after(engine, event).unwrap(),
                None => {
                    let silent = state.silent_moves(engine).unwrap().into_iter().map(|it| it.1);
                    silent.chain(state.at_rest(engine).unwrap().into_iter().map(Ok)).collect()
                }
            };
            if !targets.iter().flatten().any(|target| target == next) {
                return false;
            }
            state = next;
        }
        let rejected = usize::from(matches!(found.wrong, Wrong::Trace | Wrong::FatalEvent));
        let events = way.steps.iter().filter_map(|(event, _)| event.as_ref());
        events.eq(&found.trace[..found.trace.len() - rejected])
    }
}
