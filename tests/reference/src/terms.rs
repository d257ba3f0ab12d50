//! Process terms. Each has a number, and two have the same number only if they are the same tree.

use std::collections::BTreeSet;

use cspe_eval::{Env, Value};
use cspe_model::{ExprId, TextSize};

use crate::{EventId, Hits, Reference, Result, Unknown, limits};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TermId(usize);

/// An expression with the values of its variables, not yet unfolded.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ClosureId(usize);

/// The expression, and the spelling of each of its free variables.
pub type ClosureKey = (ExprId, Vec<String>);
pub type Events = BTreeSet<EventId>;
pub type Relation = BTreeSet<(EventId, EventId)>;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Term {
    Stop,
    Skip,
    /// With its site, if sites are wanted.
    Fail(Hits),
    /// What is left once a process has ended, which Roscoe writes Ω.
    Ended,
    Prefix(ClosureId),
    /// `P [+ A +] Q`, which with no events is `P [] Q`.
    Choice(TermId, Events, TermId),
    /// With where it is written, which `chase` goes by.
    InternalChoice(TextSize, Vec<ClosureId>),
    Timeout(TextSize, TermId, ClosureId),
    /// `P ; Q ; …`, with at least one process after the first.
    Sequence(TermId, Vec<ClosureId>),
    Parallel(TermId, Interface, TermId),
    Throw(TermId, Events, ClosureId),
    /// `P /+ A +\ Q`, which with no events is `P /\ Q`.
    Interrupt(TermId, Events, TermId),
    Hide(TermId, Events),
    Rename(TermId, Relation),
    Prioritise(TermId, Order),
    /// Around a stable term.
    Chase(TermId),
    /// A `chase`, before the one silent step that has the sites of all those that it took.
    Chased(Hits, TermId),
    /// A `chase` that comes to no stable term.
    EndlessChase,
    Compressed(TermId),
}

/// How the sides of a parallel meet.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Interface {
    Shared(Events),
    Alphabets(Events, Events),
    Links(Relation),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Order {
    /// In each pair the first event blocks the second.
    pub blocks: Relation,
    /// The events that a silent step, or ending, blocks.
    pub below_silence: Events,
}

impl Reference<'_> {
    pub(crate) fn add(&mut self, term: Term) -> Result<TermId> {
        if self.terms.len() > limits::TERMS {
            return Err(Unknown::TooLarge);
        }
        Ok(TermId(self.terms.insert_full(term).0))
    }

    pub(crate) fn term(&self, id: TermId) -> Term {
        self.terms[id.0].clone()
    }

    pub(crate) fn close(&mut self, expr: ExprId, env: &Env) -> ClosureId {
        let entry = self.closures.entry((expr, self.spell_variables(expr, env)));
        let id = ClosureId(entry.index());
        entry.or_insert_with(|| env.clone());
        id
    }

    pub(crate) fn open(&self, id: ClosureId) -> (ExprId, Env) {
        let ((expr, _), env) = self.closures.get_index(id.0).expect("closures are never removed");
        (*expr, env.clone())
    }

    fn spell_variables(&self, expr: ExprId, env: &Env) -> Vec<String> {
        let values = self.program.free(expr).iter().filter_map(|&var| env.get(var));
        values.map(|value| self.spell(value)).collect()
    }

    /// The whole structure of a value. Equal values may be spelt differently, which only adds states.
    fn spell(&self, value: &Value) -> String {
        let all = |values: &mut dyn Iterator<Item = &Value>| {
            values.map(|it| self.spell(it)).collect::<Vec<_>>().join(", ")
        };
        match value {
            Value::Tuple(tuple) => format!("({})", all(&mut tuple.parts().iter())),
            Value::Sequence(items) => format!("<{}>", all(&mut items.iter())),
            Value::Set(set) => {
                let (extra, removed) = (all(&mut set.extra()), all(&mut set.removed()));
                format!("{{{extra}; {:?} without {removed}}}", set.shape())
            }
            Value::Function(it) | Value::Process(it) | Value::Thunk(it) => {
                let (expr, env) = (it.closure.expr, &it.closure.env);
                format!("{expr:?} with [{}]", self.spell_variables(expr, env).join(", "))
            }
            _ => format!("{value:?}"),
        }
    }
}
