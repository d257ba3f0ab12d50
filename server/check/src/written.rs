//! A process split as it is written, so that a counterexample can be told operand by operand.
//!
//! The engine's laws flatten and reorder parallels, so its own parts are not the user's. Here the
//! parallels, hidings, renamings, links and compressions at the top of an expression become *nodes*, which
//! a search sees as terms and operators of their own. All below them is left to [`Terms`].
//!
//! `P [A || B] Q` is a parallel on the events of both alphabets, with each side kept to its own by a node
//! that is not shown.

use cspe_engine::operators::hiding::Hiding;
use cspe_engine::{Relation, State};
use cspe_eval::{Env, Error, Result, Set};
use cspe_model::{ExprId, ExprKind, Operator as Syntax, Replicated, Wrapper, recurse};
use cspe_search::{Event, Halt, Listing, Moves, Rank, Routes, Shape, Source, Term};
use cspe_simulate::explain::Names;

use crate::shapes::Operator;
use crate::terms::Terms;

/// The numbers from here on are nodes, both as terms and as operators. No search has so many of either.
const FIRST_NODE: u32 = 1 << 30;

pub(crate) struct Node {
    /// One that stands for no expression has none.
    pub name: Option<String>,
    term: Option<Term>,
    pub operator: Option<(Operator, Vec<Term>)>,
}

pub(crate) struct Written<'t, 'a> {
    pub terms: &'t mut Terms<'a>,
    nodes: Vec<Node>,
}

type Operands = Option<(Operator, Vec<Term>)>;

impl<'t, 'a> Written<'t, 'a> {
    pub fn new(terms: &'t mut Terms<'a>) -> Self {
        Self { terms, nodes: Vec::new() }
    }

    pub fn node(&self, number: u32) -> Option<&Node> {
        self.nodes.get(number.checked_sub(FIRST_NODE)? as usize)
    }

    fn operator(&self, number: u32) -> Operator {
        let own = self.node(number).and_then(|node| node.operator.as_ref());
        own.map_or_else(|| self.terms.operator(number).0, |it| &it.0).clone()
    }

    /// The engine's term for one of the search's.
    pub fn plain(&self, term: Term) -> std::result::Result<Term, Halt> {
        self.node(term).map_or(Some(term), |node| node.term).ok_or(Halt::Indivisible(term))
    }

    /// The node of a process.
    pub fn add(&mut self, expr: ExprId, env: &Env) -> Result<Term> {
        let engine = self.terms.engine;
        let state = State::start(engine, expr, env)?.map_err(|_| Error::ill_typed())?;
        let (name, term) = (Names::new(engine).written(expr, env), self.terms.term(state));
        let operator = recurse(|| self.operands(expr, env))?;
        Ok(self.push(Node { name: Some(name), term: Some(term), operator }))
    }

    fn push(&mut self, node: Node) -> Term {
        self.nodes.push(node);
        FIRST_NODE + self.nodes.len() as Term - 1
    }

    fn operands(&mut self, expr: ExprId, env: &Env) -> Result<Operands> {
        let engine = self.terms.engine;
        let (id, env) = engine.eval.resolve(expr, env)?;
        let (env, set) = (&*env, |set| engine.eval.eval_set(set, &env));
        let (operator, operands) = match engine.program[id].kind {
            ExprKind::Name(def) => {
                let def = &engine.program[def];
                let body = def.body().ok_or_else(Error::ill_typed)?;
                return recurse(|| self.operands(body, &env.only(&def.captures)));
            }
            ExprKind::Replicated(ref it) => return self.replicated(it, env),
            ExprKind::Compose(operator, left, right) => match operator {
                Syntax::Interleave => (Operator::Parallel(Set::default()), vec![left, right]),
                Syntax::Parallel(shared) => (Operator::Parallel(set(shared)?), vec![left, right]),
                Syntax::Linked(pairs) => {
                    (Operator::Link(Relation::of_links(engine, pairs, env)?), vec![left, right])
                }
                Syntax::Alphabetised(ours, theirs) => {
                    let left = (self.add(left, env)?, set(ours)?);
                    let sides = [left, (self.add(right, env)?, set(theirs)?)];
                    return self.alphabetised(&sides).map(|(operator, _)| Some(operator));
                }
                Syntax::Choice
                | Syntax::Sequence
                | Syntax::Throw(_)
                | Syntax::InternalChoice
                | Syntax::Timeout
                | Syntax::Interrupt
                | Syntax::SharedChoice(_)
                | Syntax::SharedInterrupt(_)
                | Syntax::EachAlphabet(_) => return Ok(None),
            },
            ExprKind::Wrap(wrapper, body) => {
                let operator = match wrapper {
                    Wrapper::Hide(hidden) => Operator::Hide(set(hidden)?),
                    Wrapper::Project(kept) => Operator::Hide(Hiding::all_but(engine, kept, env)?),
                    Wrapper::Rename(pairs) => Operator::Rename(Relation::of(engine, pairs, env)?),
                };
                (operator, vec![body])
            }
            ExprKind::Builtin(how, Some(ref arguments)) if how.is_compression() => {
                (Operator::Compress(how), arguments.iter().copied().take(1).collect())
            }
            _ => return Ok(None),
        };
        let operands = operands.into_iter().map(|operand| self.add(operand, env));
        Ok(Some((operator, operands.collect::<Result<_>>()?)))
    }

