//! The operators of the language, a file for each.
//!
//! A file has the operator's part of a [`Term`], the constructor that keeps it simplified, and its
//! [`Behaviour`]. It opens with the operator's transitions, and with each law that it uses and where
//! that law holds. [`throw`] is a short one to start with.

pub mod alphabet;
pub mod chase;
pub mod choice;
pub mod compression;
pub mod hiding;
pub(crate) mod idle;
pub mod internal_choice;
pub mod interrupt;
pub mod link;
pub mod parallel;
pub mod priority;
pub mod renaming;
pub mod sequence;
pub mod shared_choice;
pub mod throw;
pub mod timeout;
pub(crate) mod two_sided;

use cspe_eval::{Event, Result};
use cspe_model::DefId;

use crate::Engine;
use crate::endings::{Ended, SideEnder};
use crate::initials::{NextField, Values};
use crate::keys::KeyFinder;
use crate::moves::Move;
use crate::silent::{Endings, SilentSteps};
use crate::term::Term;

/// All that the engine asks of an operator. No method has a default, so none can be forgotten.
pub(crate) trait Behaviour {
    /// Equal terms must have equal fingerprints.
    fn fingerprint(&self) -> u64;

    /// Visits the terms that are running directly inside.
    fn each_part<'t>(&'t self, visit: impl FnMut(&'t Term));

    /// Whether it may have a silent step that a monitor must take to know its traces.
    fn may_be_unstable(&self) -> bool;

    /// Adds its transitions on `event`. See [`crate::moves`].
    fn moves(&self, engine: &Engine, event: &Event, moves: &mut Vec<Move>) -> Result<()>;

    /// Adds its τ transitions. See [`crate::silent`].
    fn silent_steps(
        &self,
        engine: &Engine,
        endings: Endings,
        steps: &mut SilentSteps,
    ) -> Result<()>;

    /// What it becomes when the sides of the parallels inside it end. See [`crate::endings`].
    fn end_sides(&self, engine: &Engine, ender: &mut SideEnder) -> Ended;

    /// Adds at least the channels of the events that it takes. See [`crate::initials`].
    fn channels(&self, engine: &Engine, found: &mut Vec<DefId>) -> Result<()>;

    /// Adds at least the values of the next field of those events.
    fn next_values(&self, engine: &Engine, next: NextField, found: &mut Values) -> Result<()>;

    /// Adds a key for each event that it may take. See [`crate::keys`].
    fn keys<'t>(&'t self, engine: &Engine, finder: &mut KeyFinder<'t>);

    /// The simpler term that a law makes of it, after a part was edited in place.
    fn simplified(&self, engine: &Engine) -> Option<Term>;
}
