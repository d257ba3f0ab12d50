//! Definitions: by clauses, curried, of a pattern, and without a name.

use cspe_syntax::ast::Parts;
use cspe_syntax::{SyntaxKind as Kind, SyntaxNode, TextRange};

use super::patterns::Binding;
use super::{Lowerer, PENDING, first_range, recovery};
use crate::limits::MOST_PATTERN_NAMES;
use crate::{
    Binder, Clause, Code, DefId, DefKind, Diagnostic, ExprId, ExprKind, Ids, Match, Pattern, Span,
    recurse,
};

/// A declaration, with the later clauses of the same function.
#[derive(Clone)]
pub(super) struct Clauses {
    pub first: SyntaxNode,
    later: Vec<SyntaxNode>,
}

impl Clauses {
    pub fn one(first: SyntaxNode) -> Self {
        Self { first, later: Vec::new() }
    }

    pub fn all(&self) -> impl Iterator<Item = &SyntaxNode> {
        [&self.first].into_iter().chain(&self.later)
    }

    pub fn range(&self) -> TextRange {
        self.first.text_range().cover(self.later.last().unwrap_or(&self.first).text_range())
    }
}

/// Joins each run of clauses of one name.
pub(super) fn grouped(
    text: &str,
    nodes: impl Iterator<Item = SyntaxNode>,
) -> impl Iterator<Item = Clauses> {
    let mut nodes = nodes.peekable();
    std::iter::from_fn(move || {
        let first = nodes.next()?;
        let goes_on = |next: &SyntaxNode| are_one_function(text, &first, next);
        let later = std::iter::from_fn(|| nodes.next_if(goes_on)).collect();
        Some(Clauses { first, later })
    })
}

/// Whether two declarations would be clauses of one function, if they stood together.
pub(super) fn are_one_function(text: &str, one: &SyntaxNode, other: &SyntaxNode) -> bool {
    let name = |node: &SyntaxNode| {
        let length =
            node.green().children().next().filter(|_| node.kind() == Kind::Definition)?.text_len();
        Some(&text[TextRange::at(node.text_range().start(), length)])
    };
    let is_clause = |node: &SyntaxNode| has_parameters(node) && !recovery::has_broken_head(node);
    name(other).is_some() && name(other) == name(one) && is_clause(one) && is_clause(other)
}

pub(super) fn has_parameters(node: &SyntaxNode) -> bool {
    node.green().children().any(|it| it.kind() == Kind::ParamList.into())
}

/// The kind of a definition whose body is not lowered yet.
pub(super) fn pending(node: &SyntaxNode) -> DefKind {
    let is_nametype = matches!(node.kind(), Kind::NametypeDecl | Kind::SubtypeDecl);
    DefKind::Equation {
        parameters: has_parameters(node).then(Vec::new),
        body: PENDING,
        is_nametype,
    }
}

/// The number of parameters in each list. A lambda is its own one list.
fn shape(node: &SyntaxNode) -> Vec<usize> {
    lists(node).map(|list| list.patterns().count()).collect()
}

fn lists(node: &SyntaxNode) -> impl Iterator<Item = SyntaxNode> {
    let own = (node.kind() == Kind::Lambda).then(|| node.clone());
    own.into_iter().chain(node.children_of(Kind::ParamList))
}

pub(super) fn parameters(node: &SyntaxNode) -> impl Iterator<Item = SyntaxNode> {
    lists(node).flat_map(|list| list.children().filter(|it| it.kind().is_pattern()))
}

fn always_matches(pattern: &Pattern) -> bool {
    match pattern {
        Pattern::Var(_) | Pattern::Wildcard => true,
        Pattern::Tuple(_, parts) => recurse(|| parts.iter().all(always_matches)),
        _ => false,
    }
}

