//! Strongly connected components, by Tarjan's algorithm with a stack of its own in place of recursion.

const NONE: u32 = u32::MAX;

/// It keeps its room from one graph to the next.
#[derive(Default)]
pub(crate) struct Finder {
    /// For each node, the number of its component. Edges lead only to the same number or to a lower one.
    pub component: Vec<u32>,
    /// The nodes, in the order of those numbers.
    pub finished: Vec<u32>,
    entered: Vec<u32>,
    open: Vec<u32>,
    /// Each node with the earliest that it is known to reach, and its next edge.
    path: Vec<(u32, u32, usize)>,
}

impl Finder {
    /// The edges of a node lead to `targets`, from its own place in `starts` to that of the next.
    pub fn run(&mut self, starts: &[usize], targets: &[u32]) {
        let Self { component, finished, entered, open, path } = self;
        let (nodes, mut time, mut count) = (starts.len() - 1, 0, 0);
        for numbers in [&mut *component, &mut *entered] {
            numbers.clear();
            numbers.resize(nodes, NONE);
        }
        finished.clear();
        for root in 0..nodes as u32 {
            let mut arriving = (entered[root as usize] == NONE).then_some(root);
            loop {
                if let Some(node) = arriving.take() {
                    entered[node as usize] = time;
                    open.push(node);
                    path.push((node, time, starts[node as usize]));
                    time += 1;
                }
                let Some((node, lowest, edge)) = path.last_mut() else { break };
                while arriving.is_none() && *edge < starts[*node as usize + 1] {
                    let to = targets[*edge];
                    *edge += 1;
                    if entered[to as usize] == NONE {
                        arriving = Some(to);
                    } else if component[to as usize] == NONE {
                        *lowest = entered[to as usize].min(*lowest);
                    }
                }
                if arriving.is_some() {
                    continue;
                }
                let (node, lowest) = (*node, *lowest);
                path.pop();
                if lowest == entered[node as usize] {
                    while let Some(member) = open.pop() {
                        component[member as usize] = count;
                        finished.push(member);
                        if member == node {
                            break;
                        }
                    }
                    count += 1;
                } else if let Some((_, above, _)) = path.last_mut() {
                    *above = lowest.min(*above);
                }
            }
        }
    }
}

/// As [`Finder::component`], for one graph.
pub(crate) fn components<Next: Iterator<Item = u32>>(
    nodes: usize,
    next: impl Fn(u32) -> Next,
) -> Vec<u32> {
    let (mut starts, mut targets, mut finder) = (vec![0], Vec::new(), Finder::default());
    for node in 0..nodes as u32 {
        next(node).for_each(|to| targets.push(to));
        starts.push(targets.len());
    }
    finder.run(&starts, &targets);
    finder.component
}
