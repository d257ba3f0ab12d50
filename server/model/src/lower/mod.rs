//! Syntax trees to the lowered program, resolving names on the way. Clauses, modules, `Timed`
//! sections and sugar end here.

mod annotations;
mod assertions;
mod clashes;
mod collections;
mod declarations;
mod declare;
mod definitions;
mod expressions;
mod locals;
mod modules;
mod names;
mod patterns;
mod prefixes;
mod prelude;
mod processes;
mod recovery;
mod scope;
mod timed;

use std::sync::Arc;

use cspe_syntax::{ErrorKind, SyntaxKind, SyntaxNode, TextRange, TextSize};
use rustc_hash::{FxHashMap, FxHashSet};
use smol_str::SmolStr;

use crate::{
    Builtin, Code, Def, DefId, DefKind, DefSource, Diagnostic, Expr, ExprId, ExprKind, FileId, Ids,
    Item, ItemId, ModuleId, Program, Query, SourceFile, Span,
};
pub(crate) use recovery::LooseEnds;
use scope::Scopes;

/// Stands for an expression that is lowered later.
const PENDING: ExprId = ExprId(u32::MAX);

/// Where a declaration stands.
#[derive(Clone, Copy)]
struct Context {
    file: FileId,
    module: Option<ModuleId>,
    /// Its `Timed` section, as a place in [`Lowerer::sections`].
    section: Option<usize>,
    is_exported: bool,
    is_template: bool,
}

impl Context {
    fn top(file: FileId) -> Self {
        Self { file, module: None, section: None, is_exported: true, is_template: false }
    }
}

struct Lowerer<'a> {
    program: &'a mut Program,
    files: &'a [Arc<SourceFile>],
    source: &'a SourceFile,
    context: Context,
    item: ItemId,
    scopes: Scopes,
    /// The use of a built-in whose definition is being lowered. It is the place of every part.
    pinned: Option<Span>,
    loose_ends: LooseEnds,
    /// Some text could not be read, and may declare any name.
    has_unread_text: bool,
    is_query: bool,
    /// Where each declaration with a syntax error starts.
    garbled: FxHashSet<(FileId, TextSize)>,
    /// What `transparent` and `external` name outside any module.
    externals: FxHashMap<SmolStr, Builtin>,
    annotated: FxHashMap<DefId, Span>,
    modules: modules::Modules,
    sections: Vec<timed::Section>,
    /// A section defines its own `WAIT` or `timed_priority`.
    timed_defs: Vec<DefId>,
}

pub(crate) fn lower(program: &mut Program, queries: &[Query]) -> LooseEnds {
    let spec_files = program.files.len();
    for query in queries {
        let file = SourceFile::parsed(
            query.label.clone().into(),
            query.text.clone(),
            cspe_syntax::parse_expression,
        );
        program.files.push(file);
    }
    let files = program.files.clone();
    // Growing the largest table by steps would copy it, and touch twice the memory.
    program.exprs.reserve(files.iter().map(|file| file.text.len()).sum::<usize>() / 8);
    let has_unread_text = program.includes.iter().any(|include| include.file.is_err())
        || files[..spec_files].iter().any(|file| hides_text(file));
    let mut lowerer = Lowerer {
        program,
        files: &files,
        source: &files[0],
        context: Context::top(FileId::ROOT),
        item: ItemId(0),
        scopes: Scopes::default(),
        pinned: None,
        loose_ends: LooseEnds::default(),
        has_unread_text,
        is_query: false,
        garbled: FxHashSet::default(),
        externals: FxHashMap::default(),
        annotated: FxHashMap::default(),
        modules: modules::Modules::default(),
        sections: Vec::new(),
        timed_defs: Vec::new(),
    };
    lowerer.report_syntax_errors();
    for declaration in &lowerer.declare_all() {
        lowerer.enter(declaration.context);
        lowerer.in_item(declaration.item, |lowerer| lowerer.declaration(declaration));
    }
    (lowerer.has_unread_text, lowerer.is_query) = (false, true);
    for index in spec_files..files.len() {
        lowerer.enter(Context::top(FileId(index as u32)));
        lowerer.query();
    }
    lowerer.loose_ends
}

fn hides_text(file: &SourceFile) -> bool {
    let root = file.parse.root();
    let last = root.last_child_or_token().map(|last| last.kind());
    matches!(last, Some(SyntaxKind::UnclosedComment | SyntaxKind::Unknown))
}

fn first_kind(node: &SyntaxNode) -> SyntaxKind {
    node.green().children().next().map_or(SyntaxKind::Error, |first| first.kind().into())
}

/// The range of a node's first token or part.
fn first_range(node: &SyntaxNode) -> TextRange {
    node.first_child_or_token().map_or(node.text_range(), |first| first.text_range())
}

impl<'a> Lowerer<'a> {
    fn enter(&mut self, context: Context) {
        (self.context, self.source) = (context, &self.files[context.file.0 as usize]);
    }

    fn span(&self, range: TextRange) -> Span {
        self.pinned.unwrap_or(Span { file: self.context.file, range })
    }

