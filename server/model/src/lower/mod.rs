//! Syntax trees to the lowered program, resolving names on the way. Clauses, modules, `Timed`
//! sections and sugar end here.
//!
//! There are two passes. The first declares the names of every item, so that their order does not
//! matter. The second lowers each item by appending rows, children before parents: `P = a -> Q` gives
//! `a`, `Q`, and the prefix. It always succeeds. What cannot be read becomes `ExprKind::Error`, and
//! marks its item as having an error.

mod annotations;
mod assertions;
mod clashes;
mod collections;
mod declarations;
mod declare;
mod definitions;
mod expressions;
mod locals;
mod logs;
mod modules;
mod names;
mod patterns;
mod prefixes;
mod prelude;
mod processes;
mod recovery;
mod redeclare;
mod revise;
mod scope;
mod timed;
mod window;

use std::sync::Arc;

use cspe_syntax::{ErrorKind, SyntaxKind, SyntaxNode, TextRange, TextSize};
use rustc_hash::{FxHashMap, FxHashSet};
use smol_str::SmolStr;

use crate::changes::Declares;
use crate::rows::{Rows, Table};
use crate::{
    Builtin, Code, Def, DefId, DefKind, DefSource, Diagnostic, Expr, ExprId, ExprKind, FileId, Ids,
    Item, ItemId, ModuleId, Program, Query, SourceFile, Span, Version, free,
};
use recovery::LooseEnds;
pub(crate) use revise::revise;
use scope::Scopes;

/// Stands for an expression that is lowered later.
const PENDING: ExprId = ExprId(u32::MAX);

/// Where a declaration stands.
#[derive(Clone, Copy, Debug)]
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

