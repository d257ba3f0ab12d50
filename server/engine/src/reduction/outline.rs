//! A state as a network: the processes that run side by side, and the operators that join them.
//!
//! It goes down through parallels, links, hidings and renamings, and into the left of a `;` or an
//! interrupt. What would take over there is one more process, which has the others as its `forerunners`.
//! Anything else is one process, whatever it has inside. In `((P ||| Q) ; R) \ A`, the processes are
//! `P`, `Q` and `R`, and the forerunners of `R` are `P` and `Q`.

use std::cell::{Cell, OnceCell, RefCell};
use std::ops::Range;
use std::rc::Rc;

use cspe_eval::Result;
use cspe_eval::hash::mix;
use cspe_model::ExprId;
use rustc_hash::FxHashMap;

use super::may_end;
use super::prospects::{Frame, Offerer, Prospects};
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
    /// It can take no visible event ever again.
    pub is_mute: bool,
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
    core: u64,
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

    /// A hash of the state that leaves out its mute processes, if it never ends.
    pub fn core(&self) -> Option<u64> {
        self.never_ends().then_some(self.core)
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
        let core = (!summary.is_mute).then(|| term.fingerprint());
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
            let summary = Summary {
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
