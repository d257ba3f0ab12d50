//! The types of the fields of channels and constructors.

use std::cell::{OnceCell, RefCell};
use std::rc::Rc;

use cspe_model::{Def, DefId, DefKind, ExprId, Related, Span, Type, recurse};
use rustc_hash::FxHashMap;

use crate::limits::CACHED_FIELDS;
use crate::paged::Paged;
use crate::value::Fit;
use crate::{Env, Error, ErrorKind, Evaluator, Event, Result, Set, Shape, Value};

/// A channel, or a constructor.
#[derive(Debug)]
pub struct Channel {
    pub id: DefId,
    /// The values of each field that its declaration writes.
    pub sets: Vec<Set>,
    pub types: Vec<Type>,
    /// How many of the first of those fields are always one atom each.
    pub flat: usize,
    pub(crate) arity: OnceCell<isize>,
    next_atoms: RefCell<FxHashMap<Event, Option<Set>>>,
}

impl Channel {
    /// Whether the nth atom of each of its events is the nth field.
    #[inline]
    pub fn is_flat(&self) -> bool {
        self.flat == self.sets.len()
    }

    /// The declared field in which the atom after these lies, and where that field starts.
    pub fn field_at(&self, atoms: &[Value]) -> (usize, usize) {
        let mut used = 0;
        for (field, set) in self.sets.iter().enumerate() {
            let Fit::Whole(more) = set.fit(&atoms[used..]) else { return (field, used) };
            used += more;
        }
        (self.sets.len(), used)
    }

    /// Whether the atoms are all those of one of its events.
    pub fn is_whole(&self, atoms: &[Value]) -> bool {
        Fit::all(&self.sets, atoms) == Fit::Whole(atoms.len())
    }

    /// Whether the atoms that `event` has so far are in their sets.
    pub fn has(&self, event: &Event) -> bool {
        self.admits(&event.fields)
    }

    fn admits(&self, atoms: &[Value]) -> bool {
        match Fit::all(&self.sets, atoms) {
            Fit::Whole(count) => count == atoms.len(),
            fit => fit == Fit::Partial,
        }
    }
}

/// The channels and constructors whose types have been worked out.
#[derive(Default)]
pub(crate) struct Channels {
    by_id: Paged<Option<Rc<Channel>>>,
    in_order: Vec<DefId>,
}

impl Channels {
    pub fn count(&self) -> usize {
        self.in_order.len()
    }

    /// Forgets all but the first.
    pub fn truncate(&mut self, count: usize) {
        self.in_order.drain(count..).for_each(|id| self.by_id.set(id.index(), None));
    }

    fn insert(&mut self, channel: Rc<Channel>) {
        let id = channel.id;
        if self.by_id.get(id.index()).is_none() {
            self.in_order.push(id);
        }
        self.by_id.set(id.index(), Some(channel));
    }
}

