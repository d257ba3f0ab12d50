//! Coverage, as `docs/testing.md` defines it: the sites that a trace counts for, and those that a
//! search hits.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, HashSet};

use cspe_eval::Env;
use cspe_model::{ExprId, ExprKind, Program};

use crate::terms::TermId;
use crate::transitions::{Cause, Label, Step};
use crate::{EventId, Reference, Result, States, Unknown, limits};

/// Where a site starts, in a program of one file.
pub type Place = u32;

/// How often each site is hit.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Hits(pub BTreeMap<Place, u64>);

impl Hits {
    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn and(&self, other: &Self) -> Self {
        let mut both = self.clone();
        other.0.iter().for_each(|(&place, count)| *both.0.entry(place).or_default() += count);
        both
    }

    fn places(&self) -> impl Iterator<Item = Place> {
        self.0.keys().copied()
    }

    /// A key by which those come first that have more of an earlier site.
    fn as_written(&self) -> Vec<(Place, Reverse<u64>)> {
        let counts = self.0.iter().map(|(&place, &count)| (place, Reverse(count)));
        counts.chain([(Place::MAX, Reverse(0))]).collect()
    }
}

/// The steps of a way that come with one event of its trace.
#[derive(Clone, Default)]
struct Leg {
    event: Hits,
    hidden_events: usize,
    hidden: Hits,
}

/// Its last leg is still to get its event.
#[derive(Clone)]
struct Way(Vec<Leg>);

impl Way {
    fn order(&self) -> Vec<impl Ord + use<>> {
        let key = |leg: &Leg| (leg.event.as_written(), leg.hidden_events, leg.hidden.as_written());
        self.0.iter().map(key).collect()
    }

    fn hits(&self) -> Hits {
        self.0.iter().fold(Hits::default(), |all, leg| all.and(&leg.event).and(&leg.hidden))
    }

    fn followed_by(&self, (label, _, hits): &Step) -> Self {
        let mut legs = self.0.clone();
        let last = legs.last_mut().expect("a way has a leg");
        if let Label::Event(_) = label {
            last.event = hits.clone();
            legs.push(Leg::default());
        } else {
            last.hidden_events += usize::from(!hits.is_empty());
            last.hidden = last.hidden.and(hits);
        }
        Self(legs)
    }
}

/// A fatal step that only an ending takes does not count.
fn counts(step: &Step) -> bool {
    step.1.is_some() || step.0 != Label::Tau(Cause::Ending)
}

impl<'p> Reference<'p> {
    pub fn with_sites(program: &'p Program) -> Result<Self> {
        Ok(Self { has_sites: true, ..Self::new(program)? })
    }

    /// One hit of a prefix or a `FAIL`, if somebody wrote it.
    pub(crate) fn site(&self, expr: ExprId) -> Hits {
        let it = &self.program[expr];
        let start =
            if let ExprKind::Prefix(prefix) = &it.kind { prefix.span } else { it.span }.start();
        Hits(
            (self.has_sites && !it.handle.is_empty())
                .then_some((start.into(), 1))
                .into_iter()
                .collect(),
        )
    }

    /// The hits of a trace, up to the first event that is not accepted.
    pub fn hits_of_trace(
        &mut self,
        process: ExprId,
        trace: &[EventId],
        must_end: bool,
    ) -> Result<Hits> {
        let closure = self.close(process, &Env::default());
        let start = self.unfold(closure)?;
        let mut ways = self.first_ways(vec![(start, Way(vec![Leg::default()]))])?;
        for &event in trace {
            let (mut next, mut fatal, mut first_to_fail) = (Vec::new(), BTreeSet::new(), None);
            for (term, way) in &ways {
                for step in
                    self.steps_with_sites(*term)?.iter().filter(|it| it.0 == Label::Event(event))
                {
                    if let Some(target) = step.1 {
                        next.push((target, way.followed_by(step)));
                    } else {
                        fatal.extend(step.2.places());
                        first_to_fail.get_or_insert(way);
                    }
                }
            }
            if next.is_empty() {
                let once_each = Hits(fatal.into_iter().map(|place| (place, 1)).collect());
                return Ok(first_to_fail.unwrap_or(&ways[0].1).hits().and(&once_each));
            }
            ways = self.first_ways(next)?;
        }
        for (term, way) in ways.iter().filter(|_| must_end) {
            if self.transitions(*term)?.iter().any(|it| it.0 == Label::Tick) {
                return Ok(way.hits());
            }
        }
        Ok(ways[0].1.hits())
    }

    /// The first way to each term that silent steps lead to, from the first of those to the last.
    fn first_ways(&mut self, starts: Vec<(TermId, Way)>) -> Result<Vec<(TermId, Way)>> {
        let (mut pending, mut first) =
            (std::collections::VecDeque::from(starts), BTreeMap::<TermId, Way>::new());
        while let Some((term, way)) = pending.pop_front() {
            if first.get(&term).is_none_or(|known| way.order() < known.order()) {
                let steps = self.steps_with_sites(term)?;
                let silent = steps.iter().filter(|it| matches!(it.0, Label::Tau(_)));
                pending.extend(silent.filter_map(|step| Some((step.1?, way.followed_by(step)))));
                first.insert(term, way);
            }
            if first.len() > limits::SILENT_STATES {
                return Err(Unknown::TooLarge);
            }
        }
        let mut ways = Vec::from_iter(first);
        ways.sort_by_cached_key(|(_, way)| way.order());
        Ok(ways)
    }

    /// The sites of every step of a process, and those of the spec that match such a step.
    pub fn hit_by_search(
        &mut self,
        process: ExprId,
        spec: Option<ExprId>,
    ) -> Result<BTreeSet<Place>> {
        let closure = self.close(process, &Env::default());
        let spec = spec.map(|spec| self.start(spec)).transpose()?.unwrap_or_default();
        let mut pending = vec![(self.unfold(closure)?, spec)];
        let (mut seen, mut hit) = (HashSet::new(), BTreeSet::new());
        while let Some((term, spec)) = pending.pop() {
            if !seen.insert((term, spec.clone())) {
                continue;
            } else if seen.len() > limits::TERMS {
                return Err(Unknown::TooLarge);
            }
            for step in self.steps_with_sites(term)?.iter().filter(|it| counts(it)) {
                hit.extend(step.2.places());
                let Some(target) = step.1 else { continue };
                if !matches!(step.0, Label::Tau(_)) {
                    hit.extend(self.matching(&spec, step.0)?);
                }
                match step.0 {
                    Label::Event(event) => pending.push((target, self.after(&spec, event)?)),
                    Label::Tau(_) => pending.push((target, spec.clone())),
                    Label::Tick => {}
                }
            }
        }
        Ok(hit)
    }

    /// The sites of the steps with this label, and of the silent steps after which there can be one.
    fn matching(&mut self, spec: &States, label: Label) -> Result<BTreeSet<Place>> {
        let mut hit = BTreeSet::new();
        for &state in &spec.0 {
            for (own, target, hits) in self.steps_with_sites(state)?.iter() {
                let mut matches = *own == label;
                if let (Label::Tau(_), Some(target), false) = (own, target, hits.is_empty()) {
                    for later in self.with_silent_steps(vec![*target])?.0 {
                        matches |= self.transitions(later)?.iter().any(|it| it.0 == label);
                    }
                }
                hit.extend(hits.places().filter(|_| matches));
            }
        }
        Ok(hit)
    }
}
