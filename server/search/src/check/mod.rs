//! Deciding a property, by a breadth-first search in order of the number of visible events.
//!
//! A refinement is searched on pairs of a state of the process and a node of the spec's normal form, as
//! in FDR. `levels` drives the search, `batch` shares it among threads, `expand` judges each state,
//! `divergence` looks for loops, and `path` rebuilds the counterexample. This file says what each property
//! counts as a flaw, and when a search is run again:
//!
//! | when | it is run again |
//! |---|---|
//! | a term cannot be split | with that term whole |
//! | a choice's other operand comes to moves that cannot be listed | with no network split under an open choice |
//! | the spec is slow to normalise | with the spec compressed |
//! | it has grown large | with its components minimised |
//! | it has grown larger, or fallen short | with the compressions that it put off |
//! | `never fails` met a fatal event that another state survives | beside the process's own traces |
//! | the parts took too much work | with the process whole |
//! | a counterexample is small | with the process whole, for one that reads better |
//! | a counterexample has no terms | along its trace, with nothing compressed |
//! | it was cut | depth first, by `deep` |

mod batch;
mod deep;
mod divergence;
mod expand;
mod job;
mod levels;
mod path;

use crate::compress::put_off_no_longer;
use crate::context::Context;
use crate::network::{Kept, Quotient};
use crate::normal::{Demand, NextNode, Normal};
use crate::{
    Counterexample, Cut, Event, Flaw, Halt, Label, Limits, Missing, Model, Progress, Property,
    SearchReport, Source, Statistics, Term, Verdict, Watcher, limits,
};
use levels::Search;

/// What counts as a flaw.
#[derive(Clone, Copy, Default)]
struct Sought {
    /// The process whose normal form runs beside the one that is searched.
    spec: Option<(Term, Demand)>,
    deadlock: bool,
    ending: bool,
    divergence: bool,
    fatal_moves: bool,
    /// Nothing is a flaw, and the spec is followed only for the sites that match.
    sites: bool,
}

impl Sought {
    fn of(property: Property, process: Term) -> Self {
        let plain = Self::default();
        let under = |model| Self { divergence: model == Model::FailuresDivergences, ..plain };
        match property {
            Property::Refines(spec, model) => {
                Self { spec: Some((spec, Demand::Refinement(model))), ..under(model) }
            }
            Property::Deterministic(model) => {
                Self { spec: Some((process, Demand::Determinism)), ..under(model) }
            }
            Property::DeadlockFree(model) => Self { deadlock: true, ..under(model) },
            Property::NeverStops(model) => Self { deadlock: true, ending: true, ..under(model) },
            Property::DivergenceFree => Self { divergence: true, ..plain },
            Property::NeverFails => Self { fatal_moves: true, ..plain },
        }
    }

    /// There is nothing if partial-order reduction could lose a flaw.
    fn kept_by_reduction(self) -> Option<Kept> {
        match self.spec {
            _ if self.fatal_moves || self.sites => None,
            Some((_, Demand::Determinism)) => None,
            Some((_, Demand::Refinement(_))) => Some(Kept::Failures),
            None if self.divergence => Some(Kept::DeadlocksAndDivergences),
            None => Some(Kept::Deadlocks),
        }
    }

    fn refusals(self) -> bool {
        self.spec.is_some_and(|(_, demand)| demand != Demand::Refinement(Model::Traces))
    }
}

