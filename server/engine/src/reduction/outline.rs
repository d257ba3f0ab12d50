//! A state as a network: the processes that run side by side, and the operators that join them.
//!
//! It goes down through parallels, links, hidings and renamings, and into the left of a `;` or an
//! interrupt. What would take over there is one more process, which has the others as its `forerunners`.
//! Anything else is one process, whatever it has inside. In `((P ||| Q) ; R) \ A`, the processes are
//! `P`, `Q` and `R`, and the forerunners of `R` are `P` and `Q`.

use std::cell::{Cell, RefCell};
use std::ops::Range;
use std::rc::Rc;

use cspe_eval::Result;
use cspe_eval::hash::mix;
use cspe_model::ExprId;
use rustc_hash::FxHashMap;

use super::may_end;
use super::prospects::{Frame, Prospects};
use crate::Engine;
use crate::limits::OUTLINE_DEPTH;
use crate::memo::Memo;
use crate::operators::sequence::Continuation;
use crate::operators::two_sided::TwoSided;
use crate::term::{Kind, Term, Unfolded};

#[derive(Default)]
pub(crate) struct OutlineCaches {
    /// A number for each list of frames, by that of all but the last. No number is used twice.
    surroundings: Memo<(u64, Frame), u64>,
    last_number: Cell<u64>,
    terms: Memo<(Term, u64), Summary>,
    continuations: Memo<(Continuation, u64), Summary>,
    pub(super) may_end: RefCell<FxHashMap<ExprId, bool>>,
}

pub(super) struct Summary {
    pub prospects: Prospects,
    pub may_end: bool,
    pub has_visible_offer: bool,
    /// It can take no visible event ever again.
    pub is_mute: bool,
}

impl Summary {
    fn new(prospects: Prospects, may_end: bool) -> Self {
        let has_visible_offer = prospects.now.iter().any(|it| it.silent_at.is_none());
        let is_mute = prospects.all().all(|it| it.silent_at.is_some());
        Self { prospects, may_end, has_visible_offer, is_mute }
    }
}

pub(super) struct Node<'t> {
    pub term: &'t Term,
    /// The root is its own parent.
    parent: usize,
    depth: usize,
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
    frames: Vec<Frame>,
    core: u64,
}

/// Where a term stands.
#[derive(Clone, Copy)]
struct Place {
    parent: usize,
    side: usize,
    surroundings: u64,
    must_end: bool,
}

impl<'t> Outline<'t> {
    pub fn of(engine: &'t Engine<'t>, term: &'t Term) -> Result<Self> {
        let (nodes, processes) = (Vec::with_capacity(32), Vec::with_capacity(32));
        let mut outline = Self { engine, nodes, processes, frames: Vec::new(), core: 0 };
        let root = Place { parent: 0, side: 0, surroundings: 0, must_end: true };
        outline.core = outline.add(term, root)?.unwrap_or_default();
        Ok(outline)
    }

    pub fn never_ends(&self) -> bool {
        self.processes.iter().any(|it| it.must_end && !it.summary.may_end)
    }

    /// A hash of the state that leaves out its mute processes, if it never ends.
    pub fn core(&self) -> Option<u64> {
        self.never_ends().then_some(self.core)
    }

    /// Adds a term, and gives its core, unless it is one mute process.
    fn add(&mut self, term: &'t Term, place: Place) -> Result<Option<u64>> {
        self.engine.eval.meter.spend(3)?;
        let (node, depth) = (self.nodes.len(), self.frames.len());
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
                let number = self.enter(Frame::Passes, place.surroundings);
                let next = it.next.as_ref().map(|next| self.summary(next, number));
                let rest = self.summary_of_rest(&it.rest, number);
                self.add_takeover(node, first, next.into_iter().chain([rest]));
                Ok(Some(term.fingerprint()))
            }
            Kind::Interrupt(it) => {
                let frame = Frame::Shares(it.shared.clone());
                let left = Place { must_end: false, ..here };
                self.add_under(frame.clone(), left, [(&it.sides[0], 1)])?;
                let number = self.enter(frame, place.surroundings);
                self.add_takeover(node, first, [self.summary(&it.sides[1], number)]);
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
        let place = Place { surroundings: self.enter(frame, place.surroundings), ..place };
        let mut sum = 0_u64;
        for (part, copies) in parts {
            let core = self.engine.eval.meter.deeper(|| self.add(part, place))?;
            let core = core.unwrap_or(if interleaves { 0 } else { part.fingerprint() });
            sum = sum.wrapping_add(core.wrapping_mul(copies));
        }
        self.frames.pop();
        // An interleaving of one process and mute ones has the core of that process.
        Ok(if interleaves { sum } else { mix(1, sum) })
    }

