//! Typing the items that have changed, and those whose types may follow from them.
//!
//! Items that use each other are typed as one group, after the groups that they use. A group sees
//! of another only its *interface*: the types of its names, and whether it has an error. So if a
//! group comes out with its old interface, its users are left alone.
//!
//! Say `N = 3`, `Ids = {0..N}` and `channel c : Ids`. With `N = 4`, only `N` is typed, since it is
//! still an `Int`. With `N = true`, `Ids` is typed and gets an error, and so `c` is typed too.
//!
//! A *plain process*, such as `P = a -> Q`, has its type by its form. Its users learn nothing from its
//! body, nor it from them, so a cycle falls apart into groups there (see `dependencies.rs`).
//!
//! An item with a type error is typed after every edit. Its message may quote any other item, and
//! several uses of one name may share one error.

use std::hash::Hash;
use std::ops::Range;

use super::check::Checker;
use super::table::{Class, List, Node, TypeId};
use super::{Signature, Stage, Types};
use crate::changes::Declares;
use crate::limits::{LARGEST_TYPE_SHOWN, TYPE_TABLE_GROWTH};
use crate::rows::{Rows, Table};
use crate::shift::{Redeclaration, Shifted};
use crate::versions::Outline;
use crate::{ItemId, Program, Query, Version};

/// Brings the types up to date, and reports their errors. Gives the items whose types have changed.
pub(crate) fn infer(program: &mut Program, untyped: Vec<ItemId>, queries: &[Query]) -> Vec<ItemId> {
    let types = std::mem::take(&mut program.types);
    let mut checker = Checker::new(program, types);
    let changed = checker.update(untyped, queries);
    if checker.types.table.size() > TYPE_TABLE_GROWTH * checker.types.live_nodes
        && queries.is_empty()
    {
        tracing::debug!("typing the whole program, to drop the types that edits have left behind");
        checker = Checker::new(program, Types::default());
        checker.update(program.items().map(|it| it.0).collect(), &[]);
    }
    let Checker { mut types, errors, .. } = checker;
    types.erring = errors.iter().map(|it| it.0).collect();
    program.types = types;
    for (item, error) in errors {
        match error {
            Some(error) => program.add_error(item, error),
            None => program.items[item.index()].has_error = true,
        }
    }
    changed.iter().for_each(|item| program.items[item.index()].version = Version::new());
    changed
}

/// What an item's types were, for its own expressions and for its users.
struct Before {
    whole: Outline,
    interface: Option<Outline>,
}

impl Checker<'_> {
    fn update(&mut self, untyped: Vec<ItemId>, queries: &[Query]) -> Vec<ItemId> {
        let (program, order) = (self.program, &self.program.dependencies.order);
        let known_items = self.types.is_doubtful.len();
        self.types.exprs.resize(program.exprs.len(), TypeId::ERROR);
        self.types.vars.resize(program.vars.len(), TypeId::ERROR);
        self.types.defs.resize(program.defs.len(), Signature::default());
        self.types.is_doubtful.resize(program.items.len(), false);
        self.types.forms.resize(program.items.len(), Default::default());
        let mut is_due = vec![false; order.groups()];
        for item in untyped.iter().chain(&self.types.erring) {
            is_due[order.group_of[item.index()] as usize] = true;
        }
        let (mut typed, mut group) = (Vec::new(), Vec::new());
        for number in 0..order.groups() {
            if !is_due[number] {
                continue;
            }
            let (members, first) = (order.group(number as u32), typed.len());
            for &item in members {
                typed.push((item, (item.index() < known_items).then(|| self.before(item))));
                self.forget(item);
            }
            members.clone_into(&mut group);
            self.group(&mut group);
            for (item, before) in &typed[first..] {
                let was = before.as_ref().and_then(|it| it.interface.as_ref());
                if was.is_none() || was != self.types.interface(program, *item).as_ref() {
                    let users = program.users(*item).map(|it| order.group_of[it.index()]);
                    users.for_each(|group| is_due[group as usize] = true);
                }
            }
        }
        typed.sort_unstable_by_key(|it| it.0);
        self.assertions_and_queries(&Vec::from_iter(typed.iter().map(|it| it.0)), queries);
        if known_items == 0 {
            self.types.live_nodes = self.types.table.size();
        }
        let has_changed = |(item, before): &(ItemId, Option<Before>)| {
            before.as_ref().is_some_and(|it| it.whole != self.whole(*item))
        };
        typed.into_iter().filter(has_changed).map(|it| it.0).collect()
    }

    fn before(&self, item: ItemId) -> Before {
        Before { whole: self.whole(item), interface: self.types.interface(self.program, item) }
    }

    fn whole(&self, item: ItemId) -> Outline {
        let mut outline = Outline::default();
        self.types.outline_item(self.program, item, &mut outline);
        outline
    }

    /// Leaves an item as one that was never typed.
    fn forget(&mut self, item: ItemId) {
        let (program, types) = (self.program, &mut self.types);
        types.is_doubtful[item.index()] = program[item].has_error;
        types.forms[item.index()] = (program[item].is_garbled, program.uses(item).is_plain_process);
        types.exprs[program.rows(item, Table::Exprs)].fill(TypeId::ERROR);
        types.vars[program.rows(item, Table::Vars)].fill_with(|| types.table.unknown(Class::ANY));
        for def in program.defs_of(item) {
            types.defs[def.index()] = Signature::default();
            if program[item].declares == Declares::Vocabulary {
                types.table.datatypes.remove(&def);
            }
        }
    }
}

