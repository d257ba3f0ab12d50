//! The search itself. A *level* holds the states that so many visible events first reach, in *layers*
//! by the silent steps that follow.
//!
//! For `a -> STOP |~| b -> c -> STOP`:
//!
//! | level | its layers |
//! |---|---|
//! | 0 | the choice; then `a -> STOP` and `b -> c -> STOP` |
//! | 1 | `STOP` and `c -> STOP` |
//!
//! A level is finished before the next is entered, so the first flaw in a state has the fewest events. A
//! flaw in an event has one more, so it waits until its level has shown none in a state.
//!
//! `seen` keeps its keys in the order of their arrival, so a layer is only a mark in it. Between two
//! batches, every number that has been given out fits its field in the keys' layout.

use super::Sought;
use super::expand::Expander;
use super::job::{Findings, Job};
use crate::compress::put_off_no_longer;
use crate::context::Context;
use crate::network::{Network, Scope, Stubborn, Tree};
use crate::normal::{NextNode, Normal};
use crate::states::{Full, Mark, Packer, Store};
use crate::{Cut, Halt, Label, Obstacle, Progress, Statistics, Term, Verdict, limits};

pub(super) struct Layer {
    pub end: Mark,
    pub depth: usize,
}

pub(super) struct Search {
    pub network: Network,
    pub spec: Option<Normal>,
    pub sought: Sought,
    /// Only if partial-order reduction was asked for.
    reduction: Option<Result<Stubborn, Obstacle>>,
    /// The one event that is followed from this level, if not all are.
    only: Option<Label>,
    pub packer: Packer,
    pub seen: Store,
    /// What events lead to from this level. It waits until silent steps have reached all that they can.
    pub next_level: Store,
    /// How many keys its first shard has been given, repeats included.
    pub offered: usize,
    pub layers: Vec<Layer>,
    /// What is left of the last layer, from `next_key` on.
    pub queue: Vec<u64>,
    pub next_key: usize,
    pub jobs: Vec<Job>,
    pub findings: Findings,
    /// After a cut, the states that have been kept are still looked at.
    pub cut: Option<Cut>,
    /// The last level that was entered before any cut. No state with a shorter trace is missing.
    pub sure_depth: usize,
    /// Some moves of the process or the spec were left out. Like `cut`, this rules out a pass.
    pub is_partial: bool,
    pub can_end: bool,
    pub transitions: u64,
    /// How many layers are known to have no loop of silent steps.
    pub loop_free: usize,
}

impl Search {
    pub fn new(cx: &mut Context, process: Term, sought: Sought) -> Result<Self, Halt> {
        // The reduction works out each component whole, and so does a normal form.
        let may_put_off = !cx.limits.reduces && sought.spec.is_none_or(|(spec, _)| spec != process);
        let scope = Scope::outermost(cx.along.is_none(), may_put_off);
        let split =
            |cx: &mut Context| Tree::of(cx, process, scope).and_then(|it| Network::of(cx, it));
        let reduced = match sought.kept_by_reduction() {
            _ if !cx.limits.reduces => None,
            Some(kept) => Some(Stubborn::with_network(cx, split, kept)?),
            None => Some(Err(Obstacle::Property)),
        };
        let (reduction, mut network) = match reduced {
            None => (None, split(cx)?),
            Some(Ok((stubborn, network))) => (Some(Ok(stubborn)), network),
            Some(Err(obstacle)) => {
                tracing::debug!(?obstacle, "partial-order reduction stands aside");
                (Some(Err(obstacle)), split(cx)?)
            }
        };
        if cx.is_second_look {
            let most = limits::FIELDS_TO_FIND_AGAIN / network.sizes().len();
            cx.limits.states = cx.limits.states.min(most.max(cx.states_owed));
        }
        let spec = sought.spec.map(|(spec, demand)| Normal::new(cx, spec, demand)).transpose()?;
        // A spec that diverges at once allows anything, so no state is searched. Otherwise the first
        // key is all zeros: the spec's first node, and each component's first state.
        let is_needless = matches!(spec, Some((_, NextNode::Chaos)));
        let packer =
            Packer::new(&[spec.as_ref().map_or(&[][..], |_| &[1]), network.sizes()].concat());
        network.lay_out(&packer.layout.fields[usize::from(spec.is_some())..], true);
        let (mut next_level, seen) = [(); 2].map(|()| Store::new(packer.layout.words, 1)).into();
        if !is_needless {
            next_level.shards[0].insert(&vec![0; packer.layout.words])?;
        }
        Ok(Self {
            network,
            spec: spec.map(|(normal, _)| normal),
            sought,
            reduction,
            only: None,
            packer,
            layers: vec![Layer { end: Store::mark(&seen), depth: 0 }],
            seen,
            next_level,
            offered: 0,
            queue: Vec::new(),
            next_key: 0,
            jobs: Vec::new(),
            findings: Findings::default(),
            cut: None,
            sure_depth: 0,
            is_partial: false,
            can_end: false,
            transitions: 0,
            loop_free: 1,
        })
    }

