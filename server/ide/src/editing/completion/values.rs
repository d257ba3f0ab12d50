//! What takes the engine to find: the values of a field, and the events that can come next in a trace.

use cspe_analysis::locate::Symbol;
use cspe_analysis::tree;
use cspe_engine::{Alternatives, Engine, Outcome};
use cspe_eval::Env;
use cspe_model::{Claim, Edit, TextRange, TraceSource};
use cspe_syntax::SyntaxKind;

use super::{Completion, CompletionKind, Site};
use crate::edited;
use crate::editing::slots::{Slot, declared_fields, field_at, slots};
use crate::limits::{ANSWER_STEPS, BREADTH, MOST_COMPLETIONS, MOST_FIELD_VALUES, QUICK_STEPS};

impl Site<'_> {
    /// The first members of a field's set, if it is finite.
    pub(super) fn field_values(&self) -> Option<Vec<Completion>> {
        self.kind_before().filter(|kind| matches!(kind, SyntaxKind::Dot | SyntaxKind::Bang))?;
        let Slot::Field(names) = slots(self.source(), self.span.start()).next()? else {
            return None;
        };
        let (owner, name, index) = field_at(self.program, self.span.file, &names)?;
        let Symbol::Def(def) = owner else { return None };
        let expr = *declared_fields(self.program, owner)?.get(index)?;
        let set = self.program.can_run(expr).then_some(self.program[expr].span)?;
        let engine = Engine::new(self.program, self.analysis.settings.limits, self.cancel.clone());
        let members = engine.eval.within_budget(QUICK_STEPS, || {
            engine
                .eval
                .some_members(engine.eval.channel(def).ok()?.sets.get(index)?, MOST_FIELD_VALUES)
                .ok()
        })?;
        let detail = format!(
            "field {} of {}: {}",
            index + 1,
            self.program.text(name),
            self.program.excerpt(set)
        );
        // Constructors come with the other names, and with their documentation.
        let literals = members.iter().filter(|it| !matches!(it, cspe_eval::Value::Data(_)));
        Some(
            literals
                .map(|it| {
                    Completion::new(
                        engine.eval.show_within(it, usize::MAX),
                        CompletionKind::Value,
                        &detail,
                    )
                })
                .collect(),
        )
    }

    /// In an assertion's trace, the events that its process can do next, less the fields already written.
    pub(super) fn next_events(&self) -> Option<Vec<Completion>> {
        let is_in_trace = |node: &cspe_syntax::SyntaxNode| {
            let list = node.parent().filter(|it| it.kind() == SyntaxKind::Sequence);
            list.and_then(|it| it.prev_sibling())
                .is_some_and(|it| it.kind() == SyntaxKind::Property)
        };
        let element = self.token.parent_ancestors().take(2).find(is_in_trace)?;
        let start = element.text_range().start();
        let written: String =
            self.source().text[TextRange::new(start, self.span.start())].trim_end().to_owned();

        // The assertion may be half typed, so the one to run is cut off before this event.
        let mark = tree::code_before(self.source(), start)?;
        let cut = if mark.kind() == SyntaxKind::Comma {
            mark.text_range().start()
        } else {
            mark.text_range().end()
        };
        let whole = element.parent()?.parent()?.text_range();
        let program = edited::program(
            self.program,
            &[Edit {
                span: self.span.with(TextRange::new(cut, whole.end())),
                text: ">".to_owned(),
            }],
        );
        let is_this =
            |span: cspe_model::Span| (span.file, span.start()) == (self.span.file, whole.start());
        let assertion = program.assertions.iter().find(|it| is_this(program[it.item].span))?;
        let (Claim::Trace { trace: TraceSource::Expression(trace), .. }
        | Claim::FailsAfter(TraceSource::Expression(trace))) = assertion.claim
        else {
            return None;
        };
        program.can_run(trace).then_some(())?;

        let engine = Engine::new(&program, self.analysis.settings.limits, self.cancel.clone());
        let monitor = engine.eval.within_budget(ANSWER_STEPS, || {
            let mut monitor =
                Alternatives::start(&engine, assertion.process, &Env::default()).ok()?.ok()?;
            let events = engine.eval.evaluate_trace(trace).ok()?;
            let mut outcomes = events.iter().map(|(event, _)| monitor.advance(&engine, event));
            outcomes.all(|outcome| matches!(outcome, Ok(Outcome::Accepted))).then_some(monitor)
        })?;
        let mut offers = engine
            .eval
            .within_budget(QUICK_STEPS, || monitor.offers(&engine, BREADTH, None, None))
            .ok()?
            .events;
        offers.sort_by_key(|offer| offer.next.is_err());
        let items = offers.iter().filter_map(|offer| {
            let event = engine.eval.show_event(&offer.event);
            let detail = format!(
                "{event} {}",
                if offer.next.is_ok() { "can come next" } else { "would reach a FAIL" }
            );
            Some(Completion::new(event.strip_prefix(&written)?, CompletionKind::Event, detail))
        });
        Some(items.take(MOST_COMPLETIONS).collect())
    }
}
