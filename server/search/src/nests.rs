//! Networks inside a component, which we call *nests*: those that it steps into, and those that run
//! under a priority or on the left of a `;`, an interrupt or a throw.
//!
//! `start -> ((P ||| Q) ; R)` has no fixed structure, so it is one component. After `start`, the network
//! `P ||| Q` gets a [`Graph`], and that graph's states stand in for the terms `(P' ||| Q') ; R`, which
//! are never built. The `;` is applied to the graph's moves here: where they can end, there is a silent
//! step to R.
//!
//! Networks of one shape share a graph, so a nested state has one number however it is reached.

use rustc_hash::FxHashMap;

use crate::context::{Context, recurse};
use crate::graph::Graph;
use crate::network::{Network, Scope, Signature, Tree};
use crate::{Around, Halt, Label, Listing, Moves, Operator, Shape, Term, limits};

/// The numbers from here on stand for nested states.
pub(crate) const NESTED: Term = 1 << 31;
const NO_TERM: Term = Term::MAX;

pub(crate) fn is_nested(term: Term) -> bool {
    term >= NESTED
}

struct Nest {
    graph: Graph,
    around: Option<(Operator, Around)>,
    /// The moves of an interrupt's right side.
    interrupt: Moves,
    /// What stands for each of the graph's states.
    terms: Vec<Term>,
}

/// The moves of one component: those of its nests, and otherwise the source's.
pub(crate) struct Nests {
    start: Term,
    pub scope: Scope,
    nests: Vec<Nest>,
    /// An operator's number covers its sets and what follows it, and a signature all else that rules
    /// are made from. So networks with one key differ only in the states that they start in.
    by_shape: FxHashMap<(Option<Operator>, Signature), usize>,
    /// The nest and the state that each number stands for.
    states: Vec<(u32, u32)>,
}

impl Nests {
    pub fn new(start: Term, scope: Scope) -> Self {
        Self { start, scope, nests: Vec::new(), by_shape: FxHashMap::default(), states: Vec::new() }
    }

    pub fn is_empty(&self) -> bool {
        self.nests.is_empty()
    }

    pub fn networks(&self) -> impl Iterator<Item = &Network> {
        self.nests.iter().map(|nest| &nest.graph.network)
    }

    /// With whether they are a nested network's. Those are always all listed.
    pub fn moves(
        &mut self,
        cx: &mut Context,
        term: Term,
        listing: Listing,
    ) -> Result<(Moves, bool), Halt> {
        let nested = recurse(|| {
            let Some((nest, state)) = self.place(cx, term)? else { return Ok(None) };
            self.nested_moves(cx, nest, state).map(Some)
        });
        match nested {
            Ok(Some(moves)) => Ok((moves, true)),
            Ok(None) => Ok((cx.source.moves(term, listing)?, false)),
            // Each later network would fail in the same way, so the component is left to the source.
            Err(Halt::Indivisible(_))
                if self.nests.len() > 1 || term != self.start && !is_nested(term) =>
            {
                Err(Halt::indivisible(self.start, "it steps into a network that cannot be split"))
            }
            Err(halt) => Err(halt),
        }
    }

    /// The source's term for one of the component's, unless a part of it is compressed.
    pub fn term(&self, cx: &mut Context, term: Term) -> Result<Option<Term>, Halt> {
        if !is_nested(term) {
            return Ok(Some(term));
        }
        let Some(&(nest, state)) = self.states.get((term - NESTED) as usize) else {
            return Ok(None);
        };
        let Nest { graph, around, .. } = &self.nests[nest as usize];
        match (recurse(|| graph.term(cx, state))?, around) {
            (Some(body), Some((operator, _))) => cx.source.assemble(*operator, &[body]).map(Some),
            (body, _) => Ok(body),
        }
    }

