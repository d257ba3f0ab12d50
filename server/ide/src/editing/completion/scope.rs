//! The names that can be written at the cursor.

use cspe_analysis::locate::{Symbol, declaration, item_at, symbol_at};
use cspe_analysis::names::modules_around;
use cspe_analysis::tree;
use cspe_model::{Builtin, DefKind, DefSource, Member};
use cspe_syntax::ast::{self, Parts};
use cspe_syntax::{SyntaxKind as Kind, SyntaxNode};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Completion, CompletionKind, Site};
use crate::editing::symbols::SymbolKind;
use crate::limits::MOST_COMPLETIONS;

const TYPES: [&str; 6] = ["Int", "Bool", "Char", "String", "Event", "Proc"];

impl Site<'_> {
    /// The items of a place where only one kind of name stands.
    pub(super) fn names_alone(&self) -> Option<Vec<Completion>> {
        use SymbolKind::*;
        let (parent, holder) = (self.ancestor(0)?.kind(), self.ancestor(1)?.kind());
        let is_wanted =
            |symbol| match (parent, holder, SymbolKind::of(self.program, symbol), symbol) {
                (_, Kind::ExternalDecl, _, Symbol::Builtin(it)) => it
                    .parameters()
                    .first()
                    .is_some_and(|it| it.ends_with("Proc") || it.starts_with("relation")),
                (_, Kind::ExternalDecl, ..) | (.., Symbol::Builtin(_)) => false,
                (.., Module, _) => true,
                (Kind::NamedType, _, kind, _) => matches!(kind, Datatype | Set),
                (Kind::QualifiedPattern, _, kind, _) => matches!(kind, Constructor | Channel),
                (_, holder, kind, _) => holder == Kind::Constructor && kind == Constructor,
            };
        let is_special = matches!(parent, Kind::NamedType | Kind::QualifiedPattern)
            || parent == Kind::NameRef
                && matches!(holder, Kind::ExternalDecl | Kind::InstanceDecl | Kind::Constructor);
        is_special.then_some(())?;
        let has_words = parent == Kind::NamedType && self.kind_before() != Some(Kind::Scope);
        let words = TYPES
            .iter()
            .filter(|_| has_words)
            .map(|it| Completion::new(*it, CompletionKind::Symbol(Set), ""));
        let names = self.visible().into_iter().filter(|&(_, symbol)| is_wanted(symbol));
        Some(
            words
                .chain(
                    names
                        .take(MOST_COMPLETIONS)
                        .map(|(name, symbol)| self.completion(name, symbol)),
                )
                .collect(),
        )
    }

    /// What each name means here, nearest first.
    pub(super) fn visible(&self) -> Vec<(&str, Symbol)> {
        if self.kind_before() == Some(Kind::Scope) {
            return self.exported().unwrap_or_default();
        }
        let program = self.program;
        let item = item_at(program, self.span.file, self.span.start()).map(|(id, _)| id);
        let vars = program
            .vars()
            .filter(|(_, it)| Some(it.item) == item)
            .map(|(id, it)| (it.span.range, (it.name.as_str(), Symbol::Var(id))));
        let defs = program
            .defs()
            .filter(|(_, it)| Some(it.item) == item && it.scope.is_some())
            .map(|(id, it)| (it.name_span.range, (it.name.as_str(), Symbol::Def(id))));
        let locals: FxHashMap<_, _> =
            vars.chain(defs).filter(|(range, _)| !range.is_empty()).collect();
        let binders = self.token.parent_ancestors().flat_map(|node| binders_for(&node));
        let binders = binders
            .flat_map(|it| it.descendants())
            .filter_map(|name| locals.get(&name.text_range()).copied());
        let modules = modules_around(program, item.and_then(|it| program[it].module));
        let members = modules.flat_map(|module| self.in_order(program[module].members.iter()));
        let globals = program.defs().filter(|(id, def)| {
            let is_known = !matches!(def.kind, DefKind::Opaque) || program.is_module(*id);
            // A module's parameter is in its instance's item.
            let is_member = program[def.item].module.is_some() || def.name.contains("::");
            def.scope.is_none() && def.source == DefSource::Written && is_known && !is_member
        });
        let is_timed = self.token.parent_ancestors().any(|it| it.kind() == Kind::TimedSection);
        let builtins = Builtin::ALL
            .iter()
            .filter(|it| is_timed || !matches!(it, Builtin::Wait | Builtin::TimedPriority));
        let mut seen = FxHashSet::default();
        let all = binders
            .chain(members)
            .chain(globals.map(|(id, def)| (def.name.as_str(), Symbol::Def(id))))
            .chain(builtins.map(|&it| (it.name(), Symbol::Builtin(it))));
        all.filter(|(name, _)| seen.insert(*name)).collect()
    }

    /// What the module before the `::` exports.
    fn exported(&self) -> Option<Vec<(&str, Symbol)>> {
        let mark = tree::code_before(self.source(), self.span.start())?.text_range().start();
        let (Symbol::Def(def), _) = symbol_at(self.program, self.span.file, mark)? else {
            return None;
        };
        let members = self.program[self.program.module_of(def)?].members.iter();
        Some(self.in_order(members.filter(|(_, member)| member.is_exported)))
    }

    fn in_order<'m>(
        &self,
        members: impl Iterator<Item = (&'m (impl AsRef<str> + 'm), &'m Member)>,
    ) -> Vec<(&'m str, Symbol)> {
        let mut found: Vec<_> =
            members.map(|(name, it)| (name.as_ref(), it.named.into())).collect();
        found.retain(|(name, _)| *name != super::STAND_IN);
        found.sort_by_key(|&(name, symbol)| {
            (declaration(self.program, symbol).map(|it| it.order()), name)
        });
        found
    }
}

