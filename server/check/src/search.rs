//! Running a search on the engine's states, and reading what it finds.

use std::sync::LazyLock;
use std::time::{Duration, Instant};

use cspe_engine::explore::Gaps;
use cspe_engine::{Alternatives, Cause, Engine, State};
use cspe_eval::{Env, Error, ErrorKind, Event};
use cspe_model::ExprId;
use cspe_search::{Cut, Label, Limits, Model, Progress, Property, Term, Verdict, Watcher};
use cspe_simulate::explain;

use super::terms::Terms;
use crate::CompressedParts;
use crate::behaviour::{Behaviour, Telling};
use crate::effort::{Effort, Obstacle, Origin, Statistics};
use crate::limits::{ANSWER_STEPS, VALUES_OF_PART};
use crate::path::Path;
use crate::written::Written;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SearchSettings {
    /// The most states of a search. Without it, only those of each component are limited.
    pub cap: Option<usize>,
    /// In bytes.
    pub memory: usize,
    /// 0 is one for each core.
    pub threads: usize,
    /// Whether a process is split into a network. Without, it is slower and has the same verdicts.
    pub splits: bool,
    /// Whether partial-order reduction is used where it can be. It changes no verdict either.
    pub reduces: bool,
    /// Past so many states, components are minimised unasked. Nor does that change a verdict.
    pub minimises_after: usize,
    /// A component leaves a field with more values for its partners to supply. Nor does that.
    pub lists_up_to: usize,
    /// For one assertion, whether or not that needs a search.
    pub time: Option<Duration>,
    pub has_statistics: bool,
    pub telling: Telling,
}

impl Default for SearchSettings {
    fn default() -> Self {
        Self {
            cap: None,
            memory: (2_u64 << 30).try_into().unwrap_or(usize::MAX),
            threads: 0,
            splits: true,
            reduces: false,
            minimises_after: cspe_search::STATES_BEFORE_MINIMISING,
            lists_up_to: VALUES_OF_PART,
            time: None,
            has_statistics: false,
            telling: Telling::Nothing,
        }
    }
}

pub enum Question {
    Refines(State, Model),
    DeadlockFree(Model),
    Deterministic(Model),
    DivergenceFree,
    NeverFails,
}

/// An event, or `None` for ending.
pub type Offer = Option<Event>;

/// What a search found wrong.
#[derive(Clone, Debug)]
pub enum Wrong {
    /// The spec does not take the last event.
    Trace,
    Termination,
    Refusal {
        accepted: Vec<Offer>,
        required: Vec<Vec<Offer>>,
    },
    Deadlock,
    /// The process can end, which is a deadlock in FDR's dialect.
    Ending,
    /// With the steps of the loop, if they are known.
    Divergence(Vec<Cause>),
    Nondeterminism(Offer),
    FatalEvent,
    FatalSilence,
}

#[derive(Clone, Debug)]
pub struct Counterexample {
    pub trace: Vec<Event>,
    pub wrong: Wrong,
    /// Every step to the state that is wrong. It is not known inside a large compressed part.
    pub path: Option<Path>,
    /// It is, unless a limit has left out states that may have a shorter one.
    pub is_shortest: bool,
    /// Only if the settings ask for it.
    pub behaviour: Option<Box<Behaviour>>,
}

#[derive(Clone, Debug)]
pub enum Finding {
    Holds {
        can_end: bool,
    },
    Refuted(Counterexample),
    /// Nothing was found, but there may be something.
    Open(Shortfall),
    /// By an error after this trace, or by being cancelled.
    Stopped(Box<Error>, Vec<Event>),
}

/// Why a search is not complete.
#[derive(Clone, Debug)]
pub struct Shortfall {
    pub(crate) shortage: Shortage,
    pub(crate) gaps: Gaps,
    pub(crate) states: usize,
}

#[derive(Clone, Debug)]
pub(crate) enum Shortage {
    /// Each with the part that has the most states, and how many.
    Memory(Option<(Origin, usize)>),
    Time(Option<(Origin, usize)>),
    /// Some values were only sampled.
    Sampled,
    /// One component has too many states. With its definition, if that is known.
    GrowingComponent(Option<String>),
    Budget,
}

#[derive(Clone, Copy)]
pub struct Searcher<'a> {
    pub engine: &'a Engine<'a>,
    pub settings: SearchSettings,
    pub on_progress: &'a dyn Fn(Progress),
    /// Shared with the other searches on this engine.
    pub compressed: Option<&'a CompressedParts>,
}

