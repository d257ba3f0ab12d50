//! A network seen as one transition system, whose states are numbered as they are asked for.
//!
//! It runs on one thread, and meets a network's needs at once, where `check` gathers them by the batch.

use crate::context::Context;
use crate::network::{Flags, Need, Network, Next, Tree};
use crate::states::{Full, Layout, Packer, Table};
use crate::{Cut, Halt, Moves, StepSite, Term};

impl From<Full> for Halt {
    fn from(_: Full) -> Self {
        Self::Cut(Cut::Memory)
    }
}

/// Its first state is 0.
pub(crate) struct Graph {
    pub network: Network,
    packer: Packer,
    states: Table,
}

impl Graph {
    pub fn of(tree: Tree) -> Result<Self, Halt> {
        let network = Network::of(tree);
        let (packer, mut states) = (Packer::new(&network.sizes()), Table::default());
        states.insert(&vec![0; packer.layout.words])?;
        Ok(Self { network, packer, states })
    }

    /// The state whose components are these terms.
    pub fn enter(&mut self, cx: &mut Context, terms: &[Term]) -> Result<u32, Halt> {
        let numbers = self.network.enter(cx, terms);
        let numbers = self.fit().map_err(Halt::from).and(numbers)?;
        let Layout { fields, words } = &self.packer.layout;
        let mut key = vec![0; *words];
        fields.iter().zip(numbers).for_each(|(field, number)| field.set(*words, &mut key, number));
        Ok(self.states.insert(&key)? as u32)
    }

    pub fn term(&self, cx: &mut Context, state: u32) -> Result<Option<Term>, Halt> {
        self.network.term(cx, &self.packer.layout.fields, self.states.key(state as usize))
    }

    pub fn len(&self) -> usize {
        self.states.len()
    }

    /// The moves of a state, in the order of their labels.
    pub fn moves(&mut self, cx: &mut Context, state: u32) -> Result<Moves, Halt> {
        let memory = self.states.memory();
        loop {
            let mut needs = Vec::new();
            let moves = self.known_moves(cx, state, &mut needs)?;
            if needs.is_empty() {
                cx.charge(self.states.memory().saturating_sub(memory))?;
                return Ok(moves);
            }
            let supplied = needs.into_iter().try_for_each(|need| self.network.supply(cx, need));
            self.fit()?;
            supplied?;
        }
    }

    /// It follows any numbering, also one that was halted, since a search may go on with the states that it has.
    fn fit(&mut self) -> Result<(), Full> {
        let Some(old) = self.packer.fit(&self.network.sizes(), self.len()) else { return Ok(()) };
        let mut keys = Vec::new();
        self.packer.layout.convert(&old, std::mem::take(&mut self.states).keys(), &mut keys);
        self.states.insert_all(self.packer.layout.words, &keys)
    }

    fn known_moves(
        &mut self,
        cx: &Context,
        state: u32,
        needs: &mut Vec<Need>,
    ) -> Result<Moves, Halt> {
        let (tables, Layout { fields, words }) = (&self.network.tables, &self.packer.layout);
        let mut key = self.states.key(state as usize).to_vec();
        let mut at = tables.blank();
        let flags = tables.unpack(*words, fields, &key, &mut at);
        let mut moves = Moves {
            can_end: !flags.has(Flags::CANNOT_END),
            is_partial: flags.has(Flags::PARTIAL),
            ..Moves::default()
        };
        if flags.has(Flags::UNEXPANDED) {
            tables.unexpanded(fields, &key, |need| needs.push(need));
            return Ok(moves);
        }
        if let Some(leaf) = at.locals.iter().position(|local| local.fault.is_some()) {
            if !self.network.is_whole() {
                return Err(self.network.indivisible_at(cx, leaf));
            }
            moves.fault = at.locals[leaf].fault;
        }
        let mut room = Ok(());
        tables.each_move(
            *words,
            fields,
            (&key, &mut at),
            &mut vec![0; *words],
            |candidate, next| match next {
                Next::Fatal => moves.steps.push((candidate.label, None)),
                Next::Unnumbered(slots) => {
                    needs.extend(slots.iter().map(|&slot| Need::Number(slot)))
                }
                Next::Key(key) => match self.states.insert(key) {
                    Ok(target) => moves.steps.push((candidate.label, Some(target as u32))),
                    Err(full) => room = Err(full),
                },
            },
        );
        room?;
        if flags.has(Flags::HAS_SITES) && needs.is_empty() {
            let mut found = Vec::new();
            tables.each_site(fields, (&key, &mut at), |label, next, site| {
                found.push((label, next.map(<[_]>::to_vec), site));
            });
            for (label, next, site) in found {
                let target = next.map(|key| self.states.insert(&key)).transpose()?;
                moves.sites.push(StepSite { label, target: target.map(|it| it as u32), site });
            }
            moves.sites.sort_unstable();
            moves.sites.dedup();
        }
        if flags.has(Flags::HAS_ENDINGS) && !moves.can_end {
            tables.bring_to_rest(fields, &mut key);
            moves.rest = Some(self.states.insert(&key)? as u32);
        }
        moves.steps.sort_unstable();
        moves.steps.dedup();
        Ok(moves)
    }
}
