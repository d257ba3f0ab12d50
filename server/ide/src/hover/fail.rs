//! Hover on a `FAIL`: the shortest trace that it rejects, from the file's top processes.

use cspe_analysis::locate;
use cspe_engine::Alternatives;
use cspe_eval::{Env, Result};
use cspe_model::{DefSource, ExprId, ExprKind, Program, Span};
use rustc_hash::FxHashSet;

use super::outcomes::{Ending, Outcomes};
use super::{Hovering, preview};
use crate::limits::{CLAUSES, QUICK_STEPS};
use crate::simulator::Session;

/// Those that are asserted about, else those that nothing calls, else all.
fn tops(program: &Program) -> Vec<(ExprId, Session)> {
    let operands =
        program.assertions.iter().flat_map(|it| it.operands()).filter(|&it| program.is_process(it));
    let mut texts = FxHashSet::default();
    let asserted: Vec<_> = operands
        .filter(|&it| texts.insert(program.text(program[it].span)))
        .map(|it| (it, Session::of_expr(program, it)))
        .collect();
    if !asserted.is_empty() {
        return asserted;
    }
    let uses = program.exprs().filter_map(|(_, expr)| {
        expr.kind.definition().filter(|&def| program[def].item != expr.item)
    });
    let called: FxHashSet<_> = uses.collect();
    let is_closed = |def: &cspe_model::Def| {
        def.scope.is_none() && def.source == DefSource::Written && def.parameters().is_empty()
    };
    let all: Vec<_> = program
        .defs()
        .filter(|&(id, def)| is_closed(def) && locate::is_process(program, id))
        .collect();
    let has_uncalled = all.iter().any(|(id, _)| !called.contains(id));
    let tops = all.into_iter().filter(|(id, _)| !has_uncalled || !called.contains(id));
    tops.filter_map(|(_, def)| Some((def.body()?, Session::new(def.name.as_str())))).collect()
}

/// For each item, whether its text or that of what it uses has the `FAIL`, in any instance of its module.
fn leads_to(program: &Program, fail: Span) -> Vec<bool> {
    let mut users = vec![Vec::new(); program.items().len()];
    let mut pending = Vec::new();
    for (_, expr) in program.exprs() {
        pending.extend(
            (expr.span == fail && matches!(expr.kind, ExprKind::Fail(_))).then_some(expr.item),
        );
        if let Some(def) = expr.kind.definition().filter(|&def| program[def].item != expr.item) {
            users[program[def].item.index()].push(expr.item);
        }
    }
    let mut leads = vec![false; users.len()];
    while let Some(item) = pending.pop() {
        leads[item.index()] = true;
        pending.append(&mut users[item.index()]);
    }
    leads
}

impl Hovering<'_> {
    pub(super) fn rejected_by(&mut self, fail: ExprId) -> Result<()> {
        let (engine, program) = (self.engine, self.engine.program);
        let (place, all) = (program[fail].span, tops(program));
        let leads = leads_to(program, place);
        let mut tops: Vec<_> = all.iter().filter(|it| leads[program[it.0].item.index()]).collect();
        let (mut is_complete, mut gaps) = (tops.len() <= CLAUSES, Vec::new());
        tops.truncate(CLAUSES);
        let mut best = None;
        for (top, session) in &tops {
            let steps = 3 * QUICK_STEPS / 2 / tops.len() as u64;
            let start = program.can_run(*top).then(|| {
                engine
                    .eval
                    .within_budget(steps, || Alternatives::start(engine, *top, &Env::default()))
            });
            let start = match start {
                Some(Ok(Ok(start))) => start,
                Some(Ok(Err(doom))) if doom.fails.iter().any(|it| program[it.0].span == place) => {
                    self.note(format!("It dooms `{}` before any event.", session.process));
                    return Ok(());
                }
                other => {
                    is_complete &= matches!(other, Some(Ok(_)));
                    continue;
                }
            };
            let outcomes = Outcomes::find(engine, &start, &self.known, steps)?;
            is_complete &= outcomes.gaps.is_empty()
                && !outcomes.lines.iter().any(|it| matches!(it.ending, Ending::Error(..)));
            gaps.extend(preview::gaps(engine, &outcomes).filter(|it| it.starts_with("Values")));
            let is_here = |line: &&super::outcomes::Line| matches!(&line.ending, Ending::Fails(doom, _) if program[doom.fails[0].0].span == place);
            if let Some(line) = outcomes.lines.iter().find(is_here).cloned()
                && best.as_ref().is_none_or(|(length, _)| line.trace.len() < *length)
            {
                best = Some((line.trace.len(), (start, outcomes, line, session)));
            }
        }
        let names = |tops: &[&(ExprId, Session)]| {
            let names = tops.iter().take(CLAUSES).map(|(_, it)| format!("`{}`", it.process));
            let more = (tops.len() > CLAUSES).then(|| "the other top processes".to_owned());
            names.chain(more).collect::<Vec<_>>().join(" or ")
        };
        match best {
            Some((_, (start, outcomes, line, session))) => {
                let is_shortest = is_complete || line.trace.len() <= outcomes.depth;
                let which = if is_shortest { "The shortest trace" } else { "The shortest trace found" };
                self.note(format!("{which} that it rejects, from `{}`:", session.process));
                self.add_rows(&start, &outcomes, &mut [line], session);
            }
            None if all.is_empty() => {}
            None if tops.is_empty() => {
                self.note(format!("It is never reached from {}.", names(&all.iter().collect::<Vec<_>>())))
            }
            None if is_complete => self.note(format!(
                "It is never reached from {}, unless another alternative survives: it rejects no trace.",
                names(&tops)
            )),
            None => self.note(format!(
                "No trace that it rejects was found from {}, within the budget for a hover. {}",
                names(&tops),
                gaps.first().map_or("", String::as_str)
            ).trim_end()),
        }
        Ok(())
    }
}
