//! The two readings of a spec.

/// Which meaning a text has where CSP_E and FDR differ. `docs/fdr.md` lists those places.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Dialect {
    #[default]
    Cspe,
    Fdr,
}

impl Dialect {
    #[inline]
    pub fn is_fdr(self) -> bool {
        self == Self::Fdr
    }

    /// The size of an integer.
    pub fn bits(self) -> u32 {
        if self.is_fdr() { i32::BITS } else { i64::BITS }
    }

    #[inline]
    pub fn has_integer(self, number: i64) -> bool {
        !self.is_fdr() || i32::try_from(number).is_ok()
    }
}
