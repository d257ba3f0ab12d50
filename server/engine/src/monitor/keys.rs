//! Keys, by which an event finds the few processes that may take it.
//!
//! A prefix's key is the fingerprint of its channel and of the fields that it already knows, wherever
//! they stand. An event has one key for each set of known fields that its channel has been seen
//! with. Two keys that collide only make a process be asked in vain.

use std::rc::Rc;

use cspe_model::{DefId, ExprId, Field, recurse};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::known::Known;
use super::term::{Choice, Kind, Term};
use crate::Shape;
use crate::{Engine, Env, Event, Value};

pub(super) type Key = u32;
pub(super) type Keys = SmallVec<[Key; 8]>;

/// The key of what must be asked about every event.
pub(super) const ANY: Key = 0;
const NEVER: Key = 1;
/// A term with more keys than this has just `ANY`, so that a step in it stays cheap.
const MAX_KEYS: usize = 256;

/// The keys of a term, sorted.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Signature {
    /// Their [`filter_of`].
    pub filter: u64,
    keys: Rc<[Key]>,
}

impl Signature {
    #[inline]
    pub fn keys(&self) -> &[Key] {
        &self.keys
    }

    /// Like `==`, with no look at the keys if they are shared.
    #[inline]
    pub fn is(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.keys, &other.keys) || self == other
    }
}

/// A bit for each key. Two sets of keys whose filters share no bit share no key.
#[inline]
pub(super) fn filter_of(keys: &[Key]) -> u64 {
    keys.iter()
        .fold(0, |filter, &key| filter | 1 << if key == ANY { 0 } else { (key >> 26).max(1) })
}

/// The prefixes of a wide choice, by position.
#[derive(Debug, Default)]
pub(crate) struct OfferIndex {
    pub(super) by_key: FxHashMap<Key, SmallVec<[u32; 2]>>,
    /// `None` has those whose channel takes an evaluation to know.
    pub by_channel: FxHashMap<Option<DefId>, SmallVec<[u32; 2]>>,
}

impl Engine<'_> {
    /// The keys under which something that takes `event` may be filed.
    #[inline(always)]
    pub(super) fn event_keys(&self, event: &Event, keys: &mut Keys) {
        keys.push(ANY);
        let known_fields = self.terms.known_fields.borrow();
        for &positions in known_fields.get(event.channel.index()).map_or(&[][..], |it| it) {
            let (mut known, mut left) = (Known::new(event.channel), positions);
            while let Some(value) =
                event.fields.get(left.trailing_zeros() as usize).filter(|_| left != 0)
            {
                known.add(left.trailing_zeros() as usize, value);
                left &= left - 1;
            }
            keys.push(known.key());
        }
    }

    #[inline(always)]
    fn register(&self, known: &Known) -> Key {
        let mut all = self.terms.known_fields.borrow_mut();
        if all.len() <= known.channel.index() {
            all.resize(known.channel.index() + 1, Vec::new());
        }
        let seen = &mut all[known.channel.index()];
        if !seen.contains(&known.positions) {
            seen.push(known.positions);
        }
        known.key()
    }

    #[inline]
    pub(super) fn signature<'t>(&self, term: &'t Term) -> &'t Signature {
        term.signature.get_or_init(|| self.new_signature(term))
    }

    /// Hands the signature of a term on to its successor, where that surely has the same one.
    #[inline]
    pub(super) fn inherit_signature(before: &Term, after: &Term) {
        if let (Kind::Menu(old), Kind::Menu(new), Some(signature)) =
            (&before.kind, &after.kind, before.signature.get())
            && new.is_filed_like(old)
        {
            after.signature.get_or_init(|| signature.clone());
        }
    }

    fn new_signature(&self, term: &Term) -> Signature {
        let mut keys = Keys::new();
        match &term.kind {
            Kind::Menu(menu) => menu
                .dishes()
                .for_each(|dish| self.offer_keys(dish.prefix, &menu.closure.env, &mut keys)),
            Kind::Choice(choice) if choice.offers.len() + choice.others.len() > MAX_KEYS => {
                keys.push(ANY)
            }
            Kind::Choice(choice) => choice
                .offers
                .iter()
                .for_each(|offer| self.offer_keys(offer.expr, &offer.env, &mut keys)),
            Kind::Wrapped(_, super::wrap::Wrap::Rename(_)) => keys.push(ANY),
            Kind::Parallel(parallel) if parallel.members.distinct() > MAX_KEYS / 4 => {
                keys.push(ANY)
            }
            _ => {}
        }
        if !keys.contains(&ANY) {
            term.kind
                .each_part(|part| keys.extend_from_slice(recurse(|| self.signature(part)).keys()));
        }
        self.meter.note(4 + 2 * keys.len());
        keys.sort_unstable();
        keys.dedup();
        // A term with no key is never asked, but a group needs one to be found by.
        let keys = match keys.first() {
            None => &[NEVER],
            Some(&first) if first == ANY || keys.len() > MAX_KEYS => &[ANY],
            Some(_) => &keys[..],
        };
        Signature { filter: filter_of(keys), keys: keys.into() }
    }

    /// The index of a choice that is wide enough to need one.
    pub(crate) fn offer_index<'c>(&self, choice: &'c Choice) -> Option<&'c OfferIndex> {
        let build = || {
            let mut index = OfferIndex::default();
            for (position, offer) in choice.offers.iter().enumerate() {
                let mut keys = Keys::new();
                self.offer_keys(offer.expr, &offer.env, &mut keys);
                self.meter.note(8 * keys.len());
                keys.into_iter()
                    .for_each(|key| index.by_key.entry(key).or_default().push(position as u32));
                index
                    .by_channel
                    .entry(self.prefix_of(offer).channel)
                    .or_default()
                    .push(position as u32);
            }
            Rc::new(index)
        };
        (choice.offers.len() > 32).then(|| &**choice.index.get_or_init(build))
    }

    fn offer_keys(&self, prefix: ExprId, env: &Env, keys: &mut Keys) {
        let prefix = self.prefix_at(prefix);
        if prefix.head.is_some() {
            return keys
                .push(self.known_fields(prefix, env).map_or(ANY, |known| self.register(&known)));
        }
        let set = prefix.fields.first().and_then(Field::expression);
        if let Some((_, elements)) = set.and_then(|set| self.spread_events(set, env)) {
            return keys.extend(elements.iter().map(|it| self.register(&Known::new(it.1))));
        }
        let Ok(events) = self.events_of(prefix, env) else { return keys.push(ANY) };
        let starts = match events.shape() {
            None => &[][..],
            Some(Shape::Starts(starts)) => starts,
            Some(_) => return keys.push(ANY),
        };
        let whole = events.extra().filter_map(|value| {
            if let Value::Event(event) = value { Some(&**event) } else { None }
        });
        for (count, start) in starts.iter().map(|start| &start.event).chain(whole).enumerate() {
            if count == MAX_KEYS / 4 {
                return keys.push(ANY);
            }
            let mut known = Known::new(start.channel);
            start.fields.iter().enumerate().for_each(|(at, value)| known.add(at, value));
            keys.push(self.register(&known));
        }
    }
}
