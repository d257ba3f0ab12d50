//! The plainest way to decide a property: sets of whole terms, trace by trace.

use std::collections::{BTreeSet, HashMap, HashSet};

use cspe_check::{Model, Question};
use cspe_engine::explore::Breadth;
use cspe_engine::{Engine, Event, State};

/// Events, and `None` for ending.
type Offers = BTreeSet<Option<Event>>;
type States = BTreeSet<usize>;

const MOST_SETS: usize = 60;

pub struct TooLarge;

#[derive(Default)]
struct Node {
    /// `None` for a silent step, and for a fatal one's target.
    moves: Vec<(Option<Event>, Option<usize>)>,
    can_end: bool,
}

/// Every state of some processes, the first of which are those processes.
pub struct Plain(Vec<Node>);

impl Plain {
    /// Unless there are more than `most` states.
    pub fn of(engine: &Engine, starts: &[State], most: usize) -> Option<Self> {
        let (mut states, mut nodes) = (starts.to_vec(), Vec::new());
        let mut numbers: HashMap<_, _> = starts.iter().cloned().zip(0..).collect();
        while let Some(state) = states.get(nodes.len()).cloned() {
            let moves = engine.moves_of(&state, Breadth::search(most), None).unwrap();
            let rests = engine.at_rest(&state).unwrap().into_iter().filter(|rest| *rest != state);
            let silent = moves.silent.into_iter().map(|it| it.1).chain(rests.map(Ok));
            let visible = moves.visible.into_iter().map(|(event, next)| (Some(event), next));
            let mut number = |next: State| {
                *numbers.entry(next).or_insert_with_key(|next| {
                    states.push(next.clone());
                    states.len() - 1
                })
            };
            let all = visible.chain(silent.map(|next| (None, next)));
            let all = all.map(|(event, next)| (event, next.ok().map(&mut number))).collect();
            nodes.push(Node { moves: all, can_end: state.can_end() });
            if states.len() > most || moves.error.is_some() {
                return None;
            }
        }
        Some(Self(nodes))
    }

    fn next(&self, states: &States, by: &Option<Event>) -> States {
        let moves = states.iter().flat_map(|&state| &self.0[state].moves);
        moves.filter(|(event, _)| event == by).filter_map(|&(_, next)| next).collect()
    }

    fn closed(&self, mut states: States) -> States {
        let mut new = states.clone();
        while !new.is_empty() {
            new = &self.next(&new, &None) - &states;
            states.extend(&new);
        }
        states
    }

    fn diverges(&self, states: &States) -> bool {
        let mut endless = states.clone();
        loop {
            match self.next(&endless, &None) {
                same if same == endless => return !same.is_empty(),
                fewer => endless = fewer,
            }
        }
    }

    fn offers(&self, states: &States) -> Offers {
        let nodes = || states.iter().map(|&state| &self.0[state]);
        let moves =
            nodes().flat_map(|node| &node.moves).filter(|it| it.0.is_some() && it.1.is_some());
        moves.map(|it| it.0.clone()).chain(nodes().any(|it| it.can_end).then_some(None)).collect()
    }

    fn acceptances(&self, states: &States) -> Vec<Offers> {
        let acceptance = |&state: &usize| match self.0[state].can_end {
            true => Some([None].into()),
            false => {
                self.next(&[state].into(), &None).is_empty().then(|| self.offers(&[state].into()))
            }
        };
        states.iter().filter_map(acceptance).collect()
    }

    /// The fewest events in a counterexample. The process is the first start, and a spec the second.
    pub fn shortest(&self, question: &Question) -> Result<Option<usize>, TooLarge> {
        let has_spec = matches!(question, Question::Refines(..));
        let spec = if has_spec { self.closed([1].into()) } else { States::new() };
        let (mut level, mut seen) = (vec![(self.closed([0].into()), spec)], HashSet::new());
        for depth in 0.. {
            level.retain(|pair| seen.insert(pair.clone()));
            if let Question::Refines(_, Model::FailuresDivergences) = question {
                level.retain(|(_, spec)| !self.diverges(spec));
            }
            if level.iter().any(|(ours, spec)| self.is_wrong(question, ours, spec)) {
                return Ok(Some(depth));
            }
            if seen.len() > MOST_SETS {
                return Err(TooLarge);
            }
            let mut deeper = Vec::new();
            for (ours, spec) in &level {
                let moves = ours.iter().flat_map(|&state| &self.0[state].moves);
                for event in
                    moves.map(|it| &it.0).filter(|it| it.is_some()).collect::<BTreeSet<_>>()
                {
                    let [ours, spec] = [ours, spec].map(|it| self.closed(self.next(it, event)));
                    match question {
                        Question::NeverFails if ours.is_empty() => return Ok(Some(depth + 1)),
                        _ if ours.is_empty() => {}
                        _ if has_spec && spec.is_empty() => return Ok(Some(depth + 1)),
                        _ => deeper.push((ours, spec)),
                    }
                }
            }
            if deeper.is_empty() {
                break;
            }
            level = deeper;
        }
        Ok(None)
    }

    fn is_wrong(&self, question: &Question, ours: &States, spec: &States) -> bool {
        let diverges = |model| model == Model::FailuresDivergences && self.diverges(ours);
        let accepted = self.acceptances(ours);
        match *question {
            Question::NeverFails => ours.iter().any(|&it| self.0[it].moves.contains(&(None, None))),
            Question::DivergenceFree => self.diverges(ours),
            Question::DeadlockFree(model) => diverges(model) || accepted.contains(&Offers::new()),
            Question::Deterministic(model) => {
                let possible = self.offers(ours);
                diverges(model) || accepted.iter().any(|it| *it != possible)
            }
            Question::Refines(..) if (&self.offers(ours) - &self.offers(spec)).contains(&None) => {
                true
            }
            Question::Refines(_, Model::Traces) => false,
            Question::Refines(_, model) => {
                let required = self.acceptances(spec);
                diverges(model)
                    || !accepted.iter().all(|it| required.iter().any(|r| r.is_subset(it)))
            }
        }
    }
}
