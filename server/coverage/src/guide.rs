//! Picking the events to drive a program by.
//!
//! It draws nothing itself: the same numbers after the same events give the same pick, so whoever draws
//! them can replay and shrink a run. It gives no verdict either. A pick that is not what it was aimed at
//! makes a poorer test, and never a wrong one.

use cspe_engine::explore::Among;
use cspe_engine::{Engine, Reaction, Takers, Ways};
use cspe_eval::{Cancel, Env, Event, Limits, Result, Value};
use cspe_model::{DefId, ExprId, Program};
use indexmap::IndexSet;

use crate::limits::TRIES_FOR_A_PICK;
use crate::values::{extended, literals, recent_values, to_draw, unseen_values};
use crate::{SiteKind, Sites};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Aim {
    Accepted,
    /// Accepted, by some prefix that the run has not hit.
    Unhit,
    /// With the values of the run, as far as they fit.
    Rejected,
}

pub struct Guide<'p> {
    pub engine: Engine<'p>,
    /// A doomed process has none.
    ways: Option<Ways>,
    literals: IndexSet<Value>,
    /// For each site, whether it is a prefix that no way has taken.
    is_unhit: Vec<bool>,
    trace: Vec<Event>,
}

impl<'p> Guide<'p> {
    pub fn new(
        program: &'p Program,
        process: ExprId,
        limits: Limits,
        cancel: &Cancel,
    ) -> Result<Self> {
        let sites = Sites::of(program, [process]);
        let engine = sites.engine(program, limits, cancel);
        Ok(Self {
            ways: Ways::start(&engine, process, &Env::default())?,
            literals: literals(program, process),
            is_unhit: sites.iter().map(|site| site.kind == SiteKind::Prefix).collect(),
            trace: Vec::new(),
            engine,
        })
    }

    /// The ways after an event and the hits that it may bring, if it is accepted.
    fn after(&self, event: &Event) -> Result<Option<(Ways, [Takers; 2])>> {
        let Some(mut ways) = self.ways.clone() else { return Ok(None) };
        let Reaction::Accepted(settled) = ways.advance(&self.engine, event)? else {
            return Ok(None);
        };
        let hits = [settled, ways.hits()];
        Ok(Some((ways, hits)))
    }

    /// Takes an event that the monitor was given. One that is rejected changes nothing.
    pub fn follow(&mut self, event: Event) -> Result<()> {
        if let Some((ways, hits)) = self.after(&event)? {
            hits.iter()
                .flat_map(Takers::counts)
                .for_each(|&(site, _)| self.is_unhit[site as usize] = false);
            self.ways = Some(ways);
            self.trace.push(event);
        }
        Ok(())
    }

    /// An event of the channel, if one is found. The numbers say in turn which value a field tries first.
    pub fn pick(&self, aim: Aim, channel: DefId, numbers: &[usize]) -> Result<Option<Event>> {
        let Some(ways) =
            self.ways.as_ref().filter(|_| aim != Aim::Unhit || self.is_unhit.contains(&true))
        else {
            return Ok(None);
        };
        let (seen, none) = (recent_values(self.trace.iter().rev()), IndexSet::new());
        let unseen = unseen_values(&self.trace);
        let among = if aim == Aim::Rejected { Among::All } else { Among::Offered };
        let mut pending = vec![Event::new(channel)];
        for _ in 0..TRIES_FOR_A_PICK {
            let Some(partial) = pending.pop() else { break };
            let number = numbers.iter().cycle().nth(partial.fields.len()).copied().unwrap_or(0);
            let sources = [&unseen, &seen, &seen, &self.literals, &none];
            let first = if aim == Aim::Rejected { &seen } else { sources[number % sources.len()] };
            let Some(mut values) = to_draw(&self.engine, ways, (&partial, among), first)? else {
                match self.is_on_target(aim, &partial)? {
                    true => return Ok(Some(partial)),
                    false => continue,
                }
            };
            let turns = (number / sources.len()).checked_rem(values.len()).unwrap_or(0);
            values.rotate_left(turns);
            pending.extend(values.into_iter().rev().map(|value| extended(&partial, value)));
        }
        Ok(None)
    }

    fn is_on_target(&self, aim: Aim, event: &Event) -> Result<bool> {
        Ok(match (aim, self.after(event)?) {
            (Aim::Rejected, after) => after.is_none(),
            (Aim::Accepted, after) => after.is_some(),
            (Aim::Unhit, after) => {
                let mut hits = after.iter().flat_map(|(_, hits)| hits).flat_map(Takers::counts);
                hits.any(|&(site, _)| self.is_unhit[site as usize])
            }
        })
    }
}
