//! Applying a move to a parallel, in place.

use cspe_model::recurse;

use super::{Bag, Parallel, Slot};
use crate::change::Change;
use crate::limits::GROUPS_IN_PAGE;
use crate::term::{Kind, Term};
use crate::{Engine, Status};

/// All the copies of a member change so.
pub(crate) struct MemberChange {
    pub member: Term,
    pub copies: u64,
    pub change: Change,
}

/// About the work of the copy that an edit makes of a parallel which something else holds.
#[inline]
pub(crate) fn steps_to_copy(term: &Term) -> usize {
    match &term.kind {
        Kind::Parallel(it) if term.is_shared() => {
            4 + 2 * it.members.distinct().min(2 * GROUPS_IN_PAGE)
        }
        _ => 0,
    }
}

impl Parallel {
    /// Its status once so many copies of each of these members have changed.
    #[inline]
    pub(super) fn status_after<'a>(
        &self,
        changes: impl IntoIterator<Item = (&'a Term, u64, &'a Change)>,
    ) -> Status {
        let members = &self.members;
        let (mut waiting, mut not_ending) =
            (members.total - members.not_waiting, members.not_ending);
        for (member, copies, change) in changes {
            // A member that takes an event was waiting.
            let after = change.status();
            waiting -= if after.waits { 0 } else { copies };
            not_ending = not_ending + u64::from(!after.ends) * copies
                - u64::from(!member.status.ends) * copies;
        }
        Status {
            waits: self.has_stopped || waiting > 0,
            ends: !self.has_stopped && not_ending == 0,
        }
    }

    /// Changes one copy of `member`, which is in `slot`.
    #[inline]
    pub(crate) fn change_member(
        &mut self,
        engine: &Engine,
        slot: Slot,
        member: Term,
        mut change: Change,
    ) {
        if let Change::Become(after) = change {
            after.inherit_signature(&member);
            let replaced = if self.keeps(&after) {
                self.members.replace(engine, slot, &member, after)
            } else {
                Err(after)
            };
            let Err(after) = replaced else { return };
            change = Change::Become(after);
        }
        // The bag lets go of the member first, so that it can be edited in place.
        let emptied = self.members.remove(&member, slot);
        let after = match change {
            Change::Become(after) => after,
            Change::Stay(_) | Change::Edit(_) => recurse(|| change.apply(engine, member)),
        };
        if self.keeps(&after) {
            self.members.insert(engine, after, 1, emptied);
            self.members.tidy(engine, emptied);
        } else {
            self.members.tidy(engine, emptied);
            self.add(engine, after, 1);
        }
    }

    pub(crate) fn change_members(&mut self, engine: &Engine, changes: Vec<MemberChange>) {
        // Every member changes, so the bag is filled anew. Its old hold on them would make each edit a copy.
        self.members = Bag::default();
        for MemberChange { member, copies, change } in changes {
            if let Change::Become(after) = &change {
                after.inherit_signature(&member);
            }
            self.add(engine, recurse(|| change.apply(engine, member)), copies);
        }
    }
}