    fn replicated(&mut self, it: &Replicated, env: &Env) -> Result<Operands> {
        let eval = &self.terms.engine.eval;
        let is_divided = it.operator.is_parallel() && !matches!(it.operator, Syntax::Linked(_));
        let bindings = if is_divided { eval.bindings(&it.statements, env)? } else { Vec::new() };
        if bindings.is_empty() {
            return Ok(None);
        }
        let operands = bindings.iter().map(|env| self.add(it.body, env));
        let operands: Vec<_> = operands.collect::<Result<_>>()?;
        Ok(Some(if let Syntax::EachAlphabet(alphabet) = it.operator {
            let alphabets = bindings.iter().map(|env| eval.eval_set(alphabet, env));
            let alphabets: Vec<_> = alphabets.collect::<Result<_>>()?;
            self.alphabetised(&Vec::from_iter(operands.into_iter().zip(alphabets)))?.0
        } else {
            let shared = it.operator.sets().next().map(|shared| eval.eval_set(shared, env));
            (Operator::Parallel(shared.transpose()?.unwrap_or_default()), operands)
        }))
    }

    /// Processes in parallel, each with its alphabet, and the union of those.
    fn alphabetised(&mut self, sides: &[(Term, Set)]) -> Result<((Operator, Vec<Term>), Set)> {
        if let [(only, alphabet)] = sides {
            return Ok(((Operator::Restrict(alphabet.clone()), vec![*only]), alphabet.clone()));
        }
        let (meter, halves) = (&self.terms.engine.eval.meter, sides.split_at(sides.len() / 2));
        let ((left, ours), (right, theirs)) =
            (self.alphabetised(halves.0)?, self.alphabetised(halves.1)?);
        let unshown = |it| self.push(Node { name: None, term: None, operator: Some(it) });
        let (operands, shared) =
            ([left, right].map(unshown), ours.clone().inter(theirs.clone(), meter)?);
        Ok(((Operator::Parallel(shared), operands.into()), ours.union(theirs, meter)?))
    }
}

impl Source for Written<'_, '_> {
    fn has_network(&self, term: Term) -> bool {
        // Or else the operators around a lone component would be left to it.
        self.node(term).is_some() || self.terms.has_network(term)
    }

    fn place(&mut self, term: Term) -> u32 {
        self.plain(term).map_or(0, |term| self.terms.place(term))
    }

    fn shape(&mut self, term: Term) -> Shape {
        match self.node(term).and_then(|node| node.operator.as_ref()) {
            Some((_, operands)) => Shape::Operator(term, operands.clone()),
            None => self.plain(term).map_or(Shape::Component, |term| self.terms.shape(term)),
        }
    }

    fn assemble(&mut self, operator: u32, parts: &[Term]) -> std::result::Result<Term, Halt> {
        if self.node(operator).is_some() {
            return Err(Halt::Indivisible(operator));
        }
        self.terms.assemble(operator, parts)
    }

    fn ended(&mut self) -> Term {
        self.terms.ended()
    }

    fn routes(&mut self, operator: u32, part: usize, event: Event) -> Option<Routes> {
        self.terms.routes_through(&self.operator(operator), part, event)
    }

    fn routes_of_start(&mut self, operator: u32, part: usize, start: Event) -> Option<Routes> {
        self.terms.routes_of_start_through(&self.operator(operator), part, start)
    }

    fn starts_with(&self, event: Event, start: Event) -> bool {
        self.terms.starts_with(event, start)
    }

    fn at_meeting(&mut self, operator: u32, part: usize, meeting: Event) -> Event {
        self.terms.at_meeting_of(&self.operator(operator), part, meeting)
    }

    fn seen_as(&mut self, operator: u32, event: Event) -> Vec<Event> {
        self.terms.seen_through_as(&self.operator(operator), event)
    }

    fn rank(&mut self, operator: u32, event: Event) -> Option<Rank> {
        self.terms.rank(operator, event)
    }

    fn is_above(&self, event: Event, rank: Rank) -> bool {
        self.terms.is_above(event, rank)
    }

    fn names(&self, operator: u32, event: Event) -> bool {
        self.terms.names(operator, event)
    }

    fn moves(&mut self, term: Term, listing: Listing) -> std::result::Result<Moves, Halt> {
        self.terms.moves(self.plain(term)?, listing)
    }

    fn after(&mut self, term: Term, event: Event) -> std::result::Result<Vec<Term>, Halt> {
        self.terms.after(self.plain(term)?, event)
    }

    fn moves_on(&mut self, term: Term, event: Event) -> std::result::Result<Moves, Halt> {
        self.terms.moves_on(self.plain(term)?, event)
    }

    fn allow_work(&mut self, percent: u64) {
        self.terms.allow_work(percent)
    }

    fn memory(&self) -> usize {
        self.terms.memory()
    }
}
