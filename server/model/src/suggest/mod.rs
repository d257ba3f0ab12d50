//! What to say of a name that is not declared.

mod declaration;

use std::mem::discriminant;

use crate::limits::{MOST_SUGGESTIONS, MOST_USES_LISTED};
use crate::{Builtin, Code, DefSource, Diagnostic, Edit, ExprId, Fix, Program, Span, Type, Var};

/// Up to three of `names` that `typed` could be a slip for, nearest first.
pub fn nearest<'a>(typed: &str, names: impl Iterator<Item = &'a str>) -> Vec<&'a str> {
    let length = typed.chars().count();
    if length > 64 {
        return Vec::new();
    }
    let allowed = (length / 3).clamp(1, 3);
    let lower = typed.to_lowercase();
    let mut near: Vec<_> = names
        .filter(|name| name.chars().take(80).count().abs_diff(length) <= allowed)
        .map(|name| (strsim::osa_distance(&lower, &name.to_lowercase()), name))
        .filter(|&(distance, name)| name != typed && distance <= allowed && distance < length)
        .collect();
    near.sort_unstable();
    near.dedup();
    near.into_iter().take(3).map(|(_, name)| name).collect()
}

/// One error for each name, at its first use.
pub(crate) fn unknown_names(program: &Program, mut uses: Vec<ExprId>) -> Vec<Diagnostic> {
    uses.sort_by_key(|&expr| (program.text(name_span(program, expr)), program[expr].span.order()));
    uses.dedup_by_key(|expr| name_span(program, *expr));
    let name = |expr| program.text(name_span(program, expr));
    let mut groups: Vec<_> = uses.chunk_by(|&one, &other| name(one) == name(other)).collect();
    groups.sort_by_key(|uses| program[uses[0]].span.order());
    let mut found = Vec::new();
    for (count, uses) in groups.into_iter().enumerate() {
        found.push(match count < MOST_SUGGESTIONS {
            true => with_suggestions(program, uses),
            false => unknown_name(program, uses, "define it, or correct its spelling"),
        });
    }
    found
}

fn name_span(program: &Program, expr: ExprId) -> Span {
    program[expr].span.with(program[expr].handle)
}

fn unknown_name(program: &Program, uses: &[ExprId], advice: &str) -> Diagnostic {
    let span = name_span(program, uses[0]);
    let message = format!("`{}` is not declared: {advice}", program.text(span));
    let others = uses[1..].iter().take(MOST_USES_LISTED).map(|&expr| name_span(program, expr));
    others.fold(Diagnostic::new(Code::UnknownName, span, message), |error, span| {
        error.related(span, "it is used here too")
    })
}

fn with_suggestions(program: &Program, uses: &[ExprId]) -> Diagnostic {
    let (first, span) = (uses[0], name_span(program, uses[0]));
    let name = program.text(span);
    let near = nearest_fitting(program, first, name);
    let channel = declaration::channel(program, uses, name);
    let is_namesake =
        |var: &&Var| var.item == program[first].item && var.name == name && var.is_written();
    let out_of_scope = program.vars.iter().find(is_namesake);
    let advice = match (out_of_scope, near.first(), &channel) {
        _ if matches!(name, "WAIT" | "timed_priority") => {
            "it exists only inside a `Timed` section".to_owned()
        }
        (Some(_), ..) => {
            "the variable of that name is not in scope here; check the brackets".to_owned()
        }
        (_, Some(nearest), _) => format!("did you mean `{nearest}`?"),
        (.., Some((declaration, _))) => format!("if it is a channel, add `{declaration}`"),
        _ => "define it, or correct its spelling".to_owned(),
    };
    let mut error = unknown_name(program, uses, &advice);
    if let Some(var) = out_of_scope {
        error = error.related(var.span, format!("`{name}` is bound here"));
    }
    for other in near {
        let edit = |&expr| Edit { span: name_span(program, expr), text: other.to_owned() };
        error.fixes.push(Fix {
            title: format!("Change to `{other}`"),
            edits: uses.iter().map(edit).collect(),
        });
    }
    if let Some((declaration, edit)) = channel {
        error.fixes.push(Fix { title: format!("Declare `{declaration}`"), edits: vec![edit] });
    }
    if let Some((head, edit)) = declaration::process(program, first, name) {
        error.fixes.push(Fix { title: format!("Create the process `{head}`"), edits: vec![edit] });
    }
    error
}