/// The verdict is the same on any number of threads, and so are the counterexample and the count of states.
pub fn check(
    source: &mut dyn Source,
    process: Term,
    property: Property,
    limits: Limits,
    watcher: &dyn Watcher,
) -> SearchReport {
    let cx = &mut Context::new(source, limits, watcher);
    let sought = Sought::of(property, process);
    let spec = sought.spec.map(|(spec, _)| spec);
    if !limits.splits {
        cx.indivisible.extend([process].into_iter().chain(spec));
    }
    let (mut report, was_split) = decide(cx, process, sought);
    report.statistics.compressions = cx.compressions.clone();
    let again = Limits { reduces: false, ..limits };
    let better = match &report.verdict {
        // Alone, a component may have far more moves than it has beside the others.
        Verdict::Open(Some(Cut::Work)) if was_split => {
            tracing::debug!("the parts took too much work, so the process is searched whole");
            cx.indivisible.extend([process].into_iter().chain(spec));
            cx.source.allow_work(100);
            let whole = decide(cx, process, sought).0;
            return if matches!(whole.verdict, Verdict::Open(_)) { report } else { whole };
        }
        Verdict::Refuted(found) if found.path.is_none() || !found.is_shortest => {
            tracing::debug!(
                "the counterexample's trace is followed again, with nothing compressed"
            );
            cx.along = Some(found.trace.clone());
            let again = Limits { states: usize::MAX, ..again };
            look_again(cx, process, sought, again).filter(|it| it.path.is_some())
        }
        // The source lists events in the order of their declarations.
        Verdict::Refuted(_)
            if was_split && report.progress.states <= limits::STATES_TO_FIND_AGAIN =>
        {
            tracing::debug!("the counterexample is looked for again, with the process whole");
            cx.indivisible.insert(process);
            look_again(
                cx,
                process,
                sought,
                Limits { states: limits::STATES_TO_FIND_AGAIN, ..again },
            )
        }
        _ => None,
    };
    // The verdict stands either way: only a counterexample that is as short can replace this one.
    if let (Verdict::Refuted(found), Some(better)) = (&mut report.verdict, better)
        && better.trace.len() <= found.trace.len()
    {
        *found = Counterexample { is_shortest: found.is_shortest, ..better };
    }
    report
}

/// A counterexample that has this trace, or a start of it. `split` is searched, with nothing in it
/// compressed: it is the process again, in other parts.
pub fn retrace(
    source: &mut dyn Source,
    (process, property): (Term, Property),
    split: Term,
    trace: Vec<Event>,
    limits: Limits,
    watcher: &dyn Watcher,
) -> Option<Counterexample> {
    let cx = &mut Context::new(source, Limits { reduces: false, ..limits }, watcher);
    (cx.along, cx.is_second_look) = (Some(trace), true);
    counterexample(decide(cx, split, Sought::of(property, process)).0)
}

fn look_again(
    cx: &mut Context,
    process: Term,
    sought: Sought,
    limits: Limits,
) -> Option<Counterexample> {
    let was_minimised = !cx.quotient.is_empty();
    (cx.limits, cx.is_second_look, cx.quotient) = (limits, true, Quotient::default());
    if was_minimised {
        cx.states_owed = limits.minimises_after.saturating_mul(limits::GROWTH_TO_FIND_AGAIN);
    }
    cx.source.allow_work(if was_minimised { 100 } else { limits::PERCENT_TO_FIND_AGAIN });
    counterexample(decide(cx, process, sought).0)
}

fn counterexample(report: SearchReport) -> Option<Counterexample> {
    if let Verdict::Refuted(found) = report.verdict { Some(found) } else { None }
}

/// Takes out of `missing` each site that a step of the process hits, and each of the spec that matches
/// such a step. Gives whether that is all of them: the search was whole, or nothing is missing.
///
/// The source must offer no compression, since a minimised part has lost its sites.
pub fn cover(
    source: &mut dyn Source,
    (process, spec): (Term, Option<Term>),
    missing: &mut Missing,
    limits: Limits,
    watcher: &dyn Watcher,
) -> bool {
    let cx = &mut Context::new(source, limits, watcher);
    cx.missing = Some(missing);
    let terms = [process].into_iter().chain(spec);
    let spec = spec.map(|spec| (spec, Demand::Refinement(Model::Traces)));
    let sought = Sought { spec, sites: true, ..Sought::default() };
    if !limits.splits {
        cx.indivisible.extend(terms.clone());
    }
    let (mut report, was_split) = decide(cx, process, sought);
    if was_split && matches!(report.verdict, Verdict::Open(Some(Cut::Work))) {
        tracing::debug!("the parts took too much work, so the process is covered whole");
        cx.indivisible.extend(terms);
        cx.source.allow_work(100);
        report = decide(cx, process, sought).0;
    }
    matches!(report.verdict, Verdict::Holds)
        || cx.missing.as_ref().is_some_and(|it| it.count() == 0)
}

