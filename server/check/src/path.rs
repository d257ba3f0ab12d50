//! From the steps that a search gives for a counterexample to steps that the engine takes.
//!
//! A network knows no law, so its terms can be ahead of the engine's or behind them. In `(a -> SKIP ||| SKIP) ; Q`
//! the network takes `a` and then a silent step to Q, where the engine is at Q as soon as it has taken `a`.
//! Under a priority the engine may also end, one at a time, sides that the network ends together.
//!
//! So each step is looked for among the engine's. Where it is not there, all the states that its label and such
//! endings lead to are followed on, until one of them is the search's term again.

use cspe_engine::explore::Breadth;
use cspe_engine::{Cause, Engine, State};
use cspe_eval::{Event, Result};

use crate::limits::{LONG_STEPS, STATES_OFF_PATH};

/// The steps from the first state to another.
#[derive(Clone, Debug)]
pub struct Path {
    pub start: State,
    /// Each event, or `None` for a silent step, with the state after it.
    pub steps: Vec<(Option<Event>, State)>,
}

/// A state that the engine has reached, and how.
struct Reached {
    state: State,
    /// The state before it, and the event.
    from: Option<(usize, Option<Event>)>,
}

struct Follower<'e> {
    engine: &'e Engine<'e>,
    reached: Vec<Reached>,
    /// Those of `reached` that the steps so far may have led to.
    current: Vec<usize>,
}

impl Path {
    pub fn end(&self) -> &State {
        self.steps.last().map_or(&self.start, |(_, state)| state)
    }

    /// One with the same events, all of whose steps are the engine's. It ends in the same state or, unless
    /// `is_exact`, in one that [`covers`] its offers. One that the engine gives up on, for an
    /// error or for too much work, is left as it is.
    pub(crate) fn aligned(self, engine: &Engine, is_exact: bool) -> Option<Self> {
        let reached = vec![Reached { state: self.start.clone(), from: None }];
        let mut follower = Follower { engine, reached, current: vec![0] };
        match engine.eval.within_budget(LONG_STEPS, || follower.follow(&self, is_exact)) {
            Err(_) => Some(self),
            Ok(None) => {
                tracing::debug!("the engine does not follow a counterexample's steps");
                None
            }
            Ok(Some(last)) => Some(Self { steps: follower.steps_to(last), ..self }),
        }
    }
}

