//! Moving what is already lowered, when an edit moves its text or its rows.
//!
//! Places and ids are absolute, so that reading them costs nothing while a monitor runs. The price
//! is one pass over the rows behind an edit, which adds a number to each.

use crate::rows::{Rows, Table};
use crate::*;

/// Where the places of one file have gone.
pub(crate) struct Moves {
    pub file: FileId,
    /// From each place on, until the next, the text has moved by so much. The arithmetic wraps.
    pub steps: Vec<(TextSize, u32)>,
}

impl Moves {
    #[inline]
    pub fn place(&self, place: TextSize) -> TextSize {
        let step = self.steps.iter().rfind(|&&(from, _)| from <= place);
        step.map_or(place, |&(_, by)| u32::from(place).wrapping_add(by).into())
    }

    /// Whether some part of `span` may have moved.
    pub fn reaches(&self, span: Span) -> bool {
        span.file == self.file && self.steps.first().is_some_and(|it| it.0 <= span.range.end())
    }
}

/// A change to every place or id that a row holds. By default each is left alone.
pub(crate) trait Shift {
    fn moves_variables(&self) -> bool {
        false
    }
    fn range(&self, _: FileId, _: &mut TextRange) {}
    fn expr(&self, _: &mut ExprId) {}
    fn var(&self, _: &mut VarId) {}
    fn def(&self, _: &mut DefId) {}
    fn item(&self, _: &mut ItemId) {}
    fn ids<T: Copy + Shifted>(&self, _: &mut Ids<T>) {}
}

impl Shift for Moves {
    #[inline]
    fn range(&self, file: FileId, range: &mut TextRange) {
        if file == self.file {
            let start = self.place(range.start());
            // The inside of a declaration that is about to be replaced may have shrunk away.
            *range = TextRange::new(start, self.place(range.end()).max(start));
        }
    }
}

/// The same moves, with the last step at hand: nearly all that moves is behind it.
pub(crate) struct Sliding<'a> {
    pub moves: &'a Moves,
    pub last: (TextSize, u32),
}

impl Shift for Sliding<'_> {
    #[inline]
    fn range(&self, file: FileId, range: &mut TextRange) {
        if file == self.moves.file && range.start() >= self.last.0 {
            *range = TextRange::at(
                u32::from(range.start()).wrapping_add(self.last.1).into(),
                range.len(),
            );
        } else {
            self.moves.range(file, range);
        }
    }
}

/// The rows from `first` on move `by` so many.
pub(crate) struct Renumbering {
    pub first: Rows,
    pub by: Rows,
}

impl Renumbering {
    #[inline]
    fn add(&self, table: Table, id: &mut u32) {
        *id = id.wrapping_add(if *id >= self.first[table] { self.by[table] } else { 0 });
    }
}

impl Shift for Renumbering {
    fn moves_variables(&self) -> bool {
        self.by[Table::Vars] != 0
    }

    fn expr(&self, id: &mut ExprId) {
        self.add(Table::Exprs, &mut id.0);
    }

    fn var(&self, id: &mut VarId) {
        self.add(Table::Vars, &mut id.0);
    }

    fn def(&self, id: &mut DefId) {
        self.add(Table::Defs, &mut id.0);
    }

    fn ids<T: Copy + Shifted>(&self, ids: &mut Ids<T>) {
        ids.as_mut_slice().shift(self);
    }
}

/// The items and the definitions from some id on move together, as declarations come or go before them.
pub(crate) struct Redeclaration {
    /// The first that moves, and where it goes.
    items: (u32, u32),
    defs: (u32, u32),
}

impl Redeclaration {
    /// Each place is that of an item and that of a definition.
    pub fn moving(from: (usize, usize), to: (usize, usize)) -> Self {
        Self { items: (from.0 as u32, to.0 as u32), defs: (from.1 as u32, to.1 as u32) }
    }

    /// Where a position among the items has gone.
    pub fn items_after(&self, position: usize) -> usize {
        Self::moved(self.items, position as u32) as usize
    }

    pub fn defs_after(&self, position: usize) -> usize {
        Self::moved(self.defs, position as u32) as usize
    }

    #[inline]
    fn moved((from, to): (u32, u32), id: u32) -> u32 {
        if id >= from { id - from + to } else { id }
    }
}

impl Shift for Redeclaration {
    fn def(&self, id: &mut DefId) {
        id.0 = Self::moved(self.defs, id.0);
    }

    fn item(&self, id: &mut ItemId) {
        id.0 = Self::moved(self.items, id.0);
    }

    fn ids<T: Copy + Shifted>(&self, ids: &mut Ids<T>) {
        ids.as_mut_slice().shift(self);
    }
}

