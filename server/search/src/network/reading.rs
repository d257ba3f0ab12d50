//! What a network says of itself: the terms of its keys, its components, and what it can never do.

use super::enclosures::enclosed;
use super::grow::ENDED;
use super::split::Supply;
use super::tables::{ENTRY, FATAL_SLOT, Local, Slot, UNNUMBERED};
use super::{Flags, Network, Parts};
use crate::context::Context;
use crate::{Halt, Term};

impl Network {
    /// Whether it is one component under no operator, and not compressed. That may still be a host.
    pub fn is_whole(&self) -> bool {
        self.origin(0).is_all
    }

    /// Whether any of it has been searched in parts.
    pub fn is_split(&self) -> bool {
        !self.is_whole() || self.origins.len() > 1
    }

    /// Whether all the states of some component are known, and none of them can end.
    pub fn never_ends(&self) -> bool {
        self.format_never_ends(0)
    }

    fn format_never_ends(&self, index: u32) -> bool {
        let (origin, format) = (self.origin(index), self.format(index));
        let is_numbered = |slot: Slot| format.numbers[slot as usize] != UNNUMBERED;
        let goes_on = |local: &Local| match local.is_hosting() {
            true if local.flags.has(Flags::UNEXPANDED) || local.flags.has(Flags::RIVAL_CAN_END) => {
                false
            }
            true => {
                let (hosting, inner) = self.tables.hosted(local);
                let turns = hosting.turns.iter().chain(&hosting.after_ending);
                !hosting.awaits_events
                    && turns.map(|it| it.target).chain(hosting.settled).all(is_numbered)
                    && (hosting.after_ending.is_some() || self.format_never_ends(inner.index))
            }
            // Only a state that can end leads there.
            false if origin.terms[local.slot as usize].1 == ENDED => true,
            false => {
                local.flags.has(Flags::CANNOT_END)
                    && !local.flags.has(Flags::PARTIAL)
                    && !local.flags.has(Flags::AWAITS)
            }
        };
        let is_closed = |local: &Local| local.moves.iter().all(|&(_, slot)| is_numbered(slot));
        let mut components = origin.tree.leaves.iter().zip(&format.components);
        components.any(|(leaf, states)| match &leaf.supply {
            Supply::Table(table) => table.iter().all(|moves| !moves.can_end),
            Supply::Source(_) => states.iter().all(|local| is_closed(local) && goes_on(local)),
        })
    }

    /// The term that a key stands for, unless a part of it is compressed.
    pub fn term(&self, cx: &mut Context, key: &[u64]) -> Result<Option<Term>, Halt> {
        self.term_of_format(cx, 0, key)
    }

    fn term_of_format(
        &self,
        cx: &mut Context,
        format: u32,
        key: &[u64],
    ) -> Result<Option<Term>, Halt> {
        let (tree, mut terms) = (&self.origin(format).tree, Vec::new());
        for leaf in 0..tree.leaves.len() {
            let Some(term) = self.term_of_leaf(cx, format, leaf, key)? else { return Ok(None) };
            terms.push(term);
        }
        tree.assemble(cx, terms).map(Some)
    }

    pub(super) fn term_of_leaf(
        &self,
        cx: &mut Context,
        format: u32,
        leaf: usize,
        key: &[u64],
    ) -> Result<Option<Term>, Halt> {
        let (origin, local) = (self.origin(format), self.local_in(format, leaf, key));
        match origin.terms[local.slot as usize].1 {
            _ if matches!(origin.tree.leaves[leaf].supply, Supply::Table(_)) => Ok(None),
            _ if local.is_hosting() => {
                let (inner, enclosures) = &origin.hosted[&local.slot];
                let Some(mut term) = self.term_of_format(cx, *inner, key)? else { return Ok(None) };
                if let Some(priority) = self.host_of(*inner).priority {
                    term = cx.source.assemble(priority, &[term])?;
                }
                enclosures.iter().try_fold(term, |term, &it| enclosed(cx, term, it)).map(Some)
            }
            ENDED => Ok(Some(cx.source.ended())),
            term => Ok(Some(term)),
        }
    }

    fn local_in(&self, format: u32, leaf: usize, key: &[u64]) -> &Local {
        let format = self.format(format);
        &format.components[leaf][format.fields[leaf].get(key.len(), key) as usize]
    }

    /// Of a network that [is whole](Self::is_whole): the term of a key in which no format is running.
    pub fn plain_term(&self, key: &[u64]) -> Option<Term> {
        let local = Some(self.local_in(0, 0, key)).filter(|it| !it.is_hosting())?;
        Some(self.origin(0).terms[local.slot as usize].1)
    }

    /// Of a network that is whole: numbers a term, and gives its slot if that enters a format.
    pub fn entry(&mut self, cx: &mut Context, term: Term) -> Result<Option<Slot>, Halt> {
        let slot = self.slot(cx, 0, 0, term);
        self.supply(cx, super::Need::Number { format: 0, slot })?;
        Ok((self.format(0).numbers[slot as usize] >= ENTRY).then_some(slot))
    }

    /// The key of such a slot.
    pub fn key_of_entry(&self, slot: Slot, words: usize) -> Vec<u64> {
        let mut key = vec![0; words];
        self.tables.put(self.format(0), 0, slot, &mut key);
        key
    }

    /// The first term and the states of each component. One that only hosts formats is left out.
    pub fn list_components(&self) -> Vec<(Term, usize)> {
        let mut found = Vec::new();
        for (origin, format) in self.origins.iter().zip(&self.tables.formats) {
            for (leaf, states) in format.components.iter().enumerate() {
                let is_own =
                    |it: &Local| !it.is_hosting() && origin.terms[it.slot as usize].1 != ENDED;
                if states.iter().any(is_own) || states.len() > origin.opened[leaf].len() + 1 {
                    let searched = states.iter().filter(|it| !it.flags.has(Flags::UNEXPANDED));
                    found.push((origin.tree.start_of(leaf), searched.count().max(1)));
                }
            }
        }
        found
    }
}

impl Parts {
    /// The ports of a component that have a viable move. One may come more than once.
    pub(super) fn viable_ports<'a>(
        &'a self,
        local: &'a Local,
        leaf: usize,
    ) -> impl Iterator<Item = u32> {
        let inside = self.insides.get(leaf).filter(|_| local.is_hosting());
        let hosted = inside.into_iter().flat_map(|inside| {
            inside.steps.iter().filter(|step| inside.is_viable(step)).map(|step| step.port)
        });
        let own = local.moves.iter().filter(|it| it.1 != FATAL_SLOT);
        own.map(|it| it.0).chain(hosted)
    }
}
