//! `STOP`, `SKIP` and `SKIP [] STOP`. They have no transition but ✓, which their status stands for.

use cspe_eval::{Event, Result};
use cspe_model::DefId;

use crate::Engine;
use crate::endings::{Ended, SideEnder};
use crate::initials::{NextField, Values};
use crate::keys::KeyFinder;
use crate::moves::Move;
use crate::operators::Behaviour;
use crate::silent::{Endings, SilentSteps};
use crate::term::Term;

pub(crate) struct Idle;

impl Behaviour for Idle {
    fn fingerprint(&self) -> u64 {
        0
    }

    fn each_part<'t>(&'t self, _: impl FnMut(&'t Term)) {}

    fn may_be_unstable(&self) -> bool {
        false
    }

    fn moves(&self, _: &Engine, _: &Event, _: &mut Vec<Move>) -> Result<()> {
        Ok(())
    }

    fn silent_steps(&self, _: &Engine, _: Endings, _: &mut SilentSteps) -> Result<()> {
        Ok(())
    }

    fn end_sides(&self, _: &Engine, _: &mut SideEnder) -> Ended {
        Ok(None)
    }

    fn channels(&self, _: &Engine, _: &mut Vec<DefId>) -> Result<()> {
        Ok(())
    }

    fn next_values(&self, _: &Engine, _: NextField, _: &mut Values) -> Result<()> {
        Ok(())
    }

    fn keys<'t>(&'t self, _: &Engine, _: &mut KeyFinder<'t>) {}

    fn simplified(&self, _: &Engine) -> Option<Term> {
        None
    }
}
