//! Lowered expressions. They live in one arena, children before parents, so none is dropped recursively.

use std::sync::Arc;

use smallvec::SmallVec;

use crate::{DefId, ExprId, Ids, ItemId, Span, TextRange, VarId};

#[derive(Debug)]
pub struct Expr {
    pub kind: ExprKind,
    /// Without enclosing brackets.
    pub span: Span,
    /// What a person points at to mean this expression: its operator, keyword or name.
    pub handle: TextRange,
    pub item: ItemId,
}

#[derive(Debug)]
pub enum ExprKind {
    /// Missing, unknown or unsupported, with whatever parts could be read.
    Error(Ids<ExprId>),
    Int(i64),
    Bool(bool),
    String(Arc<String>),
    Var(VarId),
    Name(DefId),
    Call(DefId, Ids<ExprId>),
    /// The arguments are `None` where the name stands alone.
    Builtin(Builtin, Option<Ids<ExprId>>),
    Unary(UnaryOp, ExprId),
    Binary(BinaryOp, ExprId, ExprId),
    Dot(ExprId, ExprId),
    Tuple(Ids<ExprId>),
    Sequence(Ids<ExprId>),
    Set(Ids<ExprId>),
    Range(ExprId, ExprId),
    Comprehension(Box<Comprehension>),
    If(ExprId, ExprId, ExprId),
    Let(Ids<DefId>, ExprId),

    Stop,
    Skip,
    Fail,
    Prefix(Box<Prefix>),
    Guard(ExprId, ExprId),
    Compose(Operator, ExprId, ExprId),
    Replicated(Box<Replicated>),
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
}

impl Operator {
    pub fn sets(self) -> impl Iterator<Item = ExprId> {
        let sets = match self {
            Self::Choice | Self::Sequence | Self::Interleave => [None, None],
            Self::Parallel(set) | Self::Throw(set) => [Some(set), None],
            Self::Alphabetised(left, right) => [Some(left), Some(right)],
        };
        sets.into_iter().flatten()
    }

    pub fn is_parallel(self) -> bool {
        matches!(self, Self::Interleave | Self::Parallel(_) | Self::Alphabetised(..))
    }
}

#[derive(Debug)]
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

#[derive(Debug)]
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
}

#[derive(Debug)]
pub struct Replicated {
    /// `Choice`, `Interleave` or `Parallel`.
    pub operator: Operator,
    pub pattern: Pattern,
    pub set: ExprId,
    pub body: ExprId,
}

#[derive(Debug)]
pub struct Comprehension {
    /// `{| … |}`, which may have no statements.
    pub is_productions: bool,
    pub elements: Ids<ExprId>,
    pub statements: Vec<Statement>,
}

#[derive(Debug)]
pub enum Statement {
    Generator(Pattern, ExprId),
    Condition(ExprId),
}

#[derive(Clone, Debug)]
pub enum Pattern {
    Var(VarId),
    Wildcard,
    Tuple(Span, Vec<Pattern>),
}

impl Pattern {
    pub fn variables(&self) -> Vec<VarId> {
        match self {
            Self::Var(var) => vec![*var],
            Self::Wildcard => Vec::new(),
            Self::Tuple(_, parts) => parts.iter().flat_map(Self::variables).collect(),
        }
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

macro_rules! builtins {
    ($($builtin:ident $name:literal ($($parameter:literal),*) $doc:literal;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Builtin { $($builtin,)* }

        impl Builtin {
            pub const ALL: &[Self] = &[$(Self::$builtin,)*];

            pub fn name(self) -> &'static str {
                match self { $(Self::$builtin => $name,)* }
            }

            /// Each parameter with its type. The built-in sets have none.
            pub fn parameters(self) -> &'static [&'static str] {
                match self { $(Self::$builtin => &[$($parameter),*],)* }
            }

            pub fn documentation(self) -> &'static str {
                match self { $(Self::$builtin => $doc,)* }
            }
        }
    };
}

builtins! {
    Events "Events" () "The set of every event of every channel.";
    Int "Int" () "The infinite set of the integers.";
    Bool "Bool" () "The set of true and false.";
    String "String" () "The infinite set of the strings.";
    Union "union" ("left: {a}", "right: {a}") "The set of what is in either set.";
    Inter "inter" ("left: {a}", "right: {a}") "The set of what is in both sets.";
    Diff "diff" ("left: {a}", "right: {a}") "The set of what is in the left set and not in the right.";
    UnionAll "Union" ("sets: {{a}}") "The set of what is in any of the sets.";
    Member "member" ("value: a", "set: {a}") "Whether the value is in the set.";
    Card "card" ("set: {a}") "The number of members of a finite set.";
    Empty "empty" ("set: {a}") "Whether a finite set has no members.";
    Set "set" ("sequence: <a>") "The set of the items of a sequence.";
    Head "head" ("sequence: <a>") "The first item of a sequence that is not empty.";
    Tail "tail" ("sequence: <a>") "All but the first item of a sequence that is not empty.";
    Null "null" ("sequence: <a>") "Whether the sequence is empty.";
    Elem "elem" ("value: a", "sequence: <a>") "Whether the value is in the sequence.";
    Length "length" ("sequence: <a>") "The number of items of a sequence.";
}

impl ExprKind {
    /// Visits the direct parts. The bodies of a `let`'s definitions are not among them.
    pub fn each_child(&self, mut visit: impl FnMut(ExprId)) {
        use ExprKind::*;
        match self {
            Int(_)
            | Bool(_)
            | String(_)
            | Var(_)
            | Name(_)
            | Builtin(_, None)
            | Stop
            | Skip
            | Fail => {}
            Error(parts)
            | Call(_, parts)
            | Builtin(_, Some(parts))
            | Tuple(parts)
            | Sequence(parts)
            | Set(parts) => parts.iter().copied().for_each(visit),
            Unary(_, part) | Let(_, part) => visit(*part),
            Binary(_, left, right) | Dot(left, right) | Range(left, right) | Guard(left, right) => {
                [*left, *right].into_iter().for_each(visit)
            }
            If(condition, yes, no) => [*condition, *yes, *no].into_iter().for_each(visit),
            Comprehension(it) => {
                it.elements.iter().copied().for_each(&mut visit);
                for Statement::Generator(_, part) | Statement::Condition(part) in &it.statements {
                    visit(*part);
                }
            }
            Prefix(it) => {
                let fields = it.fields.iter().filter_map(Field::expression);
                it.head.into_iter().chain(fields).chain(it.when).chain([it.next]).for_each(visit)
            }
            Compose(operator, left, right) => {
                [*left].into_iter().chain(operator.sets()).chain([*right]).for_each(visit)
            }
            Replicated(it) => it.operator.sets().chain([it.set, it.body]).for_each(visit),
        }
    }

    /// The definition that this names or calls.
    pub fn definition(&self) -> Option<DefId> {
        match *self {
            Self::Name(def) | Self::Call(def, _) => Some(def),
            _ => None,
        }
    }
}
