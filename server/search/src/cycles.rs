//! Strongly connected components, by Tarjan's algorithm with a stack of its own in place of recursion.

/// For each node, the number of its component. Edges lead only to the same number or to a lower one.
pub(crate) fn components<Next: Iterator<Item = u32>>(
    nodes: usize,
    next: impl Fn(u32) -> Next,
) -> Vec<u32> {
    const NONE: u32 = u32::MAX;
    let (mut entered, mut component) = (vec![NONE; nodes], vec![NONE; nodes]);
    let (mut open, mut path, mut time, mut count) = (Vec::new(), Vec::new(), 0, 0);
    for root in 0..nodes as u32 {
        let mut arriving = (entered[root as usize] == NONE).then_some(root);
        loop {
            if let Some(node) = arriving.take() {
                entered[node as usize] = time;
                open.push(node);
                path.push((node, time, next(node)));
                time += 1;
            }
            let Some((node, lowest, edges)) = path.last_mut() else { break };
            match edges.next() {
                Some(to) if entered[to as usize] == NONE => arriving = Some(to),
                Some(to) if component[to as usize] == NONE => {
                    *lowest = entered[to as usize].min(*lowest);
                }
                Some(_) => {}
                None => {
                    let (node, lowest) = (*node, *lowest);
                    path.pop();
                    if lowest == entered[node as usize] {
                        while let Some(member) = open.pop() {
                            component[member as usize] = count;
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
    component
}

/// Whether any node reaches itself.
pub(crate) fn has_cycle<Next: Iterator<Item = u32>>(
    nodes: usize,
    next: impl Fn(u32) -> Next,
) -> bool {
    let component = components(nodes, &next);
    (0..nodes as u32)
        .any(|node| next(node).any(|to| component[to as usize] == component[node as usize]))
}
