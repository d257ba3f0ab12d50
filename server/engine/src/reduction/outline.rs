//! A state as a network: the processes that run side by side, and the operators that join them.
//!
//! It goes down through parallels, links, hidings and renamings, and into the left of a `;` or an
//! interrupt. What would take over there is one more process, which has the others as its `forerunners`.
//! Anything else is one process, whatever it has inside. In `((P ||| Q) ; R) \ A`, the processes are
//! `P`, `Q` and `R`, and the forerunners of `R` are `P` and `Q`.

use std::cell::{Cell, OnceCell, RefCell};
use std::ops::Range;
use std::rc::Rc;

use cspe_eval::hash::mix;
use cspe_eval::{Event, Result, Set};
use cspe_model::ExprId;
use rustc_hash::FxHashMap;

use super::handshakes::{Handshakes, prefixes};
use super::may_end;
use super::prospects::{Frame, Offer, Offerer, Prospects};
use crate::Engine;
use crate::limits::OUTLINE_DEPTH;
use crate::memo::Memo;
use crate::operators::two_sided::TwoSided;
use crate::term::{Kind, Term, Unfolded};

#[derive(Default)]
pub(crate) struct OutlineCaches {
    /// By the number of the surroundings of an operator, and what that does.
    surroundings: Memo<(u64, Frame), Surroundings>,
    last_number: Cell<u64>,
    summaries: Memo<(Offerer, u64), Summary>,
    pub(super) handshakes: Memo<(Term, Term, Event), Handshakes>,
    pub(super) may_end: RefCell<FxHashMap<ExprId, bool>>,
}

/// The operators around a term, the outermost first. No other list of them has had its number.
#[derive(Default)]
struct Surroundings {
    number: u64,
    frames: Vec<Frame>,
}

pub(super) struct Summary {
    pub prospects: Prospects,
    pub may_end: bool,
    pub has_visible_offer: bool,
    /// It can take no visible event ever again, since no silent steps lead it to a first one.
    pub is_mute: bool,
    /// A hash that the branches which glances add leave as it is.
    core: u64,
    /// A bit for each of its prefixes, or for its term.
    marks: u128,
    process: Offerer,
    surroundings: Rc<Surroundings>,
    whole_future: OnceCell<Prospects>,
}

impl Summary {
    /// All that it may offer, after any events.
    pub fn whole_future(&self, engine: &Engine) -> &Prospects {
        let frames = &self.surroundings.frames;
        self.whole_future.get_or_init(|| Prospects::of(engine, frames, &self.process, true))
    }
}

pub(super) struct Node<'t> {
    pub term: &'t Term,
    /// The root is its own parent.
    pub parent: usize,
    pub depth: usize,
    /// Which side of its parent it is, if that has two.
    side: usize,
}

pub(super) struct Process {
    /// Its term, or that of the operator at which it takes over.
    pub node: usize,
    /// The innermost operator that its events pass.
    innermost: usize,
    pub summary: Rc<Summary>,
    /// If it takes over: the processes that it replaces.
    pub forerunners: Option<Range<usize>>,
    /// The whole cannot end unless this does.
    pub must_end: bool,
}

pub(super) struct Outline<'t> {
    pub engine: &'t Engine<'t>,
    /// Each comes after its parent.
    pub nodes: Vec<Node<'t>>,
    pub processes: Vec<Process>,
    core: u64,
}

/// Hashes that tell quickly when one state does not cover another.
#[derive(Clone, Copy)]
pub(super) struct Filing {
    /// It leaves out the mute processes, and the branches that glances have added.
    pub core: u64,
    /// A state has all the marks of one that it covers.
    pub marks: u128,
}

/// Where a term stands.
#[derive(Clone, Copy)]
struct Place<'s> {
    parent: usize,
    side: usize,
    surroundings: &'s Rc<Surroundings>,
    must_end: bool,
}

impl<'t> Outline<'t> {
    pub fn of(engine: &'t Engine<'t>, term: &'t Term) -> Result<Self> {
        let (nodes, processes) = (Vec::with_capacity(32), Vec::with_capacity(32));
        let mut outline = Self { engine, nodes, processes, core: 0 };
        let root = Place { parent: 0, side: 0, surroundings: &Rc::default(), must_end: true };
        outline.core = outline.add(term, root)?.unwrap_or_default();
        Ok(outline)
    }

    pub fn never_ends(&self) -> bool {
        self.processes.iter().any(|it| it.must_end && !it.summary.may_end)
    }

    /// How the state is filed, if it never ends.
    pub fn filing(&self) -> Option<Filing> {
        let marks = self.processes.iter().fold(0, |all, it| all | it.summary.marks);
        self.never_ends().then_some(Filing { core: self.core, marks })
    }

