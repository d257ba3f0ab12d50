//! Values. Collections are persistent and keep their fingerprints, so a large one is cheap to pass on.

mod algebra;
mod atoms;
mod deferred;
mod event_set;
mod examples;
mod intervals;
mod items;
mod lazy;
mod map;
mod members;
mod order;
mod row;
mod sequence;
mod set;
mod shape;

use std::borrow::Cow;
use std::hash::BuildHasher;
use std::rc::Rc;
use std::sync::Arc;

use cspe_model::{DefId, recurse};
use smallvec::SmallVec;

use crate::hash::{hash_by_fingerprint, mix};
use crate::{Error, Result};
pub(crate) use atoms::{Fields, Fit};
pub use event_set::{Coverage, Start};
pub(crate) use intervals::Intervals;
pub(crate) use lazy::Recipe;
pub use lazy::{Stream, Suspended};
pub use map::Map;
pub use sequence::Sequence;
pub use set::Set;
pub use shape::{Datatype, Shape};

/// Each value has one form, but that the empty sequence may be the empty string.
///
/// A dotted value is flat: it is a row of *atoms*, none of which has a dot at its top.
#[derive(Clone, Debug)]
pub enum Value {
    Int(i64),
    Bool(bool),
    Char(char),
    /// A datatype's constructor, with no field after it.
    Data(DefId),
    /// A sequence of characters.
    String(Arc<String>),
    /// A dotted value whose first atom is a channel. With no fields it is that atom.
    Event(Rc<Event>),
    /// Any other dotted value, of two atoms or more.
    Dot(Rc<Tuple>),
    Tuple(Rc<Tuple>),
    /// Of anything but characters, unless one of them is a thunk.
    Sequence(Rc<Sequence>),
    Set(Set),
    Map(Rc<Map>),
    /// A function's name, a lambda, or a built-in call that gives a function.
    Function(Rc<Suspended>),
    Process(Rc<Suspended>),
    /// A sequence that has not been worked out to its end, if it has one.
    Stream(Rc<Stream>),
    /// An argument, an item or a part of a tuple that is left until it is used. No expression gives one.
    Thunk(Rc<Suspended>),
}

/// An event, or a channel with some of its fields.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Event {
    pub channel: DefId,
    pub fields: SmallVec<[Value; 3]>,
}

#[derive(Debug)]
pub struct Tuple {
    parts: Vec<Value>,
    fingerprint: u64,
    is_listed: bool,
}

hash_by_fingerprint!(Value, Event);

impl Event {
    pub fn new(channel: DefId) -> Self {
        Self { channel, fields: SmallVec::new() }
    }

    pub fn fingerprint(&self) -> u64 {
        self.fields
            .iter()
            .fold(mix(1, self.channel.index() as u64), |hash, field| mix(hash, field.fingerprint()))
    }

    /// `self.value`
    pub(crate) fn with(&self, value: &Value) -> Value {
        let mut event = self.clone();
        event.fields.extend(value.atoms().iter().cloned());
        event.into()
    }

    pub fn starts_with(&self, start: &Self) -> bool {
        self.channel == start.channel && self.fields.starts_with(&start.fields)
    }
}

impl Tuple {
    fn new(parts: Vec<Value>) -> Rc<Self> {
        let fingerprint = parts.iter().fold(2, |hash, part| mix(hash, part.fingerprint()));
        Rc::new(Self { fingerprint, is_listed: parts.iter().all(Value::is_listed), parts })
    }

    pub fn parts(&self) -> &[Value] {
        &self.parts
    }
}

impl PartialEq for Tuple {
    fn eq(&self, other: &Self) -> bool {
        self.fingerprint == other.fingerprint && self.cmp(other).is_eq()
    }
}

impl Eq for Tuple {}

impl PartialOrd for Tuple {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Tuple {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        if std::ptr::eq(self, other) {
            std::cmp::Ordering::Equal
        } else {
            recurse(|| self.parts.cmp(&other.parts))
        }
    }
}

impl Drop for Tuple {
    fn drop(&mut self) {
        recurse(|| self.parts.clear());
    }
}

impl From<Event> for Value {
    fn from(event: Event) -> Self {
        Self::Event(Rc::new(event))
    }
}

impl From<Sequence> for Value {
    fn from(sequence: Sequence) -> Self {
        let character = |item: &Self| if let Self::Char(it) = item { Some(*it) } else { None };
        match sequence.get(0).and_then(character).filter(|_| sequence.is_listed()) {
            Some(_) => Self::string(sequence.iter().filter_map(character).collect::<String>()),
            None => Self::Sequence(Rc::new(sequence)),
        }
    }
}

impl Value {
    pub fn string(text: impl Into<String>) -> Self {
        Self::String(Arc::new(text.into()))
    }

