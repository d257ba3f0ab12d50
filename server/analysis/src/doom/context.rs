//! Doom in context: a subterm is doomed if some values reach it, and it is doomed for all that do.
//!
//! The *facts* around a subterm (`surroundings.rs`) say which values reach it. `worlds.rs` goes
//! through those, one by one or with a symbol for an integer, and `symbolic.rs` finds the subterm's
//! status for each. In `c?x when x > 5 -> Below(x)` the facts are that `x` is in the type of `c`,
//! and that `x > 5`. Leaving a fact out only allows more values, so it can never make a false warning.

use std::collections::BTreeMap;
use std::ops::ControlFlow::{Break, Continue};

use cspe_model::{ExprAnchor, ExprId, ExprKind, ItemId, Program, VarId};
use rustc_hash::FxHashSet;

use super::known::{Path, Scope};
use super::surroundings::{self, Fact};
use super::symbolic::Symbolic;
use super::worlds::{Flow, Halt, Worlds};
use super::{Dooms, InContext, Outside, Possible, add_fails};
use crate::limits::{MOST_LOOKED_AT, QUICK_STEPS, STEPS_PER_FOLLOWED};
use crate::probe::Probe;

enum Verdict {
    /// With the `FAIL`s responsible.
    Doomed(Vec<ExprId>),
    Viable,
    /// No value reaches it, or nothing could be shown.
    Open,
}

/// The subterms of an item that are doomed in context, by their positions.
pub(super) fn find(
    probe: &Probe,
    dooms: Dooms,
    outside: &Outside,
    item: ItemId,
) -> BTreeMap<u32, InContext> {
    let program = probe.program;
    let (mut found, mut viable) = (BTreeMap::new(), FxHashSet::default());
    for id in program[item].exprs().rev() {
        let possible = dooms.possible(id);
        if !possible.may_be(Possible::DOOMED) || possible.is_known() {
            continue;
        }
        if program.is_closed(id) || !program.can_run(id) {
            continue;
        }
        // The values for which a parallel is viable do for its sides too.
        let is_side = |it: ExprId| matches!(program[it].kind, ExprKind::Compose(operator, ..) if operator.is_parallel());
        if program.parent(id).is_some_and(|parent| is_side(parent) && viable.contains(&parent)) {
            viable.insert(id);
            continue;
        }
        match probe.search(|engine| decide(&mut Symbolic::new(engine, dooms, outside), id)) {
            Some(Ok(doom)) => _ = found.insert(id.within(&program[item]), doom),
            Some(Err(Verdict::Viable)) => _ = viable.insert(id),
            Some(Err(_)) | None => {}
        }
    }
    found
}

fn decide(symbolic: &mut Symbolic, id: ExprId) -> Result<InContext, Verdict> {
    let (program, engine) = (symbolic.program, symbolic.engine);
    let (facts, depth) = surroundings::of(program, id);
    engine.eval.meter.note(depth + STEPS_PER_FOLLOWED * facts.len());
    let facts = &facts[facts.len().saturating_sub(MOST_LOOKED_AT)..];
    let mut others = surroundings::completed(program, facts, program.free(id));
    let own = take_connected(program, &mut others, program.free(id));
    match judge(symbolic, &own, id) {
        Verdict::Doomed(mut fails) if may_hold(symbolic, others) => {
            let needed = engine.eval.within_budget(QUICK_STEPS, || needed(symbolic, own, id));
            let premises = needed.iter().flat_map(|it| it.premises(program, program[id].item));
            fails.sort_by_key(|&fail| program[fail].span.order());
            let fails = fails.into_iter().map(|it| ExprAnchor::new(program, it)).collect();
            Ok(InContext { fails, premises: premises.collect() })
        }
        Verdict::Doomed(_) => Err(Verdict::Open),
        other => Err(other),
    }
}

/// Takes out the facts that bear on these variables, by themselves or through others.
fn take_connected<'a>(
    program: &Program,
    facts: &mut Vec<Fact<'a>>,
    vars: &[VarId],
) -> Vec<Fact<'a>> {
    let mut vars: FxHashSet<_> = vars.iter().copied().collect();
    let mut touched: Vec<_> =
        facts.iter().map(|it| Some([it.binds(), it.uses(program)].concat())).collect();
    while let Some(more) = touched
        .iter_mut()
        .rev()
        .find_map(|it| it.take_if(|it| it.iter().any(|var| vars.contains(var))))
    {
        vars.extend(more);
    }
    let mut is_taken = touched.iter().map(Option::is_none);
    facts.extract_if(.., |_| is_taken.next() == Some(true)).collect()
}