impl<'a> Searcher<'a> {
    /// One that works alone, and tells no one of its progress.
    pub fn new(engine: &'a Engine<'a>, settings: SearchSettings) -> Self {
        Self { engine, settings, on_progress: &|_| {}, compressed: None }
    }
}

impl Watcher for Searcher<'_> {
    fn is_cancelled(&self) -> bool {
        self.engine.eval.meter.is_cancelled()
    }

    fn report(&self, progress: Progress) {
        (self.on_progress)(progress);
    }
}

impl Searcher<'_> {
    /// With the number of states that were searched.
    pub fn search(&self, process: &State, question: Question) -> (Finding, usize) {
        let (finding, states, _) = self.search_written(process, question, None);
        (finding, states)
    }

    /// A counterexample is told by operands only if the process's expression is given.
    pub(crate) fn search_written(
        &self,
        process: &State,
        question: Question,
        written: Option<ExprId>,
    ) -> (Finding, usize, Effort) {
        let (mut terms, meter) = (Terms::new(self.engine, &self.settings), &self.engine.eval.meter);
        terms.evaluating = self.settings.has_statistics.then(Duration::default);
        terms.share(self.compressed);
        let start = terms.term(process.clone());
        let property = match question {
            Question::Refines(spec, model) => {
                terms.peer = Some(spec.clone());
                Property::Refines(terms.term(spec), model)
            }
            Question::DeadlockFree(model) if self.engine.program.dialect().is_fdr() => {
                Property::NeverStops(model)
            }
            Question::DeadlockFree(model) => Property::DeadlockFree(model),
            Question::Deterministic(model) => Property::Deterministic(model),
            Question::DivergenceFree => Property::DivergenceFree,
            Question::NeverFails => Property::NeverFails,
        };
        let outcome = cspe_search::check(&mut terms, start, property, self.limits(), self);
        let verdict = match outcome.verdict {
            // Work that was stopped may have left something out, so nothing that came of it counts.
            _ if meter.is_out_of_time() => Verdict::Open(Some(Cut::Time)),
            verdict => verdict,
        };
        // What has been found is worded however late it is.
        meter.deadline.set(None);
        let (progress, statistics) = (outcome.progress, &outcome.statistics);
        let effort = Effort {
            transitions: progress.transitions,
            depth: progress.depth,
            reduction: statistics.reduction.map(|it| it.map_err(|it| Obstacle::of(&terms, it))),
            statistics: self.settings.has_statistics.then(|| Statistics::of(&terms, statistics)),
        };
        let finding = match verdict {
            Verdict::Holds => Finding::Holds { can_end: outcome.can_end },
            Verdict::Cancelled => {
                Finding::Stopped(Error::of(ErrorKind::Cancelled, "cancelled"), Vec::new())
            }
            Verdict::Broken { fault, trace } => {
                let (last, error) = terms.fault(fault);
                Finding::Stopped(error, terms.trace(&trace).into_iter().chain(last).collect())
            }
            Verdict::Open(cut) => {
                Finding::Open(self.shortfall(&terms, process, (cut, statistics), progress.states))
            }
            Verdict::Refuted(mut found) => {
                let behaviour =
                    written.and_then(|it| self.tell(&mut terms, it, (start, property), &mut found));
                let (path, cycle) =
                    found.path.map(|path| self.follow(&terms, process, &path)).unzip();
                let wrong = wrong(&terms, found.flaw, cycle.unwrap_or_default());
                let is_loop = matches!(wrong, Wrong::Divergence(_));
                let path = path.and_then(|it| it.aligned(self.engine, is_loop));
                let (trace, is_shortest) = (terms.trace(&found.trace), found.is_shortest);
                Finding::Refuted(Counterexample { trace, wrong, path, is_shortest, behaviour })
            }
        };
        (finding, progress.states, effort)
    }

    /// Operands are told by searching the process again as it is written, along the trace. That may come to
    /// another flaw after it, which is then the one to report. If it finds none, only the whole is told.
    fn tell(
        &self,
        terms: &mut Terms,
        process: ExprId,
        subject: (Term, Property),
        found: &mut cspe_search::Counterexample,
    ) -> Option<Box<Behaviour>> {
        let mut source = Written::new(terms);
        if self.settings.telling == Telling::Operands
            && let Ok(root) = source.add(process, &Env::default())
            && let Some(again) = cspe_search::retrace(
                &mut source,
                subject,
                root,
                found.trace.clone(),
                self.limits(),
                self,
            )
            && again.division.is_some()
        {
            // Its terms are not all the engine's.
            *found =
                cspe_search::Counterexample { path: None, is_shortest: found.is_shortest, ..again };
        }
        let division = found.division.as_ref()?;
        let name = explain::Names::new(self.engine).written(process, &Env::default());
        Some(Box::new(Behaviour { name, ..Behaviour::of(&source, &division.whole, division) }))
    }

    pub(super) fn limits(&self) -> Limits {
        let SearchSettings { cap, memory, threads, splits, reduces, telling, .. } = self.settings;
        let deadline = self.engine.eval.meter.deadline.get();
        // Asking reads several files, which takes longer than most searches.
        static CORES: LazyLock<usize> =
            LazyLock::new(|| std::thread::available_parallelism().map_or(1, usize::from));
        Limits {
            states: cap.unwrap_or(usize::MAX),
            // A component also has states that only say what is left of it once its sides have ended.
            component_states: cap
                .map_or(self.engine.eval.limits().states, |cap| cap.saturating_mul(2).max(1024)),
            memory,
            threads: if threads == 0 { *CORES } else { threads },
            splits,
            reduces,
            minimises_after: self.settings.minimises_after,
            divides: telling != Telling::Nothing,
            time: deadline
                .map(|it| it.saturating_duration_since(Instant::now()))
                .or(self.settings.time),
        }
    }

    /// The path to the flaw, and the loop after it.
    fn follow(
        &self,
        terms: &Terms,
        start: &State,
        found: &cspe_search::Path,
    ) -> (Path, Vec<Cause>) {
        let step = |&(label, next): &(Label, _)| {
            (label.event().map(|event| terms.event(event).clone()), terms.state(next).clone())
        };
        let mut path = Path { start: start.clone(), steps: found.steps.iter().map(step).collect() };
        let cycle = path.steps.split_off(path.steps.len() - found.cycle);
        let mut state = path.end();
        let cause = cycle.iter().filter_map(|(_, next)| {
            let moves = std::mem::replace(&mut state, next).silent_moves(self.engine).ok()?;
            let mut moves = moves.into_iter();
            Some(moves.find(|(_, target)| target.as_ref().is_ok_and(|it| it == next))?.0)
        });
        let causes = cause.collect();
        (path, causes)
    }

    pub(super) fn shortfall(
        &self,
        terms: &Terms,
        process: &State,
        (cut, found): (Option<Cut>, &cspe_search::Statistics),
        states: usize,
    ) -> Shortfall {
        let gaps =
            Gaps { is_cut: cut.is_some() || terms.gaps.sampled.is_empty(), ..terms.gaps.clone() };
        let largest = || Origin::of_largest(terms, found);
        let shortage = match cut {
            Some(Cut::Memory) => Shortage::Memory(largest()),
            Some(Cut::Time) => Shortage::Time(largest()),
            _ if !gaps.sampled.is_empty() => Shortage::Sampled,
            Some(Cut::Component(term)) if terms.state(term) != process => {
                Shortage::GrowingComponent(self.name(terms.state(term)).map(str::to_owned))
            }
            _ => Shortage::Budget,
        };
        Shortfall { shortage, gaps, states }
    }

    /// The definition in which a component first waits.
    fn name(&self, state: &State) -> Option<&str> {
        let (engine, program) = (self.engine, self.engine.program);
        let monitor = engine
            .eval
            .within_budget(ANSWER_STEPS, || Alternatives::of_states(engine, [state.clone()]))
            .ok()?;
        let offer = monitor.active(engine, 1).pop()?;
        Some(&program[explain::Names::new(engine).definition(offer.expr)?].name)
    }
}

fn wrong(terms: &Terms, flaw: cspe_search::Flaw, cycle: Vec<Cause>) -> Wrong {
    use cspe_search::Flaw;
    let offer = |label: &Label| label.event().map(|event| terms.event(event).clone());
    let offers = |labels: &Vec<Label>| {
        let mut offers: Vec<_> = labels.iter().map(offer).collect();
        offers.sort();
        offers
    };
    match flaw {
        Flaw::Trace => Wrong::Trace,
        Flaw::Termination => Wrong::Termination,
        Flaw::Refusal { accepted, required } => {
            let mut required: Vec<_> = required.iter().map(offers).collect();
            required.sort();
            Wrong::Refusal { accepted: offers(&accepted), required }
        }
        Flaw::Deadlock => Wrong::Deadlock,
        Flaw::Ending => Wrong::Ending,
        Flaw::Divergence => Wrong::Divergence(cycle),
        Flaw::Nondeterminism(label) => Wrong::Nondeterminism(offer(&label)),
        Flaw::FatalEvent => Wrong::FatalEvent,
        Flaw::FatalSilence => Wrong::FatalSilence,
    }
}
