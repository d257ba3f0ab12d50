//! Lowered expressions. They live in one arena, children before parents, so none is dropped recursively.

use std::sync::Arc;

use smallvec::SmallVec;

use crate::{Builtin, DefId, ExprId, Ids, ItemId, Pattern, Span, TextRange, VarId};

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    /// Without enclosing brackets.
    pub span: Span,
    /// What a person points at to mean this expression: its operator, keyword or name.
    /// It is empty if lowering made the expression.
    pub handle: TextRange,
    pub item: ItemId,
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    /// Missing, unknown or unsupported, with whatever parts could be read.
    Error(Ids<ExprId>),
    Int(i64),
    Bool(bool),
    Char(char),
    String(Arc<String>),
    Var(VarId),
    /// A constant, or a function as a value.
    Name(DefId),
    /// Of a definition that has parameters. Any other call is an `Apply`.
    Call(DefId, Ids<ExprId>),
    /// A function value and its arguments: `f(x)(y)` applies `f(x)` to `y`.
    Apply(ExprId, Ids<ExprId>),
    /// A local definition with no name. Every other local one, made or written, is in a `Let`.
    /// A curried `f(x)(y) = e` is `f(x) = \ y @ e`.
    Lambda(DefId),
    /// The arguments are `None` for a constant. A function's bare name becomes a lambda that calls it.
    Builtin(Builtin, Option<Ids<ExprId>>),
    /// The body of a definition by cases, whose parameters are then plain variables.
    Match(Box<Match>),
    /// `${…}` in a rule of a `log` declaration, without its braces.
    Key(Arc<String>),
    Unary(UnaryOp, ExprId),
    Binary(BinaryOp, ExprId, ExprId),
    Dot(ExprId, ExprId),
    Tuple(Ids<ExprId>),
    Sequence(Ids<ExprId>),
    Set(Ids<ExprId>),
    /// Keys and values, in turn.
    Map(Ids<ExprId>),
    /// `{m..n}`
    Range(ExprId, ExprId),
    /// `{m..}`
    RangeFrom(ExprId),
    /// `<m..n>`, or `<m..>`.
    SequenceRange(ExprId, Option<ExprId>),
    /// `A.B` where a type is written: the dotted values with a part from each set.
    /// A subtype is a union of these, each starting with the set of one constructor.
    DotProduct(Ids<ExprId>),
    /// `(A, B)` where a type is written: the tuples with a part from each set.
    TupleProduct(Ids<ExprId>),
    /// The values that an input may bind after this start of an event: one field, or with `true`
    /// all that remain. `c$x -> P` is `|~| x : NextField(c) @ c!x -> P`.
    NextField(ExprId, bool),
    Comprehension(Box<Comprehension>),
    If(ExprId, ExprId, ExprId),
    Let(Ids<DefId>, ExprId),

    Stop,
    Skip,
    /// With its message and values, if it has any. They are evaluated only to explain a rejection.
    Fail(Ids<ExprId>),
    Prefix(Box<Prefix>),
    Guard(ExprId, ExprId),
    Compose(Operator, ExprId, ExprId),
    Wrap(Wrapper, ExprId),
    Replicated(Box<Replicated>),
}

#[derive(Clone, Debug)]
pub struct Match {
    pub subjects: Ids<ExprId>,
    /// The first that matches is taken.
    pub clauses: Vec<Clause>,
}

#[derive(Clone, Debug)]
pub struct Clause {
    /// One for each subject.
    pub patterns: Vec<Pattern>,
    pub body: ExprId,
    /// The whole equation.
    pub span: Span,
}

/// An operator on one process. Priority, `chase` and the compressions are built-in functions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wrapper {
    /// `P \ A`
    Hide(ExprId),
    /// `P |\ A`
    Project(ExprId),
    /// `P[[a <- b]]`, with a comprehension of [`Collection::Pairs`].
    Rename(ExprId),
}

impl Wrapper {
    pub fn argument(self) -> ExprId {
        let (Self::Hide(it) | Self::Project(it) | Self::Rename(it)) = self;
        it
    }
}

/// A binary operator on processes, with its event sets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Choice,
    Sequence,
    Interleave,
    Parallel(ExprId),
    Alphabetised(ExprId, ExprId),
    Throw(ExprId),
    InternalChoice,
    /// `[>`
    Timeout,
    Interrupt,
    /// `[+ A +]`
    SharedChoice(ExprId),
    /// `/+ A +\`
    SharedInterrupt(ExprId),
    /// `[a <-> b]`, with a comprehension of [`Collection::Pairs`].
    Linked(ExprId),
    /// Only replicated: `|| x:S @ [A] P`.
    EachAlphabet(ExprId),
}

