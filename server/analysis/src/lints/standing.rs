//! How sure it is that a declaration is ever evaluated. CSPm is lazy, and real files hold much that never is.

use cspe_model::{DefKind, DefSource, FileId, ItemId, Program, Type};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Standing {
    /// Nothing else uses it, so it is there to be run.
    Top,
    /// Nothing else uses it, but it is a type, or a value from a library, and may well be too large to list.
    Spare,
    /// A process that the assertions of a model leave out, so that only a person would run it.
    Idle,
    /// It is evaluated only if some user gets to it.
    Used,
    /// It has no value by itself.
    Never,
}

/// One for each item.
pub(super) fn standings(program: &Program) -> Vec<Standing> {
    let uses = |item: ItemId| program.uses(item).named.iter().copied();
    let mut standings = vec![Standing::Top; program.items().len()];
    let mut is_used = vec![false; standings.len()];
    program.items().flat_map(|(id, _)| uses(id)).for_each(|used| is_used[used.index()] = true);
    // Those that only use each other stay at the top.
    let mut pending: Vec<_> =
        program.items().map(|it| it.0).filter(|it| !is_used[it.index()]).collect();
    while let Some(user) = pending.pop() {
        for used in uses(user) {
            if std::mem::replace(&mut standings[used.index()], Standing::Used) == Standing::Top {
                pending.push(used);
            }
        }
    }
    let is_foreign = |item: ItemId| program[item].span.file != FileId::ROOT;
    // A monitor is run on logs. A model is run by its assertions, so what they leave out is dead.
    let is_model = !program.has_fail() && !program.assertions.is_empty();
    let mut last = None;
    for (id, def) in program.defs().filter(|(_, def)| def.scope.is_none()) {
        let standing = &mut standings[def.item.index()];
        let is_first = last.replace(def.item) != Some(def.item);
        *standing = match def.kind {
            DefKind::Log(_) => Standing::Never,
            // The names of a pattern follow the definition of its whole value, if it has any.
            _ if *standing == Standing::Never && !is_first => Standing::Top,
            _ if *standing != Standing::Top => continue,
            _ if def.source == DefSource::Made && is_first => Standing::Never,
            // A module's members are there for whoever wants them.
            _ if def.name.contains("::") => Standing::Used,
            DefKind::Equation { .. } if is_model && program.signature(id).1 == Type::Process => {
                Standing::Idle
            }
            DefKind::Equation { parameters: Some(_), .. } => continue,
            DefKind::Equation { is_nametype: false, .. } => match program.signature(id).1 {
                Type::Process => continue,
                _ if uses(def.item).any(is_foreign) => Standing::Used,
                _ if is_foreign(def.item) => Standing::Spare,
                _ => continue,
            },
            _ => Standing::Spare,
        };
    }
    standings
}
