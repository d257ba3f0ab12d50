//! Listing every transition of a process, for other tools.

use crate::context::Context;
use crate::graph::Graph;
use crate::network::{Scope, Tree};
use crate::{Cut, Halt, Label, Limits, Progress, Source, Term, Watcher};

/// The first state is 0. Ending is a transition, labelled [`Label::END`], to a state with none.
pub type Transitions = Vec<(u32, Label, u32)>;

/// The number of states that were found, and the transitions. The error is `None` if moves were sampled.
pub fn transitions(
    source: &mut dyn Source,
    process: Term,
    within: Limits,
    watcher: &dyn Watcher,
) -> (usize, Result<Transitions, Option<Halt>>) {
    let mut states = 0;
    let listed =
        Context::new(source, within, watcher).with_retries(|cx| list(cx, process, &mut states));
    (states, listed.map_err(Some).and_then(|edges| edges.ok_or(None)))
}

fn list(cx: &mut Context, process: Term, states: &mut usize) -> Result<Option<Transitions>, Halt> {
    let tree = Tree::of(cx, process, Scope::OUTERMOST)?;
    let (mut graph, mut edges, mut ending) = (Graph::of(cx, tree)?, Vec::new(), Vec::new());
    let mut is_partial = false;
    *states = 0;
    while *states < graph.len() && !is_partial {
        graph.expand(cx, &graph.next_batch(*states), |cx, _, state, moves| {
            moves.make_rest_explicit();
            is_partial |= moves.is_partial;
            match moves.fault {
                Some(fault) => return Err(Halt::Fault(fault)),
                None if is_partial => return Ok(()),
                None if *states >= cx.limits.states => return Err(Halt::Cut(Cut::States)),
                None => *states += 1,
            }
            edges.try_reserve(moves.steps.len()).map_err(|_| Halt::Cut(Cut::Memory))?;
            edges.extend(moves.viable().map(|(label, to)| (state, label, to)));
            ending.extend(moves.can_end.then_some(state));
            cx.charge(24 * moves.steps.len())
        })?;
        let (transitions, seconds) = (edges.len() as u64, cx.started.elapsed().as_secs_f64());
        cx.watcher.report(Progress { states: *states, transitions, depth: 0, seconds });
    }
    if is_partial {
        return Ok(None);
    }
    edges.extend(ending.iter().map(|&from| (from, Label::END, *states as u32)));
    *states += usize::from(!ending.is_empty());
    Ok(Some(edges))
}