impl Operator {
    /// Its sets of events. The pairs of a linked parallel are not among them.
    pub fn sets(self) -> impl Iterator<Item = ExprId> {
        let sets = match self {
            Self::Choice | Self::Sequence | Self::Interleave => [None, None],
            Self::InternalChoice | Self::Timeout | Self::Interrupt | Self::Linked(_) => {
                [None, None]
            }
            Self::Parallel(set) | Self::Throw(set) | Self::EachAlphabet(set) => [Some(set), None],
            Self::SharedChoice(set) | Self::SharedInterrupt(set) => [Some(set), None],
            Self::Alphabetised(left, right) => [Some(left), Some(right)],
        };
        sets.into_iter().flatten()
    }

    /// Its sets, or its pairs.
    pub fn arguments(self) -> impl Iterator<Item = ExprId> {
        self.sets().chain(self.pairs())
    }

    pub fn pairs(self) -> Option<ExprId> {
        use Operator::*;
        match self {
            Linked(pairs) => Some(pairs),
            Choice | InternalChoice | Timeout | Interrupt | SharedChoice(_)
            | SharedInterrupt(_) | Sequence | Throw(_) | Interleave | Parallel(_)
            | Alphabetised(..) | EachAlphabet(_) => None,
        }
    }

    pub fn is_parallel(self) -> bool {
        use Operator::*;
        match self {
            Interleave | Parallel(_) | Alphabetised(..) | Linked(_) | EachAlphabet(_) => true,
            Choice | InternalChoice | Timeout | Interrupt | SharedChoice(_)
            | SharedInterrupt(_) | Sequence | Throw(_) => false,
        }
    }