/// Each implementation names every field, so that the compiler asks about a new one.
pub(crate) trait Shifted {
    fn shift(&mut self, by: &impl Shift);
}

macro_rules! shift {
    ($by:ident: $($part:expr),*) => {{ $($part.shift($by);)* }};
}

impl Shifted for ExprId {
    fn shift(&mut self, by: &impl Shift) {
        by.expr(self);
    }
}

impl Shifted for VarId {
    fn shift(&mut self, by: &impl Shift) {
        by.var(self);
    }
}

impl Shifted for DefId {
    fn shift(&mut self, by: &impl Shift) {
        by.def(self);
    }
}

impl Shifted for ItemId {
    fn shift(&mut self, by: &impl Shift) {
        by.item(self);
    }
}

impl Shifted for Named {
    fn shift(&mut self, by: &impl Shift) {
        if let Self::Def(def) = self {
            def.shift(by);
        }
    }
}

impl Shifted for Module {
    fn shift(&mut self, by: &impl Shift) {
        let Self { def, members, parent: _ } = self;
        def.shift(by);
        members.values_mut().for_each(|it| it.named.shift(by));
    }
}

impl Shifted for Span {
    fn shift(&mut self, by: &impl Shift) {
        by.range(self.file, &mut self.range);
    }
}

impl<T: Copy + Shifted> Shifted for Ids<T> {
    fn shift(&mut self, by: &impl Shift) {
        by.ids(self);
    }
}

impl<T: Shifted> Shifted for [T] {
    fn shift(&mut self, by: &impl Shift) {
        self.iter_mut().for_each(|it| it.shift(by));
    }
}

impl<T: Shifted> Shifted for Option<T> {
    fn shift(&mut self, by: &impl Shift) {
        self.as_mut_slice().shift(by);
    }
}

impl Shifted for Expr {
    #[inline]
    fn shift(&mut self, by: &impl Shift) {
        use ExprKind as E;
        let Self { kind, span, handle, item } = self;
        by.range(span.file, handle);
        shift!(by: span, item);
        match kind {
            E::Int(_) | E::Bool(_) | E::Char(_) | E::String(_) | E::Key(_) => {}
            E::Stop | E::Skip => {}
            E::Var(var) => var.shift(by),
            E::Name(def) | E::Lambda(def) => def.shift(by),
            E::Call(def, arguments) => shift!(by: def, arguments),
            E::Apply(function, arguments) => shift!(by: function, arguments),
            E::Builtin(_, arguments) => arguments.shift(by),
            E::Error(parts)
            | E::Fail(parts)
            | E::Tuple(parts)
            | E::Sequence(parts)
            | E::Set(parts)
            | E::Map(parts)
            | E::DotProduct(parts)
            | E::TupleProduct(parts) => parts.shift(by),
            E::Unary(_, part) | E::RangeFrom(part) | E::NextField(part, _) => part.shift(by),
            E::Binary(_, left, right)
            | E::Dot(left, right)
            | E::Range(left, right)
            | E::Guard(left, right) => shift!(by: left, right),
            E::SequenceRange(low, high) => shift!(by: low, high),
            E::If(condition, yes, no) => shift!(by: condition, yes, no),
            E::Let(defs, body) => shift!(by: defs, body),
            E::Match(it) => {
                let Match { subjects, clauses } = &mut **it;
                subjects.shift(by);
                for Clause { patterns, body, span } in clauses {
                    shift!(by: patterns, body, span);
                }
            }
            E::Comprehension(it) => {
                let Comprehension { collection: _, elements, statements } = &mut **it;
                shift!(by: elements, statements);
            }
            E::Prefix(prefix) => prefix.shift(by),
            E::Compose(operator, left, right) => shift!(by: operator, left, right),
            E::Wrap(Wrapper::Hide(it) | Wrapper::Project(it) | Wrapper::Rename(it), body) => {
                shift!(by: it, body)
            }
            E::Replicated(it) => {
                let Replicated { operator, statements, body, as_input } = &mut **it;
                shift!(by: operator, statements, body, as_input);
            }
        }
    }
}

impl Shifted for Operator {
    fn shift(&mut self, by: &impl Shift) {
        use Operator::*;
        match self {
            Choice | Sequence | Interleave | InternalChoice | Timeout | Interrupt => {}
            Parallel(it) | Throw(it) | SharedChoice(it) | SharedInterrupt(it) | Linked(it)
            | EachAlphabet(it) => it.shift(by),
            Alphabetised(left, right) => shift!(by: left, right),
        }
    }
}

