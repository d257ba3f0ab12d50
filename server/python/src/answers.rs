//! The library's answers as JSON, with the names of the package's fields.

use cspe_monitor::{Error, Note, Other, Place, Summary, Violation};
use pyo3::PyErr;
use pyo3::exceptions::PyException;
use serde_json::{Value, json};

pyo3::create_exception!(_native, Problem, PyException, "An error of the library, as JSON.");

fn place(Place { file, line, column, end_line, end_column, .. }: &Place) -> Value {
    json!({
        "file": file.to_string_lossy(),
        "line": line,
        "column": column,
        "end_line": end_line,
        "end_column": end_column,
    })
}

fn notes(notes: &[Note]) -> Value {
    notes.iter().map(|it| json!({"place": place(&it.place), "message": it.message})).collect()
}

pub(crate) fn violation(it: &Violation) -> Value {
    let others =
        it.others.iter().map(|Other { source, line, event, tick, reason, message, .. }| {
            json!({
                "source": source,
                "line": line,
                "event": event,
                "tick": tick,
                "reason": reason,
                "message": message,
            })
        });
    json!({
        "source": it.source,
        "record": it.record,
        "tick": it.tick,
        "others": Value::from_iter(others),
        "text": it.to_string(),
        "reason": it.reason.name(),
        "line": it.line,
        "event": it.event,
        "key": it.key,
        "message": it.message,
        "expected": it.expected,
        "expected_exhaustive": it.expected_exhaustive,
        "related": notes(&it.related),
        "pending": notes(&it.pending),
        "pending_count": it.pending_count,
    })
}

pub(crate) fn summary(it: &Summary) -> Value {
    let warnings = it.warnings.iter().map(|it| json!({"code": it.code, "message": it.message}));
    json!({
        "events": it.events,
        "can_terminate": it.can_terminate,
        "reordered": it.reordered,
        "untried": it.untried,
        "ignored": it.ignored,
        "ignored_names": it.ignored_names,
        "bad_records": it.bad_records,
        "header": it.header,
        "comments": it.comments,
        "slices": it.slices,
        "warnings": Value::from_iter(warnings),
    })
}

pub(crate) fn error(error: &Error) -> Value {
    match error {
        Error::Violation(it) => json!({"violation": violation(it)}),
        Error::Spec(it) => {
            let diagnostics = (it.diagnostics.iter()).map(
                |it| json!({"code": it.code, "place": place(&it.place), "message": it.message}),
            );
            json!({"spec": it.message, "diagnostics": Value::from_iter(diagnostics)})
        }
        Error::Input(it) => json!({"input": it.to_string(), "line": it.line, "cause": it.message}),
        _ => json!({"input": error.to_string(), "line": 0, "cause": error.to_string()}),
    }
}

#[cold]
pub(crate) fn raised(problem: impl Into<Error>) -> PyErr {
    Problem::new_err(error(&problem.into()).to_string())
}
