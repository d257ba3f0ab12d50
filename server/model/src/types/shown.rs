//! Types as plain data, for other passes and for people.

use super::table::{Node, Table, TypeId};
use crate::{DefId, Program};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Type {
    Int,
    Bool,
    Char,
    /// A sequence of characters.
    String,
    Data(DefId),
    Event,
    /// A channel or a constructor: its next field, which is never dotted, and what it is once it has that.
    Channel(Box<Type>, Box<Type>),
    /// `a.b.c`, flat.
    Dot(Vec<Type>),
    Set(Box<Type>),
    Sequence(Box<Type>),
    Map(Box<Type>, Box<Type>),
    Tuple(Vec<Type>),
    Function(Vec<Type>, Box<Type>),
    Process,
    /// Any type; equal numbers are one type.
    Unknown(usize),
    /// The rest of a type too large to show.
    Elided,
}

impl Type {
    /// As in `{Int}`, `<a>` or `Int => Event`.
    pub fn display(&self, program: &Program) -> String {
        let show = |part: &Self| part.display(program);
        let list = |parts: &[Self]| parts.iter().map(show).collect::<Vec<_>>().join(", ");
        let operand = |part: &Self| match part {
            Self::Channel(..) | Self::Function(..) => format!("({})", show(part)),
            _ => show(part),
        };
        match self {
            Self::Int | Self::Bool | Self::Char | Self::String | Self::Event | Self::Process => {
                format!("{self:?}")
            }
            Self::Data(def) => program[*def].name.to_string(),
            Self::Channel(field, rest) => format!("{} => {}", operand(field), show(rest)),
            Self::Dot(parts) => parts.iter().map(operand).collect::<Vec<_>>().join("."),
            Self::Set(member) => format!("{{{}}}", show(member)),
            Self::Sequence(item) => format!("<{}>", show(item)),
            Self::Map(key, value) => format!("(| {} => {} |)", operand(key), show(value)),
            Self::Tuple(parts) => format!("({})", list(parts)),
            Self::Function(takes, gives) => format!("({}) -> {}", list(takes), show(gives)),
            Self::Unknown(number @ 0..26) => char::from(b'a' + *number as u8).to_string(),
            Self::Unknown(number) => format!("t{number}"),
            Self::Elided => "…".to_owned(),
        }
    }

    /// The fields that a channel or a constructor still needs. An event needs none.
    pub fn fields(&self) -> Vec<&Type> {
        let rests = std::iter::successors(Some(self), |it| {
            if let Self::Channel(_, rest) = it { Some(rest) } else { None }
        });
        rests
            .filter_map(|it| if let Self::Channel(field, _) = it { Some(&**field) } else { None })
            .collect()
    }

    /// What it is once it has all its fields, and has been given all its lists of arguments.
    pub fn outcome(&self) -> &Type {
        match self {
            Self::Channel(_, rest) | Self::Function(_, rest) => rest.outcome(),
            _ => self,
        }
    }

    fn into_atoms(self) -> Vec<Self> {
        if let Self::Dot(parts) = self { parts } else { vec![self] }
    }
}

impl Table {
    /// The type as plain data, numbering its unknowns after those in `unknowns`.
    pub(super) fn export(&self, id: TypeId, unknowns: &mut Vec<TypeId>) -> Type {
        self.export_within(id, unknowns, &mut { crate::limits::LARGEST_TYPE_SHOWN })
    }

    fn export_within(&self, id: TypeId, unknowns: &mut Vec<TypeId>, room: &mut usize) -> Type {
        let Some(left) = room.checked_sub(1) else { return Type::Elided };
        *room = left;
        let mut part = |id| self.export_within(id, unknowns, room);
        match *self.node(id) {
            Node::Int => Type::Int,
            Node::Bool => Type::Bool,
            Node::Char => Type::Char,
            Node::Event => Type::Event,
            Node::Process => Type::Process,
            Node::Data(def) => Type::Data(def),
            Node::Channel(field, rest) => (part(field).into_atoms().into_iter())
                .rfold(part(rest), |rest, field| Type::Channel(field.into(), rest.into())),
            Node::Dot(left, right) => {
                Type::Dot([part(left).into_atoms(), part(right).into_atoms()].concat())
            }
            Node::Set(member) => Type::Set(part(member).into()),
            Node::Sequence(item) if matches!(self.node(item), Node::Char) => Type::String,
            Node::Sequence(item) => Type::Sequence(part(item).into()),
            Node::Map(key, value) => Type::Map(part(key).into(), part(value).into()),
            Node::Tuple(ref parts) => Type::Tuple(parts.iter().map(|&id| part(id)).collect()),
            Node::Function(takes, gives) => match part(takes) {
                Type::Tuple(takes) => Type::Function(takes, part(gives).into()),
                other => other,
            },
            Node::Error | Node::Unknown(_) | Node::Extends(..) | Node::Rigid(_) | Node::Same(_) => {
                let root = self.root(id);
                Type::Unknown(unknowns.iter().position(|&it| it == root).unwrap_or_else(|| {
                    unknowns.push(root);
                    unknowns.len() - 1
                }))
            }
        }
    }
}
