//! `unused`: variables, local definitions and channels that nothing can reach.

use cspe_model::{
    Binder, Changes, Claim, Code, Def, DefId, DefSource, Diagnostic, ExprKind, FileId, ItemId,
    Named, Program, TraceSource, Var,
};
use cspe_syntax::SyntaxKind;
use cspe_syntax::ast::Parts;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::tree;

/// A person marks a name with `_` in front. Tools that write CSPm put it behind theirs.
fn is_marked(name: &str) -> bool {
    name.starts_with('_') || name.ends_with('_')
}

/// For the variables and local definitions of an item. Gives whether any is unused, even if it is not reported.
pub(super) fn check(program: &Program, item: ItemId, found: &mut Vec<Diagnostic>) -> bool {
    let (mut used_vars, mut used_defs) = (FxHashSet::default(), FxHashSet::default());
    let mut named_again = FxHashSet::default();
    for expr in program[item].exprs().map(|id| &program[id]) {
        match expr.kind {
            ExprKind::Var(var) => _ = used_vars.insert(var),
            ExprKind::Name(def) | ExprKind::Call(def, _) if program[def].scope.is_some() => {
                let is_inside = program[def].span.contains(expr.span);
                if is_inside {
                    named_again.insert(def)
                } else {
                    used_defs.insert(def)
                };
            }
            _ => {}
        }
    }
    // Renaming a definition must not miss its clauses or its type.
    for mention in program.mentions_of(item) {
        if let Named::Def(def) = mention.named {
            used_defs.extend((mention.user.is_some() && !mention.is_declaration).then_some(def));
            named_again.insert(def);
        }
    }
    let (mut hints, mut latest) = (Vec::new(), FxHashMap::<&str, &Var>::default());
    for (id, var) in
        program.vars_of(item).map(|id| (id, &program[id])).filter(|it| it.1.is_written())
    {
        let hidden = latest.insert(&var.name, var).filter(|outer| outer.scope.contains(var.span));
        if !used_vars.contains(&id) && !is_marked(&var.name) {
            hints.push(variable(program, var, hidden));
        }
    }
    let mut marked_names = None;
    for (id, def) in program.defs_of(item).map(|id| (id, &program[id])) {
        let is_local = def.scope.is_some() && def.source == DefSource::Written;
        if is_local && !used_defs.contains(&id) && !is_marked(&def.name) {
            let marked = format!("_{}", def.name);
            let taken = marked_names.get_or_insert_with(|| names_with_underscore(program, item));
            let is_free = !taken.contains(marked.as_str()) && !named_again.contains(&id);
            hints.push(local_definition(def, is_free.then_some(marked)));
        }
    }
    let has_unused = !hints.is_empty();
    if has_unused && is_whole(program, item) {
        found.append(&mut hints);
    }
    has_unused
}

/// The top-level channels of the root file that nothing names.
#[derive(Clone, Debug, Default)]
pub(super) struct Channels(Vec<DefId>);

impl Channels {
    pub fn revised(&self, program: &Program, changes: &Changes) -> Self {
        // An item that uses the same items may still name another channel of one declaration.
        let (mut unused, mut due) = (Vec::new(), Vec::new());
        if changes.keeps_uses {
            let uses = changes.changed.iter().map(|&item| (item, program.uses(item)));
            due.extend(uses.flat_map(|(item, it)| {
                it.named.iter().chain(&it.unguarded).copied().chain([item])
            }));
            due = crate::by_item::sorted(due);
            unused.extend(
                self.0.iter().filter(|&&def| due.binary_search(&program[def].item).is_err()),
            );
        } else {
            due.extend(program.items().map(|it| it.0));
        }
        let (mut read, mut named) = (FxHashSet::default(), FxHashSet::default());
        for &def in due.iter().flat_map(|&item| program.globals_of(item)) {
            let Def { item, span, name, is_ambiguous, .. } = &program[def];
            let is_judged = program[def].fields().is_some()
                && span.file == FileId::ROOT
                && program[*item].module.is_none()
                && !is_ambiguous
                && !is_marked(name);
            let mut users = program.users(*item).chain([*item]);
            while is_judged && !named.contains(&def) {
                let Some(user) = users.find(|&user| read.insert(user)) else {
                    unused.push(def);
                    break;
                };
                named.extend(names_in(program, user));
            }
        }
        Self(unused)
    }