    pub fn tuple(parts: Vec<Self>) -> Self {
        Self::Tuple(Tuple::new(parts))
    }

    pub fn sequence(items: impl IntoIterator<Item = Self>) -> Self {
        items.into_iter().collect::<Sequence>().into()
    }

    /// The value of one atom or more.
    #[inline]
    pub fn dotted(atoms: &[Self]) -> Self {
        match atoms {
            [atom] => atom.clone(),
            [Self::Event(head), fields @ ..] => {
                Event { channel: head.channel, fields: fields.iter().cloned().collect() }.into()
            }
            _ => Self::Dot(Tuple::new(atoms.to_vec())),
        }
    }

    #[inline]
    pub fn atoms(&self) -> Cow<'_, [Self]> {
        match self {
            Self::Dot(atoms) => atoms.parts().into(),
            Self::Event(event) if !event.fields.is_empty() => {
                let head = Event::new(event.channel).into();
                [head].into_iter().chain(event.fields.iter().cloned()).collect()
            }
            _ => std::slice::from_ref(self).into(),
        }
    }

    pub fn is_atom(&self) -> bool {
        match self {
            Self::Event(event) => event.fields.is_empty(),
            _ => !matches!(self, Self::Dot(_)),
        }
    }

    /// The channel or constructor that an atom is.
    #[inline]
    pub fn head(&self) -> Option<DefId> {
        match self {
            Self::Data(constructor) => Some(*constructor),
            Self::Event(event) if event.fields.is_empty() => Some(event.channel),
            _ => None,
        }
    }

    /// `==`, with no call for numbers.
    #[inline(always)]
    pub fn is(&self, other: &Self) -> bool {
        if let (Self::Int(one), Self::Int(other)) = (self, other) {
            one == other
        } else {
            self == other
        }
    }

    /// Not scrambled: put it through [`mix`].
    #[inline(always)]
    pub fn fingerprint(&self) -> u64 {
        if let Self::Int(number) = self { *number as u64 } else { self.other_fingerprint() }
    }

    fn other_fingerprint(&self) -> u64 {
        match self {
            Self::Int(number) => *number as u64,
            Self::Bool(truth) => u64::from(*truth),
            Self::Char(character) => u64::from(*character),
            Self::String(text) if text.is_empty() => 0,
            Self::String(text) => rustc_hash::FxBuildHasher.hash_one(text),
            Self::Data(constructor) => constructor.index() as u64,
            Self::Event(event) => event.fingerprint(),
            Self::Tuple(tuple) | Self::Dot(tuple) => tuple.fingerprint,
            Self::Sequence(sequence) => sequence.fingerprint(),
            Self::Set(set) => set.fingerprint(),
            Self::Map(map) => map.fingerprint(),
            Self::Function(it) | Self::Process(it) | Self::Thunk(it) => it.closure.fingerprint(),
            Self::Stream(stream) => stream.fingerprint(),
        }
    }

    /// Whether it is all worked out, and every set in it is held as its members, so that `==` is
    /// equality of meaning. The atoms of an event, members of a set and keys of a map always are.
    #[inline]
    pub fn is_listed(&self) -> bool {
        match self {
            Self::Tuple(tuple) | Self::Dot(tuple) => tuple.is_listed,
            Self::Sequence(sequence) => sequence.is_listed(),
            Self::Set(set) => set.shape().is_none(),
            Self::Map(map) => map.is_listed(),
            Self::Stream(_) | Self::Thunk(_) => false,
            _ => true,
        }
    }

    pub fn into_int(self) -> Result<i64> {
        if let Self::Int(number) = self { Ok(number) } else { Err(Error::ill_typed()) }
    }

    pub fn into_bool(self) -> Result<bool> {
        if let Self::Bool(truth) = self { Ok(truth) } else { Err(Error::ill_typed()) }
    }

    pub fn into_set(self) -> Result<Set> {
        if let Self::Set(set) = self { Ok(set) } else { Err(Error::ill_typed()) }
    }

    pub fn into_event(self) -> Result<Rc<Event>> {
        if let Self::Event(event) = self { Ok(event) } else { Err(Error::ill_typed()) }
    }

    pub(crate) fn into_map(self) -> Result<Rc<Map>> {
        if let Self::Map(map) = self { Ok(map) } else { Err(Error::ill_typed()) }
    }

    pub fn as_str(&self) -> Result<&str> {
        match self {
            Self::String(text) => Ok(text),
            Self::Sequence(items) if items.is_empty() => Ok(""),
            _ => Err(Error::ill_typed()),
        }
    }

    pub fn as_pair(&self) -> Result<(&Self, &Self)> {
        match self {
            Self::Tuple(tuple) if tuple.parts.len() == 2 => Ok((&tuple.parts[0], &tuple.parts[1])),
            _ => Err(Error::ill_typed()),
        }
    }
}
