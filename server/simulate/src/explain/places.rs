//! Places, traces and errors, in words.

use std::cell::RefCell;

use cspe_engine::explore::Gaps;
use cspe_eval::{Error, ErrorKind};
use cspe_model::{Code, Diagnostic, FileId, Program, Related, Span};

/// A reason, in words.
#[derive(Clone, Debug, Default)]
pub struct Reason {
    /// A clause such as "it reaches the FAIL on line 9".
    pub message: String,
    pub places: Vec<Related>,
}

/// What reasons are worded with. It notes the places whose line numbers it has put into words, so
/// that whoever keeps those words can tell when an edit makes them false.
pub struct Wording<'p> {
    pub program: &'p Program,
    cited: RefCell<Vec<Span>>,
}

impl<'p> Wording<'p> {
    pub fn new(program: &'p Program) -> Self {
        Self { program, cited: RefCell::default() }
    }

    pub fn line_of(&self, span: Span) -> String {
        self.cited.borrow_mut().push(span);
        line_of(self.program, span)
    }

    pub fn into_cited(self) -> Vec<Span> {
        self.cited.into_inner()
    }
}

/// "line 9", or "line 9 of common.cspe".
pub fn line_of(program: &Program, span: Span) -> String {
    match program[span.file].path.file_name().filter(|_| span.file != FileId::ROOT) {
        Some(name) => format!("line {} of {}", program.line(span), name.display()),
        None => format!("line {}", program.line(span)),
    }
}

/// A trace as the language writes it, without its middle if it is long.
pub fn trace(events: &[String]) -> String {
    match events.len().checked_sub(12).filter(|&hidden| hidden > 4) {
        Some(hidden) => format!(
            "<{}, … {hidden} more …, {}>",
            events[..4].join(", "),
            events[4 + hidden..].join(", ")
        ),
        None => format!("<{}>", events.join(", ")),
    }
}

pub fn error(error: &Error, fallback: Span) -> Diagnostic {
    let code = match error.kind {
        ErrorKind::Evaluation => Code::Evaluation,
        ErrorKind::Unsupported => Code::Unsupported,
        _ => Code::Limit,
    };
    Diagnostic {
        related: error.related.clone(),
        ..Diagnostic::new(code, error.span.unwrap_or(fallback), &error.message)
    }
}

/// An error with the trace that reached it.
pub fn error_after(stopped: &Error, fallback: Span, events: &[String]) -> Diagnostic {
    let mut diagnostic = error(stopped, fallback);
    diagnostic
        .message
        .extend((!events.is_empty()).then(|| format!(" (reached by the trace {})", trace(events))));
    diagnostic
}

/// Why a search that found nothing proves nothing.
pub fn gaps(program: &Program, gaps: &Gaps, states: usize) -> String {
    let cut = gaps.is_cut.then(|| {
        format!("the search stopped at its budget, after {}", cspe_model::plural(states, "state"))
    });
    let sampled =
        gaps.sampled_sets(program).map(|sets| format!("values of {sets} were only sampled"));
    cut.into_iter().chain(sampled).collect::<Vec<_>>().join(", and ")
}

/// "a", "a or b", "a, b or c"
pub(super) fn listed(items: &[String], word: &str) -> String {
    match items.split_last() {
        Some((last, [])) => last.clone(),
        Some((last, others)) => format!("{} {word} {last}", others.join(", ")),
        None => String::new(),
    }
}

pub fn capitalised(clause: &str) -> String {
    let mut letters = clause.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}
