//! The statuses that each process may have, whatever its variables are.
//!
//! Operators combine those sets, and where data decides, a closed term is unfolded by the engine, which is exact.
//!
//! An item reads of the others only their bodies. So the bodies come first, each after those that it
//! needs before any event, and then all that stands behind an event.

use cspe_engine::Status;
use std::sync::Arc;

use cspe_eval::Env;
use cspe_model::{
    ExprAnchor, ExprId, ExprKind, ItemId, Operator, Pattern, Program, Replicated, recurse,
};

use super::{DoomTable, Dooms, Possible, wrapped_by_builtin};
use crate::kept::KeptError;
use crate::limits::MAX_FAILS;
use crate::probe::{Need, Probe, Resources};

struct Finder<'a, 'b> {
    probe: Probe<'a>,
    table: &'b mut DoomTable,
    /// The items that it may write of. Sorted.
    items: &'b [ItemId],
}

pub(super) fn find<'a>(table: &mut DoomTable, resources: &'a Resources<'a>, due: &[ItemId]) {
    let (program, mut cycles) = (resources.program, Vec::new());
    program.each_unguarded_cycle(due, |items| {
        let needed = items.iter().flat_map(|&item| &program.uses(item).unguarded);
        let height = 1 + needed.map(|&item| table.items[item].height).max().unwrap_or(0);
        for &item in items {
            let row = &mut table.items[item];
            (row.height, row.possible) =
                (height, vec![Possible::default(); program[item].exprs().len()]);
        }
        cycles.push((height, items.to_vec()));
    });
    // Costly items share an allowance in this order, which no edit of the others can change.
    cycles.sort_unstable();
    let mut look_at = |items: &[ItemId], is_wanted: fn(&Program, ExprId) -> bool| {
        let mut finder = Finder { probe: resources.probe(items[0]), table: &mut *table, items };
        let sound = items.iter().filter(|&&item| !program[item].has_error);
        for id in sound.flat_map(|&item| program[item].exprs()) {
            if is_wanted(program, id) && program.is_process(id) {
                finder.possible(id);
            }
        }
        for (expr, error) in finder.probe.errors.take() {
            if let Some(error) = KeptError::new(program, expr, &error) {
                table.notes_mut(program[expr].item).errors.insert(error.position, error);
            }
        }
    };
    cycles.iter().for_each(|(_, items)| look_at(items, |program, id| program.parent(id).is_none()));
    due.chunks(1).for_each(|item| look_at(item, |_, _| true));
}

impl Finder<'_, '_> {
    fn dooms(&self) -> Dooms<'_> {
        self.table.of(self.probe.program)
    }

    fn place(&self, id: ExprId) -> (ItemId, u32) {
        let item = self.probe.program[id].item;
        (item, id.within(&self.probe.program[item]))
    }

    fn possible(&mut self, id: ExprId) -> Possible {
        let (known, (item, at)) = (self.dooms().possible(id), self.place(id));
        if known != Possible::default() {
            return known;
        }
        // The body of another item that has been passed over is polymorphic, and may be anything.
        if self.items.binary_search(&item).is_err() {
            return Possible::ANY;
        }
        // A recursion that comes back here learns nothing, which is never wrong.
        self.table.items[item].possible[at as usize] = Possible::ANY;
        let by_structure = recurse(|| self.by_structure(id));
        let found = self.by_unfolding(id, by_structure).unwrap_or(by_structure);
        self.table.items[item].possible[at as usize] = found;
        found
    }

    fn set_fails(&mut self, id: ExprId, fails: impl Iterator<Item = ExprId>) {
        let (program, (item, at)) = (self.probe.program, self.place(id));
        self.table.items[item]
            .fails
            .insert(at, fails.map(|it| ExprAnchor::new(program, it)).collect());
    }

    fn by_unfolding(&mut self, id: ExprId, by_structure: Possible) -> Option<Possible> {
        use {ExprKind::*, Operator::*};
        let program = self.probe.program;
        let need = match program[id].kind {
            _ if !self.probe.program.has_fail()
                || !program.is_closed(id)
                || !program.is_process(id) =>
            {
                return None;
            }
            // With the status known already, this only looks for evaluation errors.
            Call(..) | Replicated(_) | If(..) | Guard(..) if by_structure.is_known() => {
                Need::IfCheap
            }
            Call(..) | Replicated(_) | If(..) | Guard(..) => Need::Exact,
            _ if by_structure.is_known() => return None,
            Apply(..) | Builtin(..) | Match(_) => Need::Exact,
            Compose(operator, ..) => match operator {
                // These may be recursions.
                InternalChoice | Timeout | Operator::Sequence => Need::IfCheap,
                Choice | Interrupt | SharedChoice(_) | SharedInterrupt(_) | Throw(_)
                | Interleave | Parallel(_) | Alphabetised(..) | EachAlphabet(_) | Linked(_) => {
                    return None;
                }
            },
            _ => return None,
        };
        Some(match self.probe.run(id, need, |engine| Status::of(engine, id, &Env::default()))? {
            Ok(status) => Possible::just(status),
            Err(doom) => {
                self.set_fails(id, doom.fails.iter().map(|&(fail, _)| fail));
                Possible::DOOMED
            }
        })
    }

    fn by_structure(&mut self, id: ExprId) -> Possible {
        let program = self.probe.program;
        match program[id].kind {
            ExprKind::Stop | ExprKind::Prefix(_) => Possible::WAITS,
            ExprKind::Skip => Possible::ENDS,
            ExprKind::Fail(_) => {
                self.set_fails(id, std::iter::once(id));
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
                if both != Possible::DOOMED || self.dooms().is_doomed(side) {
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
        let ((holder, part), (item, at)) = (self.place(part), self.place(whole));
        let more = || self.table.items[holder].fails.get(&part).cloned();
        if let Some(more) = possible.may_be(Possible::DOOMED).then(more).flatten() {
            let fails = self.table.items[item].fails.entry(at).or_insert_with(|| more.clone());
            if fails.len() < MAX_FAILS && !Arc::ptr_eq(fails, &more) {
                let new = more.iter().filter(|fail| !fails.contains(fail));
                *fails = fails.iter().chain(new).take(MAX_FAILS).copied().collect();
            }
        }
        possible
    }

    fn truth(&self, condition: ExprId) -> Option<bool> {
        let is_closed = self.probe.program.has_fail() && self.probe.program.is_closed(condition);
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
            _ if program.is_closed(source) && self.probe.program.has_fail() => {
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
