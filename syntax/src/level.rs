//! Precedence, for reading terms and for printing them.

/// How tightly a form binds, loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    /// `if`, `let` and the replicated operators, which reach as far right as they can.
    Open,
    Interleave,
    Parallel,
    Choice,
    Sequence,
    Prefix,
    Or,
    And,
    Not,
    Comparison,
    Dot,
    Sum,
    Product,
    Unary,
    Atom,
}

impl Level {
    pub(crate) fn tighter(self) -> Self {
        use Level::*;
        match self {
            Open => Interleave,
            Interleave => Parallel,
            Parallel => Choice,
            Choice => Sequence,
            Sequence => Prefix,
            Prefix => Or,
            Or => And,
            And => Not,
            Not => Comparison,
            Comparison => Dot,
            Dot => Sum,
            Sum => Product,
            Product => Unary,
            Unary | Atom => Atom,
        }
    }
}
