//! A cache that forgets everything when it is full.

use std::cell::RefCell;
use std::hash::Hash;
use std::rc::Rc;

use cspe_eval::Result;
use rustc_hash::FxHashMap;

use crate::limits::MEMO_ENTRIES;

pub(crate) struct Memo<K, V>(RefCell<FxHashMap<K, Rc<V>>>);

impl<K, V> Default for Memo<K, V> {
    fn default() -> Self {
        Self(RefCell::default())
    }
}

impl<K: Eq + Hash, V> Memo<K, V> {
    pub fn get(&self, key: &K) -> Option<Rc<V>> {
        self.0.borrow().get(key).cloned()
    }

    pub fn clear(&self) {
        self.0.take();
    }

    pub fn get_or(&self, key: K, make: impl FnOnce() -> Result<V>) -> Result<Rc<V>> {
        match self.get(&key) {
            Some(known) => Ok(known),
            None => Ok(self.keep(key, make()?)),
        }
    }

    pub fn keep(&self, key: K, made: V) -> Rc<V> {
        let (made, mut known) = (Rc::new(made), self.0.borrow_mut());
        if known.len() >= MEMO_ENTRIES {
            tracing::debug!(
                entries = known.len(),
                "a memo of the engine is full, and starts again"
            );
            known.clear();
        }
        known.insert(key, made.clone());
        made
    }
}
