//! Recursion that surely comes back to where it began without an event.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::Operator::*;
use crate::graph::Graph;
use crate::limits::MOST_LISTED;
use crate::{
    BinaryOp, Code, DefId, DefKind, DefSource, Depth, Diagnostic, ExprId, ExprKind, Ids, ItemId,
    Program, Type, recurse,
};

/// Definitions that all lead to each other.
struct Cycle {
    defs: Vec<DefId>,
    /// The fewest that lead from the first definition back to it.
    calls: Vec<ExprId>,
}

/// Reports every cycle, given the items that have changed. It needs the types.
///
/// A cycle takes no event, so a new one lies among the items that come to a changed one before
/// any event. An old one is looked for again, since its places may have moved.
pub(crate) fn report(program: &mut Program, mut changed: Vec<ItemId>) {
    changed.append(&mut program.recursive);
    let due = program.affected(changed, Depth::FirstEvent);
    let mut due: Vec<_> = due.into_iter().flat_map(|item| program.defs_of(item)).collect();
    due.sort_unstable();
    let (cycles, has_sequels) = find(program, &due, false);
    let mut idle = None;
    for Cycle { defs, calls } in cycles {
        let mut diagnostic = describe(program, Code::UnguardedRecursion, defs[0], &calls);
        let is_idle = matches!(program.signature(defs[0]).1, Type::Unknown(_)) && {
            let idle = idle.get_or_insert_with(|| idle_values(program));
            defs.iter().any(|def| idle.contains(def))
        };
        if is_idle {
            diagnostic.code = Code::DivergentRecursion;
        }
        for def in defs {
            let item = program[def].item;
            program.items[item.index()].has_error |= !is_idle;
            program.recursive.push(item);
        }
        program.diagnostics.push(diagnostic);
    }
    let cycles = if has_sequels { find(program, &due, true).0 } else { Vec::new() };
    for Cycle { defs, calls } in cycles {
        if program.signature(defs[0]).1 == Type::Process {
            program.diagnostics.push(describe(program, Code::DivergentRecursion, defs[0], &calls));
            program.recursive.extend(defs.iter().map(|def| program.defs[def.index()].item));
        }
    }
}

/// The constants that stand as an argument or in a tuple, with no type: nothing needs their values.
fn idle_values(program: &Program) -> FxHashSet<DefId> {
    let lazy = program.exprs().flat_map(|(_, expr)| match &expr.kind {
        ExprKind::Call(_, parts) | ExprKind::Tuple(parts) => &parts[..],
        _ => &[],
    });
    let untyped = lazy.filter(|&&part| matches!(program.type_of(part), Type::Unknown(_)));
    untyped
        .filter_map(
            |&part| if let ExprKind::Name(def) = program[part].kind { Some(def) } else { None },
        )
        .collect()
}

/// The cycles among `defs`, which are sorted. Also gives whether the left of some `;` surely ends at
/// once. Its right counts only if `through_sequels`.
fn find(program: &Program, defs: &[DefId], through_sequels: bool) -> (Vec<Cycle>, bool) {
    let mut search = Search {
        program,
        ends: FxHashMap::default(),
        visited: Vec::new(),
        has_met_circle: false,
        through_sequels,
        has_sequels: false,
    };
    let mut found = Vec::new();
    let calls: Vec<Ids<ExprId>> = (defs.iter().map(|&def| &program[def]))
        .map(|def| {
            if let Some(body) =
                def.body().filter(|_| !program[def.item].has_error && !def.is_ambiguous)
            {
                search.sure_calls(body, &mut found);
            }
            found.drain(..).collect()
        })
        .collect();
    let position = |def: DefId| defs.binary_search(&def).ok();
    let edges =
        (0..).zip(&calls).flat_map(|(caller, calls)| calls.iter().map(move |&call| (caller, call)));
    let edges =
        edges.filter_map(|(caller, call)| Some((caller, position(callee(program, call))? as u32)));
    let mut cycles = Vec::new();
    Graph::new(calls.len(), edges).each_component(|component| {
        let first = component[0] as usize;
        if component.len() > 1 || calls[first].iter().any(|&it| callee(program, it) == defs[first])
        {
            let members: Vec<_> = component.iter().map(|&at| defs[at as usize]).collect();
            let calls_of = |def| position(def).map_or(&[][..], |at| &calls[at]);
            cycles
                .push(Cycle { calls: shortest_cycle(program, calls_of, &members), defs: members });
        }
    });
    (cycles, search.has_sequels)
}