/// With whether the process or its spec was searched in parts.
fn decide(cx: &mut Context, process: Term, sought: Sought) -> (SearchReport, bool) {
    let (mut progress, mut was_split, mut can_end) = (Progress::default(), false, false);
    let mut statistics = Statistics::default();
    let mut run = |cx: &mut Context, sought: Sought| {
        let memory = cx.memory;
        // Splitting it may already take too much work.
        was_split = !cx.indivisible.contains(&process) && cx.source.has_network(process);
        let mut search = Search::new(cx, process, sought).or_else(|halt| short(cx, halt))?;
        let verdict = match search.run(cx) {
            Ok(Verdict::Open(Some(cut))) if cut != Cut::Time => {
                put_off_no_longer(cx).map(|()| Verdict::Open(Some(cut)))
            }
            Ok(Verdict::Refuted(found)) if !found.is_shortest && search.cut != Some(Cut::Time) => {
                put_off_no_longer(cx).map(|()| Verdict::Refuted(found))
            }
            verdict => verdict.or_else(|halt| short(cx, halt)),
        };
        was_split = search.is_split();
        (progress, can_end, statistics) =
            (search.progress(cx), search.can_end, search.statistics());
        let is_first_look = !cx.is_second_look && !sought.sites;
        match verdict? {
            cut @ Verdict::Open(Some(Cut::States | Cut::Memory | Cut::Time)) if is_first_look => {
                drop(search);
                (cx.memory, cx.table_memory, cx.time_spared) = (memory, 0, 1);
                match Search::new(cx, process, sought).and_then(|mut it| it.look_deep(cx)) {
                    Ok(Some(found)) => Ok(Verdict::Refuted(found)),
                    Err(Halt::Cancelled) => Err(Halt::Cancelled),
                    Ok(None) | Err(_) => Ok(cut),
                }
            }
            verdict => Ok(verdict),
        }
    };
    let verdict = cx.with_retries(|cx| match run(cx, sought)? {
        // Whether the event is rejected depends on all the states that its trace reaches.
        Verdict::Refuted(found)
            if found.flaw == Flaw::FatalEvent && !is_rejected(cx, process, &found)? =>
        {
            tracing::debug!(
                "a fatal event is masked, so the search starts again beside its traces"
            );
            run(cx, Sought { spec: Some((process, Demand::Refinement(Model::Traces))), ..sought })
        }
        verdict => Ok(verdict),
    });
    let verdict = verdict.unwrap_or_else(|halt| match halt {
        Halt::Cancelled => Verdict::Cancelled,
        Halt::Cut(cut) => Verdict::Open(Some(cut)),
        Halt::Fault(fault) => Verdict::Broken { fault, trace: Vec::new() },
        Halt::Indivisible(_) | Halt::Restart => {
            tracing::debug!(?halt, "no retry is left");
            Verdict::Open(None)
        }
    });
    (SearchReport { verdict, progress, can_end, statistics }, was_split)
}

/// A search that falls short may do better with the compressions that it has put off.
fn short<T>(cx: &mut Context, halt: Halt) -> Result<T, Halt> {
    if matches!(halt, Halt::Cut(_) | Halt::Indivisible(_)) && halt != Halt::Cut(Cut::Time) {
        put_off_no_longer(cx)?;
    }
    Err(halt)
}

/// Whether no state that the trace reaches survives its last event.
fn is_rejected(cx: &mut Context, process: Term, found: &Counterexample) -> Result<bool, Halt> {
    let (mut normal, mut target) = Normal::new(cx, process, Demand::Refinement(Model::Traces))?;
    for &event in &found.trace {
        let NextNode::Node(node) = target else { return Ok(false) };
        target = normal.after(cx, node, Label::of(event))?;
    }
    Ok(target == NextNode::Refused)
}