    /// Pushes a frame, and gives the number of all the frames.
    fn enter(&mut self, frame: Frame, outer: u64) -> u64 {
        let caches = &self.engine.caches.outlines;
        let key = (outer, frame);
        let number = caches.surroundings.get(&key).unwrap_or_else(|| {
            caches.last_number.set(caches.last_number.get() + 1);
            caches.surroundings.keep(key.clone(), caches.last_number.get())
        });
        self.frames.push(key.1);
        *number
    }

    fn add_process(&mut self, term: &Term, node: usize, place: Place) -> Option<u64> {
        let (summary, must_end) = (self.summary(term, place.surroundings), place.must_end);
        let core = (!summary.is_mute).then(|| term.fingerprint());
        let innermost = place.parent;
        self.processes.push(Process { node, innermost, summary, forerunners: None, must_end });
        core
    }

    /// Adds what takes over from the processes since `first`, and leaves the frame that it is in.
    fn add_takeover(
        &mut self,
        node: usize,
        first: usize,
        summaries: impl IntoIterator<Item = Rc<Summary>>,
    ) {
        let summaries: smallvec::SmallVec<[_; 2]> = summaries.into_iter().collect();
        let all = first..self.processes.len() + summaries.len();
        self.processes.extend(summaries.into_iter().map(|summary| {
            let forerunners = Some(all.clone());
            Process { node, innermost: node, summary, forerunners, must_end: false }
        }));
        self.frames.pop();
    }

    fn summary(&self, term: &Term, surroundings: u64) -> Rc<Summary> {
        let (memo, key) = (&self.engine.caches.outlines.terms, (term.clone(), surroundings));
        memo.get(&key).unwrap_or_else(|| {
            let prospects = Prospects::of_term(self.engine, &self.frames, term);
            memo.keep(key, Summary::new(prospects, may_end::of_term(self.engine, term)))
        })
    }

    fn summary_of_rest(&self, rest: &Continuation, surroundings: u64) -> Rc<Summary> {
        let (memo, key) =
            (&self.engine.caches.outlines.continuations, (rest.clone(), surroundings));
        memo.get(&key).unwrap_or_else(|| {
            let prospects = Prospects::of_continuation(self.engine, &self.frames, rest);
            memo.keep(key, Summary::new(prospects, true))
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

    /// The whole state, once the term of a node has become `after`.
    pub fn put_back(&self, mut node: usize, mut after: Term) -> Result<Unfolded> {
        let engine = self.engine;
        while node > 0 {
            let Node { term: before, parent, side, .. } = self.nodes[node];
            after = match &self.nodes[parent].term.kind {
                Kind::Hiding(it) => it.with_body(engine, after),
                Kind::Restriction(it) => it.with_body(engine, after),
                Kind::Renaming(it) => it.with_body(after),
                Kind::Compression(it) => it.with_body(engine, after),
                Kind::Parallel(it) => it.with_member(engine, before, after)?,
                Kind::Link(it) => it.with_side(side, after),
                Kind::Interrupt(it) => it.with_side(side, after),
                Kind::Sequence(it) => match it.with_head(engine, after)? {
                    Ok(whole) => whole,
                    doomed => return Ok(doomed),
                },
                Kind::Idle
                | Kind::Choice(_)
                | Kind::GuardedChoice(_)
                | Kind::InternalChoice(_)
                | Kind::Timeout(_)
                | Kind::Throw(_)
                | Kind::SharedChoice(_)
                | Kind::Priority(_)
                | Kind::Chase(_) => unreachable!("a process of an outline has no node inside it"),
            };
            node = parent;
        }
        Ok(Ok(after))
    }
}
