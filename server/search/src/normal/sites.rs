//! The sites of a spec that match a step of the process.
//!
//! They are those of the spec's steps on that event, from any state of the node, and those of the silent
//! steps on a way to such a state. So beside `a -> STOP`, the `h` of `(h -> b -> STOP [] a -> STOP) \ {h}`
//! is not hit, although the node has the state after it.

use rustc_hash::{FxHashMap, FxHashSet};

use super::rows::{Row, Rows};
use crate::context::Context;
use crate::{Halt, Label};

/// Also adds the states that the label leads to. It may be [`Label::END`], which leads to none.
pub(super) fn hit_matches(
    cx: &mut Context,
    rows: &Rows,
    states: &[u32],
    label: Label,
    targets: &mut Vec<u32>,
) -> Result<(), Halt> {
    let (rows, mut matching) = (Vec::from_iter(states.iter().map(|&it| rows.of(it))), Vec::new());
    for &row in &rows {
        let Some(event) = label.event() else {
            matching.extend(row.can_end.then_some(row.state));
            continue;
        };
        let asked =
            (!row.has_all_events).then(|| cx.source.moves_on(row.state, event)).transpose()?;
        let (steps, sites): (Vec<_>, _) = match &asked {
            Some(moves) => (moves.steps.iter().map(|it| it.1).collect(), &moves.sites[..]),
            None => (row.steps_by(label).collect(), row.sites()),
        };
        matching.extend(steps.first().map(|_| row.state));
        targets.extend(steps.into_iter().flatten());
        sites.iter().filter(|it| it.label == label).for_each(|it| cx.hit(it.site));
    }
    let sites = rows.iter().flat_map(|row| row.sites());
    let hidden: Vec<_> =
        sites.filter(|it| it.label == Label::SILENT && cx.is_missing(it.site)).collect();
    if !hidden.is_empty() {
        let leading = leading_to(&rows, matching);
        let on_a_way = hidden.iter().filter(|it| it.target.is_some_and(|it| leading.contains(&it)));
        on_a_way.for_each(|it| cx.hit(it.site));
    }
    Ok(())
}

/// These states, and those from which silent steps lead to one of them.
fn leading_to(rows: &[Row], mut pending: Vec<u32>) -> FxHashSet<u32> {
    let mut sources = FxHashMap::<u32, Vec<u32>>::default();
    for row in rows {
        row.silent_targets().for_each(|to| sources.entry(to).or_default().push(row.state));
    }
    let mut found = FxHashSet::default();
    while let Some(state) = pending.pop() {
        if found.insert(state) {
            pending.extend(sources.remove(&state).into_iter().flatten());
        }
    }
    found
}
