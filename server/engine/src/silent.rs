//! The silent steps of a term: its τ transitions.

use cspe_eval::{Closure, Event, Result};
use cspe_model::ExprId;

use crate::operators::Behaviour;
use crate::term::{Term, Unfolded, ask_operator};
use crate::{Engine, Takers};

/// Why a step is silent.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Cause {
    /// A step with no name: something ended, or a recursion or an endless `chase` came round.
    Ending,
    /// An internal choice, the number of its branch, and that branch.
    Choice(ExprId, usize, Closure),
    Timeout(ExprId, Closure),
    /// A hidden event; for a link, that of the left side.
    Hidden(Event),
}

impl Cause {
    /// What a person calls the step: the hidden event, or the branch that it leads to.
    pub fn show(&self, engine: &Engine) -> String {
        match self {
            Self::Ending => "✓".to_owned(),
            Self::Choice(_, _, next) | Self::Timeout(_, next) => {
                engine.eval.show_expr(next.expr, &next.env, 60)
            }
            Self::Hidden(event) => engine.eval.show_event(event),
        }
    }
}

pub(crate) struct SilentStep {
    pub cause: Cause,
    /// The step is fatal if this is doomed.
    pub next: Unfolded,
    pub takers: Takers,
}

/// Which of the steps by which something ends are wanted. Most callers can do without some, since a
/// `;` whose left can end already offers the events of its right.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Endings {
    /// Only those without which some trace would be missed.
    NeededForTraces,
    /// Also those by which a `;` goes on.
    OfSequences,
    /// Also one by which all the sides of parallels end; see [`endings`](crate::endings).
    All,
}

#[derive(Default)]
pub(crate) struct SilentSteps(Vec<SilentStep>);

impl SilentSteps {
    /// Adds a step in which no prefix takes part.
    pub fn push(&mut self, cause: Cause, next: Unfolded) {
        self.push_taken(cause, next, Takers::default());
    }

    /// A fatal step that only an ending takes is no step at all.
    pub fn push_taken(&mut self, cause: Cause, next: Unfolded, takers: Takers) {
        if next.is_ok() || cause != Cause::Ending {
            self.0.push(SilentStep { cause, next, takers });
        }
    }

    fn add(&mut self, engine: &Engine, term: &Term, endings: Endings) -> Result<()> {
        if endings == Endings::NeededForTraces && !term.may_be_unstable {
            return Ok(());
        }
        if endings == Endings::All {
            for ended in term.with_sides_ended(engine)?.into_iter().filter(|it| it != term) {
                self.push(Cause::Ending, Ok(ended));
            }
        }
        let endings = endings.min(Endings::OfSequences);
        engine
            .eval
            .meter
            .deeper(|| ask_operator!(&term.kind, it => it.silent_steps(engine, endings, self)))
    }

    /// Adds the silent steps of a part, each with the term around it put back.
    pub fn lift(
        &mut self,
        engine: &Engine,
        part: &Term,
        endings: Endings,
        around: impl Fn(Term) -> Result<Unfolded>,
    ) -> Result<()> {
        self.put_back(engine, part.silent_steps(engine, endings)?, around)
    }

    /// The same, for steps of the part that have been found already.
    pub fn put_back(
        &mut self,
        engine: &Engine,
        steps: Vec<SilentStep>,
        around: impl Fn(Term) -> Result<Unfolded>,
    ) -> Result<()> {
        for SilentStep { cause, next, takers } in steps {
            engine.eval.meter.spend(8)?;
            self.push_taken(cause, next.map_or_else(|doom| Ok(Err(doom)), &around)?, takers);
        }
        Ok(())
    }
}

impl Term {
    pub(crate) fn silent_steps(
        &self,
        engine: &Engine,
        endings: Endings,
    ) -> Result<Vec<SilentStep>> {
        let mut steps = SilentSteps::default();
        steps.add(engine, self, endings)?;
        Ok(steps.0)
    }

    /// Whether it has no silent step at all, but for fatal ones.
    pub fn is_stable(&self, engine: &Engine) -> Result<bool> {
        Ok(self.silent_steps(engine, Endings::All)?.iter().all(|step| step.next.is_err()))
    }
}