impl Types {
    /// Makes room for an item whose rows, which were `old`, now end at `end`.
    pub fn resize(&mut self, old: Range<Rows>, end: Rows) {
        fn refill<T: Clone + Default>(table: &mut Vec<T>, old: Range<usize>, end: u32) {
            table.splice(old.clone(), std::iter::repeat_n(T::default(), end as usize - old.start));
        }
        let rows = |table| old.start.until(old.end, table);
        refill(&mut self.exprs, rows(Table::Exprs), end[Table::Exprs]);
        refill(&mut self.vars, rows(Table::Vars), end[Table::Vars]);
        refill(&mut self.defs, rows(Table::Defs), end[Table::Defs]);
    }

    /// Makes room for the items and definitions that take the place of these. The others move `by` that.
    pub fn redeclare(&mut self, items: Range<usize>, defs: Range<usize>, by: &Redeclaration) {
        let counts =
            (by.items_after(items.end) - items.start, by.defs_after(defs.end) - defs.start);
        self.erring.retain(|it| !items.contains(&it.index()));
        self.erring.shift(by);
        self.forms.splice(items.clone(), std::iter::repeat_n(Default::default(), counts.0));
        self.is_doubtful.splice(items, std::iter::repeat_n(false, counts.0));
        self.defs.splice(defs, std::iter::repeat_n(Signature::default(), counts.1));
        self.table.shift(by);
    }

    /// Writes out all that later passes can learn of an item's types.
    pub fn outline_item(&self, program: &Program, item: ItemId, outline: &mut Outline) {
        self.is_doubtful[item.index()].hash(outline);
        let exprs = self.exprs[program.rows(item, Table::Exprs)].iter().copied();
        let vars = self.vars[program.rows(item, Table::Vars)].iter().copied();
        let defs = program.defs_of(item).map(|def| self.defs[def.index()].of);
        exprs.chain(vars).chain(defs).for_each(|of| _ = self.outline(program, of, outline));
    }

    /// All that its users' types depend on. `None` where that is more than its own types say.
    fn interface(&self, program: &Program, item: ItemId) -> Option<Outline> {
        // What can be compared depends on the fields of a datatype, and on theirs.
        (program[item].declares != Declares::Vocabulary).then_some(())?;
        let mut outline = Outline::default();
        (self.is_doubtful[item.index()], self.forms[item.index()]).hash(&mut outline);
        for def in program.globals_of(item) {
            let Signature { of, stage, has_parameters, is_guessed } = self.defs[def.index()];
            // A field whose set has no one type is an error only if that set is written `{}`.
            (has_parameters || stage != Stage::General).then_some(())?;
            (stage, has_parameters, is_guessed).hash(&mut outline);
            self.outline(program, of, &mut outline)?;
        }
        Some(outline)
    }

    /// Writes out a type, with its unknowns numbered. `None` if it is too large to write whole.
    fn outline(&self, program: &Program, of: TypeId, outline: &mut Outline) -> Option<()> {
        let (mut pending, mut unknowns) = (List::from_slice(&[of]), List::new());
        for _ in 0..=LARGEST_TYPE_SHOWN {
            let Some(part) = pending.pop() else { return Some(()) };
            let (root, node) = (self.table.root(part), self.table.node(part));
            std::mem::discriminant(node).hash(outline);
            if let Node::Unknown(class) | Node::Extends(class, _) | Node::Rigid(class) = node {
                (class, unknowns.iter().position(|&it| it == root)).hash(outline);
                unknowns.push(root);
            } else if let Node::Data(datatype) = *node {
                program[datatype].name.hash(outline);
            } else if let Node::Tuple(parts) = node {
                parts.len().hash(outline);
            }
            // From the left, as a type is shown, so that what is cut off is never seen.
            let known = pending.len();
            self.table.add_parts(root, &mut pending);
            pending[known..].reverse();
        }
        None
    }
}