fn callee(program: &Program, call: ExprId) -> DefId {
    program[call].kind.definition().expect("only names and calls are collected")
}

/// The calls that lead from the first definition of a component back to it.
fn shortest_cycle<'a>(
    program: &Program,
    calls_of: impl Fn(DefId) -> &'a [ExprId],
    component: &[DefId],
) -> Vec<ExprId> {
    let first = component[0];
    let mut reached_by = FxHashMap::default();
    let mut queue = VecDeque::from([first]);
    while let Some(caller) = queue.pop_front() {
        for &call in calls_of(caller) {
            let def = callee(program, call);
            if component.binary_search(&def).is_ok() && !reached_by.contains_key(&def) {
                reached_by.insert(def, (caller, call));
                queue.push_back(def);
            }
        }
    }
    let back = |&(caller, _): &(DefId, ExprId)| (caller != first).then(|| reached_by[&caller]);
    let mut cycle: Vec<_> =
        std::iter::successors(Some(reached_by[&first]), back).map(|(_, call)| call).collect();
    cycle.reverse();
    cycle
}

fn describe(program: &Program, code: Code, first: DefId, cycle: &[ExprId]) -> Diagnostic {
    let name = &program[first].name;
    let mut path = vec![name.as_str()];
    let callees = cycle.iter().map(|&call| &program[callee(program, call)]);
    path.extend(
        callees.filter(|def| def.source == DefSource::Written).map(|def| def.name.as_str()),
    );
    if path.len() > MOST_LISTED {
        path.splice(MOST_LISTED - 1..path.len() - 1, ["…"]);
    }
    let path = path.join(" → ");
    let message = match program.signature(first).1 {
        _ if code == Code::DivergentRecursion => format!(
            "`{name}` can come back to itself without an event ({path}), as the left of a `;` can end at once, so it can diverge; put an event on that way"
        ),
        Type::Unknown(_) if !program[first].parameters().is_empty() => format!(
            "`{name}` always calls itself ({path}), so it never gives a result; give the recursion a case that stops, or, if it is a process, an event before the call"
        ),
        Type::Process | Type::Unknown(_) => format!(
            "`{name}` comes back to itself without an event ({path}), so it would unfold for ever; put an event before the call, as in `a -> {name}`"
        ),
        _ => format!(
            "`{name}` needs its own value ({path}), so it has none; give the recursion a case that stops"
        ),
    };
    let diagnostic = Diagnostic::new(code, program[cycle[0]].span, message);
    let mut caller = first;
    cycle.iter().take(MOST_LISTED).fold(diagnostic, |diagnostic, &call| {
        let from = std::mem::replace(&mut caller, callee(program, call));
        diagnostic.related(
            program[call].span,
            format!("`{}` calls `{}` at once", program[from].name, program[caller].name),
        )
    })
}

struct Search<'a> {
    program: &'a Program,
    /// `None` while it is being found out.
    ends: FxHashMap<ExprId, Option<bool>>,
    /// Those that the current question has added to `ends`.
    visited: Vec<ExprId>,
    has_met_circle: bool,
    through_sequels: bool,
    has_sequels: bool,
}

