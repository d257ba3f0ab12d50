//! Which expressions are evaluated under no condition, once their item is.
//!
//! An argument is evaluated only if its parameter is *strict*: used under no condition itself. With
//! `f(x) = x + 1` and `g(y) = if c then y else 0`, the `1 / 0` of `f(1 / 0)` is reached, and that of
//! `g(1 / 0)` is not. Strictness passes from item to item, as in `h(z) = f(z)`, so it is the least
//! solution of a set of equations. After an edit, all that may rest on a changed item is first taken
//! back. Otherwise a circle of calls could keep itself strict.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::sync::Arc;

use cspe_model::{
    BinaryOp, Binder, Builtin, Changes, Claim, Collection, DefId, ExprId, ExprKind, Ids, ItemId,
    Pattern, Program, Statement, TraceSource, Type, VarId,
};
use rustc_hash::{FxHashMap, FxHashSet};

use super::standing::{Standing, standings};
use crate::by_item::{ByItem, sorted};
use crate::doom::always_matches;

#[derive(Debug, Default)]
pub(super) struct Reach {
    items: ByItem<Reached>,
    /// For each item.
    entries: Arc<[Option<Entry>]>,
}

/// What the walk of one item comes to.
#[derive(Clone, Debug, Default)]
struct Reached {
    /// The positions of the expressions that may have an error with no run.
    exprs: Ids<u32>,
    /// The other items that they name.
    items: Ids<ItemId>,
    /// The positions of its strict parameters among its variables. Sorted.
    strict: Ids<u32>,
    /// Some of them are strict only because another item's is.
    passes_on: bool,
    /// For each of its names, whether it is a process, which bears on its standing.
    is_process: Ids<bool>,
}

/// How an item comes to be evaluated.
#[derive(Clone, Copy, Debug)]
pub(super) struct Entry {
    /// That of the surest item that reaches it.
    pub standing: Standing,
    /// An item comes before those that are first reached through it.
    pub rank: u32,
}

impl Entry {
    /// Whether its evaluation is worth the whole limit.
    pub fn is_exact(self) -> bool {
        matches!(self.standing, Standing::Top | Standing::Idle)
    }
}

impl Reach {
    pub fn entry(&self, item: ItemId) -> Option<Entry> {
        self.entries[item.index()]
    }

    pub fn exprs(&self, program: &Program, item: ItemId) -> Vec<ExprId> {
        self.items[item].exprs.iter().map(|&at| program[item].expr(at)).collect()
    }

    /// Also gives the unchanged items of which other parts are reached now, or with another need.
    pub fn revised(&self, program: &Program, changes: &Changes) -> (Self, Vec<ItemId>) {
        let all = || program.items().map(|it| it.0);
        let mut items = self.items.carried(program, changes);
        let doubted = if changes.keeps_ids { changes.changed.clone() } else { all().collect() };
        let walked = solve(program, &mut items, doubted);
        let is_same = |&item: &ItemId| {
            let (was, is) = (&self.items[item], &items[item]);
            (&was.items, &was.is_process) == (&is.items, &is.is_process)
        };
        let keeps_entries = changes.keeps_uses
            && changes.changed.len() < program.items().len()
            && walked.iter().all(is_same);
        let entries = if keeps_entries { self.entries.clone() } else { entries(program, &items) };
        let reach = Self { items, entries };
        let differs = |&item: &ItemId| {
            changes.old_id(item).is_some_and(|was| {
                self.entry(was).map(Entry::is_exact) != reach.entry(item).map(Entry::is_exact)
                    || self.items[was].exprs != reach.items[item].exprs
            })
        };
        let candidates = if keeps_entries { walked } else { all().collect() };
        let others = candidates.into_iter().filter(differs).collect();
        (reach, others)
    }
}

