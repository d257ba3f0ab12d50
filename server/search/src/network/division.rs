//! A counterexample as each part of the network saw it.
//!
//! A step is a rule, whose ports say what each component did. From there the labels rise through the
//! operators, as they did when the rule was made. In `(P [| {a} |] Q) \ {a}` a silent step is `a` to P, to Q
//! and to the parallel.

use std::collections::BTreeMap;

use super::tables::Port;
use super::{Network, Next, Parts};
use crate::context::Context;
use crate::states::Field;
use crate::{Event, Halt, Label, Part};

/// The labels that a node may have, each with those that it then gives to the nodes under it.
type Sightings = BTreeMap<Label, Vec<(usize, Label)>>;

impl Network {
    /// `steps` lead from the first state, each with the key after it. `last` is an event after those.
    /// The offers are those at rest if `is_at_rest`. `spec` is the field of a key that is not the network's.
    pub fn divide(
        &self,
        cx: &mut Context,
        spec: Option<Field>,
        (start, steps): (&[u64], &[(Label, Vec<u64>)]),
        last: Option<Label>,
        is_at_rest: bool,
    ) -> Result<Part, Halt> {
        let (tree, labels) = (&self.origin(0).tree, &self.origin(0).labels);
        let (nodes, leaves) = (&tree.nodes, &tree.leaves);
        let label_of = |port: Port| (port.leaf, labels[port.leaf as usize][port.number as usize]);
        let mut parts: Vec<_> =
            nodes.iter().map(|node| Part { start: node.term, ..Part::default() }).collect();
        let known = steps.iter().map(|(label, key)| (*label, Some(&key[..])));
        let mut key = start.to_vec();
        for (label, next) in known.chain(last.map(|label| (label, None))) {
            let ports = self.ports_of_step(spec, &key, label, next);
            let mut seen = self.rise(cx, ports.iter().copied().map(label_of)).swap_remove(0);
            parts.iter_mut().for_each(|part| part.steps.push(None));
            for (node, label) in seen.remove(&label).unwrap_or_else(|| vec![(0, label)]) {
                parts[node].steps.last_mut().into_iter().for_each(|step| *step = Some(label));
            }
            let Some(next) = next else { break };
            key.copy_from_slice(next);
            for (at, leaf) in leaves.iter().enumerate() {
                let term = self.term_of_leaf(cx, 0, at, &key)?;
                parts[leaf.node].terms.push(term);
            }
        }
        let mut at = Parts::default();
        self.tables.unpack(key.len(), &key, &mut at);
        if is_at_rest {
            self.tables.bring_to_rest(&at, &mut key);
            self.tables.unpack(key.len(), &key, &mut at);
        }
        let offered = (0..leaves.len() as u32).flat_map(|leaf| {
            let viable = at.viable_ports(at.local(self.format(0), leaf), leaf as usize);
            viable.map(move |number| Port { leaf, number })
        });
        for (part, offers) in parts.iter_mut().zip(self.rise(cx, offered.map(label_of))) {
            part.offers = offers.into_keys().filter_map(Label::event).collect();
        }
        // A node comes before its parts, so going backwards finishes each part before it is moved.
        for (at, node) in nodes.iter().enumerate().rev() {
            let own = node.operator.iter().flat_map(|(_, own)| own);
            parts[at].parts = own.map(|&part| std::mem::take(&mut parts[part])).collect();
        }
        Ok(parts.swap_remove(0))
    }

    /// Those of a rule that takes `key` by this label, and to `next` if that is given.
    fn ports_of_step(
        &self,
        spec: Option<Field>,
        key: &[u64],
        label: Label,
        next: Option<&[u64]>,
    ) -> &[Port] {
        let (words, mut at, mut ports) = (key.len(), Parts::default(), &[][..]);
        self.tables.unpack(words, key, &mut at);
        self.tables.each_move(words, (key, &mut at), &mut key.to_vec(), |rule, target| {
            let arrives = match (next, target) {
                (None, _) => true,
                (Some(next), Next::Key(it)) => {
                    spec.into_iter().for_each(|field| field.set(words, it, field.get(words, next)));
                    it == next
                }
                (Some(_), Next::Fatal | Next::Broken(_) | Next::Unnumbered(_)) => false,
            };
            if ports.is_empty() && rule.label == label && arrives {
                ports = self.format(0).ports_of(rule);
            }
        });
        ports
    }

    /// What each node makes of these labels of the components.
    fn rise(&self, cx: &mut Context, labels: impl Iterator<Item = (u32, Label)>) -> Vec<Sightings> {
        let tree = &self.origin(0).tree;
        let mut all = vec![Sightings::new(); tree.nodes.len()];
        for (leaf, label) in labels {
            let node = tree.leaves[leaf as usize].node;
            all[node].insert(label, vec![(node, label)]);
        }
        for (node, it) in tree.nodes.iter().enumerate().rev() {
            let Some((operator, parts)) = &it.operator else { continue };
            let mut seen = Sightings::new();
            let mut meetings = BTreeMap::<Event, (Label, BTreeMap<usize, &Vec<_>>)>::new();
            for (at, &part) in parts.iter().enumerate() {
                for (&label, below) in &all[part] {
                    let Some(event) = label.event() else {
                        seen.insert(label, below.clone());
                        continue;
                    };
                    for route in cx.source.routes(*operator, at, event).into_iter().flatten() {
                        let Some(meeting) = route.meeting else {
                            seen.insert(route.seen_as, below.clone());
                            continue;
                        };
                        let met = meetings.entry(meeting).or_insert((route.seen_as, [].into()));
                        met.1.insert(at, below);
                    }
                }
            }
            for (label, present) in meetings.into_values().filter(|it| it.1.len() == parts.len()) {
                seen.insert(label, present.into_values().flatten().copied().collect());
            }
            seen.iter_mut().for_each(|(&label, below)| below.push((node, label)));
            all[node] = seen;
        }
        all
    }
}
