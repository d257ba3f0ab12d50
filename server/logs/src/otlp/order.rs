//! Sorting a source by time, with its spans nested where their times are equal.
//!
//! A coarse clock gives many records one time, and spans are exported as they end, so a parent comes after
//! its children. The records of one time are made a forest by their ids, which is then walked: a span's
//! start, what is inside it, and its end. Among siblings, those that began earlier end first, and those
//! that end later start last. So two calls back to back do not seem to overlap:
//!
//! ```text
//! exported   end a    start b, end b    start c    start p    (b and c are children of p)
//! sorted     end a    start p    start b, end b    start c
//! ```

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::{Ids, Origin, Phase};
use crate::Nanos;

/// What orders a record among those of the same time. Only OTLP's have any.
#[derive(Clone, Debug, Default)]
pub struct Rank(pub(crate) Option<Rc<Origin>>);

impl Rank {
    /// Which part of which span the record is.
    pub fn title(&self) -> Option<String> {
        self.0.as_ref()?.title()
    }

    pub fn saved(&self) -> Option<SavedRank> {
        let Origin { phase, name, ids, .. } = &**self.0.as_ref()?;
        Some(SavedRank { phase: *phase, name: name.to_string(), ids: Ids::clone(ids) })
    }
}

/// A rank in a state file.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub struct SavedRank {
    phase: Phase,
    name: String,
    ids: Ids,
}

/// Makes saved ranks again, so that the records of one span know each other.
#[derive(Default)]
pub struct Ranks(FxHashMap<(Ids, String), Rc<Ids>>);

impl Ranks {
    pub fn of(&mut self, saved: Option<&SavedRank>) -> Rank {
        Rank(saved.map(|SavedRank { phase, name, ids }| {
            let ids =
                self.0.entry((ids.clone(), name.clone())).or_insert_with(|| Rc::new(ids.clone()));
            let (name, ids) = (name.as_str().into(), ids.clone());
            Rc::new(Origin { time: None, resource: "".into(), phase: *phase, name, ids })
        }))
    }
}

/// Sorts the records of one source. Those of one time keep their order, but for the nesting of spans.
pub fn sort<T>(records: &mut Vec<T>, place: impl Fn(&T) -> (Nanos, &Rank)) {
    records.sort_by_key(|it| place(it).0);
    if records.iter().all(|it| place(it).1.0.is_none()) {
        return;
    }
    let mut order = Vec::with_capacity(records.len());
    for tied in records.chunk_by(|one, other| place(one).0 == place(other).0) {
        let origins: Vec<_> = tied.iter().map(|it| place(it).1.0.as_deref()).collect();
        let first = order.len();
        order.extend(nested(&origins).into_iter().map(|at| first + at));
    }
    let mut unplaced: Vec<_> = records.drain(..).map(Some).collect();
    records.extend(order.into_iter().filter_map(|at| unplaced[at].take()));
}

/// A span that starts or ends at this time, or any other record, which has only itself.
#[derive(Default)]
struct Node {
    start: Option<usize>,
    end: Option<usize>,
    children: Vec<usize>,
}

/// The numbers of the records of one time, in their order.
fn nested(origins: &[Option<&Origin>]) -> Vec<usize> {
    if origins.len() == 1 {
        return vec![0];
    }
    let (mut nodes, mut firsts) = (Vec::<Node>::new(), Vec::new());
    // A span's two records share its ids, even if those are empty or another span's too.
    let (mut by_span, mut by_id) = (FxHashMap::default(), FxHashMap::default());
    for (at, origin) in origins.iter().enumerate() {
        let span = origin.filter(|it| matches!(it.phase, Phase::Start | Phase::End));
        let node = span
            .map_or(nodes.len(), |it| *by_span.entry(Rc::as_ptr(&it.ids)).or_insert(nodes.len()));
        if node == nodes.len() {
            nodes.push(Node::default());
            firsts.push(*origin);
        }
        let Node { start, end, .. } = &mut nodes[node];
        match span.map(|it| it.phase) {
            Some(Phase::Start) => *start = Some(at),
            Some(_) => *end = Some(at),
            None => (*start, *end) = (Some(at), Some(at)),
        }
        if let Some(span) = span.filter(|it| !it.ids.span.is_empty()) {
            by_id.insert((&span.ids.trace, &span.ids.span), node);
        }
    }
    let parent = |node: usize| {
        let Origin { ids, phase, .. } = firsts[node]?;
        let own = by_span.get(&Rc::as_ptr(ids)).or(by_id.get(&(&ids.trace, &ids.span)));
        let own = own.filter(|_| matches!(phase, Phase::Event | Phase::Log));
        own.or(by_id.get(&(&ids.trace, &ids.parent))).copied()
    };
    let mut siblings: Vec<_> = (0..nodes.len()).collect();
    siblings.sort_by_key(|&it| (nodes[it].start.is_some(), nodes[it].end.is_none()));
    let mut roots = Vec::new();
    for &node in &siblings {
        parent(node).map_or(&mut roots, |it| &mut nodes[it].children).push(node);
    }
    // Spans that are each other's parents are under no root.
    walk(nodes, roots.into_iter().chain(siblings))
}

fn walk(nodes: Vec<Node>, roots: impl DoubleEndedIterator<Item = usize>) -> Vec<usize> {
    enum Task {
        Enter(usize),
        Give(usize),
    }
    let mut unseen: Vec<_> = nodes.into_iter().map(Some).collect();
    let (mut order, mut tasks) = (Vec::new(), roots.rev().map(Task::Enter).collect::<Vec<_>>());
    while let Some(task) = tasks.pop() {
        match task {
            Task::Give(record) => order.push(record),
            Task::Enter(node) => {
                let Some(Node { start, end, children }) = unseen[node].take() else { continue };
                order.extend(start);
                tasks.extend(end.filter(|_| end != start).map(Task::Give));
                tasks.extend(children.into_iter().rev().map(Task::Enter));
            }
        }
    }
    order
}
