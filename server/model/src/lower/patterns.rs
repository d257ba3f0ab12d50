//! Patterns: which names in them bind, and which match.

use cspe_syntax::ast::Parts;
use cspe_syntax::{SyntaxKind as Kind, SyntaxNode, TextRange};
use smol_str::SmolStr;

use super::scope::Meaning;
use super::{Lowerer, first_kind};
use crate::{
    Binder, Code, DefKind, Diagnostic, ExprId, ExprKind, Literal, Pattern, Span, Var, VarId,
    recurse,
};

/// How some patterns that stand side by side bind their names.
#[derive(Clone, Copy)]
pub(super) struct Binding {
    pub binder: Binder,
    pub scope: TextRange,
    /// Their first variable. No name may be bound twice from there.
    pub first: VarId,
    /// A channel's bare name matches that channel, and does not hide it.
    pub matches_channels: bool,
    /// Only the name at this place is bound, to this variable.
    pub only: Option<(TextRange, VarId)>,
}

/// The number of items that a pattern of sequences matches, if that is fixed.
fn has_fixed_length(pattern: &Pattern) -> bool {
    recurse(|| match pattern {
        Pattern::Var(_) | Pattern::Wildcard => false,
        Pattern::Joined(_, parts) => parts.iter().all(has_fixed_length),
        Pattern::Both(_, parts) => parts.iter().any(has_fixed_length),
        _ => true,
    })
}