    /// Adds a term, and gives its core, unless it is one mute process.
    fn add(&mut self, term: &'t Term, place: Place) -> Result<Option<u64>> {
        self.engine.eval.meter.spend(3)?;
        let (node, depth) = (self.nodes.len(), place.surroundings.frames.len());
        self.nodes.push(Node { term, parent: place.parent, depth, side: place.side });
        let (here, first) = (Place { parent: node, side: 0, ..place }, self.processes.len());
        let mut around = |frame, body| self.add_under(frame, here, [(body, 1)]).map(Some);
        match &term.kind {
            _ if depth >= OUTLINE_DEPTH => Ok(self.add_process(term, node, place)),
            Kind::Hiding(it) => around(Frame::Hides(it.hidden.clone()), &it.body),
            Kind::Restriction(it) => around(Frame::Restricts(it.alphabet.clone()), &it.body),
            Kind::Renaming(it) => around(Frame::Renames(it.relation.clone()), &it.body),
            Kind::Compression(it) => around(Frame::Passes, &it.body),
            Kind::Parallel(it) => {
                self.add_under(Frame::Shares(it.shared.clone()), here, it.members.iter()).map(Some)
            }
            Kind::Link(it) => {
                for (side, part) in it.sides.iter().enumerate() {
                    let frame = Frame::Links(it.links.clone(), side);
                    self.add_under(frame, Place { side, ..here }, [(part, 1)])?;
                }
                Ok(Some(term.fingerprint()))
            }
            Kind::Sequence(it) if !it.rest.observer().sees_endings => {
                around(Frame::Passes, &it.head)?;
                let next = it.next.iter().cloned().map(Offerer::Running);
                let all = next.chain([Offerer::Waiting(it.rest.clone())]).collect();
                self.add_takeover(Frame::Passes, here, first, all);
                Ok(Some(term.fingerprint()))
            }
            Kind::Interrupt(it) => {
                let frame = Frame::Shares(it.shared.clone());
                let left = Place { must_end: false, ..here };
                self.add_under(frame.clone(), left, [(&it.sides[0], 1)])?;
                self.add_takeover(frame, here, first, vec![Offerer::Running(it.sides[1].clone())]);
                Ok(Some(term.fingerprint()))
            }
            Kind::Idle
            | Kind::Choice(_)
            | Kind::GuardedChoice(_)
            | Kind::InternalChoice(_)
            | Kind::Timeout(_)
            | Kind::Sequence(_)
            | Kind::Throw(_)
            | Kind::SharedChoice(_)
            | Kind::Priority(_)
            | Kind::Chase(_) => Ok(self.add_process(term, node, place)),
        }
    }

    fn add_under(
        &mut self,
        frame: Frame,
        place: Place,
        parts: impl IntoIterator<Item = (&'t Term, u64)>,
    ) -> Result<u64> {
        let interleaves = matches!(&frame, Frame::Shares(set) if set.is_plainly_empty());
        let place = Place { surroundings: &self.inside(frame, place.surroundings), ..place };
        let mut sum = 0_u64;
        for (part, copies) in parts {
            let core = self.engine.eval.meter.deeper(|| self.add(part, place))?;
            let core = core.unwrap_or(if interleaves { 0 } else { part.fingerprint() });
            sum = sum.wrapping_add(core.wrapping_mul(copies));
        }
        // An interleaving of one process and mute ones has the core of that process.
        Ok(if interleaves { sum } else { mix(1, sum) })
    }

    fn inside(&self, frame: Frame, outer: &Surroundings) -> Rc<Surroundings> {
        let (caches, key) = (&self.engine.caches.outlines, (outer.number, frame));
        caches.surroundings.get(&key).unwrap_or_else(|| {
            let number = caches.last_number.get() + 1;
            caches.last_number.set(number);
            let frames = outer.frames.iter().chain([&key.1]).cloned().collect();
            caches.surroundings.keep(key, Surroundings { number, frames })
        })
    }

    fn add_process(&mut self, term: &Term, node: usize, place: Place) -> Option<u64> {
        let summary = self.summary(Offerer::Running(term.clone()), place.surroundings);
        let core = (!summary.is_mute).then_some(summary.core);
        let Place { parent: innermost, must_end, .. } = place;
        self.processes.push(Process { node, innermost, summary, forerunners: None, must_end });
        core
    }

    /// Adds what takes over from the processes since `first`, at the operator that `place` is in.
    fn add_takeover(&mut self, frame: Frame, place: Place, first: usize, parts: Vec<Offerer>) {
        let (node, surroundings) = (place.parent, self.inside(frame, place.surroundings));
        let all = first..self.processes.len() + parts.len();
        for part in parts {
            let (summary, forerunners) = (self.summary(part, &surroundings), Some(all.clone()));
            self.processes.push(Process {
                node,
                innermost: node,
                summary,
                forerunners,
                must_end: false,
            });
        }
    }

    fn summary(&self, process: Offerer, surroundings: &Rc<Surroundings>) -> Rc<Summary> {
        let (memo, key) = (&self.engine.caches.outlines.summaries, (process, surroundings.number));
        memo.get(&key).unwrap_or_else(|| {
            let prospects = Prospects::of(self.engine, &surroundings.frames, &key.0, false);
            let is_mute = prospects.all().all(|it| it.silent_at.is_some());
            let (core, marks) = match &key.0 {
                Offerer::Running(term) => core_and_marks(self.engine, term, &prospects),
                Offerer::Waiting(_) => (0, 0),
            };
            let summary = Summary {
                core,
                marks,
                may_end: match &key.0 {
                    Offerer::Running(term) => may_end::of_term(self.engine, term),
                    Offerer::Waiting(_) => true,
                },
                has_visible_offer: prospects.now.iter().any(|it| it.silent_at.is_none()),
                is_mute,
                prospects,
                process: key.0.clone(),
                surroundings: surroundings.clone(),
                whole_future: OnceCell::new(),
            };
            memo.keep(key, summary)
        })
    }

    /// The operator at this depth around a process.
    pub fn around(&self, process: &Process, depth: usize) -> usize {
        let mut node = process.innermost;
        while self.nodes[node].depth > depth {
            node = self.nodes[node].parent;
        }
        node
    }

    /// The part of an operator that a node is in.
    pub fn child_towards(&self, operator: usize, mut node: usize) -> usize {
        while self.nodes[node].parent != operator {
            node = self.nodes[node].parent;
        }
        node
    }

    /// The set of the hiding that makes an offer silent, if one does.
    pub fn hidden_at(&self, process: &Process, offer: &Offer) -> Option<&'t Set> {
        match &self.nodes[self.around(process, offer.silent_at?)].term.kind {
            Kind::Hiding(it) => Some(&it.hidden),
            _ => None,
        }
    }