impl Lowerer<'_> {
    pub(super) fn equation(&mut self, def: DefId, clauses: &Clauses) {
        let (node, range) = (&clauses.first, clauses.range());
        let lengths = if has_parameters(node) || node.kind() == Kind::Lambda {
            shape(node)
        } else {
            Vec::new()
        };
        let mut lowered = Vec::new();
        for (index, written) in clauses.all().enumerate() {
            let clause = self.clause(def, written, !clauses.later.is_empty());
            if index > 0 {
                self.mention(first_range(written), def, true);
            }
            if index == 0 || shape(written) == lengths {
                lowered.push(clause);
            } else {
                let message = "this clause has other parameters than the first; give every clause the same number";
                let diagnostic =
                    Diagnostic::new(Code::Arity, self.span(first_range(written)), message);
                self.error(diagnostic.related(self.program[def].name_span, "the first clause"));
            }
        }
        let (mut patterns, mut body) = match &mut lowered[..] {
            [only] if only.patterns.iter().all(always_matches) => {
                (std::mem::take(&mut only.patterns), only.body)
            }
            _ => self.by_cases(def, lowered, range),
        };
        for &length in lengths.iter().skip(1).rev() {
            let parameters = patterns.split_off(patterns.len() - length);
            let name = self.program[def].name.clone();
            body = self.made_lambda(&name, parameters, body, range);
        }
        let parameters = (!lengths.is_empty()).then_some(patterns);
        self.define(def, DefKind::Equation { parameters, body, is_nametype: false });
    }

    fn clause(&mut self, def: DefId, node: &SyntaxNode, is_one_of_several: bool) -> Clause {
        self.scoped(|this| {
            let mut binding = this.binding(Binder::Parameter(def), node.text_range());
            binding.matches_channels = is_one_of_several;
            let patterns = parameters(node).map(|it| this.pattern(&it, binding)).collect();
            let body = this.part(node.expressions().next(), node);
            Clause { patterns, body, span: this.span(node.text_range()) }
        })
    }

    /// Plain parameters, and a body that matches them.
    fn by_cases(
        &mut self,
        def: DefId,
        clauses: Vec<Clause>,
        range: TextRange,
    ) -> (Vec<Pattern>, ExprId) {
        let (mut parameters, mut subjects) = (Vec::new(), Vec::new());
        for index in 0..clauses[0].patterns.len() {
            let written = clauses.iter().find_map(|clause| match clause.patterns[index] {
                Pattern::Var(var) => Some(self.program[var].name.to_string()),
                _ => None,
            });
            let name = written.unwrap_or_else(|| format!("arg{}", index + 1));
            let var = self.made_var(&name, Binder::Parameter(def), range);
            parameters.push(Pattern::Var(var));
            subjects.push(self.made(ExprKind::Var(var), range));
        }
        let subjects = subjects.into_iter().collect();
        (parameters, self.made(ExprKind::Match(Box::new(Match { subjects, clauses })), range))
    }

    pub(super) fn made_lambda(
        &mut self,
        name: &str,
        parameters: Vec<Pattern>,
        body: ExprId,
        range: TextRange,
    ) -> ExprId {
        let def = self.made_def(name, range, Some(self.span(range)));
        self.define(
            def,
            DefKind::Equation { parameters: Some(parameters), body, is_nametype: false },
        );
        self.made(ExprKind::Lambda(def), range)
    }

    pub(super) fn lambda(&mut self, node: &SyntaxNode) -> ExprKind {
        let span = self.span(node.text_range());
        let def = self.made_def("lambda", node.text_range(), Some(span));
        self.equation(def, &Clauses::one(node.clone()));
        ExprKind::Lambda(def)
    }

    /// For `pattern = value`: a definition of the whole value, then one for each name that is bound.
    pub(super) fn declare_pattern(&mut self, node: &SyntaxNode, scope: Option<Span>) -> Ids<DefId> {
        let defs = self.declare_names(node.patterns().next(), node.text_range(), scope);
        defs.iter().for_each(|&def| self.define(def, pending(node)));
        defs
    }

    /// The same definitions for any pattern, with no kind yet. `range` is the place of each.
    pub(super) fn declare_names(
        &mut self,
        pattern: Option<SyntaxNode>,
        range: TextRange,
        scope: Option<Span>,
    ) -> Ids<DefId> {
        let mut names = pattern.iter().flat_map(|it| self.bound_names(it)).collect::<Vec<_>>();
        if let Some(&name) = names.get(MOST_PATTERN_NAMES) {
            let message = format!(
                "this is past the limit of {MOST_PATTERN_NAMES} names in the pattern of one definition; split it"
            );
            self.error_at(Code::Limit, name, message);
            names.truncate(MOST_PATTERN_NAMES);
        }
        let name = self.program.excerpt(self.span(pattern.map_or(range, |it| it.text_range())));
        let mut defs = vec![self.made_def(&name, range, scope)];
        defs.extend(names.into_iter().map(|name| self.new_def(name, range, scope)));
        defs.into_iter().collect()
    }

    pub(super) fn pattern_definition(&mut self, defs: &[DefId], node: &SyntaxNode) {
        let value = self.part(node.expressions().next(), node);
        self.define_names(defs, node.patterns().next().as_ref(), value, node.text_range());
    }

    /// Each name matches the whole value when it is first used, so the definition is lazy.
    pub(super) fn define_names(
        &mut self,
        defs: &[DefId],
        pattern: Option<&SyntaxNode>,
        value: ExprId,
        range: TextRange,
    ) {
        let constant = |body| DefKind::Equation { parameters: None, body, is_nametype: false };
        let whole = defs[0];
        self.define(whole, constant(value));
        let unnamed = (defs.len() == 1).then_some(whole);
        for def in defs[1..].iter().copied().chain(unnamed) {
            let name = self.program[def].name_span.range;
            let var = self.made_var(self.text(name), Binder::Parameter(def), range);
            let binding =
                Binding { only: Some((name, var)), ..self.binding(Binder::Parameter(def), range) };
            let pattern = pattern.map_or(Pattern::Wildcard, |it| self.pattern(it, binding));
            // With no name to bind, the pattern is checked against the value's type, but never matched.
            let (subject, body) = match unnamed {
                Some(_) => (value, ExprKind::Bool(true)),
                None => {
                    // A module's argument may be written in another file than its pattern.
                    let name = self.made(ExprKind::Name(whole), range);
                    let span = self.program[value].span;
                    let made = &mut self.program.exprs[name.index()];
                    (made.span, made.handle) = (span, TextRange::empty(span.start()));
                    (name, ExprKind::Var(var))
                }
            };
            let clause = Clause {
                patterns: vec![pattern],
                body: self.made(body, range),
                span: self.span(range),
            };
            let matched = Match { subjects: Ids::from_iter([subject]), clauses: vec![clause] };
            let mut body = self.made(ExprKind::Match(Box::new(matched)), range);
            if unnamed.is_some() {
                body = self.made_lambda("_", Vec::new(), body, range);
            }
            self.define(def, constant(body));
        }
    }
}
