//! What to say of a name that is not declared.

use crate::{Builtin, Code, Diagnostic, ExprId, Program, Span, TextRange, Type};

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

pub(crate) fn unknown_name(program: &Program, expr: ExprId, with_suggestions: bool) -> Diagnostic {
    let span = program[expr].span.with(program[expr].handle);
    let name = program.text(span);
    let near =
        if with_suggestions { nearest(name, visible_names(program, span)) } else { Vec::new() };
    let channel = channel_declaration(program, expr, name).filter(|_| with_suggestions);
    let out_of_scope =
        || program.vars.iter().find(|var| var.item == program[expr].item && var.name == name);
    let out_of_scope = with_suggestions.then(out_of_scope).flatten();
    let advice = match (cspm_builtin(name), out_of_scope, near.first(), &channel) {
        (Some(instead), ..) => format!("CSP_E does not have this name of CSPm's; {instead}"),
        (_, Some(_), ..) => {
            "the variable of that name is not in scope here; check the brackets".to_owned()
        }
        (_, _, Some(nearest), _) => format!("did you mean `{nearest}`?"),
        (_, _, _, Some(declaration)) => format!("if it is a channel, add `{declaration}`"),
        _ => "define it, or correct its spelling".to_owned(),
    };
    let mut diagnostic =
        Diagnostic::new(Code::UnknownName, span, format!("`{name}` is not declared: {advice}"));
    if let Some(var) = out_of_scope {
        diagnostic = diagnostic.related(var.span, format!("`{name}` is bound here"));
    }
    for other in near {
        diagnostic = diagnostic.fix(format!("Change to `{other}`"), span, other);
    }
    if let Some(declaration) = channel {
        let (place, text) = insertion(program, span, &declaration);
        diagnostic = diagnostic.fix(format!("Declare `{declaration}`"), place, text);
    }
    diagnostic
}

fn visible_names(program: &Program, at: Span) -> impl Iterator<Item = &str> {
    let defs =
        program.defs.iter().filter(move |def| def.scope.is_none_or(|scope| scope.contains(at)));
    let vars = program.vars.iter().filter(move |var| var.scope.contains(at));
    let builtins = Builtin::ALL.iter().map(|builtin| builtin.name());
    let declared = defs.map(|def| def.name.as_str()).chain(vars.map(|var| var.name.as_str()));
    declared.chain(builtins).chain(["STOP", "SKIP", "FAIL", "true", "false"])
}

/// The channel that would fit the way the name is used.
fn channel_declaration(program: &Program, expr: ExprId, name: &str) -> Option<String> {
    if program[expr].span.range != program[expr].handle || !program.types.is_event_like(expr) {
        return None;
    }
    let (mut rest, mut fields) = (program.type_of(expr), Vec::new());
    while let Type::Channel(field, after) = rest {
        fields.push(if matches!(*field, Type::Unknown(_)) {
            "Int".to_owned()
        } else {
            field.display(program)
        });
        rest = *after;
    }
    let colon = if fields.is_empty() { "" } else { " : " };
    Some(format!("channel {name}{colon}{}", fields.join(".")))
}

/// Where a new declaration goes: after the file's last sound channel, or else at its top.
fn insertion(program: &Program, used_at: Span, declaration: &str) -> (Span, String) {
    let file = &program[used_at.file];
    let newline = if file.text.contains("\r\n") { "\r\n" } else { "\n" };
    let channels = program.channels().map(|(_, def)| def);
    let last = channels
        .filter(|def| def.span.file == used_at.file && !program[def.item].is_garbled)
        .last();
    let Some(last) = last else {
        let start = if file.text.starts_with('\u{feff}') { 3 } else { 0 };
        return (used_at.with(TextRange::empty(start.into())), format!("{declaration}{newline}"));
    };
    let end = last.span.range.end();
    let line = file.text[end.into()..].split(['\n', '\r']).next().unwrap_or_default();
    let comment = if line.trim_start().starts_with("--") { line.len() as u32 } else { 0 };
    (
        used_at.with(TextRange::empty(end + crate::TextSize::new(comment))),
        format!("{newline}{declaration}"),
    )
}

fn cspm_builtin(name: &str) -> Option<&'static str> {
    Some(match name {
        "RUN" | "CHAOS" => "define `RUN(E) = ?_:E -> RUN(E)`, which has the same traces",
        "DIV" | "div" => "`STOP` has the same traces",
        "Set" | "Seq" | "Inter" | "concat" | "seq" | "productions" | "extensions" => {
            "write it as a function or a set"
        }
        _ => return None,
    })
}
