//! Types under inference.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use smol_str::SmolStr;

use crate::shift::{Shift, Shifted};
use crate::{DefId, ExprId, Ids, recurse};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct TypeId(u32);

impl TypeId {
    /// The type of what has an error. It fits anywhere.
    pub const ERROR: Self = Self(0);
    pub const INT: Self = Self(1);
    pub const BOOL: Self = Self(2);
    pub const CHAR: Self = Self(3);
    pub const EVENT: Self = Self(4);
    pub const PROCESS: Self = Self(5);
    pub const EVENTS: Self = Self(6);
    pub const STRING: Self = Self(7);
}

pub(super) type List = SmallVec<[TypeId; 8]>;

/// What is asked of a type, as a set of demands. Each constant has those that it implies.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Class(u8);

impl Class {
    pub const ANY: Self = Self(0);
    /// It can be in a set: it holds no function.
    pub const SET: Self = Self(1);
    /// It holds no process either.
    pub const EQ: Self = Self(2).and(Self::SET);
    pub const ORD: Self = Self(4).and(Self::EQ);
    /// It lacks no field.
    pub const COMPLETE: Self = Self(8);
    /// It fills exactly one field.
    pub const SINGLE: Self = Self(16).and(Self::COMPLETE);
    /// It is what a channel or a constructor gives in the end: an event, or a datatype's value.
    pub const YIELD: Self = Self(32).and(Self::SINGLE);
    pub const FIELD: Self = Self::EQ.and(Self::COMPLETE);

