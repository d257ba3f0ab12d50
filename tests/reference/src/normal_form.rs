//! A process written out again with only prefixes, choices, `SKIP` and `DIV`.
//!
//! A random spec tells few processes apart. This one has exactly the traces, the stable failures and
//! the divergences that the reference gives the process, so a checker that finds the two to refine
//! each other agrees with the reference on all of them.

use cspe_model::ExprId;
use indexmap::IndexSet;

use crate::{Offer, Reference, Result, Unknown, limits};

impl Reference<'_> {
    /// Definitions of `{name}0`, which is the process, and of `{name}1` and so on, which follow it.
    pub fn normal_form(&mut self, process: ExprId, name: &str) -> Result<String> {
        let (mut nodes, mut lines) = (IndexSet::from([self.start(process)?]), Vec::new());
        if nodes[0].is_empty() {
            return Ok(format!("{name}0 = FAIL\n"));
        }
        while let Some(states) = nodes.get_index(lines.len()).cloned() {
            if nodes.len() > limits::STATE_SETS {
                return Err(Unknown::TooLarge);
            }
            let mut branches = Vec::new();
            for offer in self.offers(&states)? {
                let text = match offer {
                    Offer::Ending => "SKIP".to_owned(),
                    Offer::Event(event) => {
                        let (next, _) = nodes.insert_full(self.after(&states, event)?);
                        format!("{} -> {name}{next}", self.events()[event])
                    }
                };
                branches.push((offer, text));
            }
            let menu = |is_offered: &dyn Fn(&Offer) -> bool| {
                let offered = branches.iter().filter(|it| is_offered(&it.0)).map(|it| &*it.1);
                offered.chain(["STOP"]).collect::<Vec<_>>().join(" [] ")
            };
            let acceptances = self.acceptances(&states)?;
            let stable = acceptances.iter().map(|accepted| menu(&|it| accepted.contains(it)));
            let divergent = self.diverges(&states)?.then(|| "DIV".to_owned());
            let outcomes: Vec<_> = stable.chain(divergent).collect();
            let (number, all) = (lines.len(), menu(&|_| true));
            lines.push(format!("{name}{number} = ({all}) [> ({})\n", outcomes.join(" |~| ")));
        }
        Ok(lines.concat())
    }
}
