//! Rebuilding a counterexample. No state keeps its parent: the layers before it are scanned for one.
//!
//! That can expand every state once more, but only after a flaw, and it spares a search that passes the
//! memory. A state in the first layer of a level came by an event from some layer of the level before.
//! Any other came by a silent step from the layer just before its own.

use super::job::{Finding, Findings};
use super::levels::Search;
use crate::context::Context;
use crate::network::Parts;
use crate::{Counterexample, Division, Fault, Flaw, Halt, Label, Listing, Path, Verdict, limits};

/// Each label with the key after it.
pub(super) type Steps = Vec<(Label, Vec<u64>)>;

impl Search {
    /// The only place where a search passes. A flaw with the fewest events comes first, then an
    /// error, then anything that was cut or left out. A flaw stands even after a cut, since every
    /// state that was kept is reachable.
    pub(super) fn conclude(&mut self, cx: &mut Context) -> Result<Verdict, Halt> {
        let Findings { here, next, fault } = std::mem::take(&mut self.findings);
        let divergence = self.divergence(cx)?;
        let depth = self.progress(cx).depth;
        Ok(match (here, divergence, next, fault) {
            (Some(_), Some(shorter), ..) if shorter.trace.len() < depth => {
                Verdict::Refuted(shorter)
            }
            (Some(found), ..) | (_, None, Some(found), _) => {
                let steps = self.steps_to(cx, &found.key)?;
                Verdict::Refuted(self.counterexample(cx, steps, found.event, found.what, 0)?)
            }
            (_, Some(divergence), ..) => Verdict::Refuted(divergence),
            (.., Some(found)) => self.broken(cx, &found)?,
            _ if self.cut.is_some() || self.is_partial => Verdict::Open(self.cut),
            _ => Verdict::Holds,
        })
    }

    /// The source words an error of the whole best, since it knows whether any one event is to blame.
    fn broken(&self, cx: &mut Context, found: &Finding<Fault>) -> Result<Verdict, Halt> {
        let (mut fault, mut last, mut at) = (found.what, found.event, Parts::default());
        self.network.tables.unpack(found.key.len(), &found.key, &mut at);
        if self.network.is_split() && self.network.tables.fault(&found.key, &mut at).is_some() {
            let whole = self.network.term(cx, &found.key).ok().flatten();
            let of_whole = whole.and_then(|it| cx.source.moves(it, Listing::Whole).ok()?.fault);
            (fault, last) = of_whole.map_or((fault, last), |it| (it, None));
        }
        let labels = self.steps_to(cx, &found.key)?.into_iter().map(|(label, _)| label);
        let trace = labels.chain(last).filter_map(Label::event).collect();
        Ok(Verdict::Broken { fault, trace })
    }

    pub(super) fn counterexample(
        &self,
        cx: &mut Context,
        steps: Steps,
        last: Option<Label>,
        flaw: Flaw,
        cycle: usize,
    ) -> Result<Counterexample, Halt> {
        let labels = steps.iter().map(|&(label, _)| label).chain(last);
        let trace: Vec<_> = labels.filter_map(Label::event).collect();
        let is_known = steps.len() * self.packer.layout.fields.len() <= limits::TERMS_OF_PATH;
        cx.source.allow_work(100);
        let division = match cx.limits.divides && is_known {
            true => {
                let start = vec![0; self.packer.layout.words];
                let is_at_rest =
                    matches!(flaw, Flaw::Deadlock | Flaw::Refusal { .. } | Flaw::Nondeterminism(_));
                let spec = self.expander().spec_field;
                let whole = self.network.divide(cx, spec, (&start, &steps), last, is_at_rest);
                whole
                    .ok()
                    .map(|whole| Box::new(Division { whole, ends_in_error: last.is_some(), cycle }))
            }
            false => None,
        };
        // A representative does what its class does, but is not where the source's step leads.
        let is_known = is_known && cx.quotient.is_empty();
        let step =
            |(label, key): (_, Vec<_>)| Ok(self.network.term(cx, &key)?.map(|term| (label, term)));
        let path = match is_known.then(|| steps.into_iter().map(step).collect()) {
            Some(Ok(Some(steps))) => Some(Path { steps, cycle }),
            Some(Err(Halt::Cancelled)) => return Err(Halt::Cancelled),
            _ => {
                tracing::debug!("a counterexample is given without its terms");
                None
            }
        };
        let is_by_event = last.is_some() && self.sought.spec.is_some();
        let fewest = self.sure_depth + usize::from(is_by_event && self.has_only_flawed_events());
        let is_shortest = self.cut.is_none() || trace.len() <= fewest;
        Ok(Counterexample { trace, flaw, path, is_shortest, division })
    }

    pub(super) fn steps_to(&self, cx: &Context, key: &[u64]) -> Result<Steps, Halt> {
        let (shard, position) = self.seen.find(key).expect("a state that was expanded is kept");
        let mut layer = self.layers.partition_point(|it| it.end[shard] as usize <= position);
        let (mut steps, mut key) = (Vec::new(), key.to_vec());
        // The layer before the first is empty. States that are in no layer yet came silently from the last.
        while layer > 1 {
            let depth = self.layers[layer - 1].depth;
            let is_silent = self.layers.get(layer).is_none_or(|it| it.depth == depth);
            let first = match is_silent {
                true => layer - 1,
                false => self.layers.partition_point(|it| it.depth < depth).max(1),
            };
            let mut parents = (first..layer)
                .map(|at| Ok(self.parent_in(cx, at, &key, is_silent)?.map(|parent| (at, parent))));
            let found: Option<Result<_, Halt>> = parents.find_map(Result::transpose);
            let (at, (label, parent)) = found.expect("each state was reached from a kept one")?;
            steps.push((label, std::mem::replace(&mut key, parent)));
            layer = at;
        }
        steps.reverse();
        Ok(steps)
    }

    fn parent_in(
        &self,
        cx: &Context,
        layer: usize,
        child: &[u64],
        is_silent: bool,
    ) -> Result<Option<(Label, Vec<u64>)>, Halt> {
        let (expander, words) = (self.expander(), child.len());
        let (tables, mut at) = (expander.tables, Parts::default());
        let keys = self.seen.between(&self.layers[layer - 1].end, &self.layers[layer].end);
        for (count, key) in keys.flat_map(|keys| keys.chunks_exact(words)).enumerate() {
            if count % limits::STATES_IN_JOB == 0 && cx.watcher.is_cancelled() {
                return Err(Halt::Cancelled);
            }
            // Most keys need not be expanded.
            if !tables.are_near(key, child) {
                continue;
            }
            let mut label = None;
            expander.each_known(key, &mut at, |candidate, next| {
                if next == child && (candidate.label == Label::SILENT) == is_silent {
                    label.get_or_insert(candidate.label);
                }
            });
            if let Some(label) = label {
                return Ok(Some((label, key.to_vec())));
            }
        }
        Ok(None)
    }
}
