//! The commonest step of a monitor, taken with no list of edits: under nothing but parallels, one member
//! takes the event alone, in one way, and goes on as one process with the same status.
//!
//! It is the general move, cut short: no other member is a candidate, so there is no other move; and no
//! status changes, so no law applies on the way up. In any other case it leaves the term as it was.

use cspe_eval::{Event, Result};

use crate::Engine;
use crate::change::Change;
use crate::limits::DEEP_NEST;
use crate::moves::Move;
use crate::term::{Kind, Term};

/// Gives whether it took the event. `moves` is an empty buffer, and is left empty.
#[inline]
pub(crate) fn take_directly(
    engine: &Engine,
    term: &mut Term,
    event: &Event,
    moves: &mut Vec<Move>,
) -> Result<bool> {
    descend(engine, term, event, moves, DEEP_NEST / 2)
}

fn descend(
    engine: &Engine,
    term: &mut Term,
    event: &Event,
    moves: &mut Vec<Move>,
    depth: usize,
) -> Result<bool> {
    let Kind::Parallel(parallel) = &term.kind else { return Ok(false) };
    if depth == 0 || term.may_be_unstable || parallel.shared.has_event(event) {
        return Ok(false);
    }
    let Some((slot, member)) = parallel.members.sole_candidate(engine, event) else {
        return Ok(false);
    };
    let status = term.status;
    if let Kind::Parallel(_) = member.kind {
        let inside = |member: &mut Term| descend(engine, member, event, moves, depth - 1);
        return term.edit_if_owned(|kind| match kind {
            Kind::Parallel(parallel) => parallel.members.edit(engine, slot, inside),
            _ => Ok(false),
        });
    }
    member.moves(engine, event, moves)?;
    match moves.pop().filter(|_| moves.is_empty()) {
        Some(Move::Viable(Change::Stay(_), _)) => Ok(true),
        Some(Move::Viable(Change::Become(after), _))
            if after.status == member.status
                && !after.may_be_unstable
                && parallel.keeps(&after) =>
        {
            let member = member.clone();
            term.edit(status, |kind| {
                if let Kind::Parallel(parallel) = kind {
                    parallel.change_member(engine, slot, member, Change::Become(after));
                }
            });
            Ok(true)
        }
        _ => {
            moves.clear();
            Ok(false)
        }
    }
}