    pub fn is_split(&self) -> bool {
        self.network.is_split() || self.spec.as_ref().is_some_and(Normal::is_split)
    }

    /// How many values each field of a key must hold. The spec's comes first, since the network may add more.
    pub fn sizes(&self) -> Vec<usize> {
        let nodes = self.spec.as_ref().map(|spec| spec.nodes.len());
        [nodes.as_slice(), self.network.sizes()].concat()
    }

    /// Tells the network of the layout, which `has_moved` unless it was the same the last time.
    pub fn lay_out(&mut self, has_moved: bool) {
        let first = usize::from(self.spec.is_some());
        self.network.lay_out(&self.packer.layout.fields[first..], has_moved);
    }

    pub fn progress(&self, cx: &Context) -> Progress {
        Progress {
            states: self.seen.len(),
            transitions: self.transitions,
            depth: self.layers.last().map_or(0, |layer| layer.depth),
            seconds: cx.started.elapsed().as_secs_f64(),
        }
    }

    pub fn statistics(&self) -> Statistics {
        Statistics {
            components: self.network.list_components(),
            compressions: Vec::new(),
            spec_nodes: self.spec.as_ref().map(|spec| spec.nodes.len()),
            reduction: self.reduction.as_ref().map(|it| it.as_ref().map(drop).map_err(|it| *it)),
        }
    }

