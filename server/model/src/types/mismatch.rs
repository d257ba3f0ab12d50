//! The wording of type and arity errors.

use super::check::Checker;
use super::table::{Class, Node, TypeId};
use crate::{Code, Diagnostic, ExprId, ExprKind, ItemId, Related, Span, TextRange, Type, plural};

impl Checker<'_> {
    pub(super) fn error(&mut self, item: ItemId, diagnostic: Diagnostic) {
        self.is_doubtful[item.index()] = true;
        self.errors.push((item, Some(diagnostic)));
    }

    pub(super) fn expect(&mut self, id: ExprId, found: TypeId, expected: TypeId) {
        if !self.types.table.unify(found, expected) {
            self.types.exprs[id.index()] = found;
            let (item, diagnostic) = (self.program[id].item, self.mismatch(id, found, expected));
            let is_process = matches!(self.types.table.node(expected), Node::Process);
            match self.declared_at(id).filter(|_| is_process && !self.program[item].is_garbled) {
                Some(declared) => self.blame_once(item, declared, diagnostic),
                None => self.error(item, diagnostic),
            }
        }
    }

    /// Where the variable or the definition that `id` names is declared.
    fn declared_at(&self, id: ExprId) -> Option<Span> {
        match self.program[id].kind {
            ExprKind::Var(var) => Some(self.program[var].span),
            ref kind => kind
                .definition()
                .map(|def| &self.program[def])
                .filter(|def| def.body().is_some())
                .map(|def| def.name_span),
        }
    }

    /// The mistake may well be in the declaration, as in a half-typed `P = a`, so its uses share one error.
    fn blame_once(&mut self, item: ItemId, declared: Span, mut diagnostic: Diagnostic) {
        let first = *self.blamed.entry(declared).or_insert(self.errors.len());
        if let Some((_, Some(earlier))) = self.errors.get_mut(first) {
            if diagnostic.span.order() < earlier.span.order() {
                std::mem::swap(earlier, &mut diagnostic);
                earlier.related = diagnostic.related;
            }
            earlier.related.push(Related {
                span: diagnostic.span,
                message: "used as a process here too".to_owned(),
            });
            self.is_doubtful[item.index()] = true;
            self.errors.push((item, None));
        } else {
            let message = format!("`{}` is declared here", self.program.text(declared));
            self.error(item, diagnostic.related(declared, message));
        }
    }

    fn mismatch(&self, id: ExprId, found: TypeId, expected: TypeId) -> Diagnostic {
        let table = &self.types.table;
        let span = self.program[id].span;
        let text = self.program.excerpt(span);
        let (is, wanted) = (self.describe(found), self.describe(expected));
        let say = |advice: &str| {
            Diagnostic::new(
                Code::TypeMismatch,
                span,
                format!("expected {wanted}, but `{text}` is {is}{advice}"),
            )
        };
        match (table.node(found), table.node(expected)) {
            (Node::Event, Node::Process) => {
                let end = span.with(TextRange::empty(span.range.end()));
                say(&format!("; say what follows it, as in `{text} -> STOP`")).fix(
                    "Add `-> STOP`",
                    end,
                    " -> STOP",
                )
            }
            (Node::Event | Node::Channel(..), Node::Set(member))
                if matches!(table.node(*member), Node::Event) =>
            {
                let set = format!("{{| {} |}}", self.program.text(span));
                say(&format!("; write `{{| {text} |}}`")).fix("Make it a set", span, set)
            }
            (Node::Channel(..), Node::Event) => {
                let missing = plural(table.export(found, &mut Vec::new()).fields().len(), "field");
                let message = format!(
                    "`{text}` lacks {missing}, so it is not an event; add what is missing after a `.`, or write `{{| {text} |}}` for the set of all its events"
                );
                Diagnostic::new(Code::Arity, span, message)
            }
            (Node::Process, Node::Unknown(Class::EventLike)) => {
                say("; to run one process after another, write `;`")
            }
            (Node::Process, Node::Unknown(_)) => {
                say("; no parameter, set or field can hold a process")
            }
            (Node::Unknown(_), Node::Process) => say("; no variable can hold a process"),
            (Node::Unknown(Class::Any | Class::Value), _)
            | (_, Node::Unknown(Class::Any | Class::Value)) => Diagnostic::new(
                Code::TypeMismatch,
                span,
                format!("the type of `{text}` would have to contain itself"),
            ),
            _ => say(""),
        }
    }

    fn describe(&self, id: TypeId) -> String {
        let table = &self.types.table;
        let exported = table.export(id, &mut Vec::new());
        let shown = exported.display(self.program);
        match (table.node(id), &exported) {
            (Node::Unknown(Class::Scalar), _) => {
                "a field's value (Int, Bool, String or a datatype)".to_owned()
            }
            (Node::Unknown(Class::EventLike), _) => "an event or a channel".to_owned(),
            (Node::Unknown(_), _) => "a value".to_owned(),
            (Node::Process, _) => "a process".to_owned(),
            (Node::Event, _) => "an event".to_owned(),
            (Node::Int, _) => "an Int".to_owned(),
            (Node::Channel(..), _) => format!("a channel ({shown})"),
            (Node::Set(member), _)
                if matches!(table.node(*member), Node::Unknown(Class::Scalar)) =>
            {
                "a set of Int, Bool, String or a datatype".to_owned()
            }
            (_, Type::Set(member)) if matches!(**member, Type::Unknown(_)) => "a set".to_owned(),
            (_, Type::Set(member)) => format!("a set of {}", member.display(self.program)),
            (_, Type::Sequence(item)) if matches!(**item, Type::Unknown(_)) => {
                "a sequence".to_owned()
            }
            (_, Type::Sequence(item)) => format!("a sequence of {}", item.display(self.program)),
            (Node::Tuple(_), _) => format!("a tuple {shown}"),
            (Node::Data(_), _) => format!("a value of {shown}"),
            _ => format!("a {shown}"),
        }
    }

    fn arity_error(&mut self, named: ExprId, span: Span, message: String) {
        let expr = &self.program[named];
        let mut diagnostic = Diagnostic::new(Code::Arity, span, message);
        if let Some(def) = expr.kind.definition().map(|def| &self.program[def]) {
            diagnostic =
                diagnostic.related(def.name_span, format!("`{}` is declared here", def.name));
        }
        self.error(expr.item, diagnostic);
    }

    pub(super) fn wrong_argument_count(
        &mut self,
        id: ExprId,
        takes: Option<usize>,
        given: Option<usize>,
    ) {
        let expr = &self.program[id];
        let name = self.program.text(expr.span.with(expr.handle));
        let is_channel =
            expr.kind.definition().is_some_and(|def| self.program[def].fields().is_some());
        let message = match (takes, given) {
            (None, _) if is_channel => format!(
                "`{name}` is a channel, so it takes no arguments; fields follow dots, as in `{name}.1`"
            ),
            (None, _) => format!("`{name}` takes no arguments; remove the brackets"),
            (Some(takes), None) => format!(
                "`{name}` takes {}, but is given none; write `{name}(…)`",
                plural(takes, "argument")
            ),
            (Some(takes), Some(given)) => {
                format!("`{name}` takes {}, but is given {given}", plural(takes, "argument"))
            }
        };
        self.arity_error(id, expr.span, message);
    }

    pub(super) fn wrong_field_count(
        &mut self,
        head: ExprId,
        span: Span,
        takes: usize,
        given: usize,
    ) {
        let name = self.program.excerpt(self.program[head].span);
        let message = match self.program[head].kind {
            ExprKind::Prefix(_) => {
                "`?x` with no channel binds a whole event, so no field can follow it".to_owned()
            }
            _ if takes == 0 => {
                format!("`{name}` is already a whole event, so no field can follow it")
            }
            _ => {
                let advice = if given < takes {
                    "a prefix names every field, and `?_` accepts any value"
                } else {
                    "remove the rest"
                };
                format!("`{name}` has {}, but is given {given}; {advice}", plural(takes, "field"))
            }
        };
        self.arity_error(head, span, message);
    }

    pub(super) fn dotted_sets(&mut self, id: ExprId) {
        let message = "sets joined by dots stand only in a channel's declaration; write each field's set there";
        self.error(
            self.program[id].item,
            Diagnostic::new(Code::Unsupported, self.program[id].span, message),
        );
    }
}
