//! Which events yield to which, from the arguments of `prioritise` or `prioritisepo`.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use cspe_eval::{Env, Error, Event, Result, Set, Shape, Value};
use cspe_model::ExprId;

use crate::Engine;

/// Sets of events that yield to silent steps and to ending, each with the events that it also yields to.
#[derive(Debug, PartialEq)]
pub struct PriorityOrder {
    /// The events that yield to nothing, whatever other set they are in.
    highest: Set,
    ranks: Vec<(Set, Set)>,
    /// An event that is this start and then one of these events yields to that one.
    shadows: Option<(Event, Set)>,
}

impl PriorityOrder {
    /// The events that block this one, as silent steps and ending then also do. `None` if nothing does.
    pub fn blockers(&self, event: &Event) -> Option<Set> {
        if self.highest.has_event(event) {
            return None;
        }
        let rank = || self.ranks.iter().find(|(events, _)| events.has_event(event));
        self.shadowed(event).map(|it| Set::of([it])).or_else(|| Some(rank()?.1.clone()))
    }

    fn shadowed(&self, event: &Event) -> Option<Value> {
        let (start, events) = self.shadows.as_ref().filter(|it| event.starts_with(&it.0))?;
        Some(Value::dotted(&event.fields[start.fields.len()..])).filter(|it| events.contains(it))
    }

    /// From the arguments after the process in `call`.
    pub(crate) fn of(
        engine: &Engine,
        call: ExprId,
        arguments: &[ExprId],
        env: &Env,
    ) -> Result<Rc<Self>> {
        let free: BTreeSet<_> =
            arguments.iter().flat_map(|&it| engine.program.free(it)).copied().collect();
        let key = engine.eval.closure(call, &env.only(&Vec::from_iter(free)));
        let order = engine.caches.priorities.get_or(key, || match *arguments {
            [ranks] => Self::ranked(engine, ranks, env),
            [events, order, highest] => Self::ordered(engine, events, order, highest, env),
            _ => Err(Error::ill_typed()),
        });
        order.map_err(|error| error.at(engine.program[call].span))
    }

    fn ranked(engine: &Engine, ranks: ExprId, env: &Env) -> Result<Self> {
        let sets = engine.eval.members_of(ranks, env)?;
        let mut sets = sets.iter().map(|set| set.clone().into_set());
        let empty = || {
            Error::evaluation(
                "`prioritise` needs at least one set, for the events that rank with silent steps",
            )
        };
        let highest = sets.next().ok_or_else(empty)??;
        let (mut earlier, mut ranks) = (highest.clone(), Vec::new());
        for set in sets {
            let set = set?;
            ranks.push((set.clone(), earlier.clone()));
            earlier = earlier.union(set, &engine.eval.meter)?;
        }
        Ok(Self { highest, ranks, shadows: None })
    }

    fn ordered(
        engine: &Engine,
        events: ExprId,
        order: ExprId,
        highest: ExprId,
        env: &Env,
    ) -> Result<Self> {
        let (events, highest) =
            (engine.eval.eval_set(events, env)?, engine.eval.eval_set(highest, env)?);
        if let Some(Shape::Shadows(start, of)) = engine.eval.eval_set(order, env)?.pure_shape() {
            let shadows = Some((start.clone(), of.clone()));
            return Ok(Self { highest, ranks: vec![(events, Set::default())], shadows });
        }
        let mut above: BTreeMap<Value, Vec<Value>> = BTreeMap::new();
        for pair in engine.eval.members_of(order, env)? {
            let Value::Tuple(pair) = pair else { return Err(Error::ill_typed()) };
            let [higher, lower] = pair.parts() else { return Err(Error::ill_typed()) };
            above.entry(lower.clone()).or_default().push(higher.clone());
        }
        if engine.program.dialect().is_fdr() {
            let maximal = highest.members(&engine.eval.meter)?;
            let mut named = above.keys().chain(above.values().flatten()).chain(&maximal);
            if let Some(stray) = named.find(|event| !events.contains(event)) {
                let stray = engine.eval.show(stray);
                let message = format!("{stray} is not in the set of events to prioritise");
                return Err(Error::evaluation(message));
            }
        }
        let mut ranks = Vec::new();
        for (event, nearest) in &above {
            let (mut pending, mut higher) = (Vec::from_iter(nearest), BTreeSet::new());
            while let Some(next) = pending.pop() {
                engine.eval.meter.spend(4)?;
                if higher.insert(next.clone()) {
                    pending.extend(above.get(next).into_iter().flatten());
                }
            }
            let fault = match (higher.contains(event), highest.contains(event)) {
                (true, _) => Some("is above itself in this order, which must have no cycle"),
                (_, true) => Some("is given as maximal, but the order puts another event above it"),
                _ => None,
            };
            if let Some(fault) = fault {
                return Err(Error::evaluation(format!("{} {fault}", engine.eval.show(event))));
            }
            ranks.push((Set::of([event.clone()]), Set::of(higher)));
        }
        ranks.push((events, Set::default()));
        Ok(Self { highest, ranks, shadows: None })
    }
}
