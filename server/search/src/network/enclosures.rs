//! Asking the source what the operator between a host and its format does, so that `hosts` can do that
//! with numbers alone.
//!
//! The right side of an interrupt has no field of its own. Its state is the host's, so with
//! `Wait(n) = tock -> Wait(n - 1)`, the host of `(P ||| Q) /+ {tock} +\ Wait(3)` has a state for each n.

use super::grow::ENDED;
use super::tables::{FATAL_SLOT, Local, Outlet, Slot};
use super::{Flags, Network};
use crate::context::Context;
use crate::{Around, Event, Halt, Label, Listing, Moves, Operator, StepSite, Term};

/// Those of an interrupt's right side, if they are all known.
pub(super) fn moves_of_right_side(cx: &mut Context, right: Term) -> Result<Option<Moves>, Halt> {
    let mut moves = cx.source.moves(right, Listing::Part)?;
    moves.make_rest_explicit();
    Ok(moves.are_all_known().then_some(moves))
}

impl Network {
    /// The host's slot in which a format is running, with this right side if it is under an interrupt.
    pub(super) fn hosting(&mut self, inner: u32, right: Option<Term>) -> Slot {
        if let Some(&known) = self.origin(inner).hosting.get(&right) {
            return known;
        }
        let host = self.origin(inner).host.expect("only the outermost format has no host");
        let slot = self.own_slot(host.format, host.leaf, right.unwrap_or(ENDED));
        self.both(host.format).0.inner_of_slot.insert(slot, inner);
        self.both(inner).0.hosting.insert(right, slot);
        slot
    }

    /// The number of a slot, if it is such a one.
    pub(super) fn number_hosting(&mut self, format: u32, slot: Slot) -> Option<u32> {
        let origin = self.origin(format);
        let (inner, leaf) = (*origin.inner_of_slot.get(&slot)?, origin.terms[slot as usize].0);
        let number = self.number_plainly(format, slot);
        let local = &mut self.both(format).1.components[leaf as usize][number as usize];
        local.inner = inner;
        local.flags.set(Flags::HOSTING, true);
        Some(number)
    }

    /// Gives such a state the moves of its operator's right side.
    pub(super) fn expand_hosting(
        &mut self,
        cx: &mut Context,
        format: u32,
        leaf: u32,
        number: u32,
    ) -> Result<(), Halt> {
        let (origin, states) =
            (self.origin(format), &self.format(format).components[leaf as usize]);
        let (Local { slot, inner, .. }, start) =
            (&states[number as usize], origin.tree.start_of(leaf as usize));
        let (slot, inner) = (*slot, *inner);
        let around = self.origin(inner).host.and_then(|it| it.around).map(|it| it.1);
        let found = match around {
            None | Some(Around::Priority | Around::Throw(_)) => Moves::default(),
            Some(Around::Sequence(next)) => {
                Moves { steps: vec![(Label::SILENT, Some(next))], ..Moves::default() }
            }
            Some(Around::Interrupt(_)) => {
                let why = "the right side of its interrupt has an error or unlisted moves";
                moves_of_right_side(cx, origin.terms[slot as usize].1)?
                    .ok_or_else(|| self.blame(format, Halt::indivisible(start, why)))?
            }
        };
        let mut moves = Vec::new();
        for &(label, target) in &found.steps {
            let port = self.port(cx, format, leaf, label)?;
            self.note_sharing(cx, inner, (label, port));
            moves.push((port, self.target_of_right_side(cx, inner, label, target)));
        }
        moves.sort_unstable();
        moves.dedup();
        cx.charge(2 * size_of::<Local>() + 64 * moves.len() + size_of_val(&found.sites[..]))?;
        let is_one_of_several = self.format(format).components.len() > 1;
        let rest = if is_one_of_several { self.at_rest(cx, format, leaf, ENDED)? } else { number };
        let mut flags = Flags::HOSTING;
        flags.set(Flags::RIGHT_CAN_END, found.can_end);
        let local = Local { moves: moves.into(), slot, rest, inner, flags, ..Local::default() };
        let target = |it: &mut Self, step: &StepSite| {
            it.target_of_right_side(cx, inner, step.label, step.target)
        };
        self.set_local(cx, (format, leaf, number), local, &found.sites, target);
        Ok(())
    }

