//! Following a trace in the failures models, where it matters what each state on the path can refuse.

use cspe_engine::{Cause, Engine, State};
use cspe_eval::{Error, ErrorKind, Event, Result};
use cspe_model::Model;
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::path::Path;
use super::search::{Counterexample, Wrong};
use crate::limits::{OFFERS_BREADTH, STEPS_KEPT};

/// The event, unless the step is silent, and where it leads.
type Step = (Option<Event>, State);

pub(super) struct Follower<'a> {
    engine: &'a Engine<'a>,
    model: Model,
    /// Those after the trace so far, each with its last step in `steps`, unless it is the first.
    states: IndexMap<State, Option<usize>, FxBuildHasher>,
    /// Each with the one before it.
    steps: Vec<(Step, Option<usize>)>,
    start: State,
}

impl<'a> Follower<'a> {
    pub fn new(engine: &'a Engine<'a>, start: State, model: Model) -> Self {
        Self {
            engine,
            model,
            states: [(start.clone(), None)].into_iter().collect(),
            steps: Vec::new(),
            start,
        }
    }

    /// Takes an event that is in a trace, unless it can be refused. The counterexample has no trace.
    pub fn take(&mut self, event: &Event) -> Result<Option<Counterexample>> {
        let silent = self.close()?;
        if self.model == Model::FailuresDivergences
            && let Some((at, causes)) = find_loop(&silent)
        {
            return Ok(Some(self.found(at, Wrong::Divergence(causes))));
        }
        for (at, state) in self.states.keys().enumerate() {
            if let Some(accepted) = self.refusal(state, event)? {
                let required = vec![vec![Some(event.clone())]];
                return Ok(Some(self.found(at, Wrong::Refusal { accepted, required })));
            }
        }
        for (state, before) in std::mem::take(&mut self.states) {
            for next in state.after(self.engine, event)?.into_iter().flatten() {
                self.reach(next, Some(event), before);
            }
        }
        Ok(None)
    }

    fn reach(&mut self, state: State, event: Option<&Event>, before: Option<usize>) -> usize {
        let entry = self.states.entry(state);
        let at = entry.index();
        entry.or_insert_with_key(|state| {
            let step = (event.cloned(), state.clone());
            self.steps.extend((self.steps.len() < STEPS_KEPT).then_some((step, before)));
            Some(self.steps.len() - 1)
        });
        at
    }

    /// Adds the states that silent steps reach, and gives those steps.
    fn close(&mut self) -> Result<Vec<Vec<(Cause, usize)>>> {
        let (mut silent, most) = (Vec::new(), self.engine.eval.limits().states);
        while let Some((state, &before)) = self.states.get_index(silent.len()) {
            if self.states.len() > most.max(1024) {
                let message = format!(
                    "silent steps reach more than {most} states here; bound the process, or raise the budget (`--max-states`, `cspe.search.budget`)"
                );
                return Err(Error::of(ErrorKind::Limit, message));
            }
            let moves = state.silent_moves(self.engine)?.into_iter();
            let viable = moves.filter_map(|(cause, target)| Some((cause, target.ok()?)));
            let reach = |(cause, next): (Cause, _)| (cause, self.reach(next, None, before));
            silent.push(viable.map(reach).collect());
        }
        Ok(silent)
    }

    /// What the state offers, if it can refuse the event.
    fn refusal(&self, state: &State, event: &Event) -> Result<Option<Vec<Option<Event>>>> {
        if state.can_end() {
            return Ok(Some(vec![None]));
        }
        for rest in state.at_rest(self.engine)? {
            if rest.after(self.engine, event)?.iter().all(|target| target.is_err())
                && rest.silent_moves(self.engine)?.iter().all(|(_, target)| target.is_err())
            {
                let moves = rest.moves(self.engine, OFFERS_BREADTH, None)?.visible.into_iter();
                let mut offers: Vec<_> =
                    moves.filter(|it| it.1.is_ok()).map(|it| Some(it.0)).collect();
                offers.dedup();
                return Ok(Some(offers));
            }
        }
        Ok(None)
    }

    fn found(&self, at: usize, wrong: Wrong) -> Counterexample {
        let path = self.states.get_index(at).filter(|_| self.steps.len() < STEPS_KEPT);
        let path = path.map(|(_, &last)| {
            let back = std::iter::successors(last, |&step| self.steps[step].1);
            let mut steps: Vec<_> = back.map(|step| self.steps[step].0.clone()).collect();
            steps.reverse();
            Path { start: self.start.clone(), steps }
        });
        Counterexample { trace: Vec::new(), wrong, path, is_shortest: true, behaviour: None }
    }
}

/// A state on a loop, and the loop's steps.
fn find_loop(silent: &[Vec<(Cause, usize)>]) -> Option<(usize, Vec<Cause>)> {
    let (mut is_met, mut is_on_path) = (vec![false; silent.len()], vec![false; silent.len()]);
    for root in 0..silent.len() {
        // Each state, with how many of its steps have been tried.
        let mut path = Vec::from_iter((!is_met[root]).then_some((root, 0)));
        while let Some((at, tried)) = path.last_mut() {
            (is_met[*at], is_on_path[*at]) = (true, true);
            let step = silent[*at].get(*tried);
            *tried += 1;
            match step {
                Some(&(_, next)) if is_on_path[next] => {
                    let cycle = path.iter().skip_while(|&&(at, _)| at != next);
                    let causes = cycle.map(|&(at, tried)| silent[at][tried - 1].0.clone());
                    return Some((next, causes.collect()));
                }
                Some(&(_, next)) => path.extend((!is_met[next]).then_some((next, 0))),
                None => {
                    is_on_path[*at] = false;
                    path.pop();
                }
            }
        }
    }
    None
}
