//! Whether a process may ever end, from its text alone.
//!
//! "No" is certain. "Yes" is the answer wherever the text does not tell. A recursion ends only if some
//! way out of it does, so `Loop = a -> (Job ||| Loop)` never ends.

use cspe_model::{DefId, ExprId, ExprKind, Operator, Program, recurse};
use rustc_hash::FxHashSet;

use crate::Engine;
use crate::operators::sequence::Continuation;
use crate::term::{Kind, Term};

pub(super) fn of_term(engine: &Engine, term: &Term) -> bool {
    let later = |it: &Continuation| it.iter().all(|process| of_expression(engine, process.expr));
    let part = |part: &Term| recurse(|| of_term(engine, part));
    term.status.ends
        || match &term.kind {
            Kind::Idle => false,
            Kind::Choice(_) | Kind::GuardedChoice(_) => term.as_choice(engine).is_none_or(|it| {
                let after = |prefix| of_expression(engine, engine.eval.prefix_of(prefix).next);
                it.prefixes.iter().any(after) || it.others.iter().any(part)
            }),
            Kind::InternalChoice(it) => it.branches.iter().any(later),
            Kind::Timeout(it) => part(&it.body) || later(&it.fallback),
            Kind::Sequence(it) => part(&it.head) && of_expression(engine, it.rest.first().expr),
            Kind::Throw(it) => part(&it.body) || of_expression(engine, it.handler.expr),
            Kind::Parallel(it) => !it.has_stopped && it.members.iter().all(|(it, _)| part(it)),
            Kind::Link(it) => it.sides.iter().all(part),
            Kind::Interrupt(_)
            | Kind::SharedChoice(_)
            | Kind::Restriction(_)
            | Kind::Hiding(_)
            | Kind::Renaming(_)
            | Kind::Priority(_)
            | Kind::Chase(_)
            | Kind::Compression(_) => {
                let mut any = false;
                term.each_part(|it| any = any || part(it));
                any
            }
        }
}

pub(super) fn of_expression(engine: &Engine, process: ExprId) -> bool {
    *engine.caches.outlines.may_end.borrow_mut().entry(process).or_insert_with(|| {
        let (entered, ending) = Default::default();
        let mut pass = Pass { program: engine.program, entered, ending };
        // The least fixed point: each pass assumes of a definition only what an earlier one has shown.
        loop {
            let known = pass.ending.len();
            pass.entered.clear();
            let ends = pass.ends(process);
            if ends || pass.ending.len() == known {
                return ends;
            }
        }
    })
}

struct Pass<'p> {
    program: &'p Program,
    entered: FxHashSet<DefId>,
    ending: FxHashSet<DefId>,
}

impl Pass<'_> {
    fn ends(&mut self, process: ExprId) -> bool {
        recurse(|| match self.program[process].kind {
            ExprKind::Stop | ExprKind::Fail(_) => false,
            ExprKind::Prefix(ref it) => self.ends(it.next),
            ExprKind::Guard(_, body) | ExprKind::Let(_, body) | ExprKind::Wrap(_, body) => {
                self.ends(body)
            }
            ExprKind::If(_, yes, no) => self.ends(yes) || self.ends(no),
            ExprKind::Match(ref it) => it.clauses.iter().any(|clause| self.ends(clause.body)),
            ExprKind::Name(def) | ExprKind::Call(def, _) => self.definition_ends(def),
            ExprKind::Compose(operator, left, right) => match needs_every_side(operator) {
                true => self.ends(left) && self.ends(right),
                false => self.ends(left) || self.ends(right),
            },
            // Over no values, such an operator is `SKIP`.
            ExprKind::Replicated(ref it) => needs_every_side(it.operator) || self.ends(it.body),
            // `SKIP`, or a process that takes an evaluation to know.
            _ => true,
        })
    }

    fn definition_ends(&mut self, def: DefId) -> bool {
        if !self.ending.contains(&def)
            && self.entered.insert(def)
            && self.program[def].body().is_none_or(|body| self.ends(body))
        {
            self.ending.insert(def);
        }
        self.ending.contains(&def)
    }
}

fn needs_every_side(operator: Operator) -> bool {
    operator == Operator::Sequence || operator.is_parallel()
}
