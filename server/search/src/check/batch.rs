//! One batch of a layer: expanding it on the threads, supplying what it needs, and keeping what it reaches.
//!
//! The threads only read the network's tables. A state that needs something which is not in them yet is
//! *deferred*: the caller's thread asks the source, and the state goes back on the queue. Jobs are cut,
//! and their results taken in, in an order that the threads do not affect.

use super::job::{Finding, Findings, Job, Want};
use super::levels::Search;
use crate::context::Context;
use crate::states::{Layout, with_width};
use crate::workers::states_in_job;
use crate::{Cut, Halt, limits};

impl Search {
    pub(super) fn batch(&mut self, cx: &mut Context) -> Result<(), Halt> {
        let (words, shards) = (self.seen.words, self.seen.shards.len());
        let in_job = states_in_job(limits::STATES_IN_JOB, self.packer.layout.fields.len());
        let (start, piece) = (self.next_key, in_job * words);
        // While order is kept there is one job, so that what it leaves comes next.
        let end = self
            .queue
            .len()
            .min(start + piece * if shards == 1 { 1 } else { limits::JOBS_IN_BATCH });
        let (count, keys) = ((end - start).div_ceil(piece), &self.queue[start..end]);
        let mut all_jobs = std::mem::take(&mut self.jobs);
        all_jobs.resize_with(all_jobs.len().max(count), Job::default);
        let (jobs, expander) = (&mut all_jobs[..count], self.expander());
        cx.workers.each(keys.len() / words, jobs, |at, job| {
            job.reset(shards);
            let keys = &keys[at * piece..keys.len().min((at + 1) * piece)];
            with_width!(words, |width| expander.run(width, keys, job));
            Ok(())
        })?;
        let missing = cx.missing.as_ref().map(|it| it.count());
        jobs.iter().flat_map(|job| &job.hit).for_each(|&site| cx.hit(site));
        let is_decided = shards > 1 && jobs.iter().any(|job| job.findings.here.is_some());
        let is_supplied = !is_decided && self.supply(cx, jobs)?;
        // To keep the order, all that was done without what has now been supplied is done again.
        if shards > 1 || !is_supplied {
            self.keep(cx, jobs)?;
            self.keep_to_cap(cx);
            self.next_key = end;
            for job in jobs.iter().rev() {
                // If nothing was supplied, deferred states are dropped. That loses no proof: a want
                // goes unmet only once `cut` is set or a flaw is found.
                for keys in [&job.left[..], if is_supplied { &job.deferred } else { &[] }] {
                    self.next_key -= keys.len();
                    self.queue[self.next_key..][..keys.len()].copy_from_slice(keys);
                }
            }
        }
        self.jobs = all_jobs;
        if cx.missing.as_ref().map(|it| it.count()) != missing {
            self.network.tables.keep_sites(|site| cx.is_missing(site));
        }
        cx.watcher.report(self.progress(cx));
        self.count_memory(cx)?;
        self.fit(cx)
    }

    /// Works out what the jobs wanted. Says whether there was any that could be.
    fn supply(&mut self, cx: &mut Context, jobs: &[Job]) -> Result<bool, Halt> {
        if self.cut == Some(Cut::Work) {
            return Ok(false);
        }
        let (mut needs, mut steps) = (Vec::new(), Vec::new());
        for &want in jobs.iter().flat_map(|job| &job.wants) {
            match want {
                Want::Network(need) => needs.push(need),
                Want::Spec(node, label) => steps.push((node, label)),
            }
        }
        if let Some(spec) = &mut self.spec {
            spec.supply(cx, &steps)?;
        }
        let mut is_supplied = !steps.is_empty();
        for need in needs {
            let supplied = match self.cut {
                Some(Cut::Work) => break,
                Some(_) if need.is_new_state() => continue,
                _ => self.network.supply(cx, need),
            };
            match supplied {
                Ok(()) => is_supplied = true,
                Err(Halt::Cut(cut @ (Cut::Component(_) | Cut::Work))) if self.cut.is_none() => {
                    tracing::debug!(?cut, "the search goes on among the states that it has");
                    self.cut = Some(cut);
                }
                Err(halt) => return Err(halt),
            }
        }
        Ok(is_supplied)
    }