impl Shifted for Prefix {
    fn shift(&mut self, by: &impl Shift) {
        let Self { head, channel, fields, when, next, span } = self;
        shift!(by: head, channel, when, next, span);
        for field in fields {
            match field {
                Field::Output(value) => value.shift(by),
                Field::Input(pattern, set) => shift!(by: pattern, set),
            }
        }
    }
}

impl Shifted for Statement {
    fn shift(&mut self, by: &impl Shift) {
        match self {
            Self::Generator(pattern, set) => shift!(by: pattern, set),
            Self::Condition(condition) => condition.shift(by),
        }
    }
}

impl Shifted for Pattern {
    fn shift(&mut self, by: &impl Shift) {
        match self {
            Self::Var(var) => var.shift(by),
            Self::Wildcard => {}
            Self::Literal(span, _) => span.shift(by),
            Self::Name(span, def) => shift!(by: span, def),
            Self::Tuple(span, parts)
            | Self::Dotted(span, parts)
            | Self::Sequence(span, parts)
            | Self::Joined(span, parts)
            | Self::Set(span, parts)
            | Self::Both(span, parts) => recurse(|| shift!(by: span, parts)),
        }
    }
}

impl Shifted for Def {
    fn shift(&mut self, by: &impl Shift) {
        let Self {
            name_span,
            span,
            kind,
            scope,
            captures,
            name: _,
            item,
            is_ambiguous: _,
            source: _,
        } = self;
        shift!(by: name_span, span, scope, captures, item);
        match kind {
            DefKind::Opaque => {}
            DefKind::Datatype(constructors) => constructors.shift(by),
            DefKind::Channel(fields) => fields.shift(by),
            DefKind::Constructor(datatype, fields) => shift!(by: datatype, fields),
            DefKind::Log(log) => {
                for LogRule { condition, events, span } in &mut log.rules {
                    shift!(by: condition, events, span);
                }
                for LogSetting { name: _, value, span } in &mut log.settings {
                    shift!(by: value, span);
                }
            }
            DefKind::Equation { parameters, body, is_nametype: _ } => {
                parameters.iter_mut().for_each(|it| it.shift(by));
                body.shift(by);
            }
        }
    }
}

impl Shifted for Var {
    fn shift(&mut self, by: &impl Shift) {
        let Self { span, binder, scope, name: _, item } = self;
        shift!(by: span, scope, item);
        if let Binder::Parameter(def) = binder {
            def.shift(by);
        }
    }
}

impl Shifted for Mention {
    fn shift(&mut self, by: &impl Shift) {
        let Self { span, named, is_declaration: _, user } = self;
        shift!(by: span, named, user);
    }
}

impl Shifted for Assertion {
    fn shift(&mut self, by: &impl Shift) {
        let Self { process, claim, item, is_negated: _, is_reduced: _ } = self;
        shift!(by: process, item);
        match claim {
            Claim::Trace { trace, must_end: _, model: _ } | Claim::FailsAfter(trace) => match trace
            {
                TraceSource::Expression(trace) => trace.shift(by),
                TraceSource::Log { span, reader, written: _ } => shift!(by: span, reader),
            },
            Claim::Refines { spec, model: _ } => spec.shift(by),
            Claim::Skipped(other) => other.shift(by),
            Claim::NeverFails
            | Claim::DeadlockFree(_)
            | Claim::Deterministic(_)
            | Claim::DivergenceFree
            | Claim::Holds => {}
        }
    }
}

impl Shifted for Annotation {
    fn shift(&mut self, by: &impl Shift) {
        let Self { defs, constraints, of } = self;
        shift!(by: defs, of);
        constraints.iter_mut().for_each(|it| it.span.shift(by));
    }
}

impl Shifted for TypeExpr {
    fn shift(&mut self, by: &impl Shift) {
        use TypeExprKind::*;
        self.span.shift(by);
        recurse(|| match &mut self.kind {
            Word(_) | Error => {}
            Declared(def) => def.shift(by),
            Set(part) | Sequence(part) | Extendable(_, part) => part.shift(by),
            Map(left, right) | Dot(left, right) | Dotable(left, right) => shift!(by: left, right),
            Tuple(parts) => parts.shift(by),
            Function(parameters, result) => shift!(by: parameters, result),
        });
    }
}

impl Shifted for Diagnostic {
    fn shift(&mut self, by: &impl Shift) {
        let Self { span, related, fixes, code: _, message: _ } = self;
        span.shift(by);
        related.iter_mut().for_each(|it| it.span.shift(by));
        fixes.iter_mut().flat_map(|it| &mut it.edits).for_each(|it| it.span.shift(by));
    }
}
