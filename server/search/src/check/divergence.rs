//! Looking for a loop of silent steps among the states that have been kept, by a depth-first search with
//! three colours: a step to a state that is on the path closes a loop.
//!
//! Transitions are not stored, so they are made again, and only by the rules that may loop.

use rustc_hash::FxHashSet;

use super::levels::Search;
use crate::context::Context;
use crate::network::Parts;
use crate::states::Full;
use crate::{Counterexample, Flaw, Halt, Label};

/// A shard, and a position in it.
type Place = (usize, usize);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Colour {
    New,
    OnPath,
    Done,
}

impl Search {
    /// All of a loop is in one level, and silent steps lead to no later one. So the first loop that is
    /// found, going through the layers in order, has the fewest events before it.
    pub(super) fn divergence(&mut self, cx: &mut Context) -> Result<Option<Counterexample>, Halt> {
        if !self.sought.divergence || self.loop_free >= self.layers.len() {
            return Ok(None);
        }
        let rules = self.network.rules_that_may_loop();
        let first = std::mem::replace(&mut self.loop_free, self.layers.len());
        if rules.is_empty() {
            return Ok(None);
        }
        let Some(cycle) = self.find_loop(cx, first, &rules)? else { return Ok(None) };
        let key = |&(shard, at): &Place| self.seen.shards[shard].key(at).to_vec();
        let mut steps = self.steps_to(cx, &key(&cycle[0]))?;
        steps.extend(cycle[1..].iter().chain(&cycle[..1]).map(|place| (Label::SILENT, key(place))));
        self.counterexample(cx, steps, None, Flaw::Divergence, cycle.len()).map(Some)
    }

    fn find_loop(
        &self,
        cx: &Context,
        first_layer: usize,
        rules: &FxHashSet<u32>,
    ) -> Result<Option<Vec<Place>>, Halt> {
        let (expander, seen) = (self.expander(), &self.seen);
        let mut colours = Vec::new();
        for (shard, &done) in seen.shards.iter().zip(&self.layers[first_layer - 1].end) {
            let mut of_shard = Vec::new();
            of_shard.try_reserve_exact(shard.len()).map_err(|_| Full)?;
            of_shard.resize(shard.len(), Colour::New);
            of_shard[..done as usize].fill(Colour::Done);
            colours.push(of_shard);
        }
        let roots = self.layers[first_layer - 1..].windows(2).flat_map(|pair| {
            let ranges = pair[0].end.iter().zip(&pair[1].end).enumerate();
            ranges.flat_map(|(shard, (&from, &to))| (from..to).map(move |at| (shard, at as usize)))
        });
        // Each state on the path, with how many of `waiting` are not its successors.
        let (mut path, mut waiting) = (Vec::<(Place, usize)>::new(), Vec::new());
        let (mut at, mut successors) = (Parts::default(), Vec::new());
        for root in roots {
            waiting.push(root);
            while let Some(place @ (shard, position)) = waiting.pop() {
                match colours[shard][position] {
                    Colour::Done => {}
                    Colour::OnPath => {
                        let cycle = path.iter().map(|&(it, _)| it).skip_while(|&it| it != place);
                        return Ok(Some(cycle.collect()));
                    }
                    Colour::New if cx.watcher.is_cancelled() => return Err(Halt::Cancelled),
                    Colour::New => {
                        colours[shard][position] = Colour::OnPath;
                        path.push((place, waiting.len()));
                        let key = seen.shards[shard].key(position);
                        successors.clear();
                        expander.each_known(key, &mut at, |candidate, next| {
                            if candidate.label == Label::SILENT && rules.contains(&candidate.rule) {
                                successors.extend_from_slice(next);
                            }
                        });
                        let places = seen.find_all(&successors);
                        waiting.extend(places.filter(|it| colours[it.0][it.1] != Colour::Done));
                    }
                }
                while let Some(((shard, position), _)) = path.pop_if(|it| it.1 == waiting.len()) {
                    colours[shard][position] = Colour::Done;
                }
            }
        }
        Ok(None)
    }
}