impl Lowerer<'_> {
    pub(super) fn binding(&self, binder: Binder, scope: TextRange) -> Binding {
        let first = VarId(self.program.vars.len() as u32);
        Binding { binder, scope, first, matches_channels: false, only: None }
    }

    pub(super) fn made_var(&mut self, name: &str, binder: Binder, scope: TextRange) -> VarId {
        let scope = self.span(scope);
        let span = scope.with(TextRange::empty(scope.start()));
        self.program.vars.push(Var {
            name: SmolStr::new(name),
            span,
            binder,
            scope,
            item: self.item,
        });
        VarId(self.program.vars.len() as u32 - 1)
    }

    /// An expression for the whole value that `pattern` matches. It may add a variable to the pattern.
    pub(super) fn value_of(
        &mut self,
        pattern: &mut Pattern,
        binder: Binder,
        scope: TextRange,
    ) -> ExprId {
        let var = match *pattern {
            Pattern::Var(var) => var,
            _ => {
                let var = self.made_var("value", binder, scope);
                *pattern = match pattern.span() {
                    Some(span) => Pattern::Both(span, vec![Pattern::Var(var), pattern.clone()]),
                    None => Pattern::Var(var),
                };
                var
            }
        };
        let place = Some(self.program[var].span.range).filter(|it| !it.is_empty());
        self.made(ExprKind::Var(var), place.unwrap_or(scope))
    }

    /// Binds the pattern that is a child of `parent`.
    pub(super) fn pattern_of(&mut self, parent: &SyntaxNode, binding: Binding) -> Pattern {
        parent.patterns().next().map_or(Pattern::Wildcard, |node| self.pattern(&node, binding))
    }

    pub(super) fn pattern(&mut self, node: &SyntaxNode, mut binding: Binding) -> Pattern {
        let span = self.span(node.text_range());
        let compound = match node.kind() {
            Kind::Name => return self.name_pattern(node.text_range(), binding),
            Kind::QualifiedPattern => return self.qualified_pattern(node),
            Kind::LiteralPattern => return self.literal_pattern(node),
            Kind::TuplePattern => Pattern::Tuple,
            Kind::SequencePattern => Pattern::Sequence,
            Kind::SetPattern => Pattern::Set,
            Kind::DotPattern => Pattern::Dotted,
            Kind::JoinPattern => Pattern::Joined,
            Kind::BothPattern => Pattern::Both,
            _ => return Pattern::Wildcard,
        };
        binding.matches_channels |= node.kind() != Kind::TuplePattern;
        let mut parts = Vec::new();
        for part in node.patterns() {
            match (node.kind(), recurse(|| self.pattern(&part, binding))) {
                (Kind::DotPattern, Pattern::Dotted(_, inner))
                | (Kind::JoinPattern, Pattern::Joined(_, inner)) => parts.extend(inner),
                (_, part) => parts.push(part),
            }
        }
        if node.kind() == Kind::JoinPattern
            && parts.iter().filter(|it| !has_fixed_length(it)).count() > 1
        {
            let message = "this could split a sequence in many ways; give all its parts but one a fixed length, as in `<x>^rest`";
            self.error(Diagnostic::new(Code::Syntax, span, message));
        }
        let is_bracketed = matches!(node.kind(), Kind::SequencePattern | Kind::SetPattern);
        if parts.len() == 1 && !is_bracketed { parts.remove(0) } else { compound(span, parts) }
    }

    /// The names that a pattern would bind.
    pub(super) fn bound_names(&self, pattern: &SyntaxNode) -> Vec<TextRange> {
        let binds = |name: &SyntaxNode| {
            let mut around = name.ancestors().skip(1).take_while(|it| it.kind().is_pattern());
            let matches_channels = around.any(|it| it.kind() != Kind::TuplePattern);
            self.matched(self.text(name.text_range()), matches_channels).is_none()
        };
        pattern
            .descendants()
            .filter(|it| it.kind() == Kind::Name && binds(it))
            .map(|it| it.text_range())
            .collect()
    }

    fn name_pattern(&mut self, range: TextRange, binding: Binding) -> Pattern {
        let (name, span) = (self.text(range), self.span(range));
        if let Some(def) = self.matched(name, binding.matches_channels) {
            self.mention(range, def, false);
            return Pattern::Name(span, def);
        }
        if let Some((place, var)) = binding.only {
            return if place == range { Pattern::Var(var) } else { Pattern::Wildcard };
        }
        if matches!(binding.binder, Binder::Input | Binder::Generator) {
            self.warn_of_hidden_channel(name, span);
        }
        let var = self.made_var(name, binding.binder, binding.scope);
        if self.pinned.is_none() {
            self.program.vars[var.index()].span = span;
        }
        if let Some(Meaning::Var(twin)) = self.scopes.bind(name.into(), Meaning::Var(var))
            && twin >= binding.first
        {
            let message =
                format!("`{name}` is bound twice here, so one of them cannot be used; rename one");
            let diagnostic = Diagnostic::new(Code::DuplicateDefinition, span, message);
            self.error(diagnostic.related(self.program[twin].span, "first bound here"));
        }
        Pattern::Var(var)
    }

    fn warn_of_hidden_channel(&mut self, name: &str, span: Span) {
        let Some(channel) = self.matched(name, true) else { return };
        let message = format!(
            "this binds a new `{name}`, which takes any value and hides the channel; FDR matches the channel here, so rename the variable, or name the event if you mean it"
        );
        let declared = self.program[channel].name_span;
        self.warn(
            Diagnostic::new(Code::ShadowedChannel, span, message)
                .related(declared, "the channel is declared here"),
        );
    }

    fn qualified_pattern(&mut self, node: &SyntaxNode) -> Pattern {
        let range = node.text_range();
        match self.resolve(node) {
            Ok((Meaning::Def(def), name))
                if matches!(
                    self.program[def].kind,
                    DefKind::Constructor(..) | DefKind::Channel(_)
                ) =>
            {
                self.mention(name, def, false);
                return Pattern::Name(self.span(range), def);
            }
            Err(None) => {}
            _ if self.has_unread_text => self.spoil(),
            _ => {
                let message = format!(
                    "`{}` is no constructor or channel, so a pattern cannot match it",
                    self.text(range)
                );
                self.error_at(Code::UnknownName, range, message);
            }
        }
        Pattern::Wildcard
    }

    fn literal_pattern(&mut self, node: &SyntaxNode) -> Pattern {
        let Some(token) = node.last_token().filter(|it| it.kind() != Kind::Minus) else {
            return Pattern::Wildcard;
        };
        // A file's own `True` may be a constructor.
        if let Some(def) = self.matched(token.text(), false) {
            self.mention(node.text_range(), def, false);
            return Pattern::Name(self.span(node.text_range()), def);
        }
        let sign = if first_kind(node) == Kind::Minus { "-" } else { "" };
        let literal = match self.literal(token.kind(), token.text_range(), sign) {
            ExprKind::Int(it) => Literal::Int(it),
            ExprKind::Bool(it) => Literal::Bool(it),
            ExprKind::Char(it) => Literal::Char(it),
            ExprKind::String(it) => Literal::String(it),
            _ => return Pattern::Wildcard,
        };
        Pattern::Literal(self.span(node.text_range()), literal)
    }
}
