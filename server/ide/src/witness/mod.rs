//! Values for parameters and free variables that nobody gave: from call sites where there are any, else samples.

mod clauses;
mod guards;

use cspe_engine::Engine;
use cspe_eval::{Env, Event, Set, Value};
use cspe_model::{Binder, DefId, DefKind, ExprId, ExprKind, Field, Pattern, Span, Type, VarId};
use rustc_hash::FxHashMap;

use crate::limits::{QUICK_STEPS, WITNESS_CALLS};

#[derive(Clone, Debug)]
pub(crate) struct Witness {
    pub value: Value,
    /// The call that gives it. Without one it is a sample.
    pub call: Option<Span>,
    /// It is one of several that could stand here, or was worked out from such a one.
    pub is_sample: bool,
}

pub(crate) struct Witnesses<'a> {
    engine: &'a Engine<'a>,
    found: FxHashMap<VarId, Witness>,
    /// Definitions whose calls have been, or are being, tried.
    entered: Vec<DefId>,
    calls: FxHashMap<DefId, Vec<ExprId>>,
    channels_taken: usize,
}

impl<'a> Witnesses<'a> {
    pub fn new(engine: &'a Engine<'a>) -> Self {
        let (found, entered, calls) = Default::default();
        Self { engine, found, entered, calls, channels_taken: 0 }
    }

    pub fn give(&mut self, var: VarId, value: Value) {
        self.found.insert(var, Witness { value, call: None, is_sample: false });
    }

    fn sample(&mut self, var: VarId, value: Value) {
        self.found.insert(var, Witness { value, call: None, is_sample: true });
    }

    /// Unless [`Self::reach`] has chosen it, the value heeds no condition.
    pub fn of(&mut self, var: VarId) -> Witness {
        let program = self.engine.program;
        if !self.found.contains_key(&var) {
            match program[var].binder {
                Binder::Parameter(def) => self.bind_from_calls(def),
                _ => cspe_model::recurse(|| self.bind_from_set(var)),
            }
        }
        if !self.found.contains_key(&var) {
            let value = self.by_use(var).unwrap_or_else(|| self.of_type(&program.type_of_var(var)));
            self.sample(var, value);
        }
        self.found[&var].clone()
    }

    fn evaluate(&mut self, expr: ExprId) -> Option<Value> {
        let engine = self.engine;
        let env = engine
            .program
            .free(expr)
            .iter()
            .fold(Env::default(), |env, &var| env.with(var, self.of(var).value));
        engine.eval.within_budget(QUICK_STEPS / 4, || engine.eval.evaluate(expr, &env)).ok()
    }

    fn bind(&mut self, pattern: &Pattern, value: Value, call: Option<ExprId>) {
        let mut env = Env::default();
        if !self.engine.eval.bind(pattern, value, &mut env).unwrap_or(false) {
            return;
        }
        let program = self.engine.program;
        let is_sample = |var| self.found.get(var).is_none_or(|it| it.is_sample);
        let is_sample = call.is_none_or(|call| program.free(call).iter().any(is_sample));
        let call = call.map(|call| program[call].span);
        for (var, value) in env.iter() {
            let witness = || Witness { value: value.clone(), call, is_sample };
            self.found.entry(var).or_insert_with(witness);
        }
    }

    fn bind_from_calls(&mut self, def: DefId) {
        if self.entered.contains(&def) || self.entered.len() >= WITNESS_CALLS {
            return;
        }
        self.entered.push(def);
        self.calls_of(def).into_iter().any(|call| self.bind_arguments(def, call));
    }

    /// A few from outside the definition, those with no variables first.
    fn calls_of(&mut self, def: DefId) -> Vec<ExprId> {
        let program = self.engine.program;
        let find = || {
            let calls = program.exprs().filter(|(id, expr)| {
                matches!(expr.kind, ExprKind::Call(callee, _) if callee == def)
                    && program.can_run(*id)
                    && !program[def].span.contains(expr.span)
            });
            let mut calls: Vec<_> = calls.map(|(id, _)| id).collect();
            calls.sort_by_key(|&call| !program.is_closed(call));
            calls.truncate(WITNESS_CALLS);
            calls
        };
        self.calls.entry(def).or_insert_with(find).clone()
    }

    /// Gives whether the arguments have values.
    fn bind_arguments(&mut self, def: DefId, call: ExprId) -> bool {
        let program = self.engine.program;
        let ExprKind::Call(_, arguments) = &program[call].kind else { return false };
        let values: Option<Vec<_>> = arguments.iter().map(|&it| self.evaluate(it)).collect();
        let Some(values) = values else { return false };
        program[def].body().into_iter().for_each(|body| self.bind_clause(body, &values, call));
        for (pattern, value) in program[def].parameters().iter().zip(values) {
            self.bind(pattern, value, Some(call));
        }
        true
    }

