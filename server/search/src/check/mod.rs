//! Deciding a property, by a search in order of the number of visible events.

mod batch;
mod divergence;
mod expand;
mod job;
mod levels;
mod path;

use crate::context::Context;
use crate::normal::{Demand, Normal, Target};
use crate::{
    Counterexample, Cut, Flaw, Halt, Label, Limits, Model, Outcome, Progress, Property, Source,
    Term, Verdict, Watcher,
};
use levels::Search;

/// A counterexample among so few states is looked for again with the process whole.
const RETOLD: usize = 2000;

/// What counts as a flaw.
#[derive(Clone, Copy, Default)]
struct Sought {
    /// The process whose normal form runs beside the one that is searched.
    spec: Option<(Term, Demand)>,
    deadlock: bool,
    divergence: bool,
    fatal_moves: bool,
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
) -> Outcome {
    let cx = &mut Context::new(source, limits, watcher);
    let sought = Sought::of(property, process);
    let spec = sought.spec.map(|(spec, _)| spec);
    if !limits.splits {
        cx.indivisible.extend([process].into_iter().chain(spec));
    }
    let (outcome, was_split) = decide(cx, process, sought);
    let mut whole = |spec, limits, work| {
        cx.indivisible.extend([process].into_iter().chain(spec));
        cx.limits = limits;
        cx.source.allow_work(work);
        decide(cx, process, sought).0
    };
    match &outcome.verdict {
        // Alone, a component may have far more moves than it has beside the others.
        Verdict::Open(Some(Cut::Work)) if was_split => {
            let again = whole(spec, limits, 100);
            if matches!(again.verdict, Verdict::Open(_)) { outcome } else { again }
        }
        // The source lists events in the order of their declarations, and sees inside a compression.
        Verdict::Refuted(found)
            if was_split && (outcome.progress.states <= RETOLD || found.way.is_none()) =>
        {
            let states = if found.way.is_none() { 10 * RETOLD } else { RETOLD };
            match whole(None, Limits { states, ..limits }, 4).verdict {
                Verdict::Refuted(again) if again.trace.len() == found.trace.len() => {
                    Outcome { verdict: Verdict::Refuted(again), ..outcome }
                }
                _ => outcome,
            }
        }
        _ => outcome,
    }
}

/// With whether the process or its spec was searched in parts.
fn decide(cx: &mut Context, process: Term, sought: Sought) -> (Outcome, bool) {
    let (mut progress, mut was_split, mut can_end) = (Progress::default(), false, false);
    let mut run = |cx: &mut Context, sought| {
        let mut search = Search::new(cx, process, sought)?;
        let verdict = search.run(cx);
        was_split = search.is_split();
        (progress, can_end) = (search.progress(cx), search.can_end);
        verdict
    };
    let verdict = cx.settle(|cx| match run(cx, sought)? {
        // Whether the event is rejected depends on all the states that its trace reaches.
        Verdict::Refuted(found)
            if found.flaw == Flaw::FatalEvent && !is_rejected(cx, process, &found)? =>
        {
            run(cx, Sought { spec: Some((process, Demand::Refinement(Model::Traces))), ..sought })
        }
        verdict => Ok(verdict),
    });
    let verdict = verdict.unwrap_or_else(|halt| match halt {
        Halt::Cancelled => Verdict::Cancelled,
        Halt::Cut(cut) => Verdict::Open(Some(cut)),
        Halt::Fault(fault) => Verdict::Broken { fault, trace: Vec::new() },
        Halt::Indivisible(_) | Halt::Again => Verdict::Open(None),
    });
    (Outcome { verdict, progress, can_end }, was_split)
}

fn is_rejected(cx: &mut Context, process: Term, found: &Counterexample) -> Result<bool, Halt> {
    let (mut normal, mut target) = Normal::new(cx, process, Demand::Refinement(Model::Traces))?;
    for &event in &found.trace {
        let Target::Node(node) = target else { return Ok(false) };
        target = normal.after(cx, node, Label::of(event))?;
    }
    Ok(target == Target::Refused)
}
