//! Modules. An instance is a copy of its module's declarations, with a constant for each parameter.
//!
//! With `module M(n)` that exports `P = c!n -> STOP`, `instance A = M(1)` declares `A::n = 1` and
//! `A::P`. The copies are items of their own, with the places of the module's text. A module with
//! parameters and no instance is a *template*: it is checked once, and cannot run.

use cspe_syntax::ast::Parts;
use cspe_syntax::{SyntaxKind as Kind, SyntaxNode};
use rustc_hash::{FxHashMap, FxHashSet};

use super::declare::Declaration;
use super::scope::Meaning;
use super::{Context, Lowerer, PENDING};
use crate::limits::{DEEPEST_MODULE, MAX_FILE_BYTES, MOST_INSTANCE_ROUNDS};
use crate::{Code, DefId, DefKind, DefSource, FileId, Ids, Module, ModuleId, Span, plural};

#[derive(Default)]
pub(super) struct Modules {
    /// The text of each module, and where it stands. That of an instance is its module's.
    texts: FxHashMap<DefId, (SyntaxNode, Context)>,
    /// Those with parameters, in order.
    generic: Vec<DefId>,
    instantiated: FxHashSet<Span>,
    /// For each module, the place of its text and the module in which it was declared.
    origins: Vec<(Span, Option<ModuleId>)>,
    /// Instances that are not made yet, as places among the declarations.
    pub waiting: Vec<usize>,
    /// What takes each argument of an instance.
    parameters: FxHashMap<DefId, Vec<Parameter>>,
    copied_bytes: usize,
    /// How often the waiting instances have been tried.
    rounds: usize,
    /// The file that each quoted path names.
    pub files: FxHashMap<Span, FileId>,
    pub included: FxHashSet<(Option<ModuleId>, FileId)>,
}

enum Parameter {
    Name(DefId),
    /// As in `pattern = argument`: the definitions, the pattern, and the inside of the instance.
    Pattern(Ids<DefId>, SyntaxNode, Context),
}

impl Modules {
    /// How many more bytes instances may copy.
    pub fn room(&self) -> usize {
        MAX_FILE_BYTES.saturating_sub(self.copied_bytes)
    }
}

/// The `M` and the arguments of `instance N = M(…)`.
fn callee(instance: &SyntaxNode) -> Option<(SyntaxNode, Vec<SyntaxNode>)> {
    let right = instance.expressions().next()?;
    Some(match right.child(Kind::ArgList) {
        Some(list) => (right.first_child()?, list.expressions().collect()),
        None => (right, Vec::new()),
    })
}

