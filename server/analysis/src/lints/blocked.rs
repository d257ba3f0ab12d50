//! `blocked-event`: a synchronised channel that one side of a parallel uses and the other never could.

use std::collections::{BTreeMap, VecDeque};

use cspe_eval::{Coverage, Env, Event, Set};
use cspe_model::{
    Code, DefId, DefSource, Diagnostic, ExprId, ExprKind, Field, Operator, Prefix, Program, Span,
    Wrapper,
};
use rustc_hash::FxHashSet;

use super::{Context, hides_events};
use crate::doom::wrapped_by_builtin;
use crate::limits::{MOST_LISTED, MOST_LOOKED_AT, VISITS_PER_EXPRESSION};
use crate::probe::Probe;

struct Scanner<'a, 'p> {
    context: &'a Context<'a, 'p>,
    probe: &'a Probe<'p>,
    program: &'a Program,
    /// How many more expressions may be visited.
    budget: usize,
}

/// Gives whether the item has needed more than its own visits, and so has taken from the shared ones.
pub(super) fn check(context: &Context, shared: &mut usize, found: &mut Vec<Diagnostic>) -> bool {
    let program = context.dooms.program;
    let exprs = program[context.item].exprs();
    let budget = *shared + MOST_LOOKED_AT + VISITS_PER_EXPRESSION * exprs.len();
    let mut scanner = Scanner { context, probe: &context.probe, program, budget };
    for (id, expr) in exprs.map(|id| (id, &program[id])) {
        if let ExprKind::Compose(
            operator @ (Operator::Parallel(_) | Operator::Alphabetised(..)),
            left,
            right,
        ) = expr.kind
            && context.is_live(id)
            && !expr.handle.is_empty()
            && scanner.budget > 0
        {
            found.extend(scanner.parallel(expr.span.with(expr.handle), operator, [left, right]));
        }
    }
    let has_taken = scanner.budget <= *shared;
    *shared = scanner.budget.min(*shared);
    has_taken
}

impl Scanner<'_, '_> {
    fn parallel(
        &mut self,
        operator_span: Span,
        operator: Operator,
        sides: [ExprId; 2],
    ) -> Option<Diagnostic> {
        let program = self.program;
        let sets =
            operator.sets().map(|set| self.probe.closed_set(set)).collect::<Option<Vec<_>>>()?;
        let mut shared = Vec::new();
        sets[0].channels(&mut shared);
        self.budget = self.budget.saturating_sub(shared.len());
        let (mut clauses, mut uses) = (Vec::new(), Vec::new());
        for (user, blocker, name) in [(sides[0], sides[1], "right"), (sides[1], sides[0], "left")] {
            // By its text, since a `Timed` section makes something else of it.
            if matches!(program.text(program[blocker].span), "STOP" | "SKIP") {
                continue;
            }
            let never = self.never_taken(blocker, shared.iter().copied().collect());
            let blocked = self.used(user, never, &sets);
            let mut names: Vec<_> = blocked
                .keys()
                .map(|&channel| format!("`{}`", program[channel].name))
                .take(MOST_LISTED + 1)
                .collect();
            names.get_mut(MOST_LISTED).into_iter().for_each(|last| *last = "others".to_owned());
            clauses.extend(
                (!names.is_empty())
                    .then(|| format!("the {name} side never takes {}", names.join(", "))),
            );
            uses.extend(blocked.into_values().take(MOST_LISTED));
        }
        let message = format!(
            "{}, so the other side waits for ever there: a shared event happens only when both sides take it. Leave it out of the shared set, or let both sides take it",
            clauses.join(", and ")
        );
        let warning = (!uses.is_empty())
            .then(|| Diagnostic::new(Code::BlockedEvent, operator_span, message))?;
        Some(
            uses.into_iter()
                .fold(warning, |warning, span| warning.related(span, "this can never happen")),
        )
    }