    pub fn report(&self, program: &Program, found: &mut Vec<Diagnostic>) {
        // A file of declarations alone, like an included one, is there for other files to use.
        let has_process = || program.exprs().any(|(_, it)| matches!(it.kind, ExprKind::Prefix(_)));
        let takes_any_event =
            || program.items().any(|(item, _)| program.uses(item).takes_any_event);
        if self.0.is_empty() || !has_process() || takes_any_event() || !is_all_read(program) {
            return;
        }
        found.extend(self.0.iter().map(|&def| {
            let message = format!(
                "no process uses the channel `{}`, so its events are always refused; use it, or remove it",
                program[def].name
            );
            Diagnostic::new(Code::Unused, program[def].name_span, message)
        }));
    }
}

/// The definitions that an item's expressions and patterns name.
fn names_in(program: &Program, item: ItemId) -> impl Iterator<Item = DefId> {
    let mentions = program.mentions_of(item).iter().filter_map(|it| match it.named {
        Named::Def(def) if it.user.is_some() && !it.is_declaration => Some(def),
        _ => None,
    });
    program[item].exprs().filter_map(|id| program[id].kind.definition()).chain(mentions)
}

/// Whether an item has no error, and no broken text follows that may be the rest of it.
fn is_whole(program: &Program, id: ItemId) -> bool {
    let item = &program[id];
    let next = program.item_after(id).map(|it| &program[it]);
    !item.has_error
        && match next.filter(|next| next.span.file == item.span.file) {
            Some(next) if next.is_garbled => tree::declarations_at(program, next.span)
                .next()
                .is_some_and(|node| match node.kind() {
                    SyntaxKind::Definition => node.token(SyntaxKind::Eq).is_some(),
                    kind => kind != SyntaxKind::Error,
                }),
            Some(_) => true,
            None => (program[item.span.file].parse.root().last_child_or_token())
                .is_none_or(|it| it.kind() != SyntaxKind::UnclosedComment),
        }
}

/// Whether no text is left that could name a channel: a broken item, an unread file, or a log.
fn is_all_read(program: &Program) -> bool {
    let is_unread = |claim: &Claim| {
        matches!(
            claim,
            Claim::Skipped(_)
                | Claim::FailsAfter(TraceSource::Log { .. })
                | Claim::Trace { trace: TraceSource::Log { .. }, .. }
        )
    };
    program.items().all(|(_, item)| !item.has_error)
        && program.files().all(|(_, file)| file.parse.errors().is_empty())
        && program.includes.iter().all(|include| include.file.is_ok())
        && !program.assertions.iter().any(|assertion| is_unread(&assertion.claim))
}

/// Those that the item binds or uses. Any other could be hidden with no harm.
fn names_with_underscore(program: &Program, item: ItemId) -> FxHashSet<&str> {
    let defs = program.defs_of(item).chain(names_in(program, item));
    let defs = defs.filter_map(|def| program[def].name.rsplit("::").next());
    defs.chain(program.vars_of(item).map(|var| program[var].name.as_str()))
        .filter(|name| name.starts_with('_'))
        .collect()
}

fn variable(program: &Program, var: &Var, hidden: Option<&Var>) -> Diagnostic {
    let name = &var.name;
    let advice = match (var.binder, hidden) {
        (Binder::Input, Some(_)) => format!(
            "`?{name}` binds a new `{name}` and accepts any value; to match the earlier one write `!{name}`, and otherwise `_`"
        ),
        (Binder::Input, None) => {
            "its value makes no difference to what follows; write `_` if that is meant".to_owned()
        }
        (Binder::Parameter(def), _) if program[def].span != var.scope => {
            "its value makes no difference to this clause; write `_` if that is meant".to_owned()
        }
        (Binder::Parameter(_), _) => {
            "its argument makes no difference; remove it, or write `_`".to_owned()
        }
        (Binder::Generator, _) => {
            "every member of the set gives the same; write `_` if that is meant".to_owned()
        }
    };
    let diagnostic =
        Diagnostic::new(Code::Unused, var.span, format!("`{name}` is never used: {advice}"));
    let diagnostic = hidden
        .into_iter()
        .fold(diagnostic, |it, outer| it.related(outer.span, format!("the earlier `{name}`")));
    diagnostic.fix("Rename to `_`", var.span, "_")
}

fn local_definition(def: &Def, marked: Option<String>) -> Diagnostic {
    let name = &def.name;
    let message = format!(
        "`{name}` is never used, so it has no effect; remove it, or name it `_{name}` to keep it"
    );
    let diagnostic = Diagnostic::new(Code::Unused, def.name_span, message);
    marked.into_iter().fold(diagnostic, |it, marked| {
        it.fix(format!("Rename to `{marked}`"), def.name_span, marked)
    })
}
