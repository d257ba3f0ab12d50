//! What one process of a network offers now, and what it may offer after silent steps alone.
//!
//! Each offer is the *start* of some events, as far as its fields are known, and is followed out through
//! the operators around the process to its fate. Under a hiding of `lin`, with `p = 3`,
//! `lin!op?r -> ret.p.r -> next -> SKIP` offers the silent `lin.op` now, and the visible `ret.3` later.
//! It cannot come to `next` unseen.
//!
//! The lists may have too much in them, but never too little: a value that is not known stands for any.

use std::hash::{Hash, Hasher};
use std::rc::Rc;

use cspe_eval::{Closure, Coverage, Env, Event, Set, Value};
use cspe_model::{
    Builtin, DefId, ExprId, ExprKind, Field, Operator, Pattern, Prefix, Wrapper, recurse,
};
use rustc_hash::FxHashMap;

use crate::limits::{PROSPECT_EFFORT, PROSPECT_VALUE_WORK};
use crate::operators::sequence::Continuation;
use crate::term::{Kind, Term};
use crate::{Engine, Relation};

/// What an operator does to the events of one of its parts.
#[derive(Clone, PartialEq)]
pub(super) enum Frame {
    Passes,
    Shares(Set),
    Restricts(Set),
    Hides(Set),
    Renames(Rc<Relation>),
    /// With the side that the part is.
    Links(Rc<Relation>, usize),
}

impl Eq for Frame {}

impl Hash for Frame {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(match self {
            Self::Passes => 0,
            Self::Shares(set) | Self::Restricts(set) | Self::Hides(set) => set.fingerprint(),
            Self::Renames(relation) | Self::Links(relation, _) => relation.fingerprint(),
        });
    }
}

#[derive(Clone, PartialEq)]
pub(super) struct Offer {
    /// As the events are called where they meet their fate. `None` stands for every event.
    pub start: Option<Event>,
    /// The depth of the hiding or the link that makes them silent, if one does.
    pub silent_at: Option<usize>,
    pub passage: Passage,
}

/// What may happen to an event on its way out.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Passage {
    Untouched,
    /// It may be renamed or kept back, but is not shared.
    Touched,
    /// It is surely shared by the operator at this depth, and nothing else touches it.
    Paired(usize),
    Shared,
}

impl Passage {
    pub fn is_shared(self) -> bool {
        matches!(self, Self::Paired(_) | Self::Shared)
    }
}

impl Offer {
    pub fn may_be(&self, other: &Event) -> bool {
        self.start.as_ref().is_none_or(|it| it.starts_with(other) || other.starts_with(it))
    }
}

#[derive(Default)]
pub(super) struct Prospects {
    pub now: Vec<Offer>,
    pub later: Vec<Offer>,
}

/// A process that is running, or what is to follow a `;`.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Offerer {
    Running(Term),
    Waiting(Continuation),
}

impl Prospects {
    /// `frames` are the operators around the process, the outermost first. With `passes_events`,
    /// what it may offer after visible events counts too.
    pub fn of(engine: &Engine, frames: &[Frame], process: &Offerer, passes_events: bool) -> Self {
        let mut walk = Walk::new(engine, frames);
        match process {
            Offerer::Running(term) => walk.term(term, passes_events),
            Offerer::Waiting(rest) => walk.continuation(rest, passes_events),
        }
        walk.found
    }

    pub fn all(&self) -> impl Iterator<Item = &Offer> {
        self.now.iter().chain(&self.later)
    }
}

/// Constant propagation through the text of a process, which stops at each prefix that is surely visible.
/// Where `is_veiled`, as inside a hiding or a link of the process's own, it stops at none.
struct Walk<'a> {
    engine: &'a Engine<'a>,
    frames: &'a [Frame],
    /// The values on which all the visits to an expression have agreed.
    visited: FxHashMap<(ExprId, bool), Env>,
    effort: usize,
    found: Prospects,
}

impl<'a> Walk<'a> {
    fn new(engine: &'a Engine<'a>, frames: &'a [Frame]) -> Self {
        let (visited, found) = Default::default();
        Self { engine, frames, visited, effort: PROSPECT_EFFORT, found }
    }

