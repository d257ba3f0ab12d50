//! The one diagnostic type, for the terminal and the editor.

use crate::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Severity {
    Error,
    Warning,
    Hint,
}

macro_rules! codes {
    ($($code:ident = $name:literal, $severity:ident;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum Code { $($code,)* }

        impl Code {
            pub const ALL: &[Self] = &[$(Self::$code,)*];

            /// The public name, as in `-- cspe: allow(name)`.
            pub fn name(self) -> &'static str {
                match self { $(Self::$code => $name,)* }
            }

            pub fn severity(self) -> Severity {
                match self { $(Self::$code => Severity::$severity,)* }
            }
        }
    };
}

codes! {
    Syntax = "syntax", Error;
    UnknownName = "unknown-name", Error;
    DuplicateDefinition = "duplicate-definition", Error;
    TypeMismatch = "type-mismatch", Error;
    Arity = "arity", Error;
    UnguardedRecursion = "unguarded-recursion", Error;
    Evaluation = "evaluation", Error;
    Include = "include", Error;
    Unsupported = "unsupported", Error;
    Limit = "limit", Error;
    AssertionFailed = "assertion-failed", Error;
    AssertionInconclusive = "assertion-inconclusive", Warning;
    UnsupportedAssertion = "unsupported-assertion", Warning;
    Doomed = "doomed", Warning;
    MaskedFailure = "masked-failure", Warning;
    BlockedEvent = "blocked-event", Warning;
    MisleadingLayout = "misleading-layout", Warning;
    DivergentRecursion = "unguarded-recursion", Warning;
    UnreachedEvaluation = "evaluation", Warning;
    UnreachedLimit = "limit", Warning;
    MissingCase = "missing-case", Warning;
    NoEvents = "no-events", Warning;
    NearMiss = "near-miss", Warning;
    DuplicateKey = "duplicate-key", Warning;
    DamagedRecord = "damaged-record", Warning;
    AmbiguousTime = "ambiguous-time", Warning;
    NoTime = "no-time", Warning;
    ShadowingInput = "shadowing-input", Warning;
    SubtypeOfSet = "subtype-of-set", Warning;
    ShadowedChannel = "shadowed-channel", Warning;
    AmbiguousInclude = "ambiguous-include", Warning;
    RefusedByFdr = "refused-by-fdr", Warning;
    InputOutsideType = "input-outside-type", Hint;
    UnaryMinus = "unary-minus", Hint;
    NeverRuns = "never-runs", Hint;
    Unused = "unused", Hint;
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub code: Code,
    pub span: Span,
    /// Plain text: what is wrong, what follows from it, and how to mend it.
    pub message: String,
    pub related: Vec<Related>,
    pub fixes: Vec<Fix>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Related {
    pub span: Span,
    pub message: String,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fix {
    pub title: String,
    pub edits: Vec<Edit>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Edit {
    pub span: Span,
    pub text: String,
}

impl Diagnostic {
    pub fn new(code: Code, span: Span, message: impl Into<String>) -> Self {
        Self { code, span, message: message.into(), related: Vec::new(), fixes: Vec::new() }
    }

    pub fn severity(&self) -> Severity {
        self.code.severity()
    }

    #[must_use]
    pub fn related(mut self, span: Span, message: impl Into<String>) -> Self {
        // Most have one, and a file may have a million diagnostics.
        self.related.reserve_exact(usize::from(self.related.is_empty()));
        self.related.push(Related { span, message: message.into() });
        self
    }

    /// Adds a fix that replaces `span` by `text`.
    #[must_use]
    pub fn fix(mut self, title: impl Into<String>, span: Span, text: impl Into<String>) -> Self {
        self.fixes.reserve_exact(1);
        self.fixes.push(Fix { title: title.into(), edits: vec![Edit { span, text: text.into() }] });
        self
    }
}

/// "1 field", "2 fields".
pub fn plural(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
