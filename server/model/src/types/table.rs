//! Types under inference, and unification.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::{DefId, Ids, Type, recurse};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct TypeId(u32);

impl TypeId {
    /// The type of what has an error. It fits anywhere.
    pub const ERROR: Self = Self(0);
    pub const INT: Self = Self(1);
    pub const BOOL: Self = Self(2);
    pub const STRING: Self = Self(3);
    pub const EVENT: Self = Self(4);
    pub const PROCESS: Self = Self(5);
    pub const EVENTS: Self = Self(6);
}

/// What an unknown type may turn out to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Class {
    Any,
    Value,
    Scalar,
    /// An event or a channel.
    EventLike,
}

#[derive(Clone, Debug)]
pub(super) enum Node {
    Error,
    Int,
    Bool,
    String,
    Event,
    Process,
    Data(DefId),
    Channel(TypeId, TypeId),
    Set(TypeId),
    Sequence(TypeId),
    Tuple(Ids<TypeId>),
    Unknown(Class),
    Same(TypeId),
}

#[derive(Debug)]
pub(super) struct Table {
    nodes: Vec<Node>,
    /// Steps left for the item being checked: a short text can have an enormous type.
    pub budget: usize,
}

impl Default for Table {
    fn default() -> Self {
        use Node::*;
        Self {
            nodes: vec![Error, Int, Bool, String, Event, Process, Set(TypeId::EVENT)],
            budget: 0,
        }
    }
}

impl Table {
    pub fn add(&mut self, node: Node) -> TypeId {
        self.nodes.push(node);
        TypeId(self.nodes.len() as u32 - 1)
    }

    pub fn unknown(&mut self, class: Class) -> TypeId {
        self.add(Node::Unknown(class))
    }

    fn root(&self, mut id: TypeId) -> TypeId {
        while let Node::Same(next) = self.nodes[id.0 as usize] {
            id = next;
        }
        id
    }

    fn shorten(&mut self, mut id: TypeId) -> TypeId {
        let root = self.root(id);
        while let Node::Same(next) = &mut self.nodes[id.0 as usize] {
            id = std::mem::replace(next, root);
        }
        root
    }

    pub fn node(&self, id: TypeId) -> &Node {
        &self.nodes[self.root(id).0 as usize]
    }

    fn spend(&mut self) -> bool {
        self.budget = self.budget.saturating_sub(1);
        self.budget > 0
    }

    fn add_parts(&self, id: TypeId, parts: &mut SmallVec<[TypeId; 8]>) {
        match *self.node(id) {
            Node::Channel(field, rest) => parts.extend([field, rest]),
            Node::Set(part) | Node::Sequence(part) => parts.push(part),
            Node::Tuple(ref inner) => parts.extend_from_slice(inner),
            _ => {}
        }
    }

    /// Makes two types one, if they can be.
    pub fn unify(&mut self, left: TypeId, right: TypeId) -> bool {
        let (left, right) = (self.shorten(left), self.shorten(right));
        if left == right || !self.spend() {
            return true;
        }
        recurse(|| match (self.node(left).clone(), self.node(right).clone()) {
            (Node::Error, _) | (_, Node::Error) => true,
            (Node::Unknown(one), Node::Unknown(other)) => {
                let Some(class) = both(one, other) else { return false };
                let (older, newer) = (left.0.min(right.0), left.0.max(right.0));
                self.nodes[older as usize] = Node::Unknown(class);
                self.nodes[newer as usize] = Node::Same(TypeId(older));
                true
            }
            (Node::Unknown(class), _) => self.solve(left, class, right),
            (_, Node::Unknown(class)) => self.solve(right, class, left),
            (Node::Data(one), Node::Data(other)) => one == other,
            (Node::Set(one), Node::Set(other)) | (Node::Sequence(one), Node::Sequence(other)) => {
                self.unify(one, other)
            }
            (Node::Channel(field, rest), Node::Channel(other_field, other_rest)) => {
                self.unify(field, other_field) && self.unify(rest, other_rest)
            }
            (Node::Tuple(ones), Node::Tuple(others)) => {
                ones.len() == others.len()
                    && ones.iter().zip(&others).all(|(&one, &other)| self.unify(one, other))
            }
            _ => false,
        })
    }