impl<'p> Evaluator<'p> {
    /// What the declaration of a channel or a constructor writes for its fields.
    #[inline]
    pub(crate) fn field_sets(&self, id: DefId) -> &'p [ExprId] {
        match &self.program[id].kind {
            DefKind::Channel(fields) | DefKind::Constructor(_, fields) => fields,
            _ => &[],
        }
    }

    #[inline]
    pub fn channel(&self, id: DefId) -> Result<Rc<Channel>> {
        let known = self.channels.borrow().by_id.get(id.index());
        known.map_or_else(|| self.new_channel(id), Ok)
    }

    #[inline(never)]
    fn new_channel(&self, id: DefId) -> Result<Rc<Channel>> {
        let has_fields =
            matches!(self.program[id].kind, DefKind::Channel(_) | DefKind::Constructor(..));
        if !has_fields || !self.program.can_use(id) {
            return Err(Error::ill_typed());
        }
        let fields = self.field_sets(id);
        let sets = fields.iter().map(|&set| self.eval_type(set, &Env::default()));
        let sets = sets.collect::<Result<Vec<_>>>().map_err(|error| self.in_type(id, error))?;
        let member = |&set| match self.program.type_of(set) {
            Type::Set(member) => *member,
            _ => Type::Elided,
        };
        let channel = Rc::new(Channel {
            id,
            flat: sets.iter().take_while(|set| set.is_flat()).count(),
            sets,
            types: fields.iter().map(member).collect(),
            arity: OnceCell::new(),
            next_atoms: RefCell::default(),
        });
        self.channels.borrow_mut().insert(channel.clone());
        Ok(channel)
    }

    #[cold]
    fn in_type(&self, id: DefId, mut error: Box<Error>) -> Box<Error> {
        if !std::mem::replace(&mut error.is_in_type, true) && error.kind == ErrorKind::Limit {
            let Def { name, name_span, .. } = &self.program[id];
            let message = format!("met while working out the type of `{name}`");
            error.related.push(Related { span: *name_span, message });
        }
        error
    }

    /// The values of the atom that comes after `partial`. A whole event has none, and atoms that lead
    /// to no event have the empty set.
    pub fn field_after(&self, partial: &Event) -> Result<Option<Set>> {
        let (channel, at) = (self.channel(partial.channel)?, partial.fields.len());
        match at < channel.flat || channel.is_flat() {
            true => Ok(channel.sets.get(at).cloned()),
            false => self.next_atoms(&channel, partial),
        }
    }

    /// Whether a constructor may have values of a recursive or infinite datatype among its fields.
    pub fn may_nest(&self, atom: &Value) -> bool {
        fn nests(set: &Set) -> bool {
            set.bound().is_none()
                && set.shape().is_some_and(|shape| {
                    matches!(shape, Shape::Datatype(_)) || recurse(|| shape.parts().any(nests))
                })
        }
        let head = atom.head().and_then(|head| self.channel(head).ok());
        head.is_some_and(|head| head.sets[head.flat..].iter().any(nests))
    }

    pub(crate) fn next_atoms(&self, channel: &Channel, partial: &Event) -> Result<Option<Set>> {
        self.meter.spend(2 + partial.fields.len())?;
        if let Some(known) = channel.next_atoms.borrow().get(partial) {
            return Ok(known.clone());
        }
        let next = match Set::rest(&channel.sets, &partial.fields, &self.meter)? {
            Some(rest) => rest.first().map(|set| set.firsts(&self.meter)).transpose()?,
            None => Some(Set::default()),
        };
        let mut known = channel.next_atoms.borrow_mut();
        if known.len() == CACHED_FIELDS {
            let channel = &self.program[channel.id].name;
            tracing::debug!(%channel, "the cache of next fields is full, and is emptied");
            known.clear();
        }
        known.insert(partial.clone(), next.clone());
        Ok(next)
    }

    pub fn all_events(&self) -> Result<Set> {
        if let Some(events) = &*self.all_events.borrow() {
            return Ok(events.clone());
        }
        let events = self.productions(self.program.channels().map(|(id, _)| Event::new(id)))?;
        Ok(self.all_events.borrow_mut().insert(events).clone())
    }

    /// An error if `value` is surely outside its type, where `index` atoms or more come before it.
    pub fn check_field(
        &self,
        channel: DefId,
        index: usize,
        value: &Value,
        span: Span,
    ) -> Result<()> {
        let channel = self.channel(channel)?;
        match channel.sets[..channel.flat].get(index).filter(|_| value.is_atom()) {
            Some(set) if !set.contains(&self.listed(value.clone())?) => {
                Err(Error::evaluation(self.outside(&channel, index, value)).at(span))
            }
            _ => Ok(()),
        }
    }

    /// An error unless an event may have `atoms` after `before`, which are in their types.
    pub fn check_atoms(
        &self,
        id: DefId,
        before: &[Value],
        atoms: &[Value],
        span: Span,
    ) -> Result<()> {
        let channel = self.channel(id)?;
        let fits = match channel.sets[..channel.flat].get(before.len()..before.len() + atoms.len())
        {
            Some(sets) => sets.iter().zip(atoms).all(|(set, atom)| set.contains(atom)),
            None => {
                self.meter.note(before.len() + atoms.len());
                channel.admits(
                    &before.iter().chain(atoms).cloned().collect::<smallvec::SmallVec<[_; 8]>>(),
                )
            }
        };
        match fits {
            true => Ok(()),
            false => {
                Err(Error::evaluation(self.misfit(&channel, &[before, atoms].concat())).at(span))
            }
        }
    }

    pub fn check_event(&self, event: &Event, span: Span) -> Result<()> {
        self.check_atoms(event.channel, &[], &event.fields, span)
    }

    /// Why no event of the channel starts with these atoms.
    #[cold]
    pub fn misfit(&self, channel: &Channel, atoms: &[Value]) -> String {
        let (field, start) = channel.field_at(atoms);
        let Some(set) = channel.sets.get(field) else {
            return format!("`{}` is given more fields than it has", self.program[channel.id].name);
        };
        let rest = &atoms[start..];
        let wrong = (1..rest.len()).find(|&count| set.fit(&rest[..count]) == Fit::No);
        self.outside(channel, field, &Value::dotted(&rest[..wrong.unwrap_or(rest.len())]))
    }

    pub(crate) fn outside(&self, channel: &Channel, index: usize, value: &Value) -> String {
        let set = self.show(&Value::Set(channel.sets[index].clone()));
        format!(
            "{} is outside {set}, the type of {}",
            self.show(value),
            self.field_name(channel, index)
        )
    }

    pub fn field_name(&self, channel: &Channel, index: usize) -> String {
        let name = &self.program[channel.id].name;
        if channel.sets.len() == 1 {
            format!("the field of `{name}`")
        } else {
            format!("field {} of `{name}`", index + 1)
        }
    }
}