/// Walks the `doubted` items, and all whose walks may follow from theirs. Gives those.
fn solve(program: &Program, items: &mut ByItem<Reached>, mut doubted: Vec<ItemId>) -> Vec<ItemId> {
    // The smallest first, so that an item that calls thousands waits until they have settled.
    let key = |item: ItemId| (program[item].exprs().len(), Reverse(item));
    let mut queue: BTreeSet<_> = doubted.iter().map(|&item| key(item)).collect();
    while let Some(item) = doubted.pop() {
        if !items[item].strict.is_empty() {
            items[item].strict = Ids::default();
            queue.extend(program.users(item).map(key));
            doubted.extend(program.users(item).filter(|&user| items[user].passes_on));
        }
    }
    let mut walked = Vec::new();
    while let Some((_, Reverse(item))) = queue.pop_first() {
        let reached = Walk::of(program, items, item);
        if reached.strict != items[item].strict {
            queue.extend(program.users(item).map(key));
        }
        items[item] = reached;
        walked.push(item);
    }
    sorted(walked)
}

fn entries(program: &Program, items: &ByItem<Reached>) -> Arc<[Option<Entry>]> {
    let (standings, mut rank) = (standings(program), 0);
    let mut entries = vec![None; standings.len()];
    for standing in [Standing::Top, Standing::Spare, Standing::Idle, Standing::Used] {
        let roots = program.items().rev().map(|it| it.0);
        let mut pending: Vec<_> = roots.filter(|it| standings[it.index()] == standing).collect();
        while let Some(item) = pending.pop() {
            if entries[item.index()].is_none() {
                rank += 1;
                entries[item.index()] = Some(Entry { standing, rank });
                pending.extend(items[item].items.iter().rev());
            }
        }
    }
    entries.into()
}

/// The trace that an assertion writes out.
pub(super) fn trace_of(program: &Program, item: ItemId) -> Option<ExprId> {
    match program.assertion_of(item)?.claim {
        Claim::Trace { trace: TraceSource::Expression(trace), .. }
        | Claim::FailsAfter(TraceSource::Expression(trace)) => Some(trace),
        _ => None,
    }
}

fn position(program: &Program, var: VarId) -> u32 {
    let first = program.vars_of(program[var].item).next().unwrap_or(var);
    (var.index() - first.index()) as u32
}

struct Walk<'a> {
    program: &'a Program,
    others: &'a ByItem<Reached>,
    item: ItemId,
    trace: Option<ExprId>,
    pending: Vec<ExprId>,
    /// Arguments for the strict parameters of other items.
    passed_on: Vec<ExprId>,
    entered_items: Vec<ItemId>,
    entered_locals: FxHashSet<DefId>,
    /// The variables that are used under no condition.
    used: BTreeSet<VarId>,
    /// The arguments for each other variable, which are evaluated only if it turns out to be.
    arguments: FxHashMap<VarId, Vec<ExprId>>,
}

impl<'a> Walk<'a> {
    fn of(program: &'a Program, others: &'a ByItem<Reached>, item: ItemId) -> Reached {
        let roots = program[item].exprs().rev().filter(|&it| program.parent(it).is_none());
        let mut walk = Self {
            program,
            others,
            item,
            trace: trace_of(program, item),
            pending: roots.take_while(|_| program[item].disabled_by.is_none()).collect(),
            passed_on: Vec::new(),
            entered_items: Vec::new(),
            entered_locals: FxHashSet::default(),
            used: BTreeSet::new(),
            arguments: FxHashMap::default(),
        };
        let (mut exprs, mut strict_alone) = (Vec::new(), None);
        while let Some(id) = walk.pending.pop().or_else(|| {
            strict_alone.get_or_insert_with(|| walk.strict());
            walk.passed_on.pop()
        }) {
            let may_err = program.is_closed(id) || matches!(program[id].kind, ExprKind::Prefix(_));
            if walk.visit(id) && may_err {
                exprs.push(id.within(&program[item]));
            }
        }
        let strict = walk.strict();
        let is_process = |&def: &DefId| {
            program[def].body().is_some() && program.signature(def).1 == Type::Process
        };
        Reached {
            exprs: exprs.into_iter().collect(),
            items: sorted(walk.entered_items).into_iter().filter(|&it| it != item).collect(),
            passes_on: strict_alone.as_ref() != Some(&strict),
            strict,
            is_process: program.globals_of(item).iter().map(is_process).collect(),
        }
    }