/// The names near `typed` that are visible at `expr`, and of the kind that is needed there.
fn nearest_fitting<'a>(program: &'a Program, expr: ExprId, typed: &str) -> Vec<&'a str> {
    let (at, wanted) = (program[expr].span, program.type_of(expr));
    let is_call = at.range != program[expr].handle;
    let fits = |of: &Type| match (of, &wanted) {
        (Type::Unknown(_), _) => true,
        (Type::Event | Type::Channel(..), _) if program.is_event_like(expr) => {
            *of.outcome() == Type::Event
        }
        (_, Type::Unknown(_)) => !program.is_event_like(expr),
        (Type::String | Type::Sequence(_), Type::String | Type::Sequence(_)) => true,
        (Type::Data(_), Type::Data(_)) => *of == wanted,
        (Type::Channel(..), Type::Data(_)) => *of.outcome() == wanted,
        _ => discriminant(of) == discriminant(&wanted),
    };
    let fits_use = |of: Type| match of {
        Type::Function(_, result) if is_call => fits(&result),
        Type::Unknown(_) => true,
        of => !is_call && fits(&of),
    };
    // A name with parameters is of its result's kind even where the call is missing.
    let fits_named = |has_parameters: bool, result: Type| match has_parameters {
        true => fits(&result) || !is_call && matches!(wanted, Type::Function(..)),
        false => fits_use(result),
    };
    let is_near = |name: &str| !nearest(typed, [name].into_iter()).is_empty();
    let module = program.defs.iter().find(|def| def.item == program[expr].item);
    let module = module.and_then(|def| def.name.rsplit_once("::")).map_or("", |it| it.0);
    let defs = program.defs().filter_map(|(id, def)| {
        let name = match def.name.rsplit_once("::") {
            Some((outer, name)) if module.starts_with(outer) => name,
            _ => &def.name,
        };
        let is_visible =
            def.source == DefSource::Written && def.scope.is_none_or(|it| it.contains(at));
        (is_visible
            && is_near(name)
            && fits_named(!def.parameters().is_empty(), program.signature(id).1))
        .then_some(name)
    });
    let vars = program.vars().filter_map(|(id, var)| {
        let is_visible = var.is_written() && var.scope.contains(at);
        (is_visible && is_near(&var.name) && fits_use(program.type_of_var(id)))
            .then_some(&*var.name)
    });
    let builtins =
        Builtin::ALL.iter().map(|it| (it.name(), !it.parameters().is_empty(), it.result()));
    let words =
        [("STOP", "Proc"), ("SKIP", "Proc"), ("FAIL", "Proc"), ("true", "Bool"), ("false", "Bool")];
    let words = builtins.chain(words.map(|(name, of)| (name, false, of))).filter_map(
        |(name, is_function, of)| {
            let of = match of {
                "Proc" => Type::Process,
                "Int" => Type::Int,
                "Bool" => Type::Bool,
                _ if of.starts_with('{') => Type::Set(Type::Elided.into()),
                _ if of.starts_with('<') || of == "String" => Type::String,
                _ if of.starts_with("(|") => Type::Map(Type::Elided.into(), Type::Elided.into()),
                _ => Type::Unknown(0),
            };
            (is_function == is_call && fits_named(is_function, of)).then_some(name)
        },
    );
    nearest(typed, defs.chain(vars).chain(words))
}