impl Lowerer<'_> {
    pub(super) fn declare_module(
        &mut self,
        def: DefId,
        node: &SyntaxNode,
        declared: &mut Vec<Declaration>,
    ) {
        if node.token(Kind::EndmoduleKw).is_none()
            && cspe_syntax::ast::declarations(node).next().is_none()
        {
            return;
        }
        self.modules.texts.insert(def, (node.clone(), self.context));
        if node.child(Kind::ParamList).is_some() {
            self.modules.generic.push(def);
        } else if let Some(module) = self.expand(def, def, self.context.is_template, declared) {
            self.program.module_defs.insert(def, Some(module));
        }
    }

    /// Declares the members of `text` under the name of `def`, which the current item declares.
    fn expand(
        &mut self,
        def: DefId,
        text: DefId,
        is_template: bool,
        declared: &mut Vec<Declaration>,
    ) -> Option<ModuleId> {
        let (node, around) = self.modules.texts[&text].clone();
        let (place, name) = (self.program[text].span, self.program[def].name_span.range);
        let origin = |module: ModuleId| self.modules.origins[module.index()];
        let holders: Vec<_> =
            std::iter::successors(self.context.module.map(origin), |(_, holder)| {
                holder.map(origin)
            })
            .collect();
        if holders.iter().any(|(span, _)| *span == place) {
            let message = format!(
                "`{}` would hold a copy of itself, and so on without end; move this out of the module",
                self.program[text].name
            );
            self.error_at(Code::UnguardedRecursion, name, message);
            return None;
        }
        self.modules.copied_bytes += if def == text { 0 } else { usize::from(place.range.len()) };
        if self.modules.copied_bytes > MAX_FILE_BYTES || holders.len() >= DEEPEST_MODULE {
            let message = format!(
                "this is past the limit of modules {DEEPEST_MODULE} deep, or of instances that copy {} MiB in all; use fewer instances",
                MAX_FILE_BYTES >> 20
            );
            self.error_at(Code::Limit, name, message);
            return None;
        }
        let module = ModuleId(self.program.modules.len() as u32);
        self.program.modules.push(Module {
            def,
            parent: around.module,
            members: FxHashMap::default(),
        });
        self.modules.origins.push((place, self.context.module));
        self.modules.instantiated.insert(place);
        self.enter(Context { module: Some(module), is_exported: false, is_template, ..around });
        let patterns = node.children_of(Kind::ParamList).flat_map(|list| list.children());
        let parameters = patterns.map(|pattern| self.parameter(&pattern, def != text)).collect();
        self.modules.parameters.insert(def, parameters);
        self.declare_members(&node, declared);
        Some(module)
    }

    fn parameter(&mut self, pattern: &SyntaxNode, has_value: bool) -> Parameter {
        let range = pattern.text_range();
        let is_name = pattern.kind() == Kind::Name;
        let defs = match is_name {
            true => Ids::from_iter([self.new_def(range, range, None)]),
            false => self.declare_names(Some(pattern.clone()), range, None),
        };
        if !has_value && !is_name {
            self.mention_matched(pattern);
        }
        for &def in &defs {
            if has_value {
                let kind =
                    DefKind::Equation { parameters: None, body: PENDING, is_nametype: false };
                self.define(def, kind);
            }
            if self.program[def].source == DefSource::Written {
                let first = self.add_name(def, self.context);
                self.note_clash(first, def);
            }
        }
        match is_name {
            true => Parameter::Name(defs[0]),
            false => Parameter::Pattern(defs, pattern.clone(), self.context),
        }
    }

    /// Records the constructors in a pattern that is never lowered, so that a rename finds them.
    fn mention_matched(&mut self, pattern: &SyntaxNode) {
        let bound = self.bound_names(pattern);
        let names = pattern.descendants().filter(|it| it.kind() == Kind::Name);
        for range in names.map(|it| it.text_range()).filter(|it| !bound.contains(it)) {
            if let Some(def) = self.matched(self.text(range), true) {
                self.mention(range, def, false);
            }
        }
    }

    /// Makes the instances whose modules are known, or else reads the modules that have no instance.
    /// Gives whether there was anything to do.
    pub(super) fn instantiate(&mut self, declared: &mut Vec<Declaration>) -> bool {
        let mut has_progressed = false;
        self.modules.rounds += 1;
        for index in std::mem::take(&mut self.modules.waiting) {
            let Declaration { item, context, ref defs, .. } = declared[index];
            let (def, node) = (defs[0], declared[index].node().clone());
            self.enter(context);
            self.item = item;
            let Some((path, arguments)) = callee(&node) else { continue };
            match self.peek(&path) {
                Some(Meaning::Def(text)) if self.modules.texts.contains_key(&text) => {
                    has_progressed = true;
                    self.make_instance(def, text, &path, arguments.len(), declared);
                }
                _ if self.modules.rounds > MOST_INSTANCE_ROUNDS => {
                    let message = format!(
                        "this is past the limit of {MOST_INSTANCE_ROUNDS} instances that each wait for a later one; declare an instance before those that are made from it"
                    );
                    self.error_at(Code::Limit, path.text_range(), message);
                }
                _ => self.modules.waiting.push(index),
            }
        }
        if !has_progressed {
            for def in std::mem::take(&mut self.modules.generic) {
                if !self.modules.instantiated.contains(&self.program[def].span) {
                    self.enter(self.modules.texts[&def].1);
                    self.item = self.program[def].item;
                    self.expand(def, def, true, declared);
                    has_progressed = true;
                }
            }
        }
        has_progressed
    }

    fn make_instance(
        &mut self,
        def: DefId,
        text: DefId,
        path: &SyntaxNode,
        given: usize,
        declared: &mut Vec<Declaration>,
    ) {
        let lists = self.modules.texts[&text].0.child(Kind::ParamList);
        let needed = lists.map_or(0, |list| list.children().count());
        if needed != given {
            let message = format!(
                "the module `{}` takes {}, but is given {given}",
                self.program[text].name,
                plural(needed, "argument")
            );
            return self.error_at(Code::Arity, path.text_range(), message);
        }
        let is_template = self.context.is_template;
        if let Some(module) = self.expand(def, text, is_template, declared) {
            self.program.module_defs.insert(def, Some(module));
            let text = self.modules.texts[&text].clone();
            self.modules.texts.extend((needed == 0).then_some((def, text)));
        }
    }

    /// The second pass over an instance: its arguments.
    pub(super) fn instance(&mut self, def: Option<DefId>, node: &SyntaxNode) {
        let Some((path, arguments)) = callee(node) else { return };
        match self.resolve(&path) {
            Ok((Meaning::Def(module), name)) if self.program.is_module(module) => {
                self.mention(name, module, false);
                let is_made = def.is_some_and(|def| self.program.module_of(def).is_some());
                if !is_made
                    && !self.program[self.item].has_error
                    && !self.program[self.program[module].item].has_error
                {
                    let message = "this is an instance, or waits for itself; name a module here";
                    self.error_at(Code::TypeMismatch, path.text_range(), message);
                } else if !is_made {
                    self.spoil();
                }
            }
            Ok(_) | Err(Some(_)) if self.has_unread_text => self.spoil(),
            Ok(_) | Err(Some(_)) => {
                let message = format!("no module is named `{}`", self.text(path.text_range()));
                self.error_at(Code::UnknownName, path.text_range(), message);
            }
            Err(None) => {}
        }
        let parameters = def.and_then(|def| self.modules.parameters.remove(&def));
        let (mut parameters, outside) = (parameters.into_iter().flatten(), self.context);
        for argument in &arguments {
            let body = self.expression(argument);
            let def = match parameters.next() {
                Some(Parameter::Name(def)) => def,
                Some(Parameter::Pattern(defs, pattern, inside)) => {
                    self.enter(inside);
                    self.define_names(&defs, Some(&pattern), body, pattern.text_range());
                    self.enter(outside);
                    continue;
                }
                None => self.made_def("_", argument.text_range(), None),
            };
            self.define(def, DefKind::Equation { parameters: None, body, is_nametype: false });
        }
    }

    /// The file of an `include`, unless the current module, or the top level, has it already.
    pub(super) fn newly_included(&mut self, node: &SyntaxNode) -> Option<FileId> {
        let file = *self.modules.files.get(&self.span(node.child(Kind::Literal)?.text_range()))?;
        self.modules.included.insert((self.context.module, file)).then_some(file)
    }

    /// In a module or a section, an included file's declarations stand in the place of its `include`.
    pub(super) fn declare_included(&mut self, node: &SyntaxNode, declared: &mut Vec<Declaration>) {
        if let Some(file) = self.newly_included(node) {
            self.modules.copied_bytes += self.program[file].text.len();
            self.enter(Context { file, ..self.context });
            self.declare_file(declared);
        }
    }
}
