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
use super::moves::FATAL_SLOT;
use super::split::Supply;
use super::{Flags, Network};
use crate::bisimulation::strong_classes;
use crate::context::{Context, recurse};
use crate::nests::is_nested;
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

    pub fn redirect(&self, moves: &mut Moves) {
        if !self.is_empty() {
            let targets = moves.steps.iter_mut().filter_map(|(_, target)| target.as_mut());
            targets.chain(&mut moves.rest).for_each(|it| *it = self.representative(*it));
        }
    }
}

impl Network {
    /// Halts the search, to be started again, if some component has enough states that do the same.
    pub fn minimise_components(&self, cx: &mut Context) -> Result<(), Halt> {
        let (mut known, mut components) = (Known::default(), Vec::new());
        self.list_terms(cx, &mut known, &mut components);
        explore_further(cx, &mut known)?;
        let position = |term: Term| known.get_index_of(&term).unwrap_or_default() as u32;
        let states = known.values().map(|moves| {
            let mut moves = moves.clone()?;
            let targets = moves.steps.iter_mut().filter_map(|(_, target)| target.as_mut());
            targets.chain(&mut moves.rest).for_each(|it| *it = position(*it));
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
        Err(Halt::Minimised)
    }

    /// Adds the terms of each component and of those of its nests, and a list of the ones that it has reached.
    fn list_terms(&self, cx: &Context, known: &mut Known, components: &mut Vec<Vec<Term>>) {
        let leaves = self.tree.leaves.iter().zip(&self.tables.components).zip(self.port_labels());
        for ((leaf, states), labels) in leaves {
            let Supply::Source(nests) = &leaf.supply else { continue };
            nests.networks().for_each(|it| recurse(|| it.list_terms(cx, known, components)));
            let is_plain = |term: Term| term != ENDED && !is_nested(term);
            let mut reached = Vec::new();
            for local in
                states.iter().filter(|it| !self.is_whole() && is_plain(self.term_at(it.slot)))
            {
                let step = |&(port, slot): &(u32, u32)| {
                    (labels[port as usize], (slot != FATAL_SLOT).then(|| self.term_at(slot)))
                };
                let can_end = !local.flags.has(Flags::CANNOT_END);
                let has_rest = !can_end && local.flags.has(Flags::HAS_ENDINGS);
                let moves = Moves {
                    steps: local.moves.iter().map(step).collect(),
                    can_end,
                    rest: has_rest.then(|| self.term_at(states[local.rest as usize].slot)),
                    ..Moves::default()
                };
                let lacks = [Flags::UNEXPANDED, Flags::PARTIAL, Flags::HAS_FAULT];
                // A nest may have been compressed by more than a priority elsewhere allows.
                let is_whole = !lacks.into_iter().any(|it| local.flags.has(it))
                    && (nests.is_empty() || !cx.source.has_network(self.term_at(local.slot)))
                    && targets(&moves).all(is_plain);
                reached.push(self.term_at(local.slot));
                add(known, self.term_at(local.slot), is_whole.then_some(moves));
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
            Ok(mut moves) if !moves.is_partial && moves.fault.is_none() => {
                cx.quotient.redirect(&mut moves);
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
