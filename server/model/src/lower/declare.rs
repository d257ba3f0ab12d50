//! The first pass: the items, and the names that they declare.

use cspe_syntax::ast::{self, Parts};
use cspe_syntax::{SyntaxKind as Kind, SyntaxNode, TextRange};

use super::definitions::{self, Clauses};
use super::redeclare::FileEnd;
use super::{Context, Lowerer, PENDING, first_range, recovery};
use crate::shift::{Shift, Shifted};
use crate::{DefId, DefKind, FileId, Ids, ItemId, Member, Named, recurse};

pub(super) struct Declaration {
    pub item: ItemId,
    pub context: Context,
    pub clauses: Clauses,
    pub defs: Ids<DefId>,
    /// Names that text which was not understood may have been meant to declare.
    guesses: Vec<DefId>,
}

impl Declaration {
    pub fn new(item: ItemId, context: Context, clauses: Clauses, defs: Ids<DefId>) -> Self {
        Self { item, context, clauses, defs, guesses: Vec::new() }
    }

    pub fn node(&self) -> &SyntaxNode {
        &self.clauses.first
    }
}

impl Shifted for Declaration {
    fn shift(&mut self, by: &impl Shift) {
        let Self { item, defs, guesses, context: _, clauses: _ } = self;
        item.shift(by);
        defs.shift(by);
        guesses.shift(by);
    }
}

