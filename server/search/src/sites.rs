//! The sites that a search for coverage still looks for.
//!
//! A source gives the sites of each move of a component. They go with the move into the network's
//! tables (`network/sites`), and through hosts and graphs up to the whole. A site is hit only there,
//! when a state that the search has reached takes such a step; or in the spec (`normal/sites`). It is then
//! dropped from the tables, so most states soon have none and cost what they do in any search.

use crate::Site;

#[derive(Clone, Debug)]
pub struct Missing {
    is_missing: Vec<bool>,
    count: usize,
}

impl Missing {
    /// From whether each site is wanted.
    pub fn of(is_missing: Vec<bool>) -> Self {
        Self { count: is_missing.iter().filter(|&&it| it).count(), is_missing }
    }

    pub fn has(&self, site: Site) -> bool {
        self.is_missing[site as usize]
    }

    pub fn count(&self) -> usize {
        self.count
    }

    pub(crate) fn remove(&mut self, site: Site) {
        self.count -= usize::from(std::mem::take(&mut self.is_missing[site as usize]));
    }
}
