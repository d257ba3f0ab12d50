//! The statuses that each process may have, whatever its variables are.
//!
//! Operators combine those sets, and where data decides, a closed term is unfolded by the engine, which is exact.

use cspe_engine::Status;
use std::sync::Arc;

use cspe_eval::Env;
use cspe_model::{ExprId, ExprKind, Operator, Pattern, Replicated, recurse};

use super::{Dooms, MAX_FAILS, Possible, wrapped_by_builtin};
use crate::probe::{Need, Probe};

struct Finder<'a> {
    probe: &'a Probe<'a>,
    dooms: Dooms,
}

pub(super) fn find(probe: &Probe) -> Dooms {
    let program = probe.program;
    let possible = vec![Possible::default(); program.exprs().len()];
    let has_fail = program.exprs().any(|(_, expr)| matches!(expr.kind, ExprKind::Fail));
    let mut finder = Finder { probe, dooms: Dooms { has_fail, possible, ..Dooms::default() } };
    for (id, expr) in program.exprs() {
        if !program[expr.item].has_error && program.is_process(id) {
            finder.possible(id);
        }
    }
    finder.dooms
}

impl Finder<'_> {
    fn possible(&mut self, id: ExprId) -> Possible {
        if self.dooms.possible(id) == Possible::default() {
            // A recursion that comes back here learns nothing, which is never wrong.
            self.dooms.possible[id.index()] = Possible::ANY;
            let by_structure = recurse(|| self.by_structure(id));
            self.dooms.possible[id.index()] =
                self.by_unfolding(id, by_structure).unwrap_or(by_structure);
        }
        self.dooms.possible(id)
    }

    fn by_unfolding(&mut self, id: ExprId, by_structure: Possible) -> Option<Possible> {
        use {ExprKind::*, Operator::*};
        let program = self.probe.program;
        let need = match program[id].kind {
            _ if !self.dooms.has_fail || !program.is_closed(id) || !program.is_process(id) => {
                return None;
            }
            // With the status known already, this only looks for evaluation errors.
            Call(..) | Replicated(_) | If(..) | Guard(..) if by_structure.is_known() => {
                Need::IfCheap
            }
            Call(..) | Replicated(_) | If(..) | Guard(..) => Need::Exact,
            _ if by_structure.is_known() => return None,
            Apply(..) | Builtin(..) | Match(_) => Need::Exact,
            // These may be recursions.
            Compose(InternalChoice | Timeout | Operator::Sequence, ..) => Need::IfCheap,
            _ => return None,
        };
        Some(match self.probe.run(id, need, |engine| Status::of(engine, id, &Env::default()))? {
            Ok(status) => Possible::just(status),
            Err(doom) => {
                self.dooms.fails.insert(id, doom.fails.iter().map(|&(fail, _)| fail).collect());
                Possible::DOOMED
            }
        })
    }

    fn by_structure(&mut self, id: ExprId) -> Possible {
        let program = self.probe.program;
        match program[id].kind {
            ExprKind::Stop | ExprKind::Prefix(_) => Possible::WAITS,
            ExprKind::Skip => Possible::ENDS,
            ExprKind::Fail => {
                self.dooms.fails.insert(id, [id].into());
                Possible::DOOMED
            }
            ExprKind::Name(def) | ExprKind::Call(def, _) => {
                let def = &program[def];
                let body = def.body().filter(|_| !def.is_ambiguous && !program[def.item].has_error);
                body.map_or(Possible::ANY, |body| self.through(id, body))
            }
            ExprKind::Let(_, body) | ExprKind::Wrap(_, body) => self.through(id, body),
            ExprKind::Match(ref it) => (it.clauses.iter())
                .map(|clause| self.through(id, clause.body))
                .reduce(Possible::or)
                .unwrap_or(Possible::ANY),
            ExprKind::If(condition, yes, no) => match self.truth(condition) {
                Some(truth) => self.through(id, if truth { yes } else { no }),
                None => self.through(id, yes).or(self.through(id, no)),
            },
            ExprKind::Guard(condition, process) => match self.truth(condition) {
                Some(true) => self.through(id, process),
                Some(false) => Possible::WAITS,
                None => self.through(id, process).or(Possible::WAITS),
            },
            ExprKind::Compose(operator, left, right) => self.composed(id, operator, left, right),
            ExprKind::Replicated(ref it) => self.replicated(id, it),
            ref kind => wrapped_by_builtin(kind).map_or(Possible::ANY, |it| self.through(id, it)),
        }
    }

    fn composed(
        &mut self,
        id: ExprId,
        operator: Operator,
        left: ExprId,
        right: ExprId,
    ) -> Possible {
        if operator.is_parallel() {
            let both = self.possible(left).combine(operator, self.possible(right));
            for side in [left, right] {
                if both != Possible::DOOMED || self.dooms.is_doomed(side) {
                    self.through(id, side);
                }
            }
            return both;
        }
        match self.through(id, left) {
            first if first.settles(operator) => first,
            first => first.combine(operator, self.through(id, right)),
        }
    }

    /// What `part` may be. Its `FAIL`s become those of `whole` too.
    fn through(&mut self, whole: ExprId, part: ExprId) -> Possible {
        let possible = self.possible(part);
        let more = possible.may_be(Possible::DOOMED).then(|| self.dooms.fails.get(&part).cloned());
        if let Some(more) = more.flatten() {
            let fails = self.dooms.fails.entry(whole).or_insert_with(|| more.clone());
            if fails.len() < MAX_FAILS && !Arc::ptr_eq(fails, &more) {
                let new = more.iter().filter(|fail| !fails.contains(fail));
                *fails = fails.iter().chain(new).take(MAX_FAILS).copied().collect();
            }
        }
        possible
    }

    fn truth(&self, condition: ExprId) -> Option<bool> {
        let is_closed = self.dooms.has_fail && self.probe.program.is_closed(condition);
        is_closed.then(|| {
            self.probe.run(condition, Need::Exact, |engine| {
                engine.eval.evaluate(condition, &Env::default())?.into_bool()
            })
        })?
    }

    fn replicated(&mut self, id: ExprId, it: &Replicated) -> Possible {
        let (body, none) = (self.through(id, it.body), Possible::of_none(it.operator));
        let some = body.or(body.combine(it.operator, body));
        self.is_empty(it).map_or(some.or(none), |is_empty| if is_empty { none } else { some })
    }

    fn is_empty(&self, it: &Replicated) -> Option<bool> {
        let (program, (pattern, source)) = (self.probe.program, it.sole_generator()?);
        match &program[source].kind {
            _ if !always_matches(pattern) => None,
            ExprKind::Set(members) | ExprKind::Sequence(members) => Some(members.is_empty()),
            _ if program.is_closed(source) && self.dooms.has_fail => {
                self.probe.guess(source, |engine| {
                    let set = engine.eval.evaluate(source, &Env::default())?.into_set()?;
                    Ok(set.bound().is_some() && engine.eval.some_members(&set, 1)?.is_empty())
                })
            }
            _ => None,
        }
    }
}

/// Whether a pattern matches every value of its type.
pub(crate) fn always_matches(pattern: &Pattern) -> bool {
    match pattern {
        Pattern::Var(_) | Pattern::Wildcard => true,
        Pattern::Tuple(_, parts) | Pattern::Both(_, parts) | Pattern::Dotted(_, parts) => {
            recurse(|| parts.iter().all(always_matches))
        }
        _ => false,
    }
}