    pub const fn and(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub fn has(self, other: Self) -> bool {
        self.0 & other.0 == other.0
    }

    pub fn at_most(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

#[derive(Clone, Debug)]
pub(super) enum Node {
    Error,
    Int,
    Bool,
    Char,
    Event,
    Process,
    Data(DefId),
    /// A channel or a constructor: its next field, and what it is once it has that.
    Channel(TypeId, TypeId),
    /// `a.b`. While a side is unknown, the right may yet turn out to be a field of the left.
    Dot(TypeId, TypeId),
    Set(TypeId),
    Sequence(TypeId),
    Map(TypeId, TypeId),
    Tuple(Ids<TypeId>),
    /// The tuple of its parameters, and its result.
    Function(TypeId, TypeId),
    Unknown(Class),
    /// Unknown, but it gives that type once it has its fields, of which there may be none.
    Extends(Class, TypeId),
    /// A variable of an annotation, which stands for every type of its class.
    Rigid(Class),
    Same(TypeId),
}

/// Why two types did not fit.
#[derive(Clone, Copy, Debug, Default)]
pub(super) enum Clash {
    #[default]
    Shape,
    Infinite,
    /// This part is not of that class.
    Lacks(TypeId, Class),
}

#[derive(Clone, Debug, Default)]
pub(super) struct Datatype {
    /// Those of all its constructors.
    pub fields: Vec<TypeId>,
    pub proven: Class,
}

/// Two dotted lists that must be the same, but can still be matched up in several ways.
#[derive(Clone, Debug)]
pub(super) struct Postponed {
    pub sides: [TypeId; 2],
    pub are_fields: bool,
    pub origin: Option<ExprId>,
}

#[derive(Clone, Debug)]
pub(super) struct Table {
    nodes: Vec<Node>,
    /// Steps left for the item being checked: a short text can have an enormous type.
    pub budget: usize,
    pub clash: Clash,
    /// Those with fields.
    pub datatypes: FxHashMap<DefId, Datatype>,
    pub rigid_names: FxHashMap<TypeId, SmolStr>,
    pub postponed: Vec<Postponed>,
    /// The expression to blame for what is postponed now.
    pub origin: Option<ExprId>,
    /// The `Dot` nodes that have not been settled yet.
    pub dots: Vec<TypeId>,
    /// How often one reading of some dots has been picked among several.
    pub guesses: usize,
}

impl Default for Table {
    fn default() -> Self {
        use Node::*;
        let (events, string) = (Set(TypeId::EVENT), Sequence(TypeId::CHAR));
        Self {
            nodes: vec![Error, Int, Bool, Char, Event, Process, events, string],
            budget: 0,
            clash: Clash::Shape,
            datatypes: FxHashMap::default(),
            rigid_names: FxHashMap::default(),
            postponed: Vec::new(),
            origin: None,
            dots: Vec::new(),
            guesses: 0,
        }
    }
}

impl Shifted for Table {
    fn shift(&mut self, by: &impl Shift) {
        for node in &mut self.nodes {
            if let Node::Data(datatype) = node {
                datatype.shift(by);
            }
        }
        let moved = |(mut datatype, fields): (DefId, _)| {
            datatype.shift(by);
            (datatype, fields)
        };
        self.datatypes = self.datatypes.drain().map(moved).collect();
    }
}

/// The copies made so far of the variables of one signature.
pub(super) type Fresh = SmallVec<[(TypeId, TypeId); 4]>;

impl Table {
    pub fn add(&mut self, node: Node) -> TypeId {
        let id = TypeId(self.nodes.len() as u32);
        self.dots.extend(matches!(node, Node::Dot(..)).then_some(id));
        self.nodes.push(node);
        id
    }

    pub fn size(&self) -> usize {
        self.nodes.len()
    }

    pub fn set(&mut self, id: TypeId, node: Node) {
        self.nodes[id.0 as usize] = node;
    }

    pub fn unknown(&mut self, class: Class) -> TypeId {
        self.add(Node::Unknown(class))
    }

    pub fn extends(&mut self, end: TypeId) -> TypeId {
        self.add(Node::Extends(Class::ANY, end))
    }

    pub fn function(&mut self, parameters: Ids<TypeId>, result: TypeId) -> TypeId {
        let parameters = self.add(Node::Tuple(parameters));
        self.add(Node::Function(parameters, result))
    }

    /// The parameters and the result, if it is a function.
    pub fn as_function(&self, id: TypeId) -> Option<(Ids<TypeId>, TypeId)> {
        let &Node::Function(parameters, result) = self.node(id) else { return None };
        let Node::Tuple(parameters) = self.node(parameters) else { return None };
        Some((parameters.clone(), result))
    }

    pub fn root(&self, mut id: TypeId) -> TypeId {
        while let Node::Same(next) = self.nodes[id.0 as usize] {
            id = next;
        }
        id
    }

    pub fn shorten(&mut self, mut id: TypeId) -> TypeId {
        let root = self.root(id);
        while let Node::Same(next) = &mut self.nodes[id.0 as usize] {
            id = std::mem::replace(next, root);
        }
        root
    }

    pub fn node(&self, id: TypeId) -> &Node {
        &self.nodes[self.root(id).0 as usize]
    }

    pub fn spend(&mut self) -> bool {
        self.budget = self.budget.saturating_sub(1);
        self.budget > 0
    }

    pub fn add_parts(&self, id: TypeId, parts: &mut List) {
        use Node::*;
        match *self.node(id) {
            Channel(one, other) | Dot(one, other) | Map(one, other) | Function(one, other) => {
                parts.extend([one, other])
            }
            Set(part) | Sequence(part) | Extends(_, part) => parts.push(part),
            Tuple(ref inner) => parts.extend_from_slice(inner),
            _ => {}
        }
    }

    /// Whether `test` holds of the type or of any part of it.
    pub fn any_part(&mut self, id: TypeId, test: impl Fn(TypeId, &Node) -> bool) -> bool {
        let mut pending = List::from_slice(&[id]);
        while let Some(part) = pending.pop().filter(|_| self.spend()) {
            if test(self.root(part), self.node(part)) {
                return true;
            }
            self.add_parts(part, &mut pending);
        }
        false
    }

    /// A copy with new unknowns for its variables: all of them, or those in `only`.
    pub fn instantiate(
        &mut self,
        id: TypeId,
        only: Option<&[TypeId]>,
        fresh: &mut Fresh,
    ) -> TypeId {
        let id = self.shorten(id);
        if id <= TypeId::STRING {
            return id;
        }
        self.budget = self.budget.saturating_sub(fresh.len() / 8);
        if !self.spend() {
            return TypeId::ERROR;
        }
        if let Some(&(_, copy)) = fresh.iter().find(|(original, _)| *original == id) {
            return copy;
        }
        let mut is_changed = false;
        let node = self.node(id).clone();
        let is_variable = matches!(node, Node::Unknown(_) | Node::Rigid(_) | Node::Extends(..));
        let mut copy = |part: TypeId| {
            let copy = recurse(|| self.instantiate(part, only, fresh));
            is_changed |= copy != self.root(part);
            copy
        };
        let node = match node {
            Node::Extends(class, end) => Node::Extends(class, copy(end)),
            _ if is_variable && only.is_some_and(|only| !only.contains(&id)) => return id,
            Node::Unknown(class) | Node::Rigid(class) => Node::Unknown(class),
            Node::Channel(field, rest) => Node::Channel(copy(field), copy(rest)),
            Node::Dot(left, right) => Node::Dot(copy(left), copy(right)),
            Node::Map(key, value) => Node::Map(copy(key), copy(value)),
            Node::Function(takes, gives) => Node::Function(copy(takes), copy(gives)),
            Node::Set(member) => Node::Set(copy(member)),
            Node::Sequence(item) => Node::Sequence(copy(item)),
            Node::Tuple(parts) => Node::Tuple(parts.iter().map(|&part| copy(part)).collect()),
            _ => return id,
        };
        let copy = if is_changed || is_variable { self.add(node) } else { id };
        fresh.extend(is_variable.then_some((id, copy)));
        copy
    }
}
