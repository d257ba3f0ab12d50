//! `chase(P)`, which is P once it has taken silent steps by one fixed choice, until it is stable.

use std::collections::BTreeMap;

use crate::terms::{Term, TermId};
use crate::transitions::Label;
use crate::{Hits, Reference, Result, Unknown, limits};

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
        match &stable?[..] {
            [] => Ok(Term::EndlessChase),
            [(stable, hits)] if hits.is_empty() => Ok(Term::Chase(*stable)),
            [(stable, hits)] => Ok(Term::Chased(hits.clone(), self.add(Term::Chase(*stable))?)),
            _ => Err(Unknown::Unspecified),
        }
    }

    /// The stable terms that the preferred silent steps lead to, each with the sites of those steps.
    fn stable_ends(&mut self, start: TermId) -> Result<Vec<(TermId, Hits)>> {
        let (mut pending, mut seen, mut stable) =
            (vec![(start, Hits::default())], BTreeMap::new(), vec![]);
        while let Some((term, hits)) = pending.pop() {
            match seen.insert(term, hits.clone()) {
                None => {}
                Some(earlier) if earlier == hits => continue,
                Some(_) => return Err(Unknown::Unspecified),
            }
            let mut silent = self.steps_with_sites(term)?.to_vec();
            silent.retain(|(label, next, _)| matches!(label, Label::Tau(_)) && next.is_some());
            match silent.iter().map(|it| it.0).min() {
                Some(least) => {
                    let preferred = silent.iter().filter(|it| it.0 == least);
                    pending.extend(preferred.filter_map(|it| Some((it.1?, hits.and(&it.2)))));
                }
                None => stable.push((term, hits)),
            }
            if seen.len() > limits::SILENT_STATES {
                return Err(Unknown::TooLarge);
            }
        }
        Ok(stable)
    }
}
