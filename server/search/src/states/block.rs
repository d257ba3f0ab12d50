//! Memory for a table. A large one comes straight from the system, and goes back to it when it is dropped.

use bytemuck::Pod;
use memmap2::MmapMut;

use super::Full;
use crate::limits;

/// Zeroed items, of which those that are never touched take no memory.
pub(super) enum Block<T> {
    Small(Vec<T>),
    Mapped(MmapMut),
}

impl<T> Default for Block<T> {
    fn default() -> Self {
        Self::Small(Vec::new())
    }
}

impl<T: Pod> Block<T> {
    pub fn new(len: usize) -> Result<Self, Full> {
        let bytes = len.checked_mul(size_of::<T>()).ok_or(Full)?;
        if bytes < limits::MAPPED_BYTES {
            return Ok(Self::Small(vec![T::zeroed(); len]));
        }
        MmapMut::map_anon(bytes).map(Self::Mapped).map_err(|_| Full)
    }

    /// Huge pages spare a probe its miss in the TLB, but one is taken whole when any of it is touched.
    pub fn prefer_huge_pages(&self) {
        #[cfg(target_os = "linux")]
        if let Self::Mapped(map) = self {
            let _ = map.advise(memmap2::Advice::HugePage);
        }
    }

    /// Takes the pages of the first items now. One by one they cost a fault each, and a page that is read
    /// before it is written also interrupts the other threads.
    #[cfg_attr(not(target_os = "linux"), expect(unused_variables))]
    pub fn populate(&self, len: usize) {
        #[cfg(target_os = "linux")]
        if let Self::Mapped(map) = self {
            let _ = map.advise_range(memmap2::Advice::PopulateWrite, 0, len * size_of::<T>());
        }
    }

    #[inline(always)]
    pub fn items(&self) -> &[T] {
        match self {
            Self::Small(items) => items,
            Self::Mapped(map) => bytemuck::cast_slice(map),
        }
    }

    #[inline(always)]
    pub fn items_mut(&mut self) -> &mut [T] {
        match self {
            Self::Small(items) => items,
            Self::Mapped(map) => bytemuck::cast_slice_mut(map),
        }
    }
}
