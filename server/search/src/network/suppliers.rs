//! Who supplies the values of an input that has too many to list.
//!
//! In `(c!3 -> P) [| {| c |} |] (c?x -> Q(x))` with `channel c : Int`, the right side *awaits* the start `c`. A start
//! rises through the operators as a port does in `rules`. It stops at a meeting where some other part awaits
//! nothing like it, since that part lists every event that can happen there. Here the left side does.
//!
//! If a start rises out of its format, or is hidden, then no component lists those events and the format cannot
//! be searched in parts. Otherwise every transition has a port that is listed, and [`Suppliers::takers`] follows
//! that port to all who may take part with it.

use rustc_hash::FxHashMap;

use super::split::Tree;
use crate::{Event, Label, Source, limits};

#[derive(Default)]
pub(super) struct Suppliers {
    /// For each node, at least the starts of the events that it may take with no listed port.
    awaited: FxHashMap<usize, Vec<Event>>,
    /// The same as they come to a meeting at the node above.
    meeting: FxHashMap<usize, Vec<Event>>,
    /// How many there are in `awaited`.
    pub count: usize,
}

/// Why a start has no supplier.
pub(super) type Unsupplied = &'static str;

fn of(starts: &FxHashMap<usize, Vec<Event>>, node: usize) -> impl Iterator<Item = Event> {
    starts.get(&node).into_iter().flatten().copied()
}

impl Suppliers {
    /// Notes that a component awaits a start.
    pub fn add(
        &mut self,
        source: &mut dyn Source,
        tree: &Tree,
        leaf: u32,
        start: Event,
    ) -> Result<(), Unsupplied> {
        let mut rising = vec![(tree.leaves[leaf as usize].node, start)];
        while let Some((node, start)) = rising.pop() {
            if of(&self.awaited, node).any(|it| it == start) {
                continue;
            } else if self.count == limits::AWAITED_STARTS {
                return Err("it awaits too many starts");
            }
            self.count += 1;
            self.awaited.entry(node).or_default().push(start);
            let (above, part) = tree.nodes[node].parent.ok_or("no component lists an input")?;
            let Some((operator, parts)) = &tree.nodes[above].operator else { continue };
            let routes = source.routes_of_start(*operator, part, start);
            for route in routes.ok_or("an input is renamed to another type")? {
                let is_supplied = route.meeting.is_some_and(|ours| {
                    self.meeting.entry(node).or_default().push(ours);
                    let overlaps = |theirs| {
                        source.starts_with(ours, theirs) || source.starts_with(theirs, ours)
                    };
                    parts.iter().any(|&other| !of(&self.meeting, other).any(overlaps))
                });
                if !is_supplied {
                    let seen = route.seen_as.event().ok_or("no component lists a hidden input")?;
                    rising.push((above, seen));
                }
            }
        }
        Ok(())
    }

    /// At least the components that may take part with a port by something that they await, each with its own event.
    pub fn takers(
        &self,
        source: &mut dyn Source,
        tree: &Tree,
        leaf: u32,
        label: Label,
    ) -> Vec<(u32, Event)> {
        let (mut rising, mut sinking) =
            (vec![(tree.leaves[leaf as usize].node, label)], Vec::new());
        while let Some((node, label)) = rising.pop() {
            let Some(((above, part), event)) = tree.nodes[node].parent.zip(label.event()) else {
                continue;
            };
            let Some((operator, parts)) = &tree.nodes[above].operator else { continue };
            for route in source.routes(*operator, part, event).into_iter().flatten() {
                rising.push((above, route.seen_as));
                let Some(meeting) = route.meeting else { continue };
                for (at, &other) in parts.iter().enumerate() {
                    if at != part && self.awaited.contains_key(&other) {
                        sinking.push((other, source.at_meeting(*operator, at, meeting)));
                    }
                }
            }
        }
        let mut takers = Vec::new();
        while let Some((node, event)) = sinking.pop() {
            if !of(&self.awaited, node).any(|start| source.starts_with(event, start)) {
                continue;
            } else if let Some((operator, parts)) = &tree.nodes[node].operator {
                for event in source.seen_as(*operator, event) {
                    sinking.extend(parts.iter().map(|&part| (part, event)));
                }
            } else {
                takers.push((tree.leaves.partition_point(|it| it.node < node) as u32, event));
            }
        }
        takers
    }
}
