//! Making up an event one field at a time, for a caller that picks each value itself.

use cspe_eval::{Event, Result, Value};
use cspe_model::DefId;

use super::Breadth;
use super::samples::Sampler;
use crate::initials::NextField;
use crate::{Alternatives, Engine, Ways};

/// The values to try after the start of an event.
pub struct FieldValues {
    pub values: Vec<Value>,
    /// Otherwise they are all that may come there.
    pub is_sampled: bool,
}

/// Which events to make up.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Among {
    /// At least those that some way takes, if only by a fatal step.
    Offered,
    All,
}

impl Ways {
    /// At least the channels of the events that they take, in the order of their declarations.
    pub fn channels(&self, engine: &Engine) -> Result<Vec<DefId>> {
        engine.eval.begin();
        let mut channels = Vec::new();
        self.terms().try_for_each(|term| term.channels(engine, &mut channels))?;
        channels.sort_unstable();
        channels.dedup();
        Ok(channels)
    }

    /// `None` if the event is whole. Samples start with those of `preferred` that fit.
    pub fn values_after<'v>(
        &self,
        engine: &Engine,
        (partial, among): (&Event, Among),
        breadth: Breadth,
        preferred: impl IntoIterator<Item = &'v Value>,
    ) -> Result<Option<FieldValues>> {
        let meter = &engine.eval.meter;
        engine.eval.begin();
        let Some(field) = &engine.eval.field_after(partial)? else { return Ok(None) };
        let mut possible = match among {
            Among::Offered => NextField { partial, field }.in_any(engine, self.terms())?,
            Among::All => field.clone(),
        };
        let first = Alternatives::of(self.terms().next().expect("some way lives").clone());
        let sampler = Sampler::new(engine, &first, None);
        let is_sampled = sampler.stop_nesting(partial, field, &mut possible);
        let possible = possible.inter(field.clone(), meter)?;
        if possible.bound().is_some_and(|size| size <= breadth.listed as u128) {
            return Ok(Some(FieldValues { values: possible.members(meter)?, is_sampled }));
        }
        let fitting = preferred.into_iter().filter(|value| possible.contains(value));
        let mut values: indexmap::IndexSet<_> = fitting.cloned().collect();
        values.extend(sampler.sample(&possible, breadth.tried)?);
        meter.spend(values.len())?;
        Ok(Some(FieldValues { values: values.into_iter().collect(), is_sampled: true }))
    }
}