    /// Whether, when it is replicated, it goes through a sequence and not a set.
    pub fn is_ordered(self) -> bool {
        use Operator::*;
        match self {
            Sequence | Linked(_) => true,
            Choice | InternalChoice | Timeout | Interrupt | SharedChoice(_)
            | SharedInterrupt(_) | Throw(_) | Interleave | Parallel(_) | Alphabetised(..)
            | EachAlphabet(_) => false,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Prefix {
    /// The channel or event. Without one this is `?x:E`, and its one field is the whole event.
    pub head: Option<ExprId>,
    /// The channel, where the head is just its name.
    pub channel: Option<DefId>,
    /// With those written after dots: `c.1?x` has the head `c` and two fields.
    pub fields: SmallVec<[Field; 1]>,
    pub when: Option<ExprId>,
    pub next: ExprId,
    /// All before the arrow.
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Field {
    Output(ExprId),
    Input(Pattern, Option<ExprId>),
}

impl Field {
    /// The value, or the set that restricts the input.
    pub fn expression(&self) -> Option<ExprId> {
        match *self {
            Self::Output(value) => Some(value),
            Self::Input(_, set) => set,
        }
    }

    pub fn pattern(&self) -> Option<&Pattern> {
        if let Self::Input(pattern, _) = self { Some(pattern) } else { None }
    }
}

#[derive(Clone, Debug)]
pub struct Replicated {
    /// The statements' variables are in scope in the argument of `EachAlphabet` and `Linked` only.
    pub operator: Operator,
    /// For `Sequence` and `Linked` the generators range over sequences, and else over sets.
    pub statements: Vec<Statement>,
    pub body: ExprId,
    /// `?x:S -> P`, if this is `[] x:S @ x -> P`. So it can run where S cannot be listed.
    pub as_input: Option<Prefix>,
}

impl Replicated {
    /// Its pattern and set, if it has one generator and no condition.
    pub fn sole_generator(&self) -> Option<(&Pattern, ExprId)> {
        match self.statements.as_slice() {
            [Statement::Generator(pattern, set)] => Some((pattern, *set)),
            _ => None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Collection {
    Set,
    /// Its generators range over sequences.
    Sequence,
    /// `{| … |}`, which may have no statements.
    Productions,
    /// What a renaming or a link relates, left and right in turn. It may have no statements.
    Pairs,
}

#[derive(Clone, Debug)]
pub struct Comprehension {
    pub collection: Collection,
    pub elements: Ids<ExprId>,
    pub statements: Vec<Statement>,
}

#[derive(Clone, Debug)]
pub enum Statement {
    Generator(Pattern, ExprId),
    Condition(ExprId),
}

impl Statement {
    pub fn expression(&self) -> ExprId {
        let (Self::Generator(_, it) | Self::Condition(it)) = self;
        *it
    }

    pub fn pattern(&self) -> Option<&Pattern> {
        if let Self::Generator(pattern, _) = self { Some(pattern) } else { None }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UnaryOp {
    Not,
    Negate,
    Length,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BinaryOp {
    Or,
    And,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Add,
    Subtract,
    Join,
    Multiply,
    Divide,
    Remainder,
}

impl ExprKind {
    /// Whether it is a process by its form, whatever its parts are.
    pub(crate) fn is_process_operator(&self) -> bool {
        use ExprKind::*;
        matches!(
            self,
            Stop | Skip | Fail(_) | Prefix(_) | Guard(..) | Compose(..) | Wrap(..) | Replicated(_)
        )
    }

    /// What this offers, if it waits as a prefix does.
    #[inline]
    pub fn prefix(&self) -> Option<&Prefix> {
        match self {
            Self::Prefix(prefix) => Some(prefix),
            Self::Replicated(it) => it.as_input.as_ref(),
            _ => None,
        }
    }

    /// Visits the direct parts. The bodies of a lambda and of a `let`'s definitions are not among them.
    pub fn each_child(&self, mut visit: impl FnMut(ExprId)) {
        use ExprKind::*;
        match self {
            Int(_)
            | Bool(_)
            | Char(_)
            | String(_)
            | Key(_)
            | Lambda(_)
            | Var(_)
            | Name(_)
            | Builtin(_, None)
            | Stop
            | Skip => {}
            Error(parts)
            | Fail(parts)
            | Call(_, parts)
            | Builtin(_, Some(parts))
            | Tuple(parts)
            | Sequence(parts)
            | Map(parts)
            | DotProduct(parts)
            | TupleProduct(parts)
            | Set(parts) => parts.iter().copied().for_each(visit),
            Unary(_, part) | Let(_, part) | RangeFrom(part) | NextField(part, _) => visit(*part),
            SequenceRange(low, high) => [*low].into_iter().chain(*high).for_each(visit),
            Apply(function, arguments) => {
                [function].into_iter().chain(arguments).copied().for_each(visit)
            }
            Match(it) => it
                .subjects
                .iter()
                .copied()
                .chain(it.clauses.iter().map(|it| it.body))
                .for_each(visit),
            Wrap(wrapper, body) => [*body, wrapper.argument()].into_iter().for_each(visit),
            Binary(_, left, right) | Dot(left, right) | Range(left, right) | Guard(left, right) => {
                [*left, *right].into_iter().for_each(visit)
            }
            If(condition, yes, no) => [*condition, *yes, *no].into_iter().for_each(visit),
            Comprehension(it) => {
                it.elements.iter().copied().for_each(&mut visit);
                it.statements.iter().map(Statement::expression).for_each(visit)
            }
            Prefix(it) => {
                let fields = it.fields.iter().filter_map(Field::expression);
                it.head.into_iter().chain(fields).chain(it.when).chain([it.next]).for_each(visit)
            }
            Compose(operator, left, right) => {
                [*left].into_iter().chain(operator.arguments()).chain([*right]).for_each(visit)
            }
            Replicated(it) => {
                let statements = it.statements.iter().map(Statement::expression);
                it.operator.arguments().chain(statements).chain([it.body]).for_each(visit)
            }
        }
    }

    /// Visits the patterns that it binds itself.
    pub fn each_pattern<'a>(&'a self, visit: impl FnMut(&'a Pattern)) {
        match self {
            Self::Replicated(it) => {
                it.statements.iter().filter_map(Statement::pattern).for_each(visit)
            }
            Self::Comprehension(it) => {
                it.statements.iter().filter_map(Statement::pattern).for_each(visit)
            }
            Self::Prefix(it) => it.fields.iter().filter_map(Field::pattern).for_each(visit),
            Self::Match(it) => it.clauses.iter().flat_map(|it| &it.patterns).for_each(visit),
            _ => {}
        }
    }

    /// The definition that this names, calls or is.
    pub fn definition(&self) -> Option<DefId> {
        match *self {
            Self::Name(def) | Self::Call(def, _) | Self::Lambda(def) => Some(def),
            _ => None,
        }
    }
}
