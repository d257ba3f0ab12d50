//! Which prefixes take part in a step, for coverage.
//!
//! An engine that is made [`with_sites`](Engine::with_sites) differs from a plain one in three ways:
//! - Each move carries its [`Takers`]. On a plain engine they are always empty, which costs nothing.
//! - Prefixes that are written alike in two places stay apart, so `a -> STOP ||| a -> STOP` has two
//!   moves on `a`. Every other law joins only equal terms, or drops only what takes no step, so it keeps
//!   the takers of each transition.
//! - `chase` shows the hidden steps that it took, as one silent step.
//!
//! So it has the same traces and fatal steps, but may have more states. No verdict is taken from it.

mod takers;
mod ways;

use std::cell::Cell;

use cspe_eval::{Cancel, Limits};
use cspe_model::{ExprId, Program, Span};
use rustc_hash::FxHashMap;

use crate::limits::MAX_FAILS;
use crate::{Doom, Engine};
pub use takers::{SiteId, Takers};
pub use ways::{Reaction, Ways};

pub(crate) struct Sites {
    /// Each site alone, by the place of its prefix or its `FAIL`.
    by_place: FxHashMap<Span, Takers>,
    may_miss: Cell<bool>,
}

impl<'p> Engine<'p> {
    /// The sites are numbered in the order of `places`, and "first as written" means by that number.
    pub fn with_sites(
        program: &'p Program,
        limits: Limits,
        cancel: Cancel,
        places: impl IntoIterator<Item = Span>,
    ) -> Self {
        let mut engine = Self::new(program, limits, cancel);
        engine.eval.keep_prefixes_apart();
        let by_place = places.into_iter().zip(0..).map(|(at, site)| (at, Takers::of(site)));
        engine.sites = Some(Sites { by_place: by_place.collect(), may_miss: Cell::new(false) });
        engine
    }

    #[inline]
    pub fn has_sites(&self) -> bool {
        self.sites.is_some()
    }

    /// Whether some step may have had takers or `FAIL`s that it did not name.
    pub fn may_have_missed_sites(&self) -> bool {
        self.sites.as_ref().is_some_and(|sites| sites.may_miss.get())
    }

    pub(crate) fn note_missed_sites(&self, why: &str) {
        if self.sites.as_ref().is_some_and(|sites| !sites.may_miss.replace(true)) {
            tracing::debug!(why, "coverage is only a lower bound");
        }
    }

    /// The site at a place, if there is one.
    #[inline]
    pub(crate) fn site_at(&self, place: Span) -> Takers {
        match &self.sites {
            None => Takers::default(),
            Some(sites) => sites.by_place.get(&place).cloned().unwrap_or_default(),
        }
    }

    /// The sites of the `FAIL`s that make a step fatal.
    pub fn fail_sites(&self, doom: &Doom) -> Vec<SiteId> {
        if doom.fails.len() >= MAX_FAILS {
            self.note_missed_sites("one step reaches more FAILs than are kept");
        }
        let site = |&(fail, _): &(ExprId, _)| self.site_at(self.program[fail].span).all().next();
        doom.fails.iter().filter_map(site).collect()
    }
}
