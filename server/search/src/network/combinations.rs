//! The general case of one rule: each of its ports may have several moves, and each of those may be fatal or broken,
//! have no number yet, enter a format or have sites. Every combination of them is a transition.

use smallvec::SmallVec;

use super::inside::Remarks;
use super::tables::{FATAL, Format, Port, Slot, TOO_MANY, UNNUMBERED};
use super::{Candidate, Need, Next, Parts, Tables};
use crate::{Site, limits};

/// A move of one component: by its target, or of a host by its position among that host's steps.
#[derive(Clone, Copy)]
pub(super) enum Choice {
    Slot(Slot),
    Step(u32),
}

/// One port's choices, as positions among those of all the ports.
struct Dial {
    first: u32,
    chosen: u32,
    end: u32,
}

impl Tables {
    /// The rule's first port makes the move that is given.
    #[inline(never)]
    pub(super) fn each_combination(
        &self,
        format: &Format,
        (key, at): (&[u64], &Parts),
        (rule, leading): (&Candidate, Choice),
        visit: &mut dyn FnMut(Next, &[Site]),
    ) {
        let ports = format.ports_of(rule);
        let (mut choices, mut dials) =
            (SmallVec::<[Choice; 16]>::new(), SmallVec::<[Dial; 8]>::new());
        choices.push(leading);
        dials.push(Dial { first: 0, chosen: 0, end: 1 });
        let mut count = 1_usize;
        for &Port { leaf, number } in &ports[1..] {
            let (first, local) = (choices.len() as u32, at.local(format, leaf));
            match local.is_hosting() {
                true => at.insides[leaf as usize]
                    .positions(number)
                    .for_each(|it| choices.push(Choice::Step(it))),
                false => {
                    local.moves_by(number).iter().for_each(|it| choices.push(Choice::Slot(it.1)))
                }
            }
            let end = choices.len() as u32;
            if end == first {
                return;
            }
            count = count.saturating_mul((end - first) as usize);
            dials.push(Dial { first, chosen: first, end });
        }
        if count > limits::SUCCESSORS {
            let too_many = Need::Number { format: format.index, slot: TOO_MANY };
            return visit(Next::Unnumbered(&[too_many]), &[]);
        }
        let (mut next, mut remarks) = (SmallVec::<[u64; 8]>::from_slice(key), Remarks::default());
        loop {
            for (&port, dial) in ports.iter().zip(&dials) {
                match choices[dial.chosen as usize] {
                    Choice::Slot(slot) => {
                        self.put(format, port.leaf as usize, slot, &mut next);
                        remarks.add_move(
                            format,
                            at.local(format, port.leaf).slot,
                            port.number,
                            slot,
                        );
                    }
                    Choice::Step(position) => {
                        let inside = &at.insides[port.leaf as usize];
                        inside.take(&inside.steps[position as usize], &mut next, &mut remarks)
                    }
                }
            }
            visit(remarks.next(&mut next), &remarks.sites);
            let Some(turned) = dials.iter().position(|it| it.chosen + 1 < it.end) else { return };
            dials[..turned].iter_mut().for_each(|it| it.chosen = it.first);
            dials[turned].chosen += 1;
            next.copy_from_slice(key);
            remarks = Remarks::default();
        }
    }
}

impl Remarks {
    /// Adds what is to be said of the move of the state at `from`, by a port to a slot.
    pub(super) fn add_move(&mut self, format: &Format, from: Slot, port: u32, slot: Slot) {
        match format.numbers[slot as usize] {
            FATAL => {
                self.is_fatal = true;
                self.fault = self.fault.or(format.faults.get(&slot).copied());
            }
            UNNUMBERED => self.needs.push(Need::Number { format: format.index, slot }),
            _ => {}
        }
        for &(by, target, site) in format.sites.of_slot(from) {
            if (by, target) == (port, slot) {
                self.sites.push(site);
            }
        }
    }

    fn next<'a>(&'a self, key: &'a mut [u64]) -> Next<'a> {
        match self {
            Self { fault: Some(fault), .. } => Next::Broken(*fault),
            Self { is_fatal: true, .. } => Next::Fatal,
            Self { needs, .. } if !needs.is_empty() => Next::Unnumbered(needs),
            _ => Next::Key(key),
        }
    }
}
