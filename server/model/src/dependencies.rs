//! Which items depend on which: the order for typing, and how far an error or an edit reaches.

use std::ops::Range;
use std::sync::Arc;

use petgraph::unionfind::UnionFind;

use crate::graph::Graph;
use crate::shift::{Redeclaration, Shifted};
use crate::{
    Builtin, Claim, DefKind, ExprKind, Ids, ItemId, Named, Program, TraceSource, Version, Wrapper,
};

/// What one item takes from the others.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Uses {
    /// The items that its expressions name, in the order of the text.
    pub named: Ids<ItemId>,
    /// Those that it names before any arrow, and those of its patterns. Sorted.
    pub unguarded: Ids<ItemId>,
    /// It has `Events`, or an input of any event at all.
    pub takes_any_event: bool,
    /// Its meaning changes when a channel is declared: it takes any event, or hides all but some.
    pub(crate) needs_channels: bool,
    pub(crate) reads_log: bool,
    /// `chase` takes steps as soon as it is unfolded.
    pub(crate) chases: bool,
    /// It has a `FAIL`.
    pub fails: bool,
    /// It is one process with no parameters, whose form says that it is one.
    pub(crate) is_plain_process: bool,
    /// The last item whose name it uses although another has that name too.
    ambiguous: Option<ItemId>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Dependencies {
    pub uses: Vec<Uses>,
    pub order: Arc<Order>,
    /// How many items have a `chase`.
    pub chasers: usize,
    /// How many have a `FAIL`.
    failers: usize,
}

/// It is shared between programs while no edit changes who uses whom.
#[derive(Debug, Default)]
pub(crate) struct Order {
    /// Each edge goes from a user to what it uses.
    pub graph: Graph,
    /// The items, in groups that are typed together: those of a cycle that are joined by uses of anything
    /// but a plain process. Each group comes after those whose types it needs.
    members: Vec<ItemId>,
    starts: Vec<u32>,
    /// For each item.
    pub group_of: Vec<u32>,
    /// `None` until it is worked out for the items as they are.
    pub version: Option<Version>,
}

impl Order {
    fn of(program: &Program, uses: &[Uses]) -> Self {
        let named =
            (0..).zip(uses).flat_map(|(user, it)| it.named.iter().map(move |it| (user, it.0)));
        let mentions = program.mentions.iter().filter_map(|mention| {
            let Named::Def(def) = mention.named else { return None };
            let (user, def) = (mention.user?, &program[def]);
            (def.item != user).then_some((user.0, def.item.0))
        });
        let graph = Graph::new(uses.len(), named.chain(mentions));
        let mut joined = UnionFind::<u32>::new(uses.len());
        let (mut members, mut starts, mut group_of) = (Vec::new(), vec![0], vec![0; uses.len()]);
        graph.each_component(|items| {
            let open =
                items.iter().filter(|&&it| items.len() > 1 && !uses[it as usize].is_plain_process);
            for &item in open {
                let users = graph.sources(item).filter(|user| items.binary_search(user).is_ok());
                users.for_each(|user| _ = joined.union(item, user));
            }
            let first = members.len();
            members.extend(items.iter().copied().map(ItemId));
            members[first..].sort_by_key(|it| joined.find_mut(it.0));
            for group in members[first..].chunk_by(|one, other| joined.equiv(one.0, other.0)) {
                group.iter().for_each(|item| group_of[item.index()] = starts.len() as u32 - 1);
                starts.push(starts[starts.len() - 1] + group.len() as u32);
            }
        });
        Self { graph, members, starts, group_of, version: Some(Version::new()) }
    }

    /// Whether these items, and no others, are one group.
    fn has_group(&self, items: &[ItemId]) -> bool {
        let number = |item: &ItemId| self.group_of.get(item.index()).map(|&it| it as usize);
        let size =
            number(&items[0]).and_then(|it| Some(self.starts.get(it + 1)? - self.starts[it]));
        size == Some(items.len() as u32) && items.iter().all(|it| number(it) == number(&items[0]))
    }

    pub fn groups(&self) -> usize {
        self.starts.len().saturating_sub(1)
    }

