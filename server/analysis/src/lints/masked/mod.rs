//! `masked-failure`: a deliberate `FAIL` that can never reject, because another alternative surely survives.
//!
//! An event is rejected only if it dooms every alternative. So in `a -> FAIL [] a -> STOP` the second
//! branch, its *rival*, masks the `FAIL`; and in `bad & FAIL [] a -> STOP` the `FAIL` only drops its
//! own branch.

mod rivals;
mod surroundings;

use cspe_engine::Status;
use cspe_model::{Code, DefId, Diagnostic, ExprId, ExprKind, Operator, Prefix, Program, TextRange};
use rustc_hash::FxHashMap;

use super::Context;
use super::doomed::{branch_with_operator, with_brackets};
use crate::doom::is_deliberate;
use crate::limits::MOST_LOOKED_AT;
pub(super) use surroundings::Surroundings;

struct Masks<'a, 'p> {
    context: &'a Context<'a, 'p>,
    program: &'a Program,
    surroundings: &'a Surroundings,
}

pub(super) fn check(context: &Context, surroundings: &Surroundings, found: &mut Vec<Diagnostic>) {
    let program = context.dooms.program;
    if !program.uses(context.item).fails {
        return;
    }
    let is_choice =
        |id: ExprId| matches!(program[id].kind, ExprKind::Compose(Operator::Choice, ..));
    let masks = Masks { context, program, surroundings };
    for id in program[context.item].exprs() {
        if is_choice(id) && !program.parent(id).is_some_and(is_choice) && context.is_live(id) {
            masks.choice(id, found);
        }
    }
}

impl Masks<'_, '_> {
    fn survives(&self, status: Status) -> bool {
        status.waits || status.ends && self.surroundings.is_ending_safe()
    }

    fn surely_survives(&self, process: ExprId) -> bool {
        self.context.dooms.possible(process).surely(|status| self.survives(status))
    }

    /// The branches of a choice; with `names`, also those of the processes that they name.
    fn branches(&self, choice: ExprId, mut names: usize) -> Vec<ExprId> {
        let (mut pending, mut found) = (vec![choice], Vec::new());
        let most = if names > 0 { 8 * MOST_LOOKED_AT } else { usize::MAX };
        while let Some(id) = pending.pop().filter(|_| found.len() < most) {
            match self.program[id].kind {
                ExprKind::Compose(Operator::Choice, left, right) if pending.len() < most => {
                    pending.extend([right, left])
                }
                ExprKind::Name(def) if names > 0 && self.program.can_use(def) => {
                    names -= 1;
                    pending
                        .extend(self.program[def].body().inspect(|&body| self.context.reads(body)));
                }
                _ => found.push(id),
            }
        }
        found
    }

    /// The deliberate `FAIL`s that `process` may reach before any event.
    fn immediate_fails(&self, process: ExprId) -> Vec<ExprId> {
        use Operator::*;
        // Which operands run at once. Behind a silent step a `FAIL` is fatal by itself.
        let started = |operator: Operator| match operator {
            Choice | Interleave | Parallel(_) | Alphabetised(..) | EachAlphabet(_) | Linked(_) => 2,
            Sequence | Throw(_) => 1,
            InternalChoice | Timeout | Interrupt | SharedChoice(_) | SharedInterrupt(_) => 0,
        };
        let (mut pending, mut found) = (vec![process], Vec::new());
        for _ in 0..MOST_LOOKED_AT {
            let Some(id) = pending.pop() else { break };
            match self.program[id].kind {
                _ if is_deliberate(self.program, id) => found.push(id),
                _ if self.context.dooms.is_doomed(id) => {}
                ExprKind::If(_, yes, no) => pending.extend([no, yes]),
                ExprKind::Guard(_, inner) | ExprKind::Let(_, inner) => pending.push(inner),
                ExprKind::Compose(operator, left, right) => {
                    pending.extend([left, right][..started(operator)].iter().rev())
                }
                ExprKind::Replicated(ref it) if started(it.operator) == 2 => pending.push(it.body),
                _ => {}
            }
        }
        found
    }

