//! Directed graphs on numbered nodes, held in flat tables.

use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::{Dfs, DfsPostOrder, Reversed, VisitMap};

#[derive(Debug, Default)]
pub(crate) struct Graph(DiGraph<(), ()>);

impl Graph {
    pub fn new(nodes: usize, edges: impl IntoIterator<Item = (u32, u32)>) -> Self {
        let mut graph = DiGraph::with_capacity(nodes, nodes);
        for _ in 0..nodes {
            graph.add_node(());
        }
        graph.extend_with_edges(edges);
        Self(graph)
    }

    /// The nodes that point to `node`, by the latest edge first.
    pub fn sources(&self, node: u32) -> impl Iterator<Item = u32> {
        self.0.neighbors_directed(NodeIndex::from(node), petgraph::Incoming).map(number)
    }

    /// Visits the strongly connected components, sorted, each after those that it points to.
    // petgraph's `tarjan_scc` recurses, and its `kosaraju_scc` keeps a list for every component.
    pub fn each_component(&self, mut visit: impl FnMut(&[u32])) {
        let (mut backwards, mut finished) = (DfsPostOrder::empty(&self.0), Vec::new());
        for node in self.0.node_indices() {
            if !backwards.discovered.is_visited(&node) {
                backwards.move_to(node);
                finished.extend(std::iter::from_fn(|| backwards.next(Reversed(&self.0))));
            }
        }
        let (mut forwards, mut component) = (Dfs::empty(&self.0), Vec::new());
        for node in finished.into_iter().rev() {
            if !forwards.discovered.is_visited(&node) {
                forwards.move_to(node);
                component.clear();
                component.extend(std::iter::from_fn(|| forwards.next(&self.0)).map(number));
                component.sort_unstable();
                visit(&component);
            }
        }
    }
}

fn number(node: NodeIndex) -> u32 {
    node.index() as u32
}
