//! Making the formats that run inside components, and giving their components places in a key.
//!
//! `start -> ((P ||| Q) ; R)` has no fixed structure, so it is one component. The term after `start` has a
//! network, so it is not made a state of that component. It becomes an *entry*: the component is now the host
//! of a format with P and Q in it, and those are in their first states. The terms `(P' ||| Q') ; R` are never built.
//!
//! Terms of one shape share a format, so a state has one key however it is reached. A term that is not
//! made an entry is left to the source, which changes only the cost.
//!
//! Only one format of a host runs at a time, so they share *places*, each of which is one field of a key.

use rustc_hash::FxHashMap;

use super::enclosures::Enclosure;
use super::grow::ENDED;
use super::split::{Signature, Supply};
use super::tables::{ENTRY, Entry, Slot};
use super::{Network, Tree};
use crate::context::Context;
use crate::states::Field;
use crate::{Halt, Operator, Shape, Term, limits};

/// The component in which a format runs.
#[derive(Clone, Copy)]
pub(super) struct Host {
    pub format: u32,
    pub leaf: u32,
    /// The one that stands right around the format.
    pub priority: Option<Operator>,
    /// Whether the component starts as the term that the format was made from.
    is_fixed: bool,
    /// How many formats this one is inside.
    depth: usize,
}

/// The formats of one host. A priority and a signature are all that a format is made from. So networks
/// with one key differ only in the states that their components are in.
pub(super) type Opened = FxHashMap<(Option<Operator>, Signature), u32>;

#[derive(Default)]
pub(super) struct Places {
    /// How many values each must hold. A few places are made ahead, since adding one repacks every key.
    sizes: Vec<usize>,
    /// For each, the places of the formats that may run in it.
    inner: Vec<Vec<u32>>,
    /// How many formats have been given their fields.
    laid_out: usize,
}

impl Places {
    /// Those for so many components of a format that runs in a place, or of the outermost.
    pub fn under(&mut self, host: Option<u32>, count: usize) -> Vec<u32> {
        let mut places = host.map(|it| self.inner[it as usize].clone()).unwrap_or_default();
        while places.len() < count {
            let place = self.inner.len() as u32;
            self.inner.push(Vec::new());
            places.push(place);
            host.into_iter().for_each(|it| self.inner[it as usize].push(place));
        }
        if self.sizes.len() < self.inner.len() {
            let ahead = host.map_or(0, |_| self.inner.len() / limits::PLACES_FOR_ONE_AHEAD);
            self.sizes.resize(self.inner.len() + ahead, 1);
        }
        places.truncate(count);
        places
    }

    pub fn hold(&mut self, place: u32, values: usize) {
        self.sizes[place as usize] = self.sizes[place as usize].max(values);
    }
}

impl Network {
    /// How many values each field of a key must hold so far. Fields are only added at the end.
    pub fn sizes(&self) -> &[usize] {
        &self.places.sizes
    }

    /// This must follow any supply, before a key is read. `fields` hold [`Self::sizes`], and
    /// `have_moved` unless they are those of the last call.
    pub fn lay_out(&mut self, fields: &[Field], have_moved: bool) {
        self.tables.version += 1;
        let known = std::mem::replace(&mut self.places.laid_out, self.origins.len());
        let formats = self.tables.formats.iter_mut().zip(&self.origins);
        for (format, origin) in formats.skip(if have_moved { 0 } else { known }) {
            format.fields = origin.places.iter().map(|&place| fields[place as usize]).collect();
        }
    }

    pub(super) fn host_of(&self, format: u32) -> Host {
        self.origin(format).host.expect("only the outermost format has no host")
    }

    /// Makes a slot an entry, if its term is a network. Says whether it has.
    pub(super) fn enter(
        &mut self,
        cx: &mut Context,
        format: u32,
        slot: Slot,
        is_start: bool,
    ) -> Result<bool, Halt> {
        let (leaf, term) = self.origin(format).terms[slot as usize];
        let Some((host, enclosures, tree)) = self.split_term(cx, (format, leaf), term, is_start)?
        else {
            return Ok(false);
        };
        let (shape, starts) = ((host.priority, tree.signature()), tree.starts());
        let inner = match self.origin(format).opened[leaf as usize].get(&shape) {
            Some(&known) => known,
            None => {
                let Some(inner) = self.open(cx, host, tree)? else { return Ok(false) };
                self.both(format).0.opened[leaf as usize].insert(shape, inner);
                inner
            }
        };
        let hosting = self.hosting(inner, &enclosures);
        let hosting = self.number_hosting(format, hosting).unwrap_or_default();
        let starts = self.start(cx, inner, &starts)?;
        cx.charge(size_of_val(&starts[..]))?;
        let tables = self.both(format).1;
        tables.numbers[slot as usize] = ENTRY + tables.entries.len() as u32;
        tables.entries.push(Entry { format: inner, hosting, starts });
        Ok(true)
    }

