//! Which lanes share a column of the diagram.

use rustc_hash::FxHashMap;

use super::protocol::{LaneId, LaneStatus, View};

/// A name without its arguments.
pub(super) fn definition(name: &str) -> &str {
    name.split_once('(').filter(|it| cspe_syntax::is_name(it.0)).map_or(name, |it| it.0)
}

/// Gives the column of a lane that has ended to the next of its name, so that a loop which starts its
/// processes afresh does not widen the diagram with each round.
pub(super) fn share(view: &mut View) {
    let rows = view.history.iter().flat_map(|entry| {
        let silent = entry.hidden.iter().map(|it| &it.step.lanes);
        [&entry.lanes, &entry.refusers].into_iter().chain(silent)
    });
    let mut spans = FxHashMap::<LaneId, (usize, usize)>::default();
    for (row, lanes) in rows.enumerate() {
        lanes.iter().for_each(|&lane| spans.entry(lane).or_insert((row, row)).1 = row);
    }
    // For each name, the columns whose lanes have all ended, each with its last row.
    let mut free = FxHashMap::<String, Vec<(LaneId, usize)>>::default();
    for lane in &mut view.lanes {
        let span = spans.get(&lane.id);
        let columns = free.entry(lane.name.clone()).or_default();
        let over = columns.iter().position(|&(_, last)| span.is_none_or(|it| last < it.0));
        let taken = over.map(|at| columns.remove(at));
        lane.column = taken.map_or(lane.id, |it| it.0);
        if lane.status == LaneStatus::Ended {
            columns.push((lane.column, span.map(|it| it.1).or(taken.map(|it| it.1)).unwrap_or(0)));
        }
    }
}
