//! Equality of values, and the order that sets keep them in. Dotted values are ordered by their
//! atoms, so those that start alike stand together.

use std::cmp::Ordering;
use std::rc::Rc;

use cspe_model::recurse;

use super::Value;

impl PartialEq for Value {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        use Value::*;
        match (self, other) {
            (Int(one), Int(other)) => one == other,
            (Bool(one), Bool(other)) => one == other,
            (Data(one), Data(other)) => one == other,
            (String(one), String(other)) => one == other,
            (Event(one), Event(other)) => one == other,
            (Set(one), Set(other)) => one == other,
            _ => self.fingerprint() == other.fingerprint() && self.compare(other).is_eq(),
        }
    }
}

impl Eq for Value {}

impl PartialOrd for Value {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Value {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        match (self, other) {
            (Self::Int(one), Self::Int(other)) => one.cmp(other),
            // Sets that are made from one another share most of their members, so this saves most calls.
            (Self::Tuple(one), Self::Tuple(other)) if Rc::ptr_eq(one, other) => Ordering::Equal,
            _ => self.compare(other),
        }
    }
}

impl Value {
    fn compare(&self, other: &Self) -> Ordering {
        use Value::*;
        match (self, other) {
            (Int(one), Int(other)) => one.cmp(other),
            (Bool(one), Bool(other)) => one.cmp(other),
            (Char(one), Char(other)) => one.cmp(other),
            (Data(one), Data(other)) => one.cmp(other),
            (String(one), String(other)) => one.cmp(other),
            (Event(one), Event(other)) => one.cmp(other),
            (Tuple(one), Tuple(other)) | (Dot(one), Dot(other)) => match Rc::ptr_eq(one, other) {
                true => Ordering::Equal,
                false => one.cmp(other),
            },
            (Dot(_), _) | (_, Dot(_)) => self.atoms().cmp(&other.atoms()),
            (Sequence(one), Sequence(other)) => one.cmp(other),
            (Set(one), Set(other)) => one.cmp(other),
            (Map(one), Map(other)) => one.compare(other),
            (Function(one), Function(other))
            | (Process(one), Process(other))
            | (Thunk(one), Thunk(other)) => match std::ptr::eq(&**one, &**other) {
                true => Ordering::Equal,
                false => recurse(|| one.closure.cmp(&other.closure)),
            },
            (Stream(one), Stream(other)) => recurse(|| one.recipe.cmp(&other.recipe)),
            _ => self.rank().cmp(&other.rank()),
        }
    }

    fn rank(&self) -> u8 {
        match self {
            Self::Int(_) => 0,
            Self::Bool(_) => 1,
            Self::Char(_) => 2,
            Self::String(_) | Self::Sequence(_) if self.is_nil() => 3,
            Self::String(_) => 4,
            Self::Sequence(_) => 5,
            Self::Data(_) | Self::Dot(_) => 6,
            Self::Event(_) => 7,
            Self::Tuple(_) => 8,
            Self::Set(_) => 9,
            Self::Map(_) => 10,
            Self::Function(_) => 11,
            Self::Process(_) => 12,
            Self::Stream(_) => 13,
            Self::Thunk(_) => 14,
        }
    }
}
