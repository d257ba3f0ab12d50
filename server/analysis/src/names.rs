//! Every place where a name is written, also in text that the parser had to skip.

use cspe_model::{
    Builtin, Def, DefKind, DefSource, FileId, Item, ModuleId, Program, Span, TextSize,
};
use cspe_syntax::SyntaxKind;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::locate::{Symbol, declaration};
use crate::tree;

#[derive(Clone, Copy, Debug)]
pub struct Occurrence {
    pub symbol: Symbol,
    pub span: Span,
    pub is_declaration: bool,
}

#[derive(Debug)]
pub struct Names {
    /// In order of place.
    pub known: Vec<Occurrence>,
    /// Names in skipped text that could mean more than one thing.
    pub doubtful: Vec<Span>,
}

impl Names {
    pub fn of(program: &Program) -> Self {
        // What broken text only seemed to declare may be a use of the real declaration.
        let is_real = |id, def: &Def| {
            let is_guess = matches!(def.kind, DefKind::Opaque)
                && program[def.item].is_garbled
                && !program.is_module(id);
            def.source == DefSource::Written && (!is_guess || program.global(&def.name) == Some(id))
        };
        let defs = program
            .defs()
            .filter(|(id, def)| is_real(*id, def))
            .map(|(id, def)| (Symbol::Def(id), def.name_span, true));
        let vars = program
            .vars()
            .filter(|(_, it)| it.is_written())
            .map(|(id, var)| (Symbol::Var(id), var.span, true));
        let uses = program.exprs().filter_map(|(_, it)| {
            Some((Symbol::written(program, it)?, it.span.with(it.handle), false))
        });
        let mentions =
            program.mentions.iter().map(|it| (it.named.into(), it.span, it.is_declaration));
        // The instances of a module have one text, so each name in it is one symbol.
        let mut firsts = FxHashMap::default();
        let has_copies = program.modules().len() > 0;
        let all =
            defs.chain(vars).chain(uses).chain(mentions).map(|(symbol, span, is_declaration)| {
                let place = declaration(program, symbol).filter(|_| has_copies);
                (
                    place.map_or(symbol, |place| *firsts.entry(place).or_insert(symbol)),
                    span,
                    is_declaration,
                )
            });
        let mut known: Vec<_> = all
            .map(|(symbol, span, is_declaration)| Occurrence { symbol, span, is_declaration })
            .collect();
        known.sort_unstable_by_key(|it| (it.span.order(), !it.is_declaration));
        known.dedup_by_key(|it| it.span);
        let mut names = Self { known, doubtful: Vec::new() };
        let mut skipped = Vec::new();
        // What follows an unsupported property is not read either.
        let partly_read: FxHashSet<_> = (program.assertions.iter())
            .filter(|it| matches!(it.claim, cspe_model::Claim::Skipped(_)))
            .map(|it| it.item)
            .collect();
        for (_, item) in
            program.items().filter(|(id, item)| item.has_error || partly_read.contains(id))
        {
            names.read_skipped(program, item, &mut skipped);
        }
        names.known.append(&mut skipped);
        names.known.sort_by_key(|it| it.span.order());
        names.known.dedup_by_key(|it| it.span);
        names
    }

    /// The name that `offset` is in, or at either end of.
    pub fn at(&self, file: FileId, offset: TextSize) -> Option<Occurrence> {
        let found = self.known.get(
            self.known.partition_point(|it| (it.span.file, it.span.range.end()) < (file, offset)),
        )?;
        (found.span.file == file && found.span.start() <= offset).then_some(*found)
    }

    pub fn within(&self, span: Span) -> &[Occurrence] {
        let index =
            |at| self.known.partition_point(|it| (it.span.file, it.span.start()) < (span.file, at));
        &self.known[index(span.start())..index(span.range.end())]
    }

    /// Scopes are unknown in skipped text, so a name there is resolved only if it has one candidate.
    fn read_skipped(&mut self, program: &Program, item: &Item, found: &mut Vec<Occurrence>) {
        let mut candidates: FxHashMap<&str, Vec<Option<Symbol>>> = FxHashMap::default();
        for local in self
            .within(item.span)
            .iter()
            .filter(|it| it.is_declaration && is_local(program, it.symbol))
        {
            candidates.entry(program.text(local.span)).or_default().push(Some(local.symbol));
        }
        let tokens = tree::declarations_at(program, item.span).flat_map(|node| tree::tokens(&node));
        let tokens = tokens.take_while(|it| it.text_range().end() <= item.span.range.end());
        let tokens: Vec<_> = tokens.filter(|it| !it.kind().is_trivia()).collect();
        let kind = |at: usize| tokens.get(at).map_or(SyntaxKind::Eof, |it| it.kind());
        let mut unread = Vec::new();
        for (at, token) in
            tokens.iter().enumerate().filter(|(_, it)| it.kind() == SyntaxKind::Ident)
        {
            use SyntaxKind::*;
            let span = item.span.with(token.text_range());
            let parent = token.parent().map_or(Error, |it| it.kind());
            let is_unknown_name = parent == NameRef
                && !token.parent_ancestors().any(|it| matches!(it.kind(), Error | AssertDecl));
            let is_keyword = matches!(parent, Property | Constraint);
            if is_keyword || is_unknown_name || !self.within(span).is_empty() {
                continue;
            }
            let may_bind = parent == Name && at > 0
                || matches!(kind(at.wrapping_sub(1)), Question | Dollar | Backslash)
                || parent == Error
                    && (matches!(kind(at + 1), Eq | Colon)
                        || [kind(at + 1), kind(at + 2)] == [Lt, Minus]);
            if may_bind {
                candidates.entry(program.text(span)).or_default().push(None);
            }
            // The module before it is not known here.
            match kind(at.wrapping_sub(1)) {
                Scope => self.doubtful.push(span),
                _ => unread.push(span),
            }
        }
        for span in unread {
            let name = program.text(span);
            let builtin =
                || Builtin::ALL.iter().find(|it| it.name() == name).copied().map(Symbol::Builtin);
            let member =
                modules_around(program, item.module).find_map(|it| program[it].members.get(name));
            let member =
                member.and_then(|it| self.within(declaration(program, it.named.into())?).first());
            let global = (member.map(|it| it.symbol))
                .or_else(|| program.global(name).map(Symbol::Def))
                .or_else(builtin);
            match (candidates.get(name).map_or(&[][..], Vec::as_slice), global) {
                ([], Some(symbol)) | (&[Some(symbol)], None) => {
                    found.push(Occurrence { symbol, span, is_declaration: false })
                }
                ([], None) => {}
                _ => self.doubtful.push(span),
            }
        }
    }
}

/// A module and those around it, whose names it sees.
pub fn modules_around(
    program: &Program,
    module: Option<ModuleId>,
) -> impl Iterator<Item = ModuleId> {
    std::iter::successors(module, |&it| program[it].parent)
}

pub fn is_local(program: &Program, symbol: Symbol) -> bool {
    match symbol {
        Symbol::Var(_) => true,
        Symbol::Def(def) => program[def].scope.is_some(),
        Symbol::Builtin(_) => false,
    }
}
