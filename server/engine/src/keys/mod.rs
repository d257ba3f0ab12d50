//! Keys, by which an event finds the few processes that may take it.
//!
//! A prefix's key is a hash of its channel and of the fields that it already knows, wherever they stand.
//! `pay?amount!id` with `id = 7` has the key of "`pay`, with 7 in field 1". The engine notes that `pay`
//! has been seen with field 1 known. An event has one key for each such set of fields, so `pay.30.7` has
//! that same key, and `pay.30.8` has not. A term's *signature* is the keys of all its prefixes.
//!
//! The invariant: if a term has a move on an event, even a fatal or a broken one, then the two share a
//! key. So keys only ever rule a process out. Two that collide make a process be asked in vain, and a
//! term that is hard to describe gets [`ANY`], which every event has.

mod finder;
mod known;
mod starts;

use std::rc::Rc;

use cspe_eval::Event;
use smallvec::SmallVec;

use crate::Engine;
use crate::limits::MAX_KEYS;
use crate::term::{Kind, Term};
pub(crate) use finder::KeyFinder;
use known::key_of;
pub(crate) use known::key_vars;
pub(crate) use starts::StartIndex;

pub(crate) type Key = u32;
pub(crate) type Keys = SmallVec<[Key; 8]>;

/// The key of what must be asked about every event.
pub(crate) const ANY: Key = 0;
/// A term with no key is never asked, but its group in a bag needs one to be found by.
const NEVER: Key = 1;

/// The keys of a term, sorted.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Signature {
    /// Their [`filter_of`].
    pub filter: u64,
    keys: Rc<[Key]>,
}

impl Signature {
    fn of(engine: &Engine, term: &Term) -> Self {
        let mut keys = KeyFinder::of_term(engine, term);
        engine.eval.meter.note(4 + 2 * keys.len());
        keys.sort_unstable();
        keys.dedup();
        let keys = match keys.first() {
            None => &[NEVER],
            Some(&first) if first == ANY || keys.len() > MAX_KEYS => &[ANY],
            Some(_) => &keys[..],
        };
        Self { filter: filter_of(keys), keys: keys.into() }
    }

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
pub(crate) fn filter_of(keys: &[Key]) -> u64 {
    keys.iter()
        .fold(0, |filter, &key| filter | 1 << if key == ANY { 0 } else { (key >> 26).max(1) })
}

/// Adds the keys under which something that takes `event` may be filed.
#[inline(always)]
pub(crate) fn event_keys(engine: &Engine, event: &Event, keys: &mut Keys) {
    each_event_key(engine, event, |key| keys.push(key));
}

/// The same with no list. `visit` must not work out a signature, which may change what is read here.
#[inline(always)]
pub(crate) fn each_event_key(engine: &Engine, event: &Event, mut visit: impl FnMut(Key)) {
    visit(ANY);
    let key_positions = engine.caches.key_positions.borrow();
    for &positions in key_positions.get(event.channel.index()).map_or(&[][..], |it| it) {
        let mut left = positions;
        let fields = std::iter::from_fn(|| {
            let position = left.trailing_zeros() as usize;
            let value = event.fields.get(position).filter(|_| left != 0)?;
            left &= left - 1;
            Some((position, value.fingerprint()))
        });
        visit(key_of(event.channel, fields));
    }
}

impl Term {
    #[inline]
    pub(crate) fn signature(&self, engine: &Engine) -> &Signature {
        self.signature.get_or_init(|| Signature::of(engine, self))
    }

    /// Takes over the signature of the term that this one follows, if it surely has the same one.
    #[inline]
    pub(crate) fn inherit_signature(&self, before: &Self) {
        if let (Kind::GuardedChoice(old), Kind::GuardedChoice(new), Some(signature)) =
            (&before.kind, &self.kind, before.signature.get())
            && new.has_keys_of(old)
        {
            self.signature.get_or_init(|| signature.clone());
        }
    }
}
