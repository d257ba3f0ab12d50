//! Free variables. A state is an expression with the values of just these, so equal states compare equal.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use crate::{
    Code, DefId, Diagnostic, ExprId, ExprKind, Field, Ids, ItemId, Pattern, Program, Statement,
    VarId,
};

const MAX_FREE_VARIABLES: usize = 2048;

pub(crate) fn find_free_variables(program: &mut Program) {
    find_captures(program);
    let mut found = Vec::new();
    for index in 0..program.exprs.len() {
        let free = free_in(program, ExprId(index as u32), &mut found);
        let expr = &mut program.exprs[index];
        if free.len() <= MAX_FREE_VARIABLES {
            expr.free = free;
        } else {
            let (item, span) = (expr.item, expr.span);
            report_too_many(program, item, span);
        }
    }
}

fn report_too_many(program: &mut Program, item: ItemId, span: crate::Span) {
    if !program[item].has_error {
        let message = format!(
            "this is past the limit of {MAX_FREE_VARIABLES} variables in use at once; keep the values in a sequence or a set"
        );
        program.add_error(item, Diagnostic::new(Code::Limit, span, message));
    }
}

fn free_in(program: &Program, id: ExprId, found: &mut Vec<VarId>) -> Ids<VarId> {
    let kind = &program[id].kind;
    found.clear();
    let mut widest: Option<&Ids<VarId>> = None;
    kind.each_child(|child| {
        let free = &program[child].free;
        found.extend(free);
        widest = widest.filter(|widest| widest.len() >= free.len()).or(Some(free));
    });
    // A variable has one binder, so removing it from all the parts is safe.
    let mut unbind = |pattern: &Pattern| {
        let bound = pattern.variables();
        found.retain(|var| !bound.contains(var));
    };
    match kind {
        ExprKind::Var(var) => found.push(*var),
        ExprKind::Name(def) | ExprKind::Call(def, _) => found.extend(&program[*def].captures),
        ExprKind::Replicated(it) => unbind(&it.pattern),
        ExprKind::Prefix(it) => it.fields.iter().for_each(|field| {
            if let Field::Input(pattern, _) = field {
                unbind(pattern);
            }
        }),
        ExprKind::Comprehension(it) => it.statements.iter().for_each(|statement| {
            if let Statement::Generator(pattern, _) = statement {
                unbind(pattern);
            }
        }),
        _ => {}
    }
    found.sort();
    found.dedup();
    match widest {
        Some(same) if **same == **found => same.clone(),
        _ => found.iter().copied().collect(),
    }
}

/// Finds the outer variables that each local definition uses, itself or through other local ones.
fn find_captures(program: &mut Program) {
    let mut users: FxHashMap<DefId, Vec<DefId>> = FxHashMap::default();
    let mut pending: Vec<(DefId, VarId)> = Vec::new();
    for (id, def) in program.defs().filter(|(_, def)| def.scope.is_some()) {
        let mut parts = Vec::from_iter(def.body());
        while let Some(part) = parts.pop() {
            let kind = &program[part].kind;
            kind.each_child(|child| parts.push(child));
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
        let is_outer = !program[def].span.contains(program[var].span);
        if is_outer && captured.len() <= MAX_FREE_VARIABLES && captured.insert(var) {
            pending.extend(users.get(&def).into_iter().flatten().map(|&user| (user, var)));
        }
    }
    for (def, captured) in captures {
        program.defs[def.index()].captures = captured.into_iter().collect();
    }
}