    /// A component's term as a tree within its enclosures, unless it is to be left to the source.
    fn split_term(
        &mut self,
        cx: &mut Context,
        (format, leaf): (u32, u32),
        term: Term,
        is_start: bool,
    ) -> Result<Option<(Host, Vec<Enclosure>, Tree)>, Halt> {
        let origin = self.origin(format);
        let start = origin.tree.start_of(leaf as usize);
        let Supply::Source(scope) = origin.tree.leaves[leaf as usize].supply else {
            return Ok(None);
        };
        if term == ENDED
            || !cx.source.has_network(term)
            || [term, start].iter().any(|term| cx.indivisible.contains(term))
            || origin.opened[leaf as usize].len() >= limits::FORMATS_OF_HOST
        {
            return Ok(None);
        }
        let is_step = !is_start && term != start;
        let scope = if is_step { scope.after_step(cx.source.place(term)) } else { Some(scope) };
        let Some(mut scope) = scope else { return Ok(None) };
        let depth = origin.host.map_or(0, |it| it.depth) + 1;
        let (mut enclosures, mut body) = (Vec::new(), term);
        let (priority, body) = loop {
            match cx.source.shape(body) {
                Shape::Around(operator, around, inner)
                    if enclosures.len() < limits::ENCLOSURES
                        && (cx.hosts_open_choices || !around.is_open()) =>
                {
                    enclosures.insert(0, (operator, around));
                    body = inner;
                }
                Shape::Around(..) | Shape::Component | Shape::Copies => return Ok(None),
                Shape::Prioritised(operator, inner) => break (Some(operator), inner),
                Shape::Operator(..) | Shape::Compressed(..) => break (None, body),
            }
        };
        if self.rivals.misfit(cx, &enclosures)?.is_some() {
            tracing::trace!(term, "a term is left whole, for its other operand");
            return Ok(None);
        }
        let host = Host { format, leaf, priority, is_fixed: term == start, depth };
        // A priority sees whether a state has a silent step, so nothing under it may lose one.
        scope.keeps_silent_steps |= priority.is_some();
        let tree = Tree::of(cx, body, scope).map_err(|halt| self.blame_from(Some(host), halt))?;
        Ok((!tree.is_whole() || priority.is_some()).then_some((host, enclosures, tree)))
    }

    /// Adds a format, if there is room for it.
    fn open(&mut self, cx: &mut Context, host: Host, tree: Tree) -> Result<Option<u32>, Halt> {
        let Host { format, leaf, depth, .. } = host;
        let count = self.origin(format).opened[leaf as usize].len() + 1;
        if depth > limits::FORMATS_DEEP
            || self.places.inner.len() + tree.leaves.len() > limits::COMPONENTS
        {
            tracing::trace!(depth, "a network is left whole, for want of room in a key");
            return Ok(None);
        } else if count == limits::FORMATS_OF_HOST {
            tracing::debug!(count, "a component's further networks are left whole");
        }
        cx.charge(4096 + 512 * tree.leaves.len())?;
        Ok(Some(self.add_format(tree, Some(host))))
    }

    /// The term to leave whole when the search starts again, for one of a format that cannot be split. In
    /// `c?x -> (P(x) ||| Q)`, leaving `P(0) ||| Q` whole would only put off the failure to `P(1) ||| Q`. So
    /// where a host has stepped into the format, or into one around it, that host is left whole.
    pub(super) fn blame(&self, format: u32, halt: Halt) -> Halt {
        self.blame_from(self.origin(format).host, halt)
    }

    fn blame_from(&self, host: Option<Host>, halt: Halt) -> Halt {
        let hosts = std::iter::successors(host, |it| self.origin(it.format).host);
        match hosts.filter(|it| !it.is_fixed).last() {
            Some(Host { format, leaf, .. }) if matches!(halt, Halt::Indivisible(_)) => {
                let start = self.origin(format).tree.start_of(leaf as usize);
                Halt::indivisible(start, "it steps into a network that cannot be split")
            }
            _ => halt,
        }
    }

    /// A component cannot be run alone, so the operator around it is to stay whole. After many such
    /// findings it is one further out, which keeps them few.
    pub(super) fn indivisible_at(
        &self,
        cx: &Context,
        (format, leaf): (u32, u32),
        why: &str,
    ) -> Halt {
        let node_of = |format, leaf| (format, self.origin(format).tree.leaves[leaf as usize].node);
        let above = |&(format, node): &(u32, usize)| {
            let origin = self.origin(format);
            let parent = origin.tree.nodes[node].parent.map(|(parent, _)| (format, parent));
            parent.or_else(|| origin.host.map(|it| node_of(it.format, it.leaf)))
        };
        let (outer, node) = std::iter::successors(Some(node_of(format, leaf)), above)
            .take(2 + cx.indivisible.len() / limits::WHOLE_TERMS_PER_LEVEL)
            .last()
            .unwrap_or_default();
        let term = self.origin(outer).tree.nodes[node].term;
        self.blame(outer, Halt::indivisible(term, why))
    }
}