    pub fn expander(&self) -> Expander<'_> {
        Expander {
            tables: &self.network.tables,
            spec_field: self.spec.as_ref().map(|_| self.packer.layout.fields[0]),
            nodes: self.spec.as_ref().map_or(&[], |spec| &spec.nodes),
            sought: self.sought,
            stubborn: self.reduction.as_ref().and_then(|it| it.as_ref().ok()),
            only: self.only,
        }
    }

    pub fn run(&mut self, cx: &mut Context) -> Result<Verdict, Halt> {
        let (mut depth, mut next_look_for_loops) = (0, limits::STATES_BEFORE_LOOPS);
        let stop = loop {
            match self.level(cx, depth) {
                Ok(true) => depth += 1,
                Ok(false) => break None,
                Err(halt) => break Some(halt),
            }
            if self.seen.len() >= next_look_for_loops {
                next_look_for_loops = 2 * self.seen.len();
                if let Some(divergence) = self.divergence(cx)? {
                    return Ok(Verdict::Refuted(divergence));
                }
            }
        };
        (self.jobs, self.queue, self.next_key) = (Vec::new(), Vec::new(), 0);
        self.next_level = Store::new(self.seen.words, self.seen.shards.len());
        match stop {
            Some(Halt::Cut(cut)) => {
                tracing::debug!(?cut, states = self.seen.len(), "the search stops at a limit");
                self.cut = self.cut.or(Some(cut));
            }
            Some(halt) => return Err(halt),
            None => {}
        }
        // A batch that was cut short may have numbered states that their fields cannot hold. Their
        // bits would spill into other fields, and the look for loops would follow false steps.
        if self.packer.layout.holds(&self.sizes()) {
            self.lay_out(false);
        } else if let Err(Halt::Cancelled) = self.fit(cx) {
            return Err(Halt::Cancelled);
        }
        self.conclude(cx)
    }

    /// Searches one level, and says whether to go on to the next.
    fn level(&mut self, cx: &mut Context, depth: usize) -> Result<bool, Halt> {
        // Ending is the label of no move, so nothing is followed past the trace.
        let event_at = |trace: &Vec<_>| trace.get(depth).copied().map_or(Label::END, Label::of);
        self.only = cx.along.as_ref().map(event_at);
        if self.cut.is_none() {
            self.sure_depth = depth;
        }
        self.enter_level(cx)?;
        let (layers, mut next_look) = (self.layers.len(), 0);
        while self.open_layer(cx, depth)? {
            while self.next_key < self.queue.len() {
                self.batch(cx)?;
                if cx.missing.as_ref().is_some_and(|missing| missing.count() == 0) {
                    return Ok(false);
                }
                self.minimise_if_large(cx)?;
                let Findings { here, next, fault } = &self.findings;
                if here.is_some() || fault.is_some() && next.is_none() {
                    return Ok(false);
                }
                if next.is_some() && self.seen.len() >= next_look {
                    next_look = 2 * self.seen.len();
                    if self.has_only_flawed_events() {
                        return Ok(false);
                    }
                }
            }
        }
        Ok(self.layers.len() > layers && self.findings.next.is_none())
    }

    /// In the traces model only ending could be a shorter flaw than an event.
    pub fn has_only_flawed_events(&self) -> bool {
        !self.sought.refusals() && !self.sought.fatal_moves && self.network.never_ends()
    }

    /// A search for sites must keep terms apart, and a second look is for the true ones.
    fn minimise_if_large(&self, cx: &mut Context) -> Result<(), Halt> {
        let Findings { here, next, fault } = &self.findings;
        let is_ending = here.is_some() || next.is_some() || fault.is_some() || self.cut.is_some();
        if is_ending || self.sought.sites || cx.is_second_look {
            return Ok(());
        }
        let (states, large) = (self.seen.len(), cx.limits.minimises_after);
        if states / limits::GROWTH_BEFORE_COMPRESSING > large
            || cx.put_off.len() >= limits::PARTS_PUT_OFF
        {
            put_off_no_longer(cx)?;
        }
        let work =
            usize::try_from(self.transitions).unwrap_or(usize::MAX) / limits::USUAL_TRANSITIONS;
        if states.max(work) <= large || cx.minimisings_left == 0 {
            return Ok(());
        }
        // If nothing shrinks, it is not tried again.
        let left = std::mem::take(&mut cx.minimisings_left);
        self.network.minimise_components(cx).inspect_err(|_| cx.minimisings_left = left - 1)
    }

    /// Takes in what events led to, a piece at a time, since it may be too much to hold or to wait for.
    fn enter_level(&mut self, cx: &mut Context) -> Result<(), Halt> {
        let piece = limits::JOBS_IN_BATCH * limits::STATES_IN_JOB * self.seen.words;
        let longest = self.next_level.shards.iter().map(|shard| shard.keys().len()).max();
        for at in 0..longest.unwrap_or(0).div_ceil(piece) {
            if at > 0 {
                self.count_memory(cx)?;
            }
            let next_level = &self.next_level;
            let keys =
                |shard: usize| next_level.shards[shard].keys().chunks(piece).nth(at).into_iter();
            self.seen.insert(&cx.workers, next_level.len(), keys)?;
        }
        self.next_level.shards.iter_mut().for_each(|shard| shard.clear());
        self.offered = 0;
        Ok(())
    }

    /// Says whether to go on.
    pub fn count_memory(&self, cx: &mut Context) -> Result<(), Halt> {
        let buffers = self.jobs.iter().map(|job| job.by_event.memory() + job.by_silence.memory());
        cx.table_memory = self.seen.memory()
            + self.next_level.memory()
            + 8 * self.queue.capacity()
            + self.layers.len() * (48 + 4 * self.seen.shards.len())
            + buffers.sum::<usize>();
        cx.check_limits()
    }

    /// Makes a layer of the states that are in none, if there are any.
    fn open_layer(&mut self, cx: &Context, depth: usize) -> Result<bool, Full> {
        self.keep_to_cap(cx);
        let (start, end) = (&self.layers[self.layers.len() - 1].end, self.seen.mark());
        self.queue.clear();
        let words: usize = self.seen.between(start, &end).map(<[_]>::len).sum();
        self.queue.shrink_to(words + words / 4);
        if 8 * words.saturating_sub(self.queue.capacity()) > cx.memory_left() {
            return Err(Full);
        }
        self.queue.try_reserve_exact(words).map_err(|_| Full)?;
        self.seen.between(start, &end).for_each(|keys| self.queue.extend(keys));
        self.next_key = 0;
        self.layers.extend((!self.queue.is_empty()).then_some(Layer { end, depth }));
        Ok(!self.queue.is_empty())
    }

    /// Drops the states beyond the cap, from those in no layer yet, and records that as a cut.
    pub fn keep_to_cap(&mut self, cx: &Context) {
        if self.seen.truncate(&self.layers[self.layers.len() - 1].end, cx.limits.states) {
            self.cut.get_or_insert(Cut::States);
        }
    }
}
