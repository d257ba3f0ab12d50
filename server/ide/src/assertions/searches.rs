//! `never fails`, `deadlock free` and refinement.

use super::{Answer, Check, Checked};
use crate::explain::{self, Reason};
use crate::simulator::Session;
use cspe_engine::Monitor;
use cspe_engine::explore::{Counterexample, Finding, Flaw, Search};
use cspe_model::{Claim, Code, Diagnostic, ExprId, plural};

impl Check<'_> {
    pub(super) fn viable_and(&mut self, search: Search) -> Checked {
        match self.start(self.assertion.process)? {
            Ok(monitor) => self.search(monitor, &search),
            Err(doomed) => Ok(doomed),
        }
    }

    pub(super) fn refinement(&mut self, spec: ExprId) -> Checked {
        let Ok(process) = self.start(self.assertion.process)? else {
            return Ok(Answer::Holds("the right side is doomed, so it has no traces".to_owned()));
        };
        let answer = match self.start(spec)? {
            Ok(spec) => self.search(process, &Search::Refinement(spec))?,
            Err(doomed) => doomed,
        };
        if let Answer::Refuted { .. } = answer {
            self.report.session = Session::of_expr(self.engine.program, spec);
        }
        Ok(answer)
    }

    fn search(&mut self, monitor: Monitor, search: &Search) -> Checked {
        let engine = self.engine;
        let finding = engine.search(monitor, search).map_err(|stopped| {
            self.trace = stopped.trace.iter().map(|event| engine.show_event(event)).collect();
            stopped.error
        });
        Ok(match finding? {
            Finding::Found(counterexample) => self.refuted(counterexample),
            Finding::Nothing { states, gaps } if gaps.is_empty() => {
                Answer::Holds(format!("{} searched", plural(states, "state")))
            }
            Finding::Nothing { states, gaps } => {
                let summary = explain::gaps(engine.program, &gaps, states);
                let advice = match gaps.sampled.is_empty() {
                    true => {
                        "Bound the process, or raise the budget (`--max-states`, `cspe.search.budget`)"
                    }
                    false => "Give the channels small finite types to have a verdict",
                };
                let message = format!(
                    "no counterexample was found, but there may be one: {summary}. {advice}"
                );
                Answer::Unknown {
                    summary,
                    diagnostic: Diagnostic::new(Code::AssertionInconclusive, self.span, message),
                }
            }
        })
    }

    fn refuted(&mut self, Counterexample { trace, flaw }: Counterexample) -> Answer {
        self.trace = trace.iter().map(|event| self.engine.show_event(event)).collect();
        let (shown, events) = (explain::trace(&self.trace), plural(trace.len(), "event"));
        let is_refinement = matches!(self.assertion.claim, Claim::Refines { .. });
        let outside =
            format!("the right side has the trace {shown}, and the left does not: its last event");
        let (summary, message, places) = match flaw {
            Flaw::Fails(doom) => {
                let Reason { message, places } = explain::failure(self.engine, &doom);
                let message = if is_refinement {
                    format!("{outside} {message}")
                } else {
                    format!("the trace {shown} {message}")
                };
                (format!("reaches FAIL after {events}"), message, places)
            }
            Flaw::Deadlocks => (
                format!("deadlocks after {events}"),
                format!("after {shown} the process may be unable to end or to go on"),
                Vec::new(),
            ),
            Flaw::SpecRefuses => (
                format!("the left side refuses event {}", trace.len()),
                format!("{outside} is refused"),
                Vec::new(),
            ),
            Flaw::SpecCannotEnd => (
                format!("the left side cannot end after {events}"),
                format!("the right side can end after {shown}, and the left cannot"),
                Vec::new(),
            ),
        };
        Answer::Refuted { summary, reason: Reason { message, places }, place: None }
    }
}
