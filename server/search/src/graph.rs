//! A network seen as one transition system, whose states are numbered as they are asked for.
//!
//! Its states are expanded by the batch. The threads list their transitions and look up the targets, and change
//! nothing shared. The caller's thread supplies what they need, and numbers the targets that are new, in an
//! order that the threads do not affect.

use std::ops::Range;

use crate::context::Context;
use crate::network::{Flags, Need, Network, Next, Parts, Tables, Tree};
use crate::states::{Full, Packer, Table, Width, with_width};
use crate::workers::states_in_job;
use crate::{Cut, Fault, Halt, Label, Moves, Site, StepSite, Term, limits};

impl From<Full> for Halt {
    fn from(_: Full) -> Self {
        Self::Cut(Cut::Memory)
    }
}

/// Its first state is 0. After any error it is of no more use.
pub(crate) struct Graph {
    pub network: Network,
    packer: Packer,
    states: Table,
    jobs: Vec<Job>,
}

/// The moves of one state, as positions in a job's lists.
struct Expanded {
    flags: Flags,
    fault: Option<Fault>,
    steps: Range<usize>,
    sites: Range<usize>,
    /// Among the targets.
    rest: Option<usize>,
}

/// What comes of expanding some states. It stops early if it has put out much.
#[derive(Default)]
struct Job {
    is_done: bool,
    /// The rest is of no use unless there are none.
    needs: Vec<Need>,
    expanded: Vec<Expanded>,
    /// Each with the position of its target, unless it is fatal.
    steps: Vec<(Label, Option<u32>)>,
    /// Each with the position of its step.
    sites: Vec<(usize, Site)>,
    targets: Vec<u64>,
    /// The state of each target, if it had one.
    found: Vec<Option<u32>>,
    parts: Parts,
}

impl Job {
    fn run(&mut self, width: impl Width, tables: &Tables, known: &Table, states: &[u32]) {
        let Self { needs, expanded, steps, sites, targets, parts, .. } = self;
        let (words, mut next) = (width.words(), vec![0; width.words()]);
        needs.clear();
        expanded.clear();
        steps.clear();
        sites.clear();
        targets.clear();
        for &state in states {
            let key = known.key(state as usize);
            let flags = tables.unpack(width, key, parts);
            let (first_step, first_site) = (steps.len(), sites.len());
            let mut add = |label: Label, next: Next, of_step: &[Site]| {
                sites.extend(of_step.iter().map(|&site| (steps.len(), site)));
                match next {
                    Next::Fatal | Next::Broken(_) => steps.push((label, None)),
                    Next::Unnumbered(lacking) => needs.extend_from_slice(lacking),
                    Next::Key(key) => {
                        steps.push((label, Some((targets.len() / words) as u32)));
                        targets.extend_from_slice(&key[..words]);
                    }
                }
            };
            let may_be_broken = flags.has(Flags::MAY_BE_BROKEN) && !flags.has(Flags::UNEXPANDED);
            let fault = may_be_broken.then(|| Some(tables.fault(key, parts)?.0)).flatten();
            if flags.has(Flags::UNEXPANDED) {
                tables.unexpanded(parts, |need| needs.push(need));
            } else if fault.is_none() && flags.has(Flags::HAS_SITES) {
                tables.each_move_with_sites((key, parts), |rule, next, sites| {
                    add(rule.label, next, sites)
                });
            } else if fault.is_none() {
                tables.each_move(width, (key, parts), &mut next, |rule, next| {
                    add(rule.label, next, &[])
                });
            }
            let rest = (flags.has(Flags::HAS_ENDINGS) && flags.has(Flags::CANNOT_END)).then(|| {
                next.copy_from_slice(key);
                tables.bring_to_rest(parts, &mut next);
                targets.extend_from_slice(&next);
                targets.len() / words - 1
            });
            let (steps, sites) = (first_step..steps.len(), first_site..sites.len());
            expanded.push(Expanded { flags, fault, steps, sites, rest });
            if targets.len() + needs.len() > limits::SUCCESSORS {
                break;
            }
        }
        self.is_done = needs.is_empty();
        if self.is_done {
            known.find_all(width, targets, &mut self.found);
        }
    }
}

impl Graph {
    pub fn of(cx: &mut Context, tree: Tree) -> Result<Self, Halt> {
        let mut network = Network::of(cx, tree)?;
        let (packer, mut states) = (Packer::new(network.sizes()), Table::default());
        network.lay_out(&packer.layout.fields, true);
        states.insert(&vec![0; packer.layout.words])?;
        Ok(Self { network, packer, states, jobs: Vec::new() })
    }

    pub fn len(&self) -> usize {
        self.states.len()
    }