    fn bind_from_set(&mut self, var: VarId) {
        if let Some((pattern, set)) = self.range_of(var)
            && let Some(value) = self.first_member(set)
        {
            self.bind(pattern, value, None);
        }
    }

    /// The pattern that binds the variable, and the set that its input or generator ranges over.
    fn range_of(&self, var: VarId) -> Option<(&'a Pattern, ExprId)> {
        let program = self.engine.program;
        let binds = |pattern: &Pattern| pattern.variables().contains(&var);
        program[program[var].item].exprs().find_map(|id| match &program[id].kind {
            ExprKind::Replicated(it) => it.statements.iter().find_map(|statement| {
                Some((statement.pattern().filter(|it| binds(it))?, statement.expression()))
            }),
            ExprKind::Prefix(prefix) => {
                prefix.fields.iter().enumerate().find_map(|(index, field)| match field {
                    Field::Input(pattern, set) if binds(pattern) => {
                        Some((pattern, set.or_else(|| self.field_set(prefix.channel, index))?))
                    }
                    _ => None,
                })
            }
            _ => None,
        })
    }

    fn field_set(&self, channel: Option<DefId>, index: usize) -> Option<ExprId> {
        self.engine.program[channel?].fields()?.get(index).copied()
    }

    fn first_member(&mut self, set: ExprId) -> Option<Value> {
        let set = self.evaluate(set)?.into_set().ok()?;
        self.engine
            .eval
            .within_budget(QUICK_STEPS / 4, || self.engine.eval.some_members(&set, 1))
            .ok()?
            .pop()
    }

    /// A value that fits a field in which the variable is output.
    fn by_use(&mut self, var: VarId) -> Option<Value> {
        let program = self.engine.program;
        let is_var = |field: &Field| matches!(*field, Field::Output(value) if matches!(program[value].kind, ExprKind::Var(it) if it == var));
        let set = program[program[var].item].exprs().find_map(|id| match &program[id].kind {
            ExprKind::Prefix(prefix) => {
                self.field_set(prefix.channel, prefix.fields.iter().position(is_var)?)
            }
            _ => None,
        });
        self.first_member(set?)
    }

    pub fn of_type(&mut self, of: &Type) -> Value {
        let program = self.engine.program;
        match of {
            Type::Bool => Value::Bool(false),
            Type::String => Value::string("a"),
            Type::Data(datatype) => match &program[*datatype].kind {
                DefKind::Datatype(constructors) => {
                    constructors.first().map_or(Value::Int(0), |&first| Value::Data(first))
                }
                _ => Value::Int(0),
            },
            Type::Set(_) => Value::Set(Set::default()),
            Type::Sequence(_) => Value::sequence([]),
            Type::Tuple(parts) => {
                Value::tuple(parts.iter().map(|part| self.of_type(part)).collect())
            }
            Type::Event | Type::Channel(..) => {
                self.event(&of.fields()).map_or(Value::Int(0), Value::from)
            }
            _ => Value::Int(0),
        }
    }

    /// An event that lacks just these fields. Each call gives another channel, while there is one.
    fn event(&mut self, missing: &[&Type]) -> Option<Event> {
        let engine = self.engine;
        let channels = engine.program.channels().take(256).filter_map(|(id, _)| {
            engine.eval.within_budget(QUICK_STEPS / 4, || engine.eval.channel(id)).ok()
        });
        let fits = |types: &[Type]| {
            types.len() >= missing.len()
                && types
                    .iter()
                    .rev()
                    .zip(missing.iter().rev())
                    .all(|(has, wants)| has == *wants || matches!(wants, Type::Unknown(_)))
        };
        let channels: Vec<_> = channels.filter(|channel| fits(&channel.types)).collect();
        let first = channels.first()?.types.last();
        let alike: Vec<_> = channels
            .iter()
            .filter(|channel| missing.is_empty() || channel.types.last() == first)
            .collect();
        let channel = alike[self.channels_taken % alike.len()];
        self.channels_taken += 1;
        let mut event = Event::new(channel.id);
        for index in 0..channel.types.len() - missing.len() {
            let member =
                self.field_set(Some(channel.id), index).and_then(|set| self.first_member(set));
            event.fields.push(member.unwrap_or_else(|| self.of_type(&channel.types[index])));
        }
        Some(event)
    }
}