    fn place(&mut self, cx: &mut Context, term: Term) -> Result<Option<(usize, u32)>, Halt> {
        if is_nested(term) {
            let (nest, state) = self.states[(term - NESTED) as usize];
            return Ok(Some((nest as usize, state)));
        }
        let Some(depth_left) = self.scope.depth_left.checked_sub(u8::from(term != self.start))
        else {
            return Ok(None);
        };
        let is_whole = [term, self.start].iter().any(|term| cx.indivisible.contains(term));
        if is_whole || self.nests.len() >= limits::NESTS || !cx.source.has_network(term) {
            return Ok(None);
        }
        let (around, body) = match cx.source.shape(term) {
            Shape::Component | Shape::Copies => return Ok(None),
            Shape::Around(operator, around, body) => (Some((operator, around)), body),
            Shape::Operator(..) | Shape::Compressed(..) => (None, term),
        };
        // A priority sees whether a state has a silent step, so nothing under it may lose one.
        let is_priority = matches!(around, Some((_, Around::Priority)));
        let keeps_silent_steps = self.scope.keeps_silent_steps || is_priority;
        let scope = Scope { depth_left, keeps_silent_steps, ..self.scope };
        let tree = Tree::of(cx, body, scope)?;
        if tree.is_whole() && tree.start_of(0) == term {
            return Ok(None);
        }
        let (shape, starts) = ((around.map(|it| it.0), tree.signature()), tree.starts());
        let nest = match self.by_shape.get(&shape) {
            Some(&known) => known,
            None => {
                let interrupt = match around {
                    Some((_, Around::Interrupt(right))) => cx.source.moves(right, Listing::Part)?,
                    Some((_, Around::Priority | Around::Sequence(_) | Around::Throw(_))) | None => {
                        Moves::default()
                    }
                };
                let is_stable = interrupt.steps.iter().all(|&(label, _)| label != Label::SILENT);
                if !is_stable
                    || interrupt.rest.is_some()
                    || interrupt.is_partial
                    || interrupt.fault.is_some()
                {
                    tracing::trace!(term, "an interrupt is left whole, for its right side");
                    return Ok(None);
                }
                cx.charge(4096)?;
                self.nests.push(Nest {
                    graph: Graph::of(tree)?,
                    around,
                    interrupt,
                    terms: Vec::new(),
                });
                self.by_shape.insert(shape, self.nests.len() - 1);
                if self.nests.len() == limits::NESTS {
                    tracing::debug!(
                        term = self.start,
                        "a component's further networks are left whole"
                    );
                }
                self.nests.len() - 1
            }
        };
        let Nest { graph, terms, .. } = &mut self.nests[nest];
        let state = graph.enter(cx, &starts)?;
        terms.resize(graph.len(), NO_TERM);
        if terms[state as usize] == NO_TERM {
            terms[state as usize] = term;
        }
        Ok(Some((nest, state)))
    }

    fn nested_moves(&mut self, cx: &mut Context, at: usize, state: u32) -> Result<Moves, Halt> {
        let Nest { graph, around, interrupt, terms } = &mut self.nests[at];
        let mut moves = graph.moves(cx, state)?;
        let mut throw = None;
        // What the operator adds. These targets are terms already, where the graph's are its states.
        let mut added = Vec::new();
        match *around {
            None => {}
            Some((operator, Around::Priority)) => {
                if moves.is_partial {
                    return Err(Halt::indivisible(self.start, "a priority is over unlisted moves"));
                }
                moves.make_rest_explicit();
                let mut possible: Vec<_> = moves.viable().map(|(label, _)| label).collect();
                possible.extend(moves.can_end.then_some(Label::END));
                possible.dedup();
                let yields = |event| cx.source.yields(operator, event, &possible);
                moves.steps.retain(|(label, _)| !label.event().is_some_and(yields));
                moves.sites.retain(|it| !it.label.event().is_some_and(yields));
            }
            Some((_, Around::Sequence(next))) => {
                added.extend(
                    std::mem::take(&mut moves.can_end).then_some((Label::SILENT, Some(next))),
                );
            }
            Some((operator, Around::Throw(handler))) => throw = Some((operator, handler)),
            Some((_, Around::Interrupt(_))) => {
                added.extend(&interrupt.steps);
                moves.can_end |= interrupt.can_end;
            }
        }
        terms.resize(graph.len(), NO_TERM);
        let known = self.states.len();
        let mut term = |state: u32| {
            if terms[state as usize] == NO_TERM {
                terms[state as usize] = NESTED + self.states.len() as Term;
                self.states.push((at as u32, state));
            }
            terms[state as usize]
        };
        moves.rest = moves.rest.map(&mut term);
        let steps = moves.steps.iter_mut().map(|(label, target)| (*label, target));
        let sites = moves.sites.iter_mut().map(|it| (it.label, &mut it.target));
        for (label, target) in steps.chain(sites) {
            *target = match throw.zip(label.event()) {
                Some(((operator, handler), event)) if cx.source.throws(operator, event) => {
                    target.and(handler)
                }
                _ => target.map(&mut term),
            };
        }
        moves.steps.append(&mut added);
        moves.sites.extend(&interrupt.sites);
        cx.charge(24 * (self.states.len() - known))?;
        Ok(moves)
    }
}