    /// Takes a unit of effort. With none left, the process may do anything from here.
    fn is_affordable(&mut self, is_now: bool) -> bool {
        self.engine.eval.meter.note(4);
        self.effort = self.effort.saturating_sub(1);
        if self.effort == 0 {
            self.offer(None, is_now);
        }
        self.effort > 0
    }

    fn term(&mut self, term: &Term, mut is_veiled: bool) {
        if !self.is_affordable(true) {
            return;
        }
        match &term.kind {
            Kind::Choice(_) | Kind::GuardedChoice(_) => {
                for it in term.as_choice(self.engine).into_iter().flat_map(|it| &it.prefixes) {
                    if !self.is_affordable(true) {
                        return;
                    }
                    self.prefix(self.engine.eval.prefix_of(it), &it.env, true, is_veiled);
                }
            }
            Kind::InternalChoice(it) => {
                it.branches.iter().for_each(|branch| self.continuation(branch, is_veiled))
            }
            Kind::Timeout(it) => self.continuation(&it.fallback, is_veiled),
            Kind::Sequence(it) => self.continuation(&it.rest, is_veiled),
            Kind::Throw(it) => self.closure(&it.handler, is_veiled),
            Kind::Hiding(_) | Kind::Link(_) => is_veiled = true,
            Kind::Renaming(_) => {
                self.offer(None, true);
                return;
            }
            Kind::Idle
            | Kind::Interrupt(_)
            | Kind::SharedChoice(_)
            | Kind::Parallel(_)
            | Kind::Restriction(_)
            | Kind::Priority(_)
            | Kind::Chase(_)
            | Kind::Compression(_) => {}
        }
        term.each_part(|part| recurse(|| self.term(part, is_veiled)));
    }

    fn continuation(&mut self, rest: &Continuation, is_veiled: bool) {
        for process in rest.iter() {
            self.closure(process, is_veiled);
            if self.effort == 0 {
                break;
            }
        }
    }

    fn closure(&mut self, process: &Closure, is_veiled: bool) {
        self.expression(process.expr, &process.env, is_veiled);
    }

    fn expression(&mut self, id: ExprId, env: &Env, is_veiled: bool) {
        if !self.is_affordable(false) {
            return;
        }
        let eval = &self.engine.eval;
        let resolved = self
            .if_known(id, env, || eval.resolve(id, env).map(|(id, env)| (id, env.into_owned())));
        let (id, env) = resolved.unwrap_or_else(|| (id, env.clone()));
        let mut env = env.only(self.engine.program.free(id));
        if let Some(before) = self.visited.get(&(id, is_veiled)) {
            let agreed = before.iter().filter(|&(var, value)| env.get(var) == Some(value));
            env = agreed.fold(Env::default(), |env, (var, value)| env.with(var, value.clone()));
            if env.iter().count() == before.iter().count() {
                return;
            }
        }
        self.visited.insert((id, is_veiled), env.clone());
        recurse(|| self.parts(id, &env, is_veiled));
    }

    fn parts(&mut self, id: ExprId, env: &Env, is_veiled: bool) {
        let (program, eval) = (self.engine.program, &self.engine.eval);
        let holds = |condition| self.if_known(condition, env, || eval.holds(condition, env));
        let veils = |operator| is_veiled || matches!(operator, Operator::Linked(_));
        match program[id].kind {
            ExprKind::Stop | ExprKind::Skip | ExprKind::Fail(_) => {}
            ExprKind::Prefix(ref prefix) => self.prefix(prefix, env, false, is_veiled),
            ExprKind::Guard(condition, _) if holds(condition) == Some(false) => {}
            ExprKind::Guard(_, body) | ExprKind::Let(_, body) => {
                self.expression(body, env, is_veiled)
            }
            ExprKind::If(condition, yes, no) => {
                let known = holds(condition);
                for (branch, _) in
                    [(yes, false), (no, true)].iter().filter(|it| known != Some(it.1))
                {
                    self.expression(*branch, env, is_veiled);
                }
            }
            ExprKind::Match(ref it) => {
                it.clauses.iter().for_each(|clause| self.expression(clause.body, env, is_veiled))
            }
            ExprKind::Name(def) => self.call(def, &[], env, is_veiled),
            ExprKind::Call(def, ref arguments) => self.call(def, arguments, env, is_veiled),
            ExprKind::Compose(operator, left, right) => {
                self.expression(left, env, veils(operator));
                self.expression(right, env, veils(operator));
            }
            ExprKind::Replicated(ref it) => self.expression(it.body, env, veils(it.operator)),
            ExprKind::Wrap(Wrapper::Hide(_) | Wrapper::Project(_), body) => {
                self.expression(body, env, true)
            }
            ExprKind::Builtin(function, Some(ref arguments))
                if keeps_events(function) && !arguments.is_empty() =>
            {
                self.expression(arguments[0], env, is_veiled)
            }
            // A renaming, or a process that takes a value to know.
            _ => _ = self.offer(None, false),
        }
    }

