//! Minimising components unasked, by strong bisimulation, once a search has grown large.
//!
//! `Cell(name, store) = get!mapLookup(store, name) -> … [] set?v -> Cell(name, mapUpdate(store, name, v))`
//! carries a whole store and shows one entry. Its states that differ only elsewhere do the same, yet they
//! multiply those of the network. So each class of bisimilar terms gets one *representative*, and the
//! search starts again with each move leading to that.
//!
//! Strong bisimulation keeps all that any operator of a network sees. A term whose moves are not all known,
//! or that has an error, is like no other. So a component need not be finite or free of errors, and an error
//! still counts only where the whole system reaches it.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::grow::ENDED;
use super::split::Supply;
use super::tables::FATAL_SLOT;
use super::{Flags, Network};
use crate::bisimulation::strong_classes;
use crate::context::Context;
use crate::{Halt, Listing, Moves, Term, limits};

/// The terms that are to give way to another.
#[derive(Default)]
pub(crate) struct Quotient(FxHashMap<Term, Term>);

/// Terms of the source, each with its moves if those are all known.
type Known = IndexMap<Term, Option<Moves>, FxBuildHasher>;

impl Quotient {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn representative(&self, term: Term) -> Term {
        *self.0.get(&term).unwrap_or(&term)
    }
}

impl Network {
    /// Halts the search, to be started again, if some component has enough states that do the same.
    pub fn minimise_components(&self, cx: &mut Context) -> Result<(), Halt> {
        let (mut known, mut components) = (Known::default(), Vec::new());
        for format in (0..self.origins.len() as u32).filter(|&it| !self.origin(it).is_all) {
            self.list_terms(format, &mut known, &mut components);
        }
        explore_further(cx, &mut known)?;
        let position = |term: Term| known.get_index_of(&term).unwrap_or_default() as u32;
        let states = known.values().map(|moves| {
            let mut moves = moves.clone()?;
            moves.retarget(position);
            Some(moves)
        });
        let Some(class_of) = strong_classes(cx, states)? else { return Ok(()) };
        let shrinks = |terms: &Vec<Term>| {
            let classes: FxHashSet<_> =
                terms.iter().map(|&it| class_of[position(it) as usize]).collect();
            100 * classes.len() < limits::PERCENT_LEFT_BY_MINIMISING * terms.len()
        };
        if !components.iter().any(shrinks) {
            return Ok(());
        }
        let mut firsts = FxHashMap::default();
        let pairs = known.keys().zip(&class_of);
        let pairs = pairs.map(|(&term, class)| (term, *firsts.entry(class).or_insert(term)));
        let newer = Quotient(pairs.filter(|(term, first)| term != first).collect());
        cx.quotient.0.values_mut().for_each(|it| *it = newer.representative(*it));
        cx.quotient.0.extend(newer.0);
        Err(Halt::Restart)
    }

    /// Adds the terms of each component of a format, and a list of the ones that it has reached.
    fn list_terms(&self, format: u32, known: &mut Known, components: &mut Vec<Vec<Term>>) {
        let (origin, all) = (self.origin(format), &self.format(format).components);
        let term_at = |slot: u32| origin.terms[slot as usize].1;
        for ((leaf, states), labels) in origin.tree.leaves.iter().zip(all).zip(&origin.labels) {
            let Supply::Source(_) = leaf.supply else { continue };
            let mut reached = Vec::new();
            for local in states.iter().filter(|it| !it.is_hosting() && term_at(it.slot) != ENDED) {
                let step = |&(port, slot): &(u32, u32)| {
                    (labels[port as usize], (slot != FATAL_SLOT).then(|| term_at(slot)))
                };
                let can_end = !local.flags.has(Flags::CANNOT_END);
                let has_rest = !can_end && local.flags.has(Flags::HAS_ENDINGS);
                let moves = Moves {
                    steps: local.moves.iter().map(step).collect(),
                    can_end,
                    rest: has_rest.then(|| term_at(states[local.rest as usize].slot)),
                    ..Moves::default()
                };
                let lacks =
                    [Flags::UNEXPANDED, Flags::PARTIAL, Flags::MAY_BE_BROKEN, Flags::AWAITS];
                let is_known = !lacks.into_iter().any(|it| local.flags.has(it));
                reached.push(term_at(local.slot));
                add(known, term_at(local.slot), is_known.then_some(moves));
            }
            components.push(reached);
        }
    }
}

fn targets(moves: &Moves) -> impl Iterator<Item = Term> {
    moves.viable().map(|(_, target)| target).chain(moves.rest)
}

fn add(known: &mut Known, term: Term, moves: Option<Moves>) {
    known.entry(term).or_default();
    if let Some(moves) = moves {
        targets(&moves).for_each(|target| _ = known.entry(target).or_default());
        known[&term] = Some(moves);
    }
}

/// One unknown term tells apart all that lead to it, so about as many more are worked out as are known.
/// The search may never reach them, so they get only a little work.
fn explore_further(cx: &mut Context, known: &mut Known) -> Result<(), Halt> {
    let mut left = known.values().flatten().count() + limits::COMPRESSED_STATES;
    let (most, mut next) = (2 * (known.len() + limits::COMPRESSED_STATES), 0);
    cx.source.allow_work(limits::PERCENT_TO_MINIMISE);
    while let Some((&term, moves)) =
        known.get_index(next).filter(|_| left > 0 && known.len() < most)
    {
        next += 1;
        if moves.is_some() || cx.source.has_network(term) {
            continue;
        }
        left -= 1;
        match cx.source.moves(term, Listing::Part) {
            Ok(mut moves) if moves.are_all_known() => {
                moves.retarget(|it| cx.quotient.representative(it));
                add(known, term, Some(moves));
            }
            Err(Halt::Cancelled) => return Err(Halt::Cancelled),
            // Each such term may cost the whole limit on an evaluation.
            _ => left /= 2,
        }
        cx.charge(0)?;
    }
    cx.source.allow_work(100);
    Ok(())
}
