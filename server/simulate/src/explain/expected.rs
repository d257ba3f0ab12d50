//! What a monitor waits for.

use cspe_engine::{Alternatives, Engine};
use cspe_eval::Event;
use cspe_model::Related;

use crate::limits::{ANSWER_STEPS, CLAUSES, OFFERS_BREADTH};

/// Events that a monitor would accept.
#[derive(Clone, Debug, Default)]
pub struct Expected {
    pub events: Vec<String>,
    pub is_exhaustive: bool,
}

pub fn expected(engine: &Engine, monitor: &Alternatives, near: Option<&Event>) -> Expected {
    let offers =
        engine.eval.within_budget(ANSWER_STEPS, || monitor.offered(engine, OFFERS_BREADTH, near));
    offers.map_or_else(
        |_| Expected::default(),
        |offers| Expected {
            events: offers
                .events
                .iter()
                .filter(|offer| offer.next.is_ok())
                .map(|offer| engine.eval.show_event(&offer.event))
                .collect(),
            is_exhaustive: offers.gaps.is_empty() && offers.error.is_none(),
        },
    )
}

/// A few of the prefixes at which a monitor waits: those on the channel of `near`, if there are any.
pub fn waiting(engine: &Engine, monitor: &Alternatives, near: Option<&Event>) -> Vec<Related> {
    let program = engine.program;
    let offers = monitor.active(engine, 1 << 19).into_iter();
    let prefixes = offers.filter_map(|offer| Some((program[offer.expr].kind.prefix()?, offer)));
    let mut prefixes: Vec<_> = prefixes.collect();
    let is_near = |prefix: &cspe_model::Prefix| {
        near.is_some_and(|event| prefix.channel == Some(event.channel))
    };
    if prefixes.iter().any(|(prefix, _)| is_near(prefix)) {
        prefixes.retain(|(prefix, _)| is_near(prefix));
    }
    // Of the processes at one prefix, show one that holds a value of the event.
    let shares_value = |offer: &cspe_eval::Closure| {
        near.is_some_and(|event| offer.captured().any(|(_, value)| event.fields.contains(value)))
    };
    prefixes.sort_by_key(|(prefix, offer)| (prefix.span.order(), !shares_value(offer)));
    let groups = prefixes.chunk_by(|(one, _), (other, _)| one.span == other.span).take(CLAUSES);
    let related = groups.map(|group| {
        let (prefix, offer) = group[0];
        let who = if group.len() > 1 { "several wait here, one for" } else { "waiting for" };
        Related {
            span: prefix.span,
            message: format!("{who} `{}`", engine.eval.show_prefix(offer)),
        }
    });
    related.collect()
}