    fn call(&mut self, id: DefId, arguments: &[ExprId], env: &Env, is_veiled: bool) {
        let def = &self.engine.program[id];
        let mut inner = env.only(&def.captures);
        for (pattern, &argument) in def.parameters().iter().zip(arguments) {
            if let Pattern::Var(var) = pattern
                && let Some(value) = self.value(argument, env)
            {
                inner = inner.with(*var, value);
            }
        }
        match def.body() {
            Some(body) => self.expression(body, &inner, is_veiled),
            None => _ = self.offer(None, false),
        }
    }

    fn prefix(&mut self, prefix: &Prefix, env: &Env, is_now: bool, is_veiled: bool) {
        let mut may_be_silent = is_veiled;
        match self.starts(prefix, env) {
            Some(starts) => {
                starts.into_iter().for_each(|it| may_be_silent |= self.offer(Some(it), is_now))
            }
            None => may_be_silent |= self.offer(None, is_now),
        }
        if may_be_silent {
            self.expression(prefix.next, env, is_veiled);
        }
    }

    /// Each event of the prefix starts with one of these.
    fn starts(&self, prefix: &Prefix, env: &Env) -> Option<Vec<Event>> {
        let mut start = match (prefix.channel, prefix.head) {
            (Some(channel), _) => Event::new(channel),
            (None, Some(head)) => Rc::unwrap_or_clone(self.value(head, env)?.into_event().ok()?),
            (None, None) => {
                let set = prefix.fields.first()?.expression()?;
                let mut channels = Vec::new();
                self.if_known(set, env, || self.engine.eval.eval_set(set, env))?
                    .channels(&mut channels);
                channels.sort_unstable();
                channels.dedup();
                return Some(channels.into_iter().map(Event::new).collect());
            }
        };
        for field in &prefix.fields {
            let Field::Output(output) = *field else { break };
            let listed = || self.engine.eval.eval_listed(output, env);
            let Some(value) = self.if_known(output, env, listed) else { break };
            start.fields.extend(value.atoms().iter().cloned());
        }
        Some(vec![start])
    }

    fn value(&self, id: ExprId, env: &Env) -> Option<Value> {
        self.if_known(id, env, || self.engine.eval.eval(id, env))
    }

    /// What an evaluation of `id` gives, if its variables are known and it is quick and has no error.
    fn if_known<T>(
        &self,
        id: ExprId,
        env: &Env,
        evaluate: impl FnOnce() -> cspe_eval::Result<T>,
    ) -> Option<T> {
        let is_known = self.engine.program.free(id).iter().all(|&var| env.get(var).is_some());
        is_known.then(|| self.engine.eval.within_budget(PROSPECT_VALUE_WORK, evaluate).ok())?
    }

