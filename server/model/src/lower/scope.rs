//! Binding local names, and looking names up.

use std::sync::LazyLock;

use cspe_syntax::{SyntaxKind as Kind, SyntaxNode, TextRange, ast};
use rustc_hash::FxHashMap;
use smol_str::SmolStr;

use super::{Lowerer, timed};
use crate::{Builtin, Code, DefId, DefKind, Mention, Named, VarId};

#[derive(Clone, Copy)]
pub(super) enum Meaning {
    Var(VarId),
    Def(DefId),
    Builtin(Builtin),
}

impl From<Named> for Meaning {
    fn from(named: Named) -> Self {
        match named {
            Named::Def(def) => Self::Def(def),
            Named::Builtin(builtin) => Self::Builtin(builtin),
        }
    }
}

#[derive(Default)]
pub(super) struct Scopes {
    visible: FxHashMap<SmolStr, Meaning>,
    /// Each binding in force, with the one that it hides.
    hidden: Vec<(SmolStr, Option<Meaning>)>,
}

impl Scopes {
    pub fn bind(&mut self, name: SmolStr, meaning: Meaning) -> Option<Meaning> {
        let before = self.visible.insert(name.clone(), meaning);
        self.hidden.push((name, before));
        before
    }
}

pub(super) fn builtin(name: &str) -> Option<Builtin> {
    static BY_NAME: LazyLock<FxHashMap<&str, Builtin>> =
        LazyLock::new(|| Builtin::ALL.iter().map(|&it| (it.name(), it)).collect());
    BY_NAME.get(name).copied()
}

