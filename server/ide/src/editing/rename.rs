//! Rename. It is tried on a copy of the program, and refused if any name would then mean something else.

use cspe_analysis::Analysis;
use cspe_analysis::locate::{Symbol, declaration};
use cspe_analysis::names::{Names, Occurrence, is_local};
use cspe_model::{Builtin, Code, DefKind, Edit, Expr, FileId, Program, Span, TextRange, TextSize};

use crate::edited;

/// The name that a rename at `offset` would change, or a sentence that says why there is none.
pub fn prepare_rename(
    analysis: &Analysis,
    file: FileId,
    offset: TextSize,
) -> Result<TextRange, String> {
    Ok(target(&analysis.program, analysis.names(), file, offset)?.span.range)
}

/// The edits to every file, in order, or a sentence that says why this name will not do.
pub fn rename(
    analysis: &Analysis,
    file: FileId,
    offset: TextSize,
    name: &str,
) -> Result<Vec<Edit>, String> {
    let program = &analysis.program;
    let names = analysis.names();
    let found = target(program, names, file, offset)?;
    if matches!(name, "FAIL" | "True" | "False") && name != program.text(found.span) {
        return Err(format!("`{name}` is a keyword"));
    }
    if !cspe_syntax::is_name(name) {
        return Err(match cspe_syntax::first_token(name) {
            (kind, length) if kind.is_keyword() && length == name.len() => {
                format!("`{name}` is a keyword")
            }
            _ => format!(
                "`{name}` is not a name: start with a letter, and go on with letters, digits, `_` or `'`"
            ),
        });
    }
    let same = names.known.iter().filter(|it| it.symbol == found.symbol);
    let edits: Vec<_> = same.map(|it| Edit { span: it.span, text: name.to_owned() }).collect();
    if name != program.text(found.span) {
        refuse_clash(program, found.symbol, name)?;
        refuse_change(program, names, &edited::program(program, &edits), name)?;
    }
    Ok(edits)
}

fn target(
    program: &Program,
    names: &Names,
    file: FileId,
    offset: TextSize,
) -> Result<Occurrence, String> {
    let found = names.at(file, offset).ok_or("there is no declared name here to rename")?;
    let name = program.text(found.span);
    let item = match found.symbol {
        Symbol::Builtin(_) => return Err(format!("`{name}` is built in, so it cannot be renamed")),
        Symbol::Def(def) => &program[program[def].item],
        Symbol::Var(var) => &program[program[var].item],
    };
    if matches!(found.symbol, Symbol::Def(def) if program[def].is_ambiguous && item.is_garbled) {
        return Err(format!(
            "`{name}` is defined more than once, and not all of that is understood; mend it first"
        ));
    }
    let is_timed =
        |(_, it): (_, &Expr)| it.handle.is_empty() && Symbol::of(&it.kind) == Some(found.symbol);
    if name == "tock" && program.exprs().any(is_timed) {
        return Err("a `Timed` section counts time in `tock`, so it must keep that name".to_owned());
    }
    let is_reached = |span: Span| !is_local(program, found.symbol) || item.span.contains(span);
    match names.doubtful.iter().find(|&&span| program.text(span) == name && is_reached(span)) {
        Some(&span) => Err(format!(
            "an error hides what `{name}` means {}; mend it first",
            place(program, span)
        )),
        None => Ok(found),
    }
}

fn refuse_clash(program: &Program, symbol: Symbol, name: &str) -> Result<(), String> {
    let is_member =
        matches!(symbol, Symbol::Def(def) if program[program[def].item].module.is_some());
    let is_global = !is_local(program, symbol) && !is_member;
    match program.global(name).map(|def| &program[def]) {
        Some(def) if is_global || !is_member && matches!(def.kind, DefKind::Constructor(..)) => {
            Err(format!("`{name}` is already declared {}", place(program, def.name_span)))
        }
        None if is_global && Builtin::ALL.iter().any(|it| it.name() == name) => {
            Err(format!("that would hide the built-in `{name}` in every file"))
        }
        _ => Ok(()),
    }
}

/// A rename keeps the order of everything, so the two programs can be compared id by id.
fn refuse_change(
    before: &Program,
    names: &Names,
    after: &Program,
    name: &str,
) -> Result<(), String> {
    let clashes = |it: &Program| {
        it.diagnostics.iter().filter(|it| it.code == Code::DuplicateDefinition).count()
    };
    let declared = |it: &Program| (it.items().len(), it.defs().len(), it.vars().len());
    let doubt = || {
        Err(format!("`{name}` may clash with a name in text that has an error; mend that first"))
    };
    if clashes(after) > clashes(before) {
        return Err(format!("that would clash with another `{name}`"));
    }
    let bound = |it: &Program| it.vars().filter(|(_, var)| var.is_written()).count();
    if bound(after) < bound(before) && after.items().all(|(_, item)| !item.is_garbled) {
        return Err(format!(
            "that would clash with a `{name}` in a pattern, which would then match instead of binding"
        ));
    }
    // What broken text seems to declare can depend on the name, and then the ids no longer match.
    if declared(after) != declared(before) {
        return doubt();
    }
    for ((_, old), (_, new)) in before.exprs().zip(after.exprs()) {
        let (span, meant) = (old.span.with(old.handle), Symbol::of(&new.kind));
        if Symbol::of(&old.kind) == meant {
            continue;
        }
        let (written, there) = (before.text(span), place(before, span));
        return Err(
            match meant.and_then(|it| declaration(before, it)).filter(|_| written != name) {
                Some(other) => format!(
                    "`{written}` {there} would come to mean the `{name}` declared {}",
                    place(before, other)
                ),
                None if matches!(Symbol::of(&old.kind), Some(Symbol::Builtin(_))) => {
                    format!("that would hide the built-in `{name}`, which is used {there}")
                }
                None => {
                    format!("that would capture the `{name}` {there}, which means something else")
                }
            },
        );
    }
    let later = Names::of(after);
    let meanings = |it: &Names| it.known.iter().map(|it| it.symbol).collect::<Vec<_>>();
    if after.exprs().len() != before.exprs().len() || meanings(&later) != meanings(names) {
        return doubt();
    }
    Ok(())
}

fn place(program: &Program, span: Span) -> String {
    let file = program[span.file].path.file_name().filter(|_| program.files().nth(1).is_some());
    let file = file.map(|name| format!(" of {}", name.to_string_lossy())).unwrap_or_default();
    format!("on line {}{file}", program.line(span))
}
