//! Compressing a part of a network into one component: it is explored alone, and minimised.
//!
//! Strong bisimulation keeps all that any operator sees. Branching bisimulation that preserves
//! divergence keeps traces, stable failures, divergences and fatal moves, and every operator that a
//! search splits respects it, except priority: `prioritise` blocks an event beside a silent step, even an
//! inert one. So under a priority only strong bisimulation is used. Nothing under `chase` is split.
//!
//! A part may have far more states alone than the whole ever reaches, as a state machine has without its
//! memory. So a large network is first *put off*, and searched as it is. Only if that search grows large
//! too, or meets a limit, does it start again with every part compressed.

use std::rc::Rc;
use std::time::Instant;

use crate::bisimulation::minimise;
use crate::context::Context;
use crate::graph::Graph;
use crate::network::{Scope, Tree};
use crate::{Compression, Cut, Equivalence, Halt, Minimised, Moves, Term, limits};

/// Why an attempt has made no table.
#[derive(Debug)]
enum Uncompressed {
    PutOff,
    /// Alone, the part meets an evaluation error.
    Broken,
    Halted(Halt),
}

/// The states of `term`, which is `inner` compressed. A part may be too large alone, or infinite, or have an
/// error that the rest of its network prevents. It is then left as it is, which has the same meaning.
pub(crate) fn compress(
    cx: &mut Context,
    term: Term,
    equivalence: Equivalence,
    inner: Term,
    scope: Scope,
) -> Result<Option<Rc<[Moves]>>, Halt> {
    // Away from a priority a table by either equivalence serves, and limits decide only whether there is one.
    let key = (term, scope.keeps_silent_steps);
    if let Some(known) = cx.compressed.get(&key) {
        return Ok(known.clone());
    } else if scope.may_put_off && cx.put_off.contains(&key) {
        return Ok(None);
    }
    let equivalence = if scope.keeps_silent_steps { Equivalence::Strong } else { equivalence };
    let (started, earlier, mut before) = (Instant::now(), cx.compressions.len(), 0);
    let attempt = match cx.source.recall(term, scope.keeps_silent_steps) {
        Some(known) => {
            before = known.before;
            known.table.ok_or(Uncompressed::Broken)
        }
        None => {
            let attempt = table_of(cx, (inner, equivalence), scope, &mut before);
            // An error is the part's own, where a limit is this search's.
            if matches!(attempt, Ok(_) | Err(Uncompressed::Broken)) {
                let inside: usize = cx.compressions[earlier..].iter().map(|it| it.before).sum();
                let table = attempt.as_ref().ok().cloned();
                let made = Minimised { table, before, explored: before + inside };
                cx.source.keep(term, scope.keeps_silent_steps, &made);
            }
            attempt
        }
    };
    let inside: f64 = cx.compressions[earlier..].iter().map(|it| it.seconds).sum();
    let after = attempt.as_ref().ok().map(|table| table.len());
    let seconds = started.elapsed().as_secs_f64() - inside;
    cx.compressions.push(Compression { term, before, after, seconds });
    let table = match attempt {
        Ok(table) => Some(table),
        Err(Uncompressed::PutOff) => {
            tracing::debug!(term, "a compression is put off");
            cx.put_off.insert(key);
            return Ok(None);
        }
        Err(Uncompressed::Halted(halt @ (Halt::Cancelled | Halt::Cut(Cut::Time)))) => {
            return Err(halt);
        }
        Err(why) => {
            tracing::debug!(term, ?why, "a part is left uncompressed");
            cx.source.allow_work(100);
            None
        }
    };
    cx.compressed.insert(key, table.clone());
    Ok(table)
}

/// Halts the search, to be started again with every part compressed, if any was put off.
pub(crate) fn put_off_no_longer(cx: &mut Context) -> Result<(), Halt> {
    if cx.put_off.is_empty() || cx.is_second_look {
        return Ok(());
    }
    (cx.is_putting_off, cx.put_off) = (false, Default::default());
    // What was too much with those parts in it may not be without.
    cx.compressed.retain(|_, table| table.is_some());
    cx.indivisible.clear();
    cx.source.allow_work(100);
    Err(Halt::Restart)
}

fn table_of(
    cx: &mut Context,
    (term, equivalence): (Term, Equivalence),
    scope: Scope,
    met: &mut usize,
) -> Result<Rc<[Moves]>, Uncompressed> {
    let outer_limits = cx.limits;
    let explored = cx.with_retries(|cx| explore(cx, term, scope, met));
    cx.limits = outer_limits;
    let why = |halt| match halt {
        Halt::Fault(_) => Uncompressed::Broken,
        halt => Uncompressed::Halted(halt),
    };
    let states = explored.map_err(why)?.ok_or(Uncompressed::PutOff)?;
    minimise(cx, states, equivalence).map(Rc::from).map_err(Uncompressed::Halted)
}

/// Counts in `met` the states that it meets. There are none if the part is put off.
fn explore(
    cx: &mut Context,
    term: Term,
    scope: Scope,
    met: &mut usize,
) -> Result<Option<Vec<Moves>>, Halt> {
    let mut graph = Tree::of(cx, term, scope).and_then(|tree| Graph::of(cx, tree))?;
    // Each part that is given up makes the next attempt shorter.
    let given_up = cx.compressed.values().filter(|table| table.is_none()).count();
    let halved = cx.limits.component_states.checked_shr(given_up as u32).unwrap_or(0);
    cx.limits.component_states = halved.max(limits::COMPRESSED_COMPONENT_STATES);
    let most = cx
        .limits
        .component_states
        .saturating_mul(limits::NETWORK_STATES_PER_TERM)
        .min(cx.limits.states.max(limits::COMPRESSED_STATES));
    let is_brief = scope.may_put_off && cx.is_putting_off && !graph.network.is_whole();
    // A part around one that is put off is seldom small, so each makes the next attempt shorter too.
    let brief =
        cx.limits.minimises_after / limits::SHARE_OF_BRIEF_COMPRESSION / (1 + cx.put_off.len());
    let mut states = Vec::new();
    while states.len() < graph.len() {
        let batch = graph.next_batch(states.len());
        states.resize_with(states.len() + batch.len(), Moves::default);
        graph.expand(cx, &batch, |cx, graph, state, moves| {
            moves.make_rest_explicit();
            *met = graph.len();
            if let Some(fault) = moves.fault {
                return Err(Halt::Fault(fault));
            } else if moves.is_partial || graph.len() > most {
                return Err(Halt::Cut(Cut::States));
            }
            states[state as usize] = moves.clone();
            // Minimising takes about as much again.
            cx.charge(2 * (size_of::<Moves>() + size_of_val(&moves.steps[..])))
        })?;
        if is_brief && (graph.len() > brief || cx.put_off.len() >= limits::PARTS_PUT_OFF) {
            return Ok(None);
        }
    }
    Ok(Some(states))
}
