//! Shortcuts through silent steps, for a caller that asks only about traces.
//!
//! With n processes that each have a silent step, 2ⁿ states are reachable unseen. Four rules avoid
//! listing them. Each keeps the traces of a set of states, with their endings and their fatal events.
//!
//! | rule | in | example, with `h` and `k` hidden |
//! |---|---|---|
//! | A step that the next event cannot need is put off. | [`stubborn`] | Before `b`, `h -> a -> P \|\|\| k -> b -> Q` need only take `k`. |
//! | A step that is all that its processes can do is taken at once. | [`stubborn`] | `h -> SKIP \|\|\| P` is `P`. |
//! | A step that only looks at its partner becomes a choice. | [`handshakes`] | `h -> P` beside a `Q = h -> Q` is `h -> P [] P`. |
//! | A state with an idle process fewer is dropped. | [`reached`] | `P` adds nothing beside `P \|\|\| h -> SKIP`, if `P` never ends. |
//!
//! All four look at a state as a network of processes, its [`outline`]. An operator that sees more than
//! traces, such as a priority or `chase`, is one process with all that is inside it, so no rule applies there.
//!
//! No rule makes the shortest silent way to an event longer. So a search that uses them all, and visits no
//! state twice, cannot put a step off for ever.

mod handshakes;
mod may_end;
mod outline;
mod prospects;
mod reached;
mod stubborn;

use cspe_eval::{Event, Result};
use cspe_model::ExprId;

use crate::limits::SURE_STEPS;
use crate::{Cause, Engine, State};
pub(crate) use outline::OutlineCaches;
use outline::{Filing, Outline};
pub use reached::Reached;

/// What is to come after some silent steps.
#[derive(Clone, Copy)]
pub enum Goal<'a> {
    Event(&'a Event),
    /// A state that can end.
    End,
    /// The event, or a state that can do nothing but end.
    EventUnlessEnded(&'a Event),
    Anything,
}

impl State {
    /// The viable silent steps that a way to `goal` may have to start with. Those of the processes
    /// that can meet the goal themselves come first.
    pub fn silent_steps_towards(&self, engine: &Engine, goal: Goal) -> Result<Vec<(Cause, Self)>> {
        if !self.term.may_be_unstable {
            return Ok(Vec::new());
        }
        engine.eval.begin();
        let steps = Outline::of(engine, &self.term)?.steps_towards(goal)?;
        Ok(steps.into_iter().map(|(cause, term)| (cause, term.into())).collect())
    }

    /// The state once its sure steps and its glances are taken, with how [`Reached`] files it.
    /// If they seem to have no end, it sets `is_endless`, and with that set it takes none.
    fn hurried(mut self, engine: &Engine, is_endless: &mut bool) -> Result<(Self, Option<Filing>)> {
        let mut passed = Vec::new();
        while self.term.may_be_unstable {
            let outline = Outline::of(engine, &self.term)?;
            *is_endless |= passed.len() == SURE_STEPS;
            let next = match !*is_endless {
                true => outline
                    .after_glances()?
                    .map_or_else(|| outline.sure_step(), |it| Ok(Some(it)))?,
                false => None,
            };
            let Some(next) = next.filter(|next| !passed.contains(next)) else {
                let filing = outline.filing();
                return Ok((self, filing));
            };
            passed.push(std::mem::replace(&mut self.term, next));
        }
        Ok((self, None))
    }
}

impl Engine<'_> {
    /// If this is false, the process never ends, whatever its variables are.
    pub fn may_end(&self, process: ExprId) -> bool {
        may_end::of_expression(self, process)
    }
}
