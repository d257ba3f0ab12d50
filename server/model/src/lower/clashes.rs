//! Names that one scope declares more than once.

use cspe_syntax::TextRange;

use super::{Lowerer, recovery};
use crate::{Code, DefId, DefKind, Diagnostic};

impl Lowerer<'_> {
    /// Given a top-level name and the `first` that is spelt so, which may be itself.
    pub(super) fn note_clash(&mut self, first: DefId, def: DefId) {
        if first != def && !self.has_broken_head(first) && !self.has_broken_head(def) {
            self.report_clash(first, def);
        }
    }

    fn has_broken_head(&self, def: DefId) -> bool {
        let def = &self.program[def];
        let holder = || {
            let root = self.program[def.name_span.file].parse.root();
            let name = root.covering_element(def.name_span.range);
            name.ancestors().find(|it| it.kind().is_declaration())
        };
        self.program[def.item].is_garbled
            && holder().is_some_and(|it| recovery::has_broken_head(&it))
    }

    pub(super) fn report_clash(&mut self, first: DefId, def: DefId) {
        if first == def {
            return;
        }
        [first, def].iter().for_each(|it| self.program.defs[it.index()].is_ambiguous = true);
        let (earlier, later) = (&self.program[first], &self.program[def]);
        let name = self.program.text(later.name_span);
        let is_function =
            |kind: &DefKind| matches!(kind, DefKind::Equation { parameters: Some(_), .. });
        let advice = match is_function(&earlier.kind) && is_function(&later.kind) {
            true => {
                "rename or remove one, or, if they are clauses of one function, put them together"
            }
            false => "rename or remove one",
        };
        let message = format!("`{name}` is declared twice, so neither is used; {advice}");
        let diagnostic = Diagnostic::new(Code::DuplicateDefinition, later.name_span, message)
            .related(earlier.name_span, "first declared here");
        // The other channels and constructors of a declaration stay usable.
        let is_alone = !matches!(
            later.kind,
            DefKind::Channel(_) | DefKind::Datatype(_) | DefKind::Constructor(..)
        );
        let item = later.item;
        self.program.items[item.index()].has_error |= is_alone;
        self.program.lowering.diagnostics.push(diagnostic);
    }

    /// Reports a local definition whose name is a constructor's.
    pub(super) fn refuse_constructor(&mut self, range: TextRange) {
        let name = self.text(range);
        let Some(constructor) = self.matched(name, false) else { return };
        let message = format!(
            "`{name}` is a datatype's constructor, so it cannot be defined here: it would be matched, not bound; choose another name"
        );
        let diagnostic = Diagnostic::new(Code::DuplicateDefinition, self.span(range), message);
        self.error(
            diagnostic
                .related(self.program[constructor].name_span, "the constructor is declared here"),
        );
    }
}
