//! Types, doom in context, and the warnings under CSPm's operators.

mod doom;
mod enumeration;
mod fixes;
mod lints;
mod revisions;
mod types;

use cspe_model::{Code, Severity};

use crate::support::analysis;

const DECLARATIONS: &str = "channel a, b\nchannel n : {0..3}\nchannel two : Int.Bool\n\
    datatype T = Nil | One.{0..3} | Two.Int.Bool\nchannel t : T\n";

/// The code and the text of each error and warning.
fn problems(text: &str) -> Vec<(&'static str, String)> {
    let analysis = analysis(&format!("{DECLARATIONS}{text}"));
    let found = analysis.diagnostics().iter().filter(|it| it.severity() != Severity::Hint);
    found.map(|it| (it.code.name(), analysis.program.text(it.span).to_owned())).collect()
}

/// Holds each text to the places that get `code`, and to having no error of another kind.
fn assert_marks(code: Code, cases: &[(&str, &[&str])]) {
    let is_error =
        |name| Code::ALL.iter().any(|it| it.name() == name && it.severity() == Severity::Error);
    let wrong = cases.iter().filter_map(|&(text, expected)| {
        let found = problems(text).into_iter().filter(|it| it.0 == code.name() || is_error(it.0));
        let found: Vec<_> = found.map(|it| it.1).collect();
        (found != expected).then(|| format!("{text}\n  marks {found:?}, not {expected:?}"))
    });
    let wrong: Vec<_> = wrong.collect();
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}
