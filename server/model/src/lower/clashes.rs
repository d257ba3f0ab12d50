//! Names that one scope declares more than once, and CSPm's definitions by cases.

use cspe_syntax::ast::Parts;
use cspe_syntax::{SyntaxKind as Kind, SyntaxNode};
use rustc_hash::FxHashMap;
use smol_str::SmolStr;

use super::{Lowerer, recovery};
use crate::{Code, DefId, Diagnostic, Span};

impl Lowerer<'_> {
    /// Reports the names of one scope that are declared twice, or defined by cases.
    pub(super) fn report_clashes<'n>(
        &mut self,
        defs: impl Iterator<Item = (DefId, &'n SyntaxNode)>,
    ) {
        let mut by_name: FxHashMap<SmolStr, Vec<_>> = FxHashMap::default();
        for (def, node) in defs.filter(|(_, node)| !recovery::has_broken_head(node)) {
            by_name.entry(self.program[def].name.clone()).or_default().push((def, node));
        }
        for (name, clauses) in by_name {
            let (first, _) = clauses[0];
            let by_cases = clauses
                .iter()
                .find_map(|(def, node)| self.matching_pattern(*def, node, clauses.len() > 1));
            if let Some(span) = by_cases {
                let message = format!(
                    "definitions by cases are not supported; write `{name}` once, with `if … then … else …`"
                );
                self.program.diagnostics.push(Diagnostic::new(Code::Unsupported, span, message));
            }
            for &(def, node) in &clauses {
                self.program.defs[def.index()].is_ambiguous = clauses.len() > 1;
                let (item, span) = (self.program[def].item, self.program[def].name_span);
                let item = &mut self.program.items[item.index()];
                if by_cases.is_some() {
                    (item.is_garbled, item.has_error) = (true, true);
                } else if def != first {
                    // The other channels and constructors of a declaration stay usable.
                    item.has_error |=
                        !matches!(node.kind(), Kind::ChannelDecl | Kind::DatatypeDecl);
                    let message = format!(
                        "`{name}` is declared twice, so neither is used; rename or remove one"
                    );
                    let diagnostic = Diagnostic::new(Code::DuplicateDefinition, span, message)
                        .related(self.program[first].name_span, "first declared here");
                    self.program.diagnostics.push(diagnostic);
                }
            }
        }
    }

    /// A parameter that CSPm would match against the argument.
    fn matching_pattern(
        &self,
        def: DefId,
        node: &SyntaxNode,
        has_other_clauses: bool,
    ) -> Option<Span> {
        let whole = self.program[def].span;
        let matches = |part: &SyntaxNode| match part.kind() {
            Kind::UnsupportedPattern => true,
            Kind::Name => {
                has_other_clauses
                    && self.constructor(self.program.text(whole.with(part.text_range()))).is_some()
            }
            _ => false,
        };
        let definition = (node.kind() == Kind::Definition).then_some(node)?;
        definition
            .children_of(Kind::ParamList)
            .flat_map(|list| list.descendants())
            .find(matches)
            .map(|part| whole.with(part.text_range()))
    }
}
