//! `Timed` sections, as a translation to tock-CSP.

use cspe_syntax::ast::Parts;
use cspe_syntax::{SyntaxKind as Kind, SyntaxNode, TextRange};
use smallvec::SmallVec;

use super::collections::comprehension;
use super::scope::Meaning;
use super::{Lowerer, definitions, first_range};
use crate::shift::{Shift, Shifted};
use crate::{
    BinaryOp, Binder, Builtin, Code, Collection, DefId, DefKind, ExprId, ExprKind, Field, Ids,
    Operator, Pattern, Prefix, Replicated, Span, Statement,
};

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Section {
    tock: Option<DefId>,
    duration: Duration,
}

/// The tocks that an event takes.
#[derive(Clone, Copy, Debug, Default)]
enum Duration {
    /// The function is plainly zero, so no prefix needs to call it.
    Zero,
    /// The section has no function.
    #[default]
    One,
    Function(DefId),
}

impl Shifted for Section {
    fn shift(&mut self, by: &impl Shift) {
        self.tock.shift(by);
        if let Duration::Function(def) = &mut self.duration {
            def.shift(by);
        }
    }
}

/// Whether only a section has this built-in.
pub(super) fn is_timed(builtin: Builtin) -> bool {
    matches!(builtin, Builtin::Wait | Builtin::TimedPriority)
}

