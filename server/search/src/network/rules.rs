//! Flattening the operators into rules: these ports move together, and the world sees this.
//!
//! A new port rises from its leaf to the root. An operator on the way blocks its event, relabels it,
//! or has it wait at a *meeting* until every part has come. In `(P ||| Q) [| {a} |] R`, P's `a` and Q's
//! `a` both wait at the top. When R's `a` is met, it completes two rules: R with P, and R with Q.
//!
//! A rule is made when the last of its ports is met, and that port *leads* it. A state that offers
//! all of a rule's ports cannot have been expanded before that, so no expanded state gains a transition.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::split::Tree;
use super::tables::Port;
use crate::context::Context;
use crate::{Event, Halt, Label, limits};

/// The leader first.
pub(super) type Ports = SmallVec<[Port; 2]>;

/// For each node and event, the sets of ports by which each part has been seen to come to that meeting.
#[derive(Default)]
pub(super) struct Meetings(FxHashMap<(usize, Event), BTreeMap<usize, Vec<Ports>>>);

impl Meetings {
    /// The rules that a new port completes.
    pub fn add(
        &mut self,
        cx: &mut Context,
        tree: &Tree,
        port: Port,
        label: Label,
    ) -> Result<Vec<(Label, Ports)>, Halt> {
        let mut rules = Vec::new();
        let mut rising = vec![(tree.leaves[port.leaf as usize].node, label, smallvec![port])];
        while let Some((node, label, ports)) = rising.pop() {
            let (Some((above, part)), Some(event)) = (tree.nodes[node].parent, label.event())
            else {
                rules.push((label, ports));
                continue;
            };
            let Some((operator, parts)) = &tree.nodes[above].operator else { continue };
            let indivisible = |why| Halt::indivisible(tree.nodes[above].term, why);
            let routes = cx.source.routes(*operator, part, event);
            let routes = routes.ok_or_else(|| indivisible("an event would be an error in it"))?;
            for route in routes.into_iter().rev() {
                let Some(meeting) = route.meeting else {
                    rising.push((above, route.seen_as, ports.clone()));
                    continue;
                };
                let present = self.0.entry((above, meeting)).or_default();
                cx.charge(if present.is_empty() { 400 } else { 64 } + size_of_val(&ports[..]))?;
                present.entry(part).or_default().push(ports.clone());
                if present.len() < parts.len() {
                    continue;
                }
                let mut joined: Vec<Ports> = vec![ports.clone()];
                for (_, options) in present.iter().filter(|&(&other, _)| other != part) {
                    if rules.len() + rising.len() + joined.len() * options.len()
                        > limits::RULES_OF_PORT
                    {
                        return Err(indivisible("it makes too many rules"));
                    }
                    joined = product(joined, options);
                }
                rising.extend(joined.into_iter().map(|ports| (above, route.seen_as, ports)));
            }
        }
        Ok(rules)
    }
}

fn product(mut starts: Vec<Ports>, options: &[Ports]) -> Vec<Ports> {
    if let [only] = options {
        starts.iter_mut().for_each(|start| start.extend_from_slice(only));
        return starts;
    }
    let joined = |start: &Ports, option: &Ports| start.iter().chain(option).copied().collect();
    starts
        .iter()
        .flat_map(|start| options.iter().map(move |option| joined(start, option)))
        .collect()
}
