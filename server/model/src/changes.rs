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
    /// For each item, the one that it was, if it is unchanged.
    earlier: Vec<Option<ItemId>>,
    /// Whether every unchanged item has its old id, and none has come or gone.
    pub keeps_ids: bool,
    /// Also those that use all the channels, if one of these has gone.
    changed: Vec<ItemId>,
    chases: bool,
}

impl Program {
    pub fn changes_since(&self, earlier: &Baseline) -> Changes<'_> {
        let count = |kind| self.items.iter().filter(|it| it.declares == kind).count();
        let baseline = Baseline {
            items: self.items.iter().map(State::of).collect(),
            channels: count(Declares::Channels),
            vocabulary: count(Declares::Vocabulary),
            chases: self.dependencies.chasers > 0,
            has_fail: self.has_fail(),
        };
        let is_in_place = |at: usize| earlier.items.get(at) == Some(&baseline.items[at]);
        let others =
            (0..earlier.items.len()).filter(|&at| at >= self.items.len() || !is_in_place(at));
        let others: FxHashMap<_, _> =
            others.map(|at| (earlier.items[at], ItemId(at as u32))).collect();
        let (mut keeps_ids, mut changed) = (earlier.items.len() == self.items.len(), Vec::new());
        let was = |(id, _): (ItemId, _)| {
            if is_in_place(id.index()) {
                return Some(id);
            }
            let moved = others.get(&baseline.items[id.index()]).copied();
            keeps_ids &= moved.is_none();
            changed.extend(moved.is_none().then_some(id));
            moved
        };
        let mapping = self.items().map(was).collect();
        if baseline.has_fail != earlier.has_fail {
            // Looking for doom unfolds more of every process, and may meet an error there.
            changed = self.items().map(|it| it.0).collect();
        } else if baseline.channels != earlier.channels {
            changed.extend(self.readers_of(Declares::Channels));
        } else if baseline.vocabulary != earlier.vocabulary {
            changed.extend(self.readers_of(Declares::Vocabulary));
        }
        let chases = baseline.chases || earlier.chases;
        Changes { program: self, baseline, earlier: mapping, keeps_ids, changed, chases }
    }

    /// The items that depend on every declaration of a kind.
    fn readers_of(&self, kind: Declares) -> impl Iterator<Item = ItemId> {
        self.items().map(|it| it.0).filter(move |&item| match kind {
            Declares::Channels => self.uses(item).needs_channels || self.uses(item).reads_log,
            Declares::Vocabulary => self.uses(item).reads_log,
            Declares::Other => false,
        })
    }

    /// Marks the `pending` items, all that lead to one by the uses that `depth` follows, and the users of those.
    pub(crate) fn affected(&self, mut pending: Vec<ItemId>, depth: Depth) -> Vec<bool> {
        let mut is_affected = vec![false; self.items.len()];
        let (mut is_reached, mut kinds) = (vec![false; self.items.len()], vec![Declares::Other]);
        while let Some(item) = pending.pop() {
            if std::mem::replace(&mut is_reached[item.index()], true) {
                continue;
            }
            is_affected[item.index()] = true;
            for user in self.users(item) {
                is_affected[user.index()] = true;
                if depth == Depth::Whole || self.uses(user).unguarded.binary_search(&item).is_ok() {
                    pending.push(user);
                }
            }
            if !kinds.contains(&self[item].declares) {
                kinds.push(self[item].declares);
                pending.extend(self.readers_of(self[item].declares));
            }
        }
        is_affected
    }
}

impl Changes<'_> {
    /// Whether every item is unchanged.
    pub fn is_empty(&self) -> bool {
        self.changed.is_empty() && self.keeps_ids
    }

    /// The id that an item had, unless it has changed itself.
    pub fn earlier(&self, item: ItemId) -> Option<ItemId> {
        self.earlier[item.index()]
    }

    /// For each item, whether evaluating any part of it, to this depth, can come to a changed one.
    ///
    /// With `P = a -> Q`, `Q = b -> R` and `R` edited, `Q` is affected at either depth, since its
    /// part `R` is. `P` is not affected up to the first event: `Q` offers `b`, whatever `R` is.
    pub fn affected(&self, depth: Depth) -> Vec<bool> {
        // Any process may be handed to a `chase`, which runs it past its first events.
        let depth = if self.chases { Depth::Whole } else { depth };
        self.program.affected(self.changed.clone(), depth)
    }
}
