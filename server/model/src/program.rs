//! The lowered program: every file's declarations, with names resolved and types inferred.

use std::hash::BuildHasher;
use std::ops::{Index, Range};
use std::sync::Arc;

use hashbrown::HashTable;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smol_str::SmolStr;

use crate::anchors::Lookup;
use crate::changes::Declares;
use crate::dependencies::Dependencies;
use crate::limits::LONGEST_EXCERPT;
use crate::lower::Lowering;
use crate::rows::Rows;
use crate::types::Types;
use crate::{
    Annotation, Builtin, Diagnostic, Dialect, Expr, FileId, Ids, Include, Mention, Module, Pattern,
    SourceFile, Span, Type, Version,
};

macro_rules! ids {
    ($($id:ident: $table:ident of $row:ty;)*) => {$(
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $id(pub(crate) u32);

        impl $id {
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl Index<$id> for Program {
            type Output = $row;

            #[inline]
            fn index(&self, id: $id) -> &$row {
                &self.$table[id.index()]
            }
        }

        impl Program {
            pub fn $table(&self) -> impl DoubleEndedIterator<Item = ($id, &$row)> + ExactSizeIterator {
                self.$table.iter().enumerate().map(|(index, row)| ($id(index as u32), row))
            }
        }
    )*};
}

ids! {
    ExprId: exprs of Expr;
    DefId: defs of Def;
    VarId: vars of Var;
    ItemId: items of Item;
    ModuleId: modules of Module;
}

#[derive(Clone, Debug, Default)]
pub struct Program {
    /// Every revision keeps it.
    pub(crate) dialect: Dialect,
    pub(crate) files: Vec<Arc<SourceFile>>,
    pub(crate) exprs: Vec<Expr>,
    /// The free variables of each expression.
    pub(crate) free: Vec<Ids<VarId>>,
    /// For each expression, how far behind it its parent is. A root has 0.
    pub(crate) parents: Vec<u32>,
    pub(crate) defs: Vec<Def>,
    pub(crate) vars: Vec<Var>,
    pub(crate) items: Vec<Item>,
    /// Where the rows of each item start, and then where the last one's end.
    pub(crate) starts: Vec<Rows>,
    pub(crate) globals_by_item: Vec<Ids<DefId>>,
    pub(crate) modules: Vec<Module>,
    /// Each module and instance. One that lacks its arguments, or has an error, has no members.
    pub(crate) module_defs: FxHashMap<DefId, Option<ModuleId>>,
    /// By name, which in a module is qualified. Without a copy of each name, the table of a large spec still fits the cache.
    pub(crate) globals: HashTable<DefId>,
    pub(crate) lowering: Lowering,
    pub(crate) dependencies: Dependencies,
    pub(crate) types: Types,
    pub(crate) lookup: Lookup,
    /// The items whose recursion is reported.
    pub(crate) recursive: Vec<ItemId>,
    pub includes: Vec<Include>,
    pub assertions: Vec<Assertion>,
    pub annotations: Vec<Annotation>,
    pub mentions: Vec<Mention>,
    /// The expression of each `print` declaration.
    pub prints: Vec<ExprId>,
    /// The expression of each [`Query`], in order.
    pub queries: Vec<ExprId>,
    /// What is wrong with the text, the names and the types.
    pub diagnostics: Vec<Diagnostic>,
}

/// A declaration outside any `let`, with all its clauses, or a query: the unit that an error disables.
/// Of a module or a `Timed` section it is only the head. Each instance of a module has items of its own.
#[derive(Clone, Debug)]
pub struct Item {
    pub span: Span,
    pub(crate) exprs: Range<u32>,
    /// Its text was not all understood, so its names and types are not reported on.
    pub is_garbled: bool,
    pub has_error: bool,
    /// It cannot run, because of an error in this item: itself or one that it depends on.
    pub disabled_by: Option<ItemId>,
    pub module: Option<ModuleId>,
    /// It is in a module that has parameters and no instance, so it is checked but cannot run.
    pub is_template: bool,
    pub(crate) declares: Declares,
    pub version: Version,
}

impl ExprId {
    /// Its position among the expressions of its item, which edits elsewhere leave alone.
    pub fn within(self, item: &Item) -> u32 {
        self.0 - item.exprs.start
    }
}

impl Item {
    /// The expression at a position that [`ExprId::within`] gave.
    pub fn expr(&self, position: u32) -> ExprId {
        ExprId(self.exprs.start + position)
    }

    /// Its expressions, children before parents.
    pub fn exprs(&self) -> impl DoubleEndedIterator<Item = ExprId> + ExactSizeIterator + use<> {
        self.exprs.clone().map(ExprId)
    }
}

#[derive(Clone, Debug)]
pub struct Def {
    /// With those of its modules, as in `M::x`.
    pub name: SmolStr,
    pub name_span: Span,
    /// The whole declaration.
    pub span: Span,
    pub kind: DefKind,
    pub item: ItemId,
    /// For a local definition, the `let` in which it is visible.
    pub scope: Option<Span>,
    /// Another declaration has this name too, so neither is used.
    pub is_ambiguous: bool,
    /// The variables around a local definition that it uses. Sorted.
    pub captures: Vec<VarId>,
    pub source: DefSource,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DefSource {
    Written,
    /// Lowering made it: a lambda, or a part of the translation of some sugar.
    Made,
    /// One use of a built-in that lowering defines, such as `RUN`. All its places are that use's.
    Builtin(Builtin),
}

#[derive(Clone, Debug)]
pub enum DefKind {
    /// With the set of each field.
    Channel(Ids<ExprId>),
    /// With its constructors.
    Datatype(Vec<DefId>),
    /// With its datatype, and the set of each field.
    Constructor(DefId, Ids<ExprId>),
    /// A `log` declaration.
    Log(Box<crate::Log>),
    /// A constant, a nametype, a function or a process.
    Equation { parameters: Option<Vec<Pattern>>, body: ExprId, is_nametype: bool },
    /// It has no value: a module, a parameter of one with no instance, or what was not understood.
    Opaque,
}

impl Def {
    pub fn body(&self) -> Option<ExprId> {
        match self.kind {
            DefKind::Equation { body, .. } => Some(body),
            _ => None,
        }
    }

    pub fn parameters(&self) -> &[Pattern] {
        match &self.kind {
            DefKind::Equation { parameters: Some(parameters), .. } => parameters,
            _ => &[],
        }
    }

    /// A channel's field sets.
    pub fn fields(&self) -> Option<&[ExprId]> {
        match &self.kind {
            DefKind::Channel(fields) => Some(fields),
            _ => None,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Var {
    pub name: SmolStr,
    pub span: Span,
    pub binder: Binder,
    /// The definition, prefix chain, replicated operator or comprehension that binds it.
    pub scope: Span,
    pub item: ItemId,
}

impl Var {
    /// False if lowering made it. Its span is then empty.
    pub fn is_written(&self) -> bool {
        !self.span.range.is_empty()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binder {
    Parameter(DefId),
    Input,
    /// Of a comprehension or a replicated operator.
    Generator,
}

#[derive(Clone, Debug)]
pub struct Assertion {
    pub item: ItemId,
    pub is_negated: bool,
    /// It says `:[partial order reduce]`.
    pub is_reduced: bool,
    /// For a refinement, the right side. For [`Claim::Holds`] it is a Bool.
    pub process: ExprId,
    pub claim: Claim,
}

#[derive(Clone, Debug)]
pub enum Claim {
    Trace {
        trace: TraceSource,
        must_end: bool,
        model: Option<Model>,
    },
    FailsAfter(TraceSource),
    Refines {
        spec: ExprId,
        model: Model,
    },
    NeverFails,
    DeadlockFree(Model),
    Deterministic(Model),
    DivergenceFree,
    /// `assert b`
    Holds,
    /// Half typed, with its other process if it has one.
    Skipped(Option<ExprId>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Model {
    Traces,
    Failures,
    FailuresDivergences,
}

#[derive(Clone, Debug)]
pub enum TraceSource {
    Expression(ExprId),
    /// With the `log` declaration that it names, as in `Jobs("run.jsonl")`.
    Log {
        written: String,
        span: Span,
        reader: Option<DefId>,
    },
}

impl Assertion {
    /// The processes that it is about.
    pub fn operands(&self) -> impl Iterator<Item = ExprId> + use<> {
        let other = match self.claim {
            Claim::Refines { spec, .. } => Some(spec),
            Claim::Skipped(other) => other,
            _ => None,
        };
        other.into_iter().chain([self.process])
    }
}

/// An expression from outside the files, read in their top-level scope.
#[derive(Clone, Debug)]
pub struct Query {
    /// What to call it in a message.
    pub label: String,
    pub text: String,
    pub wanted: Wanted,
}

/// What type a [`Query`] must have.
#[derive(Clone, Copy, Debug)]
pub enum Wanted {
    Process,
    ValueOf(VarId),
    Anything,
}

impl Program {
    #[inline]
    pub fn dialect(&self) -> Dialect {
        self.dialect
    }

    pub fn has_chase(&self) -> bool {
        self.dependencies.chasers > 0
    }

    pub fn files(&self) -> impl DoubleEndedIterator<Item = (FileId, &Arc<SourceFile>)> {
        self.files.iter().enumerate().map(|(index, file)| (FileId(index as u32), file))
    }

    pub fn text(&self, span: Span) -> &str {
        &self[span.file].text[span.range]
    }

    /// The text on one line and cut short, for a message.
    pub fn excerpt(&self, span: Span) -> String {
        let words = self
            .text(span)
            .split_whitespace()
            .flat_map(|word| [' '].into_iter().chain(word.chars()));
        let mut characters: Vec<char> = words.skip(1).take(LONGEST_EXCERPT + 1).collect();
        if let Some(last) = characters.get_mut(LONGEST_EXCERPT) {
            *last = '…';
        }
        characters.into_iter().collect()
    }

    /// The line on which `span` starts, counted from 1.
    pub fn line(&self, span: Span) -> usize {
        self[span.file].lines.line(span.start()) + 1
    }

    /// The top-level declaration of a name.
    pub fn global(&self, name: &str) -> Option<DefId> {
        self.globals.find(FxBuildHasher.hash_one(name), |&def| self[def].name == name).copied()
    }

    /// Makes `def` a top-level name, unless an earlier one is spelt the same. Gives the one that is.
    pub(crate) fn add_global(&mut self, def: DefId) -> DefId {
        let name = |def: &DefId| self.defs[def.index()].name.as_str();
        let hash = |def: &DefId| FxBuildHasher.hash_one(name(def));
        self.globals.reserve(self.defs.len() - self.globals.len(), hash);
        *self.globals.entry(hash(&def), |it| name(it) == name(&def), hash).or_insert(def).get()
    }

    /// Frees the name of `def`, unless another definition has it.
    pub(crate) fn remove_global(&mut self, def: DefId) {
        let hash = FxBuildHasher.hash_one(self[def].name.as_str());
        if let Ok(entry) = self.globals.find_entry(hash, |&it| it == def) {
            entry.remove();
        }
    }

    pub fn channels(&self) -> impl Iterator<Item = (DefId, &Def)> {
        self.defs().filter(|(_, def)| def.fields().is_some() && !self[def.item].is_template)
    }

    /// The variables that `expr` uses and does not bind, also through local definitions. Sorted.
    #[inline]
    pub fn free(&self, expr: ExprId) -> &[VarId] {
        &self.free[expr.index()]
    }

    /// Visits the children of an expression, and the bodies of the definitions that it makes.
    pub(crate) fn each_part(&self, expr: ExprId, mut visit: impl FnMut(ExprId)) {
        let kind = &self[expr].kind;
        kind.each_child(&mut visit);
        if let crate::ExprKind::Let(defs, _) = kind {
            defs.iter().filter_map(|&def| self[def].body()).for_each(visit);
        } else if let crate::ExprKind::Lambda(def) = *kind {
            self[def].body().into_iter().for_each(visit);
        }
    }

    pub fn is_closed(&self, expr: ExprId) -> bool {
        self.free(expr).is_empty()
    }

    /// Whether nothing that `expr` depends on has an error.
    pub fn can_run(&self, expr: ExprId) -> bool {
        self[self[expr].item].disabled_by.is_none()
    }

    pub fn can_use(&self, def: DefId) -> bool {
        !self[def].is_ambiguous && self[self[def].item].disabled_by.is_none()
    }

    /// The error that keeps `item` from running.
    pub fn obstacle(&self, item: ItemId) -> Option<&Diagnostic> {
        let culprit = Some(&self[self[item].disabled_by?]).filter(|it| it.has_error)?.span;
        let mut errors =
            self.diagnostics.iter().filter(|it| it.severity() == crate::Severity::Error);
        let is_there = |it: &&Diagnostic| {
            culprit.contains(it.span)
                || it.related.iter().any(|related| culprit.contains(related.span))
        };
        errors.clone().find(is_there).or_else(|| errors.next())
    }

    pub fn type_of(&self, expr: ExprId) -> Type {
        self.types.of_expr(expr)
    }

    pub fn type_of_var(&self, var: VarId) -> Type {
        self.types.of_var(var)
    }

    /// The types of a definition's parameters, and its own or its result's.
    pub fn signature(&self, def: DefId) -> (Vec<Type>, Type) {
        self.types.of_def(def)
    }

    pub fn is_process(&self, expr: ExprId) -> bool {
        self.types.is_process(expr)
    }

    /// Whether an expression is an event or a channel, or must be one of them.
    pub fn is_event_like(&self, expr: ExprId) -> bool {
        self.types.is_event_like(expr)
    }

    pub(crate) fn add_error(&mut self, item: ItemId, diagnostic: Diagnostic) {
        let item = &mut self.items[item.index()];
        item.has_error = true;
        if !item.is_garbled {
            self.diagnostics.push(diagnostic);
        }
    }
}

impl Index<FileId> for Program {
    type Output = SourceFile;

    fn index(&self, file: FileId) -> &SourceFile {
        &self.files[file.0 as usize]
    }
}