    fn choice(&self, choice: ExprId, found: &mut Vec<Diagnostic>) {
        let branches = self.branches(choice, 0);
        let survivors: Vec<_> =
            branches.iter().copied().filter(|&it| self.surely_survives(it)).take(2).collect();
        let mut rivals = None;
        for &branch in &branches {
            if let Some(&survivor) = survivors.iter().find(|&&survivor| survivor != branch) {
                found.extend(
                    self.immediate_fails(branch)
                        .into_iter()
                        .map(|fail| self.invariant(choice, branch, fail, survivor)),
                );
            }
            let mut guarded = branch;
            while let ExprKind::Guard(_, inner) = self.program[guarded].kind {
                guarded = inner;
            }
            let ExprKind::Prefix(prefix) = &self.program[guarded].kind else { continue };
            let fails = if self.context.is_live(guarded)
                && self.surroundings.stays_visible(self.program, prefix)
            {
                self.immediate_fails(prefix.next)
            } else {
                Vec::new()
            };
            if fails.is_empty() {
                continue;
            }
            let rivals = rivals
                .get_or_insert_with(|| self.by_channel(self.branches(choice, MOST_LOOKED_AT)));
            let relevant = rivals.iter().filter(|(channel, _)| {
                channel.is_none() || prefix.channel.is_none() || **channel == prefix.channel
            });
            let mut relevant: Vec<_> = relevant
                .flat_map(|(_, rivals)| rivals)
                .copied()
                .filter(|&(id, _)| id != guarded)
                .take(MOST_LOOKED_AT)
                .collect();
            relevant.sort_by_key(|&(id, _)| id);
            if let Some(rival) = self
                .covering(prefix, &relevant)
                .or_else(|| self.covering_events(guarded, &relevant))
            {
                found.extend(fails.into_iter().map(|fail| self.same_event(prefix, fail, rival)));
            }
        }
    }

    fn by_channel(
        &self,
        branches: Vec<ExprId>,
    ) -> FxHashMap<Option<DefId>, Vec<(ExprId, &Prefix)>> {
        let mut prefixes = FxHashMap::<_, Vec<_>>::default();
        for id in branches {
            if let ExprKind::Prefix(prefix) = &self.program[id].kind {
                prefixes.entry(prefix.channel).or_default().push((id, &**prefix));
            }
        }
        prefixes
    }

    fn same_event(&self, prefix: &Prefix, fail: ExprId, rival: &Prefix) -> Diagnostic {
        let event = self.program.excerpt(prefix.span);
        let message = format!(
            "this FAIL can never reject `{event}`, and only drops its own branch: another branch takes the same event and survives, and an event is rejected only when it dooms every alternative. Make the branches take different events, or decide after the event with `if`"
        );
        Diagnostic::new(Code::MaskedFailure, self.program[fail].span, message)
            .related(rival.span, "this takes the same event, and survives")
    }

    fn invariant(
        &self,
        choice: ExprId,
        branch: ExprId,
        fail: ExprId,
        survivor: ExprId,
    ) -> Diagnostic {
        let program = self.program;
        let message = "this FAIL can never reject the event that reaches it: a choice is doomed only when every branch is, so the FAIL just drops its own branch. To enforce an invariant, test it around the choice: `if bad then FAIL else (…)`";
        let warning = Diagnostic::new(Code::MaskedFailure, program[fail].span, message)
            .related(program[survivor].span, "this branch always survives");
        let (ExprKind::Guard(condition, guarded), Some(parent)) =
            (&program[branch].kind, program.parent(branch))
        else {
            return warning;
        };
        let whole = program[choice].span;
        if *guarded != fail || whole.range.len() > (1 << 16).into() {
            return warning;
        }
        let cut = branch_with_operator(program, &program[parent], program[branch].span).range;
        let piece = |start, end| program.text(whole.with(TextRange::new(start, end)));
        let rest =
            [piece(whole.start(), cut.start()), piece(cut.end(), whole.range.end())].concat();
        let test = format!("if {} then FAIL else ({rest})", program.text(program[*condition].span));
        let is_operand = program
            .parent(choice)
            .is_some_and(|it| matches!(program[it].kind, ExprKind::Compose(..)));
        let needs_brackets = is_operand && with_brackets(program, whole) == whole;
        warning.fix(
            "Test it with `if` around the choice",
            whole,
            if needs_brackets { format!("({test})") } else { test },
        )
    }
}