    pub fn group(&self, number: u32) -> &[ItemId] {
        let number = number as usize;
        &self.members[self.starts[number] as usize..self.starts[number + 1] as usize]
    }
}

impl Dependencies {
    /// Makes room for the items that take the place of these. The others move `by` that. Of the order
    /// it keeps only who was in which group.
    pub fn redeclare(&mut self, items: Range<usize>, by: &Redeclaration) {
        for Uses { named, unguarded, ambiguous, .. } in &mut self.uses {
            named.shift(by);
            unguarded.shift(by);
            ambiguous.shift(by);
        }
        let count = by.items_after(items.end) - items.start;
        for gone in self.uses.splice(items.clone(), std::iter::repeat_n(Uses::default(), count)) {
            self.chasers -= usize::from(gone.chases);
            self.failers -= usize::from(gone.fails);
        }
        let (starts, mut group_of) = (self.order.starts.clone(), self.order.group_of.clone());
        group_of.splice(items, std::iter::repeat_n(self.order.groups() as u32, count));
        self.order = Arc::new(Order { starts, group_of, ..Order::default() });
    }
}

impl Uses {
    fn of(program: &Program, item: ItemId) -> Self {
        let (exprs, mut uses) = (program[item].exprs.clone(), Self::default());
        let (mut named, mut unguarded) = (Vec::new(), Vec::new());
        // Parents come last. Sugar can give an expression two, and then one unguarded way is enough.
        let mut is_unguarded = vec![false; exprs.len()];
        for id in program[item].exprs().rev() {
            let at = |id: crate::ExprId| (id.0 - exprs.start) as usize;
            let kind = &program[id].kind;
            let is_reached = is_unguarded[at(id)] || program.parent(id).is_none();
            let next = if let ExprKind::Prefix(prefix) = kind { Some(prefix.next) } else { None };
            program
                .each_part(id, |part| is_unguarded[at(part)] |= is_reached && Some(part) != next);
            match kind {
                ExprKind::Builtin(Builtin::Events, _) => uses.takes_any_event = true,
                ExprKind::Fail(_) => uses.fails = true,
                ExprKind::Builtin(Builtin::Chase, _) => uses.chases = true,
                ExprKind::Wrap(Wrapper::Project(_), _) => uses.needs_channels = true,
                ExprKind::Prefix(prefix) if prefix.head.is_none() => {
                    uses.needs_channels = true;
                    uses.takes_any_event |=
                        prefix.fields.iter().all(|it| it.expression().is_none());
                }
                _ => {}
            }
            if let Some(def) = kind.definition().map(|def| &program[def]) {
                uses.ambiguous = uses.ambiguous.or(def.is_ambiguous.then_some(def.item));
                named.extend((def.item != item).then_some(def.item));
                unguarded.extend((def.item != item && is_reached).then_some(def.item));
            }
        }
        for mention in program.mentions_of(item).iter().filter(|it| it.user == Some(item)) {
            if let Named::Def(def) = mention.named {
                unguarded.extend(Some(program[def].item).filter(|&it| it != item));
            }
        }
        unguarded.sort_unstable();
        unguarded.dedup();
        let mut seen = rustc_hash::FxHashSet::default();
        uses.named = named.into_iter().rev().filter(|&it| seen.insert(it)).collect();
        uses.unguarded = unguarded.into_iter().collect();
        uses.needs_channels |= uses.takes_any_event;
        uses.is_plain_process = matches!(program.globals_of(item), &[def] if matches!(
            program[def].kind,
            DefKind::Equation { parameters: None, body, is_nametype: false }
                if !program[item].is_garbled && program[body].kind.is_process_operator()
        ));
        uses.reads_log = program.assertion_of(item).is_some_and(|it| {
            matches!(
                it.claim,
                Claim::Trace { trace: TraceSource::Log { .. }, .. }
                    | Claim::FailsAfter(TraceSource::Log { .. })
            )
        });
        uses
    }
}

impl Program {
    pub fn uses(&self, item: ItemId) -> &Uses {
        &self.dependencies.uses[item.index()]
    }

    /// Without a `FAIL` nothing is doomed, so no one evaluates anything to find out.
    pub fn has_fail(&self) -> bool {
        self.dependencies.failers > 0
    }