    fn strict(&self) -> Ids<u32> {
        let program = self.program;
        let is_parameter = |var: &&VarId| matches!(program[**var].binder, Binder::Parameter(def) if program[def].scope.is_none());
        self.used.iter().filter(is_parameter).map(|&var| position(program, var)).collect()
    }

    /// Gives whether it can have an error of its own.
    fn visit(&mut self, id: ExprId) -> bool {
        use ExprKind as E;
        let (program, kind) = (self.program, &self.program[id].kind);
        match *kind {
            _ if self.trace == Some(id) => {}
            E::Int(_) | E::Bool(_) | E::Char(_) | E::String(_) | E::Lambda(_) => return false,
            E::Stop | E::Skip | E::Fail(_) => return false,
            // This is how a spec says that something must not be used.
            E::Builtin(Builtin::Error, _) => return false,
            // A top-level name is looked at where it is defined.
            E::Name(def) if program[def].scope.is_none() => {
                self.entered_items.push(program[def].item);
                return false;
            }
            E::Var(var) => {
                self.used.insert(var);
                self.pending.extend(self.arguments.remove(&var).into_iter().flatten());
                return false;
            }
            E::Comprehension(ref it) if it.collection == Collection::Pairs => {
                match it.statements.is_empty() {
                    true => self.pending.extend_from_slice(&it.elements),
                    false => self.first_of(&it.statements),
                }
            }
            _ if is_value(program, id) => {}
            E::If(first, ..)
            | E::Guard(first, _)
            | E::Apply(first, _)
            | E::Binary(BinaryOp::And | BinaryOp::Or | BinaryOp::Join, first, _) => {
                self.pending.push(first)
            }
            E::Tuple(_) | E::Sequence(_) => {}
            E::Match(ref it) => {
                let tested =
                    it.subjects.iter().zip(it.clauses.iter().take(1).flat_map(|it| &it.patterns));
                self.pending.extend(
                    tested.filter(|(_, pattern)| !always_matches(pattern)).map(|it| *it.0).take(1),
                );
            }
            E::Comprehension(ref it) if !it.statements.is_empty() => self.first_of(&it.statements),
            E::Replicated(ref it)
                if !it.sole_generator().is_some_and(|it| always_matches(it.0)) =>
            {
                self.first_of(&it.statements)
            }
            E::Prefix(ref prefix) => {
                let is_sure = |child| child != prefix.next || prefix.when.is_none();
                kind.each_child(|child| self.pending.extend(is_sure(child).then_some(child)));
            }
            E::Name(def) => self.call(def, &[]),
            E::Call(def, ref arguments) => self.call(def, arguments),
            _ => kind.each_child(|child| self.pending.push(child)),
        }
        true
    }

    fn first_of(&mut self, statements: &[Statement]) {
        self.pending.extend(statements.first().map(Statement::expression));
    }

    fn call(&mut self, id: DefId, arguments: &[ExprId]) {
        let (program, callee) = (self.program, self.program[id].item);
        if program[id].scope.is_none() {
            self.entered_items.push(callee);
        } else if self.entered_locals.insert(id) {
            self.pending.extend(program[id].body());
        }
        for (pattern, &argument) in program[id].parameters().iter().zip(arguments) {
            match *pattern {
                _ if matches!(program[argument].kind, ExprKind::Int(_)) => {}
                Pattern::Wildcard => {}
                Pattern::Var(var) if callee != self.item => {
                    let strict = self.others[callee].strict.binary_search(&position(program, var));
                    self.passed_on.extend(strict.ok().map(|_| argument));
                }
                Pattern::Var(var) if !self.used.contains(&var) => {
                    self.arguments.entry(var).or_default().push(argument)
                }
                _ => self.pending.push(argument),
            }
        }
    }
}

/// Whether an expression can be evaluated whole, with no run.
pub(super) fn is_value(program: &Program, id: ExprId) -> bool {
    program.is_closed(id)
        && !program.is_process(id)
        && !matches!(&program[id].kind, ExprKind::Comprehension(it) if it.collection == Collection::Pairs)
}