    /// What the term at `top` is, once that of a node inside it has become `after`.
    pub fn put_back(&self, mut node: usize, mut after: Term, top: usize) -> Result<Unfolded> {
        while node != top {
            after = match self.in_parent(node, after)? {
                Ok(parent) => parent,
                doomed => return Ok(doomed),
            };
            node = self.nodes[node].parent;
        }
        Ok(Ok(after))
    }

    /// The whole state, once all the copies of some processes have changed.
    /// Of the two sides of a link, only one changes.
    pub fn with_changes(&self, mut changes: Vec<(usize, Term)>) -> Result<Unfolded> {
        loop {
            // No other change is inside the parent of the deepest, but for those of its other parts.
            let deepest = changes.iter().map(|it| it.0).max_by_key(|&it| self.nodes[it].depth);
            let Some(parent) = deepest.filter(|&it| it > 0).map(|it| self.nodes[it].parent) else {
                return Ok(Ok(changes.swap_remove(0).1));
            };
            let mut parts: Vec<_> =
                changes.extract_if(.., |it| self.nodes[it.0].parent == parent).collect();
            let after = if let Kind::Parallel(it) = &self.nodes[parent].term.kind {
                let parts: Vec<_> =
                    parts.into_iter().map(|it| (self.nodes[it.0].term, it.1)).collect();
                Ok(it.with_members(self.engine, &parts)?)
            } else {
                let (node, after) = parts.swap_remove(0);
                self.in_parent(node, after)?
            };
            let Ok(after) = after else { return Ok(after) };
            changes.push((parent, after));
        }
    }

    fn in_parent(&self, node: usize, after: Term) -> Result<Unfolded> {
        let (engine, Node { term: before, parent, side, .. }) = (self.engine, &self.nodes[node]);
        Ok(Ok(match &self.nodes[*parent].term.kind {
            Kind::Hiding(it) => it.with_body(engine, after),
            Kind::Restriction(it) => it.with_body(engine, after),
            Kind::Renaming(it) => it.with_body(after),
            Kind::Compression(it) => it.with_body(engine, after),
            Kind::Parallel(it) => it.with_member(engine, before, after)?,
            Kind::Link(it) => it.with_side(*side, after),
            Kind::Interrupt(it) => it.with_side(*side, after),
            Kind::Sequence(it) => return it.with_head(engine, after),
            Kind::Idle
            | Kind::Choice(_)
            | Kind::GuardedChoice(_)
            | Kind::InternalChoice(_)
            | Kind::Timeout(_)
            | Kind::Throw(_)
            | Kind::SharedChoice(_)
            | Kind::Priority(_)
            | Kind::Chase(_) => unreachable!("a process of an outline has no node inside it"),
        }))
    }
}

/// A process that may glance is known by the prefixes at which it may.
fn core_and_marks(engine: &Engine, term: &Term, prospects: &Prospects) -> (u64, u128) {
    let mark = |fingerprint: u64| 1 << (fingerprint >> 57);
    let Some(all) = prefixes(engine, term) else {
        return (term.fingerprint(), mark(term.fingerprint()));
    };
    let is_paired = |prefix: &&cspe_eval::Closure| {
        let channel = engine.eval.prefix_of(prefix).channel;
        let is_its = |it: &Offer| it.start.as_ref().map(|start| start.channel) == channel;
        prospects
            .now
            .iter()
            .any(|it| it.silent_at.is_some() && it.passage.is_shared() && is_its(it))
    };
    let core = all.iter().filter(is_paired).map(|it| it.fingerprint()).reduce(u64::wrapping_add);
    let marks = all.iter().fold(0, |marks, it| marks | mark(it.fingerprint()));
    (core.unwrap_or(term.fingerprint()), marks)
}
