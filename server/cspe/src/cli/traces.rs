//! `cspe traces`

use cspe_engine::Alternatives;
use cspe_engine::explore::{Breadth, Destination as To, Gaps, Space, StateId};
use cspe_ide::simulator::{ResolvedProcess, Style};
use cspe_model::plural;
use cspe_simulate::explain;
use serde::Serialize;

use super::answer::{Answer, Failure};
use super::args::Traces;
use super::output::Output;
use super::printable::printable;
use super::progress::Progress;
use super::spec::Spec;
use crate::limits::EVENTS_PER_STATE;

/// A trace, as the one before it and one more event.
struct Trace {
    before: usize,
    edge: usize,
    state: StateId,
    length: usize,
}

#[derive(Serialize)]
struct Listing<T, U> {
    traces: T,
    terminating: U,
    exhaustive: bool,
}

pub fn run(args: &Traces, out: &mut Output) -> Result<Answer, Failure> {
    let spec = Spec::open(&args.subject, &args.limits)?;
    spec.with_process(&args.subject.process, false, |target| list(&spec, &target, args.depth, out))
}

fn list(
    spec: &Spec,
    target: &ResolvedProcess,
    depth: usize,
    out: &mut Output,
) -> Result<Answer, Failure> {
    let (engine, program, states) =
        (target.engine, target.engine.program, target.engine.eval.limits().states);
    let fail = |error: &cspe_eval::Error, trace: &[String]| {
        spec.failure(program, &explain::error_after(error, program[target.expr].span, trace))
    };
    let progress = Progress::new("listing traces");
    let mut space = None;
    if let Ok(start) =
        Alternatives::start(engine, target.expr, &target.env).map_err(|error| fail(&error, &[]))?
    {
        let space =
            space.insert(Space::new(engine, start, Breadth { kept: 3, ..Breadth::search(states) }));
        space
            .explore(depth, states.saturating_add(1), engine.eval.limits().search_steps())
            .map_err(|error| fail(&error, &[]))?;
    }
    let (mut gaps, mut labels) = (Gaps::default(), Vec::new());
    for (id, state) in space.iter().flat_map(|space| space.states().enumerate()) {
        if let (Some((event, error)), Some(space)) = (&state.error, &space) {
            return Err(fail(
                error,
                &space
                    .trace_to(id)
                    .into_iter()
                    .chain(event)
                    .map(|event| engine.eval.show_event(event))
                    .collect::<Vec<_>>(),
            ));
        }
        gaps.add(&state.gaps);
        gaps.is_cut |= !state.is_expanded && state.depth < depth;
        labels.push(
            state.edges.iter().map(|edge| engine.eval.show_event(&edge.event)).collect::<Vec<_>>(),
        );
    }
    let traces = space.as_ref().map_or(Vec::new(), |space| {
        shortest_first(space, depth, states.saturating_mul(EVENTS_PER_STATE), &mut gaps)
    });
    drop(progress);

    let events = |trace: &Trace| {
        let back =
            std::iter::successors(Some(trace), |it| traces.get(it.before)).take(trace.length);
        let mut events: Vec<_> =
            back.map(|it| labels[traces[it.before].state][it.edge].as_str()).collect();
        events.reverse();
        events
    };
    let can_end = |trace: &&Trace| space.as_ref().is_some_and(|space| space[trace.state].can_end);
    if out.is_json {
        let (all, terminating): (Vec<_>, Vec<_>) = (
            traces.iter().map(events).collect(),
            traces.iter().filter(can_end).map(events).collect(),
        );
        out.json(&Listing { traces: all, terminating, exhaustive: gaps.is_empty() });
    } else {
        let ends = out.paint(Style::Good, "  ✓ ends");
        for trace in &traces {
            out.line(&format!(
                "<{}>{}",
                printable(&events(trace).join(", ")),
                if can_end(&trace) { &ends } else { "" }
            ));
            if out.is_closed() {
                break;
            }
        }
        let mut summary =
            format!("{} of up to {}.", plural(traces.len(), "trace"), plural(depth, "event"));
        summary.extend(traces.is_empty().then_some(" The process is doomed."));
        summary.extend(
            gaps.sampled_sets(program)
                .map(|sets| format!(" Values of {sets} are sampled, so there are more.")),
        );
        summary.extend(
            gaps.is_cut
                .then_some(" The list is cut at its limit; lower --depth or raise --max-states."),
        );
        let summary = out.paint(Style::Faint, &summary);
        out.line(&summary);
    }
    Ok(if gaps.is_cut { Answer::Unknown } else { Answer::Yes })
}

fn shortest_first(space: &Space, depth: usize, mut room: usize, gaps: &mut Gaps) -> Vec<Trace> {
    let mut traces = vec![Trace { before: 0, edge: 0, state: 0, length: 0 }];
    let mut before = 0;
    while let Some(&Trace { state, length, .. }) =
        traces.get(before).filter(|trace| trace.length < depth)
    {
        for (edge, to) in space[state].edges.iter().enumerate() {
            let To::State(state) = to.target else { continue };
            let Some(left) = room.checked_sub(length + 1) else {
                gaps.is_cut = true;
                return traces;
            };
            room = left;
            traces.push(Trace { before, edge, state, length: length + 1 });
        }
        before += 1;
    }
    traces
}
