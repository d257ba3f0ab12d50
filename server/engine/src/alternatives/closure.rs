//! Adding to some terms all that their silent steps reach.

use cspe_eval::hash::Fingerprinted;
use cspe_eval::{Error, ErrorKind, Result};
use indexmap::IndexSet;

use super::Alternatives;
use crate::limits::UNREDUCED_ALTERNATIVES;
use crate::silent::Endings;
use crate::term::Term;
use crate::{Cause, Engine, Goal, Reached, State};

/// The terms so far, with the last silent step if there were too many to go on.
type Closure = (Vec<Term>, Option<Cause>);

impl Alternatives {
    /// Every term, while they are few enough for a person to read. Then only those that traces need.
    #[inline(never)]
    pub(super) fn closed(engine: &Engine, terms: impl IntoIterator<Item = Term>) -> Result<Self> {
        let (terms, limit) = (Vec::from_iter(terms), engine.eval.limits().alternatives);
        let most = limit.min(terms.len() + UNREDUCED_ALTERNATIVES);
        if let (all, None) = every_term(engine, &terms, most)? {
            return Ok(Self::sorted(all));
        }
        tracing::debug!(
            "silent steps reach many alternatives, so only those that traces need are kept"
        );
        match needed_terms(engine, &terms, limit)? {
            (needed, None) => Ok(Self::sorted(needed)),
            (_, Some(cause)) => Err(cause.too_many_alternatives(engine)),
        }
    }

    /// Alternatives with the traces of these states, and `true`. If that takes more than `most` further
    /// ones, those that were found, and `false`. No person sees them, so they are always reduced, unless
    /// they have no silent step to a new state.
    pub fn within(
        engine: &Engine,
        states: impl IntoIterator<Item = State>,
        most: usize,
    ) -> Result<(Self, bool)> {
        let terms: Vec<_> = states.into_iter().map(|state| state.term).collect();
        engine.eval.begin();
        let (found, last) = match every_term(engine, &terms, terms.len())? {
            (all, None) => (all, None),
            (_, Some(_)) => needed_terms(engine, &terms, terms.len() + most)?,
        };
        Ok((Self::sorted(found), last.is_none()))
    }

    pub(super) fn sorted(mut terms: Vec<Term>) -> Self {
        terms.sort_by_key(Term::fingerprint);
        Self { terms: terms.into_iter().collect() }
    }
}

fn every_term(engine: &Engine, terms: &[Term], most: usize) -> Result<Closure> {
    let mut all: IndexSet<Term, Fingerprinted> = terms.iter().cloned().collect();
    let mut next = 0;
    while let Some(term) = all.get_index(next) {
        next += 1;
        for step in term.silent_steps(engine, Endings::NeededForTraces)? {
            if step.next.is_ok_and(|it| all.insert(it)) && all.len() > most {
                return Ok((Vec::new(), Some(step.cause)));
            }
        }
    }
    Ok((all.into_iter().collect(), None))
}

fn needed_terms(engine: &Engine, terms: &[Term], most: usize) -> Result<Closure> {
    let mut reached = Reached::default();
    for term in terms {
        reached.add(engine, (), term.clone().into())?;
    }
    let (mut next, mut last) = (0, None);
    while next < reached.count() && last.is_none() {
        let state = reached.get(next).map(|(_, state)| state.clone());
        next += 1;
        let Some(state) = state else { continue };
        for (cause, after) in state.silent_steps_towards(engine, Goal::Anything)? {
            if reached.add(engine, (), after)?.is_some() && reached.count() > most {
                last = Some(cause);
                break;
            }
        }
    }
    Ok((reached.iter().map(|(_, _, state)| state.term.clone()).collect(), last))
}

impl Cause {
    /// Where a person would look for the step.
    pub fn place(&self, engine: &Engine) -> Option<cspe_model::Span> {
        match self {
            Self::Choice(origin, ..) | Self::Timeout(origin, _) => {
                Some(engine.program[*origin].span)
            }
            Self::Hidden(event) => Some(engine.program[event.channel].name_span),
            Self::Ending => None,
        }
    }

    fn too_many_alternatives(&self, engine: &Engine) -> Box<Error> {
        let limit = engine.eval.limits().alternatives;
        let message = format!(
            "the monitor is past the limit of {limit} alternatives, because silent steps keep leading to new states; hide less, or raise the limit (`--max-alternatives`, `cspe.limits.alternatives`)"
        );
        let mut error = Error::of(ErrorKind::Limit, message);
        error.span = self.place(engine);
        error
    }
}
