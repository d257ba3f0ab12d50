//! Why the engine has no answer. None of these is a `FAIL` or a rejection.

use cspe_model::{Related, Span};

pub type Result<T> = std::result::Result<T, Box<Error>>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ErrorKind {
    /// A mistake in the spec, such as a division by zero.
    Evaluation,
    /// One of the [`Limits`](crate::Limits) on a single evaluation or step.
    Limit,
    /// The work allowed to a whole search or preview ran out.
    Budget,
    /// A function of FDR's that is typed, but cannot be run.
    Unsupported,
    Cancelled,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    pub kind: ErrorKind,
    /// The cause, and then any advice.
    pub message: String,
    advice_bytes: usize,
    pub span: Option<Span>,
    pub related: Vec<Related>,
    /// It was met while working out the type of a field.
    pub is_in_type: bool,
    /// The spec asked for it, with `error(…)`.
    pub is_raised: bool,
}

impl Error {
    #[cold]
    pub fn of(kind: ErrorKind, message: impl Into<String>) -> Box<Self> {
        let message = message.into();
        let (span, related) = (None, Vec::new());
        Box::new(Self {
            kind,
            message,
            advice_bytes: 0,
            span,
            related,
            is_in_type: false,
            is_raised: false,
        })
    }

    pub fn evaluation(message: impl Into<String>) -> Box<Self> {
        Self::of(ErrorKind::Evaluation, message)
    }

    pub(crate) fn raised(message: &str) -> Box<Self> {
        Box::new(Self { is_raised: true, ..*Self::evaluation(message) })
    }

    /// For what the type checker rules out, unless a caller runs a definition that has an error.
    pub fn ill_typed() -> Box<Self> {
        Self::evaluation(
            "this cannot be evaluated, because it depends on something that has an error",
        )
    }

    /// Adds how to mend it.
    #[cold]
    pub fn advising(mut self: Box<Self>, advice: &str) -> Box<Self> {
        let advice = format!("; {advice}");
        self.advice_bytes += advice.len();
        self.message += &advice;
        self
    }

    /// The message without its advice, for where there is little room.
    pub fn cause(&self) -> &str {
        self.message
            .get(..self.message.len().saturating_sub(self.advice_bytes))
            .unwrap_or(&self.message)
    }

    /// Gives the error a place, unless it has a more exact one.
    #[cold]
    pub fn at(mut self: Box<Self>, span: Span) -> Box<Self> {
        self.span.get_or_insert(span);
        self
    }
}
