//! Evaluation errors that need no run: in what has no free variables and stands under no condition.

use cspe_engine::Status;
use std::sync::Arc;

use cspe_eval::Env;
use cspe_model::{
    Changes, Code, DefKind, Diagnostic, ExprId, ExprKind, Field, ItemId, Pattern, Prefix, Program,
    Type,
};
use rustc_hash::FxHashSet;

use super::reach::{Reach, is_value, trace_of};
use super::standing::Standing;
use crate::by_item::{Sparse, carried, sorted};
use crate::doom::Dooms;
use crate::kept::KeptError;
use crate::probe::{Need, Probe, Resources};

#[derive(Debug, Default)]
pub(crate) struct Errors {
    reach: Reach,
    /// In the order in which they were met.
    met: Sparse<Arc<[KeptError]>>,
}

impl Errors {
    /// Also gives the items that it has evaluated.
    pub fn revised<'a>(
        &self,
        resources: &'a Resources<'a>,
        dooms: Dooms,
        changes: &Changes,
        due: &[ItemId],
    ) -> (Self, Vec<ItemId>) {
        let program = resources.program;
        let (reach, mut outdated) = self.reach.revised(program, changes);
        let mut met = carried(&self.met, changes);
        let has_its_places =
            |all: &[KeptError]| all.iter().all(|it| it.diagnostic.has_its_places(program));
        outdated.extend(met.iter().filter(|(_, all)| !has_its_places(all)).map(|it| *it.0));
        outdated.extend(due);
        let outdated = sorted(outdated);
        let mut entered: Vec<_> =
            outdated.iter().filter_map(|&it| Some((reach.entry(it)?, it))).collect();
        // What a person is surest to run has the first claim on the shared allowance.
        entered.sort_by_key(|(entry, _)| !entry.is_exact());
        outdated.iter().for_each(|item| drop(met.remove(item)));
        for (entry, item) in entered {
            if resources.quota.get() == 0 {
                resources.postponed.borrow_mut().insert(item);
                continue;
            }
            let mut kinds = program.globals_of(item).iter().map(|&def| &program[def].kind);
            let is_type =
                kinds.any(|it| matches!(it, DefKind::Channel(_) | DefKind::Constructor(..)));
            let need = if entry.is_exact() && !is_type { Need::Exact } else { Need::IfCheap };
            let probe = resources.probe(item);
            let error = |id| dooms.error(id).cloned().or_else(|| evaluate(&probe, dooms, id, need));
            let errors: Vec<_> = reach.exprs(program, item).into_iter().filter_map(error).collect();
            if !errors.is_empty() {
                met.insert(item, errors.into());
            }
        }
        (Self { reach, met }, outdated)
    }

    /// An error is reported once, as the surest item that reaches it meets it.
    pub fn diagnostics(&self, program: &Program) -> Vec<Diagnostic> {
        let entered =
            self.met.iter().filter_map(|(&item, all)| Some((self.reach.entry(item)?, item, all)));
        let mut entered: Vec<_> = entered.collect();
        entered.sort_by_key(|(entry, ..)| entry.rank);
        let (mut found, mut places) = (Vec::new(), FxHashSet::default());
        for (entry, item, errors) in entered {
            let reported = errors.iter().filter_map(|it| report(program, item, it, entry.standing));
            found.extend(reported.filter(|it| places.insert(it.span)));
        }
        found
    }
}

