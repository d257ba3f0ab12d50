//! Synchronising external choice, `P [+ A +] Q`: both sides take the events of `A` together, and any
//! other event settles the choice.
//!
//! Law, which holds anywhere: if neither side has a transition but ✓, nor has the whole.

use cspe_eval::Set;

use crate::Status;
use crate::operators::two_sided::{Sharing, SharingRules};
use crate::term::Kind;

pub type SharedChoice = Sharing<SharedChoiceRules>;

#[derive(Clone, Debug)]
pub struct SharedChoiceRules;

impl SharingRules for SharedChoiceRules {
    fn kind(term: Box<SharedChoice>) -> Kind {
        Kind::SharedChoice(term)
    }

    fn status(left: Status, right: Status) -> Status {
        left.choice(right)
    }

    fn fingerprint(shared: &Set) -> u64 {
        shared.fingerprint()
    }

    fn settles(_: usize) -> bool {
        true
    }
}
