//! Free variables. A state is an expression with the values of just these, so equal states compare equal.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use crate::limits::MOST_FREE_VARIABLES;
use crate::rows::{Rows, Table};
use crate::{Code, DefId, Diagnostic, ExprId, ExprKind, Ids, Pattern, Program, VarId};

/// For the rows from `first` on, which are those of one item. Gives the error if it has too many.
pub(crate) fn find(program: &mut Program, first: Rows) -> Option<Diagnostic> {
    find_captures(program, first);
    let (mut by_expr, mut found, mut error) = (std::mem::take(&mut program.free), Vec::new(), None);
    for id in (first[Table::Exprs]..program.exprs.len() as u32).map(ExprId) {
        let mut free = free_in(program, id, &by_expr, &mut found);
        if free.len() > MOST_FREE_VARIABLES {
            error.get_or_insert_with(|| {
                let message = format!(
                    "this is past the limit of {MOST_FREE_VARIABLES} variables in use at once; keep the values in a sequence or a set"
                );
                Diagnostic::new(Code::Limit, program[id].span, message)
            });
            free = Ids::default();
        }
        by_expr.push(free);
    }
    program.free = by_expr;
    error
}

fn free_in(
    program: &Program,
    id: ExprId,
    earlier: &[Ids<VarId>],
    found: &mut Vec<VarId>,
) -> Ids<VarId> {
    let kind = &program[id].kind;
    found.clear();
    let mut widest: Option<&Ids<VarId>> = None;
    kind.each_child(|child| {
        let free = &earlier[child.index()];
        found.extend(free);
        widest = widest.filter(|widest| widest.len() >= free.len()).or(Some(free));
    });
    // A variable has one binder, so removing it from all the parts is safe.
    kind.each_pattern(|pattern| {
        let bound = pattern.variables();
        found.retain(|var| !bound.contains(var));
    });
    if let ExprKind::Var(var) = kind {
        found.push(*var);
    }
    found.extend(kind.definition().iter().flat_map(|&def| &program[def].captures));
    found.sort();
    found.dedup();
    match widest {
        Some(same) if **same == **found => same.clone(),
        _ => found.iter().copied().collect(),
    }
}

/// Finds the outer variables that each local definition uses, itself or through other local ones.
fn find_captures(program: &mut Program, first: Rows) {
    let [exprs, vars, defs] = [Table::Exprs, Table::Vars, Table::Defs].map(|it| first[it] as usize);
    if program.defs.len() == defs {
        return;
    }
    let mut users: FxHashMap<DefId, Vec<DefId>> = FxHashMap::default();
    let mut pending: Vec<(DefId, VarId)> = Vec::new();
    let mut owners: Vec<Option<DefId>> = vec![None; program.vars.len() - vars];
    let mut seen_by = vec![u32::MAX; program.exprs.len() - exprs];
    for (id, def) in
        (defs as u32..).map(DefId).zip(&program.defs[defs..]).filter(|it| it.1.scope.is_some())
    {
        let mut own = |pattern: &Pattern| {
            pattern.variables().into_iter().for_each(|var| owners[var.index() - vars] = Some(id))
        };
        def.parameters().iter().for_each(&mut own);
        let mut parts = Vec::from_iter(def.body());
        while let Some(part) = parts.pop() {
            let kind = &program[part].kind;
            // Sugar may give an expression two parents.
            kind.each_child(|child| {
                if std::mem::replace(&mut seen_by[child.index() - exprs], id.0) != id.0 {
                    parts.push(child);
                }
            });
            kind.each_pattern(&mut own);
            if let ExprKind::Var(var) = kind {
                pending.push((id, *var));
            }
            if let Some(used) = kind.definition().filter(|&used| program[used].scope.is_some()) {
                users.entry(used).or_default().push(id);
            }
        }
    }
    let mut captures: FxHashMap<DefId, BTreeSet<VarId>> = FxHashMap::default();
    while let Some((def, var)) = pending.pop() {
        let captured = captures.entry(def).or_default();
        let is_outer = owners[var.index() - vars] != Some(def);
        if is_outer && captured.len() <= MOST_FREE_VARIABLES && captured.insert(var) {
            pending.extend(users.get(&def).into_iter().flatten().map(|&user| (user, var)));
        }
    }
    for (def, captured) in captures {
        program.defs[def.index()].captures = captured.into_iter().collect();
    }
}
