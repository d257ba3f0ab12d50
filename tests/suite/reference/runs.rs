//! The monitor and the small steps react to each event as the reference does.

use cspe_reference::{Offer, Reaction, Reference, States};
use fastrand::Rng;

use super::cases::{Checked, Miss, body, cases, for_random_programs, same, valid_program};
use super::product::{Follower, Monitoring, Product, SmallSteps};

/// Every trace of up to so many events is followed.
const DEPTH: usize = 2;
/// So is one random trace of up to so many, on a follower that is changed in place.
const LENGTH: usize = 12;

struct Comparison<'p> {
    reference: Reference<'p>,
    product: Product<'p>,
    events: Vec<String>,
    trace: Vec<String>,
}

impl Comparison<'_> {
    fn what(&self, what: &str) -> String {
        format!("after <{}>, {what}", self.trace.join(", "))
    }

    /// What can be seen before the next event.
    fn observe(&mut self, follower: &impl Follower, states: &States) -> Checked {
        let can_end = self.reference.offers(states)?.contains(&Offer::Ending);
        same(follower.can_end(), can_end, &self.what("it can end"))?;
        let fails = self.reference.fails_silently(states)?;
        same(follower.fails_silently(&self.product)?, fails, &self.what("it fails silently"))?;
        if let Some(diverges) = follower.diverges(&self.product)? {
            same(diverges, self.reference.diverges(states)?, &self.what("it diverges"))?;
        }
        let Some(menu) = follower.menu(&self.product)? else { return Ok(()) };
        let mut expected = Vec::new();
        for (event, text) in self.events.iter().enumerate() {
            if self.reference.reaction(states, event)? != Reaction::Refused {
                expected.push(text.clone());
            }
        }
        same(menu, expected, &self.what("the menu is"))
    }

    /// If the event is accepted, it is put on the trace and the states after it are given.
    fn take(
        &mut self,
        follower: &mut impl Follower,
        states: &States,
        event: usize,
    ) -> Checked<Option<States>> {
        let (text, expected) = (&self.events[event], self.reference.reaction(states, event)?);
        let next = self.reference.after(states, event)?;
        same(follower.take(&self.product, text)?, expected, &self.what(&format!("{text} is")))?;
        self.trace.extend((expected == Reaction::Accepted).then(|| text.clone()));
        Ok((expected == Reaction::Accepted).then_some(next))
    }

    fn every_trace(&mut self, follower: &impl Follower, states: &States) -> Checked {
        self.observe(follower, states)?;
        for event in 0..self.events.len() {
            let mut follower = follower.clone();
            if let Some(next) = self.take(&mut follower, states, event)? {
                if self.trace.len() <= DEPTH {
                    self.every_trace(&follower, &next)?;
                }
                self.trace.pop();
            }
        }
        Ok(())
    }

    fn one_trace(&mut self, mut follower: impl Follower, mut states: States, seed: u64) -> Checked {
        let (mut random, mut events) = (Rng::with_seed(seed), Vec::from_iter(0..self.events.len()));
        for _ in 0..LENGTH {
            random.shuffle(&mut events);
            for &event in &events {
                if let Some(next) = self.take(&mut follower, &states, event)? {
                    states = next;
                    break;
                }
            }
        }
        self.observe(&follower, &states)
    }
}

pub fn follows_the_reference<F: Follower>(text: &str, seed: u64) -> Checked {
    let program = valid_program(text)?;
    let (mut reference, product) = (Reference::new(&program)?, Product::new(&program));
    let process = body(&program, "P");
    let (states, follower) = (reference.start(process)?, F::start(&product, process)?);
    same(follower.is_none(), states.is_empty(), "it is doomed")?;
    let Some(follower) = follower else { return Ok(()) };
    let mut comparison =
        Comparison { events: reference.events(), reference, product, trace: Vec::new() };
    comparison.every_trace(&follower, &states)?;
    match comparison.one_trace(follower, states, seed) {
        // A process that grows may outgrow the reference, which has then still checked its start.
        Err(Miss::Skipped(_)) if comparison.trace.len() > DEPTH => Ok(()),
        checked => checked,
    }
}

#[test]
fn the_monitor_follows_the_reference() {
    for_random_programs(cases(1500), follows_the_reference::<Monitoring>);
}

#[test]
fn the_small_steps_follow_the_reference() {
    for_random_programs(cases(600), follows_the_reference::<SmallSteps>);
}
