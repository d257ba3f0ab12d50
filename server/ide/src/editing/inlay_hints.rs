//! Inferred types, shown after the names that they belong to.

use cspe_analysis::{Analysis, tree};
use cspe_model::{
    Binder, Def, DefId, DefKind, DefSource, ExprKind, Field, FileId, Pattern, Prefix, Program,
    Span, TextRange, TextSize, Type, VarId, recurse,
};
use cspe_syntax::SyntaxKind;
use cspe_syntax::ast::Parts;
use rustc_hash::{FxHashMap, FxHashSet};

use super::signature::parameter_lists;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct InlayHint {
    pub offset: TextSize,
    /// Such as `: {Int}`.
    pub label: String,
}

/// The hints in `range`, in order: for variables, and for what a function or a constant gives.
pub fn inlay_hints(analysis: &Analysis, file: FileId, range: TextRange) -> Vec<InlayHint> {
    let program = &analysis.program;
    let is_near = |span: Span| span.file == file && span.range.intersect(range).is_some();
    let mut hints = Vec::new();
    let annotated: FxHashSet<_> = program.annotations.iter().flat_map(|it| &it.defs).collect();
    for (id, def) in program.defs().filter(|(id, def)| is_near(def.span) && !annotated.contains(id))
    {
        if def.source == DefSource::Written && def.body().is_some() {
            // In a declaration that cannot run, an open type may just be one that an error hides.
            let is_informative =
                |of: &Type| !is_open(of) || program[def.item].disabled_by.is_none();
            let types = head_types(program, id).into_iter().filter(|(_, of)| is_informative(of));
            hints.extend(types.map(|(offset, of)| InlayHint {
                offset,
                label: format!(": {}", of.display(program)),
            }));
        }
    }
    let mut sets = FxHashMap::default();
    for expr in
        program.items().filter(|(_, item)| is_near(item.span)).flat_map(|(_, item)| item.exprs())
    {
        if let ExprKind::Prefix(prefix) = &program[expr].kind {
            sets.extend(input_sets(program, prefix).into_iter().flatten());
        }
    }
    for (id, var) in program.vars().filter(|(_, var)| is_near(var.span) && var.is_written()) {
        // After `?x:S` a second colon would only confuse. Letters would not match the signature's.
        let offset = var.span.range.end();
        let has_set = program[file].text[offset.into()..].trim_start().starts_with(':');
        let of = program.type_of_var(id);
        let label = match (var.binder, sets.get(&id)) {
            (Binder::Parameter(_), _) => continue,
            _ if has_set || is_open(&of) => continue,
            // `?x: Int` would read as an input that is restricted to a set.
            (Binder::Input, Some(&set)) => format!(" ∈ {}", program.excerpt(set)),
            (Binder::Input, None) => format!(" :: {}", of.display(program)),
            (Binder::Generator, _) => format!(": {}", of.display(program)),
        };
        hints.push(InlayHint { offset, label });
    }
    // The instances of a module share its text, which gets a hint only where they agree.
    hints.sort_by_key(|hint| hint.offset);
    let agreed = hints
        .chunk_by(|a, b| a.offset == b.offset)
        .filter(|same| same.iter().all(|it| *it == same[0]));
    let mut hints: Vec<_> = agreed
        .map(|same| same[0].clone())
        .filter(|it| range.contains_inclusive(it.offset))
        .collect();
    let values = crate::prints::glimpses(analysis, |span| {
        span.file == file && range.contains_inclusive(span.range.end())
    });
    hints.extend(
        values.map(|(span, value)| InlayHint {
            offset: span.range.end(),
            label: format!(" = {value}"),
        }),
    );
    hints.sort_by_key(|hint| hint.offset);
    hints
}

/// The types of a definition's parameters and of its result, each with the place that it follows.
fn head_types(program: &Program, id: DefId) -> Vec<(TextSize, Type)> {
    let (def, (types, result)) = (&program[id], program.signature(id));
    let Some((lists, end)) = head(program, def) else { return Vec::new() };
    let mut of = if lists == 0 { result } else { Type::Function(types, result.into()) };
    let mut found = Vec::new();
    for patterns in parameter_lists(program, id).into_iter().take(lists) {
        let Type::Function(types, result) = of else { return found };
        let end = |pattern: &Pattern| match *pattern {
            Pattern::Var(var) if program[var].is_written() => Some(program[var].span.range.end()),
            Pattern::Tuple(span, _) => Some(span.range.end()),
            _ => None,
        };
        found.extend(
            patterns.iter().zip(types).filter_map(|(pattern, of)| Some((end(pattern)?, of))),
        );
        of = *result;
    }
    found.extend((of != Type::Process && !has_plain_type(program, def)).then_some((end, of)));
    found
}

/// The declared set of each input, where the prefix's fields are the channel's own, one for one.
fn input_sets(program: &Program, prefix: &Prefix) -> Option<Vec<(VarId, Span)>> {
    let sets = program[prefix.channel?].fields().filter(|it| it.len() == prefix.fields.len())?;
    let mut found = Vec::new();
    for (field, &set) in prefix.fields.iter().zip(sets) {
        let of = match *field {
            Field::Output(value) => program.type_of(value),
            Field::Input(Pattern::Var(var), _) => {
                found.push((var, program[set].span));
                program.type_of_var(var)
            }
            Field::Input(..) => Type::Elided,
        };
        let is_split =
            matches!(program.type_of(set), Type::Set(member) if matches!(*member, Type::Dot(_)));
        if matches!(of, Type::Channel(..)) || is_split != matches!(of, Type::Dot(_)) {
            return None;
        }
    }
    Some(found)
}

fn is_open(of: &Type) -> bool {
    recurse(|| match of {
        Type::Unknown(_) | Type::Elided => true,
        Type::Set(inner) | Type::Sequence(inner) => is_open(inner),
        Type::Channel(field, rest) | Type::Map(field, rest) => is_open(field) || is_open(rest),
        Type::Function(takes, gives) => takes.iter().any(is_open) || is_open(gives),
        Type::Tuple(parts) | Type::Dot(parts) => parts.iter().any(is_open),
        _ => false,
    })
}

fn has_plain_type(program: &Program, def: &Def) -> bool {
    use ExprKind::{Bool, Char, Int, Range, String};
    matches!(def.kind, DefKind::Equation { is_nametype: true, .. })
        || def.body().is_some_and(|body| {
            matches!(program[body].kind, Int(_) | Bool(_) | Char(_) | String(_) | Range(..))
        })
}

/// The number of lists of parameters, and the end of the last of them, or else of the name.
fn head(program: &Program, def: &Def) -> Option<(usize, TextSize)> {
    let name = tree::token_after(&program[def.span.file], def.name_span.start())?.parent()?;
    let lists: Vec<_> = name.parent()?.children_of(SyntaxKind::ParamList).collect();
    Some((lists.len(), lists.last().unwrap_or(&name).text_range().end()))
}
