//! `blocked-event`: a synchronised channel that one side of a parallel uses and the other never could.

use std::collections::{BTreeMap, VecDeque};

use cspe_engine::{Coverage, Env, Event, Set};
use cspe_model::{
    Code, DefId, Diagnostic, ExprId, ExprKind, Field, Operator, Prefix, Program, Span,
};
use rustc_hash::FxHashSet;

use super::Context;
use crate::probe::{Need, Probe};

struct Scanner<'a> {
    probe: &'a Probe<'a>,
    program: &'a Program,
    /// Nodes that may still be visited, over the whole program.
    budget: usize,
}

pub(super) fn check(context: &Context, found: &mut Vec<Diagnostic>) {
    let program = &context.analysis.program;
    let mut scanner =
        Scanner { probe: context.probe, program, budget: 200_000 + 16 * program.exprs().len() };
    for (id, expr) in program.exprs() {
        if let ExprKind::Compose(
            operator @ (Operator::Parallel(_) | Operator::Alphabetised(..)),
            left,
            right,
        ) = expr.kind
            && context.is_live(id)
            && scanner.budget > 0
        {
            found.extend(scanner.parallel(expr.span.with(expr.handle), operator, [left, right]));
        }
    }
}

impl Scanner<'_> {
    fn closed_set(&self, set: ExprId) -> Option<Set> {
        let is_closed = self.program.is_closed(set);
        is_closed.then(|| {
            self.probe
                .run(set, Need::IfCheap, |engine| engine.evaluate(set, &Env::default())?.into_set())
        })?
    }

    fn parallel(
        &mut self,
        operator_span: Span,
        operator: Operator,
        sides: [ExprId; 2],
    ) -> Option<Diagnostic> {
        let program = self.program;
        let sets = operator.sets().map(|set| self.closed_set(set)).collect::<Option<Vec<_>>>()?;
        let mut shared = Vec::new();
        sets[0].channels(&mut shared);
        self.budget = self.budget.saturating_sub(shared.len());
        let (mut clauses, mut uses) = (Vec::new(), Vec::new());
        for (user, blocker, name) in [(sides[0], sides[1], "right"), (sides[1], sides[0], "left")] {
            if matches!(program[blocker].kind, ExprKind::Stop | ExprKind::Skip) {
                continue;
            }
            let never = self.never_taken(blocker, shared.iter().copied().collect());
            let blocked = self.used(user, never, &sets);
            let mut names: Vec<_> = blocked
                .keys()
                .map(|&channel| format!("`{}`", program[channel].name))
                .take(7)
                .collect();
            names.get_mut(6).into_iter().for_each(|last| *last = "others".to_owned());
            clauses.extend(
                (!names.is_empty())
                    .then(|| format!("the {name} side never takes {}", names.join(", "))),
            );
            uses.extend(blocked.into_values().take(6));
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
    /// Gives whether all were seen.
    fn each_prefix(
        &mut self,
        process: ExprId,
        mut visit: impl FnMut(&Self, &Prefix) -> bool,
    ) -> bool {
        let (mut pending, mut entered) = (VecDeque::from([process]), FxHashSet::default());
        while let Some(id) = pending.pop_front() {
            let kind = &self.program[id].kind;
            let def = kind.definition().map(|def| (def, &self.program[def]));
            let is_broken =
                def.is_some_and(|(_, def)| def.is_ambiguous || self.program[def.item].has_error);
            self.budget = self.budget.saturating_sub(1);
            if is_broken
                || self.budget == 0
                || matches!(kind, ExprKind::Prefix(prefix) if !visit(self, prefix))
            {
                return false;
            }
            pending
                .extend(def.filter(|(id, _)| entered.insert(*id)).and_then(|(_, def)| def.body()));
            kind.each_child(|child| pending.extend(self.may_be_process(child).then_some(child)));
        }
        true
    }

    /// What a broken definition gives has no type, and may be a process.
    fn may_be_process(&self, expr: ExprId) -> bool {
        self.program.is_process(expr)
            || self.program[expr].kind.definition().is_some_and(|def| !self.program.can_use(def))
    }

    /// Those of `channels` that `process` surely has no prefix for.
    fn never_taken(&mut self, process: ExprId, mut channels: FxHashSet<DefId>) -> FxHashSet<DefId> {
        let is_whole = self.each_prefix(process, |scanner, prefix| {
            let mut taken = Vec::new();
            match prefix.head {
                Some(_) => taken.extend(scanner.start(prefix).map(|start| start.channel)),
                None => match prefix
                    .fields
                    .first()
                    .and_then(Field::expression)
                    .and_then(|set| scanner.closed_set(set))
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
            self.each_prefix(process, |scanner, prefix| {
                if let Some(start) =
                    scanner.start(prefix).filter(|start| channels.contains(&start.channel))
                {
                    let start = scanner.with_closed_outputs(start, prefix);
                    let is_whole = scanner.program[start.channel]
                        .fields()
                        .is_some_and(|it| it.len() == start.fields.len());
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
        self.probe.run(head, Need::IfCheap, |engine| {
            Ok((*engine.evaluate(head, &Env::default())?.into_event()?).clone())
        })
    }

    fn with_closed_outputs(&self, mut start: Event, prefix: &Prefix) -> Event {
        start.fields.extend(prefix.fields.iter().map_while(|field| match *field {
            Field::Output(value) if self.program.is_closed(value) => self.probe.run(
                value,
                Need::IfCheap,
                |engine| engine.evaluate(value, &Env::default()),
            ),
            _ => None,
        }));
        start
    }
}
