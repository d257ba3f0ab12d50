//! Which items depend on which: the order for typing, and how far an error reaches.

use petgraph::graph::{DiGraph, NodeIndex};

use crate::{Builtin, ExprKind, ItemId, Program};

/// The strongly connected components of a graph on `0..nodes`, each after those that it points to.
pub(crate) fn components(
    nodes: usize,
    edges: impl IntoIterator<Item = (u32, u32)>,
) -> Vec<Vec<u32>> {
    let mut graph = DiGraph::<(), ()>::with_capacity(nodes, 0);
    for _ in 0..nodes {
        graph.add_node(());
    }
    graph.extend_with_edges(edges);
    // Unlike `tarjan_scc`, this does not recurse.
    let mut components: Vec<Vec<u32>> = petgraph::algo::kosaraju_scc(&graph)
        .into_iter()
        .map(|nodes| nodes.into_iter().map(|node: NodeIndex| node.index() as u32).collect())
        .collect();
    components.iter_mut().for_each(|component| component.sort_unstable());
    components
}

pub(crate) struct Dependencies {
    /// Each edge goes from a user to what it uses.
    edges: Vec<(u32, u32)>,
}

impl Dependencies {
    pub fn of(program: &Program) -> Self {
        let uses = program.exprs.iter().filter_map(|expr| {
            let used = program[expr.kind.definition()?].item;
            (used != expr.item).then_some((expr.item.0, used.0))
        });
        Self { edges: uses.collect() }
    }

    /// Groups of items that use each other, each after the groups that it uses.
    pub fn groups(&self, program: &Program) -> Vec<Vec<u32>> {
        components(program.items.len(), self.edges.iter().copied())
    }

    pub fn disable(&self, program: &mut Program) {
        let mut users = vec![Vec::new(); program.items.len()];
        for &(user, used) in &self.edges {
            users[used as usize].push(ItemId(user));
        }
        let mut pending: Vec<(ItemId, ItemId)> = Vec::new();
        let mut needs_all_events = Vec::new();
        for expr in &program.exprs {
            match &expr.kind {
                ExprKind::Builtin(Builtin::Events, _) => needs_all_events.push(expr.item),
                ExprKind::Prefix(prefix) if prefix.head.is_none() => {
                    let is_unrestricted =
                        prefix.fields.iter().all(|field| field.expression().is_none());
                    needs_all_events.extend(is_unrestricted.then_some(expr.item));
                }
                kind => {
                    let ambiguous = kind.definition().filter(|&def| program[def].is_ambiguous);
                    pending.extend(ambiguous.map(|def| (expr.item, program[def].item)));
                }
            }
        }
        pending.extend(program.items().filter(|(_, item)| item.has_error).map(|(id, _)| (id, id)));
        spread(program, &users, pending);
        if let Some(culprit) = doubt_about_events(program) {
            spread(
                program,
                &users,
                needs_all_events.into_iter().map(|item| (item, culprit)).collect(),
            );
        }
    }
}

fn spread(program: &mut Program, users: &[Vec<ItemId>], mut pending: Vec<(ItemId, ItemId)>) {
    while let Some((id, culprit)) = pending.pop() {
        let item = &mut program.items[id.index()];
        if item.disabled_by.is_none() {
            let culprit = if item.has_error { id } else { culprit };
            item.disabled_by = Some(culprit);
            pending.extend(users[id.index()].iter().map(|&user| (user, culprit)));
        }
    }
}

/// An item whose error means that the set of all events is not known.
fn doubt_about_events(program: &Program) -> Option<ItemId> {
    let broken = program.channels().find(|&(id, _)| !program.can_use(id));
    let unread = program.includes.iter().find(|include| include.file.is_err());
    let unread =
        || program.items().find(|(_, item)| unread.is_some_and(|it| item.span.contains(it.span)));
    broken
        .map(|(_, def)| program[def.item].disabled_by.unwrap_or(def.item))
        .or_else(|| Some(unread()?.0))
}
