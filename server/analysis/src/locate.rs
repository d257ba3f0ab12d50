//! What is at a place in the text, and how to describe it.

use cspe_model::{
    Builtin, DefId, DefKind, DefSource, Expr, ExprId, ExprKind, FileId, Item, ItemId, Named,
    Pattern, Program, Span, TextSize, Type, VarId,
};
use cspe_syntax::{SyntaxKind, ast};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Symbol {
    Def(DefId),
    Var(VarId),
    Builtin(Builtin),
}

impl Symbol {
    /// What an expression names or calls. Its `handle` is the name.
    pub fn of(kind: &ExprKind) -> Option<Self> {
        match *kind {
            ExprKind::Var(var) => Some(Self::Var(var)),
            ExprKind::Builtin(builtin, _) => Some(Self::Builtin(builtin)),
            _ => kind.definition().map(Self::Def),
        }
    }

    /// The same, if the text names it there, and lowering did not make it up.
    pub fn written(program: &Program, expr: &Expr) -> Option<Self> {
        match Self::of(&expr.kind).filter(|_| !expr.handle.is_empty())? {
            Self::Def(def) => match program[def].source {
                DefSource::Written => Some(Self::Def(def)),
                DefSource::Builtin(builtin) => Some(Self::Builtin(builtin)),
                DefSource::Made => None,
            },
            symbol => Some(symbol),
        }
    }
}

impl From<Named> for Symbol {
    fn from(named: Named) -> Self {
        match named {
            Named::Def(def) => Self::Def(def),
            Named::Builtin(builtin) => Self::Builtin(builtin),
        }
    }
}

/// The top-level declaration that holds `offset`, or ends there.
pub fn item_at(program: &Program, file: FileId, offset: TextSize) -> Option<(ItemId, &Item)> {
    program
        .items()
        .rev()
        .find(|(_, item)| item.span.file == file && item.span.range.contains_inclusive(offset))
}

/// The name that `offset` is in or at the end of, and where it is written.
pub fn symbol_at(program: &Program, file: FileId, offset: TextSize) -> Option<(Symbol, Span)> {
    let (id, item) = item_at(program, file, offset)?;
    let uses = item.exprs().filter_map(|expr| {
        Some((Symbol::written(program, &program[expr])?, item.span.with(program[expr].handle)))
    });
    let defs = program
        .defs()
        .filter(|(_, def)| def.source == DefSource::Written)
        .map(|(id, def)| (Symbol::Def(id), def.name_span));
    let vars = program
        .vars()
        .filter(|(_, var)| var.item == id && var.is_written())
        .map(|(id, var)| (Symbol::Var(id), var.span));
    let mentions = program.mentions.iter().map(|it| (it.named.into(), it.span));
    let mut all = uses.chain(vars).chain(defs).chain(mentions);
    all.find(|(_, span)| span.file == file && span.range.contains_inclusive(offset))
}

/// The expression whose operator, keyword or name is at `offset`.
pub fn expr_at(program: &Program, file: FileId, offset: TextSize) -> Option<ExprId> {
    let (_, item) = item_at(program, file, offset)?;
    item.exprs().find(|&expr| program[expr].handle.contains(offset))
}

/// The name where it is declared.
pub fn declaration(program: &Program, symbol: Symbol) -> Option<Span> {
    match symbol {
        Symbol::Def(def) => Some(program[def].name_span),
        Symbol::Var(var) => Some(program[var].span),
        Symbol::Builtin(_) => None,
    }
}

pub fn is_process(program: &Program, def: DefId) -> bool {
    program[def].body().is_some() && program.signature(def).1 == Type::Process
}

/// One line with the name and its type, such as `Count(n: Int) : Process`.
pub fn describe(program: &Program, symbol: Symbol) -> String {
    match symbol {
        Symbol::Var(var) => {
            format!("{} : {}", program[var].name, program.type_of_var(var).display(program))
        }
        Symbol::Builtin(builtin) if builtin.parameters().is_empty() => builtin.name().to_owned(),
        Symbol::Builtin(builtin) => {
            format!("{}({})", builtin.name(), builtin.parameters().join(", "))
        }
        Symbol::Def(def) => describe_def(program, def),
    }
}

fn describe_def(program: &Program, id: DefId) -> String {
    let (def, (types, result)) = (&program[id], program.signature(id));
    let name = &def.name;
    match &def.kind {
        DefKind::Channel(fields) if fields.is_empty() => format!("channel {name}"),
        DefKind::Channel(fields) => {
            let sets: Vec<_> =
                fields.iter().map(|&set| program.excerpt(program[set].span)).collect();
            format!("channel {name} : {}", sets.join("."))
        }
        DefKind::Datatype(constructors) => {
            let names: Vec<_> =
                constructors.iter().take(12).map(|&it| program[it].name.as_str()).collect();
            format!(
                "datatype {name} = {}{}",
                names.join(" | "),
                if constructors.len() > 12 { " | …" } else { "" }
            )
        }
        DefKind::Equation { parameters: Some(parameters), .. } => {
            let typed = |(pattern, of): (&Pattern, &Type)| {
                format!("{}: {}", pattern_text(program, pattern), of.display(program))
            };
            let parameters: Vec<_> = parameters.iter().zip(&types).map(typed).collect();
            format!("{name}({}) : {}", parameters.join(", "), result.display(program))
        }
        DefKind::Opaque if program.is_module(id) => format!("module {name}"),
        DefKind::Log(_) => format!("log {name}"),
        DefKind::Opaque => name.to_string(),
        _ => format!("{name} : {}", result.display(program)),
    }
}

pub fn pattern_text(program: &Program, pattern: &Pattern) -> String {
    match pattern {
        Pattern::Var(var) => program[*var].name.to_string(),
        _ => pattern.span().map_or_else(|| "_".to_owned(), |span| program.excerpt(span)),
    }
}

/// The doc comment, as plain text.
pub fn documentation(program: &Program, symbol: Symbol) -> Option<String> {
    match symbol {
        Symbol::Builtin(builtin) => Some(builtin.documentation().to_owned()),
        Symbol::Var(_) => None,
        Symbol::Def(def) => {
            let span = program[def].name_span;
            let name = program[span.file].parse.root().covering_element(span.range);
            let declaration = name.ancestors().find(|node| node.kind().is_declaration())?;
            // The comment may stand above the definition's type.
            let annotation = declaration.prev_sibling().filter(|it| {
                it.kind() == SyntaxKind::Annotation
                    && it.children().any(|name| name.text() == program.text(span))
            });
            ast::documentation(&declaration).or_else(|| ast::documentation(&annotation?))
        }
    }
}

/// The innermost definition that `expr` is written in.
pub fn owner(program: &Program, expr: ExprId) -> Option<DefId> {
    let expr = &program[expr];
    let around = program.defs().filter(|(_, def)| {
        def.item == expr.item
            && def.source == DefSource::Written
            && def.body().is_some()
            && def.span.contains(expr.span)
    });
    around.min_by_key(|(_, def)| def.span.range.len()).map(|(id, _)| id)
}