    fn solve(&mut self, unknown: TypeId, class: Class, solution: TypeId) -> bool {
        let fits = match (class, self.node(solution)) {
            (Class::Any, _) => true,
            (Class::Value, node) => !matches!(node, Node::Process),
            (Class::Scalar, node) => {
                matches!(node, Node::Int | Node::Bool | Node::String | Node::Data(_))
            }
            (Class::EventLike, node) => matches!(node, Node::Event | Node::Channel(..)),
        };
        let fits = fits && !self.occurs(unknown, solution);
        if fits && self.budget > 0 {
            self.nodes[unknown.0 as usize] = Node::Same(solution);
        }
        fits
    }

    fn occurs(&mut self, unknown: TypeId, within: TypeId) -> bool {
        let mut pending = SmallVec::new();
        self.add_parts(within, &mut pending);
        while let Some(part) = pending.pop().filter(|_| self.spend()) {
            if self.root(part) == unknown {
                return true;
            }
            self.add_parts(part, &mut pending);
        }
        false
    }

    /// A copy with new unknowns; `fresh` keeps them alike across the types of one signature.
    pub fn instantiate(&mut self, id: TypeId, fresh: &mut FxHashMap<TypeId, TypeId>) -> TypeId {
        let id = self.shorten(id);
        if !self.spend() {
            return TypeId::ERROR;
        }
        let mut is_changed = false;
        let node = self.node(id).clone();
        let mut copy = |table: &mut Self, part: TypeId| {
            let copy = recurse(|| table.instantiate(part, fresh));
            is_changed |= copy != table.root(part);
            copy
        };
        let node = match node {
            Node::Unknown(class) => return *fresh.entry(id).or_insert_with(|| self.unknown(class)),
            Node::Channel(field, rest) => Node::Channel(copy(self, field), copy(self, rest)),
            Node::Set(member) => Node::Set(copy(self, member)),
            Node::Sequence(item) => Node::Sequence(copy(self, item)),
            Node::Tuple(parts) => Node::Tuple(parts.iter().map(|&part| copy(self, part)).collect()),
            _ => return id,
        };
        if is_changed { self.add(node) } else { id }
    }

    /// The type as plain data, numbering its unknowns after those in `unknowns`.
    pub fn export(&self, id: TypeId, unknowns: &mut Vec<TypeId>) -> Type {
        self.export_within(id, unknowns, &mut 256)
    }

    fn export_within(&self, id: TypeId, unknowns: &mut Vec<TypeId>, room: &mut usize) -> Type {
        let Some(left) = room.checked_sub(1) else { return Type::Elided };
        *room = left;
        let mut part = |id| self.export_within(id, unknowns, room);
        match *self.node(id) {
            Node::Int => Type::Int,
            Node::Bool => Type::Bool,
            Node::String => Type::String,
            Node::Event => Type::Event,
            Node::Process => Type::Process,
            Node::Data(def) => Type::Data(def),
            Node::Channel(field, rest) => Type::Channel(part(field).into(), part(rest).into()),
            Node::Set(member) => Type::Set(part(member).into()),
            Node::Sequence(item) => Type::Sequence(part(item).into()),
            Node::Tuple(ref parts) => Type::Tuple(parts.iter().map(|&id| part(id)).collect()),
            Node::Error | Node::Unknown(_) | Node::Same(_) => {
                let root = self.root(id);
                Type::Unknown(unknowns.iter().position(|&it| it == root).unwrap_or_else(|| {
                    unknowns.push(root);
                    unknowns.len() - 1
                }))
            }
        }
    }
}

fn both(one: Class, other: Class) -> Option<Class> {
    match (one, other) {
        (Class::Any, narrower) | (narrower, Class::Any) => Some(narrower),
        (Class::Value, narrower) | (narrower, Class::Value) => Some(narrower),
        _ => (one == other).then_some(one),
    }
}
