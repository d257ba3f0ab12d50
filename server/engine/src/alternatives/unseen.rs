//! What a process may do unseen: go round for ever, or reach a `FAIL`.

use cspe_eval::hash::Fingerprinted;
use cspe_eval::{Event, Result};
use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::Alternatives;
use crate::silent::Endings;
use crate::term::Term;
use crate::{Cause, Doom, Engine, State};

#[derive(Clone, Debug, Default)]
pub struct SilentBehaviour {
    /// The silent steps of a loop, if there is one.
    pub divergence: Option<Vec<Cause>>,
    /// A fatal silent step, if there is one.
    pub failure: Option<(Cause, Doom)>,
}

impl Alternatives {
    pub fn silent_behaviour(&self, engine: &Engine) -> Result<SilentBehaviour> {
        let mut found = SilentBehaviour::default();
        if self.terms.iter().all(|term| !term.may_be_unstable) {
            return Ok(found);
        }
        // Depth first. A state maps to its depth while it is on the path, and to `None` after.
        let mut depths: FxHashMap<State, Option<usize>> = FxHashMap::default();
        for root in self.states() {
            let mut path: Vec<(State, Cause, Vec<_>)> = Vec::new();
            let mut next = Some((Cause::Ending, root));
            loop {
                if let Some((cause, state)) = next.take() {
                    match depths.get(&state) {
                        Some(&Some(depth)) if found.divergence.is_none() => {
                            let causes = path[depth + 1..].iter().map(|it| it.1.clone());
                            found.divergence = Some(causes.chain([cause]).collect());
                        }
                        Some(_) => {}
                        None => {
                            depths.insert(state.clone(), Some(path.len()));
                            let moves = if state.term.may_be_unstable {
                                state.silent_moves(engine)?
                            } else {
                                Vec::new()
                            };
                            path.push((state, cause, moves));
                        }
                    }
                }
                let Some((state, _, moves)) = path.last_mut() else { break };
                match moves.pop() {
                    Some((cause, Ok(state))) => next = Some((cause, state)),
                    Some((cause, Err(doom))) => _ = found.failure.get_or_insert((cause, doom)),
                    None => {
                        depths.insert(state.clone(), None);
                        path.pop();
                    }
                }
            }
        }
        Ok(found)
    }

    /// A hidden event that can only reach a `FAIL`, if such a step waits in every stable state that the
    /// process may be in. Hiding disarms that `FAIL`, so a run that ends here is accepted all the same.
    pub fn hidden_failure(&self, engine: &Engine) -> Result<Option<(Event, Doom)>> {
        if !engine.program.has_fail() || self.terms.iter().all(|term| !term.may_be_unstable) {
            return Ok(None);
        }
        let mut states: IndexSet<Term, Fingerprinted> = self.terms.iter().cloned().collect();
        let (mut next, mut found) = (0, None);
        while let Some(term) = states.get_index(next).cloned() {
            next += 1;
            engine.eval.begin();
            let steps = term.silent_steps(engine, Endings::All)?;
            if steps.iter().any(|step| step.next.is_ok()) {
                states.extend(steps.into_iter().filter_map(|step| step.next.ok()));
                if states.len() > self.terms.len() + engine.eval.limits().alternatives {
                    tracing::debug!("too many silent steps to look for a hidden failure");
                    return Ok(None);
                }
                continue;
            }
            let hidden = steps.into_iter().find_map(|step| match (step.cause, step.next) {
                (Cause::Hidden(event), Err(doom)) => Some((event, doom)),
                _ => None,
            });
            // A state that can end has a way out.
            let Some(hidden) = hidden.filter(|_| !term.status.ends) else { return Ok(None) };
            found.get_or_insert(hidden);
        }
        Ok(found)
    }
}
