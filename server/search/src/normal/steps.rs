//! From a node and an event to the *seeds* of the next node: the states that the event leads to, before any
//! silent step. The threads do this for the states whose moves are all listed, and change nothing shared.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::rows::Rows;
use super::{NextNode, States};
use crate::Label;

/// The sets of states that have been met. A state's row never changes, so neither does where a set leads.
#[derive(Default)]
pub(super) struct Sets {
    /// For each node, its states.
    pub of_nodes: IndexSet<States, FxBuildHasher>,
    /// Where seeds lead, if there are several and that is not to the node with just those states.
    closures: FxHashMap<States, NextNode>,
    /// Where a lone seed leads, by its row. Most specs have mostly those, and neighbours have near rows.
    by_row: Vec<Option<NextNode>>,
}

impl Sets {
    /// Where some seeds, which are in order, lead once silent steps are followed.
    pub fn target(&self, rows: &Rows, seeds: &[u32]) -> Option<NextNode> {
        if let [only] = *seeds {
            return *self.by_row.get(rows.position_if_known(only)?)?;
        }
        let node = self.of_nodes.get_index_of(seeds).map(|node| NextNode::Node(node as u32));
        node.or_else(|| self.closures.get(seeds).copied())
    }

    /// Notes that, and gives about the bytes that it takes.
    pub fn note(&mut self, rows: &Rows, seeds: &States, target: NextNode) -> usize {
        match (&seeds[..], target) {
            (&[only], _) => {
                self.by_row.resize(rows.len(), None);
                self.by_row[rows.position(only)] = Some(target);
                2 * size_of::<NextNode>()
            }
            (_, NextNode::Node(node)) if self.of_nodes[node as usize].len() == seeds.len() => 0,
            _ => {
                self.closures.insert(seeds.clone(), target);
                80 + size_of_val(&seeds[..])
            }
        }
    }

    /// Where a label leads from a node, unless the source must be asked.
    pub fn step(&self, rows: &Rows, node: u32, label: Label) -> Option<Stepped> {
        let mut seeds = States::new();
        for row in self.of_nodes[node as usize].iter().map(|&state| rows.of(state)) {
            if !row.has_all_events {
                return None;
            }
            row.steps_by(label).flatten().for_each(|it| seeds.push(it));
        }
        Some(if seeds.is_empty() {
            Stepped::Known(NextNode::Refused)
        } else {
            self.settle(rows, seeds)
        })
    }

    pub fn settle(&self, rows: &Rows, mut seeds: States) -> Stepped {
        seeds.sort_unstable();
        seeds.dedup();
        self.target(rows, &seeds).map_or(Stepped::Seeds(seeds), Stepped::Known)
    }
}

pub(super) enum Stepped {
    Known(NextNode),
    /// They are in order, and have not been met.
    Seeds(States),
}
