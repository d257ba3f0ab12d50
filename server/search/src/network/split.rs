//! Splitting a term at its fixed structure.

use std::rc::Rc;

use crate::compress::compress;
use crate::context::{Context, recurse};
use crate::{Halt, Moves, Operator, Shape, Term, limits};

/// Where a format stands among others.
#[derive(Clone, Copy)]
pub(crate) struct Scope {
    /// A bit for the place of each network that has been stepped into, on the way to this one. Places share bits,
    /// which at worst leaves a network to the source.
    places: u64,
    /// How many more times a step may be into one of those.
    spawnings_left: u8,
    /// Whether only strong bisimulation may be used, as under a priority, which sees silent steps.
    pub keeps_silent_steps: bool,
    /// Otherwise a compression is an operator that does nothing.
    pub compresses: bool,
    /// Whether a large compression may wait until the search is seen to need it.
    pub may_put_off: bool,
}

impl Scope {
    pub const OUTERMOST: Self = Self {
        places: 0,
        spawnings_left: limits::SPAWNINGS,
        keeps_silent_steps: false,
        compresses: true,
        may_put_off: false,
    };

    pub fn outermost(compresses: bool, may_put_off: bool) -> Self {
        Self { compresses, may_put_off, ..Self::OUTERMOST }
    }

    /// That of the network at a place, if a component may step into it.
    pub(super) fn after_step(self, place: u32) -> Option<Self> {
        let bit = 1 << (place % u64::BITS);
        let spawnings_left = self.spawnings_left.checked_sub(u8::from(self.places & bit != 0))?;
        Some(Self { places: self.places | bit, spawnings_left, ..self })
    }
}

/// What networks have in common if they differ only in the terms that their components start as.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct Signature {
    /// For each node, its operator and how many parts it has. In the nodes' order, that fixes the tree.
    operators: Vec<Option<(Operator, usize)>>,
    /// For each leaf, its term if it is compressed, since a table serves no other term.
    compressed: Vec<Option<Term>>,
}

/// Where a component's moves come from.
pub(super) enum Supply {
    /// With the scope of the formats that may run in it.
    Source(Scope),
    /// Its terms are positions in this table.
    Table(Rc<[Moves]>),
}

pub(super) struct Node {
    pub term: Term,
    /// The node above, and which of its parts this is.
    pub parent: Option<(usize, usize)>,
    /// With its parts. A component has none.
    pub operator: Option<(Operator, Vec<usize>)>,
}

pub(super) struct Leaf {
    pub node: usize,
    pub supply: Supply,
}

/// A node comes before its parts, and the leaves are in the order of their nodes.
pub(crate) struct Tree {
    pub(super) nodes: Vec<Node>,
    pub(super) leaves: Vec<Leaf>,
    scope: Scope,
}

impl Tree {
    pub fn of(cx: &mut Context, term: Term, scope: Scope) -> Result<Self, Halt> {
        let mut tree = Self { nodes: Vec::new(), leaves: Vec::new(), scope };
        tree.add(cx, term, None)?;
        // Operators around one component are left to it, unless it has a network inside.
        if let [Leaf { supply: Supply::Source(only), .. }] = &tree.leaves[..]
            && !cx.source.has_network(tree.start_of(0))
        {
            let supply = Supply::Source(*only);
            tree.nodes = vec![Node { term, parent: None, operator: None }];
            tree.leaves[0] = Leaf { node: 0, supply };
        }
        Ok(tree)
    }

    /// Whether it is one component under no operator, and not compressed.
    pub fn is_whole(&self) -> bool {
        self.nodes.len() == 1 && self.is_one()
    }

    fn is_one(&self) -> bool {
        matches!(self.leaves[..], [Leaf { supply: Supply::Source(_), .. }])
    }

    pub fn start_of(&self, leaf: usize) -> Term {
        self.nodes[self.leaves[leaf].node].term
    }

    /// The first state of each component.
    pub fn starts(&self) -> Vec<Term> {
        let start = |leaf: &Leaf| match leaf.supply {
            Supply::Source(_) => self.nodes[leaf.node].term,
            Supply::Table(_) => 0,
        };
        self.leaves.iter().map(start).collect()
    }

    pub(super) fn signature(&self) -> Signature {
        let operator = |node: &Node| node.operator.as_ref().map(|(it, parts)| (*it, parts.len()));
        let compressed = |leaf: &Leaf| {
            matches!(leaf.supply, Supply::Table(_)).then(|| self.nodes[leaf.node].term)
        };
        Signature {
            operators: self.nodes.iter().map(operator).collect(),
            compressed: self.leaves.iter().map(compressed).collect(),
        }
    }

    fn add(
        &mut self,
        cx: &mut Context,
        term: Term,
        parent: Option<(usize, usize)>,
    ) -> Result<(), Halt> {
        cx.charge(size_of::<Node>())?;
        if self.leaves.len() >= limits::COMPONENTS {
            return Err(Halt::indivisible(self.nodes[0].term, "it has too many components"));
        }
        let node = self.nodes.len();
        self.nodes.push(Node { term, parent, operator: None });
        let is_indivisible = cx.indivisible.contains(&term);
        let supply = match if is_indivisible { Shape::Component } else { cx.source.shape(term) } {
            Shape::Component | Shape::Around(..) | Shape::Prioritised(..) => {
                Supply::Source(self.scope)
            }
            Shape::Copies => {
                Supply::Source(Scope { places: u64::MAX, spawnings_left: 0, ..self.scope })
            }
            Shape::Compressed(operator, _, inner) if !self.scope.compresses => {
                return self.add_parts(cx, node, operator, vec![inner]);
            }
            Shape::Compressed(operator, equivalence, inner) => {
                match recurse(|| compress(cx, term, equivalence, inner, self.scope))? {
                    Some(table) => Supply::Table(table),
                    None => return self.add_parts(cx, node, operator, vec![inner]),
                }
            }
            Shape::Operator(operator, parts) => return self.add_parts(cx, node, operator, parts),
        };
        self.leaves.push(Leaf { node, supply });
        Ok(())
    }

    fn add_parts(
        &mut self,
        cx: &mut Context,
        node: usize,
        operator: Operator,
        parts: Vec<Term>,
    ) -> Result<(), Halt> {
        let mut nodes = Vec::with_capacity(parts.len());
        for (at, part) in parts.into_iter().enumerate() {
            nodes.push(self.nodes.len());
            recurse(|| self.add(cx, part, Some((node, at))))?;
        }
        self.nodes[node].operator = Some((operator, nodes));
        Ok(())
    }

    /// The whole term, with these in the places of the components.
    pub fn assemble(&self, cx: &mut Context, mut components: Vec<Term>) -> Result<Term, Halt> {
        let mut terms = vec![0; self.nodes.len()];
        for (at, node) in self.nodes.iter().enumerate().rev() {
            terms[at] = match &node.operator {
                None => components.pop().unwrap_or(node.term),
                Some((operator, parts)) => {
                    let parts: Vec<_> = parts.iter().map(|&part| terms[part]).collect();
                    cx.source.assemble(*operator, &parts)?
                }
            };
        }
        Ok(terms[0])
    }
}