    /// Takes in what the jobs found.
    fn keep(&mut self, cx: &Context, jobs: &mut [Job]) -> Result<(), Halt> {
        for job in jobs.iter_mut() {
            let (ours, theirs) = (&mut self.findings, std::mem::take(&mut job.findings));
            ours.here = ours.here.take().or(theirs.here);
            ours.next = ours.next.take().or(theirs.next);
            ours.fault = ours.fault.take().or(theirs.fault);
            self.transitions += job.transitions as u64;
            self.is_partial |= job.is_partial;
            self.can_end |= job.can_end;
        }
        let (jobs, count) = (&*jobs, jobs.iter().map(|job| job.transitions).sum());
        if self.cut == Some(Cut::States) {
            return Ok(());
        }
        if jobs.iter().any(|job| !job.by_silence.is_empty()) {
            let keys = |at| jobs.iter().map(move |job| job.by_silence.shard(at));
            self.seen.insert(&cx.workers, count, keys)?;
        }
        if self.findings.next.is_none() && jobs.iter().any(|job| !job.by_event.is_empty()) {
            let keys = |at| jobs.iter().map(move |job| job.by_event.shard(at));
            // Repeats are dropped when the level is entered, so looking for them now only saves room.
            let has_few_repeats = 3 * self.next_level.shards[0].len() >= 2 * self.offered;
            self.offered += keys(0).map(|keys| keys.len() / self.seen.words).sum::<usize>();
            match has_few_repeats {
                true => self.next_level.append(&cx.workers, count, keys)?,
                false => self.next_level.insert(&cx.workers, count, keys)?,
            }
        }
        Ok(())
    }

    /// Repacks every key, if a field has been outgrown or it is time to use the shards.
    pub(super) fn fit(&mut self, cx: &mut Context) -> Result<(), Halt> {
        let (states, shards) = (self.seen.len() + self.next_level.len(), self.seen.shards.len());
        let wanted = if states > limits::STATES_IN_ONE_SHARD && self.is_split() {
            limits::SHARDS
        } else {
            shards
        };
        let old = self.packer.fit(&self.sizes(), states);
        self.lay_out(old.is_some());
        let old = match old {
            Some(old) => old,
            None if wanted != shards => self.packer.layout.clone(),
            None => return Ok(()),
        };
        let new: &Layout = &self.packer.layout;
        tracing::trace!(states, words = new.words, shards = wanted, "the keys are repacked");
        let convert = |keys: &[u64]| {
            let mut converted = Vec::new();
            new.convert(&old, keys, &mut converted);
            converted
        };
        (self.queue, self.next_key) = (convert(&self.queue[self.next_key..]), 0);
        let Findings { here, next, fault } = &mut self.findings;
        let flaws = [here, next].into_iter().flatten().map(|it: &mut Finding<_>| &mut it.key);
        flaws.chain(fault.as_mut().map(|it| &mut it.key)).for_each(|key| *key = convert(key));
        let poll = || if cx.watcher.is_cancelled() { Err(Halt::Cancelled) } else { Ok(()) };
        let marks = self.layers.iter_mut().map(|layer| &mut layer.end);
        let repacked = match cx.memory_left() < 8 * new.words * states {
            true => Err(Halt::Cut(Cut::Memory)),
            false => {
                (self.seen.repack((&old, new), wanted, marks, &cx.workers, poll)).and_then(|()| {
                    self.next_level.repack((&old, new), wanted, [].into_iter(), &cx.workers, poll)
                })
            }
        };
        if repacked.is_err() {
            // The keys are in no one layout, so nothing can be read from them any more.
            (self.findings, self.loop_free) = (Findings::default(), usize::MAX);
        }
        repacked
    }
}