impl Search<'_> {
    /// The names and calls that unfolding or evaluating `id` reaches whatever the data.
    fn sure_calls(&mut self, id: ExprId, calls: &mut Vec<ExprId>) {
        let program = self.program;
        let kind = &program[id].kind;
        recurse(|| match *kind {
            ExprKind::Prefix(_) | ExprKind::Error(_) | ExprKind::Lambda(_) => {}
            // Arguments and items are evaluated only if they are needed.
            ExprKind::Tuple(_) | ExprKind::Sequence(_) | ExprKind::Map(_) => {}
            ExprKind::Name(def) | ExprKind::Call(def, _) => {
                let is_called = matches!(kind, ExprKind::Call(..));
                if let DefKind::Equation { parameters, .. } = &program[def].kind {
                    calls.extend((parameters.is_some() == is_called).then_some(id));
                }
            }
            ExprKind::Match(ref it) => {
                if let [clause] = &it.clauses[..] {
                    self.sure_calls(clause.body, calls);
                }
            }
            ExprKind::Guard(first, _)
            | ExprKind::Apply(first, _)
            | ExprKind::Binary(BinaryOp::And | BinaryOp::Or | BinaryOp::Join, first, _) => {
                self.sure_calls(first, calls);
            }
            ExprKind::If(condition, yes, no) => {
                self.sure_calls(condition, calls);
                let (mut in_yes, mut in_no) = (Vec::new(), Vec::new());
                self.sure_calls(yes, &mut in_yes);
                self.sure_calls(no, &mut in_no);
                let in_no: FxHashSet<_> = in_no.iter().map(|&call| callee(program, call)).collect();
                calls.extend(
                    in_yes.into_iter().filter(|&call| in_no.contains(&callee(program, call))),
                );
            }
            ExprKind::Compose(operator, left, right) => match operator {
                InternalChoice => {}
                Throw(_) | Timeout => self.sure_calls(left, calls),
                Sequence => {
                    self.sure_calls(left, calls);
                    if self.ends_at_once(left) {
                        self.has_sequels = true;
                        if self.through_sequels {
                            self.sure_calls(right, calls);
                        }
                    }
                }
                Choice | Interrupt | SharedChoice(_) | SharedInterrupt(_) | Interleave
                | Parallel(_) | Alphabetised(..) | EachAlphabet(_) | Linked(_) => {
                    kind.each_child(|child| self.sure_calls(child, calls))
                }
            },
            ExprKind::Replicated(ref it) => {
                let Some((pattern, set)) = it.sole_generator() else { return };
                self.sure_calls(set, calls);
                let has_members =
                    matches!(&program[set].kind, ExprKind::Set(members) if !members.is_empty());
                let takes_all =
                    matches!(pattern, crate::Pattern::Var(_) | crate::Pattern::Wildcard);
                if has_members && takes_all && it.operator != InternalChoice {
                    self.sure_calls(it.body, calls);
                }
            }
            ExprKind::Comprehension(ref it) => match it.statements.first() {
                Some(
                    crate::Statement::Generator(_, first) | crate::Statement::Condition(first),
                ) => {
                    self.sure_calls(*first, calls);
                }
                None => kind.each_child(|child| self.sure_calls(child, calls)),
            },
            ExprKind::Fail(_) => {}
            _ => kind.each_child(|child| self.sure_calls(child, calls)),
        });
    }

    /// The least solution, so that the answer does not depend on what was asked before.
    fn ends_at_once(&mut self, id: ExprId) -> bool {
        loop {
            self.visited.clear();
            let ends = self.surely_ends(id);
            let is_settled = !std::mem::take(&mut self.has_met_circle)
                || self.visited.iter().all(|it| self.ends[it] == Some(false));
            if is_settled {
                return ends;
            }
            // A circle was taken not to end, and something on it has since turned out to.
            for part in &self.visited {
                if self.ends[part] == Some(false) {
                    self.ends.remove(part);
                }
            }
        }
    }

    fn surely_ends(&mut self, id: ExprId) -> bool {
        if let Some(&known) = self.ends.get(&id) {
            self.has_met_circle |= known.is_none();
            return known == Some(true);
        }
        self.ends.insert(id, None);
        self.visited.push(id);
        let program = self.program;
        let ends = recurse(|| match program[id].kind {
            ExprKind::Skip => true,
            ExprKind::Let(_, body) | ExprKind::Wrap(_, body) => self.surely_ends(body),
            ExprKind::If(_, yes, no) => self.surely_ends(yes) && self.surely_ends(no),
            ExprKind::Compose(operator, left, right) => match operator {
                Throw(_) => self.surely_ends(left),
                Choice | InternalChoice | Timeout => {
                    self.surely_ends(left) || self.surely_ends(right)
                }
                Sequence | Interrupt | SharedChoice(_) | SharedInterrupt(_) | Interleave
                | Parallel(_) | Alphabetised(..) | EachAlphabet(_) | Linked(_) => {
                    self.surely_ends(left) && self.surely_ends(right)
                }
            },
            ExprKind::Replicated(ref it) => it.operator.is_parallel() && self.surely_ends(it.body),
            ExprKind::Name(def) | ExprKind::Call(def, _) => {
                let def = &program[def];
                let is_sound = !def.is_ambiguous && !program[def.item].has_error;
                is_sound && def.body().is_some_and(|body| self.surely_ends(body))
            }
            _ => false,
        });
        self.ends.insert(id, Some(ends));
        ends
    }
}