    /// Of a network that is whole: the state of a term, if a format runs in it.
    pub fn enter(&mut self, cx: &mut Context, term: Term) -> Result<Option<u32>, Halt> {
        let slot = self.network.entry(cx, term)?;
        self.fit()?;
        let Some(slot) = slot else { return Ok(None) };
        let key = self.network.key_of_entry(slot, self.packer.layout.words);
        Ok(Some(self.states.insert(&key)? as u32))
    }

    /// Of a network that is whole: the term of a state, unless a format runs in it.
    pub fn plain_term(&self, state: u32) -> Option<Term> {
        self.network.plain_term(self.states.key(state as usize))
    }

    /// Visits each of these states with its moves, which are in the order of their labels. The states are in
    /// their order too, unless they have very many moves.
    pub fn expand(
        &mut self,
        cx: &mut Context,
        states: &[u32],
        mut visit: impl FnMut(&mut Context, &Self, u32, &mut Moves) -> Result<(), Halt>,
    ) -> Result<(), Halt> {
        let (mut jobs, mut moves) = (std::mem::take(&mut self.jobs), Moves::default());
        let in_job = states_in_job(limits::STATES_IN_GRAPH_JOB, self.packer.layout.fields.len());
        for batch in states.chunks(in_job * limits::JOBS_IN_BATCH) {
            let mut pieces: Vec<_> = batch.chunks(in_job).collect();
            while !pieces.is_empty() {
                let memory = self.states.memory();
                jobs.resize_with(jobs.len().max(pieces.len()), Job::default);
                self.run(cx, &pieces, &mut jobs[..pieces.len()])?;
                for (piece, job) in pieces.iter_mut().zip(&mut jobs) {
                    for (done, &state) in piece.iter().take(job.expanded.len()).enumerate() {
                        self.read(job, done, &mut moves)?;
                        visit(cx, self, state, &mut moves)?;
                    }
                    *piece = &piece[job.expanded.len()..];
                }
                pieces.retain(|piece| !piece.is_empty());
                cx.charge(self.states.memory().saturating_sub(memory))?;
            }
        }
        self.jobs = jobs;
        Ok(())
    }

    /// Runs a job on each piece, again and again until it needs nothing.
    fn run(&mut self, cx: &mut Context, pieces: &[&[u32]], jobs: &mut [Job]) -> Result<(), Halt> {
        jobs.iter_mut().for_each(|job| job.is_done = false);
        loop {
            let (tables, known) = (&self.network.tables, &self.states);
            let due = pieces.iter().zip(&*jobs).filter(|it| !it.1.is_done);
            cx.workers.each(due.map(|it| it.0.len()).sum(), jobs, |at, job| {
                if !job.is_done {
                    let words = self.packer.layout.words;
                    with_width!(words, |width| job.run(width, tables, known, pieces[at]));
                }
                Ok(())
            })?;
            if jobs.iter().all(|job| job.is_done) {
                return Ok(());
            }
            let mut needs = jobs.iter().flat_map(|job| &job.needs);
            needs.try_for_each(|&need| self.network.supply(cx, need))?;
            if self.fit()? {
                jobs.iter_mut().for_each(|job| job.is_done = false);
            }
        }
    }

    /// It follows any numbering. Says whether the keys have changed.
    fn fit(&mut self) -> Result<bool, Full> {
        let has_moved = self.packer.refit(self.network.sizes(), &mut self.states)?;
        self.network.lay_out(&self.packer.layout.fields, has_moved);
        Ok(has_moved)
    }

    /// Numbers the targets of one of a job's states, and puts its moves in `moves`.
    fn read(&mut self, job: &Job, done: usize, moves: &mut Moves) -> Result<(), Halt> {
        let (Expanded { flags, fault, steps, sites, rest }, words) =
            (&job.expanded[done], self.packer.layout.words);
        moves.fault = *fault;
        let mut number = |target: usize| match job.found[target] {
            Some(known) => Ok(known),
            None => self.states.insert(&job.targets[target * words..][..words]).map(|it| it as u32),
        };
        moves.steps.clear();
        for &(label, target) in &job.steps[steps.clone()] {
            moves.steps.push((label, target.map(|it| number(it as usize)).transpose()?));
        }
        moves.rest = rest.map(number).transpose()?;
        moves.sites.clear();
        moves.sites.extend(job.sites[sites.clone()].iter().map(|&(step, site)| {
            let (label, target) = moves.steps[step - steps.start];
            StepSite { label, target, site }
        }));
        moves.sites.sort_unstable();
        moves.sites.dedup();
        moves.sort_steps();
        (moves.can_end, moves.is_partial) =
            (!flags.has(Flags::CANNOT_END), flags.has(Flags::PARTIAL));
        Ok(())
    }

    /// The next states to expand, for one who expands them all in order and has done so many.
    pub fn next_batch(&self, done: usize) -> Vec<u32> {
        let most = limits::STATES_IN_GRAPH_JOB * limits::JOBS_IN_BATCH;
        (done as u32..self.len().min(done + most) as u32).collect()
    }
}
