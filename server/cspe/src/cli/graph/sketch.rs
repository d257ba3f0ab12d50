//! A graph as it is to be drawn, in either format.

use cspe_ide::simulator::{Graph, Kind};
use rustc_hash::FxHashMap;

use crate::cli::markup::clip;
use crate::limits::{LONGEST_DETAIL, LONGEST_GRAPH_LABEL, MOST_EXAMPLES};

pub struct Sketch {
    pub nodes: Vec<Node>,
    pub arrows: Vec<Arrow>,
    pub note: String,
}

pub struct Node {
    pub id: usize,
    pub label: String,
    pub detail: String,
    pub fill: Option<&'static str>,
    pub is_cut: bool,
    pub is_start: bool,
}

pub struct Arrow {
    pub from: usize,
    pub to: usize,
    pub label: String,
    pub line: Line,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Line {
    Step,
    Fatal,
    Channel {
        is_directed: bool,
        is_hidden: bool,
    },
    /// From a lane that is stuck to one that will not share its event.
    Wait,
}

impl Node {
    pub fn caption(&self) -> String {
        format!("{}{}", self.label, if self.is_cut { "\n… cut" } else { "" })
    }
}

impl Sketch {
    pub fn of_states(graph: &Graph) -> Self {
        let nodes = graph.nodes.iter().map(|node| {
            let (words, fill) = mark(node.kind).unzip();
            let mut label = clip(&node.label, LONGEST_GRAPH_LABEL);
            let words = if node.diverges { Some("↺ can diverge") } else { words };
            label.extend(words.map(|it| format!("\n{it}")));
            Node {
                id: node.id,
                label,
                detail: clip(&node.detail, LONGEST_DETAIL),
                fill,
                is_cut: node.cut,
                is_start: node.id == 0,
            }
        });
        let arrows = graph.edges.iter().map(|edge| Arrow {
            from: edge.from,
            to: edge.to,
            label: clip(&edge.label, LONGEST_GRAPH_LABEL),
            line: if edge.fatal { Line::Fatal } else { Line::Step },
        });
        let mut note = clip(&graph.note, LONGEST_DETAIL);
        let mut labels =
            graph.nodes.iter().map(|it| &it.label).chain(graph.edges.iter().map(|it| &it.label));
        if labels.any(|it| it.chars().count() > LONGEST_GRAPH_LABEL) {
            note += " Long labels are cut at the …";
        }
        Self { nodes: nodes.collect(), arrows: arrows.collect(), note }
    }

    /// Draws the many events between two states as one arrow.
    pub fn bundled(mut self) -> Self {
        let (mut bundles, mut places) = (Vec::<Vec<Arrow>>::new(), FxHashMap::default());
        for arrow in self.arrows.drain(..) {
            let place = *places.entry((arrow.from, arrow.to, arrow.line)).or_insert(bundles.len());
            bundles.resize_with(bundles.len().max(place + 1), Vec::new);
            bundles[place].push(arrow);
        }
        if bundles.iter().any(|it| it.len() > MOST_EXAMPLES) {
            self.note += &format!(" An arrow names {MOST_EXAMPLES} of its events at most.");
        }
        for bundle in bundles {
            let mut lines: Vec<_> =
                bundle.iter().take(MOST_EXAMPLES).map(|it| it.label.clone()).collect();
            let more = bundle.len() - lines.len();
            lines.extend((more > 0).then(|| format!("and {more} more")));
            self.arrows.push(Arrow { label: lines.join("\n"), ..bundle[0] });
        }
        self
    }

    /// Keeps so many arrows, and the nodes that they reach.
    pub fn keep_arrows(&mut self, count: usize) {
        let dropped = self.arrows.split_off(count.min(self.arrows.len()));
        self.nodes.retain(|node| {
            node.is_start || self.arrows.iter().any(|it| [it.from, it.to].contains(&node.id))
        });
        for node in &mut self.nodes {
            node.is_cut |= dropped.iter().any(|it| it.from == node.id);
        }
    }
}

/// The words under a node's label, and its colour.
fn mark(kind: Kind) -> Option<(&'static str, &'static str)> {
    match kind {
        Kind::CanEnd => Some(("✓ can end", "#d5f0d5")),
        Kind::Ended => Some(("✓ ended", "#d5f0d5")),
        Kind::Stuck => Some(("■ stuck", "#ffe8b3")),
        Kind::Failed => Some(("✗ failed", "#ffd0d0")),
        Kind::Error => Some(("! error", "#ffd0d0")),
        Kind::Running | Kind::Refused => None,
    }
}