impl Follower<'_> {
    fn follow(&mut self, path: &Path, is_exact: bool) -> Result<Option<usize>> {
        for (event, next) in &path.steps {
            if !self.step(event.as_ref(), next)? {
                return Ok(None);
            }
        }
        let (exact, mut end) = (self.position_of(path.end()), path.end().clone());
        if exact.is_some() || is_exact {
            return Ok(exact);
        }
        for _ in 0..STATES_OFF_PATH {
            let wanted = offers(self.engine, &end)?;
            for &at in &self.current {
                if covers(&offers(self.engine, &self.reached[at].state)?, &wanted) {
                    return Ok(Some(at));
                }
            }
            let Some(further) = after_idle_ending(self.engine, &end, &wanted)? else { break };
            end = further;
        }
        Ok(None)
    }

    /// Says whether it can go on.
    fn step(&mut self, event: Option<&Event>, next: &State) -> Result<bool> {
        let (mut found, mut done) = (Vec::new(), 0);
        while let Some(&from) = self.current.get(done) {
            let state = &self.reached[from].state;
            let targets: Vec<_> = match event {
                Some(event) => state.after(self.engine, event)?.into_iter().flatten().collect(),
                None => state.silent_moves(self.engine)?.into_iter().flat_map(|it| it.1).collect(),
            };
            if targets.contains(next) {
                self.current.clear();
                self.add(from, event, next.clone());
                return Ok(true);
            } else if found.len() + targets.len() > STATES_OFF_PATH * STATES_OFF_PATH {
                return Ok(false);
            } else if targets.is_empty() && self.current.len() < STATES_OFF_PATH {
                // A priority may block the event until a side has ended that the network saw no need to end.
                self.add_endings(from)?;
            }
            found.extend(targets.into_iter().map(|target| (from, target)));
            done += 1;
        }
        let before = std::mem::take(&mut self.current);
        found.into_iter().for_each(|(from, target)| self.add(from, event, target));
        if event.is_none() {
            // The engine may have no need of this step.
            self.current.splice(..0, before);
        }
        let mut done = 0;
        while self.position_of(next).is_none() && done < self.current.len().min(STATES_OFF_PATH) {
            self.add_endings(self.current[done])?;
            done += 1;
        }
        match self.position_of(next) {
            Some(found) => self.current = vec![found],
            None => self.current.truncate(STATES_OFF_PATH),
        }
        Ok(!self.current.is_empty())
    }

    fn add_endings(&mut self, from: usize) -> Result<()> {
        let state = self.reached[from].state.clone();
        let silent = state.silent_moves(self.engine)?.into_iter();
        let endings = silent.filter(|it| it.0 == Cause::Ending).flat_map(|it| it.1);
        endings.chain(state.at_rest(self.engine)?).for_each(|it| self.add(from, None, it));
        Ok(())
    }

    fn add(&mut self, from: usize, event: Option<&Event>, state: State) {
        if self.position_of(&state).is_none() {
            self.current.push(self.reached.len());
            self.reached.push(Reached { state, from: Some((from, event.cloned())) });
        }
    }

    fn position_of(&self, state: &State) -> Option<usize> {
        self.current.iter().copied().find(|&at| self.reached[at].state == *state)
    }

    fn steps_to(&self, mut at: usize) -> Vec<(Option<Event>, State)> {
        let mut steps = Vec::new();
        while let Reached { state, from: Some((before, event)) } = &self.reached[at] {
            steps.push((event.clone(), state.clone()));
            at = *before;
        }
        steps.reverse();
        steps
    }
}

/// All that a flaw in a state can rest on: for it and for its states at rest, whether it can end, and the
/// label of each step with whether that is viable.
type Offers = Vec<(bool, std::collections::BTreeSet<(Option<Event>, bool)>)>;

/// Whether a state has every flaw of another: it has all that one's steps, and is the same at rest. A network ends
/// the sides in one operand of a choice before those in the other, where the engine ends them all together.
fn covers(ours: &Offers, theirs: &Offers) -> bool {
    let ((can_end, steps), (they_can_end, their_steps)) = (&ours[0], &theirs[0]);
    can_end == they_can_end && steps.is_superset(their_steps) && ours[1..] == theirs[1..]
}

/// The state after an ending that gives up no step. Under a priority the engine takes that of `STOP [] SKIP`, and a
/// network does without it.
fn after_idle_ending(engine: &Engine, state: &State, own: &Offers) -> Result<Option<State>> {
    let endings = state.silent_moves(engine)?.into_iter().filter(|it| it.0 == Cause::Ending);
    for next in endings.flat_map(|it| it.1) {
        let (can_end, mut steps) = offers(engine, &next)?.swap_remove(0);
        steps.insert((None, true));
        if can_end == own[0].0 && steps.is_superset(&own[0].1) {
            return Ok(Some(next));
        }
    }
    Ok(None)
}

fn offers(engine: &Engine, state: &State) -> Result<Offers> {
    let of_one = |state: &State| {
        let moves = state.moves(engine, Breadth::search(0), None)?;
        let visible = moves.visible.into_iter().map(|(event, next)| (Some(event), next.is_ok()));
        let silent = moves.silent.into_iter().map(|(_, next)| (None, next.is_ok()));
        Ok((state.can_end(), visible.chain(silent).collect()))
    };
    [state.clone()].iter().chain(&state.at_rest(engine)?).map(of_one).collect()
}
