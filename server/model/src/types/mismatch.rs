//! The wording of type and arity errors.

use super::check::Checker;
use super::table::{Clash, Class, Node, Postponed, TypeId};
use crate::*;

impl Checker<'_> {
    pub(super) fn error(&mut self, item: ItemId, diagnostic: Diagnostic) {
        self.types.is_doubtful[item.index()] = true;
        self.errors.push((item, Some(diagnostic)));
    }

    pub(super) fn expect(&mut self, id: ExprId, found: TypeId, expected: TypeId) {
        self.types.table.origin = Some(id);
        if !self.types.table.unify(found, expected) {
            self.wrong_type(id, found, expected);
        }
    }

    pub(super) fn wrong_type(&mut self, id: ExprId, found: TypeId, expected: TypeId) {
        self.types.exprs[id.index()] = found;
        let (table, expr) = (&self.types.table, &self.program[id]);
        let is_named = match expr.kind {
            ExprKind::Name(def) => self.types.defs[def.index()].has_parameters,
            ExprKind::Lambda(_) => expr.handle == expr.span.range,
            ref kind => matches!(kind, ExprKind::Builtin(_, None)),
        };
        if is_named
            && matches!(table.node(found), Node::Function(..))
            && !matches!(table.node(expected), Node::Function(..))
        {
            return self.wrong_argument_count(id, found, None);
        }
        let is_process = matches!(table.node(expected), Node::Process);
        let (item, diagnostic) = (expr.item, self.mismatch(id, found, expected));
        match self.declared_at(id).filter(|_| is_process && !self.program[item].is_garbled) {
            Some(declared) => self.blame_once(item, declared, diagnostic),
            None => self.error(item, diagnostic),
        }
    }

    /// Where the variable or the definition that `id` names is declared.
    fn declared_at(&self, id: ExprId) -> Option<Span> {
        match self.program[id].kind {
            ExprKind::Var(var) => Some(self.program[var].span),
            ref kind => kind
                .definition()
                .map(|def| &self.program[def])
                .filter(|def| def.body().is_some() && def.source == DefSource::Written)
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
            self.types.is_doubtful[item.index()] = true;
            self.errors.push((item, None));
        } else {
            let message = format!("`{}` is declared here", self.program.text(declared));
            self.error(item, diagnostic.related(declared, message));
        }
    }

    fn mismatch(&mut self, id: ExprId, found: TypeId, expected: TypeId) -> Diagnostic {
        let (span, clash) = (self.program[id].span, self.types.table.clash);
        let found = match self.types.table.reduce(&[found]).as_deref() {
            Some(&[only]) => only,
            _ => found,
        };
        let (table, text) = (&self.types.table, self.program.excerpt(span));
        let error = |message| Diagnostic::new(Code::TypeMismatch, span, message);
        if let Some(message) = self.out_of_class(&text, found, clash) {
            return error(message);
        }
        let (is, wanted) = (self.describe(found), self.describe(expected));
        let say = |advice: &str| error(format!("expected {wanted}, but `{text}` is {is}{advice}"));
        let is_events =
            matches!(*table.node(expected), Node::Set(it) if table.root(it) == TypeId::EVENT);
        match (table.node(found), table.node(expected)) {
            (Node::Event, Node::Process) => {
                let end = span.with(TextRange::empty(span.range.end()));
                let error = say(&format!("; say what follows it, as in `{text} -> STOP`"));
                error.fix("Add `-> STOP`", end, " -> STOP")
            }
            _ if is_events && table.is_event_like(found) => {
                let set = format!("{{| {} |}}", self.program.text(span));
                say(&format!("; write `{{| {text} |}}`")).fix("Make it a set", span, set)
            }
            _ if is_events => match self.braces_of_channels(id, found) {
                Some((braces, bars)) => say("; for all the events of channels, write `{| … |}`")
                    .related(braces, "these are channels, not events")
                    .fix("Use `{| … |}`", braces, bars),
                None => say(""),
            },
            (Node::Channel(..), Node::Event | Node::Data(_))
                if *table.export(found, &mut Vec::new()).outcome()
                    == table.export(expected, &mut Vec::new()) =>
            {
                let missing = plural(table.export(found, &mut Vec::new()).fields().len(), "field");
                let members = if table.is_event_like(found) { "events" } else { "values" };
                let message = format!(
                    "`{text}` lacks {missing}, so it is not {wanted}; add what is missing after a `.`, or write `{{| {text} |}}` for the set of all its {members}"
                );
                Diagnostic::new(Code::Arity, span, message)
            }
            (Node::Process, Node::Extends(..)) => {
                say("; to run one process after another, write `;`")
            }
            (Node::Rigid(_), _) | (_, Node::Rigid(_)) => {
                say("; a type variable of an annotation stands for every type")
            }
            _ => say(""),
        }
    }

    /// What to say where the shapes fit, but the type is infinite or not of its class.
    fn out_of_class(&self, text: &str, found: TypeId, clash: Clash) -> Option<String> {
        let table = &self.types.table;
        let (part, class) = match clash {
            Clash::Shape => return None,
            Clash::Infinite => {
                return Some(format!("the type of `{text}` would have to contain itself"));
            }
            Clash::Lacks(part, class) => (part, class),
        };
        let (cannot, name) = match class {
            Class::ORD => {
                ("has no order; `<` is for numbers, characters, sets, sequences and tuples", "Ord")
            }
            Class::EQ => ("can be neither compared nor a channel's field", "Eq"),
            Class::SET => ("cannot be in a set", "Set"),
            Class::COMPLETE => ("lacks fields, where a whole value is needed", "Complete"),
            _ => ("is neither an event nor a value of a datatype", "Yieldable"),
        };
        let advice = (table.rigid_names.get(&table.root(part))).map_or(String::new(), |variable| {
            format!("; add `{name} {variable} =>` to the annotation")
        });
        let is = if table.root(part) == table.root(found) { "is" } else { "involves" };
        Some(format!("`{text}` {is} {}, which {cannot}{advice}", self.describe(part)))
    }

    pub(super) fn describe(&self, id: TypeId) -> String {
        let table = &self.types.table;
        let exported = table.export(id, &mut Vec::new());
        let shown = exported.display(self.program);
        match (table.node(id), &exported) {
            (Node::Extends(..), _) if table.is_event_like(id) => "an event or a channel".to_owned(),
            (Node::Extends(_, end), _) if matches!(table.node(*end), Node::Data(_)) => {
                format!("{} or the start of one", self.describe(*end))
            }
            (Node::Extends(..), _) => "an event, a channel or a constructor".to_owned(),
            (Node::Rigid(_), _) => {
                let name = table.rigid_names.get(&table.root(id)).map_or("", |name| name);
                format!("a value of the type `{name}`")
            }
            (Node::Unknown(_), _) => "a value".to_owned(),
            (Node::Process, _) => "a process".to_owned(),
            (Node::Event, _) => "an event".to_owned(),
            (Node::Int, _) => "an Int".to_owned(),
            (Node::Channel(..), _) if matches!(exported.outcome(), Type::Data(_)) => {
                format!("a constructor ({shown})")
            }
            (Node::Channel(..), _) => format!("a channel ({shown})"),
            (Node::Dot(..), _) => format!("a dotted value ({shown})"),
            (_, Type::Set(member)) if matches!(**member, Type::Unknown(_)) => "a set".to_owned(),
            (_, Type::Set(member)) => format!("a set of {}", member.display(self.program)),
            (_, Type::Sequence(item)) if matches!(**item, Type::Unknown(_)) => {
                "a sequence".to_owned()
            }
            (_, Type::Sequence(item)) => format!("a sequence of {}", item.display(self.program)),
            (Node::Tuple(_), _) => format!("a tuple {shown}"),
            (Node::Map(..), _) => format!("a map {shown}"),
            (Node::Function(..), _) => format!("a function {shown}"),
            (Node::Data(_), _) => format!("a value of {shown}"),
            _ => format!("a {shown}"),
        }
    }

    pub(super) fn wrong_pattern(
        &mut self,
        pattern: &Pattern,
        found: TypeId,
        expected: TypeId,
        owner: ExprId,
    ) {
        let (program, owner) = (self.program, &self.program[owner]);
        let span = match *pattern {
            Pattern::Var(var) => program[var].span,
            _ => pattern.span().unwrap_or(owner.span),
        };
        let text = program.excerpt(span);
        let message =
            self.out_of_class(&text, found, self.types.table.clash).unwrap_or_else(|| {
                let (matches, is) = (self.describe(found), self.describe(expected));
                format!("the pattern `{text}` matches {matches}, but the value here is {is}")
            });
        self.error(owner.item, Diagnostic::new(Code::TypeMismatch, span, message));
    }

    /// Reports dots that turned out wrong only once the whole definition was read.
    pub(super) fn misfit(&mut self, wrong: Postponed, fallback: ItemId) {
        let (item, span) = match wrong.origin.map(|origin| &self.program[origin]) {
            Some(Expr { kind: ExprKind::Prefix(prefix), item, .. }) => (*item, prefix.span),
            Some(expr) => (expr.item, expr.span),
            None => (fallback, self.program[fallback].span),
        };
        if !self.types.is_doubtful[item.index()] {
            let (text, [one, other]) =
                (self.program.excerpt(span), wrong.sides.map(|it| self.describe(it)));
            let message =
                format!("the fields in `{text}` do not fit: {one} would have to be {other}");
            self.error(item, Diagnostic::new(Code::TypeMismatch, span, message));
        }
    }
}
