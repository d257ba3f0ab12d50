//! Fingerprints. Values and terms keep theirs, so hashing a state never walks it.
//!
//! Equal values have equal fingerprints, however they were made. The converse is false, and easily
//! so: `{6..100}` has that of `{100..}`. So a fingerprint may only tell values apart, and where two
//! are equal, structure decides both equality and order.

use std::hash::{BuildHasherDefault, Hasher};

/// Scrambles every bit, so that sums of results make good fingerprints of unordered things.
#[inline]
pub fn mix(one: u64, other: u64) -> u64 {
    let fold = |a: u64, b: u64| {
        let wide = u128::from(a) * u128::from(b);
        wide as u64 ^ (wide >> 64) as u64
    };
    fold(fold(one ^ 0x243f_6a88_85a3_08d3, 0x9e37_79b9_7f4a_7c15) ^ other, 0xa409_3822_299f_31d1)
}

/// The hasher for keys that hash as one fingerprint.
#[derive(Default)]
pub struct Verbatim(u64);

pub type Fingerprinted = BuildHasherDefault<Verbatim>;

impl Hasher for Verbatim {
    fn finish(&self) -> u64 {
        self.0
    }

    fn write(&mut self, bytes: &[u8]) {
        self.0 = bytes.iter().fold(self.0, |hash, &byte| mix(hash, byte.into()));
    }

    fn write_u64(&mut self, fingerprint: u64) {
        self.0 = fingerprint;
    }
}

/// Implements `Hash` by a type's `fingerprint` method.
#[macro_export]
macro_rules! hash_by_fingerprint {
    ($($type:ty),*) => {$(
        impl std::hash::Hash for $type {
            fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
                state.write_u64(self.fingerprint());
            }
        }
    )*};
}

pub use crate::hash_by_fingerprint;
