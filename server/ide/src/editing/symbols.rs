//! A file's outline.

use std::cmp::Reverse;
use std::iter::Peekable;
use std::vec::IntoIter;

use cspe_analysis::Analysis;
use cspe_analysis::locate::{Symbol, describe};
use cspe_model::{Binder, DefId, DefKind, DefSource, FileId, Program, Span, TextRange, Type};
use rustc_hash::FxHashSet;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SymbolKind {
    Channel,
    Datatype,
    Constructor,
    /// A nametype or a built-in set.
    Set,
    Constant,
    Function,
    Process,
    Parameter,
    Variable,
    Assertion,
    /// A module or an instance.
    Module,
    Log,
}

impl SymbolKind {
    pub(super) fn of(program: &Program, symbol: Symbol) -> Self {
        match symbol {
            Symbol::Var(var) if matches!(program[var].binder, Binder::Parameter(_)) => {
                Self::Parameter
            }
            Symbol::Var(_) => Self::Variable,
            Symbol::Builtin(builtin) if builtin.is_process() => Self::Process,
            Symbol::Builtin(builtin) if !builtin.parameters().is_empty() => Self::Function,
            Symbol::Builtin(builtin) if builtin.result().starts_with('{') => Self::Set,
            Symbol::Builtin(_) => Self::Constant,
            Symbol::Def(def) => match &program[def].kind {
                DefKind::Channel(_) => Self::Channel,
                DefKind::Datatype(_) => Self::Datatype,
                DefKind::Constructor(..) => Self::Constructor,
                DefKind::Equation { is_nametype: true, .. } => Self::Set,
                DefKind::Equation { parameters, .. } => match program.signature(def).1 {
                    result if *result.outcome() == Type::Process => Self::Process,
                    Type::Function(..) => Self::Function,
                    _ if parameters.is_some() => Self::Function,
                    _ => Self::Constant,
                },
                DefKind::Log(_) => Self::Log,
                DefKind::Opaque if program.is_module(def) => Self::Module,
                DefKind::Opaque => Self::Constant,
            },
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DocumentSymbol {
    pub name: String,
    /// The name with its type.
    pub detail: String,
    pub kind: SymbolKind,
    pub range: TextRange,
    pub name_range: TextRange,
    /// A module's members. Or else constructors, or local definitions however deep, with no children.
    pub children: Vec<DocumentSymbol>,
}

/// The declarations and assertions of `file`, in order.
pub fn document_symbols(analysis: &Analysis, file: FileId) -> Vec<DocumentSymbol> {
    let program = &analysis.program;
    let assertions =
        program.assertions.iter().map(|it| program[it.item].span).filter(|it| it.file == file);
    let mut symbols: Vec<_> = assertions.map(|span| assertion(program, span)).collect();
    // Each instance of a module has its own definitions, at the same places.
    let mut seen = FxHashSet::default();
    for (id, def) in program.defs().filter(|(_, def)| def.span.file == file) {
        let is_parameter = def.span == def.name_span;
        let is_known = !matches!(def.kind, DefKind::Opaque) || program.is_module(id);
        let is_new = program[def.item].module.is_none() || seen.insert(def.name_span);
        if def.source == DefSource::Written && is_known && !is_parameter && is_new {
            symbols.push(outline(program, id));
        }
    }
    symbols.sort_by_key(|it| (it.range.start(), Reverse(it.range.end())));
    symbols.dedup_by_key(|it| it.name_range);
    // Names that are declared together must not seem to hold each other.
    for together in symbols.chunk_by_mut(|a, b| a.range == b.range).filter(|it| it.len() > 1) {
        together.iter_mut().for_each(|it| it.range = it.name_range);
    }
    nest(&mut symbols.into_iter().peekable(), None)
}

/// Takes the symbols that lie `within` a module, or all of them.
fn nest(
    rest: &mut Peekable<IntoIter<DocumentSymbol>>,
    within: Option<TextRange>,
) -> Vec<DocumentSymbol> {
    let mut found = Vec::new();
    while let Some(mut symbol) =
        rest.next_if(|it| within.is_none_or(|range| range.contains_range(it.range)))
    {
        let range = symbol.range;
        symbol.children = match symbol.kind {
            SymbolKind::Module => nest(rest, Some(range)),
            _ => std::iter::from_fn(|| rest.next_if(|it| range.contains_range(it.range))).collect(),
        };
        found.push(symbol);
    }
    found
}

fn assertion(program: &Program, span: Span) -> DocumentSymbol {
    let keyword = cspe_model::first_token(program.text(span)).1 as u32;
    DocumentSymbol {
        name: program.excerpt(span),
        detail: String::new(),
        kind: SymbolKind::Assertion,
        range: span.range,
        name_range: TextRange::at(span.start(), keyword.into()),
        children: Vec::new(),
    }
}

fn outline(program: &Program, id: DefId) -> DocumentSymbol {
    let (def, kind) = (&program[id], SymbolKind::of(program, Symbol::Def(id)));
    DocumentSymbol {
        name: program.text(def.name_span).to_owned(),
        detail: describe(program, Symbol::Def(id)),
        kind,
        range: if kind == SymbolKind::Constructor { def.name_span.range } else { def.span.range },
        name_range: def.name_span.range,
        children: Vec::new(),
    }
}

/// Whether `name` has the letters that were `typed`, in order, in either case.
pub fn matches_loosely(typed: &str, name: &str) -> bool {
    let mut rest = name.chars().flat_map(char::to_lowercase);
    typed.chars().flat_map(char::to_lowercase).all(|wanted| rest.any(|it| it == wanted))
}
