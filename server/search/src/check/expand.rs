//! Expanding packed states and judging each. This is what the threads do, and it changes nothing shared.

use super::Sought;
use super::job::{Finding, Job, Want};
use crate::network::{Candidate, Dependencies, Flags, Next, Parts, Stubborn, Tables};
use crate::normal::{Demand, NextNode, Node};
use crate::states::{Field, Width, with_width};
use crate::{Flaw, Label, limits};

#[derive(Clone, Copy)]
pub(super) struct Expander<'a> {
    pub tables: &'a Tables,
    /// Where the spec's node lies in a key, if there is a spec.
    pub spec_field: Option<Field>,
    pub nodes: &'a [Node],
    pub sought: Sought,
    pub stubborn: Option<&'a Stubborn>,
    /// The one event that is followed, if not all are.
    pub only: Option<Label>,
}

#[cold]
fn note<T>(first: &mut Option<Finding<T>>, key: &[u64], event: Option<Label>, what: T) {
    first.get_or_insert_with(|| Finding { key: key.to_vec(), event, what });
}

impl<'a> Expander<'a> {
    /// The spec's field, and its node in `key`.
    #[inline(always)]
    fn spec(&self, width: impl Width, key: &[u64]) -> Option<(Field, u32, &'a Node)> {
        let field = self.spec_field?;
        let node = field.get(width, key);
        Some((field, node, &self.nodes[node as usize]))
    }

    pub fn run(&self, width: impl Width, keys: &[u64], job: &mut Job) {
        let mut at = std::mem::take(&mut job.parts);
        self.expand(width, keys, &mut at, job);
        job.parts = at;
    }

    fn expand(&self, width: impl Width, keys: &[u64], at: &mut Parts, job: &mut Job) {
        let (tables, words, mut dependencies) =
            (self.tables, width.words(), Dependencies::default());
        let (mut next, mut offered) = (vec![0; words], Vec::new());
        let (lists_offers, mut output) = (self.sought.refusals(), 0);
        for (done, key) in keys.chunks_exact(words).enumerate() {
            if output * words > limits::SUCCESSORS {
                return job.left.extend(&keys[done * words..]);
            }
            let flags = tables.unpack(width, key, at);
            if flags.has(Flags::UNEXPANDED) {
                tables.unexpanded(at, |need| job.wants.push(Want::Network(need)));
                job.deferred.extend(key);
                continue;
            } else if flags.has(Flags::MAY_BE_BROKEN)
                && let Some((fault, label)) = tables.fault(key, at)
            {
                note(&mut job.findings.fault, key, label, fault);
                continue;
            } else if flags.has(Flags::HAS_SITES) {
                tables.add_sites_taken(at, &mut job.hit);
            }
            let (spec, wants) = (self.spec(width, key), job.wants.len());
            let (mut viable, mut is_stable) = (0, true);
            offered.clear();
            if let Some(stubborn) = self.stubborn.filter(|_| !flags.has(Flags::HAS_ENDINGS)) {
                stubborn.choose(tables, at, &mut dependencies);
            }
            tables.each_move(
                width,
                (key, at),
                &mut next,
                #[inline(always)]
                |&Candidate { label, .. }, next| {
                    let next = match next {
                        Next::Fatal | Next::Broken(_) => return self.fatal(key, label, job),
                        Next::Key(next) => Some(next),
                        Next::Unnumbered(needs) => {
                            job.wants.extend(needs.iter().copied().map(Want::Network));
                            None
                        }
                    };
                    viable += 1;
                    if label == Label::SILENT {
                        is_stable = false;
                        return next.map_or((), |next| job.by_silence.push(width, next));
                    }
                    if lists_offers {
                        offered.push(label);
                    }
                    if self.only.is_some_and(|only| only != label) {
                        return;
                    }
                    match (next, spec.map(|(field, _, node)| (field, node.after(label)))) {
                        (Some(next), None) => job.by_event.push(width, next),
                        (Some(next), Some((field, Some(NextNode::Node(node))))) => {
                            field.set(width, next, node);
                            job.by_event.push(width, next);
                        }
                        _ => self.outside_spec(key, label, Flaw::Trace, job),
                    }
                },
            );
            output += viable;
            let can_end = !flags.has(Flags::CANNOT_END);
            if can_end && self.sought.sites {
                self.outside_spec(key, Label::END, Flaw::Termination, job);
            }
            job.is_partial |= flags.has(Flags::PARTIAL);
            job.can_end |= can_end;
            let has_endings = flags.has(Flags::HAS_ENDINGS);
            let flaw = match spec {
                None if self.sought.ending && can_end => Some(Flaw::Ending),
                None if self.sought.deadlock && !can_end && (viable == 0 || has_endings) => {
                    let offered = self.offers_at_rest(key, at, &mut offered, job);
                    offered.is_some_and(<[_]>::is_empty).then_some(Flaw::Deadlock)
                }
                None => None,
                Some(_) if self.sought.sites => None,
                Some((_, _, node)) => {
                    job.is_partial |= node.has_more_offers;
                    let offered = match () {
                        () if !lists_offers => None,
                        // A state that can end may refuse every event, stable or not.
                        () if can_end => Some(&[Label::END][..]),
                        () if has_endings => self.offers_at_rest(key, at, &mut offered, job),
                        () if is_stable && !flags.has(Flags::PARTIAL) => Some(sorted(&mut offered)),
                        () => None,
                    };
                    self.against(node, can_end, offered)
                }
            };
            if job.wants.len() > wants {
                job.deferred.extend(key);
            } else {
                job.transitions += viable;
            }
            if let Some(flaw) = flaw {
                return note(&mut job.findings.here, key, None, flaw);
            }
        }
    }

