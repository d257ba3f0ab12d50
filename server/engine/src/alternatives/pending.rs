//! The processes that keep a monitor from ending.

use cspe_eval::Closure;
use cspe_model::{ExprId, recurse};

use super::Alternatives;
use crate::Engine;
use crate::limits::MOST_LISTED;
use crate::term::{Kind, Term};
use crate::waiting::active_prefixes;

/// A process that cannot end.
pub struct Pending {
    /// The prefixes at which it waits. One that has stopped has none.
    pub prefixes: Vec<Closure>,
    /// The parallel around it, if there is one.
    pub parallel: Option<ExprId>,
    pub copies: u64,
}

impl Alternatives {
    /// Those of the alternative that has the fewest.
    pub fn pending(&self, engine: &Engine) -> Vec<Pending> {
        let of = |term: &Term| {
            let mut found = Vec::new();
            add_pending(engine, term, None, 1, &mut found);
            found
        };
        let count =
            |found: &Vec<Pending>| found.iter().map(|it| u128::from(it.copies)).sum::<u128>();
        self.terms.iter().map(of).min_by_key(count).unwrap_or_default()
    }
}

fn add_pending(
    engine: &Engine,
    term: &Term,
    parallel: Option<ExprId>,
    copies: u64,
    found: &mut Vec<Pending>,
) {
    if term.status.ends {
        return;
    }
    // The part that is to blame, if one is.
    let part = match &term.kind {
        Kind::Parallel(it) => {
            let parallel = Some(it.origin);
            for (member, count) in it.members.iter() {
                recurse(|| {
                    add_pending(engine, member, parallel, copies.saturating_mul(count), found)
                });
            }
            return found.extend(it.has_stopped.then(|| Pending {
                prefixes: Vec::new(),
                parallel,
                copies,
            }));
        }
        Kind::Sequence(it) if it.head.status.ends => it.next.as_ref(),
        Kind::Sequence(it) => Some(&it.head),
        Kind::Timeout(it) => Some(&it.body),
        Kind::Throw(it) => Some(&it.body),
        Kind::Restriction(it) => Some(&it.body),
        Kind::Hiding(it) => Some(&it.body),
        Kind::Renaming(it) => Some(&it.body),
        Kind::Priority(it) => Some(&it.body),
        Kind::Chase(it) => Some(&it.body),
        Kind::Compression(it) => Some(&it.body),
        Kind::Idle
        | Kind::Choice(_)
        | Kind::GuardedChoice(_)
        | Kind::InternalChoice(_)
        | Kind::Interrupt(_)
        | Kind::SharedChoice(_)
        | Kind::Link(_) => None,
    };
    match part.filter(|part| !part.status.ends) {
        Some(part) => recurse(|| add_pending(engine, part, parallel, copies, found)),
        None => {
            let prefixes =
                active_prefixes(engine, [term], MOST_LISTED).into_iter().cloned().collect();
            found.push(Pending { prefixes, parallel, copies });
        }
    }
}
