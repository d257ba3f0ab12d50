//! Whether a term waits or ends: the table "Doomed terms" of `docs/processes.md`, row by row.

use crate::terms::{ClosureId, Term, TermId};
use crate::{Hits, Reference, Result, Unknown, limits};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Status {
    waits: bool,
    ends: bool,
}

const WAITS: Status = Status { waits: true, ends: false };
const ENDS: Status = Status { waits: false, ends: true };
const DOOMED: Status = Status { waits: false, ends: false };

impl Status {
    fn or(self, other: Self) -> Self {
        Self { waits: self.waits || other.waits, ends: self.ends || other.ends }
    }
}

impl Reference<'_> {
    pub(crate) fn is_doomed(&mut self, term: TermId) -> Result<bool> {
        Ok(self.status(term, &[])? == DOOMED)
    }

    /// The sites of the `FAIL`s that doom a term, by the table's last column.
    pub(crate) fn fails(&mut self, term: TermId) -> Result<Hits> {
        if !self.has_sites || !self.is_doomed(term)? {
            return Ok(Hits::default());
        }
        let (mut parts, mut later) = (Vec::new(), Vec::new());
        match self.term(term) {
            Term::Fail(site) => return Ok(site),
            Term::Stop | Term::Skip | Term::Ended | Term::Prefix(_) | Term::EndlessChase => {}
            Term::Choice(p, _, q) | Term::Parallel(p, _, q) => parts = vec![p, q],
            Term::InternalChoice(_, branches) => later = branches,
            Term::Timeout(_, p, q) => (parts, later) = (vec![p], vec![q]),
            Term::Sequence(mut p, rest) => {
                for q in rest {
                    if !self.is_doomed(p)? {
                        p = self.unfold(q)?;
                    }
                }
                parts = vec![p];
            }
            Term::Interrupt(p, ..)
            | Term::Throw(p, ..)
            | Term::Hide(p, _)
            | Term::Rename(p, _)
            | Term::Prioritise(p, _)
            | Term::Chase(p)
            | Term::Chased(_, p)
            | Term::Compressed(p) => parts = vec![p],
        }
        for closure in later {
            parts.push(self.unfold(closure)?);
        }
        parts.into_iter().try_fold(Hits::default(), |all, part| Ok(all.and(&self.fails(part)?)))
    }

    /// `entered` are the closures that were looked into on the way here, with no event between.
    fn status(&mut self, term: TermId, entered: &[ClosureId]) -> Result<Status> {
        // Inside a recursion the answer depends on the way in, so it is not kept.
        if let Some(&known) = self.statuses.get(&term).filter(|_| entered.is_empty()) {
            return Ok(known);
        }
        let status = match self.term(term) {
            Term::Stop | Term::Prefix(_) | Term::EndlessChase => WAITS,
            Term::Skip | Term::Ended => ENDS,
            Term::Fail(_) => DOOMED,
            Term::Choice(p, _, q) => self.status(p, entered)?.or(self.status(q, entered)?),
            Term::InternalChoice(_, branches) => {
                let mut status = DOOMED;
                for branch in branches {
                    status = status.or(self.status_of_closure(branch, entered)?);
                }
                status
            }
            Term::Timeout(_, p, q) => {
                self.status(p, entered)?.or(self.status_of_closure(q, entered)?)
            }
            Term::Parallel(p, _, q) => match (self.status(p, entered)?, self.status(q, entered)?) {
                (DOOMED, _) | (_, DOOMED) => DOOMED,
                (p, q) => Status { waits: p.waits || q.waits, ends: p.ends && q.ends },
            },
            Term::Sequence(p, rest) => {
                let mut status = self.status(p, entered)?;
                for q in rest {
                    if status.ends {
                        let waiting = Status { ends: false, ..status };
                        status = waiting.or(self.status_of_closure(q, entered)?);
                    }
                }
                status
            }
            Term::Interrupt(p, _, q) => match self.status(p, entered)? {
                DOOMED => DOOMED,
                p => p.or(self.status(q, entered)?),
            },
            Term::Throw(p, ..)
            | Term::Hide(p, _)
            | Term::Rename(p, _)
            | Term::Prioritise(p, _)
            | Term::Chase(p)
            | Term::Chased(_, p)
            | Term::Compressed(p) => self.status(p, entered)?,
        };
        if entered.is_empty() {
            self.statuses.insert(term, status);
        }
        Ok(status)
    }

    fn status_of_closure(&mut self, closure: ClosureId, entered: &[ClosureId]) -> Result<Status> {
        // A recursion that came back with no event waits.
        if entered.contains(&closure) {
            return Ok(WAITS);
        }
        if entered.len() > limits::UNFOLDING_DEPTH {
            return Err(Unknown::TooLarge);
        }
        let term = self.unfold(closure)?;
        self.status(term, &[entered, &[closure]].concat())
    }
}