    /// The items that use this one. One may come twice.
    pub fn users(&self, item: ItemId) -> impl Iterator<Item = ItemId> {
        self.dependencies.order.graph.sources(item.0).map(ItemId)
    }

    /// Visits some items in groups that need each other before any event, each after those that it needs.
    pub fn each_unguarded_cycle(&self, sorted: &[ItemId], mut visit: impl FnMut(&[ItemId])) {
        let edges = (0..).zip(sorted).flat_map(|(user, &item)| {
            let used =
                self.uses(item).unguarded.iter().filter_map(|it| sorted.binary_search(it).ok());
            used.map(move |used| (user, used as u32))
        });
        let mut group = Vec::new();
        Graph::new(sorted.len(), edges).each_component(|members| {
            group.clear();
            group.extend(members.iter().map(|&at| sorted[at as usize]));
            visit(&group);
        });
    }
}

/// Finds what the items that were just lowered use. Gives those, and any that are now typed in
/// another group than they were.
pub(crate) fn update(program: &mut Program, lowered: &[ItemId]) -> Vec<ItemId> {
    let Dependencies { mut uses, mut order, mut chasers, mut failers } =
        std::mem::take(&mut program.dependencies);
    let mut is_changed = order.version.is_none() || uses.len() != program.items.len();
    uses.resize(program.items.len(), Uses::default());
    for &item in lowered {
        let (was, is) = (&mut uses[item.index()], Uses::of(program, item));
        is_changed |= (&was.named, &was.unguarded) != (&is.named, &is.unguarded)
            || was.is_plain_process != is.is_plain_process;
        chasers = chasers + usize::from(is.chases) - usize::from(was.chases);
        failers = failers + usize::from(is.fails) - usize::from(was.fails);
        *was = is;
    }
    let mut untyped = lowered.to_vec();
    if is_changed {
        let earlier = std::mem::replace(&mut order, Arc::new(Order::of(program, &uses)));
        let groups = (0..order.groups() as u32).map(|it| order.group(it));
        untyped.extend(groups.filter(|it| !earlier.has_group(it)).map(|it| it[0]));
    }
    program.dependencies = Dependencies { uses, order, chasers, failers };
    untyped
}

/// Marks each item that cannot run, with an item whose error is to blame.
pub(crate) fn disable(program: &mut Program) {
    let uses = || (0..).map(ItemId).zip(&program.dependencies.uses);
    let ambiguous = uses().filter_map(|(item, uses)| Some((item, uses.ambiguous?)));
    let broken = program.items().filter(|(_, item)| item.has_error).map(|(id, _)| (id, id));
    let pending = ambiguous.chain(broken).collect();
    let open_to_all: Vec<_> = uses().filter(|it| it.1.takes_any_event).map(|it| it.0).collect();
    spread(program, pending);
    for (id, item) in (0..).map(ItemId).zip(&mut program.items).filter(|(_, it)| it.is_template) {
        item.disabled_by.get_or_insert(id);
    }
    if !open_to_all.is_empty()
        && let Some(culprit) = doubt_about_events(program)
    {
        spread(program, open_to_all.into_iter().map(|item| (item, culprit)).collect());
    }
}

fn spread(program: &mut Program, mut pending: Vec<(ItemId, ItemId)>) {
    while let Some((id, culprit)) = pending.pop() {
        let item = &mut program.items[id.index()];
        if item.disabled_by.is_none() {
            let culprit = if item.has_error { id } else { culprit };
            item.disabled_by = Some(culprit);
            let known = pending.len();
            pending.extend(program.users(id).map(|user| (user, culprit)));
            pending[known..].reverse();
        }
    }
}

/// An item whose error means that the set of all events is not known.
fn doubt_about_events(program: &Program) -> Option<ItemId> {
    let broken = program.channels().find(|&(id, _)| !program.can_use(id));
    let unread = program.includes.iter().find(|include| include.file.is_err());
    let unread =
        || program.items().find(|(_, item)| unread.is_some_and(|it| item.span.contains(it.span)));
    broken
        .map(|(_, def)| program[def.item].disabled_by.unwrap_or(def.item))
        .or_else(|| Some(unread()?.0))
}