    /// The host's slot after a move of the right side. Only an interrupt's silent steps and shared events
    /// leave the format running.
    fn target_of_right_side(
        &mut self,
        cx: &Context,
        inner: u32,
        label: Label,
        target: Option<Term>,
    ) -> Slot {
        let (Some(target), Some(host)) = (target, self.origin(inner).host) else {
            return FATAL_SLOT;
        };
        match host.around {
            Some((operator, Around::Interrupt(_)))
                if label.event().is_none_or(|event| cx.source.names(operator, event)) =>
            {
                self.hosting(inner, Some(target))
            }
            _ => self.slot(cx, host.format, host.leaf, target),
        }
    }

    /// Notes whether the sides of a format's interrupt share a label, which has this port of the host.
    fn note_sharing(&mut self, cx: &Context, inner: u32, (label, port): (Label, u32)) {
        if let Some((operator, Around::Interrupt(_))) =
            self.origin(inner).host.and_then(|it| it.around)
            && label.event().is_some_and(|event| cx.source.names(operator, event))
        {
            let is_shared = &mut self.both(inner).1.is_shared;
            is_shared.resize(is_shared.len().max(port as usize + 1), false);
            is_shared[port as usize] = true;
        }
    }

    /// The outlet for a label of a format's rules, if it has a host. A new one is a port of that host.
    pub(super) fn outlet(
        &mut self,
        cx: &mut Context,
        format: u32,
        label: Label,
    ) -> Result<Option<u32>, Halt> {
        let Some(host) = self.origin(format).host else { return Ok(None) };
        if let Some(known) = self.origin(format).outlets.get_index_of(&label) {
            return Ok(Some(known as u32));
        }
        let port = self.port(cx, host.format, host.leaf, label)?;
        let mut outlet = Outlet { port, ..Outlet::default() };
        match host.around.zip(label.event()) {
            Some(((operator, Around::Throw(_)), event)) => {
                outlet.is_thrown = cx.source.names(operator, event);
            }
            Some(((operator, Around::Priority), event)) => {
                self.rank(cx, format, (operator, event), &mut outlet);
            }
            Some(((_, Around::Interrupt(_)), _)) => self.note_sharing(cx, format, (label, port)),
            Some(((_, Around::Sequence(_)), _)) | None => {}
        }
        let (origin, tables) = self.both(format);
        origin.outlets.insert(label);
        tables.outlets.push(outlet);
        cx.charge(2 * size_of::<Outlet>())?;
        Ok(Some(tables.outlets.len() as u32 - 1))
    }

    /// Sets a new outlet among the others under a priority.
    fn rank(
        &mut self,
        cx: &mut Context,
        format: u32,
        (operator, event): (Operator, Event),
        outlet: &mut Outlet,
    ) {
        let (origin, tables) = self.both(format);
        if let Some(rank) = cx.source.rank(operator, event) {
            let (number, is_new) = origin.ranks.insert_full(rank);
            (outlet.rank, tables.ranks) = (Some(number as u32), origin.ranks.len());
            for (label, other) in origin.outlets.iter().zip(&mut tables.outlets).filter(|_| is_new)
            {
                if label.event().is_some_and(|it| cx.source.is_above(it, rank)) {
                    other.blocks.push(number as u32);
                    cx.memory += 8;
                }
            }
        }
        let ranks = origin.ranks.iter().zip(0..);
        outlet.blocks.extend(ranks.filter(|it| cx.source.is_above(event, *it.0)).map(|it| it.1));
        cx.memory += 8 * outlet.blocks.len();
    }
}
