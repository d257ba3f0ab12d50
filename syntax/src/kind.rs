//! The kinds of tokens and nodes.

macro_rules! kinds {
    ($($(#[$doc:meta])* $kind:ident $(= $text:literal)?,)*) => {
        /// What a token or a node is.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[repr(u16)]
        pub enum SyntaxKind { $($(#[$doc])* $kind,)* }

        impl SyntaxKind {
            const ALL: &[Self] = &[$(Self::$kind,)*];

            /// The usual spelling of a keyword or of punctuation.
            pub fn text(self) -> Option<&'static str> {
                match self {
                    $($(Self::$kind => Some($text),)?)*
                    _ => None,
                }
            }
        }
    };
}

kinds! {
    Whitespace,
    LineComment,
    BlockComment,
    UnclosedComment,
    Ident,
    Int,
    String,
    Unknown,
    Eof,
    ChannelKw = "channel",
    NametypeKw = "nametype",
    DatatypeKw = "datatype",
    IncludeKw = "include",
    AssertKw = "assert",
    IfKw = "if",
    ThenKw = "then",
    ElseKw = "else",
    LetKw = "let",
    WithinKw = "within",
    WhenKw = "when",
    AndKw = "and",
    OrKw = "or",
    NotKw = "not",
    StopKw = "STOP",
    SkipKw = "SKIP",
    FailKw = "FAIL",
    TrueKw = "true",
    FalseKw = "false",
    Underscore = "_",
    LParen = "(",
    RParen = ")",
    LBrace = "{",
    RBrace = "}",
    LBracket = "[",
    RBracket = "]",
    LBraceBar = "{|",
    BarRBrace = "|}",
    LBracketBar = "[|",
    BarRBracket = "|]",
    BarGt = "|>",
    Box = "[]",
    Bar = "|",
    Bar2 = "||",
    Bar3 = "|||",
    Arrow = "->",
    LArrow = "<-",
    Comma = ",",
    Semi = ";",
    Colon = ":",
    Dot = ".",
    Dot2 = "..",
    Question = "?",
    Bang = "!",
    Amp = "&",
    At = "@",
    Eq = "=",
    Eq2 = "==",
    Ne = "!=",
    Lt = "<",
    Le = "<=",
    Gt = ">",
    Ge = ">=",
    Plus = "+",
    Minus = "-",
    Star = "*",
    Slash = "/",
    Percent = "%",
    Caret = "^",
    Hash = "#",
    Refines = "[T=",
    FatArrow = "=>",
    Backslash = "\\",
    InternalChoice = "|~|",
    Interrupt = "/\\",
    Timeout = "[>",
    Dollar = "$",
    Colon2 = "::",

    SourceFile,
    /// `channel` Name, … (`:` FieldTypes)?
    ChannelDecl,
    /// Expressions between dots.
    FieldTypes,
    /// `datatype` Name `=` Name `|` …
    DatatypeDecl,
    NametypeDecl,
    IncludeDecl,
    /// `assert` `not`? expression, then Refines and an expression, or Property and a trace.
    AssertDecl,
    /// `:[has trace [T]]`
    Property,
    /// Name ParamList? `=` expression
    Definition,
    ParamList,
    /// A CSPm declaration, with a Name for each thing it declares.
    UnsupportedDecl,
    /// A name where it is declared or bound.
    Name,
    Wildcard,
    TuplePattern,
    /// A CSPm pattern that matches, such as `0` or `<x>^xs`.
    UnsupportedPattern,
    NameRef,
    /// An integer, a string, a Boolean, `STOP`, `SKIP` or `FAIL`.
    Literal,
    Paren,
    Tuple,
    Sequence,
    Set,
    Range,
    /// `{` expressions Statements `}`
    Comprehension,
    /// `{|` expressions Statements? `|}`
    Productions,
    /// `|`, then generators and conditions.
    Statements,
    Generator,
    /// NameRef ArgList
    Call,
    ArgList,
    Unary,
    /// Operands of one precedence with an Operator between each two. Flat, so never deep.
    Chain,
    /// One token, or a bracketed form with its sets.
    Operator,
    If,
    Let,
    /// Operator pattern `:` expression `@` expression
    Replicated,
    /// Prefixes and guards, then the process that follows them all.
    PrefixChain,
    /// A head expression?, Input and Output fields, When?, `->`
    Prefix,
    /// expression `&`
    Guard,
    /// `?` pattern (`:` expression)?
    Input,
    /// `!` or `.`, then an expression.
    Output,
    When,
    UnsupportedExpr,
    /// Tokens that were skipped.
    Error,
}

impl SyntaxKind {
    /// White space or a comment.
    pub fn is_trivia(self) -> bool {
        self == Self::Whitespace || self.is_comment()
    }

    pub fn is_comment(self) -> bool {
        matches!(self, Self::LineComment | Self::BlockComment | Self::UnclosedComment)
    }

    /// A reserved word, counting `true` and `false`.
    pub fn is_keyword(self) -> bool {
        (Self::ChannelKw..=Self::FalseKw).contains(&self)
    }

    pub fn is_expression(self) -> bool {
        use SyntaxKind::*;
        (NameRef..=Productions).contains(&self)
            || matches!(self, Call | Unary | Chain | If | Let | Replicated | PrefixChain)
            || self == UnsupportedExpr
    }

    pub fn is_pattern(self) -> bool {
        (Self::Name..=Self::UnsupportedPattern).contains(&self)
    }

    /// Whether an operand can end with this token. The `>` of a sequence can too.
    pub fn ends_operand(self) -> bool {
        use SyntaxKind::*;
        matches!(self, Ident | Underscore | Int | String | RParen | RBrace | BarRBrace)
            || (StopKw..=FalseKw).contains(&self)
    }

    pub fn is_declaration_keyword(self) -> bool {
        (Self::ChannelKw..=Self::AssertKw).contains(&self)
    }

    pub(crate) fn is_opener(self) -> bool {
        use SyntaxKind::*;
        matches!(self, LParen | LBrace | LBracket | LBraceBar | LBracketBar)
    }

    pub(crate) fn is_closer(self) -> bool {
        use SyntaxKind::*;
        matches!(self, RParen | RBrace | RBracket | BarRBrace | BarRBracket | BarGt)
    }
}

/// The language tag of rowan's trees.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Cspe {}

impl rowan::Language for Cspe {
    type Kind = SyntaxKind;

    fn kind_from_raw(raw: rowan::SyntaxKind) -> SyntaxKind {
        SyntaxKind::ALL[usize::from(raw.0)]
    }

    fn kind_to_raw(kind: SyntaxKind) -> rowan::SyntaxKind {
        kind.into()
    }
}

impl From<SyntaxKind> for rowan::SyntaxKind {
    fn from(kind: SyntaxKind) -> Self {
        Self(kind as u16)
    }
}
