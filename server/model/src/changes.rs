//! How far the edits since an earlier program reach, so that what was worked out for the other items can be kept.
//!
//! An item is *unchanged* if it has its old version (see `versions.rs`), its old error status, and
//! can run if it could. A result may be kept if its item is unchanged and leads to no changed one.
//! Some items depend on more than they name: `Events` on every channel, and an assertion about a
//! log on every channel, datatype and `log` declaration.

use rustc_hash::FxHashMap;

use crate::{DefKind, Item, ItemId, Program, Version};

/// Enough of a program to compare a revision with it.
#[derive(Clone, Debug, Default)]
pub struct Baseline {
    items: Vec<State>,
    /// How many items declare channels, and how many declare anything that a log can name or be read by.
    channels: usize,
    vocabulary: usize,
    chases: bool,
    has_fail: bool,
    /// Of who uses whom.
    uses: Option<Version>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct State {
    version: Version,
    has_error: bool,
    can_run: bool,
}

impl State {
    fn of(item: &Item) -> Self {
        Self {
            version: item.version,
            has_error: item.has_error,
            can_run: item.disabled_by.is_none(),
        }
    }
}

/// What kind of thing an item declares, as far as items that do not name it can tell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Declares {
    Channels,
    /// A datatype, or a `log` declaration.
    Vocabulary,
    Other,
}

impl Declares {
    pub fn of(kind: &DefKind) -> Self {
        match kind {
            DefKind::Channel(_) => Self::Channels,
            DefKind::Datatype(_) | DefKind::Constructor(..) | DefKind::Log(_) => Self::Vocabulary,
            DefKind::Equation { .. } | DefKind::Opaque => Self::Other,
        }
    }
}

/// How much of the items that it uses a result has read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Depth {
    /// Anything that a run can come to.
    Whole,
    /// Values, and processes up to their first events.
    FirstEvent,
}

pub struct Changes<'a> {
    program: &'a Program,
    /// What the program is now.
    pub baseline: Baseline,
    /// The old id of each item that is not where it was, or `None` if it has changed.
    old_ids: FxHashMap<ItemId, Option<ItemId>>,
    /// The same from the other side: `None` for one that has changed or gone.
    new_ids: FxHashMap<ItemId, Option<ItemId>>,
    /// Whether every unchanged item has its old id, and none has come or gone.
    pub keeps_ids: bool,
    /// Whether, besides, every item declares the names, and uses the items, that it did.
    pub keeps_uses: bool,
    /// Also those that use all the channels, if one of these has gone.
    pub changed: Vec<ItemId>,
    chases: bool,
}

impl Program {
    pub fn changes_since(&self, old: &Baseline) -> Changes<'_> {
        let count = |kind| self.items.iter().filter(|it| it.declares == kind).count();
        let baseline = Baseline {
            items: self.items.iter().map(State::of).collect(),
            channels: count(Declares::Channels),
            vocabulary: count(Declares::Vocabulary),
            chases: self.has_chase(),
            has_fail: self.has_fail(),
            uses: self.dependencies.order.version,
        };
        // Most items have the state that their id had. Only the others are looked up, by their states.
        let positions = 0..old.items.len().max(self.items.len());
        let differs = |&at: &usize| old.items.get(at) != baseline.items.get(at);
        let differing: Vec<_> = positions.filter(differs).map(|at| ItemId(at as u32)).collect();
        let old_by_state: FxHashMap<_, _> =
            differing.iter().filter_map(|&id| Some((*old.items.get(id.index())?, id))).collect();
        let mut new_ids: FxHashMap<_, _> = old_by_state.values().map(|&id| (id, None)).collect();
        let (mut old_ids, mut changed) = (FxHashMap::default(), Vec::new());
        let mut keeps_ids = old.items.len() == self.items.len();
        for &id in differing.iter().take_while(|id| id.index() < self.items.len()) {
            let was = old_by_state.get(&baseline.items[id.index()]).copied();
            old_ids.insert(id, was);
            match was {
                Some(was) => _ = new_ids.insert(was, Some(id)),
                None => changed.push(id),
            }
            keeps_ids &= was.is_none();
        }
        if baseline.has_fail != old.has_fail {
            // Looking for doom unfolds more of every process, and may meet an error there.
            changed = self.items().map(|it| it.0).collect();
        } else if baseline.channels != old.channels {
            changed.extend(self.readers_of(Declares::Channels));
        } else if baseline.vocabulary != old.vocabulary {
            changed.extend(self.readers_of(Declares::Vocabulary));
        }
        let keeps_uses = keeps_ids && baseline.uses == old.uses;
        let chases = baseline.chases || old.chases;
        Changes {
            program: self,
            baseline,
            old_ids,
            new_ids,
            keeps_ids,
            keeps_uses,
            changed,
            chases,
        }
    }

    /// The items that depend on every declaration of a kind.
    fn readers_of(&self, kind: Declares) -> impl Iterator<Item = ItemId> {
        self.items().map(|it| it.0).filter(move |&item| match kind {
            Declares::Channels => self.uses(item).needs_channels || self.uses(item).reads_log,
            Declares::Vocabulary => self.uses(item).reads_log,
            Declares::Other => false,
        })
    }

    /// The `pending` items, all that lead to one by the uses that `depth` follows, and the users of
    /// those. Sorted.
    pub(crate) fn affected(&self, mut pending: Vec<ItemId>, depth: Depth) -> Vec<ItemId> {
        let mut affected = Vec::new();
        let (mut is_reached, mut kinds) = (vec![false; self.items.len()], vec![Declares::Other]);
        while let Some(item) = pending.pop() {
            if std::mem::replace(&mut is_reached[item.index()], true) {
                continue;
            }
            affected.push(item);
            for user in self.users(item) {
                affected.push(user);
                if depth == Depth::Whole || self.uses(user).unguarded.binary_search(&item).is_ok() {
                    pending.push(user);
                }
            }
            if !kinds.contains(&self[item].declares) {
                kinds.push(self[item].declares);
                pending.extend(self.readers_of(self[item].declares));
            }
        }
        affected.sort_unstable();
        affected.dedup();
        affected
    }
}

impl Changes<'_> {
    /// The id that an item had, unless it has changed itself.
    pub fn old_id(&self, item: ItemId) -> Option<ItemId> {
        self.old_ids.get(&item).copied().unwrap_or(Some(item))
    }

    /// The id that an earlier item has now, unless it has changed or gone.
    pub fn new_id(&self, old: ItemId) -> Option<ItemId> {
        self.new_ids.get(&old).copied().unwrap_or(Some(old))
    }

    /// The items of which some part, evaluated to this depth, can come to a changed item, or to one
    /// of `others`. Sorted.
    ///
    /// With `P = a -> Q`, `Q = b -> R` and `R` edited, `Q` is affected at either depth, since its
    /// part `R` is. `P` is not affected up to the first event: `Q` offers `b`, whatever `R` is.
    pub fn affected(&self, others: &[ItemId], depth: Depth) -> Vec<ItemId> {
        // Any process may be handed to a `chase`, which runs it past its first events.
        let depth = if self.chases { Depth::Whole } else { depth };
        self.program.affected([&self.changed, others].concat(), depth)
    }
}
