//! Interrupt, `P /\ Q` and `P /+ A +\ Q`: `P` runs until `Q` takes an event, and is then abandoned.
//! Both take the events of `A` together, and those interrupt nothing.
//!
//! Law, which holds anywhere: if neither side has a transition but ✓, nor has the whole.

use cspe_eval::Set;

use crate::Status;
use crate::operators::two_sided::{Sharing, SharingRules};
use crate::term::Kind;

pub type Interrupt = Sharing<InterruptRules>;

#[derive(Clone, Debug)]
pub struct InterruptRules;

impl SharingRules for InterruptRules {
    fn kind(term: Box<Interrupt>) -> Kind {
        Kind::Interrupt(term)
    }

    fn status(left: Status, right: Status) -> Status {
        left.interrupt(right)
    }

    fn fingerprint(shared: &Set) -> u64 {
        !shared.fingerprint()
    }

    fn settles(side: usize) -> bool {
        side == 1
    }
}