impl Lowerer<'_> {
    pub(super) fn declare_all(&mut self) -> Vec<Declaration> {
        let mut declared = Vec::new();
        // Included files come first, so that a clash is reported in the file that includes them.
        for file in self.top_files().into_iter().rev() {
            self.enter(Context::top(file));
            self.declare_file(&mut declared);
            let (items, defs) = (self.program.items.len(), self.program.defs.len());
            self.program.lowering.file_ends.push(FileEnd { file, items, defs });
        }
        let mut entered = 0;
        loop {
            self.enter_names(&declared[entered..]);
            entered = declared.len();
            if !self.instantiate(&mut declared) {
                break;
            }
        }
        let is_copied =
            |file| self.modules.included.iter().any(|it| it.0.is_some() && it.1 == file);
        self.program.lowering.file_ends.retain(|it| !is_copied(it.file));
        // Only now is it known which names in a pattern are constructors.
        for declaration in &mut declared {
            if declaration.node().kind() == Kind::PatternDefinition {
                self.enter(declaration.context);
                self.item = declaration.item;
                declaration.defs = self.declare_pattern(declaration.node(), None);
                self.enter_names(std::slice::from_ref(declaration));
            }
        }
        for declaration in &declared {
            for &guess in &declaration.guesses {
                self.add_name(guess, declaration.context);
            }
        }
        declared
    }

    pub(super) fn declare_file(&mut self, declared: &mut Vec<Declaration>) {
        let root = self.source.parse.root();
        let count = root.green().children().filter(|child| child.as_node().is_some()).count();
        declared.reserve(count);
        self.program.items.reserve(count);
        self.program.defs.reserve(count + count / 2);
        self.declare_members(&root, declared);
    }

    /// The declarations in a file, a module or a section.
    pub(super) fn declare_members(&mut self, holder: &SyntaxNode, declared: &mut Vec<Declaration>) {
        let mut context = self.context;
        let exports = (holder.kind() == Kind::ModuleDecl).then(|| holder.token(Kind::ExportsKw));
        for clauses in definitions::grouped(&self.source.text, ast::declarations(holder)) {
            if let Some(keyword) = &exports {
                let start = clauses.first.text_range().start();
                context.is_exported =
                    keyword.as_ref().is_some_and(|it| it.text_range().end() <= start);
            }
            self.enter(context);
            recurse(|| self.declare(clauses, declared));
        }
    }

    pub(super) fn declare(&mut self, clauses: Clauses, declared: &mut Vec<Declaration>) {
        let (node, context) = (clauses.first.clone(), self.context);
        let is_garbled = !self.garbled.is_empty()
            && clauses
                .all()
                .any(|it| self.garbled.contains(&(context.file, it.text_range().start())));
        let range = if node.kind().is_section() { head_range(&node) } else { clauses.range() };
        let item = self.new_item(range, is_garbled);
        let (mut defs, mut guesses) = (self.declared_names(&clauses), Vec::new());
        if is_garbled && node.kind() == Kind::Definition && node.token(Kind::Eq).is_none() {
            guesses.extend(&std::mem::take(&mut defs));
            guesses.iter().for_each(|&def| self.define(def, DefKind::Opaque));
        }
        if is_garbled && !node.kind().is_section() {
            for name in clauses.all().flat_map(recovery::possible_names) {
                if super::scope::builtin(self.text(name)).is_none() {
                    guesses.push(self.new_def(name, range, None));
                }
            }
            self.program.lowering.loose_ends.count_gaps(&node, 1);
        }
        let (def, index) = (defs.first().copied(), declared.len());
        if matches!(node.kind(), Kind::ModuleDecl | Kind::InstanceDecl) {
            self.program.module_defs.extend(def.zip(Some(None)));
        }
        declared.push(Declaration { item, context, clauses, defs, guesses });
        match (node.kind(), def) {
            (Kind::ModuleDecl, Some(def)) => self.declare_module(def, &node, declared),
            (Kind::InstanceDecl, Some(_)) => self.modules.waiting.push(index),
            (Kind::TimedSection, _) => {
                self.context.section = Some(self.new_section());
                declared[index].context = self.context;
                self.declare_members(&node, declared);
            }
            (Kind::IncludeDecl, _) => self.declare_included(&node, declared),
            _ => {}
        }
    }

    /// Each has its kind, which says whether it has parameters or fields; the expressions come later.
    fn declared_names(&mut self, clauses: &Clauses) -> Ids<DefId> {
        let (node, whole) = (&clauses.first, clauses.range());
        let fields = |it: &SyntaxNode| {
            it.children_of(Kind::FieldTypes).flat_map(|it| it.children()).map(|_| PENDING).collect()
        };
        let mut declare = |name: &SyntaxNode, kind| {
            let def = self.new_def(name.text_range(), whole, None);
            self.define(def, kind);
            def
        };
        let mut names = node.children_of(Kind::Name);
        let kind = match node.kind() {
            Kind::ChannelDecl => {
                let fields: Ids<_> = fields(node);
                return names
                    .map(|name| declare(&name, DefKind::Channel(fields.clone())))
                    .collect();
            }
            Kind::DatatypeDecl => {
                let datatype = names.next().map(|name| declare(&name, DefKind::Opaque));
                let constructors: Vec<_> = (node.children_of(Kind::Constructor))
                    .filter_map(|it| {
                        let kind = datatype.map(|of| DefKind::Constructor(of, fields(&it)));
                        Some(declare(&it.child(Kind::Name)?, kind.unwrap_or(DefKind::Opaque)))
                    })
                    .collect();
                let all = datatype.iter().chain(&constructors).copied().collect();
                datatype
                    .into_iter()
                    .zip([constructors])
                    .for_each(|(def, it)| self.define(def, DefKind::Datatype(it)));
                return all;
            }
            Kind::Definition | Kind::NametypeDecl | Kind::SubtypeDecl => definitions::pending(node),
            Kind::ModuleDecl | Kind::InstanceDecl => DefKind::Opaque,
            Kind::LogDecl => DefKind::Log(Box::default()),
            _ => return Ids::default(),
        };
        names.next().map(|name| declare(&name, kind)).into_iter().collect()
    }

    fn enter_names(&mut self, declared: &[Declaration]) {
        for declaration in declared {
            let (context, node) = (declaration.context, declaration.node());
            if node.kind() == Kind::ExternalDecl {
                self.enter(context);
                self.item = declaration.item;
                self.enter_externals(node);
            }
            for &def in &declaration.defs {
                if self.program[def].source != crate::DefSource::Written {
                    continue;
                }
                let first = self.add_name(def, context);
                self.note_clash(first, def);
                let is_timed =
                    |name: &str| super::scope::builtin(name).is_some_and(super::timed::is_timed);
                if context.section.is_some()
                    && is_timed(self.program.text(self.program[def].name_span))
                {
                    self.timed_defs.push(def);
                }
            }
        }
    }

    /// Gives the definition that has this name, which is an earlier one if there is one.
    pub(super) fn add_name(&mut self, def: DefId, context: Context) -> DefId {
        let Some(module) = context.module else { return self.program.add_global(def) };
        if !context.is_template {
            self.program.add_global(def);
        }
        let name = self.program.text(self.program[def].name_span).into();
        let own = Member { named: Named::Def(def), is_exported: context.is_exported };
        let member = self.program.modules[module.index()].members.entry(name).or_insert(own);
        match member.named {
            Named::Def(first) => first,
            Named::Builtin(_) => {
                *member = own;
                def
            }
        }
    }

    fn enter_externals(&mut self, node: &SyntaxNode) {
        for (name, builtin) in self.externals(node) {
            match self.context.module {
                Some(module) => {
                    let is_exported = self.context.is_exported;
                    let members = &mut self.program.modules[module.index()].members;
                    members
                        .entry(name)
                        .or_insert(Member { named: Named::Builtin(builtin), is_exported });
                }
                None => _ = self.externals.insert(name, builtin),
            }
        }
    }

    /// The files whose declarations are at the top level, in order.
    fn top_files(&mut self) -> Vec<FileId> {
        let includes = self.program.includes.iter();
        self.modules.files =
            includes.filter_map(|it| Some((it.span, it.file.clone().ok()?))).collect();
        let mut files = vec![FileId::ROOT];
        self.modules.included.insert((None, FileId::ROOT));
        let mut next = 0;
        while let Some(&file) = files.get(next).filter(|_| !self.modules.files.is_empty()) {
            self.enter(Context::top(file));
            for node in self.source.parse.root().children_of(Kind::IncludeDecl) {
                files.extend(self.newly_included(&node));
            }
            next += 1;
        }
        files.sort();
        files
    }
}

/// All of a module or a section that comes before its declarations.
fn head_range(section: &SyntaxNode) -> TextRange {
    let is_head = |kind| matches!(kind, Kind::Name | Kind::ParamList | Kind::ArgList);
    let parts = section.children().take_while(|it| is_head(it.kind()));
    parts.fold(first_range(section), |range, part| range.cover(part.text_range()))
}
