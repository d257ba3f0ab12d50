//! The states that a search has reached at each place, without those that can do nothing new.
//!
//! A state *covers* another that never ends, if it is the same but for further processes in its
//! interleavings, and further branches in its choices. It can match each step of the other by leaving those idle, so the other is dropped.
//! That is what keeps calls that timed out cheap: a state in which such a call is still to take effect
//! covers the one in which it took effect and was overwritten.
//!
//! Only states that differ in mute processes and in glances are compared, which their core finds. It is a hash, so it
//! decides nothing: [`covers`] looks at the terms.

use std::hash::{BuildHasher, Hash};

use cspe_eval::Result;
use cspe_model::recurse;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::handshakes::prefixes;
use crate::limits::MOST_PEERS;
use crate::operators::parallel::Bag;
use crate::term::{Kind, Term};
use crate::{Engine, State};

/// States of a whole process, numbered as they are added.
#[derive(Clone)]
pub struct Reached<Place> {
    /// With whether another state stands for it.
    states: IndexMap<(Place, State), bool, FxBuildHasher>,
    /// The states that never end and that none covers, by their place and core, each with its marks.
    peers: FxHashMap<u64, Vec<(u32, u128)>>,
    /// Sure steps have gone on and on, so taking them would only make each state costly.
    has_endless_steps: bool,
}

impl<Place> Default for Reached<Place> {
    fn default() -> Self {
        Self { states: IndexMap::default(), peers: FxHashMap::default(), has_endless_steps: false }
    }
}

impl<Place: Clone + Eq + Hash> Reached<Place> {
    /// Adds a state with the same traces as this one, and gives its number, unless it brings nothing new.
    pub fn add(&mut self, engine: &Engine, place: Place, state: State) -> Result<Option<usize>> {
        let mut key = (place, state);
        let mut filing = None;
        if key.1.term.may_be_unstable {
            if self.states.contains_key(&key) {
                return Ok(None);
            }
            engine.eval.begin();
            (key.1, filing) = key.1.hurried(engine, &mut self.has_endless_steps)?;
        }
        let filed = filing.map(|it| (FxBuildHasher.hash_one((&key.0, it.core)), it.marks));
        let indexmap::map::Entry::Vacant(entry) = self.states.entry(key) else { return Ok(None) };
        let number = entry.index();
        entry.insert(false);
        let Some((filed, marks)) = filed else { return Ok(Some(number)) };
        let (states, peers) = (&mut self.states, self.peers.entry(filed).or_default());
        engine.eval.meter.note(peers.len() / 4);
        // The latest are the likeliest, and comparing with all could take quadratic time.
        if peers.len() == MOST_PEERS {
            peers.drain(..MOST_PEERS / 2);
        }
        let covers_at = |states: &IndexMap<(Place, State), bool, _>, large, small| {
            let [large, small] = [large, small].map(|at| states.get_index(at).map(|it| it.0));
            large.zip(small).is_some_and(|(large, small)| {
                large.0 == small.0 && covers(engine, &large.1.term, &small.1.term)
            })
        };
        let covers_it = |&(peer, theirs): &(u32, u128)| {
            marks & !theirs == 0 && covers_at(states, peer as usize, number)
        };
        if peers.iter().any(covers_it) {
            states[number] = true;
            return Ok(None);
        }
        peers.retain(|&(peer, theirs)| {
            let is_covered = theirs & !marks == 0 && covers_at(states, number, peer as usize);
            states[peer as usize] = is_covered;
            !is_covered
        });
        peers.push((number as u32, marks));
        Ok(Some(number))
    }

    /// The state of this number, unless a later one covers it.
    pub fn get(&self, number: usize) -> Option<(&Place, &State)> {
        let ((place, state), &is_covered) = self.states.get_index(number)?;
        (!is_covered).then_some((place, state))
    }

    /// Those that none covers, with their numbers.
    pub fn iter(&self) -> impl Iterator<Item = (usize, &Place, &State)> + Clone {
        let all = self.states.iter().enumerate();
        all.filter(|(_, (_, is_covered))| !**is_covered).map(|(at, (it, _))| (at, &it.0, &it.1))
    }

    /// How many numbers have been given out.
    pub fn count(&self) -> usize {
        self.states.len()
    }

    pub fn clear(&mut self) {
        self.states.clear();
        self.peers.clear();
        self.has_endless_steps = false;
    }
}

/// Whether `large` is `small`, but for further processes in interleavings and branches in choices.
fn covers(engine: &Engine, large: &Term, small: &Term) -> bool {
    let bodies = |large, small| recurse(|| covers(engine, large, small));
    large == small
        || match (&large.kind, &small.kind) {
            (Kind::Hiding(ours), Kind::Hiding(theirs)) => {
                bodies(&ours.body, &theirs.body) && ours.hidden == theirs.hidden
            }
            (Kind::Restriction(ours), Kind::Restriction(theirs)) => {
                bodies(&ours.body, &theirs.body) && ours.alphabet == theirs.alphabet
            }
            (Kind::Renaming(ours), Kind::Renaming(theirs)) => {
                bodies(&ours.body, &theirs.body) && ours.relation == theirs.relation
            }
            (Kind::Compression(ours), Kind::Compression(theirs)) => {
                bodies(&ours.body, &theirs.body)
            }
            (Kind::Parallel(ours), _) if ours.shared.is_plainly_empty() => match &small.kind {
                Kind::Parallel(theirs) if theirs.shared.is_plainly_empty() => {
                    includes(engine, &ours.members, &theirs.members)
                }
                _ => ours.members.iter().any(|(member, _)| member == small),
            },
            (Kind::Parallel(ours), Kind::Parallel(theirs)) => {
                (ours.has_stopped, ours.has_ended) == (theirs.has_stopped, theirs.has_ended)
                    && ours
                        .members
                        .sole_difference(&theirs.members)
                        .is_some_and(|it| bodies(it.0, it.1))
                    && ours.shared == theirs.shared
            }
            _ => (prefixes(engine, large).zip(prefixes(engine, small)))
                .is_some_and(|(ours, theirs)| theirs.iter().all(|it| ours.contains(it))),
        }
}

/// Whether each member of `small` is covered by one of its own in `large`. It may miss a way to pair them.
fn includes(engine: &Engine, large: &Bag, small: &Bag) -> bool {
    let (mut unused, mut unmatched): (Vec<_>, Vec<_>) =
        (large.iter().collect(), small.iter().collect());
    let mut pair_off = |fits: &dyn Fn(&Term, &Term) -> bool| {
        unmatched.retain_mut(|(member, wanted)| {
            for (other, left) in &mut unused {
                if *left > 0 && *wanted > 0 && fits(other, member) {
                    let paired = (*left).min(*wanted);
                    (*left, *wanted) = (*left - paired, *wanted - paired);
                }
            }
            *wanted > 0
        });
    };
    pair_off(&|ours, theirs| ours == theirs);
    pair_off(&|ours, theirs| recurse(|| covers(engine, ours, theirs)));
    unmatched.is_empty()
}