    /// The flaw of a state beside the spec's node. `offered` is given if the state may be stable with
    /// just those offers.
    #[inline(always)]
    fn against(&self, node: &Node, can_end: bool, offered: Option<&[Label]>) -> Option<Flaw> {
        let is_determinism = matches!(self.sought.spec, Some((_, Demand::Determinism)));
        if can_end && !node.can_end {
            return Some(Flaw::Termination);
        }
        let offered = offered.filter(|offered| !node.is_met_by(offered))?;
        let mut required = node.acceptances.iter();
        Some(match is_determinism {
            true => {
                Flaw::Nondeterminism(*required.next()?.iter().find(|it| !offered.contains(it))?)
            }
            false => Flaw::Refusal {
                accepted: offered.to_vec(),
                required: required.map(|set| set.to_vec()).collect(),
            },
        })
    }

    #[cold]
    fn fatal(&self, key: &[u64], label: Label, job: &mut Job) {
        match self.spec(key.len(), key) {
            _ if !self.sought.fatal_moves => {}
            _ if label == Label::SILENT => {
                note(&mut job.findings.here, key, None, Flaw::FatalSilence)
            }
            None => note(&mut job.findings.next, key, Some(label), Flaw::FatalEvent),
            Some(_) => self.outside_spec(key, label, Flaw::FatalEvent, job),
        }
    }

    /// Deals with an event for which the spec is not known to go on. If it refuses, that is `flaw`.
    #[cold]
    fn outside_spec(&self, key: &[u64], label: Label, flaw: Flaw, job: &mut Job) {
        let Some((_, number, node)) = self.spec(key.len(), key) else { return };
        match node.after(label) {
            None => job.wants.push(Want::Spec(number, label)),
            Some(NextNode::Refused) => note(&mut job.findings.next, key, Some(label), flaw),
            Some(NextNode::Broken(fault)) => note(&mut job.findings.fault, key, Some(label), fault),
            Some(NextNode::Node(_) | NextNode::Chaos) => {}
        }
    }

    /// What a state offers once all in it that can end has ended, if it is then known to be stable.
    #[inline(never)]
    fn offers_at_rest<'o>(
        &self,
        key: &[u64],
        at: &mut Parts,
        offered: &'o mut Vec<Label>,
        job: &mut Job,
    ) -> Option<&'o [Label]> {
        let mut key = smallvec::SmallVec::<[u64; 4]>::from_slice(key);
        self.tables.bring_to_rest(at, &mut key);
        let (words, mut next) = (key.len(), key.clone());
        let flags = self.tables.unpack(words, &key, at);
        if flags.has(Flags::UNEXPANDED) {
            self.tables.unexpanded(at, |need| job.wants.push(Want::Network(need)));
            return None;
        }
        offered.clear();
        self.tables.each_move(words, (&key, at), &mut next, |candidate, next| {
            offered.extend((!matches!(next, Next::Fatal)).then_some(candidate.label));
        });
        let offered = sorted(offered);
        (!flags.has(Flags::PARTIAL) && offered.last() != Some(&Label::SILENT)).then_some(offered)
    }

    /// Visits the moves of a state that lead to another, as far as they are known.
    pub fn each_known(&self, key: &[u64], at: &mut Parts, visit: impl FnMut(&Candidate, &[u64])) {
        with_width!(key.len(), |width| self.each_known_of(width, key, at, visit));
    }

    fn each_known_of(
        &self,
        width: impl Width,
        key: &[u64],
        at: &mut Parts,
        mut visit: impl FnMut(&Candidate, &[u64]),
    ) {
        let mut next = smallvec::SmallVec::<[u64; 4]>::from_slice(key);
        self.tables.unpack(width, key, at);
        let spec = self.spec(width, key);
        self.tables.each_move(width, (key, at), &mut next, |candidate, next| {
            let Next::Key(next) = next else { return };
            if let Some((field, _, node)) = spec.filter(|_| candidate.label != Label::SILENT) {
                let Some(NextNode::Node(node)) = node.after(candidate.label) else { return };
                field.set(width, next, node);
            }
            visit(candidate, next);
        });
    }
}

fn sorted(labels: &mut Vec<Label>) -> &[Label] {
    labels.sort_unstable();
    labels.dedup();
    labels
}
