//! Every transition of a process, for a tool that can search further.

use cspe_engine::State;
use cspe_eval::{Error, ErrorKind};
use cspe_search::{Halt, Label};

use super::search::Searcher;
use super::terms::Terms;

/// The first state is 0.
pub struct Transitions {
    pub states: usize,
    /// From a state, by one of `labels`, to a state.
    pub edges: Vec<(u32, u32, u32)>,
    /// The first two are the silent step and ending.
    pub labels: Vec<String>,
}

pub enum Incomplete {
    /// Why, and what to do about it.
    Cut(String),
    Error(Box<Error>),
}

impl Searcher<'_> {
    pub fn transitions(&self, process: &State) -> Result<Transitions, Incomplete> {
        let mut terms = Terms::new(self.engine, &self.settings);
        let start = terms.term(process.clone());
        let (states, listed) = cspe_search::transitions(&mut terms, start, self.limits(), self);
        let cut = |cut| {
            let (why, advice) = self
                .shortfall(&terms, process, (cut, &Default::default()), states)
                .words(self.engine.program);
            Incomplete::Cut(format!("{why}. {advice}"))
        };
        let edges = listed.map_err(|halt| match halt {
            Some(Halt::Fault(fault)) => Incomplete::Error(terms.fault(fault).1),
            Some(Halt::Cancelled) => {
                Incomplete::Error(Error::of(ErrorKind::Cancelled, "cancelled"))
            }
            Some(Halt::Cut(limit)) => cut(Some(limit)),
            Some(Halt::Indivisible(_) | Halt::Restart) | None => cut(None),
        })?;
        let number =
            |label: Label| label.event().map_or(u32::from(label == Label::END), |it| it + 2);
        let events = terms.events().map(|event| self.engine.eval.show_event(event));
        Ok(Transitions {
            states,
            edges: edges.into_iter().map(|(from, label, to)| (from, number(label), to)).collect(),
            labels: ["i", "✓"].map(String::from).into_iter().chain(events).collect(),
        })
    }
}