    fn text(&self, range: TextRange) -> &'a str {
        &self.source.text[range]
    }

    fn new_item(&mut self, range: TextRange, is_garbled: bool) -> ItemId {
        self.program.items.push(Item {
            span: self.span(range),
            exprs: 0..0,
            is_garbled,
            has_error: is_garbled,
            disabled_by: None,
            module: self.context.module,
            is_template: self.context.is_template,
        });
        self.item = ItemId(self.program.items.len() as u32 - 1);
        self.item
    }

    /// A definition whose name is written at `name`. A local one has the `scope` that sees it.
    fn new_def(&mut self, name: TextRange, whole: TextRange, scope: Option<Span>) -> DefId {
        let text = self.text(name);
        let def = match self.context.module.filter(|_| scope.is_none()) {
            Some(module) => {
                let qualified = format!("{}::{text}", self.program[self.program[module].def].name);
                self.made_def(&qualified, whole, scope)
            }
            None => self.made_def(text, whole, scope),
        };
        if self.pinned.is_none() {
            self.program.defs[def.index()].name_span = self.span(name);
            self.program.defs[def.index()].source = DefSource::Written;
        }
        def
    }

    fn made_def(&mut self, name: &str, whole: TextRange, scope: Option<Span>) -> DefId {
        let span = self.span(whole);
        self.program.defs.push(Def {
            name: SmolStr::new(name),
            name_span: span.with(TextRange::empty(span.start())),
            span,
            kind: DefKind::Opaque,
            item: self.item,
            scope,
            is_ambiguous: false,
            captures: Vec::new(),
            source: DefSource::Made,
        });
        DefId(self.program.defs.len() as u32 - 1)
    }

    fn define(&mut self, def: DefId, kind: DefKind) {
        self.program.defs[def.index()].kind = kind;
    }

    fn in_item(&mut self, item: ItemId, lower: impl FnOnce(&mut Self)) {
        self.item = item;
        let first = self.program.exprs.len() as u32;
        lower(self);
        self.program.items[item.index()].exprs = first..self.program.exprs.len() as u32;
    }

    fn query(&mut self) {
        let root = self.source.parse.root();
        let item = self.new_item(root.text_range(), !self.source.parse.errors().is_empty());
        self.in_item(item, |lowerer| {
            let expr =
                lowerer.part(root.first_child().filter(|node| node.kind().is_expression()), &root);
            lowerer.program.queries.push(expr);
        });
    }

    fn report_syntax_errors(&mut self) {
        for (id, file) in (0..).map(FileId).zip(self.files) {
            for error in file.parse.errors() {
                self.program.diagnostics.push(syntax_error(id, error));
                self.garbled.extend(error.declaration.map(|start| (id, start)));
            }
        }
        let unread: FxHashMap<_, _> = (self.program.includes.iter())
            .filter_map(|include| Some((include.span, include.file.clone().err()?)))
            .collect();
        for (span, reason) in unread {
            let message = format!(
                "cannot include {}: {reason}; the path is relative to this file, or else to the root file",
                self.program.text(span)
            );
            self.program.diagnostics.push(Diagnostic::new(Code::Include, span, message));
        }
        let ambiguous = self.program.includes.iter().filter(|it| it.is_ambiguous);
        for span in ambiguous.map(|it| it.span).collect::<Vec<_>>() {
            let message = format!(
                "{} is both beside this file and beside the root file; this reads the first, and FDR the second, so rename one",
                self.program.text(span)
            );
            self.program.diagnostics.push(Diagnostic::new(Code::AmbiguousInclude, span, message));
        }
    }

    fn error(&mut self, diagnostic: Diagnostic) {
        self.program.add_error(self.item, diagnostic);
    }

    fn error_at(&mut self, code: Code, range: TextRange, message: impl Into<String>) {
        self.error(Diagnostic::new(code, self.span(range), message));
    }

    /// Reports what does not keep the item from running.
    fn warn(&mut self, diagnostic: Diagnostic) {
        if !self.program[self.item].is_garbled {
            self.program.diagnostics.push(diagnostic);
        }
    }

    /// Disables the item, for an error that is reported elsewhere.
    fn spoil(&mut self) {
        self.program.items[self.item.index()].has_error = true;
    }

    fn push(&mut self, kind: ExprKind, range: TextRange, handle: TextRange) -> ExprId {
        let span = self.span(range);
        let handle = if self.pinned.is_some() { TextRange::empty(span.start()) } else { handle };
        self.program.exprs.push(Expr { kind, span, handle, item: self.item });
        ExprId(self.program.exprs.len() as u32 - 1)
    }

    /// An expression that is a part of the translation of the text at `range`.
    fn made(&mut self, kind: ExprKind, range: TextRange) -> ExprId {
        self.push(kind, range, TextRange::empty(range.start()))
    }

    fn made_call(&mut self, builtin: Builtin, arguments: &[ExprId], range: TextRange) -> ExprId {
        self.made(ExprKind::Builtin(builtin, Some(arguments.iter().copied().collect())), range)
    }

    /// Lowers a part of `parent`, which the parser may have found missing.
    fn part(&mut self, node: Option<SyntaxNode>, parent: &SyntaxNode) -> ExprId {
        match node {
            Some(node) => self.expression(&node),
            None => self.missing(parent),
        }
    }

    fn missing(&mut self, parent: &SyntaxNode) -> ExprId {
        self.spoil();
        self.made(ExprKind::Error(Ids::default()), TextRange::empty(parent.text_range().end()))
    }
}

fn syntax_error(file: FileId, error: &cspe_syntax::SyntaxError) -> Diagnostic {
    let code = match error.kind {
        ErrorKind::Syntax => Code::Syntax,
        ErrorKind::Limit => Code::Limit,
    };
    let diagnostic = Diagnostic::new(code, Span { file, range: error.range }, &error.message);
    (error.fixes.iter())
        .fold(diagnostic, |it, fix| it.fix(&fix.title, Span { file, range: fix.range }, &fix.text))
}
