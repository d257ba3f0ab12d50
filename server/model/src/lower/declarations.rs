//! The second pass: what each declaration says.

use cspe_syntax::ast::Parts;
use cspe_syntax::{SyntaxKind as Kind, SyntaxNode};

use super::collections::comprehension;
use super::declare::Declaration;
use super::{Lowerer, first_kind};
use crate::{
    Binder, Builtin, Code, Collection, DefId, DefKind, Diagnostic, ExprId, ExprKind, Ids, Pattern,
    Statement, recurse,
};

impl Lowerer<'_> {
    pub(super) fn declaration(&mut self, declaration: &Declaration) {
        let (node, defs) = (declaration.node(), &declaration.defs[..]);
        match (node.kind(), defs) {
            (Kind::Definition, &[def]) => self.equation(def, &declaration.clauses),
            (Kind::PatternDefinition, _) => self.pattern_definition(defs, node),
            (Kind::ChannelDecl, _) => {
                let fields = self.fields(node);
                defs.iter().for_each(|&def| self.define(def, DefKind::Channel(fields.clone())));
            }
            (Kind::DatatypeDecl, &[datatype, ref constructors @ ..])
                if node.child(Kind::Name).is_some() =>
            {
                for (&def, written) in constructors.iter().zip(node.children_of(Kind::Constructor))
                {
                    let fields = self.fields(&written);
                    self.define(def, DefKind::Constructor(datatype, fields));
                }
            }
            (Kind::NametypeDecl, &[def]) => {
                let body = match node.expressions().next() {
                    Some(body) => self.type_set(&body),
                    None => self.missing(node),
                };
                self.define(def, DefKind::Equation { parameters: None, body, is_nametype: true });
            }
            (Kind::SubtypeDecl, &[def]) => self.subtype(def, node),
            (Kind::AssertDecl, _) => self.assertion(node),
            (Kind::PrintDecl, _) => {
                let value = self.part(node.expressions().next(), node);
                self.program.prints.push(value);
            }
            (Kind::Annotation, _) => self.annotation(node, None),
            (Kind::InstanceDecl, _) => self.instance(defs.first().copied(), node),
            (Kind::TimedSection, _) => _ = self.timed_head(node, None),
            (Kind::LogDecl, &[def]) => {
                let log = self.log(node);
                self.define(def, DefKind::Log(Box::new(log)));
            }
            _ => {}
        }
    }

    /// The set of each field of a channel or a constructor.
    fn fields(&mut self, node: &SyntaxNode) -> Ids<ExprId> {
        let types = node.child(Kind::FieldTypes).into_iter().flat_map(|types| types.children());
        types.map(|field| self.type_set(&field)).collect()
    }

    /// Where a type is written, dots and tuples multiply sets.
    fn type_set(&mut self, node: &SyntaxNode) -> ExprId {
        let is_dotted =
            || node.child(Kind::Operator).is_some_and(|it| first_kind(&it) == Kind::Dot);
        let product = match (node.kind(), node.expressions().next()) {
            (Kind::Paren, Some(inner)) => return recurse(|| self.type_set(&inner)),
            (Kind::Tuple, _) => ExprKind::TupleProduct,
            (Kind::Chain, _) if is_dotted() => ExprKind::DotProduct,
            _ => return self.expression(node),
        };
        let parts = node.expressions().map(|part| recurse(|| self.type_set(&part))).collect();
        self.made(product(parts), node.text_range())
    }

    /// The values that start as one alternative of a subtype says. It may leave out the last fields.
    fn alternative(&mut self, written: &SyntaxNode, name: ExprId) -> ExprId {
        let (kind, range) = (&self.program[name].kind, written.text_range());
        let declared = match kind.definition().map(|def| &self.program[def].kind) {
            Some(DefKind::Constructor(_, fields)) => fields.len(),
            Some(DefKind::Opaque) => 0,
            _ if matches!(kind, ExprKind::Error(_)) => 0,
            _ => {
                let message = "a subtype lists constructors of a datatype, and this is not one";
                self.error_at(Code::TypeMismatch, self.program[name].span.range, message);
                0
            }
        };
        let fields = self.fields(written);
        if fields.len() >= declared {
            let start = self.made(ExprKind::Set(Ids::from_iter([name])), range);
            let all = [start].iter().chain(&fields).copied().collect();
            return if fields.is_empty() {
                start
            } else {
                self.made(ExprKind::DotProduct(all), range)
            };
        }
        let (mut start, mut statements) = (name, Vec::new());
        for &set in &fields {
            let var = self.made_var("field", Binder::Generator, range);
            let field = self.made(ExprKind::Var(var), self.program[set].span.range);
            start = self.made(ExprKind::Dot(start, field), range);
            statements.push(Statement::Generator(Pattern::Var(var), set));
        }
        self.made(
            comprehension(Collection::Productions, Ids::from_iter([start]), statements),
            range,
        )
    }

    fn subtype(&mut self, def: DefId, node: &SyntaxNode) {
        let written: Vec<_> = node.children_of(Kind::Constructor).collect();
        let names: Vec<_> =
            written.iter().map(|it| self.part(it.child(Kind::NameRef), it)).collect();
        let is_of_sets = written.iter().zip(&names).all(|(it, &name)| {
            let kind = &self.program[name].kind;
            it.child(Kind::FieldTypes).is_none() && self.may_name_set(kind)
        });
        let alternatives = if is_of_sets && !names.is_empty() {
            self.warn_of_sets(node, &names);
            names.into_iter().collect()
        } else {
            written.iter().zip(names).map(|(it, name)| self.alternative(it, name)).collect()
        };
        let all = self.made(ExprKind::Set(alternatives), node.text_range());
        let body = self.made_call(Builtin::UnionAll, &[all], node.text_range());
        self.define(def, DefKind::Equation { parameters: None, body, is_nametype: true });
    }

    fn may_name_set(&self, name: &ExprKind) -> bool {
        match name.definition().map(|def| &self.program[def].kind) {
            Some(kind) => matches!(kind, DefKind::Equation { .. } | DefKind::Datatype(_)),
            None => matches!(name, ExprKind::Builtin(..)),
        }
    }

    /// FDR loads such a subtype, and fails only where it is used.
    fn warn_of_sets(&mut self, node: &SyntaxNode, sets: &[ExprId]) {
        let span = self.program[sets[0]].span;
        let message = format!(
            "a subtype lists constructors, but `{}` is not one; it is read as a set, which FDR does not do",
            self.text(span.range)
        );
        let mut diagnostic = Diagnostic::new(Code::SubtypeOfSet, span, message);
        if let (Some(keyword), [_]) = (node.first_token(), sets) {
            diagnostic =
                diagnostic.fix("Write `nametype`", self.span(keyword.text_range()), "nametype");
        }
        self.warn(diagnostic);
    }
}
