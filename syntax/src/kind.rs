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
    Char,
    /// `${…}`, in a `log` declaration.
    Key,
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
    AndKw = "and",
    OrKw = "or",
    NotKw = "not",
    StopKw = "STOP",
    SkipKw = "SKIP",
    TrueKw = "true",
    FalseKw = "false",
    // These words are not reserved: the lexer gives names, and the parser says where one is a keyword.
    FailKw = "FAIL",
    WhenKw = "when",
    SubtypeKw = "subtype",
    ModuleKw = "module",
    InstanceKw = "instance",
    PrintKw = "print",
    LogKw = "log",
    ExportsKw = "exports",
    EndmoduleKw = "endmodule",
    TransparentKw = "transparent",
    ExternalKw = "external",
    TimedKw = "Timed",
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
    /// Before a type.
    Colon2 = "::",
    /// After a module's name.
    Scope = "::",
    Project = "|\\",
    At2 = "@@",
    Tie = "<->",
    LBracket2 = "[[",
    RBracket2 = "]]",
    LParenBar = "(|",
    BarRParen = "|)",
    LBracketPlus = "[+",
    PlusRBracket = "+]",
    SlashPlus = "/+",
    PlusBackslash = "+\\",
    FatArrowStar = "=>*",

    SourceFile,
    /// `channel` Name, … (`:` FieldTypes)?
    ChannelDecl,
    /// `datatype` Name `=` Constructor `|` …
    DatatypeDecl,
    /// The same, of constructors that a datatype declares.
    SubtypeDecl,
    NametypeDecl,
    IncludeDecl,
    /// `assert` `not`? expression, perhaps Refines and an expression, then each Property with its values.
    AssertDecl,
    /// Name, any number of ParamLists, `=` expression. It may be one clause of several.
    Definition,
    /// pattern `=` expression
    PatternDefinition,
    /// NameRef, … `::` Constraints? type
    Annotation,
    /// `transparent` or `external`, then NameRef, …
    ExternalDecl,
    PrintDecl,
    /// `module` Name ParamList? declarations `exports` declarations `endmodule`
    ModuleDecl,
    /// `instance` Name `=`, then a NameRef or a Call.
    InstanceDecl,
    /// `Timed` ArgList? `{` declarations `}`
    TimedSection,
    /// `log` Name `{` LogRule or LogSetting, … `}`
    LogDecl,
    /// An expression or `else`, then `=>` expression.
    LogRule,
    /// An identifier, which is no Name, then `=` expression.
    LogSetting,
    /// Expressions between dots.
    FieldTypes,
    /// A Name, or in a subtype a NameRef, then (`.` FieldTypes)?
    Constructor,
    /// `:[has trace [T]]`
    Property,
    ParamList,

    /// A name where it is declared or bound. In a pattern it may turn out to be a constructor.
    Name,
    Wildcard,
    /// With one part, only brackets.
    TuplePattern,
    /// `-`? and a literal token.
    LiteralPattern,
    /// `M::c`
    QualifiedPattern,
    SequencePattern,
    SetPattern,
    /// Patterns between dots.
    DotPattern,
    /// Patterns between `^`.
    JoinPattern,
    /// Patterns between `@@`.
    BothPattern,

    /// A name, perhaps after those of modules.
    NameRef,
    /// An integer, a string, a character, a Boolean, a Key, `STOP`, `SKIP` or `FAIL`.
    Literal,
    Paren,
    Tuple,
    Sequence,
    /// `<` expression `..` expression? Statements? `>`
    SequenceRange,
    SequenceComprehension,
    Set,
    /// `{` expression `..` expression? Statements? `}`
    Range,
    /// `{` expressions Statements `}`
    Comprehension,
    /// `{|` expressions Statements? `|}`
    Productions,
    /// `(|` Pair, … `|)`
    Map,
    /// expression ArgList
    Call,
    /// expression Renaming
    Renamed,
    Unary,
    /// Operands of one precedence with an Operator between each two. Flat, so never deep.
    Chain,
    If,
    Let,
    /// `\` pattern, … `@` expression
    Lambda,
    /// Operator Statements `@` Alphabet? expression
    Replicated,
    /// Prefixes and guards, then the process that follows them all.
    PrefixChain,
    /// `_` where a value is needed.
    Hole,

    /// Generators and conditions, after a `|` unless they are a replicated operator's.
    Statements,
    /// A pattern, `<-` or `:`, and an expression.
    Generator,
    ArgList,
    /// One token, or a bracketed form with its sets, or with its Pairs and Statements.
    Operator,
    /// `[[` Pair, … Statements? `]]`
    Renaming,
    /// Two expressions around `<-`, `<->` or `=>`.
    Pair,
    /// `[` expression `]`
    Alphabet,
    /// A head expression?, Input and Output fields, When?, `->`
    Prefix,
    /// expression `&`
    Guard,
    /// `?` or `$`, then pattern (`:` expression)?
    Input,
    /// `!` or `.`, then an expression.
    Output,
    When,

    /// One Constraint, or several in brackets, then `=>`.
    Constraints,
    /// `Eq a`
    Constraint,
    NamedType,
    SetType,
    SequenceType,
    /// With one part, only brackets.
    TupleType,
    MapType,
    /// Two types around a dot.
    DotType,
    /// Two types around `->`, `=>` or `=>*`.
    ArrowType,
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

    /// Counting `true` and `false`, and the words that are keywords only in their place.
    pub fn is_keyword(self) -> bool {
        (Self::ChannelKw..=Self::TimedKw).contains(&self)
    }

    pub fn is_declaration(self) -> bool {
        (Self::ChannelDecl..=Self::LogDecl).contains(&self)
    }

    /// Whether this is a declaration that holds others.
    pub fn is_section(self) -> bool {
        matches!(self, Self::ModuleDecl | Self::TimedSection)
    }

    pub fn is_expression(self) -> bool {
        (Self::NameRef..=Self::Hole).contains(&self)
    }

    pub fn is_pattern(self) -> bool {
        (Self::Name..=Self::BothPattern).contains(&self)
    }

    pub fn is_type(self) -> bool {
        (Self::NamedType..=Self::ArrowType).contains(&self)
    }

    /// Whether an operand can end with this token. The `>` of a sequence can too.
    pub fn ends_operand(self) -> bool {
        use SyntaxKind::*;
        matches!(self, Underscore | RParen | RBrace | BarRBrace | BarRParen | RBracket2)
            || (Ident..=Key).contains(&self)
            || (StopKw..=FailKw).contains(&self)
    }

    /// Whether this begins a declaration, or a part of a module, that no `let` can hold.
    pub fn is_declaration_keyword(self) -> bool {
        (Self::ChannelKw..=Self::AssertKw).contains(&self)
            || (Self::SubtypeKw..=Self::EndmoduleKw).contains(&self)
    }

    /// Whether this begins a declaration that a `let` can hold.
    pub(crate) fn is_local_keyword(self) -> bool {
        (Self::TransparentKw..=Self::TimedKw).contains(&self)
    }

    /// The keywords that begin declarations.
    pub(crate) fn leaders() -> impl Iterator<Item = Self> {
        Self::ALL.iter().copied().filter(|it| it.is_declaration_keyword() || it.is_local_keyword())
    }

    pub(crate) fn is_closer(self) -> bool {
        use SyntaxKind::*;
        matches!(self, RParen | RBrace | RBracket | BarRBrace | BarRBracket | BarGt)
            || matches!(self, BarRParen | PlusRBracket | PlusBackslash)
    }
}

/// The language tag of rowan's trees.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Cspe {}

impl rowan::Language for Cspe {
    type Kind = SyntaxKind;

    fn kind_from_raw(raw: rowan::SyntaxKind) -> SyntaxKind {
        raw.into()
    }

    fn kind_to_raw(kind: SyntaxKind) -> rowan::SyntaxKind {
        kind.into()
    }
}

impl From<rowan::SyntaxKind> for SyntaxKind {
    fn from(raw: rowan::SyntaxKind) -> Self {
        Self::ALL[usize::from(raw.0)]
    }
}

impl From<SyntaxKind> for rowan::SyntaxKind {
    fn from(kind: SyntaxKind) -> Self {
        Self(kind as u16)
    }
}
