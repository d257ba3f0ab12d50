//! The *outlets* of a format: the labels of its rules, as its host sees them. Each has a port of the host, a rank if
//! the format is under a priority, and the operators around the format that name it.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::Network;
use super::tables::Outlet;
use crate::context::Context;
use crate::{Event, Halt, Label, Operator, Rank};

/// What it takes to add to the outlets of one format.
#[derive(Default)]
pub(super) struct Outlets {
    pub labels: IndexSet<Label, FxBuildHasher>,
    /// The source's number for each rank.
    ranks: IndexSet<Rank, FxBuildHasher>,
    /// The throws, choices and interrupts that have stood around it, and the outlets that any of those names.
    operators: IndexSet<Operator, FxBuildHasher>,
    pub named: Vec<u32>,
}

impl Network {
    /// The outlet for a label of a format's rules, if it has a host. A new one is a port of that host.
    pub(super) fn outlet(
        &mut self,
        cx: &mut Context,
        format: u32,
        label: Label,
    ) -> Result<Option<u32>, Halt> {
        let Some(host) = self.origin(format).host else { return Ok(None) };
        if let Some(known) = self.origin(format).outlets.labels.get_index_of(&label) {
            return Ok(Some(known as u32));
        }
        let port = self.port(cx, host.format, host.leaf, label)?;
        let mut outlet = Outlet { port, ..Outlet::default() };
        if let Some(prioritised) = host.priority.zip(label.event()) {
            self.rank(cx, format, prioritised, &mut outlet);
        }
        let (origin, tables) = self.both(format);
        let number = origin.outlets.labels.insert_full(label).0 as u32;
        tables.outlets.push(outlet);
        for at in 0..origin.outlets.operators.len() {
            self.note_naming(cx, format, self.origin(format).outlets.operators[at], number);
        }
        cx.charge(2 * size_of::<Outlet>()).map(|()| Some(number))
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
        let Outlets { labels, ranks, .. } = &mut origin.outlets;
        if let Some(rank) = cx.source.rank(operator, event) {
            let (number, is_new) = ranks.insert_full(rank);
            (outlet.rank, tables.ranks) = (Some(number as u32), ranks.len());
            for (label, other) in labels.iter().zip(&mut tables.outlets).filter(|_| is_new) {
                if label.event().is_some_and(|it| cx.source.is_above(it, rank)) {
                    other.blocks.push(number as u32);
                    cx.memory += 8;
                }
            }
        }
        let ranks = ranks.iter().zip(0..);
        outlet.blocks.extend(ranks.filter(|it| cx.source.is_above(event, *it.0)).map(|it| it.1));
        cx.memory += 8 * outlet.blocks.len();
    }

    /// Notes a throw, a choice or an interrupt that stands around a format.
    pub(super) fn add_operator(&mut self, cx: &mut Context, format: u32, operator: Operator) {
        if self.both(format).0.outlets.operators.insert(operator) {
            for outlet in 0..self.format(format).outlets.len() as u32 {
                self.note_naming(cx, format, operator, outlet);
            }
        }
    }

    fn note_naming(&mut self, cx: &mut Context, format: u32, operator: Operator, outlet: u32) {
        let (origin, tables) = self.both(format);
        let event = origin.outlets.labels[outlet as usize].event();
        if event.is_some_and(|it| cx.source.names(operator, it)) {
            let was_named = std::mem::replace(&mut tables.outlets[outlet as usize].is_named, true);
            origin.outlets.named.extend((!was_named).then_some(outlet));
            tables.namings.insert((operator, outlet));
            cx.memory += 16;
        }
    }
}
