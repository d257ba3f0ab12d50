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
//! | the spec is slow to normalise | with the spec compressed |
//! | `never fails` met a fatal event that another state survives | beside the process's own traces |
//! | the parts took too much work | with the process whole |
//! | a counterexample is small, or has no terms | with the process whole, for one that reads better |

mod batch;
mod divergence;
mod expand;
mod job;
mod levels;
mod path;

use crate::context::Context;
use crate::normal::{Demand, NextNode, Normal};
use crate::{
    Counterexample, Cut, Flaw, Halt, Label, Limits, Missing, Model, Progress, Property,
    SearchReport, Source, Term, Verdict, Watcher, limits,
};
use levels::Search;

/// What counts as a flaw.
#[derive(Clone, Copy, Default)]
struct Sought {
    /// The process whose normal form runs beside the one that is searched.
    spec: Option<(Term, Demand)>,
    deadlock: bool,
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
            Property::DivergenceFree => Self { divergence: true, ..plain },
            Property::NeverFails => Self { fatal_moves: true, ..plain },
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
    let (report, was_split) = decide(cx, process, sought);
    let mut whole = |spec, limits, work| {
        cx.indivisible.extend([process].into_iter().chain(spec));
        cx.limits = limits;
        cx.source.allow_work(work);
        decide(cx, process, sought).0
    };
    match &report.verdict {
        // Alone, a component may have far more moves than it has beside the others.
        Verdict::Open(Some(Cut::Work)) if was_split => {
            tracing::debug!("the parts took too much work, so the process is searched whole");
            let again = whole(spec, limits, 100);
            if matches!(again.verdict, Verdict::Open(_)) { report } else { again }
        }
        // The source lists events in the order of their declarations, and sees inside a compression.
        // The verdict stands either way: only a counterexample that is as short can replace this one.
        Verdict::Refuted(found)
            if was_split
                && (report.progress.states <= limits::STATES_TO_FIND_AGAIN
                    || found.path.is_none()) =>
        {
            let states = if found.path.is_none() {
                limits::STATES_TO_FIND_A_PATH
            } else {
                limits::STATES_TO_FIND_AGAIN
            };
            tracing::debug!(
                states,
                "the counterexample is looked for again, with the process whole"
            );
            match whole(None, Limits { states, ..limits }, limits::PERCENT_TO_FIND_AGAIN).verdict {
                Verdict::Refuted(again) if again.trace.len() == found.trace.len() => {
                    SearchReport { verdict: Verdict::Refuted(again), ..report }
                }
                _ => report,
            }
        }
        _ => report,
    }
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
    let mut run = |cx: &mut Context, sought| {
        let mut search = Search::new(cx, process, sought)?;
        let verdict = search.run(cx);
        was_split = search.is_split();
        (progress, can_end) = (search.progress(cx), search.can_end);
        verdict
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
        Halt::Indivisible(_) | Halt::SpecCompressed => {
            tracing::debug!(?halt, "no retry is left");
            Verdict::Open(None)
        }
    });
    (SearchReport { verdict, progress, can_end }, was_split)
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
