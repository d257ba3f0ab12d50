//! Each assertion of `docs/assertions.md`, as what is wrong after one trace. An assertion is decided
//! by trying every trace, the shortest first.

use std::collections::{BTreeSet, HashSet};

use cspe_model::{Assertion, Claim, Model, TraceSource};

use crate::{EventId, Offer, Reaction, Reference, Result, States, Unknown, limits};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Flaw {
    Trace,
    Termination,
    /// With all that the process offers.
    Refusal(BTreeSet<Offer>),
    Deadlock,
    Divergence,
    Nondeterminism(Offer),
    Failure,
}

/// Of the claim, before any `not`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    Holds,
    /// With a shortest counterexample.
    Refuted(Vec<EventId>),
    /// There were too many traces to try. No counterexample has fewer events than this.
    NoneShorterThan(usize),
}

/// Where a trace has led the process, and the spec if there is one.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Position {
    process: States,
    spec: States,
}

impl Reference<'_> {
    pub fn decide(&mut self, assertion: &Assertion) -> Result<Verdict> {
        if !self.verdicts.contains_key(&assertion.item) {
            let verdict = self.try_every_trace(assertion)?;
            self.verdicts.insert(assertion.item, verdict);
        }
        Ok(self.verdicts[&assertion.item].clone())
    }

    fn try_every_trace(&mut self, assertion: &Assertion) -> Result<Verdict> {
        if let Some(trace) = self.claimed_trace(assertion)? {
            return self.decide_trace(assertion, &trace);
        }
        let start = self.first_position(assertion)?;
        if !self.first_flaws(&assertion.claim, &start)?.is_empty() {
            return Ok(Verdict::Refuted(Vec::new()));
        }
        let (mut seen, mut level) = (HashSet::from([start.clone()]), vec![(Vec::new(), start)]);
        let mut length = 0;
        while !level.is_empty() {
            length += 1;
            let mut deeper = Vec::new();
            for ((trace, position), event) in with_each_event(&level, self.events.len()) {
                let trace = [trace, &[event][..]].concat();
                match self.take(&assertion.claim, position, event) {
                    Ok((_, flaws)) if !flaws.is_empty() => return Ok(Verdict::Refuted(trace)),
                    Ok((next, _)) if next.process.is_empty() || !seen.insert(next.clone()) => {}
                    Ok((next, _)) if seen.len() <= limits::STATE_SETS => deeper.push((trace, next)),
                    Ok(_) | Err(Unknown::TooLarge) => return Ok(Verdict::NoneShorterThan(length)),
                    Err(unknown) => return Err(unknown),
                }
            }
            level = deeper;
        }
        Ok(Verdict::Holds)
    }

    /// That the trace cannot be followed is told before what could be refused on the way.
    fn decide_trace(&mut self, assertion: &Assertion, trace: &[EventId]) -> Result<Verdict> {
        let mut verdict = Verdict::Holds;
        for done in (0..=trace.len()).map(|length| &trace[..length]) {
            for flaw in self.flaws_after(assertion, done)? {
                if !matches!(flaw, Flaw::Refusal(_) | Flaw::Divergence) {
                    return Ok(Verdict::Refuted(done.to_vec()));
                } else if verdict == Verdict::Holds {
                    verdict = Verdict::Refuted(done.to_vec());
                }
            }
        }
        Ok(verdict)
    }

    /// Everything that makes this trace a counterexample.
    pub fn flaws_after(&mut self, assertion: &Assertion, trace: &[EventId]) -> Result<Vec<Flaw>> {
        if let Some(claimed) = self.claimed_trace(assertion)? {
            return match claimed.strip_prefix(trace) {
                Some(rest) => self.flaws_along(assertion, trace, rest),
                None => Ok(Vec::new()),
            };
        }
        let mut position = self.first_position(assertion)?;
        let mut flaws = self.first_flaws(&assertion.claim, &position)?;
        for &event in trace {
            (position, flaws) = self.take(&assertion.claim, &position, event)?;
        }
        Ok(flaws)
    }

    fn first_position(&mut self, assertion: &Assertion) -> Result<Position> {
        let spec = match assertion.claim {
            Claim::Refines { spec, .. } => self.start(spec)?,
            _ => States::default(),
        };
        Ok(Position { process: self.start(assertion.process)?, spec })
    }

    /// A doomed process refines anything, only a doomed one refines it, and it fails all else.
    fn first_flaws(&mut self, claim: &Claim, start: &Position) -> Result<Vec<Flaw>> {
        match (claim, start.process.is_empty(), start.spec.is_empty()) {
            (Claim::Refines { .. }, true, _) => Ok(Vec::new()),
            (Claim::Refines { .. }, false, true) | (_, true, _) => Ok(vec![Flaw::Failure]),
            _ => self.flaws_at(claim, start),
        }
    }

    /// Where an event leads, and what is wrong with it or after it.
    fn take(
        &mut self,
        claim: &Claim,
        at: &Position,
        event: EventId,
    ) -> Result<(Position, Vec<Flaw>)> {
        if self.allows_anything(claim, at)? {
            return Ok((Position { process: States::default(), spec: States::default() }, vec![]));
        }
        let (process, spec) = (self.after(&at.process, event)?, self.after(&at.spec, event)?);
        let next = Position { process, spec };
        let flaws = match (claim, self.reaction(&at.process, event)?) {
            (Claim::NeverFails, Reaction::Failed) => vec![Flaw::Failure],
            (_, Reaction::Failed | Reaction::Refused) => Vec::new(),
            (Claim::Refines { .. }, Reaction::Accepted) if next.spec.is_empty() => {
                vec![Flaw::Trace]
            }
            (_, Reaction::Accepted) => self.flaws_at(claim, &next)?,
        };
        Ok((next, flaws))
    }

    fn allows_anything(&mut self, claim: &Claim, at: &Position) -> Result<bool> {
        let heeds_divergence =
            matches!(claim, Claim::Refines { model: Model::FailuresDivergences, .. });
        Ok(heeds_divergence && self.diverges(&at.spec)?)
    }

    fn flaws_at(&mut self, claim: &Claim, at: &Position) -> Result<Vec<Flaw>> {
        let mut flaws = Vec::new();
        let (offers, acceptances) = (self.offers(&at.process)?, self.acceptances(&at.process)?);
        let model = match *claim {
            _ if self.allows_anything(claim, at)? => return Ok(flaws),
            Claim::Refines { model, .. } => {
                let can_end = self.offers(&at.spec)?.contains(&Offer::Ending);
                if offers.contains(&Offer::Ending) && !can_end {
                    flaws.push(Flaw::Termination);
                }
                let required = self.acceptances(&at.spec)?;
                for accepted in acceptances.into_iter().filter(|_| model != Model::Traces) {
                    if !required.iter().any(|it| it.is_subset(&accepted)) {
                        flaws.push(Flaw::Refusal(accepted));
                    }
                }
                model
            }
            Claim::DeadlockFree(model) => {
                flaws.extend(acceptances.contains(&BTreeSet::new()).then_some(Flaw::Deadlock));
                model
            }
            Claim::Deterministic(model) => {
                let refused = acceptances.iter().flat_map(|accepted| &offers - accepted);
                flaws.extend(refused.map(Flaw::Nondeterminism));
                model
            }
            Claim::DivergenceFree => Model::FailuresDivergences,
            Claim::NeverFails => {
                flaws.extend(self.fails_silently(&at.process)?.then_some(Flaw::Failure));
                Model::Traces
            }
            Claim::Trace { .. } | Claim::FailsAfter(_) | Claim::Holds | Claim::Skipped(_) => {
                return Err(Unknown::Unspecified);
            }
        };
        if model == Model::FailuresDivergences && self.diverges(&at.process)? {
            flaws.push(Flaw::Divergence);
        }
        Ok(flaws)
    }

    /// The trace of `has trace`, `terminates after` or `fails after`, if it is written out.
    fn claimed_trace(&self, assertion: &Assertion) -> Result<Option<Vec<EventId>>> {
        let (Claim::Trace { trace: TraceSource::Expression(trace), .. }
        | Claim::FailsAfter(TraceSource::Expression(trace))) = assertion.claim
        else {
            return Ok(None);
        };
        let events = self.evaluator.evaluate_trace(trace)?;
        events.iter().map(|(event, _)| self.number(event)).collect::<Result<_>>().map(Some)
    }

    /// What is wrong once the events `done` of a claimed trace have been tried.
    fn flaws_along(
        &mut self,
        assertion: &Assertion,
        done: &[EventId],
        rest: &[EventId],
    ) -> Result<Vec<Flaw>> {
        let (mut states, mut reaction) = (self.start(assertion.process)?, Reaction::Accepted);
        if states.is_empty() {
            return Ok(vec![Flaw::Failure]);
        }
        for &event in done {
            reaction = self.reaction(&states, event)?;
            states = self.after(&states, event)?;
        }
        let must_fail = matches!(assertion.claim, Claim::FailsAfter(_)) && rest.is_empty();
        let mut flaws = match (reaction, must_fail) {
            (Reaction::Failed, true) | (Reaction::Accepted, false) => Vec::new(),
            (Reaction::Failed, false) => return Ok(vec![Flaw::Failure]),
            (Reaction::Refused, _) | (Reaction::Accepted, true) => return Ok(vec![Flaw::Trace]),
        };
        let Claim::Trace { must_end, model, .. } = assertion.claim else { return Ok(flaws) };
        match rest.first() {
            Some(&next) => {
                if model >= Some(Model::Failures) {
                    let mut acceptances = self.acceptances(&states)?;
                    acceptances.retain(|accepted| !accepted.contains(&Offer::Event(next)));
                    flaws.extend(acceptances.into_iter().map(Flaw::Refusal));
                }
                if model == Some(Model::FailuresDivergences) && self.diverges(&states)? {
                    flaws.push(Flaw::Divergence);
                }
            }
            None if must_end && !self.offers(&states)?.contains(&Offer::Ending) => {
                flaws.push(Flaw::Termination);
            }
            None => {}
        }
        Ok(flaws)
    }
}

fn with_each_event<T>(items: &[T], events: usize) -> impl Iterator<Item = (&T, EventId)> {
    items.iter().flat_map(move |item| (0..events).map(move |event| (item, event)))
}