    /// Shows `visit` the prefixes in a process and in all that it calls, nearest first, while it asks for more.
    /// With `as_written`, only those whose events surely leave it as they are. Gives whether all were seen.
    fn each_prefix(
        &mut self,
        process: ExprId,
        as_written: bool,
        mut visit: impl FnMut(&Self, &Prefix) -> bool,
    ) -> bool {
        use ExprKind::*;
        let (mut pending, mut entered) = (VecDeque::from([process]), FxHashSet::default());
        while let Some(id) = pending.pop_front() {
            self.budget = self.budget.saturating_sub(1);
            match self.program[id].kind {
                _ if self.budget == 0 => return false,
                Stop | Skip | Fail(_) => {}
                Prefix(ref prefix) if visit(self, prefix) => pending.push_back(prefix.next),
                Prefix(_) => return false,
                Name(def) | Call(def, _) => {
                    let (is_new, def) = (entered.insert(def), &self.program[def]);
                    if def.is_ambiguous || self.program[def.item].has_error || def.body().is_none()
                    {
                        return false;
                    }
                    // What a built-in offers is no event that a person asked for.
                    if is_new && !(as_written && matches!(def.source, DefSource::Builtin(_))) {
                        pending.extend(def.body().inspect(|&body| self.context.reads(body)));
                    }
                }
                Wrap(..) if as_written => {}
                Compose(operator, ..) if as_written && hides_events(operator) => {}
                Replicated(ref it) if as_written && hides_events(it.operator) => {}
                Wrap(Wrapper::Rename(_), _) => return false,
                Wrap(Wrapper::Hide(_) | Wrapper::Project(_), body) => pending.push_back(body),
                Guard(_, body) | Let(_, body) => pending.push_back(body),
                Replicated(ref it) => pending.push_back(it.body),
                If(_, one, other) | Compose(_, one, other) => pending.extend([one, other]),
                Match(ref it) => pending.extend(it.clauses.iter().map(|clause| clause.body)),
                ref kind => match wrapped_by_builtin(kind) {
                    None if !as_written => return false,
                    body => pending.extend(body),
                },
            }
        }
        true
    }

    /// Those of `channels` that `process` surely has no prefix for.
    fn never_taken(&mut self, process: ExprId, mut channels: FxHashSet<DefId>) -> FxHashSet<DefId> {
        let is_whole = self.each_prefix(process, false, |scanner, prefix| {
            let mut taken = Vec::new();
            match prefix.head {
                Some(_) => taken.extend(scanner.start(prefix).map(|start| start.channel)),
                None => match prefix
                    .fields
                    .first()
                    .and_then(Field::expression)
                    .and_then(|set| scanner.probe.closed_set(set))
                {
                    Some(events) => events.channels(&mut taken),
                    None => return false,
                },
            }
            taken.iter().for_each(|channel| _ = channels.remove(channel));
            !channels.is_empty() && (prefix.head.is_none() || !taken.is_empty())
        });
        if is_whole { channels } else { FxHashSet::default() }
    }

    /// For each of `channels` that `process` names in a prefix whose events are all shared, that prefix.
    fn used(
        &mut self,
        process: ExprId,
        channels: FxHashSet<DefId>,
        sets: &[Set],
    ) -> BTreeMap<DefId, Span> {
        let mut found = BTreeMap::new();
        if !channels.is_empty() {
            self.each_prefix(process, true, |scanner, prefix| {
                if let Some(start) =
                    scanner.start(prefix).filter(|start| channels.contains(&start.channel))
                {
                    let start = scanner.with_closed_outputs(start, prefix);
                    let is_whole = scanner
                        .probe
                        .guess(process, |engine| engine.eval.field_after(&start))
                        .is_some_and(|it| it.is_none());
                    if sets.iter().all(|set| {
                        if is_whole {
                            set.has_event(&start)
                        } else {
                            set.covers(&start) == Coverage::All
                        }
                    }) {
                        found.entry(start.channel).or_insert(prefix.span);
                    }
                }
                found.len() < channels.len()
            });
        }
        found
    }

    fn start(&self, prefix: &Prefix) -> Option<Event> {
        if let Some(channel) = prefix.channel {
            return Some(Event::new(channel));
        }
        let head = prefix.head.filter(|&head| self.program.is_closed(head))?;
        self.probe.guess(head, |engine| {
            Ok((*engine.eval.evaluate(head, &Env::default())?.into_event()?).clone())
        })
    }

    fn with_closed_outputs(&self, mut start: Event, prefix: &Prefix) -> Event {
        let outputs = prefix.fields.iter().map_while(|field| match *field {
            Field::Output(value) if self.program.is_closed(value) => {
                self.probe.guess(value, |engine| {
                    engine.eval.listed(engine.eval.evaluate(value, &Env::default())?)
                })
            }
            _ => None,
        });
        outputs.for_each(|value| start.fields.extend(value.atoms().iter().cloned()));
        start
    }
}
