//! The results for a person, under the headings that scripts look for.

use super::counterexample::{Behaviour, Counterexample, End, Kind, NO_EVENT};
use super::results::Whole;
use crate::cli::output::{Output, to_stderr};
use crate::cli::printable::printable;

struct Printer<'a> {
    whole: &'a Whole,
    out: &'a mut Output,
}

pub fn print(whole: &Whole, out: &mut Output) {
    whole.warnings.iter().for_each(|it| to_stderr(&format!("Warning: {}", printable(it))));
    whole.errors.iter().for_each(|it| to_stderr(&format!("Error: {}", printable(it))));
    let mut printer = Printer { whole, out };
    for print in &whole.print_statement_results {
        printer.line(0, &format!("{}:", print.print_statement));
        print.result.iter().for_each(|value| printer.line(1, value));
        print.errors.iter().for_each(|error| printer.line(1, &format!("Error: {error}")));
    }
    for result in &whole.results {
        let verdict = match (result.result, result.errors.is_empty()) {
            (1, _) => "Passed",
            (_, true) => "Failed",
            (_, false) => "Inconclusive",
        };
        printer.line(0, &format!("{}:", result.assertion_string));
        printer.line(1, &format!("Result: {verdict}"));
        result.errors.iter().for_each(|error| printer.line(1, &format!("Error: {error}")));
        printer.line(1, &format!("Visited States: {}", result.visited_states));
        printer.line(1, &format!("Visited Transitions: {}", result.visited_transitions));
        printer.line(1, &format!("Visited Plys: {}", result.visited_plys));
        result.counterexamples.iter().for_each(|it| printer.counterexample(it));
    }
}

impl Printer<'_> {
    fn line(&mut self, depth: usize, text: &str) {
        self.out.line(&format!("{}{}", "    ".repeat(depth), printable(text)));
    }

    fn events(&self, numbers: &[usize]) -> String {
        let events = numbers.iter().filter(|&&it| it != NO_EVENT);
        events.map(|it| self.whole.event_map[it].as_str()).collect::<Vec<_>>().join(", ")
    }

    fn counterexample(&mut self, it: &Counterexample) {
        let kind = match it.kind {
            Kind::Trace => "Trace",
            Kind::Failure => "Refusal",
            Kind::Deadlock => "Deadlock",
            Kind::Divergence | Kind::RefinementDivergence => "Divergence",
            Kind::Determinism => "Nondeterminism",
        };
        self.line(1, &format!("Counterexample ({kind} Counterexample)"));
        if let Some(other) = &it.specification_behaviour {
            self.line(2, "Specification Debug:");
            self.behaviour(3, other);
        }
        let is_alone = it.specification_behaviour.is_none();
        self.line(2, if is_alone { "Machine Debug:" } else { "Implementation Debug:" });
        self.behaviour(3, &it.implementation_behaviour);
    }

    fn behaviour(&mut self, depth: usize, it: &Behaviour) {
        let trace = it.revealed_trace.as_ref().unwrap_or(&it.trace);
        let (kind, end) = match it.end {
            End::Trace { error_event } => {
                ("Trace", format!("Error Event: {}", self.events(&[error_event])))
            }
            End::MinAcceptance { ref acceptance } => {
                ("Failure", format!("Min Acceptance: {{{}}}", self.events(acceptance)))
            }
            End::Loop { loop_start } => {
                ("Loop", format!("Repeats: <{}>", self.events(&trace[loop_start..])))
            }
        };
        self.line(depth, &format!("{} ({kind} Behaviour):", it.machine_name));
        self.line(depth + 1, &format!("Trace: <{}>", self.events(trace)));
        self.line(depth + 1, end.trim_end());
        for operand in &it.child_behaviours {
            cspe_model::recurse(|| self.behaviour(depth + 1, operand));
        }
    }
}
