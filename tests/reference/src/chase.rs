//! `chase(P)`, which is P once it has taken silent steps by one fixed choice, until it is stable.

use std::collections::BTreeSet;

use crate::terms::{Term, TermId};
use crate::transitions::Label;
use crate::{Reference, Result, Unknown, limits};

impl Reference<'_> {
    pub(crate) fn chase(&mut self, start: TermId) -> Result<Term> {
        // A step that is chased may unfold another `chase`, and so on for ever.
        if self.open_chases == limits::UNFOLDING_DEPTH {
            return Err(Unknown::TooLarge);
        }
        self.open_chases += 1;
        let stable = self.stable_ends(start);
        self.open_chases -= 1;
        // The manual does not say which of two steps with one cause is taken.
        match stable?[..] {
            [] => Ok(Term::EndlessChase),
            [stable] => Ok(Term::Chase(stable)),
            _ => Err(Unknown::Unspecified),
        }
    }

    /// The stable terms that the preferred silent steps lead to.
    fn stable_ends(&mut self, start: TermId) -> Result<Vec<TermId>> {
        let (mut pending, mut seen, mut stable) = (vec![start], BTreeSet::from([start]), vec![]);
        while let Some(term) = pending.pop() {
            let mut silent = self.transitions(term)?.to_vec();
            silent.retain(|(label, next)| matches!(label, Label::Tau(_)) && next.is_some());
            match silent.iter().map(|it| it.0).min() {
                Some(least) => {
                    let targets = silent.iter().filter(|it| it.0 == least).filter_map(|it| it.1);
                    pending.extend(targets.filter(|&it| seen.insert(it)));
                }
                None => stable.push(term),
            }
            if seen.len() > limits::SILENT_STATES {
                return Err(Unknown::TooLarge);
            }
        }
        Ok(stable)
    }
}