impl Lowerer<'_> {
    /// Runs `inside`, and forgets the names that it bound.
    pub(super) fn scoped<R>(&mut self, inside: impl FnOnce(&mut Self) -> R) -> R {
        let depth = self.scopes.hidden.len();
        let result = inside(self);
        for (name, before) in self.scopes.hidden.drain(depth..).rev() {
            match before {
                Some(meaning) => self.scopes.visible.insert(name, meaning),
                None => self.scopes.visible.remove(&name),
            };
        }
        result
    }

    pub(super) fn look_up(&self, name: &str) -> Option<Meaning> {
        if let Some(&local) = self.scopes.visible.get(name) {
            return Some(local);
        }
        let declared = self.declared(name);
        let is_timed = self.context.section.is_some();
        if declared.is_some() && !is_timed {
            return declared;
        }
        match (builtin(name), declared) {
            (_, Some(Meaning::Def(def))) if self.timed_defs.contains(&def) => declared,
            (Some(builtin), _) if timed::is_timed(builtin) => {
                is_timed.then_some(Meaning::Builtin(builtin))
            }
            (builtin, _) => declared.or(builtin.map(Meaning::Builtin)),
        }
    }

    /// What the modules around here, or else the top level, declare. A built-in's definition sees none.
    pub(super) fn declared(&self, name: &str) -> Option<Meaning> {
        if self.pinned.is_some() {
            return None;
        }
        let mut around = std::iter::successors(self.context.module, |&it| self.program[it].parent);
        let member = around.find_map(|module| self.program[module].members.get(name));
        (member.map(|member| member.named.into()))
            .or_else(|| self.program.global(name).map(Meaning::Def))
            .or_else(|| self.externals.get(name).copied().map(Meaning::Builtin))
    }

    /// The constructor, or perhaps the channel, that this name matches in a pattern.
    pub(super) fn matched(&self, name: &str, matches_channels: bool) -> Option<DefId> {
        let Meaning::Def(def) = self.look_up(name)? else { return None };
        match self.program[def].kind {
            DefKind::Constructor(..) => Some(def),
            DefKind::Channel(_) if matches_channels || self.program.dialect.is_fdr() => Some(def),
            _ => None,
        }
    }

    /// What a name with its modules means, reporting nothing.
    pub(super) fn peek(&self, node: &SyntaxNode) -> Option<Meaning> {
        let mut names = ast::path(node);
        let first = self.look_up(names.next()?.text());
        names.try_fold(first?, |meaning, name| {
            let Meaning::Def(def) = meaning else { return None };
            let member = self.program[self.program.module_of(def)?].members.get(name.text())?;
            member.is_exported.then(|| member.named.into())
        })
    }

    /// What a name with its modules means, and where its last part is. Otherwise the part that is
    /// not declared, unless the item has had its error.
    pub(super) fn resolve(
        &mut self,
        node: &SyntaxNode,
    ) -> Result<(Meaning, TextRange), Option<TextRange>> {
        if node.green().children().len() == 1 {
            let range = node.text_range();
            return self.look_up(self.text(range)).map(|it| (it, range)).ok_or(Some(range));
        }
        let mut names = ast::path(node).map(|it| it.text_range());
        let mut range = names.next().ok_or(None)?;
        // A variable does not hide a module.
        let mut meaning = self
            .declared(self.text(range))
            .or_else(|| self.look_up(self.text(range)))
            .ok_or(Some(range))?;
        for name in names {
            (meaning, range) = (self.member(meaning, range, name).ok_or(None)?, name);
        }
        Ok((meaning, range))
    }

    fn member(&mut self, holder: Meaning, written: TextRange, range: TextRange) -> Option<Meaning> {
        let (module, name) = (self.text(written), self.text(range));
        let def = if let Meaning::Def(def) = holder { Some(def) } else { None };
        let is_broken = def.is_some_and(|def| {
            self.program[def].is_ambiguous || self.program[self.program[def].item].has_error
        });
        let found = def.and_then(|def| Some((def, *self.program.module_defs.get(&def)?)));
        found.inspect(|&(def, _)| self.mention_alone(written, Named::Def(def), false));
        // Whether anything is said then depends on what was wrong with the holder at the time.
        self.program.lowering.is_separable &= def.is_none() || matches!(found, Some((_, Some(_))));
        let (range, message) = match found {
            Some((_, Some(members))) => match self.program[members].members.get(name) {
                // A query may ask about what the module keeps to itself.
                Some(member) if member.is_exported || self.is_query => {
                    return Some(member.named.into());
                }
                Some(_) => (
                    range,
                    format!(
                        "`{module}` does not export `{name}`; move its declaration below `exports`"
                    ),
                ),
                None if self.has_unread_text => return self.spoil_name(),
                None => {
                    self.spoil();
                    return self.report_missing_member(members, module, range);
                }
            },
            _ if is_broken => return self.spoil_name(),
            Some(_) => (
                written,
                format!(
                    "`{module}` has parameters, so only an instance has its names: `instance N = {module}(…)`, and then `N::{name}`"
                ),
            ),
            None => (
                written,
                format!("`{module}` is not a module; before a type, write a space beside `::`"),
            ),
        };
        self.error_at(Code::UnknownName, range, message);
        None
    }

    fn spoil_name(&mut self) -> Option<Meaning> {
        self.spoil();
        None
    }

    fn report_missing_member(
        &mut self,
        module: crate::ModuleId,
        written: &str,
        range: TextRange,
    ) -> Option<Meaning> {
        let (name, span) = (self.text(range), self.span(range));
        self.program.lowering.missing_members += 1;
        let has_budget = self.program.lowering.missing_members <= crate::limits::MOST_SUGGESTIONS;
        self.program.lowering.is_separable &= has_budget;
        let members = self.program[module].members.iter().filter(|(_, it)| it.is_exported);
        let near =
            crate::nearest(name, members.map(|(name, _)| name.as_str()).take_while(|_| has_budget));
        let advice = near
            .first()
            .map_or_else(|| "declare it there".to_owned(), |it| format!("did you mean `{it}`?"));
        let diagnostic = crate::Diagnostic::new(
            Code::UnknownName,
            span,
            format!("`{written}` has no `{name}`: {advice}"),
        );
        let diagnostic = near
            .iter()
            .fold(diagnostic, |it, other| it.fix(format!("Change to `{other}`"), span, *other));
        self.error(diagnostic);
        None
    }

    /// Records a name that is no expression, and that the item depends on.
    pub(super) fn mention(&mut self, range: TextRange, def: DefId, is_declaration: bool) {
        self.mention_alone(range, Named::Def(def), is_declaration);
        if let Some(mention) = self.program.mentions.last_mut().filter(|_| self.pinned.is_none()) {
            mention.user = Some(self.item);
        }
    }

    pub(super) fn mention_alone(&mut self, range: TextRange, named: Named, is_declaration: bool) {
        if self.pinned.is_none() {
            self.program.mentions.push(Mention {
                span: self.span(range),
                named,
                is_declaration,
                user: None,
            });
        }
    }

    /// The functions that `transparent` or `external` names.
    pub(super) fn externals(&mut self, node: &SyntaxNode) -> Vec<(SmolStr, Builtin)> {
        let mut found = Vec::new();
        for range in
            node.children().filter(|it| it.kind() == Kind::NameRef).map(|it| it.text_range())
        {
            let name = self.text(range);
            let builtin = match name {
                "normalise" | "normalize" | "lazynorm" => Some(Builtin::Normal),
                _ => builtin(name.strip_suffix("_nocache").unwrap_or(name)),
            };
            match builtin.filter(|&it| !timed::is_timed(it) && !it.parameters().is_empty()) {
                Some(builtin) => {
                    self.mention_alone(range, Named::Builtin(builtin), false);
                    found.push((name.into(), builtin));
                }
                None => {
                    let message = format!(
                        "`{name}` is not among FDR's transparent and external functions, such as `sbisim`, `normal`, `chase` and `prioritise`"
                    );
                    self.error_at(Code::UnknownName, range, message);
                }
            }
        }
        found
    }
}
