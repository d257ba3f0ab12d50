//! Assertions.

use cspe_syntax::ast::{self, Parts, PropertyKind};
use cspe_syntax::{SyntaxKind as Kind, SyntaxNode, TextRange};

use super::Lowerer;
use super::scope::Meaning;
use crate::{
    Assertion, Builtin, Claim, Code, DefKind, Diagnostic, ExprId, ExprKind, Ids, Model, TraceSource,
};

/// The expression that follows a property.
fn value_after(property: &SyntaxNode) -> Option<SyntaxNode> {
    property.next_sibling().filter(|it| it.kind().is_expression())
}

impl Lowerer<'_> {
    pub(super) fn assertion(&mut self, node: &SyntaxNode) {
        let mut process = self.part(node.expressions().next(), node);
        let mut properties = node.children_of(Kind::Property);
        let claim = if let Some(operator) = node.token(Kind::Refines) {
            let spec = std::mem::replace(
                &mut process,
                self.part(node.expression_after(Kind::Refines), node),
            );
            match self.model(operator.text().trim_matches(['[', '=']), operator.text_range()) {
                Some(model) => Claim::Refines { spec, model },
                None => Claim::Skipped(Some(spec)),
            }
        } else if let Some(property) = properties.next() {
            self.property(&property).unwrap_or(Claim::Skipped(None))
        } else if self.program[self.item].is_garbled {
            Claim::Skipped(None)
        } else {
            Claim::Holds
        };
        let mut is_reduced = false;
        for option in properties {
            match PropertyKind::of(&option) {
                Some(PropertyKind::PartialOrder) => is_reduced = true,
                Some(PropertyKind::TauPriority) => {
                    process = self.after_silent_steps(process, &option)
                }
                _ => self.symmetric_types(&option),
            }
        }
        let is_negated = node.token(Kind::NotKw).is_some();
        let item = self.item;
        self.program.assertions.push(Assertion { item, is_negated, is_reduced, process, claim });
    }

    fn model(&mut self, name: &str, range: TextRange) -> Option<Model> {
        match name {
            "T" => Some(Model::Traces),
            "F" => Some(Model::Failures),
            "FD" => Some(Model::FailuresDivergences),
            _ => {
                let message = format!(
                    "the model `{name}` is not supported, so this assertion is skipped; the models are `T`, `F` and `FD`"
                );
                self.warn(Diagnostic::new(Code::UnsupportedAssertion, self.span(range), message));
                None
            }
        }
    }

    fn property(&mut self, property: &SyntaxNode) -> Option<Claim> {
        let model = match ast::model(property) {
            Some(name) => Some(self.model(name.text(), name.text_range())?),
            None => None,
        };
        // Traces cannot tell these properties, so `[T]` asks for their default.
        let stable = model.filter(|&it| it != Model::Traces).unwrap_or(Model::FailuresDivergences);
        Some(match PropertyKind::of(property)? {
            PropertyKind::NeverFails => Claim::NeverFails,
            PropertyKind::DeadlockFree => Claim::DeadlockFree(stable),
            PropertyKind::Deterministic => Claim::Deterministic(stable),
            PropertyKind::DivergenceFree => Claim::DivergenceFree,
            PropertyKind::FailsAfter => Claim::FailsAfter(self.trace(property)),
            kind @ (PropertyKind::HasTrace | PropertyKind::TerminatesAfter) => {
                let (trace, must_end) = (self.trace(property), kind != PropertyKind::HasTrace);
                // FDR has no logs and no `terminates after`, so those keep their meaning.
                let is_fdrs = self.program.dialect.is_fdr()
                    && !must_end
                    && matches!(trace, TraceSource::Expression(_));
                let model = model.or(is_fdrs.then_some(Model::FailuresDivergences));
                Claim::Trace { trace, must_end, model }
            }
            PropertyKind::TauPriority | PropertyKind::PartialOrder | PropertyKind::Symmetry => {
                return None;
            }
        })
    }

    fn trace(&mut self, property: &SyntaxNode) -> TraceSource {
        let node = value_after(property);
        let call = node.as_ref().filter(|it| it.kind() == Kind::Call);
        let callee = call.and_then(SyntaxNode::first_child).filter(|it| it.kind() == Kind::NameRef);
        let reader = callee.as_ref().and_then(|name| match self.peek(name)? {
            Meaning::Def(def) if matches!(self.program[def].kind, DefKind::Log(_)) => Some(def),
            _ => None,
        });
        let literal = match call.and_then(|it| it.child(Kind::ArgList)).filter(|_| reader.is_some())
        {
            Some(list) => list.first_child().filter(|it| it.next_sibling().is_none()),
            None => node.clone(),
        };
        let literal = literal.filter(|it| it.kind() == Kind::Literal).map(|it| it.text_range());
        match literal.and_then(|range| Some((crate::unquote(self.text(range))?, range))) {
            Some((written, range)) => {
                callee
                    .zip(reader)
                    .inspect(|(name, def)| self.mention(name.text_range(), *def, false));
                TraceSource::Log { written, span: self.span(range), reader }
            }
            None => TraceSource::Expression(
                self.part(node, &property.parent().unwrap_or_else(|| property.clone())),
            ),
        }
    }

    /// `:[tau priority over]: A` is `prioritise(P, <{}, A>)`.
    fn after_silent_steps(&mut self, process: ExprId, option: &SyntaxNode) -> ExprId {
        let range = self.program[process].span.range;
        let (first, last) = (
            self.made(ExprKind::Set(Ids::default()), range),
            self.part(value_after(option), option),
        );
        let ranks = self.made(ExprKind::Sequence(Ids::from_iter([first, last])), range);
        self.made_call(Builtin::Prioritise, &[process, ranks], range)
    }

    /// They change no verdict, but are names to navigate and rename.
    fn symmetric_types(&mut self, option: &SyntaxNode) {
        let after = std::iter::successors(value_after(option), value_after);
        for name in option.expressions().chain(after).flat_map(|it| it.descendants()) {
            if let Some(Meaning::Def(def)) =
                (name.kind() == Kind::NameRef).then(|| self.peek(&name)).flatten()
            {
                let last = ast::path(&name).last().map_or(name.text_range(), |it| it.text_range());
                self.mention_alone(last, crate::Named::Def(def), false);
            }
        }
    }
}