    /// Adds the fates of the events that start so, and gives whether some may be silent.
    fn offer(&mut self, start: Option<Event>, is_now: bool) -> bool {
        let mut fates = Vec::new();
        let mut rising = vec![(start, self.frames.len(), Passage::Untouched)];
        while let Some((start, below, passage)) = rising.pop() {
            let Some(depth) = below.checked_sub(1) else {
                fates.push(Offer { start, silent_at: None, passage });
                continue;
            };
            let (silent, passing) = self.through(depth, start, passage);
            let silent_at = Some(depth);
            fates.extend(silent.into_iter().map(|(start, passage)| Offer {
                start,
                silent_at,
                passage,
            }));
            rising.extend(passing.into_iter().map(|(start, passage)| (start, depth, passage)));
            self.engine.eval.meter.note(2);
            // Renamings in a row can multiply the starts. Any event stands for them all, and stays one.
            if rising.len() > PROSPECT_EFFORT {
                rising = vec![(None, self.frames.len(), Passage::Shared)];
            }
        }
        let may_be_silent = fates.iter().any(|it| it.silent_at.is_some());
        let list = if is_now { &mut self.found.now } else { &mut self.found.later };
        for fate in fates {
            if !list.contains(&fate) {
                list.push(fate);
            }
        }
        may_be_silent
    }

    /// What one operator makes silent, and what it lets out.
    fn through(&self, depth: usize, start: Option<Event>, passage: Passage) -> (Starts, Starts) {
        let touched = if passage.is_shared() { Passage::Shared } else { Passage::Touched };
        let covers = |set: &Set| self.coverage(set, start.as_ref());
        let unless = |is_gone: bool, passage| -> Starts {
            (!is_gone).then(|| (start.clone(), passage)).into_iter().collect()
        };
        match &self.frames[depth] {
            Frame::Passes => (Vec::new(), unless(false, passage)),
            Frame::Shares(set) if covers(set) == Coverage::None => {
                (Vec::new(), unless(false, passage))
            }
            Frame::Shares(set) if covers(set) == Coverage::All && passage == Passage::Untouched => {
                (Vec::new(), unless(false, Passage::Paired(depth)))
            }
            Frame::Shares(_) => (Vec::new(), unless(false, Passage::Shared)),
            Frame::Restricts(set) => (Vec::new(), unless(covers(set) == Coverage::None, touched)),
            Frame::Hides(set) if covers(set) == Coverage::None => {
                (Vec::new(), unless(false, passage))
            }
            Frame::Hides(set) => {
                (unless(false, passage), unless(covers(set) == Coverage::All, touched))
            }
            Frame::Renames(relation) => {
                let Some(event) = &start else { return (Vec::new(), unless(false, touched)) };
                let pairs = relation.forwards();
                let images = (pairs.starting(event).map(|pair| pair.swap(event)))
                    .chain(pairs.extending(event).map(|pair| pair.to.clone()));
                let mut passing = unless(pairs.has(event), touched);
                passing.extend(images.map(|it| (Some(it), touched)));
                passing.dedup();
                (Vec::new(), passing)
            }
            Frame::Links(links, side) => {
                let Some(event) = &start else {
                    return (unless(false, Passage::Shared), unless(false, touched));
                };
                // A linked event goes by its name on the left.
                let pairs = [links.forwards(), links.backwards()][*side];
                let whole = pairs.starting(event).map(|it| [event.clone(), it.swap(event)]);
                let longer = pairs.extending(event).map(|it| [it.from.clone(), it.to.clone()]);
                let silent =
                    whole.chain(longer).map(|it| (Some(it[*side].clone()), Passage::Shared));
                (silent.collect(), unless(pairs.has(event), touched))
            }
        }
    }

    fn coverage(&self, set: &Set, start: Option<&Event>) -> Coverage {
        let Some(start) = start else {
            return if set.is_plainly_empty() { Coverage::None } else { Coverage::Some };
        };
        let is_whole =
            || self.engine.eval.channel(start.channel).is_ok_and(|it| it.is_whole(&start.fields));
        match set.covers(start) {
            Coverage::Some if is_whole() && set.has_event(start) => Coverage::All,
            Coverage::Some if is_whole() => Coverage::None,
            coverage => coverage,
        }
    }
}

type Starts = Vec<(Option<Event>, Passage)>;

/// Whether the function gives a process that takes no event which its first argument would not.
fn keeps_events(function: Builtin) -> bool {
    matches!(function, Builtin::Prioritise | Builtin::PrioritisePo | Builtin::Chase)
        || function.is_compression()
}