impl Lowerer<'_> {
    pub(super) fn new_section(&mut self) -> usize {
        self.sections.push(Section::default());
        self.sections.len() - 1
    }

    /// Completes the current section from its `Timed(f)`. Gives the definition that holds `f`.
    pub(super) fn timed_head(&mut self, node: &SyntaxNode, scope: Option<Span>) -> Option<DefId> {
        let section = self.context.section.take()?;
        let tock = match self.look_up("tock") {
            Some(Meaning::Def(def)) if self.program[def].fields().is_some_and(<[_]>::is_empty) => {
                Some(def)
            }
            _ => None,
        };
        if tock.is_none() && !self.has_unread_text {
            let message = "a `Timed` section counts time in `tock`, which must be a channel with no fields; declare `channel tock`";
            self.error_at(Code::UnknownName, first_range(node), message);
        }
        let written = node.child(Kind::ArgList).and_then(|list| list.expressions().next());
        let duration = written.map(|written| {
            let (function, range) = (self.expression(&written), written.text_range());
            let named = self.program[function].kind.definition().map(|def| self.program[def].item);
            let inspected = &mut self.program.lowering.inspected;
            let is_new = |it: &_| *it != self.item && !inspected.contains(it);
            inspected.extend(named.filter(is_new));
            // Applying it here makes its type an error of the section's head, and not of each prefix.
            let event = self.made_var("event", Binder::Input, range);
            let argument = self.made(ExprKind::Var(event), range);
            let tocks = self.made(ExprKind::Apply(function, Ids::from_iter([argument])), range);
            let zero = self.made(ExprKind::Int(0), range);
            let body = self.made(ExprKind::Binary(BinaryOp::Add, tocks, zero), range);
            let def = self.made_def("duration", range, scope);
            self.define(
                def,
                DefKind::Equation {
                    parameters: Some(vec![Pattern::Var(event)]),
                    body,
                    is_nametype: false,
                },
            );
            (def, self.is_always_zero(function))
        });
        self.context.section = Some(section);
        let def = duration.map(|(def, _)| def);
        let duration = match duration {
            Some((_, true)) => Duration::Zero,
            Some((def, false)) => Duration::Function(def),
            None => Duration::One,
        };
        self.sections[section] = Section { tock, duration };
        def
    }

    /// Whether this is `\ _ @ 0`, or names a function whose one clause is `f(_) = 0`, as it mostly
    /// does. It reads the tree, since a function that is defined further down is not lowered yet.
    fn is_always_zero(&self, function: ExprId) -> bool {
        let (ExprKind::Name(def) | ExprKind::Lambda(def)) = self.program[function].kind else {
            return false;
        };
        let span = self.program[def].span;
        let whole = self.program[span.file].parse.root().covering_element(span.range).into_node();
        let is_one_clause = |node: &SyntaxNode| {
            matches!(node.kind(), Kind::Definition | Kind::Lambda)
                && node.text_range() == span.range
        };
        let Some(clause) = whole.filter(is_one_clause) else { return false };
        let body = clause.expressions().next().filter(|it| it.kind() == Kind::Literal);
        definitions::parameters(&clause).map(|it| it.kind()).eq([Kind::Wildcard])
            && body.is_some_and(|it| self.program.text(span.with(it.text_range())).parse() == Ok(0))
    }

    /// The channel of time, if this is in a section that has one.
    pub(super) fn tock(&mut self) -> Option<DefId> {
        let tock = self.sections[self.context.section?].tock;
        if tock.is_none() {
            self.spoil();
        }
        tock
    }

    /// `STOP` or `SKIP` as they are in a section, by their names in the prelude.
    pub(super) fn idle(&mut self, name: &str, range: TextRange) -> ExprKind {
        let def = self.copy_of(name, range);
        ExprKind::Let(Ids::from_iter([def]), self.made(ExprKind::Name(def), range))
    }

    pub(super) fn guard(
        &mut self,
        condition: ExprId,
        process: ExprId,
        range: TextRange,
    ) -> ExprKind {
        if self.tock().is_none() {
            return ExprKind::Guard(condition, process);
        }
        let idle = self.idle("TSTOP", range);
        ExprKind::If(condition, process, self.made(idle, range))
    }

    /// In a section, the operator that also shares `tock`.
    pub(super) fn sharing_time(&mut self, operator: Operator, range: TextRange) -> Operator {
        use Operator::*;
        let Some(tock) = self.tock() else { return operator };
        let mut with_tock = |set: Option<ExprId>| {
            let event = self.made(ExprKind::Name(tock), range);
            let time = self.made(ExprKind::Set(Ids::from_iter([event])), range);
            set.map_or(time, |set| self.made_call(Builtin::Union, &[time, set], range))
        };
        match operator {
            Choice => SharedChoice(with_tock(None)),
            SharedChoice(set) => SharedChoice(with_tock(Some(set))),
            Interrupt => SharedInterrupt(with_tock(None)),
            SharedInterrupt(set) => SharedInterrupt(with_tock(Some(set))),
            Interleave => Parallel(with_tock(None)),
            Parallel(set) => Parallel(with_tock(Some(set))),
            Alphabetised(left, right) => {
                Alphabetised(with_tock(Some(left)), with_tock(Some(right)))
            }
            EachAlphabet(set) => EachAlphabet(with_tock(Some(set))),
            Linked(_) => {
                let message = "a linked parallel cannot share `tock`, so it has no timed meaning; move it out of the `Timed` section";
                self.error_at(Code::Unsupported, range, message);
                operator
            }
            Sequence | InternalChoice | Timeout | Throw(_) => operator,
        }
    }

    /// In a section, a replicated operator over nothing lets time pass.
    pub(super) fn unless_empty(
        &mut self,
        replicated: Replicated,
        range: TextRange,
        handle: TextRange,
    ) -> ExprId {
        use Operator::*;
        let (collection, is_empty, idle) = match replicated.operator {
            // Over nothing, these are errors.
            InternalChoice | Linked(_) => {
                return self.push(ExprKind::Replicated(Box::new(replicated)), range, handle);
            }
            Sequence => (Collection::Sequence, Builtin::Null, "TSKIP"),
            Choice | Timeout | Interrupt | SharedChoice(_) | SharedInterrupt(_) | Throw(_)
            | Interleave | Parallel(_) | Alphabetised(..) | EachAlphabet(_) => {
                (Collection::Set, Builtin::Empty, "TSTOP")
            }
        };
        let is_timed = self.tock().is_some();
        let copy = |it: &Statement| match it {
            Statement::Generator(pattern, set) => Statement::Generator(pattern.clone(), *set),
            Statement::Condition(condition) => Statement::Condition(*condition),
        };
        let statements = is_timed.then(|| replicated.statements.iter().map(copy).collect());
        let whole = self.push(ExprKind::Replicated(Box::new(replicated)), range, handle);
        let Some(statements) = statements else { return whole };
        let elements = Ids::from_iter([self.made(ExprKind::Int(0), range)]);
        let members = self.made(comprehension(collection, elements, statements), range);
        let condition = self.made_call(is_empty, &[members], range);
        let idle = self.idle(idle, range);
        let idle = self.made(idle, range);
        self.made(ExprKind::If(condition, idle, whole), range)
    }

    /// `e -> P` is `X = e -> After(f(e)) [] tock -> X`, where `After(n)` is n tocks and then P.
    pub(super) fn timed_prefix(
        &mut self,
        mut prefix: Prefix,
        tock: DefId,
        range: TextRange,
        arrow: TextRange,
    ) -> ExprId {
        let (scope, name) =
            (Some(self.span(range)), format!("{} -> …", self.program.excerpt(prefix.span)));
        prefix.next = match self.context.section.map(|it| self.sections[it].duration) {
            None | Some(Duration::Zero) => prefix.next,
            Some(Duration::One) => self.tock_then(tock, prefix.next, range),
            Some(Duration::Function(duration)) => {
                let event = Ids::from_iter([self.event_of(&mut prefix, range)]);
                let tocks = self.made(ExprKind::Call(duration, event), prefix.span.range);
                self.after(tocks, prefix.next, tock, range)
            }
        };
        let def = self.made_def(&name, range, scope);
        let offer = self.push(ExprKind::Prefix(Box::new(prefix)), range, arrow);
        let again = self.made(ExprKind::Name(def), range);
        let wait = self.tock_then(tock, again, range);
        let body = self.made(ExprKind::Compose(Operator::Choice, offer, wait), range);
        self.define(def, DefKind::Equation { parameters: None, body, is_nametype: false });
        let start = self.made(ExprKind::Name(def), range);
        self.made(ExprKind::Let(Ids::from_iter([def]), start), range)
    }

    /// The event that a prefix has taken. Each input is given a variable for it.
    fn event_of(&mut self, prefix: &mut Prefix, range: TextRange) -> ExprId {
        let (mut event, place) = (prefix.head, prefix.span.range);
        for field in &mut prefix.fields {
            let value = match field {
                Field::Output(value) => *value,
                Field::Input(pattern, _) => self.value_of(pattern, Binder::Input, range),
            };
            event =
                Some(event.map_or(value, |start| self.made(ExprKind::Dot(start, value), place)));
        }
        event.unwrap_or_else(|| self.made(ExprKind::Error(Ids::default()), place))
    }

    fn after(&mut self, tocks: ExprId, process: ExprId, tock: DefId, range: TextRange) -> ExprId {
        let def = self.made_def("After", range, Some(self.span(range)));
        let left = self.made_var("tocks", Binder::Parameter(def), range);
        let mut with = |operator, number| {
            let [left, number] =
                [ExprKind::Var(left), ExprKind::Int(number)].map(|it| self.made(it, range));
            self.made(ExprKind::Binary(operator, left, number), range)
        };
        let (is_early, fewer) = (with(BinaryOp::Greater, 0), with(BinaryOp::Subtract, 1));
        let again = self.made(ExprKind::Call(def, Ids::from_iter([fewer])), range);
        let wait = self.tock_then(tock, again, range);
        let body = self.made(ExprKind::If(is_early, wait, process), range);
        self.define(
            def,
            DefKind::Equation {
                parameters: Some(vec![Pattern::Var(left)]),
                body,
                is_nametype: false,
            },
        );
        let start = self.made(ExprKind::Call(def, Ids::from_iter([tocks])), range);
        self.made(ExprKind::Let(Ids::from_iter([def]), start), range)
    }

    fn tock_then(&mut self, tock: DefId, next: ExprId, range: TextRange) -> ExprId {
        let head = Some(self.made(ExprKind::Name(tock), range));
        let prefix = Prefix {
            head,
            channel: Some(tock),
            fields: SmallVec::new(),
            when: None,
            next,
            span: self.span(range),
        };
        self.made(ExprKind::Prefix(Box::new(prefix)), range)
    }
}
