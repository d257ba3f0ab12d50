//! The part of a view that shows how the lanes are joined, and what shape that has.

use std::collections::BTreeSet;

use cspe_model::plural;
use cspe_simulate::lanes::Lanes;
use cspe_simulate::steps;
use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxHashMap, FxHashSet};

use super::columns::definition;
use super::limits::{ANSWER_STEPS, MOST_BOXES, SMALLEST_FAMILY};
use super::protocol::{Family, Lane, LaneId, Link, Network};
use super::viewer::Viewer;

impl Viewer<'_> {
    /// `listed` are the lanes of the view, in its order.
    pub(super) fn network(&mut self, lanes: &Lanes, listed: &[steps::Lane]) {
        let mut drawn: Vec<_> = listed.iter().zip(&self.view.lanes).collect();
        drawn.retain(|(lane, _)| lanes.standings.contains_key(*lane));
        let total = drawn.len() + self.view.more_lanes;
        if drawn.len() > MOST_BOXES {
            let history = self.view.history.iter();
            let recent: FxHashSet<_> =
                history.flat_map(|it| it.lanes.iter().chain(&it.refusers)).collect();
            let mut counts = FxHashMap::<&str, usize>::default();
            drawn.iter().for_each(|it| *counts.entry(definition(&it.1.name)).or_default() += 1);
            // The one server of a thousand clients matters more than any of them.
            drawn.sort_by_key(|(_, it)| (counts[definition(&it.name)], !recent.contains(&it.id)));
            drawn.truncate(MOST_BOXES);
            drawn.sort_by_key(|(_, it)| it.id);
        }
        let (drawn, shown): (Vec<_>, Vec<_>) =
            drawn.into_iter().map(|(lane, shown)| (lane.clone(), shown)).unzip();
        let links = self.engine.eval.within_budget(4 * ANSWER_STEPS, || lanes.links(&drawn));
        let is_found = links.is_ok();
        let links = links.unwrap_or_default().into_iter().map(|link| Link {
            from: link.from.id(),
            to: link.to.id(),
            channel: self.engine.program[link.channel].name.to_string(),
            directed: link.is_directed,
            hidden: link.is_hidden,
        });
        let links: Vec<_> = links.collect();
        let (order, ring) = walk(&shown, &links);
        let count = plural(total, "lane");
        let note = match is_found {
            false => "The channels that the lanes share were too costly to find.".to_owned(),
            true if drawn.len() < total => format!("Cut at {} of {total} lanes.", drawn.len()),
            true => format!(
                "{}{count}, joined by the channels that a short run of each shows.",
                if ring { "A ring of " } else { "" }
            ),
        };
        let families = if is_found { families(&shown, &links) } else { Vec::new() };
        self.view.network = Some(Network { lanes: order, links, families, ring, note });
    }
}

/// The lanes depth first, so that a ring or a pipeline comes in its own order; and whether it is a ring.
fn walk(lanes: &[&Lane], links: &[Link]) -> (Vec<LaneId>, bool) {
    let mut neighbours: IndexMap<_, _> = lanes.iter().map(|it| (it.id, BTreeSet::new())).collect();
    for link in links {
        neighbours[&link.from].insert(link.to);
        neighbours[&link.to].insert(link.from);
    }
    let mut starts: Vec<_> = neighbours.keys().copied().collect();
    starts.sort_by_key(|lane| neighbours[lane].len());
    let (mut order, mut parts) = (IndexSet::new(), 0);
    for start in starts {
        parts += usize::from(!order.contains(&start));
        let mut pending = vec![start];
        while let Some(lane) = pending.pop() {
            if order.insert(lane) {
                pending.extend(neighbours[&lane].iter().rev());
            }
        }
    }
    (order.into_iter().collect(), parts == 1 && neighbours.values().all(|it| it.len() == 2))
}

/// Lanes fold only where one box, with the lines of any one of them, is true of them all. So the clients of a
/// server fold, and the nodes of a ring do not.
fn families(lanes: &[&Lane], links: &[Link]) -> Vec<Family> {
    let mut alike = IndexMap::<_, Vec<_>>::new();
    for lane in lanes {
        let name = definition(&lane.name);
        let kin = lanes.iter().filter(|it| definition(&it.name) == name && it.id != lane.id);
        let own = links.iter().filter(|it| it.from == lane.id || it.to == lane.id);
        let mut ties: BTreeSet<_> = own
            .map(|it| {
                let other = if it.from == lane.id { it.to } else { it.from };
                (other, it.channel.as_str(), it.directed.then_some(it.from == lane.id), it.hidden)
            })
            .collect();
        // Lanes that all meet each other on a channel, as at a barrier, are alike in that.
        for (_, channel, direction, hidden) in ties.clone() {
            if kin.clone().all(|it| ties.contains(&(it.id, channel, direction, hidden))) {
                ties.insert((lane.id, channel, direction, hidden));
            }
        }
        let waits: BTreeSet<_> = lane.waits.iter().flat_map(|it| &it.lanes).collect();
        let key = (name, lane.place, lane.status as u8, ties, waits);
        alike.entry(key).or_default().push(*lane);
    }
    let large = alike.into_iter().filter(|(_, lanes)| lanes.len() >= SMALLEST_FAMILY);
    let family = |((name, ..), lanes): ((&str, _, _, _, _), Vec<&Lane>)| Family {
        name: shared_name(name, &lanes),
        lanes: lanes.iter().map(|it| it.id).collect(),
    };
    large.map(family).collect()
}

/// `Client(…)` for `Client(1)` and `Client(2)`.
pub(super) fn shared_name(definition: &str, lanes: &[&Lane]) -> String {
    match lanes.iter().all(|it| it.name == lanes[0].name) {
        true => lanes[0].name.clone(),
        false => format!("{definition}(…)"),
    }
}
