//! Compressing a part of a network into one component: it is explored alone, and minimised.
//!
//! Strong bisimulation keeps all that any operator sees. Branching bisimulation that preserves
//! divergence keeps traces, stable failures, divergences and fatal moves, and every operator that a
//! search splits respects it, except priority: `prioritise` blocks an event beside a silent step, even an
//! inert one. So under a priority only strong bisimulation is used. Nothing under `chase` is split.

use std::rc::Rc;
use std::time::Instant;

use crate::bisimulation::minimise;
use crate::context::Context;
use crate::graph::Graph;
use crate::network::{Scope, Tree};
use crate::{Compression, Cut, Equivalence, Halt, Moves, Term, limits};

/// The states of `term`, which is `inner` compressed. A part may be too large alone, or infinite, or have an
/// error that the rest of its network prevents. It is then left as it is, which has the same meaning.
pub(crate) fn compress(
    cx: &mut Context,
    term: Term,
    equivalence: Equivalence,
    inner: Term,
    scope: Scope,
) -> Result<Option<Rc<[Moves]>>, Halt> {
    // The table depends on nothing else: the term says which equivalence was asked for, and limits
    // decide only whether there is a table.
    let key = (term, scope.keeps_silent_steps);
    let equivalence = if scope.keeps_silent_steps { Equivalence::Strong } else { equivalence };
    if let Some(known) = cx.compressed.get(&key) {
        return Ok(known.clone());
    }
    let (outer_limits, started, earlier) = (cx.limits, Instant::now(), cx.compressions.len());
    let mut before = 0;
    let explored = cx.with_retries(|cx| explore(cx, inner, scope, &mut before));
    cx.limits = outer_limits;
    let minimised = explored.and_then(|states| minimise(cx, states, equivalence));
    let inside: f64 = cx.compressions[earlier..].iter().map(|it| it.seconds).sum();
    let (after, seconds) = (minimised.as_ref().ok().map(Vec::len), started.elapsed().as_secs_f64());
    cx.compressions.push(Compression { term, before, after, seconds: seconds - inside });
    let table: Option<Rc<[Moves]>> = match minimised {
        Ok(states) => Some(states.into()),
        Err(halt @ (Halt::Cancelled | Halt::Cut(Cut::Time))) => return Err(halt),
        Err(halt) => {
            tracing::debug!(term, ?halt, "a part is left uncompressed");
            cx.source.allow_work(100);
            None
        }
    };
    cx.compressed.insert(key, table.clone());
    Ok(table)
}

/// Counts in `met` the states that it meets.
fn explore(
    cx: &mut Context,
    term: Term,
    scope: Scope,
    met: &mut usize,
) -> Result<Vec<Moves>, Halt> {
    let mut graph = Graph::of(Tree::of(cx, term, scope)?)?;
    // Each part that is given up makes the next attempt shorter.
    let given_up = cx.compressed.values().filter(|table| table.is_none()).count();
    let halved = cx.limits.component_states.checked_shr(given_up as u32).unwrap_or(0);
    cx.limits.component_states = halved.max(limits::COMPRESSED_COMPONENT_STATES);
    let most = cx
        .limits
        .component_states
        .saturating_mul(limits::NETWORK_STATES_PER_TERM)
        .min(cx.limits.states.max(limits::COMPRESSED_STATES));
    let mut states = Vec::new();
    while states.len() < graph.len() {
        let mut moves = graph.moves(cx, states.len() as u32)?;
        moves.make_rest_explicit();
        *met = graph.len();
        if moves.is_partial || moves.fault.is_some() || graph.len() > most {
            return Err(Halt::Cut(Cut::States));
        }
        // Minimising takes about as much again.
        cx.charge(2 * (size_of::<Moves>() + size_of_val(&moves.steps[..])))?;
        states.push(moves);
    }
    Ok(states)
}