fn report(
    program: &Program,
    item: ItemId,
    error: &KeptError,
    standing: Standing,
) -> Option<Diagnostic> {
    let mut diagnostic = error.diagnostic.restore(program)?;
    // A function's own `error(…)` is for its callers to meet.
    let is_function =
        program.globals_of(item).iter().any(|&def| !program[def].parameters().is_empty());
    let standing = if error.is_raised && is_function { Standing::Used } else { standing };
    let warning = match (standing, diagnostic.code) {
        (_, Code::Limit) if error.is_in_type => return None,
        (Standing::Top, _) | (Standing::Spare, Code::Evaluation) => None,
        (Standing::Idle | Standing::Used, Code::Evaluation) => Some(Code::UnreachedEvaluation),
        (Standing::Idle, Code::Limit) => Some(Code::UnreachedLimit),
        _ => return None,
    };
    if let Some(code) = warning {
        diagnostic.code = code;
        diagnostic.message += "; this is an error if a run ever gets here";
    }
    let reached = program[program[item].expr(error.position)].span;
    Some(match reached.contains(diagnostic.span) {
        true => diagnostic,
        false => diagnostic.related(reached, "reached from here"),
    })
}

/// The error of an expression that is reached, if it has one.
fn evaluate(probe: &Probe, dooms: Dooms, id: ExprId, need: Need) -> Option<KeptError> {
    use ExprKind::{Call, Guard, If, Replicated};
    let (program, env) = (probe.program, Env::default());
    match program[id].kind {
        _ if trace_of(program, program[id].item) == Some(id) => {
            probe.run(id, Need::Exact, |engine| engine.eval.evaluate_trace(id));
        }
        _ if is_value(program, id) => {
            _ = probe.run(id, need, |engine| engine.eval.evaluate(id, &env))
        }
        ExprKind::Prefix(ref prefix) => check_outputs(probe, id, prefix),
        // Data decides in these. If there is a `FAIL`, the search for doom has unfolded them.
        Call(..) | Replicated(_) | If(..) | Guard(..) if !program.has_fail() => {
            // Only a recursion can be worth the whole limit.
            let need = if dooms.possible(id).is_known() { Need::IfCheap } else { need };
            probe.run(id, need, |engine| Status::of(engine, id, &env));
        }
        _ => {}
    }
    let error = probe.errors.borrow_mut().remove(&id)?;
    KeptError::new(program, id, &error)
}

/// Checks the closed outputs against their channel's types. An error is filed under the prefix.
fn check_outputs(probe: &Probe, id: ExprId, prefix: &Prefix) {
    let (program, env) = (probe.program, Env::default());
    let closed_output = |field: &Field| {
        if let Field::Output(value) = *field {
            program.is_closed(value).then_some(value)
        } else {
            None
        }
    };
    let Some(head) = prefix.head.filter(|&head| program.is_closed(head)) else { return };
    if prefix.channel.is_some() && !prefix.fields.iter().any(|field| closed_output(field).is_some())
    {
        return;
    }
    probe.run(id, Need::IfCheap, |engine| {
        let start = engine.eval.evaluate(head, &env)?.into_event()?;
        engine.eval.check_event(&start, program[head].span)?;
        // Until a part is not known, the atoms are. After that, only single ones keep their places.
        let (mut atoms, mut at) = (Some(start.fields.to_vec()), start.fields.len());
        for field in &prefix.fields {
            let Some(output) = closed_output(field) else {
                let of = match *field {
                    Field::Output(value) => program.type_of(value),
                    Field::Input(Pattern::Var(var), _) => program.type_of_var(var),
                    Field::Input(Pattern::Wildcard, None) => Type::Int,
                    Field::Input(..) => break,
                };
                if matches!(of, Type::Dot(_) | Type::Channel(..) | Type::Unknown(_)) {
                    break;
                }
                (atoms, at) = (None, at + 1);
                continue;
            };
            let (value, span) =
                (engine.eval.listed(engine.eval.evaluate(output, &env)?)?, program[output].span);
            match (&mut atoms, &*value.atoms()) {
                (Some(before), more) => {
                    engine.eval.check_atoms(start.channel, before, more, span)?;
                    before.extend_from_slice(more);
                }
                (None, [only]) => engine.eval.check_field(start.channel, at, only, span)?,
                (None, _) => break,
            }
            at += value.atoms().len();
        }
        Ok(())
    });
}
