//! `cspe.check` and `cspe.cancel`: starting and stopping the checks of assertions.

use cspe_model::Program;
use serde::{Deserialize, Serialize};
use serde_json::json;
use tower_lsp::jsonrpc::{Error, Result};
use tower_lsp::lsp_types::{Command, ExecuteCommandParams, Range, Url};

use super::subject::Subject;
use crate::checks::Order;
use crate::workspace::Convert;

pub const CHECK: &str = "cspe.check";
pub const CANCEL: &str = "cspe.cancel";

/// Some assertions of a document.
#[derive(Serialize, Deserialize)]
pub struct Choice {
    pub uri: Url,
    /// Those that start in one of these, or else all.
    pub ranges: Option<Vec<Range>>,
}

/// `None` for any other command.
pub fn read(params: &ExecuteCommandParams) -> Option<Result<(Order, Choice)>> {
    let order = match params.command.as_str() {
        CHECK => Order::RunAgain,
        CANCEL => Order::Cancel,
        _ => return None,
    };
    let choice = serde_json::from_value(params.arguments.first().cloned().unwrap_or_default());
    let wrong = |error| {
        Error::invalid_params(format!("{} takes {{uri, ranges?}}: {error}", params.command))
    };
    Some(choice.map(|choice| (order, choice)).map_err(wrong))
}

impl Choice {
    /// Their places among the assertions of the program.
    pub fn assertions(&self, subject: &Subject) -> Vec<usize> {
        let program: &Program = &subject.analysis.program;
        let convert = Convert::new(&subject.world.layout, program, subject.world.offered);
        let is_chosen = |&index: &usize| {
            let span = program[program.assertions[index].item].span;
            let start = convert.range(span).start;
            let holds = |it: &Range| it.start == start || it.start < start && start < it.end;
            span.file == subject.file
                && self.ranges.as_ref().is_none_or(|all| all.iter().any(holds))
        };
        (0..program.assertions.len()).filter(is_chosen).collect()
    }

    /// The command that starts them again.
    pub fn command(&self, title: String) -> Command {
        Command::new(title, CHECK.to_owned(), Some(vec![json!(self)]))
    }
}
