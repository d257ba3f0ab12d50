//! The lanes of a process, joined by the channels that they share.

use cspe_ide::simulator::{Lane, LaneId, LaneStatus, Network, View};
use serde::Serialize;

use super::sketch::{Arrow, Line, Node, Sketch};
use crate::cli::markup::clip;
use crate::limits::LONGEST_GRAPH_LABEL;

#[derive(Serialize)]
pub struct Listing<'v> {
    lanes: Vec<&'v Lane>,
    links: &'v [cspe_ide::simulator::Link],
    note: &'v str,
}

impl<'v> Listing<'v> {
    pub fn new(view: &'v View, network: &'v Network) -> Self {
        let lanes = view.lanes.iter().filter(|it| network.lanes.contains(&it.id)).collect();
        Self { lanes, links: &network.links, note: &network.note }
    }

    pub fn sketch(&self) -> Sketch {
        let node = |lane: &&Lane| {
            let [name, state] = [&lane.name, &lane.state].map(|it| clip(it, LONGEST_GRAPH_LABEL));
            let fill = match lane.status {
                LaneStatus::Ready => None,
                LaneStatus::Blocked => Some("#ffe8b3"),
                LaneStatus::Ended => Some("#d5f0d5"),
                LaneStatus::Doomed => Some("#ffd0d0"),
            };
            let label = if name == state { name } else { format!("{name}\n{state}") };
            Node {
                id: lane.id as usize,
                label,
                detail: state,
                fill,
                is_cut: false,
                is_start: false,
            }
        };
        let arrow = |from: LaneId, to: LaneId, label: &str, line| Arrow {
            from: from as usize,
            to: to as usize,
            label: clip(label, LONGEST_GRAPH_LABEL),
            line,
        };
        let mut arrows = Vec::new();
        for (lane, wait) in
            self.lanes.iter().flat_map(|lane| lane.waits.iter().map(move |it| (lane, it)))
        {
            let others = wait.lanes.iter().filter(|&&id| self.lanes.iter().any(|it| it.id == id));
            let label = format!("waits: {}", wait.event);
            arrows.extend(others.map(|&to| arrow(lane.id, to, &label, Line::Wait)));
        }
        arrows.extend(self.links.iter().map(|link| {
            let line = Line::Channel { is_directed: link.directed, is_hidden: link.hidden };
            arrow(link.from, link.to, &link.channel, line)
        }));
        Sketch { nodes: self.lanes.iter().map(node).collect(), arrows, note: self.note.to_owned() }
    }
}