/// Gives how the search ended, and whether it took many values for one.
fn search<'a, 'p>(
    symbolic: &mut Symbolic<'a, 'p>,
    facts: &[Fact],
    prefers_symbols: bool,
    mut visit: impl FnMut(&mut Symbolic<'a, 'p>, &Scope, Path) -> Flow,
) -> (Flow, bool) {
    let mut worlds = Worlds { symbolic, visit: &mut visit, prefers_symbols, has_summarised: false };
    (worlds.each(facts, &Scope::new(), Path::default()), worlds.has_summarised)
}

/// Symbols are quick, and the values are listed only where those leave a doubt.
fn judge(symbolic: &mut Symbolic, facts: &[Fact], id: ExprId) -> Verdict {
    let mut verdict = Verdict::Open;
    for prefers_symbols in [true, false] {
        let (mut fails, mut is_reached, mut is_surely_reached) = (Vec::new(), false, false);
        let (flow, has_summarised) =
            search(symbolic, facts, prefers_symbols, |symbolic, scope, path| {
                (is_reached, is_surely_reached) = (true, is_surely_reached || path.is_exact());
                let mut flow = Continue(());
                for (path, known) in symbolic.cases(id, scope, path) {
                    match known.possible() {
                        Possible::DOOMED => add_fails(&mut fails, known.fails()),
                        it if path.is_exact() && !it.may_be(Possible::DOOMED) => {
                            return Break(Halt::Found { is_exact: true });
                        }
                        _ => flow = Break(Halt::Found { is_exact: false }),
                    }
                }
                flow
            });
        match flow {
            Break(Halt::Cut) => break,
            Break(Halt::Found { is_exact: true }) => return Verdict::Viable,
            Break(Halt::Found { .. }) => {}
            Continue(()) if !is_reached => return Verdict::Open,
            Continue(()) if is_surely_reached => return Verdict::Doomed(fails),
            Continue(()) => verdict = Verdict::Doomed(fails),
        }
        if !has_summarised {
            break;
        }
    }
    verdict
}

/// Whether the facts are not known to rule out all values.
fn may_hold(symbolic: &mut Symbolic, mut facts: Vec<Fact>) -> bool {
    let program = symbolic.program;
    while let Some(&last) = facts.last() {
        let mut group =
            take_connected(program, &mut facts, &[last.binds(), last.uses(program)].concat());
        if group.is_empty() {
            group.extend(facts.pop());
        }
        let mut find = |prefers_symbols| {
            search(symbolic, &group, prefers_symbols, |_, _, path| {
                Break(Halt::Found { is_exact: path.is_exact() })
            })
        };
        let flow = match find(true) {
            (Break(Halt::Found { is_exact: false }), true) => find(false).0,
            (flow, _) => flow,
        };
        if flow.is_continue() {
            return false;
        }
    }
    true
}

/// The facts, less each that the subterm is seen to be doomed without.
fn needed<'a>(symbolic: &mut Symbolic, mut facts: Vec<Fact<'a>>, id: ExprId) -> Vec<Fact<'a>> {
    let program = symbolic.program;
    for at in (0..facts.len()).rev() {
        let mut trials = vec![None];
        if let Fact::Drawn { pattern, declared: declared @ Some(_), written: written @ Some(_) } =
            facts[at]
        {
            trials.push(Some(Fact::Drawn { pattern, declared: None, written }));
            trials.push(Some(Fact::Drawn { pattern, declared, written: None }));
        }
        for weaker in trials {
            let fewer = [&facts[..at], weaker.as_slice(), &facts[at + 1..]].concat();
            let own = take_connected(program, &mut fewer.clone(), program.free(id));
            if !matches!(facts[at], Fact::Typed(_))
                && matches!(judge(symbolic, &own, id), Verdict::Doomed(_))
            {
                facts = fewer;
                break;
            }
        }
        if !symbolic.begin() {
            break;
        }
    }
    facts
}
