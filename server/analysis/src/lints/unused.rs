//! `unused`: variables, local definitions and channels that nothing can reach.

use cspe_model::{
    Binder, Builtin, Claim, Code, Def, DefSource, Diagnostic, ExprKind, FileId, Named, Program,
    TraceSource, Var,
};
use cspe_syntax::SyntaxKind;
use cspe_syntax::ast::Parts;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::tree;

pub(super) fn unused(program: &Program) -> Vec<Diagnostic> {
    let (mut var_is_used, mut def_is_used) =
        (vec![false; program.vars().len()], vec![false; program.defs().len()]);
    let (mut takes_any_event, mut has_process, mut has_gap) = (false, false, false);
    let mut named_again = FxHashSet::default();
    for (_, expr) in program.exprs() {
        match &expr.kind {
            ExprKind::Var(var) => var_is_used[var.index()] = true,
            ExprKind::Name(def) | ExprKind::Call(def, _) => {
                if program[*def].scope.is_some() && program[*def].span.contains(expr.span) {
                    named_again.insert(*def);
                } else {
                    def_is_used[def.index()] = true;
                }
            }
            ExprKind::Builtin(Builtin::Events, _) => takes_any_event = true,
            ExprKind::Prefix(prefix) => {
                has_process = true;
                takes_any_event |= prefix.head.is_none()
                    && prefix.fields.iter().all(|it| it.expression().is_none());
            }
            ExprKind::Error(_) => has_gap = true,
            _ => {}
        }
    }
    // A channel may be used only in patterns. Renaming a definition must not miss its clauses or its type.
    for mention in &program.mentions {
        if let Named::Def(def) = mention.named {
            def_is_used[def.index()] |= mention.user.is_some() && !mention.is_declaration;
            named_again.insert(def);
        }
    }
    let is_whole = whole_items(program);
    let mut found = Vec::new();
    let mut latest: FxHashMap<&str, &Var> = FxHashMap::default();
    for (id, var) in program.vars().filter(|(_, it)| it.is_written()) {
        let hidden = latest.insert(&var.name, var).filter(|outer| outer.scope.contains(var.span));
        if !var_is_used[id.index()] && is_whole[var.item.index()] && !var.name.starts_with('_') {
            found.push(variable(program, var, hidden));
        }
    }
    // A file of declarations alone, like an included one, is there for other files to use.
    let judges_channels =
        has_process && !takes_any_event && !has_gap && is_all_read(program, &is_whole);
    let mut marked_names = None;
    for (id, def) in program.defs().filter(|(id, def)| {
        !def_is_used[id.index()] && !def.name.starts_with('_') && def.source == DefSource::Written
    }) {
        if def.scope.is_some() && is_whole[def.item.index()] {
            let marked = format!("_{}", def.name);
            let is_free = !marked_names
                .get_or_insert_with(|| names_with_underscore(program))
                .contains(marked.as_str());
            found.push(local_definition(
                def,
                (is_free && !named_again.contains(&id)).then_some(marked),
            ));
        } else if judges_channels
            && def.fields().is_some()
            && def.span.file == FileId::ROOT
            && !def.is_ambiguous
            && program[def.item].module.is_none()
        {
            let message = format!(
                "no process uses the channel `{}`, so its events are always refused; use it, or remove it",
                def.name
            );
            found.push(Diagnostic::new(Code::Unused, def.name_span, message));
        }
    }
    found
}

/// For each item, whether it has no error, and no broken text follows that may be the rest of it.
fn whole_items(program: &Program) -> Vec<bool> {
    let mut is_whole: Vec<_> = program.items().map(|(_, item)| !item.has_error).collect();
    let mut items = program.items().peekable();
    while let Some((id, item)) = items.next() {
        let source = &program[item.span.file];
        is_whole[id.index()] &=
            match items.peek().filter(|(_, next)| next.span.file == item.span.file) {
                Some((_, next)) if next.is_garbled => tree::declarations_at(program, next.span)
                    .next()
                    .is_some_and(|node| match node.kind() {
                        SyntaxKind::Definition => node.token(SyntaxKind::Eq).is_some(),
                        kind => kind != SyntaxKind::Error,
                    }),
                Some(_) => true,
                None => source
                    .parse
                    .root()
                    .last_child_or_token()
                    .is_none_or(|it| it.kind() != SyntaxKind::UnclosedComment),
            };
    }
    is_whole
}

/// Whether no text is left that could name a channel: a broken item, an unread file, or a log.
fn is_all_read(program: &Program, is_whole: &[bool]) -> bool {
    let is_unread = |claim: &Claim| {
        matches!(
            claim,
            Claim::Skipped(_)
                | Claim::FailsAfter(TraceSource::Log { .. })
                | Claim::Trace { trace: TraceSource::Log { .. }, .. }
        )
    };
    is_whole.iter().all(|it| *it)
        && program.files().all(|(_, file)| file.parse.errors().is_empty())
        && program.includes.iter().all(|include| include.file.is_ok())
        && !program.assertions.iter().any(|assertion| is_unread(&assertion.claim))
}

fn names_with_underscore(program: &Program) -> FxHashSet<&str> {
    let defs = program.defs().map(|(_, def)| def.name.as_str());
    defs.chain(program.vars().map(|(_, var)| var.name.as_str()))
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