/// The names and patterns that a `let`, or a section in one, defines.
fn defined_in(holder: &SyntaxNode) -> Vec<SyntaxNode> {
    let defined = |it: SyntaxNode| match it.kind() {
        Kind::TimedSection => cspe_model::recurse(|| defined_in(&it)),
        _ => it.patterns().take(1).collect(),
    };
    ast::declarations(holder).flat_map(defined).collect()
}

/// The patterns and names that the parent of `node` binds for it, nearest first.
fn binders_for(node: &SyntaxNode) -> Vec<SyntaxNode> {
    let Some(parent) = node.parent() else { return Vec::new() };
    let earlier = || std::iter::successors(node.prev_sibling(), SyntaxNode::prev_sibling);
    let pattern = |it: SyntaxNode| {
        it.patterns().next().filter(|_| matches!(it.kind(), Kind::Input | Kind::Generator))
    };
    let bound_in =
        |it: SyntaxNode| it.children().filter_map(pattern).collect::<Vec<_>>().into_iter().rev();
    match parent.kind() {
        // Scopes are unknown in skipped text, so all that came before is on offer.
        _ if node.kind() == Kind::Error => {
            earlier().flat_map(|it| it.descendants()).filter(|it| it.kind() == Kind::Name).collect()
        }
        Kind::Definition => parent.children_of(Kind::ParamList).collect(),
        Kind::Lambda => parent.patterns().collect(),
        Kind::Let => defined_in(&parent),
        Kind::Prefix | Kind::Statements => earlier().filter_map(pattern).collect(),
        Kind::PrefixChain => {
            earlier().filter(|it| it.kind() == Kind::Prefix).flat_map(bound_in).collect()
        }
        // The set that replicated processes share is outside their statements.
        Kind::Replicated if node.kind() == Kind::Operator && node.child(Kind::Pair).is_none() => {
            Vec::new()
        }
        Kind::SourceFile | Kind::Chain => Vec::new(),
        _ if node.kind() == Kind::Statements => Vec::new(),
        _ => parent.children_of(Kind::Statements).flat_map(bound_in).collect(),
    }
}
