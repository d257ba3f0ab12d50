//! The answers for several runs.

use cspe_ide::simulator::Style;
use cspe_model::plural;
use serde_json::value::RawValue;
use serde_json::{Value, json};

use super::listing;
use crate::cli::answer::{Answer, Failure};
use crate::cli::output::Output;

#[derive(Default)]
pub struct List {
    answers: Vec<Answer>,
    listed: Vec<Box<RawValue>>,
}

impl List {
    pub fn add(
        &mut self,
        file: String,
        outcome: Result<(Answer, Option<Box<RawValue>>), Failure>,
        out: &mut Output,
    ) {
        let answer = match outcome {
            Ok((answer, json)) => {
                match json {
                    Some(json) if out.is_jsonl => out.answer(&json),
                    json => self.listed.extend(json),
                }
                answer
            }
            Err(mut failure) if out.is_jsonl => {
                failure.details.as_object_mut().map(|it| it.entry("file").or_insert(file.into()));
                out.fail(failure)
            }
            Err(Failure { message, mut details, .. }) if out.is_json => {
                details["message"] = Value::from(message);
                self.listed.push(listing::raw(&json!({ "file": file, "error": details })));
                Answer::Unknown
            }
            Err(failure) => out.fail(failure),
        };
        self.answers.push(answer);
        out.flush();
    }

    /// One "no" is the answer, whatever the others are.
    pub fn finish(self, out: &mut Output) -> (Answer, Option<Box<RawValue>>) {
        let count = |answer| self.answers.iter().filter(|&&it| it == answer).count();
        let (failed, unknown, all) =
            (count(Answer::No), count(Answer::Unknown), self.answers.len());
        let (answer, style) = match (failed, unknown) {
            (0, 0) => (Answer::Yes, Style::Good),
            (0, _) => (Answer::Unknown, Style::Bad),
            _ => (Answer::No, Style::Bad),
        };
        if out.is_json {
            return (
                answer,
                (!out.is_jsonl).then(|| listing::raw(&listing::Runs { runs: &self.listed })),
            );
        }
        let counts =
            [(count(Answer::Yes), "passed"), (failed, "failed"), (unknown, "with no verdict")];
        let counts =
            counts.iter().filter(|it| it.0 > 0).map(|(count, word)| format!("{count} {word}"));
        let counts = counts.collect::<Vec<_>>().join(", ");
        out.line(&out.paint(style, &format!("{}: {counts}", plural(all, "run"))));
        (answer, None)
    }
}
