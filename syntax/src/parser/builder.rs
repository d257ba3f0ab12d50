//! Building the tree.
//!
//! rowan's builder shares equal nodes through a table that grows with the file, and misses the
//! processor's cache on a large one. This one remembers only recent tokens, where most sharing is.

use std::hash::{BuildHasher, BuildHasherDefault};

use rowan::{GreenNode, GreenToken, NodeOrToken};
use rustc_hash::FxHasher;

use crate::SyntaxKind;
use crate::limits::SHARED_TOKENS;

/// A place where a node may turn out to start.
#[derive(Clone, Copy)]
pub(super) struct Checkpoint(usize);

/// A token, and the last node that held it alone.
type Slot = Option<(GreenToken, Option<GreenNode>)>;

pub(super) struct Builder {
    children: Vec<NodeOrToken<GreenNode, GreenToken>>,
    slots: Vec<Slot>,
    last_slot: usize,
}

impl Builder {
    pub fn for_text(text: &str) -> Self {
        let slots = vec![None; text.len().min(SHARED_TOKENS).next_power_of_two()];
        Self { children: Vec::new(), slots, last_slot: 0 }
    }

    pub fn token(&mut self, kind: rowan::SyntaxKind, text: &str) {
        let hash = BuildHasherDefault::<FxHasher>::default().hash_one(text);
        self.last_slot = hash as usize & (self.slots.len() - 1);
        let slot = &mut self.slots[self.last_slot];
        slot.take_if(|(token, _)| token.kind() != kind || token.text() != text);
        let (token, _) = slot.get_or_insert_with(|| (GreenToken::new(kind, text), None));
        self.children.push(token.clone().into());
    }

    pub fn checkpoint(&self) -> Checkpoint {
        Checkpoint(self.children.len())
    }

    /// Makes a node of all since `start`.
    pub fn wrap(&mut self, Checkpoint(start): Checkpoint, kind: SyntaxKind) {
        let is_lone_token = matches!(self.children[start..], [NodeOrToken::Token(_)]);
        let children = self.children.drain(start..);
        let node = match &mut self.slots[self.last_slot] {
            Some((_, known)) if is_lone_token => {
                known.take_if(|node| node.kind() != kind.into());
                known.get_or_insert_with(move || GreenNode::new(kind.into(), children)).clone()
            }
            _ => GreenNode::new(kind.into(), children),
        };
        self.children.push(node.into());
    }

    pub fn finish(self, kind: SyntaxKind) -> GreenNode {
        GreenNode::new(kind.into(), self.children)
    }
}
