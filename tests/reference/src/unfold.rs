//! From an expression to its term: "Unfolding and errors" in `docs/processes.md`.

use cspe_eval::{Env, Event, Value};
use cspe_model::{Builtin, ExprId, ExprKind, Operator, Replicated, Wrapper};

use crate::terms::{ClosureId, Events, Interface, Order, Relation, Term, TermId};
use crate::{Reference, Result, Unknown, limits};

fn mistake<T>(message: &str) -> Result<T> {
    Err(Unknown::Evaluation(message.to_owned()))
}

impl Reference<'_> {
    pub(crate) fn unfold(&mut self, closure: ClosureId) -> Result<TermId> {
        self.unfold_within(closure, 0)
    }

    fn unfold_within(&mut self, closure: ClosureId, depth: usize) -> Result<TermId> {
        if let Some(&term) = self.unfolded.get(&closure) {
            return Ok(term);
        }
        if depth > limits::UNFOLDING_DEPTH {
            return Err(Unknown::TooLarge);
        }
        let (expr, env) = self.open(closure);
        self.evaluator.begin();
        let (expr, env) = self.evaluator.resolve(expr, &env)?;
        let term = self.unfold_resolved(expr, &env, depth + 1)?;
        self.unfolded.insert(closure, term);
        Ok(term)
    }

    fn operand(&mut self, expr: ExprId, env: &Env, depth: usize) -> Result<TermId> {
        let closure = self.close(expr, env);
        self.unfold_within(closure, depth)
    }

    /// The evaluator has followed calls, `if`, `let` and the guards that hold.
    fn unfold_resolved(&mut self, expr: ExprId, env: &Env, depth: usize) -> Result<TermId> {
        let program = self.program;
        let term = match &program[expr].kind {
            ExprKind::Stop | ExprKind::Guard(..) => Term::Stop,
            ExprKind::Skip => Term::Skip,
            ExprKind::Fail(_) => Term::Fail(self.site(expr)),
            ExprKind::Prefix(_) => Term::Prefix(self.close(expr, env)),
            ExprKind::Name(def) => {
                let Some(body) = program[*def].body() else { return mistake("no process") };
                return self.operand(body, env, depth);
            }
            ExprKind::Compose(operator, left, right) => {
                let operands = [(*left, env.clone()), (*right, env.clone())];
                return self.compose(expr, *operator, &operands, depth);
            }
            ExprKind::Replicated(it) => return self.replicate(expr, it, env, depth),
            ExprKind::Wrap(wrapper, body) => {
                let body = self.operand(*body, env, depth)?;
                match *wrapper {
                    Wrapper::Hide(set) => Term::Hide(body, self.set(set, env)?),
                    Wrapper::Project(set) => {
                        let all: Events = (0..self.events.len()).collect();
                        Term::Hide(body, &all - &self.set(set, env)?)
                    }
                    Wrapper::Rename(pairs) => Term::Rename(body, self.relation(pairs, env)?),
                }
            }
            ExprKind::Builtin(builtin, Some(arguments)) => {
                let body = self.operand(arguments[0], env, depth)?;
                match builtin {
                    Builtin::Prioritise => Term::Prioritise(body, self.ranks(arguments[1], env)?),
                    Builtin::PrioritisePo => {
                        Term::Prioritise(body, self.partial_order(&arguments[1..], env)?)
                    }
                    Builtin::Chase => self.chase(body)?,
                    _ if builtin.is_compression() => Term::Compressed(body),
                    _ => return mistake("this function cannot be run"),
                }
            }
            _ => return mistake("no process"),
        };
        self.add(term)
    }

    fn replicate(
        &mut self,
        at: ExprId,
        it: &Replicated,
        env: &Env,
        depth: usize,
    ) -> Result<TermId> {
        let bindings = self.evaluator.bindings(&it.statements, env)?;
        let operands: Vec<_> = bindings.into_iter().map(|env| (it.body, env)).collect();
        if !operands.is_empty() {
            return self.compose(at, it.operator, &operands, depth);
        }
        match it.operator {
            Operator::Choice | Operator::SharedChoice(_) => self.add(Term::Stop),
            Operator::Sequence
            | Operator::Interleave
            | Operator::Parallel(_)
            | Operator::EachAlphabet(_) => self.add(Term::Skip),
            Operator::InternalChoice
            | Operator::Linked(_)
            | Operator::Alphabetised(..)
            | Operator::Throw(_)
            | Operator::Timeout
            | Operator::Interrupt
            | Operator::SharedInterrupt(_) => mistake("this operator needs a process"),
        }
    }

    /// The operator over one process or more, grouped to the right.
    fn compose(
        &mut self,
        at: ExprId,
        operator: Operator,
        operands: &[(ExprId, Env)],
        depth: usize,
    ) -> Result<TermId> {
        let ((first, env), rest) = operands.split_first().expect("there is a process");
        let place = self.program[at].handle.start();
        let closures: Vec<_> = operands.iter().map(|(expr, env)| self.close(*expr, env)).collect();
        if operator == Operator::InternalChoice {
            return self.add(Term::InternalChoice(place, closures));
        }
        let left = self.operand(*first, env, depth)?;
        if rest.is_empty() && !matches!(operator, Operator::EachAlphabet(_)) {
            return Ok(left);
        }
        let right = |this: &mut Self| match rest {
            [] => this.add(Term::Skip),
            _ => this.compose(at, operator, rest, depth),
        };
        let parallel = |this: &mut Self, interface| {
            right(this).map(|right| Term::Parallel(left, interface, right))
        };
        let term = match operator {
            Operator::InternalChoice => unreachable!("its branches are not unfolded"),
            Operator::Choice => Term::Choice(left, Events::new(), right(self)?),
            Operator::SharedChoice(set) => Term::Choice(left, self.set(set, env)?, right(self)?),
            Operator::Interrupt => Term::Interrupt(left, Events::new(), right(self)?),
            Operator::SharedInterrupt(set) => {
                Term::Interrupt(left, self.set(set, env)?, right(self)?)
            }
            Operator::Sequence => Term::Sequence(left, closures[1..].to_vec()),
            Operator::Timeout => Term::Timeout(place, left, closures[1]),
            Operator::Throw(set) => Term::Throw(left, self.set(set, env)?, closures[1]),
            Operator::Interleave => parallel(self, Interface::Shared(Events::new()))?,
            Operator::Parallel(set) => parallel(self, Interface::Shared(self.set(set, env)?))?,
            Operator::Linked(pairs) => {
                parallel(self, Interface::Links(self.relation(pairs, env)?))?
            }
            Operator::Alphabetised(ours, theirs) => {
                parallel(self, Interface::Alphabets(self.set(ours, env)?, self.set(theirs, env)?))?
            }
            Operator::EachAlphabet(set) => {
                let mut theirs = Events::new();
                for (_, env) in rest {
                    theirs.extend(self.set(set, env)?);
                }
                parallel(self, Interface::Alphabets(self.set(set, env)?, theirs))?
            }
        };
        self.add(term)
    }

    fn set(&self, set: ExprId, env: &Env) -> Result<Events> {
        self.members(self.evaluator.evaluate(set, env)?)
    }

    fn members(&self, set: Value) -> Result<Events> {
        let set = set.into_set()?;
        let has = |&id: &usize| set.contains(&self.events[id].clone().into());
        Ok((0..self.events.len()).filter(has).collect())
    }

    /// The whole events that a renaming or a link relates. Fields after the written ones are kept.
    fn relation(&self, pairs: ExprId, env: &Env) -> Result<Relation> {
        let mut relation = Relation::new();
        for (from, to) in self.evaluator.pairs(pairs, env)? {
            for (id, event) in self.events.values().enumerate() {
                if event.starts_with(&from) {
                    let fields = to.fields.iter().chain(&event.fields[from.fields.len()..]);
                    let image = Event { channel: to.channel, fields: fields.cloned().collect() };
                    relation.insert((id, self.number(&image)?));
                }
            }
        }
        Ok(relation)
    }

    /// The order of `prioritise(P, <A0, …, An>)`.
    fn ranks(&self, sets: ExprId, env: &Env) -> Result<Order> {
        let mut order = Order { blocks: Relation::new(), below_silence: Events::new() };
        let mut earlier = Events::new();
        for (rank, set) in self.evaluator.members_of(sets, env)?.into_iter().enumerate() {
            let events = self.members(set)?;
            if !events.is_disjoint(&earlier) {
                return Err(Unknown::Unspecified);
            }
            for &event in &events {
                order.blocks.extend(earlier.iter().map(|&higher| (higher, event)));
                order.below_silence.extend((rank > 0).then_some(event));
            }
            earlier.extend(events);
        }
        Ok(order)
    }

    /// The order of `prioritisepo(P, E, O, M)`, which is the transitive closure of O.
    fn partial_order(&self, arguments: &[ExprId], env: &Env) -> Result<Order> {
        let (events, maximal) = (self.set(arguments[0], env)?, self.set(arguments[2], env)?);
        let mut blocks = Relation::new();
        for pair in self.evaluator.members_of(arguments[1], env)? {
            let (higher, lower) = pair.as_pair()?;
            let number = |event: &Value| self.number(&*event.clone().into_event()?);
            blocks.insert((number(higher)?, number(lower)?));
        }
        for middle in 0..self.events.len() {
            let pairs = blocks.clone();
            for &(higher, _) in pairs.iter().filter(|pair| pair.1 == middle) {
                blocks.extend(pairs.iter().filter(|it| it.0 == middle).map(|it| (higher, it.1)));
            }
        }
        Ok(Order { blocks, below_silence: &events - &maximal })
    }
}