/// What lowering keeps in a finished program, so that it can lower one more item against it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Lowering {
    pub items: Vec<Lowered>,
    /// Those of the first pass, and then those of each item.
    pub diagnostics: Vec<Diagnostic>,
    pub loose_ends: LooseEnds,
    /// Each item was lowered from its own text and what the others declare, but for `inspected`.
    pub is_separable: bool,
    /// The items whose bodies decided how a `Timed` section is lowered.
    inspected: Vec<ItemId>,
    /// In the order of the first pass.
    file_ends: Vec<redeclare::FileEnd>,
    /// How many more bytes instances may copy.
    room_for_copies: usize,
    /// How many have been reported.
    missing_members: usize,
    has_unread_text: bool,
    externals: FxHashMap<SmolStr, Builtin>,
    sections: Vec<timed::Section>,
    timed_defs: Vec<DefId>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Lowered {
    context: Context,
    /// Its rows have places outside its own text: it is a section's head, or an instance.
    reaches_outside: bool,
    pub has_error: bool,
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

/// Lowers every item of a program that has only its files so far.
pub(crate) fn lower(program: &mut Program) {
    let files = program.files.clone();
    // Growing the largest table by steps would copy it, and touch twice the memory.
    program.exprs.reserve(files.iter().map(|file| file.text.len()).sum::<usize>() / 8);
    program.lowering.is_separable = true;
    program.lowering.has_unread_text = program.includes.iter().any(|include| include.file.is_err())
        || files.iter().any(|file| hides_text(file));
    let mut lowerer = Lowerer::new(program, &files);
    for (id, file) in (0..).map(FileId).zip(&files) {
        lowerer.garbled.extend(garbled_declarations(file).into_iter().map(|start| (id, start)));
    }
    let declarations = lowerer.declare_all();
    lowerer.program.starts = vec![Rows::of(lowerer.program)];
    for declaration in &declarations {
        let kind = declaration.node().kind();
        lowerer.program.lowering.items[declaration.item.index()].reaches_outside =
            kind.is_section() || kind == SyntaxKind::InstanceDecl;
        lowerer.enter(declaration.context);
        lowerer.in_item(declaration.item, |lowerer| lowerer.declaration(declaration));
        lowerer.program.starts.push(Rows::of(lowerer.program));
    }
    lowerer.program.lowering.room_for_copies = lowerer.modules.room();
    lowerer.finish();
    list_globals(program);
}

fn list_globals(program: &mut Program) {
    let mut defs: Vec<_> =
        program.defs().filter(|it| it.1.scope.is_none()).map(|it| it.0).collect();
    defs.sort_by_key(|&def| program[def].item);
    let mut globals = vec![Ids::default(); program.items.len()];
    let rows = &program.defs;
    for defs in defs.chunk_by(|one, other| rows[one.index()].item == rows[other.index()].item) {
        let Def { item, kind, .. } = &rows[defs[0].index()];
        program.items[item.index()].declares = Declares::of(kind);
        globals[item.index()] = defs.iter().copied().collect();
    }
    program.globals_by_item = globals;
}

/// Adds a file and an item for each query to a finished program, and gives those items.
pub(crate) fn queries(program: &mut Program, queries: &[Query]) -> Vec<ItemId> {
    let first = program.files.len();
    program.files.extend(queries.iter().map(|Query { label, text, .. }| {
        SourceFile::parsed(label.into(), text.clone(), cspe_syntax::parse_expression)
    }));
    let files = program.files.clone();
    let mut lowerer = Lowerer::new(program, &files);
    (lowerer.has_unread_text, lowerer.is_query) = (false, true);
    let items = (first..files.len()).map(|index| lowerer.query(FileId(index as u32))).collect();
    lowerer.finish();
    items
}

/// What is wrong with the text and the names, but for the names that are not declared.
pub(crate) fn diagnostics(program: &Program) -> Vec<Diagnostic> {
    let mut found = Vec::new();
    for (id, file) in program.files() {
        found.extend(file.parse.errors().iter().map(|error| syntax_error(id, error)));
    }
    for include in &program.includes {
        let (span, path) = (include.span, program.text(include.span));
        if let Err(reason) = &include.file {
            let message = format!(
                "cannot include {path}: {reason}; the path is relative to this file, or else to the root file"
            );
            found.push(Diagnostic::new(Code::Include, span, message));
        }
        if include.is_ambiguous {
            let message = format!(
                "{path} is both beside this file and beside the root file; this reads the first, and FDR the second, so rename one"
            );
            found.push(Diagnostic::new(Code::AmbiguousInclude, span, message));
        }
    }
    found.extend_from_slice(&program.lowering.diagnostics);
    found
}

/// Where each declaration with a syntax error starts, in order.
fn garbled_declarations(file: &SourceFile) -> Vec<TextSize> {
    let mut starts: Vec<_> = file.parse.errors().iter().filter_map(|it| it.declaration).collect();
    starts.sort_unstable();
    starts.dedup();
    starts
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
    /// It borrows the names in scope from the program, until [`finish`](Self::finish) gives them back.
    fn new(program: &'a mut Program, files: &'a [Arc<SourceFile>]) -> Self {
        Self {
            files,
            source: &files[0],
            context: Context::top(FileId::ROOT),
            item: ItemId(0),
            scopes: Scopes::default(),
            pinned: None,
            has_unread_text: program.lowering.has_unread_text,
            is_query: false,
            garbled: FxHashSet::default(),
            externals: std::mem::take(&mut program.lowering.externals),
            annotated: FxHashMap::default(),
            modules: modules::Modules::default(),
            sections: std::mem::take(&mut program.lowering.sections),
            timed_defs: std::mem::take(&mut program.lowering.timed_defs),
            program,
        }
    }

    fn finish(self) {
        let kept = &mut self.program.lowering;
        (kept.externals, kept.sections, kept.timed_defs) =
            (self.externals, self.sections, self.timed_defs);
    }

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
            declares: Declares::Other,
            version: Version::new(),
        });
        let lowered = Lowered { context: self.context, reaches_outside: false, has_error: false };
        self.program.lowering.items.push(lowered);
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

    /// Appends the rows of one item.
    fn in_item(&mut self, item: ItemId, lower: impl FnOnce(&mut Self)) {
        self.item = item;
        let (first, sections) = (Rows::of(self.program), self.sections.len());
        lower(self);
        // Those in a `let` are of no use to any other item.
        self.sections.truncate(sections);
        if let Some(error) =
            free::find(self.program, first).filter(|_| !self.program[item].has_error)
        {
            self.error(error);
        }
        let exprs = first[Table::Exprs]..self.program.exprs.len() as u32;
        let mut parents = std::mem::take(&mut self.program.parents);
        parents.resize(exprs.end as usize, 0);
        for id in exprs.clone() {
            self.program.each_part(ExprId(id), |part| parents[part.index()] = id - part.0);
        }
        self.program.parents = parents;
        self.program.items[item.index()].exprs = exprs;
        self.program.lowering.items[item.index()].has_error = self.program[item].has_error;
    }

    fn query(&mut self, file: FileId) -> ItemId {
        self.enter(Context::top(file));
        let root = self.source.parse.root();
        let item = self.new_item(root.text_range(), !self.source.parse.errors().is_empty());
        self.in_item(item, |lowerer| {
            let expr =
                lowerer.part(root.first_child().filter(|node| node.kind().is_expression()), &root);
            lowerer.program.queries.push(expr);
        });
        self.program.starts.push(Rows::of(self.program));
        self.program.globals_by_item.push(Ids::default());
        item
    }

    fn error(&mut self, diagnostic: Diagnostic) {
        self.spoil();
        self.warn(diagnostic);
    }

    fn error_at(&mut self, code: Code, range: TextRange, message: impl Into<String>) {
        self.error(Diagnostic::new(code, self.span(range), message));
    }

    /// Reports what does not keep the item from running.
    fn warn(&mut self, diagnostic: Diagnostic) {
        if !self.program[self.item].is_garbled {
            self.program.lowering.diagnostics.push(diagnostic);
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
